"""Fitting a few spheres that enclose a surface, and stand out from it as little as they can."""

from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from wmpc_base.pose import Array
from wmpc_bt.world.fit_cache import cached_fit
from wmpc_bt.world.mesh import Cells, subdivided, touched_cells

_MOST_SPHERES = 20
_CELLS = 40_000  # in the grid round a surface
_MOST_ALONG = 200  # cells
_CANDIDATES, _TARGETS = 1200, 2500
_LEAST_EXCESS = 0.003  # m; a closer fit is not worth more spheres


def fit_spheres(triangles: Array) -> tuple[Array, float, bool]:
    """Spheres (count, 4) that hold every one of some triangles (k, 3, 3), from the cache if there.

    Returns:
        The spheres, about how far (m) they stand out at most, and whether they are newly made.
    """
    (spheres, excess), is_new = cached_fit("spheres", Path(__file__), triangles, _fit)
    return spheres, float(excess), is_new


def _fit(triangles: Array) -> tuple[Array, float]:
    from scipy.ndimage import binary_erosion
    from scipy.spatial import KDTree
    from scipy.spatial.distance import cdist

    corner, size = triangles.min(axis=(0, 1)), np.ptp(triangles, axis=(0, 1))
    pitch = max((size.prod() / _CELLS) ** (1 / 3), size.max() / _MOST_ALONG, 1e-4)
    pieces, shape = subdivided(triangles, pitch), (size / pitch).astype(int) + 1
    pitches = np.maximum(size, 1e-9) / shape
    shell = touched_cells(pieces, corner, pitches, shape.tolist())
    solid = _enclosed(shell)
    middles, random = pieces.mean(axis=1), np.random.default_rng(0)

    def cell_of(points: Array) -> tuple[NDArray[np.int64], ...]:
        return tuple(np.clip(((points - corner) / pitches).astype(int), 0, shape - 1).T)

    # Walls inside the solid, as where two primitives overlap, are not its surface.
    inner = binary_erosion(solid, iterations=2)
    skin = middles[~inner[cell_of(middles)]]
    skin = skin[np.unique(np.ravel_multi_index(cell_of(skin), shape), return_index=True)[1]]
    surface, inside = KDTree(skin), corner + (np.argwhere(solid) + 0.5) * pitches
    depths = surface.query(inside)[0]
    # Erring to the shallow side: the skin is only sampled, and a cell on it may lie outside.
    below = np.sqrt(np.maximum(depths**2 - pitch**2 / 2, 0))
    depths = np.where((shell & ~inner)[solid], -np.minimum(depths, pitch / 2), below)
    # Deep centres make large spheres, and shallow ones fill the corners.
    chosen = np.argsort(-(depths + pitch) * random.random(len(inside)) ** 0.5)[: _CANDIDATES // 2]
    chosen = np.union1d(chosen, random.permutation(len(inside))[: _CANDIDATES // 2])
    targets = np.vstack([random.permutation(skin)[:_TARGETS], inside[chosen[::4]]])
    beyond = cdist(inside[chosen], targets) - depths[chosen, None]
    allowed = max(_LEAST_EXCESS, beyond.min(axis=0).max())
    while not (picked := _cover(beyond <= allowed)):
        allowed *= 1.12
    centres, depths = inside[chosen[picked]], depths[chosen[picked]]
    # Each triangle goes wholly into one sphere, and so does each cell's middle.
    radii = np.zeros(len(centres))
    for points in (pieces, inside[:, None]):
        for part in np.array_split(points, 1 + len(points) // 50_000):
            reach = np.max([cdist(vertices, centres) for vertices in part.swapaxes(0, 1)], axis=0)
            owner = (reach - depths).argmin(axis=1)
            np.maximum.at(radii, owner, reach[np.arange(len(part)), owner])
    used = radii > 0
    return np.column_stack([centres, radii])[used], float((radii - depths)[used].max())


def _enclosed(shell: Cells) -> Cells:
    """The cells with a wall on both sides along every axis. Small holes do not let it leak."""
    solid = np.ones_like(shell)
    for axis in range(3):
        solid &= np.logical_or.accumulate(shell, axis)
        solid &= np.flip(np.logical_or.accumulate(np.flip(shell, axis), axis), axis)
    return solid


def _cover(covers: Array) -> list[int]:
    """Few rows that together cover all columns, taken greedily; none if too many are needed."""
    picked: list[int] = []
    while covers.shape[1]:
        if len(picked) == _MOST_SPHERES:
            return []
        picked.append(int(covers.sum(axis=1).argmax()))
        covers = covers[:, ~covers[picked[-1]]]
    return picked
