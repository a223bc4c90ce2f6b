"""Finding planes by RANSAC. Open3D's own search is parallel, and so is not repeatable."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from wmpc_base.pose import Array

MIN_POINTS = 50
_INLIER_DISTANCE = 0.008  # m within which a point votes for a plane
_MIN_THICKNESS = 0.005  # m
_TRIALS, _SAMPLES = 600, 3000
_MAX_TILT = math.radians(25)  # from the up direction, if one is given
_MAX_PLANES = 4
_MIN_SHARE = 0.1  # of the largest plane's points


@dataclass(frozen=True, eq=False)
class Plane:
    """A flat surface.

    Attributes:
        point: The centroid of its points; shape (3,), in metres.
        normal: A unit vector (3,) that points to the side on which things stand.
        thickness: How far its points stray from it, in metres.
    """

    point: Array
    normal: Array
    thickness: float

    def frame(self) -> Array:
        """A right-handed frame (4, 4) at `point`: Z along the normal, X near the scan's X."""
        x = np.eye(3)[int(abs(self.normal[0]) > 0.9)]
        x = x - (x @ self.normal) * self.normal
        x /= np.linalg.norm(x)
        frame = np.eye(4)
        frame[:3] = np.column_stack([x, np.cross(self.normal, x), self.normal, self.point])
        return frame

    def local(self, points: Array) -> Array:
        """Transform points to `frame`, so that their Z is their height above the plane.

        Args:
            points: Shape (n, 3), in the scan's frame, in metres.
        """
        return (points - self.point) @ self.frame()[:3, :3]


def planes_in(points: Array, up: Array | None) -> Iterator[Plane]:
    """Yield up to four large planes, the largest first.

    Args:
        points: Shape (n, 3), in metres.
        up: A unit vector (3,) that each normal must be within 25 degrees of; None for any plane.
    """
    random, least = np.random.default_rng(0), float(MIN_POINTS)
    for _ in range(_MAX_PLANES):
        if len(points) < least or (plane := _ransac(points, up, random)) is None:
            return
        heights = (points - plane.point) @ plane.normal
        below, count, above = np.histogram(heights, np.array([-3, -1, 1, 3]) * plane.thickness)[0]
        # In scattered points, a slab holds no more of them than the slabs beside it.
        if count < max(least, 0.05 * len(points), 3 * min(below, above)):
            return
        least = max(least, _MIN_SHARE * count)
        yield plane
        points = points[np.abs(heights) > 2 * plane.thickness]


def _ransac(points: Array, up: Array | None, random: np.random.Generator) -> Plane | None:
    samples = points[random.choice(len(points), min(len(points), _SAMPLES), replace=False)]
    a = samples[random.integers(len(samples), size=_TRIALS)]
    # Points that are near each other are likelier to be on one plane, even on a small one.
    others = samples[random.integers(len(samples), size=(_TRIALS, 8))] - a[:, None]
    nearest = np.argsort(np.linalg.norm(others, axis=2), axis=1, kind="stable")[:, :2, None]
    normals = np.cross(*np.take_along_axis(others, nearest, axis=1).transpose(1, 0, 2))
    lengths = np.linalg.norm(normals, axis=1)
    usable = lengths > 1e-6
    a, normals = a[usable], normals[usable] / lengths[usable, None]
    if up is not None:
        level = np.abs(normals @ up) > math.cos(_MAX_TILT)
        a, normals = a[level], normals[level]
    if not len(a):
        return None
    votes = (np.abs(samples @ normals.T - (a * normals).sum(axis=1)) < _INLIER_DISTANCE).sum(axis=0)
    plane = _refit(points, a[votes.argmax()], normals[votes.argmax()])
    if up is not None and plane.normal @ up < 0:
        return Plane(plane.point, -plane.normal, plane.thickness)
    return plane


def _refit(points: Array, point: Array, normal: Array) -> Plane:
    """Fit a plane to the inliers: its normal is their direction of least variance."""
    band = _INLIER_DISTANCE
    for _ in range(5):
        near = points[np.abs((points - point) @ normal) < band]
        point = near.mean(axis=0)
        normal = np.linalg.eigh((near - point).T @ (near - point))[1][:, 0]
        deviation = float(np.median(np.abs((near - point) @ normal))) / 0.6745
        band = min(max(3 * deviation, 0.002), 2 * _INLIER_DISTANCE)
    return Plane(point, normal, min(max(4 * deviation, _MIN_THICKNESS), 3 * _INLIER_DISTANCE))
