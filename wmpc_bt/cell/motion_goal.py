"""A goal of the motion loop."""

from collections.abc import Hashable, Sequence
from contextlib import AbstractContextManager

from wmpc_base.errors import InputError
from wmpc_base.pose import Pose
from wmpc_bt.cell.ports import GoalStatus, Progress
from wmpc_bt.planning.waypoint import Waypoint
from wmpc_bt.robot.model import Robot

_STAYED = 0.002  # m, or rad; a waypoint that has moved further has to be passed anew


def checked_waypoints(robot: Robot, waypoints: Sequence[Waypoint]) -> tuple[Waypoint, ...]:
    """The waypoints, or an InputError if they cannot make a motion of this robot."""
    waypoints = tuple(waypoints)
    if not waypoints:
        raise InputError("a motion has no waypoints; expected at least its goal")
    ids = [waypoint.id for waypoint in waypoints]
    if len(set(ids)) < len(ids):
        raise InputError(f"the waypoints' ids are {ids}; expected each of them once")
    for waypoint in waypoints:
        if not isinstance(waypoint.target, Pose):
            robot.joints(waypoint.target)
    return waypoints


class MotionGoal:
    """One motion. Its owner's thread and the loop's meet here, under the loop's lock."""

    def __init__(
        self,
        robot: Robot,
        lock: AbstractContextManager[object],
        number: int,
        waypoints: tuple[Waypoint, ...],
    ) -> None:
        self._robot, self._lock = robot, lock
        self.number = number
        self.waypoints = waypoints
        self.state = Progress(GoalStatus.RUNNING)
        self.waiting_since: float | None = None

    @property
    def running(self) -> bool:
        """Whether it has yet to end."""
        return self.state.status is GoalStatus.RUNNING

    def progress(self) -> Progress:
        """As `Goal.progress`."""
        return self.state

    def set_waypoints(self, waypoints: Sequence[Waypoint]) -> None:
        """As `Goal.set_waypoints`."""
        checked = checked_waypoints(self._robot, waypoints)
        with self._lock:
            if self.running and checked != self.waypoints:
                self.waypoints = checked

    def cancel(self) -> None:
        """As `Goal.cancel`."""
        self.end(GoalStatus.CANCELLED, "cancelled by its owner")

    def end(self, status: GoalStatus, reason: str = "", fault: bool = False) -> None:
        """End it, unless it has ended."""
        with self._lock:
            if self.running:
                self.state = Progress(status, self.state.passed, reason, fault)

    def fault(self, reason: str) -> None:
        """Fail it for a fault of the arm or its software."""
        self.end(GoalStatus.FAILED, reason, fault=True)

    def report(self, reason: str, passed: Sequence[Hashable] = ()) -> None:
        """Say what it waits for, and which waypoints have just been passed."""
        with self._lock:
            if self.running:
                new = tuple(id for id in passed if id not in self.state.passed)
                self.state = Progress(GoalStatus.RUNNING, self.state.passed + new, reason)

    def report_late(self, passed: Sequence[Waypoint]) -> None:
        """Count waypoints as passed, but for the last and for those that have moved since."""
        old = {waypoint.id: waypoint for waypoint in passed}
        self.report("", [w.id for w in self.waypoints[:-1] if _stayed(old.get(w.id), w)])


def _stayed(old: Waypoint | None, new: Waypoint) -> bool:
    if old and isinstance(old.target, Pose) and isinstance(new.target, Pose):
        return max(old.target.distance_to(new.target), old.target.angle_to(new.target)) <= _STAYED
    return old is not None and old.target == new.target
