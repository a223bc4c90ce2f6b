"""What the arm's torque sensors say of the forces on its tool."""

import logging
import math
from collections import deque

import numpy as np

from wmpc_base.pose import Array
from wmpc_bt.cell.cell import Cell

_log = logging.getLogger(__name__)
_SINGULAR = 0.01  # share of the Jacobian's greatest singular value
_AT_REST = 15  # samples whose median is taken for no contact
_IN_A_ROW = 2  # samples over the limit; one may be noise


def tool_wrench(cell: Cell) -> Array | None:
    """The force (N) on the tool and the moment (N m) about its point, (6,) in the world frame.

    It is the w of J(q)^T w = external torque, with the weight of a load; None if not measured.
    """
    joints, sensor = cell.motion.position(), cell.torque_sensor
    if joints is None or (torque := sensor.external_torque() if sensor else None) is None:
        return None
    return np.asarray(
        np.linalg.lstsq(cell.robot.jacobian(joints).T, torque, rcond=_SINGULAR)[0], float
    )


class ForceGuard:
    """Tells when the force on the tool has grown from what it was in the open.

    Args:
        cell: The cell.
    """

    def __init__(self, cell: Cell) -> None:
        self._cell, self._has_warned = cell, False
        self._free: deque[Array] = deque(maxlen=_AT_REST)
        self._forces: deque[float] = deque(maxlen=_IN_A_ROW)

    def tare(self) -> None:
        """Take a sample while the tool and its load touch nothing."""
        if (wrench := tool_wrench(self._cell)) is not None:
            self._free.append(wrench[:3])

    def force(self) -> float:
        """Take a sample, and give the force (N) that has lasted; 0 if it is not measured."""
        if (wrench := tool_wrench(self._cell)) is None or not self._free:
            if not self._has_warned:
                _log.warning("the arm reports no torque, so force does not guard the insertion")
            self._has_warned = True
            return 0.0
        self._forces.append(math.dist(wrench[:3], np.median(self._free, axis=0)))
        return min(self._forces) if len(self._forces) == _IN_A_ROW else 0.0
