"""Where on a shape's surface a disc lies flat, as a suction cup needs to."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from wmpc_base.pose import Array
from wmpc_bt.world.shape import Shape, Symmetry

ENOUGH = 0.01  # m of play round the disc, beyond which more is of no use
_FLAT = 0.0003  # m by which a patch may depart from its plane
_PARALLEL = math.cos(math.radians(8))  # between its triangles and that plane
_MOST_PATCHES, _MOST_PAIRS = 12, 40_000  # pairs of a point and an edge, in one array
_GRID = 13  # points along each side of a patch; odd, so that its middle is one
_WELL = 0.03  # m; a floor that has higher walls all round is out of reach


class Patch(NamedTuple):
    """A flat part of a surface, in the shape's own frame, in metres.

    Attributes:
        axes: (3, 3). The columns are two directions in it, and its outward normal.
        points: (count, 3). Some that lie on it.
        room: (count,). The radius of the largest disc round each that lies on it.
    """

    axes: Array
    points: Array
    room: Array


def flat_patches(shape: Shape, radius: float) -> tuple[Patch, ...]:
    """The largest flat patches of a shape. They are found once for each geometry.

    Args:
        shape: Its pose does not matter.
        radius: Of the disc, in metres. The points are densest where it fits and is nearest to the
            centre of mass.
    """
    if shape.symmetry is Symmetry.SPHERICAL:
        return ()
    triangles = np.asarray(shape.mesh(), float).tobytes()
    return _patches(triangles, shape.symmetry, tuple(shape.centre_of_mass), radius)


@lru_cache(128)
def _patches(
    mesh: bytes, symmetry: Symmetry, centre: tuple[float, ...], radius: float
) -> tuple[Patch, ...]:
    triangles = np.frombuffer(mesh).reshape(-1, 3, 3)
    corners = triangles.reshape(-1, 3)
    normals = np.cross(triangles[:, 1] - triangles[:, 0], triangles[:, 2] - triangles[:, 0])
    areas = np.linalg.norm(normals, axis=1) / 2
    normals /= np.maximum(2 * areas, 1e-30)[:, None]
    left = areas > 0
    if symmetry is Symmetry.AXIAL:  # its other facets stand for a curved surface
        left &= np.abs(normals[:, 2]) > 0.9999
    # Triangles vote for planes with their areas.
    offsets = np.einsum("ij,ij->i", normals, triangles[:, 0])
    votes = np.round(normals * 20) @ [1, 64, 4096] + 262144 * np.round(offsets / 0.002)
    planes = np.unique(votes, return_inverse=True)[1]
    found: list[Patch] = []
    while left.any() and len(found) < _MOST_PATCHES:
        voters = left & (planes == np.bincount(planes, areas * left).argmax())
        if len(found) >= 6 and areas[voters].sum() < radius**2:
            break
        seed = (areas * voters).argmax()
        # The mean suits a rough face, and the largest triangle one of two planes that are close.
        normal = areas[voters] @ normals[voters]
        normal /= np.linalg.norm(normal)
        heights = (corners @ normal).reshape(-1, 3)
        heights -= heights[seed].mean()
        if np.abs(heights[seed]).max() > _FLAT / 2:
            normal = normals[seed]
            heights = (corners @ normal).reshape(-1, 3) - offsets[seed]
        own = (normals @ normal > _PARALLEL) & (np.abs(heights).max(axis=1) <= _FLAT)
        left &= ~own
        walls = corners[heights.ravel() > _WELL]
        found.append(_patch(triangles[own], normal, np.array(centre), radius, walls))
    return tuple(patch for patch in found if len(patch.points))


def _patch(triangles: Array, normal: Array, centre: Array, radius: float, walls: Array) -> Patch:
    first = np.eye(3)[np.abs(normal).round(6).argmin()]
    first = (first - (first @ normal) * normal) / math.sqrt(1 - (first @ normal) ** 2)
    axes = np.column_stack([first, np.cross(normal, first), normal])
    plane = axes[:, 0] + 1j * axes[:, 1]  # a point in the plane is a complex number
    flat, middle = triangles @ plane, centre @ plane
    starts, ends = _outline(flat)
    low, high = (complex(f(flat.real), f(flat.imag)) for f in (np.min, np.max))
    steps = np.linspace(-0.5, 0.5, _GRID + 2)[1:-1]
    grid = (steps[:, None] * (high - low).real + 1j * steps * (high - low).imag).ravel()
    points = np.append(middle, (low + high) / 2 + grid)
    room = _room(points, starts, ends)
    # Unless the centre will do or the patch is far too small, look closer round the best so far.
    if room[0] < radius + ENOUGH / 2 and room.max() > radius / 2:
        best = points[np.lexsort([abs(points - middle), -np.minimum(room, radius + ENOUGH)])[0]]
        closer = best + grid * 2 / _GRID
        points, room = np.append(points, closer), np.append(room, _room(closer, starts, ends))
    if len(walls):
        bearings = np.sort(np.angle(walls @ plane - points[room.argmax()]))
        if np.diff(bearings, append=bearings[0] + math.tau).max() < 0.75 * math.pi:
            room[:] = 0.0
    points, level = points[room > 0], (triangles @ normal).mean()
    in_plane = np.column_stack([points.real, points.imag, np.full(len(points), level)])
    return Patch(axes, in_plane @ axes.T, room[room > 0])


def _outline(triangles: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The starts and ends of the edges that have some triangles (count, 3) on one side only."""
    corners, index = np.unique(triangles.round(7), return_inverse=True)
    first, second = index.ravel(), np.roll(index.reshape(-1, 3), -1, axis=1).ravel()
    single = ~np.isin(first * len(corners) + second, second * len(corners) + first)
    return corners[first[single]], corners[second[single]]


def _room(points: np.ndarray, starts: np.ndarray, ends: np.ndarray) -> Array:
    """The distance (m) from each point to an outline; 0 for one that is outside it."""
    found, edges = [], ends - starts
    for some in np.array_split(points, 1 + len(points) * len(edges) // _MOST_PAIRS):
        local = (some[:, None] - starts) / edges  # each edge runs from 0 to 1
        distance = (np.abs(local - np.clip(local.real, 0, 1)) * np.abs(edges)).min(axis=1)
        crosses = (starts.imag > some.imag[:, None]) != (ends.imag > some.imag[:, None])
        inside = (crosses & (local.imag * edges.imag > 0)).sum(axis=1) % 2
        found.append(distance * inside)
    return np.concatenate(found)
