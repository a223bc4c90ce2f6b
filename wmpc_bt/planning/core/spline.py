"""Cubic B-splines with uneven knots: position, velocity and acceleration are continuous.

A spline of N intervals is their `durations` (N,) in seconds and `points` (N + 3, n), its control
points in rad. Interval k depends on points k to k + 3 and on durations k - 2 to k + 2. The first
three points fix the state at the start, and it ends at rest if the last three are equal.

With points c and durations h, the control points of the velocity and the acceleration are

    d[i] = 3 (c[i+1] - c[i]) / (h[i-2] + h[i-1] + h[i])
    a[k] = 2 (d[k+1] - d[k]) / (h[k-1] + h[k])
"""

import numpy as np

from wmpc_base.pose import Array
from wmpc_bt.compiled import inner_kernel, kernel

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
    """The spline as the coefficients (N, 4, n) of a `Trajectory`.

    Args:
        durations: (N,). Of the spline's intervals, in seconds.
        points: (N + 3, n). The control points, in rad.
    """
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

    Args:
        durations: (N,). Of the spline's intervals, in seconds.
        q: The positions at the knots, in rad.
        v: The velocities there, in rad/s.
        a: The accelerations there, in rad/s².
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
