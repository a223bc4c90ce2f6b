"""What joint_trajectory_controller reports of itself in each of its cycles. Needs no ROS."""

from collections.abc import Sequence
from typing import Any, NamedTuple, Self

import numpy as np

from wmpc_base.pose import Array

_LONGEST_PERIOD = 0.01  # s
_FULL_SPEED = 1e-4  # an override this near to 1 makes no step that an arm would notice


class ControllerState(NamedTuple):
    """One control_msgs/JointTrajectoryControllerState.

    Attributes:
        stamp: Seconds on the controller's clock.
        reference: (n,). Where its trajectory is at that time, in rad.
        command: (n,). The set point that it has written, which is one period further on.
        velocity: (n,). The trajectory's at `reference`, in rad/s of its own time.
        override: The rate at which the trajectory's time runs; 1 at full speed.
    """

    stamp: float
    reference: Array
    command: Array
    velocity: Array
    override: float = 1.0

    @classmethod
    def of(cls, message: Any, stamp: float, joints: Sequence[str]) -> Self | None:
        """Read a message; None if it lacks a finite position for one of the joints.

        Args:
            message: A control_msgs/JointTrajectoryControllerState.
            stamp: Its stamp, in seconds.
            joints: The driver's joint names, base first.
        """

        def ordered(values: Sequence[float]) -> Array | None:
            named = dict(zip(message.joint_names, values, strict=False))
            found = np.array([named.get(joint, np.nan) for joint in joints])
            return found if np.isfinite(found).all() else None

        if (reference := ordered(message.reference.positions)) is None:
            return None
        command = ordered(message.output.positions)  # none if it commands effort
        override = getattr(message, "speed_scaling_factor", 1.0)  # older messages lack it
        velocity = ordered(message.reference.velocities)
        velocity = np.zeros(len(joints)) if velocity is None else velocity
        return cls(stamp, reference, reference if command is None else command, velocity, override)

    @property
    def moves(self) -> bool:
        """Whether the trajectory is in motion at `reference`."""
        return bool(self.velocity.any())

    @property
    def period(self) -> float:
        """The seconds by which `command` is ahead of `reference`, as far as the motion shows."""
        ahead = (self.command - self.reference) @ self.velocity
        return float(np.clip(ahead / (self.velocity @ self.velocity + 1e-12), 0, _LONGEST_PERIOD))

    @property
    def scaled(self) -> bool:
        """Whether the trajectory's time runs at another rate than the clock."""
        return not abs(self.override - 1) <= _FULL_SPEED
