"""The judges' own geometry, which shares nothing with the product's shapes but a mesh reader."""

import math
from dataclasses import dataclass
from itertools import product
from pathlib import Path

import numpy as np
from scipy.spatial import KDTree
from scipy.spatial.transform import Rotation

from wmpc_base.pose import Array, Pose
from wmpc_bt.bench.scene_builder import Entry
from wmpc_bt.bench.tasks.builder import WALL
from wmpc_bt.world.mesh import read_triangles

_SAME = 0.0002  # m between two points that a symmetry may exchange
_ROUND = 24  # corners from which a ring counts as a circle
_QUARTER_TURNS = Rotation.create_group("O").as_matrix()
_CIRCLE = [(math.cos(a), math.sin(a)) for a in np.linspace(0, math.tau, 72, endpoint=False)]


def pose_in(entry: Entry) -> Pose:
    """The pose in an entry of a scene file."""
    return Pose(entry["position"], entry.get("orientation_xyzw", (0, 0, 0, 1)))


def rotation(pose: Pose) -> Array:
    return pose.matrix()[:3, :3]


def tilt(start: Pose, pose: Pose) -> float:
    """The angle (rad) from the vertical of the body's line that was vertical at `start`."""
    return math.acos(min(max(float(rotation(pose)[2] @ rotation(start)[2]), -1.0), 1.0))


@dataclass(frozen=True, eq=False)
class Solid:
    """A body's shape.

    Attributes:
        points: (n, 3). Its corners, or points on its rims, in metres in the frame of its entry.
    """

    points: Array

    @classmethod
    def of(cls, entry: Entry, folder: Path) -> "Solid":
        """The shape in an entry of a scene file, which lies in a `folder`."""
        shape, radius, top = entry["shape"], entry.get("radius", 0.0), entry.get("height", 0.0) / 2
        if shape == "mesh":
            corners = read_triangles(folder / entry["file"]).reshape(-1, 3)
            return cls(np.unique(corners, axis=0) * entry.get("scale", 1.0))
        if shape == "box":
            return cls(np.array([*product((-0.5, 0.5), repeat=3)]) * entry["size"])
        if shape == "cylinder":
            rings = [(radius, -top), (radius, top)]
        elif shape == "cup":
            rings = [(radius + WALL, -top), (radius + WALL, top), (radius, top)]
        else:
            arc = [(radius * c, top + radius * s) for c, s in _CIRCLE[:19:2]]
            rings = [(r, side * z) for r, z in arc for side in (-1, 1)]
        return cls(np.array([(r * c, r * s, z) for r, z in rings for c, s in _CIRCLE]))

    @property
    def centre(self) -> Array:
        """(3,). That of the box that bounds it."""
        return (self.points.min(axis=0) + self.points.max(axis=0)) / 2

    def at(self, pose: Pose) -> Array:
        """Its points (n, 3) when its frame is at a pose."""
        return self.points @ rotation(pose).T + pose.position

    def likest(self, pose: Pose, wanted: Pose) -> Pose:
        """Of the poses that cannot be told from `pose`, the one least turned from `wanted`.

        The symmetries that it knows are quarter turns that exchange its own axes, and any turn
        about one of them.
        """
        points, goal = self.points - self.centre, rotation(wanted)
        near, axis, poses = KDTree(points), self._round_axis(), []
        middle = rotation(pose) @ self.centre + pose.position
        for symmetry in _QUARTER_TURNS:
            if near.query(points @ symmetry.T)[0].max() < _SAME:
                turned = rotation(pose) @ symmetry
                if axis is not None:
                    turned = _shortest_turn(goal[:, axis], turned[:, axis]) @ goal
                poses.append(Pose.from_matrix(np.c_[turned, middle - turned @ self.centre]))
        return min(poses, key=wanted.angle_to)

    def _round_axis(self) -> int | None:
        """Its own axis round which all its points lie in circles, if it has one."""
        points = self.points - self.centre
        for axis in (2, 0, 1):
            radii = np.linalg.norm(np.delete(points, axis, axis=1), axis=1)
            rings = np.c_[radii, points[:, axis]][radii > _SAME]
            if KDTree(rings).query_ball_point(rings, _SAME, return_length=True).min() >= _ROUND:
                return axis
        return None


def _shortest_turn(start: Array, end: Array) -> Array:
    """The rotation (3, 3) that takes one unit vector to another."""
    normal = np.cross(start, end)
    angle = math.atan2(np.linalg.norm(normal), start @ end)
    if np.linalg.norm(normal) < 1e-9:
        normal = np.cross(start, np.eye(3)[np.abs(start).argmin()])
    return Rotation.from_rotvec(angle * normal / np.linalg.norm(normal)).as_matrix()
