"""Whether a held peg only slides along the wall of a cup that it fits closely."""

import math
from collections.abc import Iterable
from typing import Any

import mujoco
import numpy as np

from wmpc_base.pose import Array
from wmpc_bt.planning.planner import CYCLE
from wmpc_bt.world.shape import Symmetry
from wmpc_bt.world.shapes import Cup, Shape

MAX_PLAY = 0.002  # m by which the cup's radius exceeds the peg's; a looser peg need not touch
MAX_LEAN = math.radians(5)  # between their axes
MAX_SPEED = 0.05  # m/s of the one against the other
MAX_FORCE = 5.0  # N, summed over the contacts
# MuJoCo's friction pushes a sliding body off its wall in short spikes, so the force is filtered.
_FILTER = 0.03  # s
_INWARDS = math.cos(math.radians(15))  # a wall's facets are 15 degrees apart


def is_guided(
    peg: Shape, peg_axes: Array, cup: Cup, cup_frame: Array, at: Array, push: Array
) -> bool:
    """Whether a contact is one of a peg's side with the inner wall of a cup that it nearly fills.

    Args:
        peg: Its pose is ignored, as is the cup's.
        peg_axes: (3, 3). Its rotation in the world.
        cup: What it is in.
        cup_frame: (3, 4). The cup's pose in the world.
        at: (3,). The contact's point in the world, in metres.
        push: (3,). The unit direction in which it pushes the peg.
    """
    axis, offset = cup_frame[:, 2], at - cup_frame[:, 3]
    outwards = offset - axis * (offset @ axis)
    outwards /= np.linalg.norm(outwards)
    if -push @ outwards < _INWARDS or abs(push @ axis) > math.sin(MAX_LEAN):
        return False
    along = np.abs(axis @ peg_axes)
    parallel = {Symmetry.SPHERICAL: 1.0, Symmetry.NONE: along.max()}.get(peg.symmetry, along[2])
    sideways = outwards @ peg_axes
    sideways[along.argmax()] *= peg.symmetry is Symmetry.SPHERICAL
    width = peg.support(sideways / np.linalg.norm(sideways))
    return bool(parallel >= math.cos(MAX_LEAN) and cup.radius - width <= MAX_PLAY)


class ForceGauge:
    """The force on a peg, read in the middle of a physics step, before the engine has it."""

    def __init__(self, model: Any, data: Any) -> None:
        self._model, self._data = model, data
        self._copy: Any = None
        self._force, self._time = 0.0, -math.inf

    def normal_force(self, contacts: Iterable[int], now: float) -> float:
        """The filtered sum (N) over some contacts. The simulation is left as it is.

        Args:
            contacts: Their indices among the present ones.
            now: Simulated seconds.
        """
        self._copy = self._copy or mujoco.MjData(self._model)
        mujoco.mj_copyData(self._copy, self._model, self._data)
        mujoco.mj_forwardSkip(self._model, self._copy, mujoco.mjtStage.mjSTAGE_VEL, 1)
        total, wrench = 0.0, np.empty(6)
        for contact in contacts:
            mujoco.mj_contactForce(self._model, self._copy, contact, wrench)
            total += wrench[0]
        since, self._time = now - self._time, now
        self._force *= math.exp(-since / _FILTER)
        self._force += float(total) * (1 - math.exp(-min(since, CYCLE) / _FILTER))
        return self._force
