"""Keeping clear of obstacles and of the arm itself."""

import numpy as np

from wmpc_base.pose import Array
from wmpc_bt.compiled import call, kernel
from wmpc_bt.planning.collision.sweep import closest_approaches
from wmpc_bt.planning.core.spline import POSITION
from wmpc_bt.planning.wmpc.banded_qp import BandedQp, add_row
from wmpc_bt.planning.wmpc.terms.term import Linearisation, Term
from wmpc_bt.planning.wmpc.variables import put_joints

_REACH, _LONG_REACH = 0.025, 0.05  # m beyond its clearance within which a pair gets rows
_MOST_APPROACHES = 400
_UNIT, _SOFTNESS = 0.1, 5e-3  # m by which a row is divided, and its softness in that unit


class Clearance(Term):
    """At each closest approach of a pair, d(q) + grad d(q)' dq >= clearance + MARGIN."""

    def row_count(self, intervals: int) -> int:
        return _MOST_APPROACHES

    def add_rows(self, qp: BandedQp, at: Linearisation) -> None:
        motion = at.given.now, at.plan.durations, at.coefficients, at.given.rules
        reach = _LONG_REACH if at.long_step else _REACH
        approaches = np.empty((_MOST_APPROACHES, 3 + self._robot.dof))
        found = call(closest_approaches, self._collision.geometry, *motion, reach, approaches)
        call(_add_rows, qp, at.coefficients, at.slopes, approaches[:found])


@kernel
def _add_rows(qp: BandedQp, coefficients: Array, slopes: Array, approaches: Array) -> None:
    weights = np.empty(coefficients.shape[2])
    for r in range(len(approaches)):
        for j in range(len(weights)):
            weights[j] = -approaches[r, 3 + j] / _UNIT
        put_joints(
            qp, coefficients, slopes, int(approaches[r, 0]), approaches[r, 1], POSITION, weights
        )
        add_row(qp, approaches[r, 2] / _UNIT, _SOFTNESS)
