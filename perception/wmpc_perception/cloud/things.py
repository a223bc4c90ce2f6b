"""The solid that encloses a cluster of points."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from wmpc_base.pose import Array, Pose
from wmpc_perception.cloud import outline
from wmpc_perception.cloud.plane import Plane

_THINNEST = 0.002  # m


@dataclass(frozen=True, eq=False)
class Thing:
    """A cluster, and the upright box or cylinder that encloses it; in the scan's frame, in metres.

    Attributes:
        shape: "box" or "cylinder", whichever is smaller.
        pose: The pose of the solid's centre. Its Z is the plane's normal.
        size: The full extents along its own X, Y and Z. For a cylinder, X and Y are the diameter.
        points: The cluster, shape (n, 3).
    """

    shape: Literal["box", "cylinder"]
    pose: Pose
    size: tuple[float, float, float]
    points: Array

    def holds(self, points: Array, margin: float = 0.0) -> NDArray[np.bool_]:
        """A mask (n,) of the points that are within the solid.

        Args:
            points: Shape (n, 3), in the scan's frame, in metres.
            margin: Metres by which the solid grows on every side.
        """
        local = np.abs((points - self.pose.position) @ self.pose.matrix()[:3, :3])
        if self.shape == "cylinder":
            local[:, :2] = np.hypot(local[:, :1], local[:, 1:2])
        return np.all(local <= np.divide(self.size, 2) + margin, axis=1)


def enclose(points: Array, plane: Plane, standing: bool) -> Thing:
    """Enclose a cluster in an upright box or cylinder.

    Args:
        points: Shape (n, 3), in metres.
        plane: The support plane, whose normal is up.
        standing: Extend the solid down to the plane. Otherwise the hidden underside is taken to be
            as deep as if the object were round.
    """
    local = plane.local(points)
    top = float(local[:, 2].max())
    bottom = min(0.0 if standing else float(local[:, 2].min()), top - _THINNEST)
    sides = local[local[:, 2] < top - max(0.15 * (top - bottom), 0.005), :2]
    hull = outline.hull_of(np.concatenate([local[:, :2], outline.completed_arc(sides)]))
    corners = hull.points[hull.vertices]
    centre, size, angle = outline.enclosing_rectangle(
        corners, sides if len(sides) >= 12 else corners
    )
    middle, radius = outline.enclosing_circle(corners)
    shape: Literal["box", "cylinder"] = "box"
    if math.pi * radius**2 < size.prod():
        shape, centre, size, angle = "cylinder", middle, np.full(2, 2 * radius), 0.0
    bottom = max(bottom - size.min() / 2, min(bottom, 0.0))
    pose = Pose((*centre, (top + bottom) / 2), (0, 0, math.sin(angle / 2), math.cos(angle / 2)))
    width, depth = np.maximum(size, _THINNEST).tolist()
    return Thing(
        shape, Pose.from_matrix(plane.frame()) @ pose, (width, depth, top - bottom), points
    )
