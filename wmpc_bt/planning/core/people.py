"""The limit on the tool's speed near a person.

With d the distance from the tool to the nearest person, the limit is

    sqrt(slow² + 2 * _SLOWING * max(d - zone, 0))

so that a tool which slows down steadily has the speed `slow` (m/s) where it enters the `zone` (m).
"""

import math

import numpy as np

from wmpc_base.pose import Array
from wmpc_bt.compiled import inner_kernel, kernel
from wmpc_bt.planning.collision.pairs import PERSON, Geometry, Instant, obstacle_distance
from wmpc_bt.planning.collision.sweep import position_at
from wmpc_bt.robot.kinematics import place_frames, tool_jacobian

_SLOWING = 1.0  # m/s² at which the tool slows down on its way into a person's zone
SUDDEN_SLOWING = 1.8  # m/s² at which it has to, if a person comes near while it is fast
_PERIOD, _MOST_SAMPLES = 0.005, 400  # s between two samples of the check; samples per interval


@inner_kernel
def tool_velocity(
    g: Geometry, c: Array, k: int, time: float, jacobian: Array
) -> tuple[float, float, float]:
    """The tool's velocity (m/s, in the world) at a time (s) into interval k of the polynomials c.

    It leaves the frames in `g.frames`, and the tool's Jacobian in rows 0 to 5 of `jacobian` (7, n).
    """
    position_at(c, k, time, jacobian[6])
    place_frames(g.chain, jacobian[6], g.frames)
    tool_jacobian(g.chain, g.frames, jacobian)
    x = y = z = 0.0
    for j in range(c.shape[2]):
        rate = c[k, 1, j] + time * (2 * c[k, 2, j] + 3 * time * c[k, 3, j])
        x, y, z = x + jacobian[0, j] * rate, y + jacobian[1, j] * rate, z + jacobian[2, j] * rate
    return x, y, z


@inner_kernel
def tool_speed_limit(g: Geometry, zone: float, slow: float, time: Instant) -> float:
    """The limit (m/s) at a time, for the tool as it is in `g.frames`."""
    tool, nearest = len(g.frames) - 1, math.inf
    x, y, z = g.frames[tool, 0, 3], g.frames[tool, 1, 3], g.frames[tool, 2, 3]
    for i in range(len(g.drifts)):
        if g.drifts[i, PERSON]:
            nearest = min(nearest, obstacle_distance(g, i, time, x, y, z)[0])
    return math.sqrt(slow * slow + 2 * _SLOWING * max(nearest - zone, 0.0))


@kernel
def speed_ratios(
    g: Geometry, now: float, zone: float, slow: float, durations: Array, coefficients: Array
) -> Array:
    """The tool's greatest speed in each interval of a motion from `now` (s), over its limit.

    A tool that is too fast at the start, because a person has just come near, may take the time
    to slow down.

    Args:
        g: The robot and its world.
        now: When the plan starts, in seconds on the planner's clock.
        zone: The setting `person_distance`, in metres.
        slow: The setting `person_speed`, in m/s.
        durations: (N,). Of the spline's intervals, in seconds.
        coefficients: (N, 4, n). The motion as polynomials; see `Trajectory`.
    """
    jacobian, elapsed, worst = np.empty((7, coefficients.shape[2])), 0.0, np.zeros(len(durations))
    x, y, z = tool_velocity(g, coefficients, 0, 0.0, jacobian)
    start = math.sqrt(x * x + y * y + z * z)
    start = start + 0.15 if start > tool_speed_limit(g, zone, slow, (now, 0.0)) else 0.0
    for k in range(len(durations)):
        samples = min(int(durations[k] / _PERIOD) + 1, _MOST_SAMPLES)
        for sample in range(samples):
            time = (sample + 1) / samples * durations[k]
            x, y, z = tool_velocity(g, coefficients, k, time, jacobian)
            limit = max(
                0.99 * tool_speed_limit(g, zone, slow, (now, elapsed + time)),
                start - SUDDEN_SLOWING * (elapsed + time),
            )
            worst[k] = max(worst[k], math.sqrt(x * x + y * y + z * z) / limit)
        elapsed += durations[k]
    return worst
