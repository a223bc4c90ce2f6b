"""The rows of one step: limits, waypoints and clearance."""

import math

import numpy as np

from wmpc_base.pose import Array
from wmpc_bt.compiled import inner_kernel, kernel
from wmpc_bt.planning.wmpc.banded_qp import BandedQp, add_row, add_square, put
from wmpc_bt.planning.wmpc.problem import (
    JOINTS,
    LOWER,
    MAX_ACCELERATION,
    MAX_JERK,
    MAX_VELOCITY,
    MOVES,
    TOLERANCE,
    UPPER,
    Problem,
    speed_limit,
)
from wmpc_bt.planning.wmpc.spline import (
    ACCELERATION,
    JERK,
    LOCAL,
    POSITION,
    duration_of,
    span_of,
)
from wmpc_bt.planning.wmpc.variables import point_column, put_joint, put_joints

USED = 0.996  # the share of a limit that a step aims for; the rest absorbs its own error
_FIRM = 1e-6  # softness of a limit's row
_JERK_USED, _JERK_SOFTNESS = 0.93, 1e-3  # the jerk is the least linear, and costs the least time
_CLEARANCE_UNIT, _CLEARANCE_SOFTNESS = 0.1, 5e-3  # m; in those units
_WAYPOINT_WEIGHT = 1e5  # s/rad²


@inner_kernel
def _add_velocity_rows(
    qp: BandedQp, problem: Problem, durations: Array, points: Array, local: Array, least: float
) -> None:
    """Bound the velocity's control points, and so the velocity. These rows are exactly linear."""
    count, n, time = len(durations), points.shape[1], 0.0
    for i in range(2, count):
        span = span_of(durations, i)
        for j in range(n):
            start = 3 * abs(points[1, j] - points[0, j]) / durations[0]
            limit = problem.limits[MAX_VELOCITY, j]
            for k in range(i - 2, i + 1):
                limit = min(limit, USED * speed_limit(problem, problem.leg_of[k], j, start, time))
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
def add_limits(
    qp: BandedQp,
    problem: Problem,
    durations: Array,
    points: Array,
    coefficients: Array,
    slopes: Array,
    least: float,
) -> None:
    """Add the joint limits; of the rates, those that are now at more than a share `least`."""
    count, n, limits = len(durations), points.shape[1], problem.limits
    local, stretch = np.empty(LOCAL), np.zeros(LOCAL)
    _add_velocity_rows(qp, problem, durations, points, local, least)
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
                if order == JERK:  # which even a short step can take from one limit to the other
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


@kernel
def add_waypoints(qp: BandedQp, problem: Problem, coefficients: Array, slopes: Array) -> None:
    """Pin the knot at which each leg ends to its waypoint."""
    count, n, local = len(coefficients), coefficients.shape[2], np.empty(LOCAL)
    for leg in range(len(problem.ends)):
        k, tolerance = problem.ends[leg], problem.legs[leg, TOLERANCE]
        for j in range(n if 0 < k < count and not problem.legs[leg, MOVES] else 0):
            error = coefficients[k, 0, j] - problem.legs[leg, JOINTS + j]
            if tolerance == 0:
                put_joint(qp, count, n, k, j, slopes[k, j, POSITION])
                add_square(qp, error, _WAYPOINT_WEIGHT)
                continue
            for sign in (-1.0, 1.0):
                for m in range(LOCAL):
                    local[m] = sign * slopes[k, j, POSITION, m]
                put_joint(qp, count, n, k, j, local)
                add_row(qp, 0.99 * tolerance - sign * error, 0.5 / _WAYPOINT_WEIGHT)


@kernel
def add_clearance(qp: BandedQp, coefficients: Array, slopes: Array, approaches: Array) -> None:
    """Keep away at each of the `closest_approaches`."""
    weights = np.empty(coefficients.shape[2])
    for r in range(len(approaches)):
        for j in range(len(weights)):
            weights[j] = -approaches[r, 3 + j] / _CLEARANCE_UNIT
        put_joints(
            qp, coefficients, slopes, int(approaches[r, 0]), approaches[r, 1], POSITION, weights
        )
        add_row(qp, approaches[r, 2] / _CLEARANCE_UNIT, _CLEARANCE_SOFTNESS)
