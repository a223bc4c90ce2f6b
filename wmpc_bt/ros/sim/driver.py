"""Models of lbr_fri_ros2_stack's position command, and of an arm that falls short. Needs no ROS."""

import math
from collections.abc import Sequence

import numpy as np

from wmpc_base.pose import Array
from wmpc_bt.robot.model import Limits

PERIOD = 0.01  # s; FRI's
_STIFFNESS = 1000.0  # N m/rad of a compliant joint
_GIVE = 0.002  # the share of a command's pull by which a held joint moves


class Driver:
    """A first-order low-pass filter with guards, between the controller and the arm.

        position += (1 - exp(-PERIOD / lag)) (command - position)

    Args:
        names: The joints' names, for messages.
        limits: The position and velocity limits at which the guards trip.
        position: The joint positions (n,) at the start, in rad.
        lag: The time constant of its low-pass filter, in seconds.

    Attributes:
        position: The filtered command (n,) in rad, which is what the arm follows.
        tripped: Why it has stopped taking commands, for good; else empty.
    """

    def __init__(self, names: Sequence[str], limits: Limits, position: Array, lag: float) -> None:
        self._names, self._limits = names, limits
        self._share = 1 - math.exp(-PERIOD / lag)
        self.position = position.copy()
        self.tripped = ""

    def step(self, command: Array) -> None:
        """Run one period.

        Args:
            command: The controller's joint positions (n,), in rad.
        """
        if self.tripped:
            return
        limits, change = self._limits, self._share * (command - self.position)
        position, speed = self.position + change, np.abs(change) / PERIOD
        for guard, values, unit, valid in (
            ("position", position, "rad", (limits.lower <= position) & (position <= limits.upper)),
            ("velocity", speed, "rad/s", speed <= limits.velocity),
        ):
            if not valid.all():
                joint = int(valid.argmin())
                self.tripped = (
                    f"the {guard} guard tripped on {self._names[joint]} at "
                    f"{values[joint]:.3f} {unit}"
                )
                return
        self.position = position


class Servo:
    """The joints' own control, which may stop short of the command, or be kept from following.

    Args:
        position: The joint positions (n,) at the start, in rad.
        steady_error: Friction stops a joint this far from its command, in rad.

    Attributes:
        position: Where the joints get to (n,), in rad.
        torque: What holds them there (n,), in N m.
    """

    def __init__(self, position: Array, steady_error: float = 0.0) -> None:
        self.position, self.torque = position.copy(), np.zeros(len(position))
        self._free, self._steady_error = self.position, steady_error

    def step(self, command: Array, fault: str = "none") -> None:
        """Run one period.

        Args:
            command: The driver's joint positions (n,), in rad.
            fault: A value of the parameter `faults.arm`.
        """
        pull = (command - self._free) * (fault == "held")
        if fault == "none":
            self._free = self.position.clip(
                command - self._steady_error, command + self._steady_error
            )
        self.position, self.torque = self._free + _GIVE * pull, -_STIFFNESS * pull
