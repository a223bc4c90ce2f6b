"""The limit on the tool point's acceleration; see `wmpc_bt.planning.core.tool_acceleration`."""

import math

import numpy as np

from wmpc_base.pose import Array
from wmpc_bt.compiled import inner_kernel, kernel, leaf_kernel
from wmpc_bt.planning.collision.sweep import position_at
from wmpc_bt.planning.core.plan import Plan
from wmpc_bt.planning.core.spline import duration_of, span_of
from wmpc_bt.planning.core.tool_acceleration import INSTANT, has_limit, limits_at, slowdown_for
from wmpc_bt.planning.wmpc.banded_qp import BandedQp, add_row, add_square, put
from wmpc_bt.planning.wmpc.terms.term import SAMPLES, Linearisation, Term
from wmpc_bt.planning.wmpc.variables import LOCAL, duration_column, point_column
from wmpc_bt.robot.kinematics import Chain, place_frames, tool_jacobian

_AIM = 0.94  # of the limit; the rest absorbs a step's error
_SIDEWAYS = 0.4  # of the limit, that one step may add across the present acceleration
_SOFTNESS = 1e-4
_SHARES = (np.arange(SAMPLES) + 1) / SAMPLES


class ToolAcceleration(Term):
    """At each sample, |u' (p'' + dp'')| <= limit, with dp'' = J'' dq + 2 J' dv + J da.

    u is the present direction of p''. A change across it is bounded, and has the cost that the
    norm's curvature gives it.
    """

    def row_count(self, intervals: int) -> int:
        return intervals * SAMPLES * 6

    def add_rows(self, qp: BandedQp, at: Linearisation) -> None:
        if has_limit(plan := at.plan):
            chain, intervals = self._robot.chain, np.arange(len(plan.durations)).repeat(SAMPLES)
            times = (plan.motion.knots[:-1, None] + plan.durations[:, None] * _SHARES).ravel()
            limits = limits_at(chain, plan, intervals, times)
            # A knot between two legs keeps the limits of both.
            ends = limits[SAMPLES - 1 : -1 : SAMPLES]
            np.minimum(ends, limits[SAMPLES::SAMPLES], out=ends)
            _add_rows(qp, chain, limits, *at.motion)

    def slowdown(self, plan: Plan) -> float:
        return slowdown_for(self._robot.chain, plan)


@inner_kernel
def _note_stretch(durations: Array, k: int, share: float, stretch: Array) -> None:
    """The powers (5,) of durations k - 2 to k + 2 that divide an acceleration; they sum to 2."""
    for m in range(5):
        stretch[m] = 0.0
    for end in range(2):
        pair = duration_of(durations, k + end - 1) + duration_of(durations, k + end)
        spans = span_of(durations, k + end) + span_of(durations, k + end + 1)
        for m in range(4):
            h = duration_of(durations, k + end - 2 + m)
            power = h / pair + 2 * h / spans if 1 <= m <= 2 else h / spans
            stretch[m + end] += power * (share if end else 1 - share)


@leaf_kernel
def _put_along(
    qp: BandedQp, count: int, k: int, gradient: Array, way: Array, stretch: Array, room: float
) -> None:
    """Write the row for the acceleration along `way` (3,), from its `gradient` (n, LOCAL, 3).

    It is multiplied through by the durations, as in `JointLimits`, for a bound `room` away.
    """
    n = len(gradient)
    for m in range(5):
        total = -room * stretch[m]
        for j in range(n):
            for i in range(3):
                total += way[i] * gradient[j, 4 + m, i]
        put(qp, duration_column(count, n, k - 2 + m), total)
        for j in range(n if m < 4 else 0):
            total = 0.0
            for i in range(3):
                total += way[i] * gradient[j, m, i]
            put(qp, point_column(count, n, k + m, j), total)


@inner_kernel
def _axes_along(value: Array, axes: Array) -> float:
    """Write three orthonormal axes (3, 3), the first along `value` (3,), and return its size."""
    size = math.sqrt(value[0] ** 2 + value[1] ** 2 + value[2] ** 2)
    x, y, z = (value[0] / size, value[1] / size, value[2] / size) if size else (0.0, 0.0, 1.0)
    sign = math.copysign(1.0, z)
    a = -1 / (sign + z)
    axes[0, 0], axes[0, 1], axes[0, 2] = x, y, z
    axes[1, 0], axes[1, 1], axes[1, 2] = 1 + sign * x * x * a, sign * x * y * a, -sign * x
    axes[2, 0], axes[2, 1], axes[2, 2] = x * y * a, sign + y * y * a, -y
    return size


@kernel
def _add_rows(
    qp: BandedQp, chain: Chain, limits: Array, durations: Array, c: Array, slopes: Array
) -> None:
    """`limits` (N * SAMPLES,) are in m/s²."""
    count, n = len(durations), c.shape[2]
    q, frames, jacobian = np.empty(n), np.empty((len(chain.axes) + 2, 3, 4)), np.empty((6, n))
    value, gradient = np.empty(3), np.empty((n, LOCAL, 3))
    axes, way, stretch = np.empty((3, 3)), np.empty(3), np.empty(5)
    for sample in range(len(limits) - 1):  # the last is at rest
        if limits[sample] == math.inf:
            continue
        k, share = sample // SAMPLES, (sample % SAMPLES + 1) / SAMPLES
        value.fill(0.0)
        gradient.fill(0.0)
        # Both p'' and dp'' = (J dq)'' are central differences in time.
        for side in range(-1, 2):
            t = share * durations[k] + side * INSTANT
            weight = (1 if side else -2) / (INSTANT**2 * limits[sample])
            position_at(c, k, t, q)
            place_frames(chain, q, frames)
            tool_jacobian(chain, frames, jacobian)
            for i in range(3):
                value[i] += weight * frames[-1, i, 3]
            for j in range(n):
                for m in range(LOCAL):
                    change = slopes[k, j, 2, m] / 2 + t * slopes[k, j, 3, m] / 6
                    change = slopes[k, j, 0, m] + t * (slopes[k, j, 1, m] + t * change)
                    if m == 6:  # the instant keeps its share of the interval
                        rate = c[k, 1, j] + t * (2 * c[k, 2, j] + 3 * t * c[k, 3, j])
                        change += rate * share * durations[k]
                    for i in range(3):
                        gradient[j, m, i] += weight * jacobian[i, j] * change
        size = _axes_along(value, axes)
        _note_stretch(durations, k, share, stretch)
        for axis in range(3):
            for sign in (-1.0, 1.0):
                for i in range(3):
                    way[i] = sign * axes[axis, i]
                room = _SIDEWAYS if axis else _AIM - sign * size
                _put_along(qp, count, k, gradient, way, stretch, room)
                add_row(qp, room, _SOFTNESS)
            if axis:
                _put_along(qp, count, k, gradient, way, stretch, 0.0)
                add_square(qp, 0.0, size * durations[k] / SAMPLES)
