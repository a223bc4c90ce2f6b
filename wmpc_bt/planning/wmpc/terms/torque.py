"""The limits on the joints' torques; see `wmpc_bt.planning.torque`."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from wmpc_base.pose import Array
from wmpc_bt.compiled import kernel
from wmpc_bt.planning.collision.pairs import Indices
from wmpc_bt.planning.core.plan import Plan
from wmpc_bt.planning.torque import AIM, MOVING, TorqueLimits
from wmpc_bt.planning.wmpc.banded_qp import BandedQp, add_row, put
from wmpc_bt.planning.wmpc.terms.term import SAMPLES, Linearisation, Term
from wmpc_bt.planning.wmpc.variables import LOCAL, duration_column, point_column

_BINDING = 0.8  # the ratio from which a plan gets rows at all
_NEAR, _NEAR_AT_REST = 0.45, 0.75  # the ratios from which a sample then gets one
_NUDGE = 1e-6  # of the finite differences
_SOFTNESS = 1e-4
_SHARES = (np.arange(SAMPLES) + 1) / SAMPLES


class Torque(Term):
    """At each sample, |ratio + d ratio| <= AIM, both in motion and for an arm that stood there.

    The ratios' derivatives by q, v and a are finite differences of the inverse dynamics.
    """

    def row_count(self, intervals: int) -> int:
        return intervals * SAMPLES * 2 * self._robot.dof

    def add_rows(self, qp: BandedQp, at: Linearisation) -> None:
        limits, plan = self._collision.torque, at.plan
        if not (limits and limits.binds(plan.motion, _BINDING)):
            return
        intervals = np.arange(len(plan.durations)).repeat(SAMPLES)[:-1]  # the last is at rest
        shares = np.tile(_SHARES, len(plan.durations))[:-1]
        times = shares * plan.durations[intervals]
        states = np.array(plan.motion.sample(plan.motion.knots[intervals] + times))
        changes = _changes(at, intervals, times, states)
        # The arm has to be let go where it starts and where it is sent.
        fixed = np.abs(limits.ratios(np.vstack([plan.points[[0, -1]], at.given.joints]))).max(
            axis=0
        )
        stretch = _stretch(plan.durations, intervals, shares)
        kinds = [(3, _NEAR, np.maximum(AIM, (fixed + MOVING) / 2))]
        kinds += [(1, _NEAR_AT_REST, np.maximum(AIM, fixed))] * limits.may_sag
        for orders, near, aim in kinds:
            ratios = limits.ratios(*states[:orders])
            (close,) = np.nonzero(np.abs(ratios).max(axis=1) > near)
            ratios, slopes = ratios[close], _slopes(limits, states[:orders, close])
            row, joint = np.nonzero(np.abs(ratios) > near)
            sample, value = close[row], ratios[row, joint]
            weights = slopes[:, row, :, joint] * np.sign(value)[:, None, None]
            rows = np.einsum("roj,orjm->rjm", weights, changes[:orders, sample])
            room, by_time = aim[joint] - np.abs(value), rows[:, :, 4:].sum(axis=1).copy()
            if orders > 1:  # multiplied through by the durations, as in `JointLimits`
                by_time -= np.maximum(room, 0.0)[:, None] * stretch[sample]
            add_dense_rows(
                qp, len(plan.durations), intervals[sample], rows[:, :, :4].copy(), by_time, room
            )

    def slowdown(self, plan: Plan) -> float:
        return self._collision.torque.slowdown(plan.motion) if self._collision.torque else 1.0


def _slopes(limits: TorqueLimits, states: Array) -> Array:
    """(orders, k, n, n). The derivatives of each ratio (last) by each part of the states."""
    orders, count, n = states.shape
    nudges = _NUDGE * np.eye(orders * n + 1, orders * n).reshape(-1, orders, 1, n)
    nudged = (states + nudges).transpose(1, 0, 2, 3).reshape(orders, len(nudges) * count, n)
    ratios = limits.ratios(*nudged).reshape(len(nudges), count, n)
    return ((ratios[:-1] - ratios[-1]) / _NUDGE).reshape(orders, n, count, n).transpose(0, 2, 1, 3)


def _changes(at: Linearisation, intervals: Indices, times: Array, states: Array) -> Array:
    """(3, k, n, LOCAL). The derivatives of q, v and a at some times into some intervals."""
    (q, v, a, jerk), t = at.slopes[intervals].transpose(2, 0, 1, 3), times[:, None, None]
    changes = np.array([q + t * (v + t * (a / 2 + t * jerk / 6)), v + t * (a + t * jerk / 2), a])
    changes[2] += t * jerk
    # An instant keeps its share of its interval.
    rates = np.array([*states[1:], 6 * at.coefficients[intervals, 3]])
    changes[..., LOCAL - 3] += rates * times[:, None]
    return changes


def _stretch(durations: Array, intervals: Indices, shares: Array) -> Array:
    """(k, 5). The powers of durations k - 2 to k + 2 that divide an acceleration; they sum to 2."""
    near = sliding_window_view(np.pad(durations, 2), 4)
    spans, pair = near * [1, 2, 2, 1], near * [0, 1, 1, 0]
    powers = spans / spans.sum(axis=1, keepdims=True) + pair / pair.sum(axis=1, keepdims=True)
    stretch = np.zeros((len(intervals), 5))
    stretch[:, :4] = powers[intervals] * (1 - shares)[:, None]
    stretch[:, 1:] += powers[intervals + 1] * shares[:, None]
    return stretch


@kernel
def add_dense_rows(
    qp: BandedQp, count: int, intervals: Indices, by_points: Array, by_time: Array, room: Array
) -> None:
    """Add rows that each depend on all the variables of one interval.

    Args:
        qp: The program that is being built.
        count: How many intervals the spline has.
        intervals: (rows,). That of each row.
        by_points: (rows, n, 4). Their derivatives by the interval's control points.
        by_time: (rows, 5). And by the logarithms of its five durations.
        room: (rows,). Their bounds.
    """
    n = by_points.shape[1]
    for row in range(len(room)):
        for m in range(5):
            put(qp, duration_column(count, n, intervals[row] - 2 + m), by_time[row, m])
            for j in range(n if m < 4 else 0):
                put(qp, point_column(count, n, intervals[row] + m, j), by_points[row, j, m])
        add_row(qp, room[row], _SOFTNESS)
