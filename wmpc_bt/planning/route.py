"""Which of a planner's waypoints are still ahead."""

from collections import deque
from collections.abc import Hashable, Sequence

from wmpc_base.errors import InputError
from wmpc_base.pose import Pose
from wmpc_bt.planning.waypoint import Waypoint
from wmpc_bt.robot.model import Robot


class Route:
    """Waypoints by identity, as `Planner.set_waypoints` describes them.

    Attributes:
        ahead: Those not yet passed, in order; the last is the goal.
    """

    def __init__(self, robot: Robot) -> None:
        self.ahead: deque[Waypoint] = deque()
        self._robot = robot
        self._numbers: dict[Hashable, int] = {}
        self._passed: set[Hashable] = set()
        self._news: list[Hashable] = []

    def set(self, waypoints: Sequence[Waypoint]) -> None:
        """Replace the waypoints. If they are refused, nothing changes."""
        waypoints = list(waypoints)
        numbers: dict[Hashable, int] = {}
        for number, waypoint in enumerate(waypoints, 1):
            if numbers.setdefault(waypoint.id, number) != number:
                raise InputError(f"two waypoints have the id {waypoint.id!r}; expected it once")
            if not isinstance(waypoint.target, Pose) and len(waypoint.target) != self._robot.dof:
                self._robot.joints(waypoint.target)
        self._numbers = numbers
        self._passed &= numbers.keys()
        self.ahead = deque(
            waypoint for waypoint in waypoints[:-1] if waypoint.id not in self._passed
        )
        self.ahead.extend(waypoints[-1:])  # the arm ends at the goal, even if it has been there

    def find(self, id: Hashable) -> Waypoint | None:
        """The waypoint ahead that has this id."""
        if id not in self._numbers:
            return None
        return next((waypoint for waypoint in self.ahead if waypoint.id == id), None)

    def mark_passed(self, waypoint: Waypoint) -> None:
        """Count a waypoint ahead as passed; but not the goal, while others come before it."""
        if waypoint is self.ahead[-1] and len(self.ahead) > 1:
            return
        self.ahead.remove(waypoint)
        if waypoint.id not in self._passed:
            self._passed.add(waypoint.id)
            self._news.append(waypoint.id)

    def mark_met(self, goal: Waypoint) -> None:
        """Count a goal that moves as passed. It stays ahead, since the arm is to follow it."""
        self.mark_passed(goal)
        self.ahead.append(goal)

    def has_passed(self, waypoint: Waypoint) -> bool:
        """Whether a waypoint counts as passed. Only the goal can do so and still be ahead."""
        return waypoint.id in self._passed

    def newly_passed(self) -> tuple[Hashable, ...]:
        """The ids passed since this was last asked."""
        news, self._news = tuple(self._news), []
        return news

    def name(self, waypoint: Waypoint) -> str:
        """What messages call a waypoint."""
        number = self._numbers.get(waypoint.id, 0)
        return "the goal" if number == len(self._numbers) else f"waypoint {number}"
