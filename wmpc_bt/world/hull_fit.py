"""Fitting a `HullTree` to a surface: it is cut in halves until each piece is nearly convex."""

from __future__ import annotations

import heapq
import math
from dataclasses import dataclass, field
from itertools import count
from pathlib import Path
from typing import Any

import numpy as np

from wmpc_base.pose import Array
from wmpc_bt.compiled import leaf_kernel
from wmpc_bt.world.fit_cache import cached_fit
from wmpc_bt.world.gjk import CONTACT, PLACEMENT, WORK_ROWS, hull_gap
from wmpc_bt.world.hulls import HullTree
from wmpc_bt.world.mesh import sample_surface, split

_CONCAVITY = 0.001  # m by which a leaf's hull may bridge a hollow
_MOST_LEAVES = 400
_FINE, _COARSE = 0.0004, 0.003  # m by which a leaf, and any other node, grows to save points
_FEW_POINTS = 40  # a leaf with more gets a coarse node above it
_SURFACE_SAMPLES, _HULL_SAMPLES, _NEIGHBOURS = 40_000, 200, 5


def convex_tree(points: Array, tolerance: float = 0.0) -> HullTree:
    """The tree of the hull of some points (count, 3), grown by at most `tolerance` (m)."""
    leaf = _node(points, tolerance)
    return _node(points, _COARSE, [leaf]) if leaf.points.shape[1] > _FEW_POINTS else leaf


def fit_hulls(triangles: Array) -> tuple[HullTree, float, bool]:
    """The tree whose leaves hold every one of some triangles (k, 3, 3), from the cache if there.

    Returns:
        The tree, about how far (m) its leaves stand out at most, and whether it is newly made.
    """
    (points, nodes, excess), is_new = cached_fit("hulls", Path(__file__), triangles, _fit)
    return HullTree(points, nodes), float(excess), is_new


@dataclass
class _Piece:
    triangles: Array
    corners: Array
    concavity: float
    halves: list[_Piece] = field(default_factory=list)

    def tree(self) -> HullTree:
        if not self.halves:
            return convex_tree(self.corners, _FINE)
        return _node(self.corners, _COARSE, [half.tree() for half in self.halves])


def _fit(triangles: Array) -> tuple[Array, Array, Array]:
    from scipy.spatial import ConvexHull, KDTree

    random = np.random.default_rng(0)
    samples, normals = sample_surface(triangles, _SURFACE_SAMPLES, random)
    if ((samples - samples.mean(axis=0)) * normals).sum() < 0:  # mirrored, or wound inside out
        normals = -normals
    surface = KDTree(samples, balanced_tree=False, compact_nodes=False)

    def piece(own: Array) -> _Piece:
        points = own.reshape(-1, 3)
        if len(own) < 2:
            return _Piece(own, points, 0.0)
        # Joggling lets Qhull take a piece that is flat.
        hull: Any = ConvexHull(points, qhull_options="QJ")
        probes = sample_surface(points[hull.simplices], _HULL_SAMPLES, random)[0]
        # Beside an edge, the nearest sample may lie on another face than the probe does.
        nearest = surface.query(probes, _NEIGHBOURS, eps=0.5)[1]
        outside = ((probes[:, None] - samples[nearest]) * normals[nearest]).sum(axis=2).min(axis=1)
        # The size bounds it too, which ends the cutting where the normals are wrong.
        concavity = min(outside.max(), np.ptp(points, axis=0).max() / 4)
        return _Piece(own, points[hull.vertices], float(concavity))

    root, order = piece(triangles), count()
    leaves = [(-root.concavity, next(order), root)]
    while len(leaves) < _MOST_LEAVES and leaves[0][2].concavity > _CONCAVITY:
        worst = heapq.heappop(leaves)[2]
        worst.halves = [piece(half) for half in _halves(worst.triangles)]
        for half in worst.halves:
            heapq.heappush(leaves, (-half.concavity, next(order), half))
    tree = root.tree()
    return tree.points, tree.nodes, np.array(max(leaves[0][2].concavity, 0.0) + _FINE)


def _halves(triangles: Array) -> list[Array]:
    """The surface on each side of a plane across the middle of its longest side."""
    low, high = triangles.min(axis=(0, 1)), triangles.max(axis=(0, 1))
    axis = (high - low).argmax()
    return split(triangles, np.eye(3)[axis], (low + high)[axis] / 2)


def _node(points: Array, tolerance: float, children: list[HullTree] | None = None) -> HullTree:
    """A node that holds the points with few of them, grown by at most `tolerance` (m)."""
    points, work = np.array(points, float), np.zeros((WORK_ROWS, 7))
    work[PLACEMENT : PLACEMENT + 3, :3], work[CONTACT, 2] = np.eye(3), 1.0
    kept, radius = _thin_out(points, max(tolerance, 1e-6), np.full(len(points), np.inf), work)
    return HullTree.over(points[None, :kept], radius, children or ())


@leaf_kernel
def _thin_out(points: Array, tolerance: float, distances: Array, work: Array) -> tuple[int, float]:
    """Move the furthest point to the front, again and again, until the rest are near their hull.

    Returns:
        How many points are at the front, and how far (m) the rest are from their hull at most.
    """
    kept = 1
    while kept < len(points):
        # A distance only falls as the hull grows, so an old one says whether to look again.
        furthest, most = kept, 0.0
        for i in range(kept, len(points)):
            if distances[i] > most:
                distances[i] = hull_gap(points, (0, kept), (i, i + 1), work, math.inf)[1]
                if distances[i] > most:
                    furthest, most = i, distances[i]
        if most <= tolerance:
            return kept, most
        for c in range(3):
            points[kept, c], points[furthest, c] = points[furthest, c], points[kept, c]
        distances[furthest] = distances[kept]
        kept += 1
    return kept, 0.0
