"""The few small interfaces through which behaviours see a cell, simulated or real.

No call blocks.
"""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from enum import Enum
from typing import Protocol

from wmpc_base.pose import Array
from wmpc_bt.planning.waypoint import Waypoint
from wmpc_bt.world.world import World
from wmpc_perception.track import Track


class Clock(Protocol):
    """The only source of time."""

    def now(self) -> float:
        """Seconds; never decreasing."""


class GoalStatus(Enum):
    """Where one motion goal stands. All but RUNNING are final."""

    RUNNING = "running"
    ARRIVED = "arrived"  # the measured arm is at rest at the last waypoint
    FAILED = "failed"  # the arm brakes
    CANCELLED = "cancelled"  # by its owner, or because a newer goal took over


@dataclass(frozen=True)
class Progress:
    """How one motion goal is getting on.

    Attributes:
        status: Where it stands.
        passed: The ids of its waypoints that have been passed, in order.
        reason: Why it failed or was cancelled, or what it waits for.
        fault: It failed because the arm or its software cannot be relied on, or the arm may have
            hit something, and not for lack of a path. Someone should look before the arm moves
            again, so do not retry.
    """

    status: GoalStatus
    passed: tuple[Hashable, ...] = ()
    reason: str = ""
    fault: bool = False


class Goal(Protocol):
    """One motion, as its owner sees it. Once it has ended, nothing done to it moves the arm."""

    def progress(self) -> Progress:
        """How it is getting on."""

    def set_waypoints(self, waypoints: Sequence[Waypoint]) -> None:
        """Replace its waypoints without a stop. Those passed are not visited again.

        Args:
            waypoints: In order. Their ids tell which have been passed.
        """

    def cancel(self) -> None:
        """Brake, if this goal still has the arm."""


class Motion(Protocol):
    """The arm."""

    def start(self, waypoints: Sequence[Waypoint]) -> Goal:
        """Start to go through some waypoints. It takes over from a running goal at speed.

        Args:
            waypoints: In order. All of them count as new.
        """

    def set_world(self, world: World) -> None:
        """Replace the obstacles and what is held.

        Args:
            world: All that the arm has to keep clear of from now on.
        """

    def position(self) -> Array | None:
        """The measured joint positions (n,) in rad, or None while there are none."""


@dataclass(frozen=True)
class GripperState:
    """The gripper at one instant.

    Attributes:
        width: The measured gap between the fingers, in metres.
        settled: The fingers have stopped since the last command.
        holding: They have settled short of a closing command, so something is between them.
        fault: Why the gripper cannot be relied on; else empty.
    """

    width: float
    settled: bool
    holding: bool
    fault: str = ""


class Gripper(Protocol):
    """Fingers, or a suction cup: a width of 0 turns its vacuum on, and any other turns it off."""

    def command(self, width: float) -> None:
        """Start to move the fingers towards a gap.

        Args:
            width: The gap in metres. 0 closes them on whatever is there.
        """

    def state(self) -> GripperState:
        """Where the fingers are."""


class Poses(Protocol):
    """The tracked objects."""

    def track(self, name: str) -> Track | None:
        """The estimate for now, or None if the object has never been seen.

        Args:
            name: The object's.
        """


class Scanner(Protocol):
    """A depth sensor."""

    def scan(self) -> Array | None:
        """The newest cloud (points, 3) in metres in the world frame, or None while there is none.

        It shows all that the sensor sees, the robot included.
        """


class TorqueSensor(Protocol):
    """The torque sensors in an arm's joints."""

    def external_torque(self) -> Array | None:
        """What the surroundings exert on the joints, (n,) in N m; None while that is not known.

        It is positive along a joint's own direction, and may include the weight of a load.
        """
