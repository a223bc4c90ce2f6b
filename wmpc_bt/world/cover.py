"""Covering a shape with spheres, so that a held object is checked like a part of the arm."""

import math
from functools import cache, lru_cache
from itertools import pairwise, product

import numpy as np

from wmpc_base.pose import Array
from wmpc_bt.world.mesh_shape import Mesh
from wmpc_bt.world.shape import Shape, Symmetry
from wmpc_bt.world.shapes import Cup

_OVERSHOOT = 0.0015  # m by which the spheres along a rod stand out from its side
_MOST_ALONG = 24
_MOST_CELLS = 64
_MOST_ON_CUP = 128
_FINEST = 0.008  # m between the spheres of a cup
_INSET = 0.35  # of their spacing, by which they lie inside it: its neighbours are outside

Span = tuple[float, float]


def covering_spheres(shape: Shape) -> Array:
    """Spheres that enclose a shape. Those of a cup or a mesh leave its hollows open.

    Args:
        shape: Any other is taken as the box, cylinder or sphere that bounds it, by its `symmetry`.

    Returns:
        (count, 4): x, y, z in the shape's parent frame, and radius, in metres.
    """
    size = 2 * shape.half_size()
    radius, height = size[0] / 2, size[2]
    if isinstance(shape, Mesh):
        spheres = shape.surface.spheres
    elif isinstance(shape, Cup):
        spheres = _on_cup(float(radius), float(height))
    elif shape.symmetry is Symmetry.SPHERICAL:
        spheres = np.array([[0.0, 0.0, 0.0, radius]])
    elif shape.symmetry is Symmetry.AXIAL and height >= radius:
        spheres = _along_axis(radius, height)
    else:
        spheres = _in_cells(*size.tolist())
        if shape.symmetry is Symmetry.AXIAL:  # a disc does not reach into the corners of its box
            spheres = spheres[np.hypot(spheres[:, 0], spheres[:, 1]) < radius + spheres[:, 3]]
    return moved_spheres(spheres, shape.pose.matrix())


def moved_spheres(spheres: Array, transform: Array) -> Array:
    """Spheres (..., 4) of x, y, z and radius, in the parent of the frame `transform` (4, 4).

    Args:
        spheres: In that frame, in metres.
        transform: That frame in its parent.
    """
    centres = spheres[..., :3] @ transform[:3, :3].T + transform[:3, 3]
    return np.concatenate([centres, spheres[..., 3:]], axis=-1)


def _along_axis(radius: float, height: float) -> Array:
    spacing = 2 * math.sqrt((radius + _OVERSHOOT) ** 2 - radius**2)
    count = min(math.ceil(height / spacing), _MOST_ALONG)
    spheres = np.zeros((count, 4))
    spheres[:, 2] = ((np.arange(count) + 0.5) / count - 0.5) * height
    spheres[:, 3] = math.hypot(radius, height / count / 2)
    return spheres


@lru_cache(maxsize=256)
def _in_cells(*extents: float) -> Array:
    """One sphere for each cell of that grid from which they stand out least."""
    size, counts = np.array(extents), _grids()
    cells = size / counts
    cell = cells[best := (np.linalg.norm(cells, axis=1) - cells.min(axis=1)).argmin()]
    centres = (np.indices(tuple(counts[best])).reshape(3, -1).T + 0.5) * cell - size / 2
    return np.column_stack([centres, np.full(len(centres), np.linalg.norm(cell) / 2)])


@cache
def _grids() -> Array:
    """Each three counts of cells that are not too many."""
    pairs = product(range(1, _MOST_CELLS + 1), repeat=2)
    return np.array([(x, y, z + 1) for x, y in pairs for z in range(_MOST_CELLS // (x * y))])


@lru_cache(maxsize=256)
def _on_cup(radius: float, height: float) -> Array:
    """Rings of spheres over the wall and the floor of a cup with this outer radius."""
    spacing = max(math.sqrt(math.pi * radius * (2 * height + radius) / _MOST_ON_CUP), _FINEST)
    while True:
        inset, inner = _INSET * spacing, max(radius - Cup.WALL, 0.0)
        levels = np.linspace(-height / 2, height / 2, math.ceil(height / spacing) + 1)
        radii = np.linspace(0, inner, math.ceil(inner / spacing) + 1)
        wall, floor = max(radius - inset, 0.0), (-height / 2, Cup.WALL - height / 2)
        rings = [
            ring_spheres((inner, radius), zs, wall, sum(zs) / 2, spacing) for zs in pairwise(levels)
        ]
        rings += [
            ring_spheres(rs, floor, sum(rs) / 2, floor[0] + inset, spacing)
            for rs in pairwise(radii)
        ]
        if len(spheres := np.vstack(rings)) <= _MOST_ON_CUP:
            return spheres
        spacing *= 1.05


def ring_spheres(radii: Span, heights: Span, radius: float, z: float, spacing: float) -> Array:
    """Spheres on the circle (radius, z) that enclose a rectangle which is turned about Z.

    Args:
        radii, heights: The rectangle's sides, in metres.
        radius, z: The circle of the spheres' centres.
        spacing: The most between two of them, along the rectangle's outer side.
    """
    count = max(math.ceil(math.tau * radii[1] / spacing), 3)
    turns, half = np.arange(count) * math.tau / count, math.pi / count
    corners = ((r * math.cos(half), r * math.sin(half), h) for r, h in product(radii, heights))
    size = max(math.dist(corner, (radius, 0, z)) for corner in corners)
    centres = radius * np.column_stack([np.cos(turns), np.sin(turns)])
    return np.column_stack([centres, np.tile([z, size], (count, 1))])
