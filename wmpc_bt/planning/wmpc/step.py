"""One step of sequential quadratic programming over a spline's points and durations."""

import numpy as np

from wmpc_base.pose import Array
from wmpc_bt.compiled import kernel
from wmpc_bt.planning.core.constraints import LOWER, UPPER
from wmpc_bt.planning.wmpc.banded_qp import BandedQp, add_row, add_square, clear, put
from wmpc_bt.planning.wmpc.variables import duration_column, point_column

SHORTEST = 0.004  # s; a shorter interval would cost the arithmetic its accuracy
_SHRINK, _GROW = 0.4, 1.0  # the most that one step changes a duration, as shares of it


@kernel
def begin_step(qp: BandedQp, durations: Array, n: int, damping: float) -> None:
    """Begin a step's program with its trust region, for a spline of n joints.

    With s the relative change of the durations and dc that of the control points, it adds

        damping * (0.03 |s|² + 0.05 |diff(s)|² + 0.1 |dc|²),  and  -_SHRINK <= s <= _GROW

    Args:
        qp: The program that is being built.
        durations: (N,). Of the spline's intervals, in seconds.
        n: How many joints it has.
        damping: The trust region's weight, from 0.1 for a long step to 500 for a short one.
    """
    count = len(durations)
    clear(qp, duration_column(count, n, count - 1) + 1)
    for k in range(2, count):
        column = duration_column(count, n, k)
        put(qp, column, -1.0)
        add_row(qp, min(_SHRINK, 1 - SHORTEST / durations[k]), 1e-6)
        put(qp, column, 1.0)
        add_row(qp, _GROW, 1e-6)
        put(qp, column, 1.0)
        add_square(qp, 0.0, damping * 0.03)
        if k > 2:  # the linear model is worst where neighbouring durations change differently
            put(qp, duration_column(count, n, k - 1), -1.0)
            put(qp, column, 1.0)
            add_square(qp, 0.0, damping * 0.05)
        for j in range(n):
            put(qp, point_column(count, n, k, j), 1.0)
            add_square(qp, 0.0, damping * 0.1)


@kernel
def take_step(limits: Array, durations: Array, points: Array, x: Array) -> tuple[Array, Array]:
    """The durations and points after the step x.

    Args:
        limits: (5, n). The limit table, in rad and s.
        durations: (N,). Of the spline's intervals, in seconds.
        points: (N + 3, n). The control points, in rad.
        x: The step; see `wmpc_bt.planning.wmpc.variables`.
    """
    count, n = len(durations), points.shape[1]
    new_durations, new_points = np.empty(count), np.empty((count + 3, n))
    for k in range(count):
        column = duration_column(count, n, k)
        new_durations[k] = durations[k] * (1 + max(x[column], -0.9) if column >= 0 else 1.0)
    for i in range(count + 3):
        for j in range(n):
            column, new_points[i, j] = point_column(count, n, i, j), points[i, j]
            if column >= 0:
                moved = points[i, j] + x[column]
                new_points[i, j] = min(max(moved, limits[LOWER, j]), limits[UPPER, j])
    return new_durations, new_points
