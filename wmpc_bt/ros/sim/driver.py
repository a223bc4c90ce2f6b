"""A model of lbr_fri_ros2_stack's position command: its filter and its guards. Needs no ROS."""

import math
from collections.abc import Sequence

import numpy as np

from wmpc_base.pose import Array
from wmpc_bt.robot.model import Limits

PERIOD = 0.01  # s; FRI's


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
