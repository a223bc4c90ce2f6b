"""A spline from rest to rest that rounds the many corners of a smooth path."""

import math

import numpy as np

from wmpc_base.pose import Array
from wmpc_bt.planning.wmpc.profiles import fit_to_limits, profile


def along_path(
    limits: Array, speed: float, corners: Array, density: float, starts: bool, stops: bool
) -> tuple[Array, Array]:
    """The durations and control points of a spline that has its points on a path.

    Args:
        limits: (5, n). The limit table, in rad and s.
        speed: The share of the velocity limits to use.
        corners: (k, n). Joints in rad, from the start to the end.
        density: Intervals for each corner.
        starts: The arm will really be at rest at the start.
        stops: It will really be at rest at the end.
    """
    moves = np.diff(corners, axis=0)
    lengths = np.append(0.0, np.linalg.norm(moves, axis=1).cumsum())
    fewest = max(math.ceil(density * len(corners)), 3)
    durations, shares = profile(limits, speed, np.abs(moves).sum(axis=0), fewest, starts, stops)
    points = np.column_stack([np.interp(shares * lengths[-1], lengths, q) for q in corners.T])
    fit_to_limits(limits, speed, durations, points)
    return durations, points
