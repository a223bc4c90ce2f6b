"""What a node that moves the arm asks of whatever gives it its waypoints."""

from typing import Protocol

from wmpc_base.pose import Pose
from wmpc_bt.planning.waypoint import Waypoint


class WaypointSource(Protocol):
    """Where a `Move` gets its waypoints. A tick calls `update_phase`, `legs` and `act` in turn."""

    def warm_up(self) -> None:
        """At the tree's setup, load what would take too long while the arm moves."""

    def begin(self, start: Pose, chained: bool) -> None:
        """Get ready for a run. It is also called ahead of the node's turn, so it commands nothing.

        Args:
            start: The tool's pose at the start, in the world frame.
            chained: Another move ends there at speed.
        """

    def update_phase(self, has_turn: bool) -> None:
        """Look at the cell and decide, but command nothing.

        Args:
            has_turn: The node is running. False while the move before it looks ahead.
        """

    def legs(self) -> list[Waypoint]:
        """The waypoints as they are now, passed ones included. With none, the arm waits.

        It changes nothing, and is also called while the move before looks ahead.
        """

    def act(self) -> None:
        """Do what goes with the motion."""

    def is_complete(self) -> bool:
        """Whether the last of `legs` is where the node ends."""

    def time_spent(self) -> float:
        """The seconds that count towards the port `timeout`."""

    def obstructed(self, reason: str) -> None:
        """The goal has failed for a reason. Raise CannotProceed, or go on with new `legs`."""

    def arrived(self) -> None:
        """The node is about to succeed."""
