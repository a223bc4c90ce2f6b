"""Spheres that enclose a closed surface closely, for a part that is held."""

from pathlib import Path

import numpy as np

from wmpc_base.pose import Array
from wmpc_bt.world.fit_cache import cached_fit
from wmpc_bt.world.mesh import area_vectors, subdivided
from wmpc_bt.world.triangle_tree import distances, exits

_MOST = 80
_PIECES = 50_000  # about as many small triangles stand for the surface
_CANDIDATES, _TARGETS = 1500, 3000
_AROUND = 8  # centres whose mean lies inwards from a corner
_LEAST_EXCESS = 0.002  # m; a closer fit is not worth more spheres


def surface_spheres(triangles: Array, tree: Array, corners: Array) -> Array:
    """Spheres (count, 4) that hold every triangle, from the cache if they are there.

    A sphere at depth d may have the radius d + e. The excess e grows until a greedy choice among
    random centres covers the surface with few enough.

    Args:
        triangles: (count, 3, 3). A closed surface in metres, anticlockwise from outside.
        tree: Their `tree_of`.
        corners: (count, 3). Points of it that random ones would miss.
    """
    fitted, _ = cached_fit("covers", Path(__file__), triangles, lambda t: [_fit(t, tree, corners)])
    return fitted[0]


def _fit(triangles: Array, tree: Array, corners: Array) -> Array:
    from scipy.spatial.distance import cdist

    random, area = np.random.default_rng(0), np.linalg.norm(area_vectors(triangles), axis=1).sum()
    pieces = subdivided(triangles, 3 * np.sqrt(area / _PIECES))
    normals = area_vectors(pieces)
    areas = np.linalg.norm(normals, axis=1)
    some = random.choice(len(pieces), _CANDIDATES + _TARGETS, p=areas / areas.sum())
    inward = (-normals[some] / areas[some, None])[:_CANDIDATES]
    starts = pieces[some[:_CANDIDATES]].mean(axis=1) + 1e-6 * inward
    half = np.nan_to_num(exits(tree, starts, inward)[0], posinf=0.0) / 2
    centres = starts + inward * (half * np.minimum(random.uniform(0, 1.3, len(half)), 1))[:, None]
    # A corner is best held by a small sphere just inside it.
    near = centres[cdist(corners, centres).argsort(axis=1, kind="stable")[:, :_AROUND]].mean(axis=1)
    centres = np.vstack([centres, near, (corners + near) / 2])
    depths = -distances(tree, centres)[0]
    targets = np.vstack([corners, pieces[some[_CANDIDATES:], 0]])
    beyond, excess = cdist(centres, targets) - depths[:, None], _LEAST_EXCESS
    while not (picked := _cover(beyond <= excess)):
        excess *= 1.15
    centres, depths, radii = centres[picked], depths[picked], np.zeros(len(picked))
    for part in np.array_split(pieces, 1 + len(pieces) // 20_000):
        reach = np.max([cdist(vertices, centres) for vertices in part.swapaxes(0, 1)], axis=0)
        owner = (reach - depths).argmin(axis=1)
        np.maximum.at(radii, owner, reach[np.arange(len(part)), owner])
    return np.column_stack([centres, radii])[radii > 0]


def _cover(covers: Array) -> list[int]:
    """Few rows that together cover all columns, taken greedily; none if too many are needed."""
    picked, gains, left = list[int](), covers.sum(axis=1), np.ones(covers.shape[1], bool)
    while left.any():
        if len(picked) == _MOST or not gains.any():
            return []
        picked.append(int(gains.argmax()))
        gains -= covers[:, new := left & covers[picked[-1]]].sum(axis=1)
        left &= ~new
    return picked
