"""Following a straight line of the tool in joint space."""

import math

import numpy as np

from wmpc_base.pose import Array
from wmpc_bt.compiled import inner_kernel, kernel
from wmpc_bt.planning.core.constraints import LOWER, UPPER
from wmpc_bt.robot.kinematics import Chain, place_frames
from wmpc_bt.robot.numeric_ik import pose_error, solve_near

OFF_THE_LINE = "cannot be reached on a straight line: it leaves the arm's reach or its joint limits"
_JUMP = 0.6  # rad between neighbouring points that shows a change of branch


@inner_kernel
def _interpolate(start: Array, move: Array, share: float, pose: Array) -> None:
    """Write the pose (3, 4) at a share of a shift and rotation vector (6,) from `start`."""
    angle = math.sqrt(move[3] ** 2 + move[4] ** 2 + move[5] ** 2) + 1e-300
    x, y, z = move[3] / angle, move[4] / angle, move[5] / angle
    sin, cos = math.sin(share * angle), math.cos(share * angle)
    for i in range(3):
        a, b, c = start[0, i], start[1, i], start[2, i]
        along = (a * x + b * y + c * z) * (1 - cos)
        pose[0, i] = a * cos + (y * c - z * b) * sin + x * along
        pose[1, i] = b * cos + (z * a - x * c) * sin + y * along
        pose[2, i] = c * cos + (x * b - y * a) * sin + z * along
        pose[i, 3] = start[i, 3] + share * move[i]


@kernel
def trace_line(
    chain: Chain, limits: Array, start: Array, tool: Array, shares: Array, points: Array
) -> bool:
    """Find joints at rising shares of the line from joints `start` to the pose `tool` (3, 4).

    `points` (shares, n) comes with the preferred joints, or NaN for those nearest to the point
    before, and gets the result. Returns whether the line can be followed without a jump.

    Args:
        chain: The arm's kinematics.
        limits: (5, n). The limit table, in rad and s.
        start: The joints (n,) in rad at which the leg begins.
        tool: The tool's pose (3, 4) in the world at the line's end.
        shares: (k,). From 0 at the start to 1 at the end.
        points: (k, n). Joints in rad.
    """
    n = len(start)
    frames, pose, move = np.empty((len(chain.axes) + 2, 3, 4)), np.empty((3, 4)), np.empty(6)
    q, preferred = start.copy(), np.empty(n)
    place_frames(chain, q, frames)
    pose_error(frames[-1], tool, move)
    for i in range(len(shares)):
        _interpolate(frames[-1], move, shares[i], pose)
        for j in range(n):
            preferred[j] = q[j] if math.isnan(points[i, j]) else points[i, j]
            points[i, j] = q[j]
        if not solve_near(chain, limits[LOWER], limits[UPPER], pose, False, preferred, q):
            return False
        for j in range(n):
            if abs(q[j] - points[i, j]) > _JUMP:
                return False
            points[i, j] = q[j]
    return True
