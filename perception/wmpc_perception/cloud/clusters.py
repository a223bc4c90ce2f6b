"""Grouping points into clusters."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import KDTree

from wmpc_base.pose import Array
from wmpc_perception.open3d_library import cloud_of, quiet

VOXEL = 0.005  # m
_SPACINGS = 3.5  # between points that still belong together; a slanted face is sampled thinly


def voxel_downsample(points: Array, voxel: float = VOXEL) -> tuple[Array, NDArray[np.intp]]:
    """One point of each voxel, and for every point the index of the one that stands for it."""
    cells = np.floor((points - points.min(axis=0)) / voxel).astype(np.int64)
    keys = np.ravel_multi_index(tuple(cells.T), tuple(cells.max(axis=0) + 1))
    _, first, inverse = np.unique(keys, return_index=True, return_inverse=True)
    return points[first], inverse


def spacing_of(points: Array) -> float:
    """The usual distance from a point to its nearest neighbour, in metres."""
    distances = KDTree(points).query(points[:: len(points) // 500 + 1], k=2)[0]
    return float(np.median(distances[:, 1]))


def clusters_of(points: Array, gap: float, least: int) -> list[Array]:
    """The groups of points (n, 3) that are `gap` apart and fill `least` voxels, by DBSCAN.

    The gap widens for a cloud that is too sparse for it.
    """
    if len(points) < max(least, 2):
        return []
    few, standing_for = voxel_downsample(points)
    gap = max(gap, min(_SPACINGS * spacing_of(few), 4 * gap))
    with quiet():
        labels = np.array(cloud_of(few).cluster_dbscan(gap, min(3, least)))
    sizes = np.bincount(labels + 1)
    order = np.argsort(labels[standing_for], kind="stable")
    ends = np.cumsum(np.bincount(labels[standing_for] + 1))
    groups = np.split(points[order], ends[:-1])
    return [group for group, size in zip(groups[1:], sizes[1:], strict=True) if size >= least]


def pieces_of(points: Array, across: Array, widest: float) -> Iterator[Array]:
    """A cluster, halved until no piece is wider than `widest` along the axes `across` (3, 2)."""
    flat = points @ across
    low, extent = flat.min(axis=0), np.ptp(flat, axis=0)
    if extent.max() <= widest:
        yield points
        return
    axis = extent.argmax()
    lower = flat[:, axis] < low[axis] + extent[axis] / 2
    yield from pieces_of(points[lower], across, widest)
    yield from pieces_of(points[~lower], across, widest)


def outside_spheres(points: Array, centres: Array, radii: Array) -> Array:
    """The points (n, 3) that are in none of the spheres, such as those that cover a robot."""
    low, high = (centres - radii[:, None]).min(axis=0), (centres + radii[:, None]).max(axis=0)
    near = np.flatnonzero(((low <= points) & (points <= high)).all(axis=1))
    keep, candidates = np.ones(len(points), bool), points[near]
    for centre, radius in zip(centres, radii, strict=True):
        keep[near[((candidates - centre) ** 2).sum(axis=1) <= radius**2]] = False
    return points[keep]
