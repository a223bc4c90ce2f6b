"""Cubic B-splines with uneven knots: position, velocity and acceleration are continuous.

A spline of N intervals is their `durations` (N,) in seconds and `points` (N + 3, n), its control
points in rad. Interval k depends on points k to k + 3 and on durations k - 2 to k + 2. The first
three points fix the state at the start, and it ends at rest if the last three are equal.
"""

import numpy as np

from wmpc_base.pose import Array
from wmpc_bt.compiled import inner_kernel, kernel

LOCAL = 9  # what an interval depends on: 4 points, then 5 durations
POSITION, VELOCITY, ACCELERATION, JERK = range(4)


@inner_kernel
def duration_of(durations: Array, k: int) -> float:
    """Duration k, which is 0 beyond either end."""
    return durations[k] if 0 <= k < len(durations) else 0.0


@inner_kernel
def span_of(durations: Array, i: int) -> float:
    """The three durations over which points i and i + 1 set the velocity."""
    return duration_of(durations, i - 2) + duration_of(durations, i - 1) + duration_of(durations, i)


@kernel
def polynomials(durations: Array, points: Array) -> Array:
    """The spline as the coefficients (N, 4, n) of a `Trajectory`."""
    out = np.empty((len(durations), 4, points.shape[1]))
    for k in range(len(durations)):
        before, h, after = (
            duration_of(durations, k - 1),
            durations[k],
            duration_of(durations, k + 1),
        )
        s0, s1, s2 = span_of(durations, k), span_of(durations, k + 1), span_of(durations, k + 2)
        for j in range(points.shape[1]):
            d0 = 3 * (points[k + 1, j] - points[k, j]) / s0
            d1 = 3 * (points[k + 2, j] - points[k + 1, j]) / s1
            d2 = 3 * (points[k + 3, j] - points[k + 2, j]) / s2
            a = 2 * (d1 - d0) / (before + h)
            v = d0 + a * before / 2
            out[k, 0, j] = points[k + 1, j] - v * (h - before) / 3 + a * before * h / 6
            out[k, 1, j], out[k, 2, j] = v, a / 2
            out[k, 3, j] = (2 * (d2 - d1) / (h + after) - a) / (6 * h)
    return out


@kernel
def points_through(durations: Array, q: Array, v: Array, a: Array) -> Array:
    """The control points for states (N + 1, n) at the knots.

    The state at the start is met exactly. All are, if they come from a spline whose knots are
    among these, so this also cuts a spline and inserts knots.
    """
    count = len(durations)
    points = np.empty((count + 3, q.shape[1]))
    for j in range(q.shape[1]):
        points[0, j], points[count + 2, j] = q[0, j], q[count, j]
        for k in range(count + 1):
            before, h = duration_of(durations, k - 1), duration_of(durations, k)
            points[k + 1, j] = q[k, j] + v[k, j] * (h - before) / 3 - a[k, j] * before * h / 6
        velocity = v[0, j] + a[0, j] * durations[0] / 2
        points[2, j] = points[1, j] + velocity * span_of(durations, 1) / 3
    return points


@kernel
def sensitivities(durations: Array, points: Array) -> Array:
    """How each interval's starting state and its jerk change with what it depends on.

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
