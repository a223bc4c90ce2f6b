"""What every planner that has the arm follow a `Plan` keeps: its route, status and trajectory."""

import logging
from abc import abstractmethod
from collections.abc import Iterator, Sequence

from numpy.typing import ArrayLike

from wmpc_base.errors import InputError
from wmpc_bt.planning.core.errors import UnreachableError
from wmpc_bt.planning.core.leg import Leg
from wmpc_bt.planning.core.plan import SLIVER, Plan
from wmpc_bt.planning.planner import Planner, PlanStatus
from wmpc_bt.planning.route import Route
from wmpc_bt.planning.trajectory import Trajectory
from wmpc_bt.planning.waypoint import Waypoint

_log = logging.getLogger(__name__)


class PlanFollower(Planner):
    """The part that wMPC and the sampling baselines share."""

    keeps_torque = True

    def reset(self, position: ArrayLike, now: float = 0.0) -> None:
        q = self.robot.joints(position)
        self._plan, self._passed = Plan.at_rest(q), 0  # and how many of its legs have ended
        self._trajectory = Trajectory.hold(q, now)
        self._route = Route(self.robot)
        self._status = PlanStatus.IDLE
        self._renew_patience()

    def set_waypoints(self, waypoints: Sequence[Waypoint]) -> None:
        before = self._route.ahead[0].id if self._route.ahead else None
        self._route.set(waypoints)
        if not self._route.ahead or self._route.ahead[0].id != before:
            self._renew_patience()
        self._status = PlanStatus.MOVING if len(waypoints) else PlanStatus.IDLE

    def stop(self) -> None:
        self.set_waypoints(())

    @abstractmethod
    def _renew_patience(self) -> None:
        """Forget how long the way has been blocked."""

    def _ended_legs(self, now: float) -> Iterator[Leg]:
        """Count off the legs of the plan that have ended by `now` (s)."""
        plan, knots = self._plan, self._trajectory.knots
        while self._passed < len(plan.legs):
            if plan.moves and knots[plan.ends[self._passed]] > now + SLIVER:
                break
            self._passed += 1
            yield plan.legs[self._passed - 1]

    def _remaining(self, now: float) -> Plan:
        """What is left of the plan at `now` (s)."""
        return self._plan.after(now - self._trajectory.start, self._passed)

    def _check_time(self, now: float) -> None:
        if not now >= self._trajectory.start:
            raise InputError(f"the time is {now}; expected {self._trajectory.start} s or later")

    def _follow(self, plan: Plan, now: float) -> None:
        self._plan, self._passed = plan, 0
        if plan.moves or now < self._trajectory.end:
            self._trajectory = Trajectory(plan.motion.knots + now, plan.motion.coefficients)


def reason_for(error: Exception) -> str:
    """What to tell the user of an error in planning. An unexpected one is logged too."""
    if isinstance(error, UnreachableError):
        return str(error)
    _log.error("the planner failed", exc_info=error)
    return f"the planner failed with {error!r}, so the arm brakes; please report it"
