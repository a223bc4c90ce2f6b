"""Compiled checks of a plan's limits and legs at every instant, from its polynomials alone.

A motion is `durations` (N,) in seconds and `coefficients` (N, 4, n), as in `Trajectory`.
"""

import math

import numpy as np

from wmpc_base.pose import Array
from wmpc_bt.compiled import inner_kernel, kernel
from wmpc_bt.planning.collision.sweep import position_at, top_speed
from wmpc_bt.planning.core.constraints import (
    LOWER,
    MAX_ACCELERATION,
    MAX_JERK,
    MAX_VELOCITY,
    UPPER,
    Constraints,
    speed_limit,
)
from wmpc_bt.planning.core.tool_error import error_from, line_of, off_line, tilt_of
from wmpc_bt.robot.kinematics import Chain, place_frames

VIOLATIONS = (
    "",
    "the position limit of {joint}",
    "the velocity limit of {joint}",
    "the acceleration limit of {joint}",
    "the jerk limit of {joint}",
    "a waypoint's tolerance",
    "a leg's speed",
    "a straight line",
    "the upright angle",
)
_POSITION, _VELOCITY, _ACCELERATION, _JERK, _WAYPOINT, _SPEED, _LINE, _TILT = range(1, 9)
_ROUNDING = 1e-9
_PASSING = 2e-4  # rad within which a waypoint counts as met exactly
_LOOSER = 3.0  # times a line's tolerances, for a moving waypoint; its pose is not known better
# Between two samples the tool strays at most _STRAY (m) from their chord. A sample may use only
# _TOOL_SHARE of the tolerance, and the rest covers that several times over.
_STRAY, _TOOL_SHARE = 2e-5, 0.9
_REACH = 2.0  # m; more than the tool is from any joint


@inner_kernel
def _stays_within(c: Array, k: int, j: int, duration: float, lower: float, upper: float) -> bool:
    """Whether joint j is within two bounds at the end of interval k, and at its extrema in it."""
    v, a, b = c[k, 1, j], c[k, 2, j], 3 * c[k, 3, j]
    root = -(a + math.copysign(math.sqrt(max(a * a - b * v, 0.0)), a))
    for time in (duration, root / b if b else 0.0, v / root if root else 0.0):
        time = min(max(time, 0.0), duration)
        q = c[k, 0, j] + time * (v + time * (a + time * c[k, 3, j]))
        if not lower - _ROUNDING <= q <= upper + _ROUNDING:
            return False
    return True


@kernel
def limit_violation(limits: Array, durations: Array, coefficients: Array) -> tuple[int, int]:
    """The limit that is passed, as an index of VIOLATIONS or 0, and its joint. NaN fails.

    Args:
        limits: (5, n). The limit table, in rad and s.
        durations: (N,). Of the spline's intervals, in seconds.
        coefficients: (N, 4, n). The motion as polynomials; see `Trajectory`.
    """
    c, room = coefficients, 1 + _ROUNDING
    for k in range(len(durations)):
        h = durations[k]
        for j in range(c.shape[2]):
            if not (h > 0 and _stays_within(c, k, j, h, limits[LOWER, j], limits[UPPER, j])):
                return _POSITION, j
            if not top_speed(c, k, j, 0.0, h) <= limits[MAX_VELOCITY, j] * room:
                return _VELOCITY, j
            if not abs(2 * c[k, 2, j] + 6 * h * c[k, 3, j]) <= limits[MAX_ACCELERATION, j] * room:
                return _ACCELERATION, j
            if not abs(6 * c[k, 3, j]) <= limits[MAX_JERK, j] * room:
                return _JERK, j
    return 0, 0


@inner_kernel
def _sample_count(c: Array, k: int, duration: float) -> int:
    """How many samples interval k needs, from stray = tool acceleration * step² / 8."""
    speed = acceleration = 0.0
    for j in range(c.shape[2]):
        speed += top_speed(c, k, j, 0.0, duration)
        acceleration += max(abs(2 * c[k, 2, j]), abs(2 * c[k, 2, j] + 6 * duration * c[k, 3, j]))
    return 2 + int(duration * math.sqrt(_REACH * (acceleration + speed**2) / (8 * _STRAY)))


@inner_kernel
def _exceeds(error: Array, share: float) -> bool:
    shift = error[0] ** 2 + error[1] ** 2 + error[2] ** 2
    return max(shift, error[3] ** 2 + error[4] ** 2 + error[5] ** 2) > share**2


@kernel
def leg_violation(given: Constraints, chain: Chain, durations: Array, coefficients: Array) -> int:
    """Which of the legs' rules is broken, as an index of VIOLATIONS (0 for none).

    Args:
        given: The plan's constraints.
        chain: The arm's kinematics.
        durations: (N,). Of the spline's intervals, in seconds.
        coefficients: (N, 4, n). The motion as polynomials; see `Trajectory`.
    """
    count, n, c = len(durations), coefficients.shape[2], coefficients
    q, frames, scratch = np.empty(n), np.empty((len(chain.axes) + 2, 3, 4)), np.empty((3, 4))
    line, error, elapsed = np.empty(6), np.empty(6), 0.0
    for k in range(count):
        index = given.leg_of[k]
        leg = given.legs[index]
        for j in range(n):
            slowing = (elapsed - durations[0] - durations[min(1, count - 1)]) / 2
            limit = speed_limit(given, index, j, top_speed(c, 0, j, 0.0, durations[0]), slowing)
            if top_speed(c, k, j, 0.0, durations[k]) > limit * 1.01:
                return _SPEED
        straight = leg["straight"] and not leg["follows"]
        samples = _sample_count(c, k, durations[k]) if straight or leg["upright"] else 0
        line_of(leg, scratch, line)
        for sample in range(samples):
            time = (sample + 1) / samples * durations[k]
            position_at(c, k, time, q)
            place_frames(chain, q, frames)
            if leg["upright"] and tilt_of(leg, frames[-1])[0] > 0.99 * leg["upright"]:
                return _TILT
            off_line(
                leg, given.now - leg["stamp"] + elapsed + time, line, frames[-1], scratch, error
            )
            if straight and _exceeds(error, _TOOL_SHARE * (_LOOSER if leg["moves"] else 1.0)):
                return _LINE
        elapsed += durations[k]
        position_at(c, k, durations[k], q)
        while index < len(given.ends) and given.ends[index] == k + 1:
            leg, index = given.legs[index], index + 1
            for j in range(0 if leg["moves"] else n):
                if abs(q[j] - given.joints[index - 1, j]) > max(leg["tolerance"], _PASSING):
                    return _WAYPOINT
            if leg["moves"] and not leg["follows"]:
                place_frames(chain, q, frames)
                error_from(
                    leg, leg["tool"], given.now - leg["stamp"] + elapsed, frames[-1], scratch, error
                )
                if _exceeds(error, _LOOSER):
                    return _WAYPOINT
    return 0
