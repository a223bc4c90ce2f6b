"""What the horizon has to satisfy, as arrays for compiled code."""

import math
from typing import NamedTuple

import numpy as np

from wmpc_base.pose import Array
from wmpc_bt.compiled import inner_kernel
from wmpc_bt.planning.collision.pairs import Indices
from wmpc_bt.robot.model import Limits
from wmpc_bt.robot.numeric_ik import pose_error

LOWER, UPPER, MAX_VELOCITY, MAX_ACCELERATION, MAX_JERK = range(5)
TOLERANCE, SPEED, STRAIGHT, UPRIGHT, MOVES, FOLLOWS, SINCE, DRIFT = range(8)
LINE_START, TOOL, JOINTS = 10, 22, 34

LINE_DISTANCE, LINE_ANGLE = 0.001, 0.01  # m and rad by which the tool may leave a straight line
LOOSER = 3.0  # times those, for a waypoint that moves: its pose is never known better
TOOL_SAMPLES = 3  # rows per interval, for what is asked of the tool
PASSING = 2e-4  # rad within which a waypoint counts as met exactly
MOST_LEGS = 12  # waypoints that are looked at; those further on cost nothing


class Problem(NamedTuple):
    """The limits, and the legs of the horizon. A leg is the way to one waypoint.

    Attributes:
        limits: (5, n), with the rows LOWER to MAX_JERK.
        legs: (legs, JOINTS + n). Its TOLERANCE (rad), SPEED share, whether it is STRAIGHT, its
            UPRIGHT angle or 0, the tool's pose (3 x 4) at its LINE_START, and the waypoint's
            TOOL pose and JOINTS. If it MOVES, those poses hold at the time SINCE and DRIFT on
            (3, m/s); and it may be a leg that only FOLLOWS a waypoint that has been met.
        ends: (legs,). The knot at which each waypoint is passed.
        leg_of: (N,). The leg of each interval.
        rules: (N,). The allowed contacts of each interval; see `Geometry.touches`.
        now: The time (s) for which the plan's start has to be right.
    """

    limits: Array
    legs: Array
    ends: Indices
    leg_of: Indices
    rules: Indices
    now: float


def table_of(limits: Limits) -> Array:
    """A robot's limits as `Problem.limits`."""
    return np.array([limits.lower, limits.upper, limits.velocity, limits.acceleration, limits.jerk])


@inner_kernel
def speed_limit(problem: Problem, leg: int, j: int, start_speed: float, time: float) -> float:
    """Joint j's limit on a leg, in rad/s. An arm that is now faster gets `time` s to slow down."""
    full = problem.limits[MAX_VELOCITY, j]
    slowing = start_speed - 0.3 * problem.limits[MAX_ACCELERATION, j] * max(time, 0.0)
    return min(max(problem.legs[leg, SPEED] * full, slowing), full)


@inner_kernel
def holds_line(problem: Problem, leg: int) -> bool:
    """Whether a leg is straight, and not the one with which following runs out to a stop."""
    runs_out = problem.legs[leg, FOLLOWS] != 0 and leg == len(problem.ends) - 1
    return problem.legs[leg, STRAIGHT] != 0 and not runs_out


@inner_kernel
def error_from(leg: Array, at: int, age: float, pose: Array, scratch: Array, error: Array) -> None:
    """Write how far a pose is from a leg's LINE_START or TOOL, in units of a line's tolerances.

    The leg's pose is taken `age` seconds after its SINCE. `scratch` is (3, 4).
    """
    for i in range(12):
        scratch[i // 4, i % 4] = leg[at + i] + (leg[DRIFT + i // 4] * age if i % 4 == 3 else 0.0)
    pose_error(scratch, pose, error)
    for i in range(6):
        error[i] /= LINE_DISTANCE if i < 3 else LINE_ANGLE


@inner_kernel
def line_of(leg: Array, poses: Array, line: Array) -> None:
    """Write a straight leg's shift and rotation (6,), in units of the line's tolerances.

    `poses` (2, 3, 4) is scratch space.
    """
    for i in range(12):
        poses[1, i // 4, i % 4] = leg[TOOL + i]
    error_from(leg, LINE_START, 0.0, poses[1], poses[0], line)


@inner_kernel
def off_line(leg: Array, age: float, line: Array, tool: Array, poses: Array, error: Array) -> float:
    """Write the tool's error (6,) from the nearest pose on the line, in the line's units.

    Returns:
        The share of the line at which that pose lies.
    """
    error_from(leg, LINE_START, age, tool, poses[0], error)
    along, length = 0.0, 1e-12
    for i in range(6):
        along += error[i] * line[i]
        length += line[i] ** 2
    share = min(max(along / length, 0.0), 1.0)
    for i in range(6):
        error[i] -= share * line[i]
    return share


@inner_kernel
def tilt_of(leg: Array, tool: Array) -> tuple[float, float, float]:
    """The tilt (rad) of the tool axis that is vertical at the waypoint, and its lean (x, y)."""
    a, b, c = leg[TOOL + 8], leg[TOOL + 9], leg[TOOL + 10]
    x = tool[0, 0] * a + tool[0, 1] * b + tool[0, 2] * c
    y = tool[1, 0] * a + tool[1, 1] * b + tool[1, 2] * c
    z = tool[2, 0] * a + tool[2, 1] * b + tool[2, 2] * c
    lean = math.sqrt(x * x + y * y)
    return (
        (math.atan2(lean, z), x / lean, y / lean)
        if lean > 1e-9
        else (math.acos(np.sign(z)), 1.0, 0.0)
    )
