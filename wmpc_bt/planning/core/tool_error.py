"""Compiled errors of the tool's pose from what a leg asks for: its line, its tilt, its waypoint.

A pose is (3, 4), in the world. An error (6,) is a shift and a rotation vector in the world frame,
divided by LINE_DISTANCE and LINE_ANGLE, so that 1 is the tolerance of a straight line.
"""

import math

import numpy as np

from wmpc_base.pose import Array
from wmpc_bt.compiled import inner_kernel, kernel
from wmpc_bt.planning.core.leg import LegSpec
from wmpc_bt.robot.numeric_ik import pose_error

LINE_DISTANCE, LINE_ANGLE = 0.001, 0.01  # m and rad by which the tool may leave a straight line


@inner_kernel
def error_from(
    leg: LegSpec, reference: Array, age: float, pose: Array, scratch: Array, error: Array
) -> None:
    """Write the error of `pose` from `reference`, one of the leg's poses, into `error`.

    The reference is taken `age` seconds after the leg's stamp. `scratch` is (3, 4).
    """
    for i in range(3):
        for k in range(4):
            scratch[i, k] = reference[i, k] + (leg["velocity"][i] * age if k == 3 else 0.0)
    pose_error(scratch, pose, error)
    for i in range(3):  # this is exact to first order, and a leg turns little
        error[3 + i] -= leg["spin"][i] * age
    for i in range(6):
        error[i] /= LINE_DISTANCE if i < 3 else LINE_ANGLE


@kernel
def twists_between(poses: Array) -> Array:
    """The shift (m) and rotation vector (rad) from each of some poses (k, 3, 4) to the next."""
    twists = np.empty((len(poses) - 1, 6))
    for k in range(len(twists)):
        pose_error(poses[k], poses[k + 1], twists[k])
    return twists


@inner_kernel
def line_of(leg: LegSpec, scratch: Array, line: Array) -> None:
    """Write the error of a leg's end from its start into `line` (6,). `scratch` is (3, 4)."""
    # The slice is a plain array, so `pose_error` is not compiled a second time for a field.
    error_from(leg, leg["line_start"], 0.0, leg["tool"][:], scratch, line)


@inner_kernel
def off_line(
    leg: LegSpec, age: float, line: Array, tool: Array, scratch: Array, error: Array
) -> float:
    """Write the tool's error from the nearest pose on the leg's `line` into `error`.

    With e the error from the line's start, that is e - share * line.

    Args:
        leg: A straight leg's record.
        age: Seconds since its stamp.
        line: From `line_of`.
        tool: The tool's pose.
        scratch: (3, 4). Is overwritten.
        error: (6,). Gets the result.

    Returns:
        The share, which is e'line / |line|² clipped to between 0 and 1.
    """
    error_from(leg, leg["line_start"], age, tool, scratch, error)
    along, length = 0.0, 1e-12
    for i in range(6):
        along += error[i] * line[i]
        length += line[i] ** 2
    share = min(max(along / length, 0.0), 1.0)
    for i in range(6):
        error[i] -= share * line[i]
    return share


@inner_kernel
def tilt_of(leg: LegSpec, tool: Array) -> tuple[float, float, float]:
    """The tilt (rad), and its direction (x, y), of the axis that is vertical at the waypoint."""
    a, b, c = leg["tool"][2, 0], leg["tool"][2, 1], leg["tool"][2, 2]
    x = tool[0, 0] * a + tool[0, 1] * b + tool[0, 2] * c
    y = tool[1, 0] * a + tool[1, 1] * b + tool[1, 2] * c
    z = tool[2, 0] * a + tool[2, 1] * b + tool[2, 2] * c
    lean = math.sqrt(x * x + y * y)
    if lean > 1e-9:
        return math.atan2(lean, z), x / lean, y / lean
    return math.acos(np.sign(z)), 1.0, 0.0
