"""The variables of one SQP step: their order, their derivatives, and their trust region.

A variable is the change of a control point (rad) or the relative change of a duration. They are
interleaved in time, so that all that one interval depends on lies within one band. The first
three points and two durations hold the current state, and the last three points hold the arm at
rest at the last waypoint: these are constants, and have the column -1.
"""

import numpy as np

from wmpc_base.pose import Array
from wmpc_bt.compiled import inner_kernel, kernel, leaf_kernel
from wmpc_bt.planning.core.constraints import LOWER, UPPER
from wmpc_bt.planning.core.spline import ACCELERATION, JERK, POSITION, VELOCITY, duration_of
from wmpc_bt.planning.wmpc.banded_qp import BandedQp, add_row, add_square, clear, put

LOCAL = 9  # the variables that one joint depends on in one interval: 4 points, then 5 durations
SHORTEST = 0.004  # s; a shorter interval would cost the arithmetic its accuracy
_SHRINK, _GROW = 0.4, 1.0  # the most that one step changes a duration, as shares of it


def band_of(n: int) -> int:
    """How far apart two variables of one interval can be, for n joints."""
    return 4 * (n + 1)


@inner_kernel
def point_column(count: int, n: int, i: int, j: int) -> int:
    """The variable for joint j of control point i, in a spline of `count` intervals."""
    return (i - 3) * (n + 1) + j if 3 <= i < count else -1


@inner_kernel
def duration_column(count: int, n: int, k: int) -> int:
    """The variable for duration k. That of the last duration is the last variable."""
    if not 2 <= k < count:
        return -1
    return (k - 2) * (n + 1) + (n if k < count - 1 else 0)


@inner_kernel
def put_joint(qp: BandedQp, count: int, n: int, k: int, j: int, local: Array) -> None:
    """Write a row from its derivatives (LOCAL,) by what one joint of interval k depends on.

    Args:
        qp: The program that is being built.
        count: How many intervals the spline has.
        n: How many joints it has.
        k: The interval.
        j: The joint.
        local: The derivatives by points k to k + 3, and by the logarithms of durations
            k - 2 to k + 2.
    """
    for m in range(5):
        if local[4 + m] != 0:
            put(qp, duration_column(count, n, k - 2 + m), local[4 + m])
        if m < 4 and local[m] != 0:
            put(qp, point_column(count, n, k + m, j), local[m])


@inner_kernel
def _slope(slopes: Array, k: int, j: int, m: int, t: float, order: int) -> float:
    v, a, jerk = slopes[k, j, VELOCITY, m], slopes[k, j, ACCELERATION, m], slopes[k, j, JERK, m]
    if order == VELOCITY:
        return v + t * (a + t * jerk / 2)
    return slopes[k, j, POSITION, m] + t * (v + t * (a / 2 + t * jerk / 6))


@leaf_kernel
def put_joints(
    qp: BandedQp, c: Array, slopes: Array, k: int, time: float, order: int, weights: Array
) -> None:
    """Write the row for weights (n,) times POSITION or VELOCITY, at a time in interval k.

    The instant keeps its share of the interval as that changes.

    Args:
        qp: The program that is being built.
        c: (N, 4, n). The spline's polynomials.
        slopes: The spline's `sensitivities`.
        k: The interval.
        time: Seconds into it.
        order: POSITION or VELOCITY.
        weights: (n,). The row's derivatives by each joint's position or velocity.
    """
    count, n = len(c), len(weights)
    for m in range(5):
        total = 0.0
        for j in range(n):
            total += weights[j] * _slope(slopes, k, j, 4 + m, time, order)
            if m == 2:
                rate = c[k, 1, j] + time * (2 * c[k, 2, j] + 3 * time * c[k, 3, j])
                if order == VELOCITY:
                    rate = 2 * c[k, 2, j] + 6 * time * c[k, 3, j]
                total += weights[j] * rate * time
        put(qp, duration_column(count, n, k - 2 + m), total)
        if m < 4:
            basis = _slope(slopes, k, 0, m, time, order)
            for j in range(n):
                put(qp, point_column(count, n, k + m, j), weights[j] * basis)


@kernel
def sensitivities(durations: Array, points: Array) -> Array:
    """How each interval's starting state and its jerk change with what it depends on.

    Args:
        durations: (N,). Of the spline's intervals, in seconds.
        points: (N + 3, n). The control points, in rad.

    Returns:
        (N, n, 4, LOCAL). For interval k and a joint: the derivatives of POSITION, VELOCITY,
        ACCELERATION and JERK by that joint's four points, and by the five durations' logarithms.
    """
    out = np.empty((len(durations), points.shape[1], 4, LOCAL))
    h, d, dd = np.empty(5), np.empty(3), np.empty((3, LOCAL))
    for k in range(len(durations)):
        for m in range(5):
            h[m] = duration_of(durations, k - 2 + m)
        for j in range(points.shape[1]):
            for i in range(3):
                span = h[i] + h[i + 1] + h[i + 2]
                d[i] = 3 * (points[k + i + 1, j] - points[k + i, j]) / span
                for m in range(LOCAL):
                    dd[i, m] = -d[i] * h[m - 4] / span if i <= m - 4 <= i + 2 else 0.0
                dd[i, i], dd[i, i + 1] = -3 / span, 3 / span
            a, a_end = 2 * (d[1] - d[0]) / (h[1] + h[2]), 2 * (d[2] - d[1]) / (h[2] + h[3])
            v = d[0] + a * h[1] / 2
            for m in range(LOCAL):
                before, own, after = h[1] * (m == 5), h[2] * (m == 6), h[3] * (m == 7)
                da = (2 * (dd[1, m] - dd[0, m]) - a * (before + own)) / (h[1] + h[2])
                da_end = (2 * (dd[2, m] - dd[1, m]) - a_end * (own + after)) / (h[2] + h[3])
                dv = dd[0, m] + (da * h[1] + a * before) / 2
                out[k, j, POSITION, m] = (
                    (m == 1)
                    - (dv * (h[2] - h[1]) + v * (own - before)) / 3
                    + (da * h[1] * h[2] + a * (before * h[2] + h[1] * own)) / 6
                )
                out[k, j, VELOCITY, m], out[k, j, ACCELERATION, m] = dv, da
                out[k, j, JERK, m] = (da_end - da - (a_end - a) * (m == 6)) / h[2]
    return out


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
        x: The step's variables.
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
