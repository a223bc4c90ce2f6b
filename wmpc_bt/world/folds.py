"""Tiling flat faces anew where their triangles lie folded over each other.

Readers cut a polygon into a fan. If it is concave, some of that fan sticks out and some of it is
turned over to cancel that. Its volume is then right, but its surface covers its hollows.
"""

from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from wmpc_base.pose import Array
from wmpc_bt.world.mesh import area_vectors

_FLAT = 1e-5  # m from a plane, within which a corner lies in it
_MOST_PLANES, _MOST_EDGES = 200, 2000  # beyond these it is no drawn part, and is left as it is


def unfolded(vertices: Array, faces: NDArray[np.int64]) -> Array | None:
    """The triangles (count, 3, 3) of the same solid without folds; None if it has none.

    Args:
        vertices: (count, 3), in metres.
        faces: (count, 3). Rows of `vertices`, wound alike. None is without area.
    """
    triangles = vertices[faces]
    normals = area_vectors(triangles)
    normals /= np.linalg.norm(normals, axis=1, keepdims=True)
    # Where three corners of a fan are in line a triangle is missing, so neighbours share a corner.
    order = faces.ravel().argsort(kind="stable")
    a, b = order[:-1], order[1:]
    opposed = (normals[a // 3] * normals[b // 3]).sum(axis=1) < -1 + 1e-6
    seeds = np.unique(a[opposed & (faces.ravel()[a] == faces.ravel()[b])] // 3)
    kept, tiles = np.ones(len(faces), bool), list[Array]()
    for seed in seeds:
        if kept[seed] and len(tiles) < _MOST_PLANES:
            origin, normal = triangles[seed, 0], normals[seed]
            flat = kept & (np.abs((triangles - origin) @ normal).max(axis=1) < _FLAT)
            edges = faces[flat][:, [0, 1, 1, 2, 2, 0]].reshape(-1, 2)
            keys = edges @ (len(vertices), 1), edges @ (1, len(vertices))
            if len(outline := edges[~np.isin(*keys)]) <= _MOST_EDGES:
                tiles.append(_tiles(vertices[outline], origin, normal))
                kept &= ~flat
    if not tiles:
        return None
    before = np.linalg.norm(area_vectors(triangles[~kept]), axis=1).sum()
    after = np.linalg.norm(area_vectors(np.vstack(tiles)), axis=1).sum()
    return np.vstack([triangles[kept], *tiles]) if after < 0.999 * before else None


def _tiles(edges: Array, origin: Array, normal: Array) -> Array:
    """Strips of triangles that fill what directed edges (count, 2, 3) in a plane go round."""
    across = np.cross(normal, np.eye(3)[np.abs(normal).argmin()])
    across /= np.linalg.norm(across)
    frame = np.array([across, np.cross(normal, across)])
    (x0, x1), (y0, y1) = ((edges - origin) @ frame.T).round(9).T
    tiles = []
    for left, right in pairwise(np.unique([x0, x1])):
        rows = np.flatnonzero((np.minimum(x0, x1) <= left) & (np.maximum(x0, x1) >= right))
        run = (x1 - x0)[rows]
        ys = y0[rows, None] + ([left, right] - x0[rows, None]) * ((y1 - y0)[rows] / run)[:, None]
        order = ys.sum(axis=1).argsort(kind="stable")
        for (low, high), turns in zip(
            pairwise(ys[order]), np.sign(run[order]).cumsum(), strict=False
        ):
            a, b, c, d = (left, low[0]), (right, low[1]), (right, high[1]), (left, high[0])
            if turns:
                tiles += [(a, b, c), (a, c, d)] if turns > 0 else [(a, c, b), (a, d, c)]
    return np.reshape(tiles, (-1, 3, 2)) @ frame + origin
