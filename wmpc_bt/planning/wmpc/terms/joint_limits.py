"""The joints' limits on position, velocity, acceleration and jerk."""

import math

import numpy as np

from wmpc_base.pose import Array
from wmpc_bt.compiled import call, inner_kernel, kernel
from wmpc_bt.planning.core.constraints import (
    LOWER,
    MAX_ACCELERATION,
    MAX_JERK,
    MAX_VELOCITY,
    UPPER,
    Constraints,
    speed_limit,
)
from wmpc_bt.planning.core.spline import ACCELERATION, JERK, duration_of, span_of
from wmpc_bt.planning.wmpc.banded_qp import BandedQp, add_row, put
from wmpc_bt.planning.wmpc.terms.term import Linearisation, Term
from wmpc_bt.planning.wmpc.variables import LOCAL, point_column, put_joint

USED = 0.996  # the share of a limit that a step aims for; the rest absorbs its own error
_FIRM = 1e-6  # softness of a limit's row
_JERK_USED, _JERK_SOFTNESS = 0.93, 1e-3  # the jerk is the least linear, and costs the least time


class JointLimits(Term):
    """Bounds on the control points of the spline and of its derivatives, which bound the curve.

    lower <= c[i] <= upper,  |d[i]| <= speed * v_max,  |a[k]| <= a_max,  |jerk[k]| <= j_max
    """

    def row_count(self, intervals: int) -> int:
        return intervals * 8 * self._robot.dof

    def add_rows(self, qp: BandedQp, at: Linearisation) -> None:
        # A short step cannot take a rate from far below its limit to beyond it.
        least = -2.0 if at.long_step else 0.4
        call(_add_rows, qp, at.given, at.plan.points, *at.motion, least)


@inner_kernel
def _add_velocity_rows(
    qp: BandedQp, given: Constraints, durations: Array, points: Array, local: Array, least: float
) -> None:
    """Bound the velocity's control points, and so the velocity. These rows are exactly linear."""
    count, n, time = len(durations), points.shape[1], 0.0
    for i in range(2, count):
        span = span_of(durations, i)
        for j in range(n):
            start = 3 * abs(points[1, j] - points[0, j]) / durations[0]
            limit = given.limits[MAX_VELOCITY, j]
            for k in range(i - 2, i + 1):
                limit = min(limit, USED * speed_limit(given, given.leg_of[k], j, start, time))
            share = 3 * (points[i + 1, j] - points[i, j]) / (span * limit)
            for sign in (-1.0, 1.0):
                if sign * share > least:
                    for m in range(LOCAL):
                        local[m] = -durations[i + m - 6] / span if 4 <= m <= 6 else 0.0
                    local[0], local[1] = -3 * sign / (span * limit), 3 * sign / (span * limit)
                    put_joint(qp, count, n, i, j, local)
                    add_row(qp, 1 - sign * share, _FIRM)
        time += durations[i]


@kernel
def _add_rows(
    qp: BandedQp,
    given: Constraints,
    points: Array,
    durations: Array,
    coefficients: Array,
    slopes: Array,
    least: float,
) -> None:
    """A rate gets a row only if it is now at more than the share `least` of its limit."""
    count, n, limits = len(durations), points.shape[1], given.limits
    local, stretch = np.empty(LOCAL), np.zeros(LOCAL)
    _add_velocity_rows(qp, given, durations, points, local, least)
    for k in range(count):
        # Multiplied through by the durations that divide it, a limit is linear when they all
        # change alike, and the step then errs to the safe side.
        pair = duration_of(durations, k - 1) + durations[k]
        spans = span_of(durations, k) + span_of(durations, k + 1)
        for m in range(4):
            h = duration_of(durations, k - 2 + m)
            stretch[4 + m] = h / pair + 2 * h / spans if 1 <= m <= 2 else h / spans
        for j in range(n):
            for order in (ACCELERATION, JERK):
                limit, softness, floor = USED * limits[MAX_ACCELERATION, j], _FIRM, least
                if order == JERK:  # even a short step can take the jerk from one limit to the other
                    limit, softness, floor = (
                        _JERK_USED * limits[MAX_JERK, j],
                        _JERK_SOFTNESS,
                        -math.inf,
                    )
                share = coefficients[k, order, j] * (6 if order == JERK else 2) / limit
                for sign in (-1.0, 1.0):
                    if sign * share > floor and limit < math.inf and (k > 0 or order == JERK):
                        for m in range(LOCAL):
                            power = stretch[m] + (order == JERK and m == 6)
                            local[m] = sign * slopes[k, j, order, m] / limit
                            local[m] += (sign * share - 1) * power
                        put_joint(qp, count, n, k, j, local)
                        add_row(qp, 1 - sign * share, softness)
            for sign in (-1.0, 1.0):
                room = sign * (limits[UPPER if sign > 0 else LOWER, j] - points[k, j])
                if room < 0.3:
                    put(qp, point_column(count, n, k, j), sign)
                    add_row(qp, room, _FIRM)
