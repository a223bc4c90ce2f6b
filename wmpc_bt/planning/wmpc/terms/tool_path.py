"""What legs ask of the tool: a straight line, a limit on tilt, meeting a moving waypoint."""

import numpy as np

from wmpc_base.pose import Array
from wmpc_bt.compiled import inner_kernel, kernel
from wmpc_bt.planning.collision.sweep import position_at
from wmpc_bt.planning.core.constraints import Constraints
from wmpc_bt.planning.core.leg import LegSpec
from wmpc_bt.planning.core.spline import POSITION
from wmpc_bt.planning.core.tool_error import (
    LINE_ANGLE,
    LINE_DISTANCE,
    error_from,
    line_of,
    off_line,
    tilt_of,
)
from wmpc_bt.planning.wmpc.banded_qp import BandedQp, add_row, add_square, put
from wmpc_bt.planning.wmpc.terms.term import SAMPLES, Linearisation, Term
from wmpc_bt.planning.wmpc.variables import duration_column, put_joints
from wmpc_bt.robot.kinematics import Chain, place_frames, tool_jacobian

_WEIGHT, _MOVING_WEIGHT = 0.03, 0.01  # s per squared tolerance of a line


class ToolPath(Term):
    """At each sample, the cost weight * |e + J dq|² on the tool's error e, and tilt <= upright.

    See `wmpc_bt.planning.core.tool_error` for e. A moving waypoint is taken where it is at the
    plan's present times.
    """

    def row_count(self, intervals: int) -> int:
        return intervals * 4 * (SAMPLES + 1)

    def add_rows(self, qp: BandedQp, at: Linearisation) -> None:
        if any(leg.moves or leg.waypoint.straight or leg.waypoint.upright for leg in at.plan.legs):
            _add_rows(qp, at.given, self._robot.chain, *at.motion)


@inner_kernel
def _line_slopes(line: Array, share: float, jacobian: Array) -> None:
    """Turn the tool's Jacobian, in place, into that of `off_line`."""
    x, y, z = (
        share * LINE_ANGLE * line[3],
        share * LINE_ANGLE * line[4],
        share * LINE_ANGLE * line[5],
    )
    length = 1e-9
    for i in range(6):
        length += line[i] ** 2
    for j in range(jacobian.shape[1]):
        # A rotation vector r changes as w - r x w / 2 + r x (r x w) / 12, for angular velocity w.
        u, v, w = jacobian[3, j], jacobian[4, j], jacobian[5, j]
        a, b, c = y * w - z * v, z * u - x * w, x * v - y * u
        jacobian[3, j] += (y * c - z * b) / 12 - a / 2
        jacobian[4, j] += (z * a - x * c) / 12 - b / 2
        jacobian[5, j] += (x * b - y * a) / 12 - c / 2
        along = 0.0
        for i in range(6):
            jacobian[i, j] /= LINE_DISTANCE if i < 3 else LINE_ANGLE
            along += jacobian[i, j] * line[i] / length
        for i in range(6 if 0 < share < 1 else 0):
            jacobian[i, j] -= along * line[i]


@inner_kernel
def _add_tilt(
    qp: BandedQp,
    leg: LegSpec,
    tool: Array,
    jacobian: Array,
    c: Array,
    slopes: Array,
    k: int,
    time: float,
    weights: Array,
) -> None:
    tilt, x, y = tilt_of(leg, tool)
    for side in range(4):  # a box inside the cone, long towards the present lean
        for j in range(len(weights)):
            weights[j] = (x * jacobian[4, j] - y * jacobian[3, j]) / leg["upright"]
        put_joints(qp, c, slopes, k, time, POSITION, weights)
        add_row(qp, 0.3 if side % 2 else 0.8 + (side - 1) * tilt / leg["upright"], 1e-3)
        x, y = -y, x


@kernel
def _add_rows(
    qp: BandedQp,
    given: Constraints,
    chain: Chain,
    durations: Array,
    coefficients: Array,
    slopes: Array,
) -> None:
    count, n, start = len(durations), coefficients.shape[2], 0.0
    q, weights, jacobian = np.empty(n), np.empty(n), np.empty((6, n))
    frames, scratch = np.empty((len(chain.axes) + 2, 3, 4)), np.empty((3, 4))
    line, error = np.empty(6), np.empty(6)
    for k in range(count):
        index = given.leg_of[k]
        leg = given.legs[index]
        # The last of the legs that follow a waypoint leaves it, in order to stop.
        straight = leg["straight"] and not (leg["follows"] and index == len(given.ends) - 1)
        meets = leg["moves"] and not leg["follows"] and given.ends[index] == k + 1
        if leg["follows"]:  # following gains nothing from a shorter duration
            put(qp, duration_column(count, n, k), 1.0)
            add_square(qp, 0.0, 1e3)
        first = 0 if straight or leg["upright"] else SAMPLES
        for sample in range(first, SAMPLES + meets):
            at_end = sample == SAMPLES
            time = min((sample + 0.5) / SAMPLES, 1.0) * durations[k]
            position_at(coefficients, k, time, q)
            place_frames(chain, q, frames)
            tool_jacobian(chain, frames, jacobian)
            if leg["upright"]:
                _add_tilt(qp, leg, frames[-1], jacobian, coefficients, slopes, k, time, weights)
            if straight or at_end:
                age, share = given.now - leg["stamp"] + start + time, 0.0
                line_of(leg, scratch, line)
                if at_end:
                    error_from(leg, leg["tool"], age, frames[-1], scratch, error)
                else:
                    share = off_line(leg, age, line, frames[-1], scratch, error)
                _line_slopes(line, share, jacobian)
                for i in range(6):
                    put_joints(qp, coefficients, slopes, k, time, POSITION, jacobian[i])
                    add_square(
                        qp, error[i], _MOVING_WEIGHT if leg["moves"] and not at_end else _WEIGHT
                    )
        start += durations[k]
