"""Surfaces as triangles (count, 3, 3) in metres, and the cells of a grid that they fill."""

import io
import math
import re
from collections.abc import Sequence
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from wmpc_base.errors import InputError
from wmpc_base.files.text import encoding_of, read_bytes
from wmpc_base.pose import Array

MAX_BYTES = 64 * 2**20
MAX_TRIANGLES = 1_000_000
MAX_EXTENT = 20.0  # m; anything larger was given in the wrong unit
_FORMATS = ("stl", "obj", "dae", "ply")
_MOST_PIECES = 4_000_000
_SIDES = 32

Cells = NDArray[np.bool_]


def read_triangles(path: Path, most_bytes: int = MAX_BYTES) -> Array:
    """The triangles of an STL, OBJ, COLLADA or PLY file, or an InputError.

    Args:
        path: The file.
        most_bytes: A larger one is refused unread.
    """
    import trimesh  # slow to import, and most runs have no mesh

    kind = path.suffix.lower()[1:]
    if kind not in _FORMATS:
        raise InputError(f"{path}: expected a mesh that ends in .{', .'.join(_FORMATS)}")
    data = _tidied(read_bytes(path, most_bytes), kind)
    try:
        scene: Any = trimesh.load(io.BytesIO(data), kind, force="scene", skip_materials=True)
        if kind == "dae" and scene.units:
            scene = scene.convert_units("meters")
        triangles = np.array(scene.triangles, float)
    except Exception as error:  # its parsers raise whatever a damaged file leads to
        raise InputError(
            f"{path}: expected {kind.upper()} with triangles in it; it may be cut short"
        ) from error
    if not 0 < len(triangles) <= MAX_TRIANGLES or not np.isfinite(triangles).all():
        raise InputError(
            f"{path}: it has {len(triangles)} triangles; expected 1 to {MAX_TRIANGLES}, all finite"
        )
    return triangles


def _tidied(data: bytes, kind: str) -> bytes:
    """A file without what trimesh trips over: padding, other encodings, and names in STL."""
    if kind == "stl":
        size = 84 + 50 * int.from_bytes(data[80:84], "little")  # if it is binary
        if 84 < size <= len(data):
            return data[:size]
    if kind == "dae" or (kind == "ply" and b"format binary" in data[:200]):
        return data
    text = re.sub("\r\n?", "\n", data.decode(encoding_of(data[:4]), "replace"))
    if kind == "stl":
        text = re.sub(r"(?im)^[ \t]*((?:end)?solid)\b.*$", r"\1", text)
    return text.encode()


def primitive_triangles(kind: str, size: Sequence[float]) -> Array:
    """A surface that encloses one of a URDF's primitives, about its centre.

    Args:
        kind: "box", "cylinder" or "capsule".
        size: A box's full extents, or else the radius and the length along Z, in metres.
    """
    from scipy.spatial import ConvexHull

    if kind == "box":
        points = np.array(list(product((-0.5, 0.5), repeat=3))) * size
    else:
        angles = np.linspace(0, math.tau, _SIDES, endpoint=False)
        radius = size[0] / math.cos(math.pi / _SIDES) ** (2 if kind == "capsule" else 1)
        rises = angles[: _SIDES // 4 + 1] if kind == "capsule" else [0.0]
        rings = [(radius * math.cos(a), radius * math.sin(a) + size[1] / 2) for a in rises]
        points = np.array(
            [
                (r * math.cos(a), r * math.sin(a), side * z)
                for (r, z), a, side in product(rings, angles, (-1, 1))
            ]
        )
    return points[ConvexHull(points).simplices]


def revolved(profile: Sequence[tuple[float, float]], sides: int = _SIDES) -> Array:
    """The surface that a line sweeps as it turns about Z, anticlockwise from outside.

    Args:
        profile: Its points (radius, z) in metres, going up on the outside.
        sides: Of the polygon that is inscribed in each circle. One side faces +X.
    """
    angles = (np.arange(sides + 1) % sides + 0.5) * math.tau / sides
    rings = np.array([[(r * math.cos(a), r * math.sin(a), z) for a in angles] for r, z in profile])
    a, b, c, d = rings[:-1, :-1], rings[:-1, 1:], rings[1:, 1:], rings[1:, :-1]
    halves = np.stack([a, b, c], axis=2), np.stack([a, c, d], axis=2)
    return np.vstack([halves[0][(a != b).any(axis=2)], halves[1][(c != d).any(axis=2)]])


def area_vectors(triangles: Array) -> Array:
    """Each triangle's normal (count, 3), at the length of its area in m².

    Args:
        triangles: (count, 3, 3), in metres, anticlockwise from outside.
    """
    return np.cross(triangles[:, 1] - triangles[:, 0], triangles[:, 2] - triangles[:, 0]) / 2


def sample_surface(
    triangles: Array, number: int, random: np.random.Generator
) -> tuple[Array, Array]:
    """Points (number, 3) spread evenly over a surface, and the unit normal at each.

    Args:
        triangles: (count, 3, 3), in metres, anticlockwise from outside.
        number: Of points.
        random: Says where in its triangle each is.
    """
    normals = 2 * area_vectors(triangles)
    areas = np.linalg.norm(normals, axis=1) + 1e-30
    chosen = areas.cumsum().searchsorted((np.arange(number) + 0.5) / number * areas.sum())
    weights = random.dirichlet(np.ones(3), number)
    return np.einsum("kc,kcd->kd", weights, triangles[chosen]), (normals / areas[:, None])[chosen]


def split(triangles: Array, normal: Array, offset: float, flat: float = 0.0) -> list[Array]:
    """The surface above the plane normal . p = offset, and that below it.

    A triangle in the plane goes to the side that it has its back to.

    Args:
        triangles: (count, 3, 3), in metres, anticlockwise from outside.
        normal: (3,). A unit vector.
        offset: In metres.
        flat: Metres from the plane within which a corner counts as in it.
    """
    heights = triangles @ normal - offset
    heights[np.abs(heights) <= flat] = 0.0
    above, below = heights.max(axis=1) > 0, heights.min(axis=1) < 0
    cut, level = above & below, ~(above | below)
    above[level] = area_vectors(triangles[level]) @ normal < 0
    # Each triangle that is cut is turned so that its first corner is alone on its side.
    over = heights[cut] > 0
    alone_above = over.sum(axis=1) == 1
    order = ((over == alone_above[:, None]).argmax(axis=1)[:, None] + np.arange(3)) % 3
    a, b, c = np.take_along_axis(triangles[cut], order[:, :, None], 1).transpose(1, 0, 2)
    ha, hb, hc = np.take_along_axis(heights[cut], order, 1).T[:, :, None]
    ab, ac = a + (b - a) * ha / (ha - hb), a + (c - a) * ha / (ha - hc)
    parts = np.vstack(
        [triangles[~cut], *(np.stack(part, 1) for part in ((a, ab, ac), (ab, b, c), (ab, c, ac)))]
    )
    side = np.concatenate([above[~cut], alone_above, ~alone_above, ~alone_above])
    return [parts[side], parts[~side]]


def subdivided(triangles: Array, longest: float) -> Array:
    """The same surface with no edge longer than `longest` (m).

    Args:
        triangles: (count, 3, 3), in metres.
        longest: Longer edges are halved until they fit.
    """
    done, count = [], 0
    while len(triangles):
        lengths = np.linalg.norm(triangles - np.roll(triangles, -1, axis=1), axis=2)
        long = lengths.max(axis=1) > longest
        done.append(triangles[~long])
        count += len(done[-1])
        if count + 2 * long.sum() > _MOST_PIECES:
            raise InputError("a mesh has too much surface for its size; simplify it")
        order = (lengths[long].argmax(axis=1)[:, None] + np.arange(3)) % 3
        a, b, c = np.take_along_axis(triangles[long], order[:, :, None], 1).transpose(1, 0, 2)
        middle = (a + b) / 2
        triangles = np.vstack([np.stack([a, middle, c], 1), np.stack([middle, b, c], 1)])
    return np.vstack(done)


def touched_cells(pieces: Array, corner: Array, pitch: Array, shape: Sequence[int]) -> Cells:
    """Which cells of a grid contain a part of some triangles.

    Args:
        pieces: (count, 3, 3). Triangles in metres, none larger than a cell.
        corner: (3,). The grid's lowest corner.
        pitch: (3,). The size of a cell.
        shape: The number of cells along each axis.
    """
    cells, last = np.zeros(shape, bool), np.array(shape) - 1
    low = np.clip(((pieces.min(axis=1) - corner) / pitch).astype(int), 0, last)
    high = np.clip(((pieces.max(axis=1) - corner) / pitch).astype(int), 0, last)
    for x, y, z in product((low, high), repeat=3):
        cells[x[:, 0], y[:, 1], z[:, 2]] = True
    return cells
