"""The default planner: it keeps the time, the status and the plan that the arm follows."""

import logging
import math
import time
from collections.abc import Sequence
from dataclasses import replace

from numpy.typing import ArrayLike

from wmpc_bt.planning.core.errors import UnreachableError
from wmpc_bt.planning.core.follower import PlanFollower, reason_for
from wmpc_bt.planning.core.plan import SLIVER, Plan
from wmpc_bt.planning.core.warm_up import warm_up
from wmpc_bt.planning.planner import PlannerSettings, PlanStatus, PlanUpdate
from wmpc_bt.planning.terms import Cost, Limit
from wmpc_bt.planning.waypoint import Waypoint
from wmpc_bt.planning.wmpc.replanner import Replanner
from wmpc_bt.planning.wmpc.warm_up import PARTS
from wmpc_bt.robot.model import Robot
from wmpc_bt.world.world import World

_log = logging.getLogger(__name__)
_MOST_LATE_CYCLES = 20  # in a row


class WaypointMpc(PlanFollower):
    """Waypoint MPC with the timing among its variables; docs/planner.md has its promises."""

    def __init__(self, robot: Robot, settings: PlannerSettings | None = None) -> None:
        super().__init__(robot, settings)
        warm_up(robot, PARTS)
        self._replanner = Replanner(robot, self.settings)
        self.reset(robot.home)

    def reset(self, position: ArrayLike, now: float = 0.0) -> None:
        super().reset(position, now)
        self._failure, self._setting_time = "", 0.0
        self._late_cycles = 0
        self._late_start: Plan | None = None
        self._replanner.reset()

    def set_waypoints(self, waypoints: Sequence[Waypoint]) -> None:
        began = time.perf_counter()
        super().set_waypoints(waypoints)
        self._failure, self._replanner.changed, self._replanner.urgent = "", True, False
        self._setting_time += time.perf_counter() - began

    def halt(self) -> None:
        self.stop()
        self._replanner.urgent = True

    def set_world(self, world: World) -> None:
        began = time.perf_counter()
        self._replanner.changed |= self._replanner.collision.set_world(world)
        self._setting_time += time.perf_counter() - began

    def set_terms(self, terms: Sequence[Cost | Limit]) -> None:
        from wmpc_bt.planning.wmpc.terms.user import user_terms  # CasADi is slow to import

        self._replanner.set_terms(user_terms(self.robot, terms))

    def update(self, now: float) -> PlanUpdate:
        began, solve_time = time.perf_counter(), None
        self._check_time(now)
        self._note_passes(now)
        if self._has_work(now):
            self._work(now, began)
            self._note_passes(now)
            solve_time = time.perf_counter() - began + self._setting_time
        self._setting_time = 0.0
        reason = self._note_status(now)
        passed = self._route.newly_passed()
        return PlanUpdate(self._status, self._trajectory, passed, reason, solve_time)

    def _renew_patience(self) -> None:
        self._stuck_since = math.inf

    def _note_passes(self, now: float) -> None:
        for leg in self._ended_legs(now):
            self._replanner.note_pass(self._route, leg)

    def _note_status(self, now: float) -> str:
        """Bring the status up to date, and return the reason that goes with it."""
        moving, reason = now < self._trajectory.end, self._replanner.warning
        if self._status is PlanStatus.MOVING and self._route.ahead:
            if self._passed == len(self._plan.legs):
                reason = reason or self._replanner.obstruction(self._route)
            stuck = not (moving or self._replanner.awaits)
            self._stuck_since = min(self._stuck_since, now) if stuck else math.inf
            if reason and now - self._stuck_since >= self.settings.patience:
                self._fail(reason)
        elif self._status is PlanStatus.MOVING and not moving:
            self._status = PlanStatus.REACHED
        return self._failure or (reason if moving or self._route.ahead else "")

    def _fail(self, reason: str) -> None:
        self._route.ahead.clear()
        self._replanner.give_up()
        self._status, self._failure = PlanStatus.FAILED, self._failure or reason

    def _has_work(self, now: float) -> bool:
        left = self._trajectory.end - now
        if 0 < left <= SLIVER or (left <= 0 and not self._route.ahead):
            return False
        elapsed, led = now - self._trajectory.start, now + self.settings.lag
        return self._replanner.has_work(led, self._route, self._plan, elapsed, self._passed)

    def _work(self, now: float, began: float) -> None:
        """Replace the plan if there is a better one. Whatever goes wrong, the arm has a plan."""
        replanner, allowed = self._replanner, self.settings.deadline
        allowed = math.inf if allowed is None else allowed
        # The arm runs behind its commands, so what moves is taken at that later time.
        current, led = self._remaining(now), now + self.settings.lag
        replanner.start_from(current)
        late_start, self._late_start, changed = self._late_start, None, replanner.changed
        try:
            plan = replanner.replan(self._route, late_start or current, led, began + allowed / 2)
            is_new = plan.legs and not plan.same_motion(current)
            if is_new and time.perf_counter() > began + allowed:
                plan = self._instead_of_late(plan, current, led, changed)
            else:
                self._late_cycles = 0
        except Exception as error:
            plan = self._after_failure(error, current, led)
        if not plan.same_motion(current) or len(plan.legs) != len(current.legs):
            self._follow(plan, now)
        elif plan is not current:
            self._plan = replace(self._plan, legs=(*self._plan.legs[: self._passed], *plan.legs))
        if replanner.may_hit:
            self._fail(replanner.warning)

    def _instead_of_late(self, late: Plan, current: Plan, now: float, changed: bool) -> Plan:
        """The arm has moved on from the state in which a late plan starts, so it is not sent."""
        self._late_cycles += bool(current.legs) or not current.moves  # a late brake does not count
        if self._late_cycles > _MOST_LATE_CYCLES:
            self._late_cycles = 0
            raise UnreachableError(
                f"the planner keeps missing its deadline of {self.settings.deadline} s; "
                "lighten this computer's load, or raise the setting deadline"
            )
        self._replanner.stop_improving()
        if not current.moves:
            self._late_start, self._replanner.changed = late, True  # it holds for the next cycle
        elif changed:
            self._replanner.changed = True
            if self._late_cycles > 1 or not self._replanner.is_valid(current, now):
                return self._replanner.brake(current, now)
        return current

    def _after_failure(self, error: Exception, current: Plan, now: float) -> Plan:
        self._fail(reason_for(error))
        try:
            return self._replanner.brake(current, now)
        except Exception:
            _log.exception("braking failed, so the last plan goes on; it ends at rest")
            return current
