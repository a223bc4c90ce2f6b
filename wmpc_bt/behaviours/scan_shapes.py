"""The shape that stands for a scanned thing when it is grasped."""

import contextlib
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Self

import numpy as np

from wmpc_base.errors import InputError
from wmpc_base.pose import Array, Pose
from wmpc_bt.grasping.solids import unit
from wmpc_bt.world.mesh_shape import Mesh
from wmpc_bt.world.scanned import shape_of
from wmpc_bt.world.shapes import Shape, Sphere
from wmpc_perception.cloud import Thing, read_model, register
from wmpc_perception.cloud.clusters import spacing_of
from wmpc_perception.cloud.model import read_triangles
from wmpc_perception.cloud.outline import hull_of, inside

_OFF_BALL = 0.06  # of a ball's radius; the mean distance of its points from it, at most
_FULL = 0.75  # of a box or cylinder, that a thing has to fill to count as one
_CELL = 0.003  # m; the grid on which an outline is drawn
_NOTCH = 0.008  # m; half the width of the narrowest recess in an outline that counts
_PATCH = 16  # points from which the slope of a surface is taken
_SLOPES = (0.5, 0.97)  # the vertical part of its normal, for 60 to 14 degrees
_TIP = 0.008  # m by which a thin edge may reach further than the slope above it shows
_LARGEST = 0.3  # m; a larger thing stays a box or a cylinder


@dataclass(frozen=True, eq=False)
class Model:
    """A known part to look for.

    Attributes:
        points: (n, 3) on its surface, in metres in its own frame.
        shape: Its mesh in that frame; the convex hull if the file has no closed one.
    """

    points: Array
    shape: Mesh

    @classmethod
    def read(cls, path: str) -> Self:
        """The model in a file, which is in metres."""
        points, triangles = read_model(path), read_triangles(path)
        with contextlib.suppress(InputError):
            if len(triangles):
                return cls(points, Mesh.of("model", triangles))
        return cls(points, Mesh.hull_of("model", _extremes(points)))

    def is_shape_of(self, shape: Shape) -> bool:
        """Whether a shape was made from this model."""
        return isinstance(shape, Mesh) and np.array_equal(shape.mesh(), self.shape.mesh())


def fitted(thing: Thing, model: Model | None) -> Shape:
    """The model if it matches; else a ball, a box, a cylinder or, for any other form, a mesh.

    A mesh reaches straight down from what is seen, since the underside is hidden.

    Args:
        thing: As a scan has found it, in the world frame.
        model: What to look for, if anything.
    """
    if model and (match := register(model.points, thing)):
        return model.shape.at(match.pose @ model.shape.pose)
    plain = shape_of(thing, "thing")
    if max(thing.size) > _LARGEST:
        return plain
    points = (thing.points - thing.pose.position) @ thing.pose.matrix()[:3, :3]
    with contextlib.suppress(InputError):  # too thin to be a solid
        shape = _ball(points, thing) or _prism(points, thing) or _hull(points, thing)
        if shape:
            return replace(shape, pose=thing.pose @ shape.pose)
    return plain


def _ball(points: Array, thing: Thing) -> Sphere | None:
    """By least squares on 2 p . c + k = |p|², if the points lie on a ball of the thing's height."""
    system = np.column_stack([2 * points, np.ones(len(points))])
    centre = np.linalg.lstsq(system, (points**2).sum(axis=1), rcond=None)[0][:3]
    distances = np.linalg.norm(points - centre, axis=1)
    radius = float(distances.mean())
    rests = abs(centre[2] - radius + thing.size[2] / 2) < 0.003 + 0.1 * radius
    if not rests or np.abs(distances - radius).mean() > _OFF_BALL * radius:
        return None
    return Sphere("thing", radius, pose=Pose((*centre[:2], radius - thing.size[2] / 2)))


def _hull(points: Array, thing: Thing) -> Mesh | None:
    """The convex hull down to the support, if that leaves much of the plain solid empty."""
    from scipy.spatial import ConvexHull

    ground = -thing.size[2] / 2
    feet = np.column_stack([points[:, :2], np.full(len(points), ground)])
    corners = _extremes(np.vstack([points, feet, *_toes(points, ground)]))
    volume = np.prod(thing.size) * (np.pi / 4 if thing.shape == "cylinder" else 1.0)
    is_full = ConvexHull(corners, qhull_options="QJ").volume > _FULL * volume
    return None if is_full else Mesh.hull_of("thing", corners)


def _toes(points: Array, ground: float) -> Iterator[Array]:
    """Where slopes go on down to the support. A scan takes their lowest part for the table."""
    from scipy.spatial import KDTree

    tree, lowest = KDTree(points), points[:, 2].min()
    for point in points[points[:, 2] < lowest + 2 * _CELL]:
        patch = points[tree.query(point, min(_PATCH, len(points)))[1]]
        middle = patch.mean(axis=0)
        _, spread, axes = np.linalg.svd(patch - middle, full_matrices=False)
        normal = axes[2] * np.sign(axes[2, 2])
        if _SLOPES[0] < normal[2] < _SLOPES[1] and spread[2] < 0.2 * spread[1]:
            downhill = normal * normal[2] - (0, 0, 1)
            yield (
                point + downhill * (ground - point[2]) / downhill[2] + _TIP * unit((*normal[:2], 0))
            )


def _extremes(points: Array) -> Array:
    """The points that are furthest in some hundreds of directions, so that a hull stays small."""
    directions = np.random.default_rng(0).normal(size=(300, 3))
    return points[np.unique((points @ directions.T).argmax(axis=0))]


def _prism(points: Array, thing: Thing) -> Mesh | None:
    """The outline as seen from above, raised to the thing's height; if it has a recess."""
    from scipy import ndimage
    from scipy.spatial import KDTree

    half, flat = np.divide(thing.size, 2), points[:, :2]
    xs, ys = (np.linspace(-h, h, 2 + int(2 * h / _CELL)) for h in half[:2])
    centres = np.stack(np.meshgrid(*((a[1:] + a[:-1]) / 2 for a in (xs, ys)), indexing="ij"), -1)
    away, spacing = KDTree(flat).query(centres)[0], spacing_of(points)
    within = inside(hull_of(flat), centres.reshape(-1, 2)).reshape(away.shape)
    if not (within & (away > _NOTCH + spacing / 2)).any():
        return None
    # A median fills the pinholes and straightens the edges, and leaves no cells joined by a corner.
    solid = ndimage.median_filter(away < max(spacing, _CELL) * 0.75, 5, mode="nearest")
    return Mesh.of("thing", _extruded(solid, xs, ys, half[2])) if solid.any() else None


def _extruded(solid: Array, xs: Array, ys: Array, half_height: float) -> Array:
    """The triangles (count, 3, 3) round the cells of a grid that are solid."""
    # Neighbouring rows or columns that are alike become one.
    rows = [0, *np.flatnonzero(np.diff(solid, axis=0).any(axis=1)) + 1]
    columns = [0, *np.flatnonzero(np.diff(solid, axis=1).any(axis=0)) + 1]
    xs, ys, solid = xs[[*rows, -1]], ys[[*columns, -1]], np.pad(solid[np.ix_(rows, columns)], 1)
    quads = []
    for i, j in np.argwhere(solid):
        ring = [(xs[i - 1], ys[j - 1]), (xs[i], ys[j - 1]), (xs[i], ys[j]), (xs[i - 1], ys[j])]
        quads += [[(*p, half_height) for p in ring], [(*p, -half_height) for p in ring[::-1]]]
        beyond = (solid[i, j - 1], solid[i + 1, j], solid[i, j + 1], solid[i - 1, j])
        for (a, b), is_inner in zip(pairwise([*ring, ring[0]]), beyond, strict=True):
            if not is_inner:
                quads.append(
                    [(*a, -half_height), (*b, -half_height), (*b, half_height), (*a, half_height)]
                )
    return np.array(quads)[:, [0, 1, 2, 0, 2, 3]].reshape(-1, 3, 3)
