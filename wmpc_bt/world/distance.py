"""Exact signed distances, with gradients, from points to shapes.

Compiled code sees shapes as a table of solids, one row each: its kind, three dimensions, its
centre, its rotation row by row, and the lower and upper corner of a box around it. A mesh
has the row of its tree in a second table in place of its first dimension; see `surfaces_of`.
"""

import math
from collections.abc import Iterable, Sequence
from functools import lru_cache
from itertools import accumulate

import numpy as np
from numpy.typing import ArrayLike

from wmpc_base.pose import Array
from wmpc_bt.compiled import inner_kernel, leaf_kernel
from wmpc_bt.world.mesh_shape import Mesh
from wmpc_bt.world.shapes import BOX, CAPSULE, MESH, PLANE, RING, Shape
from wmpc_bt.world.surface import Surface
from wmpc_bt.world.triangle_tree import COLUMNS, tree_distance

_CENTRE, _ROTATION, LOWER, UPPER, _COLUMNS = 4, 7, 16, 19, 22
_NO_SURFACES = np.empty((0, COLUMNS))


def part_names(shape: Shape) -> tuple[str, ...]:
    """The names of the solids that a shape is made of, in the order of `solids_of`."""
    return tuple(shape.name + solid.suffix for solid in shape.solids())


@leaf_kernel
def _tabulate(parts: Array, solids: Array) -> None:
    """Fill the table from rows of a `Solid`'s five numbers, a position and a quaternion.

    Any solid but a box, a mesh or a plane has to lie within a + b of its Z axis, and within c of
    its XY plane (c + b for a capsule), since that gives its bounding box.
    """
    for i in range(len(parts)):
        kind, a, b, c = parts[i, 0], parts[i, 1], parts[i, 2], parts[i, 3]
        solids[i, 0], solids[i, 1], solids[i, 2], solids[i, 3] = kind, a, b, c
        if kind not in (BOX, MESH):
            a, b, c = a + b, a + b, c + b * (kind == CAPSULE)
        x, y, z, w = parts[i, 8], parts[i, 9], parts[i, 10], parts[i, 11]
        rotation = (
            (1 - 2 * (y * y + z * z), 2 * (x * y - z * w), 2 * (x * z + y * w)),
            (2 * (x * y + z * w), 1 - 2 * (x * x + z * z), 2 * (y * z - x * w)),
            (2 * (x * z - y * w), 2 * (y * z + x * w), 1 - 2 * (x * x + y * y)),
        )
        for row in range(3):
            for column in range(3):
                solids[i, _ROTATION + 3 * row + column] = rotation[row][column]
            p, q, r = rotation[row]
            centre = parts[i, 5 + row] + r * parts[i, 4]
            half = math.inf if kind == PLANE else abs(p) * a + abs(q) * b + abs(r) * c
            solids[i, _CENTRE + row] = centre
            solids[i, LOWER + row], solids[i, UPPER + row] = centre - half, centre + half


def solids_of(shapes: Iterable[Shape]) -> Array:
    """The table of solids (count, 22) for some shapes at their poses, in the world frame.

    Args:
        shapes: Each gives a row for each of its `solids`. A cup gives its wall, then its floor.
    """
    shapes = tuple(shapes)
    parts = [
        (*solid[:5], *shape.pose.position, *shape.pose.orientation_xyzw)
        for shape in shapes
        for solid in shape.solids()
    ]
    solids = np.empty((len(parts), _COLUMNS))
    _tabulate(np.array(parts, float).reshape(-1, 12), solids)
    if surfaces := [shape.surface for shape in shapes if isinstance(shape, Mesh)]:
        once = dict.fromkeys(surfaces)
        roots = dict(zip(once, accumulate((len(s.tree) for s in once), initial=0), strict=False))
        solids[solids[:, 0] == MESH, 1] = [roots[surface] for surface in surfaces]
    return solids


def surfaces_of(shapes: Iterable[Shape]) -> Array:
    """The trees (rows, 16) of the meshes among some shapes, to go with their `solids_of`.

    Args:
        shapes: Those of one surface share its tree, whatever their poses.
    """
    surfaces = tuple(dict.fromkeys(shape.surface for shape in shapes if isinstance(shape, Mesh)))
    if len(surfaces) < 2:
        return surfaces[0].tree if surfaces else _NO_SURFACES
    return _stacked(surfaces)


@lru_cache(maxsize=4)
def _stacked(surfaces: Sequence[Surface]) -> Array:
    return np.vstack([surface.tree for surface in surfaces])


def replace_solids(rows: Array, old: Shape, new: Shape) -> bool:
    """Write one shape over another in a table of solids, and say whether that can be done.

    Args:
        rows: Those of the old shape in the table.
        old, new: They need the same parts, and if either is a mesh, the same surface.
    """
    if part_names(old) != part_names(new):
        return False
    if getattr(old, "surface", None) != getattr(new, "surface", None):
        return False
    root, rows[:] = rows[0, 1], solids_of([new])
    if isinstance(new, Mesh):
        rows[0, 1] = root
    return True


@inner_kernel
def _beyond_faces(a: float, b: float, c: float) -> tuple[float, float, float, float]:
    """Distance and gradient for a point that is a, b and c beyond three perpendicular faces.

    With e = (a, b, c), the distance is |max(e, 0)| outside and max(a, b, c) inside.
    """
    if a > 0 or b > 0 or c > 0:
        a, b, c = max(a, 0.0), max(b, 0.0), max(c, 0.0)
        distance = math.sqrt(a * a + b * b + c * c) + 1e-300
        return distance, a / distance, b / distance, c / distance
    if a >= b and a >= c:
        return a, 1.0, 0.0, 0.0
    return (b, 0.0, 1.0, 0.0) if b >= c else (c, 0.0, 0.0, 1.0)


@inner_kernel
def solid_distance(
    solids: Array, surfaces: Array, i: int, x: float, y: float, z: float
) -> tuple[float, float, float, float]:
    """The signed distance from a point to one solid, negative inside, and its gradient.

    With the point (u, v, w) in the solid's frame, r = hypot(u, v), and f as in `_beyond_faces`:

        BOX      f(|u| - a, |v| - b, |w| - c)      half extents a, b, c
        RING     f(|r - a| - b, |w| - c)           half sides b, c, revolved at radius a
        CAPSULE  hypot(r, w - clip(w, -c, c)) - b  radius b, half length c; a sphere if c = 0
        PLANE    w
        MESH     `tree_distance`                   of the tree at row a of `surfaces`

    Args:
        solids: The table from `solids_of`.
        surfaces: The table from `surfaces_of`, for the same shapes.
        i: The solid's row.
        x, y, z: The point in the world frame, in metres.

    Returns:
        The distance in metres, then the unit gradient's x, y and z in the world frame.
    """
    x, y, z = x - solids[i, _CENTRE], y - solids[i, _CENTRE + 1], z - solids[i, _CENTRE + 2]
    r = _ROTATION
    u = x * solids[i, r] + y * solids[i, r + 3] + z * solids[i, r + 6]
    v = x * solids[i, r + 1] + y * solids[i, r + 4] + z * solids[i, r + 7]
    w = x * solids[i, r + 2] + y * solids[i, r + 5] + z * solids[i, r + 8]
    kind, a, b, c = solids[i, 0], solids[i, 1], solids[i, 2], solids[i, 3]
    if kind == BOX:
        distance, x, y, z = _beyond_faces(abs(u) - a, abs(v) - b, abs(w) - c)
        x, y, z = math.copysign(x, u), math.copysign(y, v), math.copysign(z, w)
    elif kind == RING:
        radius = math.sqrt(u * u + v * v)
        distance, out, _, z = _beyond_faces(abs(radius - a) - b, -1e9, abs(w) - c)
        out, z = (out if radius >= a else -out), math.copysign(z, w)
        x, y = (out * u / radius, out * v / radius) if radius > 1e-12 else (out, 0.0)
    elif kind == CAPSULE:
        w -= min(max(w, -c), c)
        radius = math.sqrt(u * u + v * v + w * w)
        distance = radius - b
        x, y, z = (u / radius, v / radius, w / radius) if radius > 1e-12 else (1.0, 0.0, 0.0)
    elif kind == MESH:
        distance, x, y, z = tree_distance(surfaces, int(a), u, v, w)
    else:  # PLANE
        distance, x, y, z = w, 0.0, 0.0, 1.0
    return (
        distance,
        x * solids[i, r] + y * solids[i, r + 1] + z * solids[i, r + 2],
        x * solids[i, r + 3] + y * solids[i, r + 4] + z * solids[i, r + 5],
        x * solids[i, r + 6] + y * solids[i, r + 7] + z * solids[i, r + 8],
    )


@leaf_kernel
def _nearest(solids: Array, surfaces: Array, points: Array, out: Array) -> None:
    for k in range(len(points)):
        out[k, 0] = math.inf
        for i in range(len(solids)):
            found = solid_distance(solids, surfaces, i, points[k, 0], points[k, 1], points[k, 2])
            if found[0] < out[k, 0]:
                out[k, 0], out[k, 1], out[k, 2], out[k, 3] = found


@lru_cache(maxsize=1024)
def _tables(shape: Shape) -> tuple[Array, Array]:
    """A search asks many times about each shape at one pose."""
    return solids_of([shape]), shape.surface.tree if isinstance(shape, Mesh) else _NO_SURFACES


def signed_distance(shape: Shape, points: ArrayLike) -> tuple[Array, Array]:
    """The signed distances from some points to a shape, negative inside, and their gradients.

    Args:
        shape: At its pose.
        points: (k, 3) or (3,), in metres, in the shape's parent frame.

    Returns:
        Distances (k,) in metres, and unit gradients (k, 3) in that frame.
    """
    table = np.array(points, float, order="C").reshape(-1, 3)
    out = np.empty((len(table), 4))
    _nearest(*_tables(shape), table, out)
    return out[:, 0], out[:, 1:]
