"""What the motion loop needs of an arm, and how closely the arm has to obey."""

import math
from dataclasses import dataclass, fields
from typing import NamedTuple, Protocol

from wmpc_base.errors import InputError
from wmpc_base.files.units import warn_if_large
from wmpc_base.pose import Array
from wmpc_bt.planning.trajectory import Trajectory

# Anything larger all but switches a check of the arm off, and was probably meant in another unit.
_MOST_USUAL = {
    "command_lag": (1.0, "seconds"),
    "max_tracking_error": (0.5, "radians"),
    "max_state_age": (1.0, "seconds"),
    "arrival_tolerance": (0.1, "radians"),
    "rest_speed": (0.5, "rad/s"),
    "settle_timeout": (100.0, "seconds"),
    "start_timeout": (100.0, "seconds"),
}


class Measured(NamedTuple):
    """Joint positions (n,) in rad, and when they were taken, in seconds on the loop's clock."""

    stamp: float
    position: Array


class Arm(Protocol):
    """An arm under a controller that follows trajectories. No call blocks.

    One that nothing else ever commands may set `holds_command` to True. A small deviation at rest
    is then taken for a push, and the next motion starts from the command and not from the arm.
    A large one fails the next goal.

    One whose controller reports its command may have a method `set_point`, which gives the joint
    positions (n,) in rad, or None while it follows a trajectory. Every motion then starts there.
    One that may stop a trajectory early has a method `follow_whole`, for those that it should not.
    """

    def measured(self) -> Measured | None:
        """The newest joint state, or None while there is none."""

    def follow(self, trajectory: Trajectory) -> None:
        """Follow this in place of the trajectory before, and hold its last position.

        Args:
            trajectory: Joint positions in rad, over time on the loop's clock.
        """


@dataclass(frozen=True, kw_only=True)
class MotionSettings:
    """When the motion loop trusts its arm.

    Attributes:
        command_lag: The most that the measured arm runs behind its commands, in seconds.
        max_tracking_error: How far (rad) a joint may be from where that lag can put it.
        max_state_age: Seconds after which a joint state is stale.
        arrival_tolerance: How far (rad) each joint may be from the goal when it has arrived.
        rest_speed: A measured joint that is slower than this (rad/s) is at rest.
        settle_timeout: Seconds that the arm has to settle once its command is at rest.
        start_timeout: Seconds that a goal waits for a first joint state, or for the arm to rest.
    """

    command_lag: float = 0.0
    max_tracking_error: float = 0.03
    max_state_age: float = 0.1
    arrival_tolerance: float = 0.0005
    rest_speed: float = 0.01
    settle_timeout: float = 2.0
    start_timeout: float = 2.0

    def __post_init__(self) -> None:
        for key in fields(self):
            value, may_be_zero = getattr(self, key.name), key.name == "command_lag"
            if not (0 < value < math.inf or (may_be_zero and value == 0)):
                expected = "0 or more" if may_be_zero else "a number above 0"
                raise InputError(f"the setting {key.name} is {value}; expected {expected}")
            warn_if_large(f"the setting {key.name}", value, *_MOST_USUAL[key.name])
