"""Shapes as seen from above, for moving one round the others."""

import math

import numpy as np

from wmpc_base.pose import Array
from wmpc_bt.cell.scene_bodies import reach_down
from wmpc_bt.world.shape import Symmetry
from wmpc_bt.world.shapes import Cup, Plane, Shape

_NEAREST, _FURTHEST = 0.2, 1.1  # m from the robot's base


def is_beside(shape: Shape, other: Shape, rise: float = 0.0) -> bool:
    """Whether two shapes share a height, now or while the first rises by `rise` metres."""
    apart = abs(other.pose.position[2] - shape.pose.position[2] - rise / 2) - abs(rise) / 2
    return apart < reach_down(other) + reach_down(shape) - 0.005 < math.inf


def radius(shape: Shape) -> float:
    """The radius of a circle round a shape's footprint, in metres."""
    if isinstance(shape, Plane):
        return math.inf
    half, level = shape.half_size(), np.abs(shape.pose.matrix()[:2, :3])
    if shape.symmetry is Symmetry.NONE:
        return min(math.hypot(*level @ half), math.hypot(*half))
    return float(half[0]) + math.hypot(*level[:, 2]) * getattr(shape, "height", 0.0) / 2


def nested(a: Shape, b: Shape) -> bool:
    """Whether one of them stands in the other."""
    apart = math.dist(a.pose.position[:2], b.pose.position[:2])
    return any(isinstance(shape, Cup) and apart < shape.radius for shape in (a, b))


def is_near(shape: Shape, point: Array, clearance: float) -> bool:
    """Whether a point (x, y) is within `clearance` metres of the shape's footprint."""
    return bool((clear_of(shape, point, clearance) != point).any())


def within_reach(point: Array) -> Array:
    """The nearest point (x, y) in the ring round the robot in which things may be moved."""
    distance = float(np.linalg.norm(point))
    if distance < 1e-6:
        return np.array([_NEAREST, 0.0])
    return point * min(max(distance, _NEAREST), _FURTHEST) / distance


def clear_of(shape: Shape, point: Array, clearance: float) -> Array:
    """The nearest point (x, y) that is at least `clearance` from the shape's footprint."""
    nearest = centre = np.array(shape.pose.position[:2])
    if shape.symmetry is Symmetry.NONE:
        half = np.abs(shape.pose.matrix()[:2, :3]) @ shape.half_size()
        nearest = np.clip(point, centre - half, centre + half)
        if (nearest == point).all():  # within it: out by the nearest side
            side, out = int((half - np.abs(point - centre)).argmin()), point.copy()
            offset = math.copysign(half[side] + clearance, point[side] - centre[side])
            out[side] = centre[side] + offset
            return out
    else:
        clearance += radius(shape)
    away = point - nearest
    distance = float(np.linalg.norm(away))
    if distance >= clearance:
        return point
    return nearest + (away * clearance / distance if distance else np.array([clearance, 0.0]))
