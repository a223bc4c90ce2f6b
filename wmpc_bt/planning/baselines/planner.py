"""A sampling planner behind the planner interface: it plans at rest, and then follows its plan."""

import math
import time
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from wmpc_bt.planning.baselines.job_maker import JobMaker
from wmpc_bt.planning.baselines.worker import Answer, Worker
from wmpc_bt.planning.core.errors import BlockedError, UnreachableError
from wmpc_bt.planning.core.follower import PlanFollower, reason_for
from wmpc_bt.planning.core.leg import Leg
from wmpc_bt.planning.core.plan import SLIVER, Plan
from wmpc_bt.planning.core.stops import safest_stop
from wmpc_bt.planning.planner import PlannerSettings, PlanStatus, PlanUpdate
from wmpc_bt.planning.waypoint import Waypoint
from wmpc_bt.robot.model import Robot
from wmpc_bt.world.world import World

_RETRY = 0.25  # s between two attempts at a blocked way
_LONG_STOP = 0.1  # s


class Baseline(PlanFollower):
    """Brakes when its waypoints change or its way is blocked, and plans again from rest.

    With the setting `deadline` it plans beside the motion loop. Without, `update` waits for the
    plan; with `planning_time` the arm then stands still for as long as planning took.

    Attributes:
        worker_time: The CPU seconds that its process has spent on its plans so far.
    """

    _asked: tuple[Leg, ...]  # the legs of the job that is under way
    _answer: Answer | None
    _retry_at: float
    _blocked_since: float

    def __init__(
        self, robot: Robot, settings: PlannerSettings | None, paths: str, *arguments: Any
    ) -> None:
        """`paths` names a `PathPlanner` as "module:Class", which is made from `arguments`."""
        super().__init__(robot, settings)
        self._maker = JobMaker(robot, self.settings)
        self._worker = Worker(paths, arguments, self._maker.warm_up())
        self.worker_time = 0.0
        self.reset(robot.home)

    def reset(self, position: ArrayLike, now: float = 0.0) -> None:
        super().reset(position, now)
        self._new_waypoints = self._new_world = self._brake_again = False
        self._urgent = self._is_gentle = False  # the second, of the last stop
        self._jobs = 0
        self._maker.reset()
        self._drop_job()

    def set_waypoints(self, waypoints: Sequence[Waypoint]) -> None:
        super().set_waypoints(waypoints)
        self._new_waypoints, self._urgent = True, False

    def halt(self) -> None:
        self.stop()
        self._urgent = True
        self._brake_again |= self._is_gentle

    def set_world(self, world: World) -> None:
        self._new_world |= self._maker.collision.set_world(world)

    def update(self, now: float) -> PlanUpdate:
        self._check_time(now)
        began, worked = time.perf_counter(), True
        try:
            worked = self._cycle(now)
        except Exception as error:
            self._after_failure(error, now)
        moving = now < self._trajectory.end
        if self._status is PlanStatus.MOVING and not (self._route.ahead or moving):
            self._status = PlanStatus.REACHED
        reason = self._reason if self._route.ahead or self._status is PlanStatus.FAILED else ""
        solve_time = time.perf_counter() - began if worked else None
        passed = self._route.newly_passed()
        return PlanUpdate(self._status, self._trajectory, passed, reason, solve_time)

    def _cycle(self, now: float) -> bool:
        """Do a cycle's work, and say whether that was more than reading the plan."""
        self._note_passes(now)
        changed = self._new_waypoints or self._new_world or self._brake_again
        if changed:
            self._take_changes(now)
        at_rest = self._passed == len(self._plan.legs) and now >= self._trajectory.end
        if not (self._route.ahead and at_rest):
            return changed
        worked = self._plan_from_rest(now)
        if now - self._blocked_since >= self.settings.patience and not self._asked:
            raise UnreachableError(self._reason)
        return worked or changed

    def _note_passes(self, now: float) -> None:
        for leg in self._ended_legs(now):
            waypoint = self._route.find(leg.waypoint.id)
            if waypoint and self._maker.serves(leg, waypoint, now):
                self._route.mark_passed(waypoint)
            else:
                self._new_waypoints = True

    def _take_changes(self, now: float) -> None:
        new_waypoints, new_world = self._new_waypoints, self._new_world
        stale = self._brake_again
        self._new_waypoints = self._new_world = self._brake_again = False
        self._may_retry = True
        if new_waypoints and not self._maker.serve(self._asked, self._route, now):
            self._drop_job()
        if now < self._trajectory.end - SLIVER:
            current = self._remaining(now)
            if new_waypoints and current.legs:
                stale = not self._maker.serve(current.legs, self._route, now)
            if stale or (new_world and self._maker.violation(current, now)):
                self._brake(current, now)

    def _plan_from_rest(self, now: float) -> bool:
        began, worked = time.thread_time(), False
        try:
            if not self._asked and self._may_retry and now >= self._retry_at:
                worked, self._may_retry = True, False
                self._ask(now)
            if answer := self._worker.answer(wait=self.settings.deadline is None):
                worked, self._answer = True, answer
                self.worker_time += answer.seconds
                if self.settings.deadline is None and self.settings.planning_time is not None:
                    self._due = now + answer.seconds + time.thread_time() - began
            if self._answer and now >= self._due:
                worked = True
                self._start_motion(self._answer, now)
        except BlockedError as error:
            self._drop_job()
            self._reason, self._retry_at = str(error), now + _RETRY
            self._blocked_since = min(self._blocked_since, now)
            self._may_retry |= bool(self._maker.collision.world.movements)
        return worked

    def _ask(self, now: float) -> None:
        self._jobs += 1
        seed = int(np.random.default_rng([self.settings.seed, self._jobs]).integers(2**32))
        job, self._asked = self._maker.job(self._plan.points[-1], self._route, now)
        self._worker.submit(replace(job, seconds=self.settings.planning_time, seed=seed))

    def _start_motion(self, answer: Answer, now: float) -> None:
        legs = self._asked
        self._drop_job()
        if answer.plan is None:
            raise answer.error or UnreachableError("there is no plan")
        plan = replace(answer.plan, legs=legs)
        # The world may have changed since the job was given, and the worker saw it stand still.
        if violation := self._maker.violation(plan, now):
            raise BlockedError(
                f"no progress towards {self._route.name(self._route.ahead[0])}: "
                f"the path does not keep {violation}"
            )
        self._renew_patience()
        self._follow(plan, now)
        self._note_passes(now)

    def _brake(self, current: Plan, now: float) -> None:
        touch = self._route.ahead[0].touch if self._route.ahead else ()
        led = now + self.settings.lag
        stop = safest_stop(self._maker.validator, current, touch, led, self._urgent)
        self._is_gentle = stop.gentle
        self._follow(replace(stop.plan, legs=(), ends=()), now)
        self._may_retry = True
        # Where only the whole plan is clear, a later cycle may find a stop.
        goes_on = stop.plan.same_motion(current) and not stop.gentle
        self._brake_again = goes_on and current.motion.end > _LONG_STOP
        if stop.may_hit:
            self._fail(stop.warning)

    def _drop_job(self) -> None:
        self._worker.cancel()
        self._asked, self._answer, self._due = (), None, -math.inf

    def _renew_patience(self) -> None:
        self._blocked_since, self._retry_at = math.inf, -math.inf
        self._may_retry, self._reason = True, ""

    def _fail(self, reason: str) -> None:
        self._route.ahead.clear()
        self._drop_job()
        self._status, self._reason = PlanStatus.FAILED, reason

    def _after_failure(self, error: Exception, now: float) -> None:
        self._fail(reason_for(error))
        if now < self._trajectory.end - SLIVER:
            self._brake(self._remaining(now), now)
