"""For how long the arm has stood still, for nodes that match a sensor's view to its joints."""

import numpy as np

from wmpc_base.pose import Array
from wmpc_bt.cell.cell import Cell

_MOVED = 2e-4  # rad


class ArmStillness:
    """Watches the measured joints. Ask it on every tick."""

    def __init__(self, cell: Cell) -> None:
        self._cell = cell
        self._joints: Array | None = None
        self._since = 0.0

    def still_for(self) -> float:
        """Seconds since the joints last moved or were unknown."""
        now, joints = self._cell.clock.now(), self._cell.motion.position()
        if joints is None or self._joints is None or np.abs(joints - self._joints).max() > _MOVED:
            self._joints, self._since = None if joints is None else np.array(joints), now
        return now - self._since
