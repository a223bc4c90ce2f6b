"""Covering a shape with spheres, so that a held object is checked like a part of the arm."""

import math

import numpy as np

from wmpc_base.pose import Array
from wmpc_bt.world.shape import Shape, Symmetry

_OVERSHOOT = 0.0015  # m by which the spheres along a rod stand out from its side
_MOST_ALONG = 24
_MOST_CELLS = 64


def covering_spheres(shape: Shape) -> Array:
    """Spheres that enclose the box, cylinder or sphere which bounds a shape.

    Args:
        shape: Its `symmetry` says which of the three.

    Returns:
        (count, 4): x, y, z in the shape's parent frame, and radius, in metres.
    """
    size = 2 * shape.half_size()
    radius, height = size[0] / 2, size[2]
    if shape.symmetry is Symmetry.SPHERICAL:
        spheres = np.array([[0.0, 0.0, 0.0, radius]])
    elif shape.symmetry is Symmetry.AXIAL and height >= radius:
        spheres = _along_axis(radius, height)
    else:
        spheres = _in_cells(size)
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


def _in_cells(size: Array) -> Array:
    counts = np.ones(3, int)
    while (finer := counts + (np.arange(3) == np.argmax(size / counts))).prod() <= _MOST_CELLS:
        counts = finer
    centres = ((np.indices(tuple(counts)).reshape(3, -1).T + 0.5) / counts - 0.5) * size
    return np.column_stack([centres, np.full(len(centres), np.linalg.norm(size / counts) / 2)])
