"""Comparing targets: whether one has changed by more than the setting `noise`."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from wmpc_base.pose import Array, Pose
from wmpc_bt.planning.waypoint import Waypoint

LEVER = 0.1  # m; a turn of the tool counts as the shift of a point this far from its origin


def within_noise(
    a: Array, target: Pose | Sequence[float], noise: float, free_rotation: bool = False
) -> bool:
    """Whether a pose or joint positions are at a target.

    Args:
        a: A pose (3, 4) in the world, or joint positions (n,) in rad.
        target: One of the other kind never agrees.
        noise: Metres for the origin and for each axis times `LEVER`; rad for each joint.
        free_rotation: Of a pose's axes, compare only Z.
    """
    if not isinstance(target, Pose):
        return a.ndim == 1 and bool(np.abs(a - target).max() <= noise)
    if a.ndim == 1 or math.dist(a[:, 3], target.position) > noise:
        return False
    axes = slice(2 if free_rotation else 0, 3)
    turn = np.linalg.norm(a[:, axes] - target.matrix()[:3, axes], axis=0).max()
    return bool(turn * LEVER <= noise)


def frozen(waypoint: Waypoint, time: float) -> Waypoint:
    """A waypoint that stands where this one is at a time (s) on the planner's clock."""
    if waypoint.velocity is None:
        return waypoint
    target = waypoint.target_at(time)
    return replace(waypoint, target=target, velocity=None, stamp=time, prediction=())


def same_waypoint(old: Waypoint, new: Waypoint, noise: float) -> bool:
    """Whether two waypoints have the same options, and targets within `noise` (m or rad)."""
    a = old.target.matrix()[:3] if isinstance(old.target, Pose) else np.array(old.target)
    same_options = replace(new, target=old.target, stamp=old.stamp) == old
    return same_options and within_noise(a, new.target, max(noise, 1e-9), old.free_rotation)
