"""Outlines of points in a plane, shape (n, 2), in metres."""

import math
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from wmpc_base.pose import Array

if TYPE_CHECKING:
    from scipy.spatial import ConvexHull

_PADDING = 1e-5 * np.array([[1, 0], [0, 1], [-1, 0], [0, -1]])
_ANGLES = np.radians(np.arange(-45, 45, 0.5))


def hull_of(points: Array) -> "ConvexHull":
    """The convex hull, even of collinear points.

    Args:
        points: Shape (n, 2), in metres.
    """
    from scipy.spatial import ConvexHull

    return ConvexHull(np.concatenate([points, points[0] + _PADDING]))


def inside(hull: "ConvexHull", points: Array, margin: float = 0.0) -> NDArray[np.bool_]:
    """A mask (n,) of the points that are within a hull.

    Args:
        hull: From `hull_of`.
        points: Shape (n, 2), in metres.
        margin: Metres by which the hull grows; it shrinks if this is negative.
    """
    within = np.ones(len(points), bool)
    for a, b, c in hull.equations:
        within &= a * points[:, 0] + b * points[:, 1] + c <= margin
    return within


def enclosing_rectangle(corners: Array, sides: Array) -> tuple[Array, Array, float]:
    """A tight rectangle round a hull.

    Two walls seen from one side fill a triangle, which a rectangle along its long edge encloses
    as tightly as the true one. So the `sides` choose among those that are nearly the smallest.

    Args:
        corners: The vertices (m, 2) of the points' convex hull, in metres.
        sides: The points (n, 2) on the object's side walls, in metres.

    Returns:
        Its centre (2,) and size (2,) in metres, and its angle in rad.
    """
    axes = _rotations(_ANGLES)
    turned = corners @ axes
    low, high = turned.min(axis=1), turned.max(axis=1)
    areas = (high - low).prod(axis=1)
    sample = sides[:: len(sides) // 300 + 1] @ axes
    off_edge = np.minimum(sample - low[:, None], high[:, None] - sample).min(axis=2).mean(axis=1)
    best = np.where(areas <= 1.2 * areas.min(), off_edge, np.inf).argmin()
    return axes[best] @ (low[best] + high[best]) / 2, high[best] - low[best], float(_ANGLES[best])


def enclosing_circle(corners: Array) -> tuple[Array, float]:
    """A circle round a hull, within 0.5% of the smallest.

    Args:
        corners: The vertices (m, 2) of the points' convex hull, in metres.

    Returns:
        Its centre (2,) and radius, in metres.
    """
    centre = corners.mean(axis=0)
    for step in range(2, 300):  # Badoiu and Clarkson: ever shorter steps to the furthest point
        offsets = corners - centre
        centre = centre + offsets[(offsets**2).sum(axis=1).argmax()] / step
    return centre, float(np.linalg.norm(corners - centre, axis=1).max())


def completed_arc(sides: Array) -> Array:
    """Fit a circle to an arc, since a sensor sees only the near half of a round object.

    Least squares solves 2 p . c + k = |p|^2 for the centre c, four times, each without the worst
    15% of the points p.

    Args:
        sides: The points (n, 2) on the object's side walls, in metres.

    Returns:
        48 points (48, 2) round the circle, or shape (0, 2) if the points are no arc.
    """
    none = np.empty((0, 2))
    if len(sides) < 12:
        return none
    middle, near = sides.mean(axis=0), sides
    for _ in range(4):  # refit without the outliers, such as a handle
        system = np.column_stack([2 * (near - middle), np.ones(len(near))])
        solution = np.linalg.lstsq(system, ((near - middle) ** 2).sum(axis=1), rcond=None)[0]
        centre = middle + solution[:2]
        radius = float(np.linalg.norm(near - centre, axis=1).mean())
        errors = np.abs(np.linalg.norm(sides - centre, axis=1) - radius)
        near = sides[errors <= np.quantile(errors, 0.85)]
    angles = np.sort(np.arctan2(*(near - centre).T))
    unseen = np.diff(angles, append=angles[0] + math.tau).max()
    error = np.median(errors)
    if unseen > math.radians(260) or error > 0.08 * radius or error > _rectangle_residual(sides):
        return none
    around = np.linspace(0, math.tau, 48, endpoint=False)
    return centre + radius * np.column_stack([np.cos(around), np.sin(around)])


def _rotations(angles: Array) -> Array:
    """The rotation matrices (n, 2, 2) for angles (n,) in rad."""
    cos, sin = np.cos(angles), np.sin(angles)
    return np.stack([[cos, sin], [-sin, cos]]).transpose(2, 1, 0)


def _rectangle_residual(sides: Array) -> float:
    """The median distance to the walls of the rectangle that fits best."""
    turned = sides[:: len(sides) // 300 + 1] @ _rotations(_ANGLES[::4])
    walls = np.quantile(turned, [0.12, 0.88], axis=1)[:, :, None]
    return float(np.median(np.abs(turned - walls).min(axis=(0, 3)), axis=1).min())
