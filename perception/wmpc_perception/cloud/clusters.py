"""Grouping points into clusters."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from wmpc_base.pose import Array
from wmpc_perception.open3d_library import cloud_of, quiet

VOXEL = 0.005  # m
_SPACINGS = 3.5  # point spacings within a cluster; a slanted face is sampled thinly


def voxel_downsample(points: Array, voxel: float = VOXEL) -> tuple[Array, NDArray[np.intp]]:
    """Keep the first point in each voxel.

    Args:
        points: Shape (n, 3), in metres.
        voxel: The voxels' edge, in metres.

    Returns:
        The kept points (m, 3), and for each given point the index (n,) of its voxel's point.
    """
    cells = np.floor((points - points.min(axis=0)) / voxel).astype(np.int64)
    keys = np.ravel_multi_index(tuple(cells.T), tuple(cells.max(axis=0) + 1))
    _, first, inverse = np.unique(keys, return_index=True, return_inverse=True)
    return points[first], inverse


def spacing_of(points: Array) -> float:
    """The median distance from a point to its nearest neighbour, in metres.

    Args:
        points: Shape (n, 3), in metres.
    """
    from scipy.spatial import KDTree

    distances = KDTree(points).query(points[:: len(points) // 500 + 1], k=2)[0]
    return float(np.median(distances[:, 1]))


def clusters_of(points: Array, gap: float, least: int) -> list[Array]:
    """Cluster points with DBSCAN, and return each cluster's points.

    Args:
        points: Shape (n, 3), in metres.
        gap: The least distance between clusters, in metres. It widens up to fourfold for a sparse
            cloud.
        least: The fewest voxels that a cluster must fill.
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
    """Halve a cluster until no piece is too wide, and yield each piece's points.

    Args:
        points: Shape (n, 3), in metres.
        across: Two unit axes (3, 2) along which the width is measured.
        widest: The greatest width of a piece, in metres.
    """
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
    """The points that are in none of some spheres, such as those that cover a robot.

    Args:
        points: Shape (n, 3), in metres.
        centres: Shape (m, 3), in the points' frame.
        radii: Shape (m,), in metres.
    """
    low, high = (centres - radii[:, None]).min(axis=0), (centres + radii[:, None]).max(axis=0)
    near = np.flatnonzero(((low <= points) & (points <= high)).all(axis=1))
    keep, candidates = np.ones(len(points), bool), points[near]
    for centre, radius in zip(centres, radii, strict=True):
        keep[near[((candidates - centre) ** 2).sum(axis=1) <= radius**2]] = False
    return points[keep]
