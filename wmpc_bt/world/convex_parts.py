"""Cutting a solid into convex parts, for the physics.

The part with the deepest hollow is cut by a plane, again and again. The planes that are tried
include those of the hollow's own faces, so flat faces and square corners come out exactly.
"""

import heapq
from collections.abc import Iterator
from itertools import count
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from wmpc_base.errors import InputError
from wmpc_base.pose import Array
from wmpc_bt.world.fit_cache import cached_fit
from wmpc_bt.world.mesh import area_vectors, split
from wmpc_bt.world.triangle_tree import distances

TOLERANCE = 0.00025  # m by which a part may bridge a hollow
MOST_PARTS = 64
_FLAT = 2e-5  # m from a plane, within which a corner lies in it; files round their numbers
_THINNEST = 1e-4  # m; MuJoCo refuses a hull with next to no volume
_PROBES = 300  # triangles of a part whose depth is measured
_HASH = np.sqrt([2.0, 3.0, 5.0])  # tells points apart by one number
_FACES = 3  # whose planes are tried


class _Part(NamedTuple):
    """The triangles of the solid's surface in it, and those of its hull (count, 3, 3)."""

    surface: Array
    hull: Array
    planes: Array
    volume: float


def convex_parts(shells: list[Array], tree: Array) -> tuple[list[Array], float]:
    """Convex parts whose union is a solid, from the cache if they are there.

    Args:
        shells: Its closed surfaces, each (count, 3, 3) in metres, anticlockwise from outside.
        tree: The `tree_of` all of them.

    Returns:
        The triangles (count, 3, 3) of each part, and the depth (m) of the deepest hollow that is
        still filled in. That is above `TOLERANCE` only if `MOST_PARTS` are too few.
    """
    whole = np.vstack(shells)
    (depth, *parts), _ = cached_fit("parts", Path(__file__), whole, lambda _: _fit(shells, tree))
    return parts, float(depth)


def _fit(shells: list[Array], tree: Array) -> list[Array | float]:
    heap: list[tuple[float, int, _Part, Array]] = []
    order, stuck = count(), 0.0

    def push(part: _Part) -> None:
        depth, deepest = _hollow(part)
        heapq.heappush(heap, (-depth, next(order), part, deepest))

    for shell in shells:
        if whole := _part(shell):
            push(whole)
    if not heap:
        raise InputError(f"a mesh is only a film; expected walls of {_THINNEST:g} metres or more")
    while len(heap) < MOST_PARTS and -heap[0][0] > TOLERANCE:
        depth, _, part, deepest = heapq.heappop(heap)
        halves = _best_cut(part, tree, deepest)
        for half in halves:
            push(half)
        if not halves:
            stuck = max(stuck, -depth)
            heapq.heappush(heap, (0.0, next(order), part, deepest))
    return [max(-heap[0][0], stuck), *(entry[2].hull for entry in sorted(heap))]


def _best_cut(part: _Part, tree: Array, deepest: Array) -> list[_Part]:
    """The halves that have the least volume; none if no plane divides the part."""
    # A share of a fine surface is enough to compare the planes by.
    stride = len(part.surface) // _PROBES
    rough = (_part(part.surface[::stride]) if stride > 1 else None) or part
    cuts = [(halves, p) for p in _planes(part, deepest) if (halves := _cut(rough, tree, *p))]
    # Of cuts that free about as much room, the more even one leaves less to do.
    cuts.sort(key=lambda cut: sum(v := [half.volume for half in cut[0]]) + max(v) / 20)
    real = (halves if rough is part else _cut(part, tree, *plane) for halves, plane in cuts)
    return next(filter(None, real), [])


def _part(surface: Array, *corners: Array) -> _Part | None:
    """The hull of some triangles and points; None if it is flat."""
    from scipy.spatial import ConvexHull, QhullError

    points = np.vstack([surface.reshape(-1, 3), *corners])
    try:
        hull: Any = ConvexHull(points)
    except (QhullError, ValueError):
        return None
    if 2 * hull.volume / hull.area < _THINNEST / 2:
        return None
    return _Part(surface, points[hull.simplices], hull.equations, hull.volume)


def _hollow(part: _Part) -> tuple[float, Array]:
    """How deep (m) the surface lies in the hull, and some triangles there, the deepest first."""
    if not len(part.surface):
        return 0.0, part.surface
    areas = np.linalg.norm(area_vectors(part.surface), axis=1)
    spread = np.linspace(0, len(areas) - 1, _PROBES).astype(int)
    by_area = areas.cumsum().searchsorted((np.arange(_PROBES) + 0.5) / _PROBES * areas.sum())
    probes = part.surface[np.union1d(spread, by_area)]
    points = np.concatenate([probes, probes.mean(axis=1, keepdims=True)], axis=1).swapaxes(0, 1)
    normals, offsets = part.planes[:, :3].T, part.planes[:, 3]
    depths = np.max([-(some @ normals + offsets).max(axis=1) for some in points], axis=0)
    order = np.argsort(-depths, kind="stable")
    return float(depths.max()), probes[order[depths[order] > depths.max() / 2]]


def _planes(part: _Part, deepest: Array) -> Iterator[tuple[Array, float]]:
    """Unit normals and offsets (m) of the planes to try, without repeats."""
    normals = area_vectors(deepest)
    areas = np.linalg.norm(normals, axis=1) + 1e-30
    normals /= areas[:, None]
    largest = np.argsort(-areas, kind="stable")[: 2 * _FACES : 2]
    tried = [(normals[k], deepest[k, 0]) for k in (*largest, 0)]
    first = deepest[0]
    corner = first[(first @ part.planes[:, :3].T + part.planes[:, 3]).max(axis=1).argmin()]
    tried += [(axis, corner) for axis in np.eye(3)]
    # A curved hollow, such as a bore, is best cut square to its wall and along one of its edges.
    tried += [(np.cross(normals[0], first[k] - first[k - 1]), first[k]) for k in range(3)]
    low, high = part.hull.min(axis=(0, 1)), part.hull.max(axis=(0, 1))
    tried.append((np.eye(3)[(high - low).argmax()], (low + high) / 2))
    seen = np.empty((0, 4))
    for normal, point in tried:
        if length := np.linalg.norm(normal):
            plane = np.append(normal, normal @ point) / length
            if not (np.abs(np.vstack([seen, -seen]) - plane).max(axis=1) < _FLAT).any():
                seen = np.vstack([seen, plane])
                yield plane[:3], plane[3]


def _cut(part: _Part, tree: Array, normal: Array, offset: float) -> list[_Part]:
    """The parts on the two sides of a plane; none if it does not divide this one."""
    heights = part.hull @ normal - offset
    if min(heights.max(), -heights.min()) < _THINNEST:
        return []
    halves, hulls = [], split(part.hull, normal, offset, _FLAT)
    for surface, hull in zip(split(part.surface, normal, offset, _FLAT), hulls, strict=True):
        # Where three cuts meet inside the solid, a part has a corner that is on no triangle.
        corners = hull.reshape(-1, 3)
        corners = corners[~np.isin(corners @ _HASH, surface.reshape(-1, 3) @ _HASH)]
        if half := _part(surface, corners[distances(tree, corners)[0] < -_FLAT]):
            halves.append(half)
    return halves if len(halves) == 2 else []
