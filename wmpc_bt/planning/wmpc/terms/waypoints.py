"""Passing the waypoints that stand still."""

import numpy as np

from wmpc_base.pose import Array
from wmpc_bt.compiled import call, kernel
from wmpc_bt.planning.core.constraints import Constraints
from wmpc_bt.planning.core.spline import POSITION
from wmpc_bt.planning.wmpc.banded_qp import BandedQp, add_row, add_square
from wmpc_bt.planning.wmpc.terms.term import MOST_LEGS, Linearisation, Term
from wmpc_bt.planning.wmpc.variables import LOCAL, put_joint

_WEIGHT = 1e5  # s/rad²


class Waypoints(Term):
    """For each joint, |q(knot at which a leg ends) - q_waypoint| <= tolerance."""

    def row_count(self, intervals: int) -> int:
        return 2 * self._robot.dof * MOST_LEGS

    def add_rows(self, qp: BandedQp, at: Linearisation) -> None:
        call(_add_rows, qp, at.given, at.coefficients, at.slopes)


@kernel
def _add_rows(qp: BandedQp, given: Constraints, coefficients: Array, slopes: Array) -> None:
    count, n, local = len(coefficients), coefficients.shape[2], np.empty(LOCAL)
    for leg in range(len(given.ends)):
        k, tolerance = given.ends[leg], given.legs[leg]["tolerance"]
        for j in range(n if 0 < k < count and not given.legs[leg]["moves"] else 0):
            error = coefficients[k, 0, j] - given.joints[leg, j]
            if tolerance == 0:
                put_joint(qp, count, n, k, j, slopes[k, j, POSITION])
                add_square(qp, error, _WEIGHT)
                continue
            for sign in (-1.0, 1.0):
                for m in range(LOCAL):
                    local[m] = sign * slopes[k, j, POSITION, m]
                put_joint(qp, count, n, k, j, local)
                add_row(qp, 0.99 * tolerance - sign * error, 0.5 / _WEIGHT)
