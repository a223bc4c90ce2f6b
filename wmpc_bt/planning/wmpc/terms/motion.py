"""What makes one plan better than another, in seconds.

    duration + PATH_WEIGHT * length + JERK_WEIGHT * integral of |jerk / max acceleration|²

The length is that of the control polygon, in rad, which the path cannot exceed.
"""

import math

import numpy as np

from wmpc_base.pose import Array
from wmpc_bt.compiled import call, inner_kernel, kernel
from wmpc_bt.planning.core.constraints import MAX_ACCELERATION
from wmpc_bt.planning.core.plan import Plan
from wmpc_bt.planning.core.spline import JERK
from wmpc_bt.planning.wmpc.banded_qp import BandedQp, add_square, put
from wmpc_bt.planning.wmpc.terms.term import Linearisation, Term
from wmpc_bt.planning.wmpc.variables import LOCAL, duration_column, point_column, put_joint

PATH_WEIGHT = 0.2  # s/rad
JERK_WEIGHT = 3e-4  # s²; makes the acceleration take about 40 ms to build up
ROUNDING = 0.02  # rad; an edge counts as hypot(length, ROUNDING), which is smooth at zero


class MotionCost(Term):
    """Time, path length and jerk."""

    def add_rows(self, qp: BandedQp, at: Linearisation) -> None:
        call(_add_model, qp, at.given.limits, at.plan.points, *at.motion)

    def cost(self, plan: Plan, limits: Array) -> float:
        return _cost(limits, plan.durations, plan.points, plan.motion.coefficients)


@inner_kernel
def _edge(points: Array, i: int) -> float:
    total = ROUNDING**2
    for j in range(points.shape[1]):
        total += (points[i + 1, j] - points[i, j]) ** 2
    return math.sqrt(total)


@kernel
def _cost(limits: Array, durations: Array, points: Array, coefficients: Array) -> float:
    """The cost of a spline, which is also given as its polynomials."""
    total = 0.0
    for k in range(len(durations)):
        total += durations[k] + PATH_WEIGHT * (_edge(points, k) - ROUNDING)
        for j in range(points.shape[1]):
            jerk = 6 * coefficients[k, 3, j] / limits[MAX_ACCELERATION, j]
            total += JERK_WEIGHT * durations[k] * jerk**2
    return total


@kernel
def _add_model(
    qp: BandedQp, limits: Array, points: Array, durations: Array, coefficients: Array, slopes: Array
) -> None:
    """Add a convex quadratic model of the cost; `slopes` are the spline's `sensitivities`."""
    count, n = len(durations), points.shape[1]
    local = np.empty(LOCAL)
    for k in range(count):
        if k >= 2:
            qp.gradient[duration_column(count, n, k)] += durations[k]
        for j in range(n):
            jerk = 6 * coefficients[k, 3, j]
            for m in range(LOCAL):  # the derivatives of jerk * sqrt(duration)
                local[m] = slopes[k, j, JERK, m] + jerk / 2 * (m == 6)
            put_joint(qp, count, n, k, j, local)
            add_square(qp, jerk, JERK_WEIGHT * durations[k] / limits[MAX_ACCELERATION, j] ** 2)
        length = _edge(points, k)
        for j in range(n):  # the parabola that touches the length from above
            put(qp, point_column(count, n, k, j), -1.0)
            put(qp, point_column(count, n, k + 1, j), 1.0)
            add_square(qp, points[k + 1, j] - points[k, j], PATH_WEIGHT / (2 * length))
