"""A robot's collision shapes as MuJoCo's geoms."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from wmpc_bt.sim.parts import add_geom
from wmpc_bt.world.hulls import HullTree

_THIN = 0.0005  # m
_TETRAHEDRON = np.array([[1, 1, 1], [1, -1, -1], [-1, 1, -1], [-1, -1, 1]]) / 2


def hull_geoms(spec: Any, body: Any, hulls: HullTree, share: float = 1.0) -> Iterator[Any]:
    """Add a geom for each leaf of a tree, and yield it.

    Args:
        spec: The MjSpec that has the body.
        body: The MjsBody.
        hulls: In the body's frame.
        share: Of its radius, that a sphere gets.
    """
    for points, radius in hulls.leaves:
        if len(points) == 1:
            yield add_geom(spec, body, "sphere", [share * radius, 0, 0], pos=points[0])
            continue
        # MuJoCo refuses a flat hull, which a piece of a surface can be.
        thick = np.linalg.svd(points - points.mean(axis=0), compute_uv=False)[2:].sum() > _THIN
        corners = points if thick else (points[:, None] + _THIN * _TETRAHEDRON).reshape(-1, 3)
        yield add_geom(spec, body, "mesh", corners)
