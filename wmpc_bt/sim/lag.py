"""An arm that runs behind its commands."""

import math

import numpy as np

from wmpc_base.pose import Array
from wmpc_bt.planning.trajectory import JointState
from wmpc_bt.sim.parts import STEP


class LagFilter:
    """The low-pass filter of an arm's driver: lag x' = command - x.

    Args:
        lag: Its time constant, in seconds.
        position: The joint positions (n,) at the start, in rad.

    Attributes:
        position: The filtered command x (n,) in rad, after the steps so far.
    """

    def __init__(self, lag: float, position: Array) -> None:
        self._lag, self._decay = lag, math.exp(-STEP / lag)
        self.position = position

    def filtered(self, commands: JointState) -> JointState:
        """The set-points for the next physics steps.

        Args:
            commands: For those steps, each part (steps, n) in rad and seconds.
        """
        lag, (q, v, a) = self._lag, commands
        # Over one step the command is a parabola, and x decays towards this steady response to it.
        steady = q - lag * v + lag**2 * a
        steady_after = steady + STEP * (v - lag * a) + STEP**2 / 2 * a
        position = np.empty_like(q)
        for step, gain in enumerate(steady_after - self._decay * steady):
            position[step] = self.position
            self.position = self._decay * self.position + gain
        velocity = (q - position) / lag
        return JointState(position, velocity, (v - velocity) / lag)
