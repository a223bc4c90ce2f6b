"""A baseline's path for a leg on which the tool follows a straight line."""

import math

import numpy as np

from wmpc_base.pose import Array
from wmpc_bt.planning.core.errors import UnreachableError
from wmpc_bt.planning.core.leg import Leg
from wmpc_bt.planning.core.line import OFF_THE_LINE, trace_line
from wmpc_bt.robot.model import Robot

_LINE_STEP = 0.02  # rad of the joint that moves most, between the points of a Cartesian path
_LINE_MISS = 0.1  # rad by which it may end away from the waypoint's joints


def cartesian_path(
    robot: Robot, start: Array, leg: Leg, limits: Array, guide: Array | None = None
) -> Array:
    """Joints (k, n) at points of the tool's line that are near enough for the chords to follow it.

    Args:
        robot: The arm.
        start: The joints (n,) in rad at which the leg begins.
        leg: The path ends at its joints.
        limits: The limit table, or only its rows of the least and greatest positions.
        guide: Joints (m, n) along the same line, which may end at another solution for its last
            pose. The path stays near them, and makes up that difference evenly along the line.

    Raises:
        UnreachableError: The line cannot be followed to the leg's joints.
    """
    move = leg.joints - start
    steps = 2 + math.ceil(np.abs(move).max() / _LINE_STEP)
    for _ in range(3):
        shares = np.arange(1, steps + 1) / steps
        if guide is None:
            points = start + shares[:, None] * move
        else:
            points = _at_shares(robot, guide, shares) + shares[:, None] * (leg.joints - guide[-1])
        followed = trace_line(robot.chain, limits, start, leg.tool_at(0.0), shares, points)
        if not followed or np.abs(points[-1] - leg.joints).max() > _LINE_MISS:
            break
        path = np.vstack([start, points[:-1], leg.joints])
        coarseness = np.abs(np.diff(path, axis=0)).max() / _LINE_STEP
        if coarseness < 1.5:
            return path
        steps = math.ceil(steps * coarseness)
    raise UnreachableError(OFF_THE_LINE)


def _at_shares(robot: Robot, path: Array, shares: Array) -> Array:
    """The joints (k, n) of a path (m, n), at shares (k,) of the way that its tool goes."""
    # On a line the tool shifts and turns in proportion, so its matrix measures the progress.
    tools = np.array([robot.frames(q)[-1].ravel() for q in path])
    gone = np.cumsum(np.linalg.norm(np.diff(tools, axis=0, prepend=tools[:1]), axis=1))
    return np.column_stack([np.interp(shares * gone[-1], gone, joint) for joint in path.T])
