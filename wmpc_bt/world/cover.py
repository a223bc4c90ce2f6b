"""Covering a shape with spheres, so that a held object is checked like a part of the arm."""

import math

import numpy as np

from wmpc_base.errors import InputError
from wmpc_base.pose import Array
from wmpc_bt.world.shapes import Box, Capsule, Cup, Cylinder, Shape, Sphere

_OVERSHOOT = 0.0015  # m by which the spheres along a rod stand out from its side
_MOST_ALONG = 24
_MOST_CELLS = 64


def covering_spheres(shape: Shape) -> Array:
    """Spheres (count, 4) that enclose the shape: x, y, z in its parent frame, and radius."""
    match shape:
        case Sphere():
            spheres = np.array([[0.0, 0.0, 0.0, shape.radius]])
        case Capsule():
            spheres = _along_axis(shape.radius, shape.height + 2 * shape.radius)
        case Cylinder():
            spheres = _round(shape.radius, shape.height)
        case Cup():
            spheres = _round(shape.radius + Cup.WALL, shape.height)
        case Box():
            spheres = _in_cells(np.array(shape.size))
        case _:
            raise InputError(f"{shape.name!r} cannot be held; expected a shape of finite size")
    matrix = shape.pose.matrix()
    spheres[:, :3] = spheres[:, :3] @ matrix[:3, :3].T + matrix[:3, 3]
    return spheres


def _round(radius: float, height: float) -> Array:
    if height >= radius:
        return _along_axis(radius, height)
    spheres = _in_cells(np.array([2 * radius, 2 * radius, height]))
    return spheres[np.hypot(spheres[:, 0], spheres[:, 1]) < radius + spheres[:, 3]]


def _along_axis(radius: float, height: float) -> Array:
    spacing = 2 * math.sqrt((radius + _OVERSHOOT) ** 2 - radius**2)
    count = min(math.ceil(height / spacing), _MOST_ALONG)
    spheres = np.zeros((count, 4))
    spheres[:, 2] = ((np.arange(count) + 0.5) / count - 0.5) * height
    spheres[:, 3] = math.hypot(radius, height / count / 2)
    return spheres


def _in_cells(size: Array) -> Array:
    counts = np.ones(3, int)
    while True:
        finer = counts + (np.arange(3) == np.argmax(size / counts))
        if finer.prod() > _MOST_CELLS:
            break
        counts = finer
    centres = ((np.indices(tuple(counts)).reshape(3, -1).T + 0.5) / counts - 0.5) * size
    return np.column_stack([centres, np.full(len(centres), np.linalg.norm(size / counts) / 2)])
