"""The tool's speed near a person: its limit, its rows in a step, and its check."""

import math

import numpy as np

from wmpc_base.pose import Array
from wmpc_bt.compiled import inner_kernel, kernel
from wmpc_bt.planning.collision.pairs import PERSON, Geometry, obstacle_distance
from wmpc_bt.planning.collision.sweep import position_at
from wmpc_bt.planning.wmpc.banded_qp import BandedQp, add_row, add_square
from wmpc_bt.planning.wmpc.problem import TOOL_SAMPLES
from wmpc_bt.planning.wmpc.spline import VELOCITY
from wmpc_bt.planning.wmpc.variables import put_joints
from wmpc_bt.robot.kinematics import place_frames, tool_jacobian

_SLOWING = 1.0  # m/s² that the tool is asked for, on its way into a person's zone
_SURPRISED = 1.8  # m/s² at which it has to slow down if it finds itself too fast
_AIM = 0.85  # of the limit; the rest is for what happens between samples
_PERIOD, _MOST_LOOKS = 0.005, 400  # s between two looks of the check; per interval


@inner_kernel
def _tool_velocity(
    g: Geometry, c: Array, k: int, time: float, jacobian: Array
) -> tuple[float, float, float]:
    """Also leaves the frames in `g.frames`, and the tool's Jacobian in the first 6 rows given."""
    position_at(c, k, time, jacobian[6])
    place_frames(g.chain, jacobian[6], g.frames)
    tool_jacobian(g.chain, g.frames, jacobian)
    x = y = z = 0.0
    for j in range(c.shape[2]):
        rate = c[k, 1, j] + time * (2 * c[k, 2, j] + 3 * time * c[k, 3, j])
        x, y, z = x + jacobian[0, j] * rate, y + jacobian[1, j] * rate, z + jacobian[2, j] * rate
    return x, y, z


@inner_kernel
def _allowed(g: Geometry, zone: float, slow: float, time: float) -> float:
    """The limit (m/s) for the tool in `g.frames`: `slow` within `zone` (m) of a person."""
    g.clock[1], tool, nearest = time, len(g.frames) - 1, math.inf
    x, y, z = g.frames[tool, 0, 3], g.frames[tool, 1, 3], g.frames[tool, 2, 3]
    for i in range(len(g.drifts)):
        if g.drifts[i, PERSON]:
            nearest = min(nearest, obstacle_distance(g, i, x, y, z)[0])
    return math.sqrt(slow * slow + 2 * _SLOWING * max(nearest - zone, 0.0))


@kernel
def add_person_rows(
    qp: BandedQp,
    g: Geometry,
    zone: float,
    slow: float,
    durations: Array,
    coefficients: Array,
    slopes: Array,
) -> None:
    """Bound the tool's speed along its present direction, where it is near its limit."""
    n, elapsed = coefficients.shape[2], 0.0
    jacobian, along, across = np.empty((7, n)), np.empty(n), np.empty(n)
    x, y, z = _tool_velocity(g, coefficients, 0, 0.0, jacobian)
    start = math.sqrt(x * x + y * y + z * z) + 0.05
    for k in range(len(durations)):
        for sample in range(TOOL_SAMPLES):
            time = (sample + 1) / TOOL_SAMPLES * durations[k]
            x, y, z = _tool_velocity(g, coefficients, k, time, jacobian)
            speed, limit = math.sqrt(x * x + y * y + z * z), _allowed(g, zone, slow, elapsed + time)
            aim = _AIM * limit
            if start > limit:
                aim = max(aim, start - 1.2 * _SURPRISED * (elapsed + time))
            if speed < 0.3 * aim:
                continue
            x, y, z = x / speed, y / speed, z / speed
            for j in range(n):
                along[j] = (x * jacobian[0, j] + y * jacobian[1, j] + z * jacobian[2, j]) / aim
            put_joints(qp, coefficients, slopes, k, time, VELOCITY, along)
            add_row(qp, max(1 - speed / aim, -0.5 * speed / aim), 1e-3)  # halve it at most
            for i, part in enumerate((x, y, z)):  # or the step would gain speed sideways
                for j in range(n):
                    across[j] = jacobian[i, j] / aim - part * along[j]
                put_joints(qp, coefficients, slopes, k, time, VELOCITY, across)
                add_square(qp, 0.0, durations[k])
        elapsed += durations[k]


@kernel
def haste(g: Geometry, zone: float, slow: float, durations: Array, coefficients: Array) -> Array:
    """The tool's greatest speed in each interval, as a share of its limit.

    A tool that is too fast at the start, because a person has just come near, may take the time
    to slow down.
    """
    jacobian, elapsed, worst = np.empty((7, coefficients.shape[2])), 0.0, np.zeros(len(durations))
    x, y, z = _tool_velocity(g, coefficients, 0, 0.0, jacobian)
    start = math.sqrt(x * x + y * y + z * z)
    start = start + 0.15 if start > _allowed(g, zone, slow, 0.0) else 0.0
    for k in range(len(durations)):
        samples = min(int(durations[k] / _PERIOD) + 1, _MOST_LOOKS)
        for sample in range(samples):
            time = (sample + 1) / samples * durations[k]
            x, y, z = _tool_velocity(g, coefficients, k, time, jacobian)
            limit = max(
                0.99 * _allowed(g, zone, slow, elapsed + time),
                start - _SURPRISED * (elapsed + time),
            )
            worst[k] = max(worst[k], math.sqrt(x * x + y * y + z * z) / limit)
        elapsed += durations[k]
    return worst
