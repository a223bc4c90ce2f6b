"""Where one solid bears on another, from their signed distances. Metres, in the world frame."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from wmpc_base.pose import Array
from wmpc_bt.grasping.solids import UP, axes, bottom, surface_points, top
from wmpc_bt.world.distance import signed_distance
from wmpc_bt.world.mesh_shape import Mesh
from wmpc_bt.world.shapes import Box, Cup, Cylinder, Plane, Shape

_LEAST_RISE = 0.2  # of a contact's unit normal; a steeper face is a wall, and bears nothing
_FACING = 0.9  # the cosine between the normals of two surfaces that face each other
_PATCH = 0.0015  # m by which the points of one contact may differ in their gaps
_GRAZE = 0.001  # m; solids that overlap sideways by less than twice this only stand side by side
_UPRIGHT = 0.999  # the cosine of a tilt that is slight
_PROJECTIONS = 4
_COMPASS = np.array([(np.cos(a), np.sin(a)) for a in np.arange(24) * np.pi / 12])


class Contact(NamedTuple):
    """Where an upper solid bears on a lower one.

    Attributes:
        gap: How far the upper one could sink, in metres; negative where the two overlap.
        points: (k, 3), on the lower one.
        normals: (k, 3), out of the lower one.
    """

    gap: float
    points: Array
    normals: Array


def bearing(upper: Shape, lower: Shape, slack: float) -> Contact | None:
    """The contact that stops `upper` from sinking, if `lower` does so within `slack` (m).

    The upper solid is raised by `slack`, which parts the two whatever the noise in their poses.
    Alternating projections then take points of its surface to locally closest pairs. A pair at
    distance d with normal n closes after a fall of d / n_z, so its gap is d / n_z - slack.

    Args:
        upper, lower: At their poses in the world frame.
        slack: The gap or overlap (m) that still counts as touching.
    """
    if not _may_touch(upper, lower, slack):
        return None
    lift = slack * UP
    seeds = [surface_points(upper), upper.pose.position - 10 * UP]
    if not isinstance(lower, Plane):
        seeds.append(surface_points(lower) - lift)
    below = np.vstack(seeds) + lift
    for _ in range(_PROJECTIONS):
        distance, outward = signed_distance(upper, below - lift)
        above = below - distance[:, None] * outward
        distance, normals = signed_distance(lower, above)
        below = above - distance[:, None] * normals
    facing = -np.sum(signed_distance(upper, below - lift)[1] * normals, axis=1)
    rise = np.maximum(normals[:, 2], _LEAST_RISE)
    gaps = distance / rise - slack
    # What stands beside a thin plate is as low as its underside, and is not sunk into it.
    deepest = min(slack, (top(lower) - bottom(lower)) / 2)
    bears = (facing > _FACING) & (rise > _LEAST_RISE) & (gaps > -deepest) & (gaps < slack)
    if len(found := np.flatnonzero(bears)):
        found = found[_would_overlap(upper, lower, below[found], gaps[found], rise[found])]
    if not len(found):
        return None
    gap = float(gaps[found].min())
    found = found[gaps[found] < gap + _PATCH]
    return Contact(gap, below[found], normals[found])


def stability_margin(shape: Shape, points: Array) -> float:
    """How far (m) a shape's centre of mass is inside the support polygon of contact points.

    It is the least over level directions u of max(u . (point - centre)), and negative if the
    shape would tip.

    Args:
        shape: At its pose in the world frame.
        points: (k, 3). Where it is supported, in metres in that frame.
    """
    if not len(points):
        return -np.inf
    centre = shape.pose.position + axes(shape.pose) @ shape.centre_of_mass
    return float(((points - centre)[:, :2] @ _COMPASS.T).max(axis=0).min())


def _may_touch(upper: Shape, lower: Shape, slack: float) -> bool:
    radius, apart = math.hypot(*upper.half_size()), upper.pose.distance_to(lower.pose)
    if not isinstance(lower, Plane) and apart > radius + math.hypot(*lower.half_size()) + slack:
        return False
    if signed_distance(lower, upper.pose.position)[0][0] > radius + slack:
        return False
    rise = bottom(upper) - top(lower)
    if _is_upright_prism(upper) and _is_upright_prism(lower):
        # A slight tilt explains only so much overlap in height. With more they stand side by side.
        tilt = 0.1 * (radius + math.hypot(*lower.half_size()))
        return -slack - tilt < rise < slack and top(upper) > bottom(lower)
    return rise < slack and top(upper) > bottom(lower)


def _is_upright_prism(shape: Shape) -> bool:
    if not isinstance(shape, Box | Cylinder):
        return False
    return bool(np.abs(axes(shape.pose)[2, list(shape.flat_axes)]).max() > _UPRIGHT)


def _would_overlap(
    upper: Shape, lower: Shape, points: Array, gaps: Array, rise: Array
) -> NDArray[np.bool_]:
    """For each contact, whether the solids' insides meet once the upper is pressed down there.

    This tells a support from a neighbour whose top edge is level with the upper one's underside.
    """
    depth = min(_GRAZE, _thickness(upper) / 4, _thickness(lower) / 4)
    press = np.outer(gaps + 3 * depth / rise, UP)
    for _ in range(_PROJECTIONS):
        for shape, shift in ((lower, 0.0), (upper, press)):
            distance, outward = signed_distance(shape, points + shift)
            points = points - np.maximum(distance + depth, 0.0)[:, None] * outward
    depths = signed_distance(lower, points)[0], signed_distance(upper, points + press)[0]
    return np.asarray(np.maximum(*depths) < -depth / 2)


def _thickness(shape: Shape) -> float:
    if isinstance(shape, Plane):
        return np.inf
    thinnest = 2 * float(shape.half_size().min())
    return min(thinnest, Cup.WALL) if isinstance(shape, Cup | Mesh) else thinnest
