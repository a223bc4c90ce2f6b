"""Costs and limits that a user adds to the planner, as functions of the arm's state."""

from abc import ABC, abstractmethod
from typing import Any

import numpy as np

from wmpc_base.errors import InputError, one_of
from wmpc_bt.robot.model import Robot


class ArmState:
    """The arm at one instant, as a term sees it: in CasADi symbols, or else in NumPy arrays.

    Attributes:
        q: The joint positions (n,) in rad.
        v: The joint velocities (n,) in rad/s.
        tool: The tool's pose (3, 4) in the world. The columns are its X, Y and Z axes, and then
            its position in metres.
    """

    def __init__(self, robot: Robot, q: Any, v: Any, frames: Any) -> None:
        self.q, self.v, self.tool = q, v, frames[-1]
        self._robot, self._frames = robot, frames

    def frame(self, joint: str) -> Any:
        """The pose (3, 4) in the world of the frame that moves with a joint, laid out as `tool`.

        Args:
            joint: One of the robot's `joint_names`.
        """
        names, chain = self._robot.joint_names, self._robot.chain
        if joint not in names:
            raise InputError(
                f"a term asks for the joint {joint!r}; expected {one_of(joint, names)}"
            )
        own = (chain.drivers == names.index(joint)) & (chain.gears == 1)
        return self._frames[1 + int(np.argmax(own))]


class Cost(ABC):
    """A cost of `weight` times the integral of |residual|² over a plan's time.

    Attributes:
        weight: Seconds of motion that one second with a residual of length 1 is worth.
        jacobian: Optional. A method that takes an `ArmState` of NumPy arrays, and gives the
            residual's derivatives (m, n) by q, or (m, 2n) by q and then v. Without it, `residual`
            is called once with CasADi symbols, and CasADi finds the derivatives.
    """

    weight: float = 1.0
    jacobian: Any = None

    @abstractmethod
    def residual(self, arm: ArmState) -> Any:
        """The number, or the m numbers, that should be near zero.

        Args:
            arm: The state at one instant.
        """


class Limit(ABC):
    """The constraint margin >= 0, which is checked every 2 ms of a plan before that is sent.

    A negative margin at the start may get no worse, and has to be gone by the next waypoint.
    Braking ignores limits.

    Attributes:
        jacobian: Optional. The margin's derivatives, as for a `Cost`.
    """

    jacobian: Any = None

    @abstractmethod
    def margin(self, arm: ArmState) -> Any:
        """The number, or the m numbers, that have to stay at or above zero, in any unit.

        Args:
            arm: The state at one instant.
        """
