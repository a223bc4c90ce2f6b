"""Finding the support plane in a scan, and what is on it."""

import logging
from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from wmpc_base.errors import InputError
from wmpc_base.files.units import unit_hint
from wmpc_base.pose import Array, finite
from wmpc_perception.cloud.clusters import clusters_of, pieces_of, voxel_downsample
from wmpc_perception.cloud.outline import enclosing_rectangle, hull_of, inside
from wmpc_perception.cloud.plane import MIN_POINTS, Plane, planes_in
from wmpc_perception.cloud.things import Thing, enclose

if TYPE_CHECKING:
    from scipy.spatial import ConvexHull

_log = logging.getLogger(__name__)
MAX_RANGE = 50.0  # m from the middle of the scan; what is further is dropped
_TABLE_GAP = 0.08  # m between patches of one plane that are not one surface
_HAND_SIZED = 0.6  # m
_AROUND = 0.5  # m beyond the table's outline, within which a thing at its edge may end
_EDGE = 0.02  # m by which that outline may fall short of a thing's foot
_MIN_OVER = 0.25  # of the points of a thing that overhangs, or of its foot
_FOOT = 0.04  # m; a cluster that comes this near to the plane stands on it


class NoPlane(Exception):
    """The scan shows no surface that things could stand on."""


@dataclass(frozen=True, kw_only=True)
class ScanSettings:
    """Which clusters count as objects. Lengths are in metres.

    Attributes:
        min_height: Lower things are part of the table.
        gap: Things that are closer together are one. It widens in a sparse cloud.
        min_points: The fewest 5 mm voxels that a thing fills.
    """

    min_height: float = 0.02
    gap: float = 0.02
    min_points: int = 20

    def __post_init__(self) -> None:
        for name, low, high in [("min_height", 0, 2), ("gap", 0.005, 0.1), ("min_points", 1, 1e6)]:
            if not low <= (value := getattr(self, name)) <= high:
                hint = "" if name == "min_points" else unit_hint(value, low, high, "metres")
                raise InputError(f"{name} is {value}; expected {low:g} to {high:g}{hint}")


@dataclass(frozen=True, eq=False)
class Tabletop:
    """What `find_things` found, in the scan's frame.

    Attributes:
        table: The support plane.
        things: The objects on it, from the largest cluster to the smallest.
    """

    table: Plane
    things: list[Thing]


def find_things(
    points: ArrayLike,
    settings: ScanSettings | None = None,
    *,
    up: ArrayLike | None = None,
    viewpoint: ArrayLike = (0.0, 0.0, 0.0),
) -> Tabletop:
    """Find the table and enclose each thing that stands on it. The result is repeatable.

    Of the large planes, the table is the one that carries the most; a wall or floor may be larger.

    Args:
        points: Shape (n, 3), in metres, in any frame.
        settings: Which clusters count as objects.
        up: Roughly the table's normal (3,) in the points' frame, if it is known.
        viewpoint: The sensor's position (3,) in metres. It tells which side of a bare table is up.

    Returns:
        The table and the objects, in the points' frame.

    Raises:
        NoPlane: There is no such plane.
        InputError: Open3D is not installed, or an argument is bad.
    """
    settings, cloud = settings or ScanSettings(), _usable(points)
    direction = None if up is None else _unit(up)
    sensor = np.array(finite(np.ravel(viewpoint).tolist(), 3, "viewpoint"))
    found = []
    for plane in planes_in(cloud, direction):
        surface = _surface(cloud, plane)
        if direction is None:
            plane = _facing_up(plane, cloud, surface, sensor)
        found.append(Tabletop(plane, _standing(cloud, plane, surface, settings)))
    if not found:
        facing = "" if up is None else " that faces up"
        raise NoPlane(f"the {len(cloud)} points show no plane{facing}; expected a table in view")
    return max(found, key=_points_on_table)


def things_on(points: ArrayLike, table: Plane, settings: ScanSettings) -> list[Thing]:
    """Enclose each object that stands on a known plane, as `find_things` does.

    Args:
        points: Shape (n, 3), in metres.
        table: The support plane, in the points' frame.
        settings: Which clusters count as objects.
    """
    cloud = _usable(points)
    return _standing(cloud, table, _surface(cloud, table), settings)


def enclose_all(
    points: ArrayLike, table: Plane, settings: ScanSettings, widest: float
) -> list[Thing]:
    """Enclose everything above a plane, standing or not, as obstacles.

    Args:
        points: Shape (n, 3), in metres.
        table: The support plane, in the points' frame.
        settings: Which clusters count as objects.
        widest: The greatest width of one solid, in metres. Wider clusters are split.
    """
    cloud = _usable(points)
    local = table.local(cloud)
    surface = local[np.abs(local[:, 2]) < table.thickness, :2]
    return [
        enclose(piece, table, standing=not _is_floating(table.local(piece), surface))
        for cluster in _above(cloud, table, settings)
        for piece in pieces_of(cluster, table.frame()[:3, :2], widest)
    ]


def _usable(points: ArrayLike) -> Array:
    cloud = np.asarray(list(points) if isinstance(points, Iterator) else points, float)
    if cloud.ndim != 2 or cloud.shape[1] != 3:
        raise InputError(f"the points have the shape {cloud.shape}; expected (n, 3)")
    cloud = cloud[np.isfinite(cloud).all(axis=1)]
    if not len(cloud):
        return cloud
    middle = np.median(cloud[:: len(cloud) // 1000 + 1], axis=0)
    near = (np.abs(cloud - middle) < MAX_RANGE).all(axis=1)
    if near.mean() < 0.5:
        raise InputError(
            f"most of the points are over {MAX_RANGE:g} m from their middle, which looks like "
            "millimetres; expected metres"
        )
    if near.mean() < 0.99:
        _log.warning(f"{(~near).sum()} points are over {MAX_RANGE:g} m away, and are left out")
    return cloud[near]


def _unit(up: ArrayLike) -> Array:
    direction = np.array(finite(np.ravel(up).tolist(), 3, "up"))
    if not direction.any():
        raise InputError("up is [0, 0, 0]; expected a direction, such as 0 0 1")
    direction /= np.abs(direction).max()
    return direction / np.linalg.norm(direction)


def _surface(cloud: Array, plane: Plane) -> Array:
    """Points of the plane's large patches, without the stripes in which it cuts other things."""
    near = cloud[np.abs(plane.local(cloud)[:, 2]) < plane.thickness]
    near = voxel_downsample(near, _TABLE_GAP / 4)[0]
    patches = clusters_of(near, _TABLE_GAP, 3) or [near]
    return np.concatenate([p for p in patches if len(p) >= max(map(len, patches)) / 3])


def _facing_up(plane: Plane, cloud: Array, surface: Array, viewpoint: Array) -> Plane:
    """Point the normal to the side with objects; else to the sensor; else along Z."""
    local = plane.local(cloud)
    close = local[(np.abs(local[:, 2]) > 2 * plane.thickness) & (np.abs(local[:, 2]) < 0.25)]
    heights = close[inside(hull_of(plane.local(surface)[:, :2]), close[:, :2], -0.03), 2]
    above, below = (heights > 0).sum(), (heights < 0).sum()
    sensor = (viewpoint - plane.point) @ plane.normal
    if max(above, below) > 5 * min(above, below) + MIN_POINTS:
        side = above - below
    else:
        side = sensor if abs(sensor) > 0.05 else plane.normal[2]
    return plane if side >= 0 else Plane(plane.point, -plane.normal, plane.thickness)


def _above(cloud: Array, plane: Plane, settings: ScanSettings) -> list[Array]:
    raised = cloud[plane.local(cloud)[:, 2] > plane.thickness]
    clusters = []
    for cluster in clusters_of(raised, settings.gap, settings.min_points):
        high = plane.local(cluster)[:, 2] >= settings.min_height
        if high.mean() > 1 / 3:
            clusters.append(cluster)
        else:  # it is a tray, or a bump in the measured table; something may stand on it
            clusters += clusters_of(cluster[high], settings.gap, settings.min_points)
    return sorted(clusters, key=len, reverse=True)


def _standing(cloud: Array, plane: Plane, surface: Array, settings: ScanSettings) -> list[Thing]:
    flat = plane.local(surface)[:, :2]
    hull = hull_of(flat)
    around = cloud[inside(hull, plane.local(cloud)[:, :2], _AROUND)]
    lower = plane.local(around)
    below = lower[(lower[:, 2] > -0.1) & (lower[:, 2] < -2 * plane.thickness), :2]
    things: list[Thing] = []
    for cluster in _above(around, plane, settings):
        local = plane.local(cluster)
        # A part that a hole in the scan has cut off, such as a handle, rejoins its object.
        whole = next((t for t in things if t.holds(cluster, settings.gap / 2).mean() > 0.5), None)
        if whole and local[:, 2].min() > _FOOT:
            joined = np.concatenate([whole.points, cluster])
            things[things.index(whole)] = enclose(joined, plane, standing=True)
        elif _is_over(hull, local, below) and not _is_floating(local, flat):
            things.append(enclose(cluster, plane, standing=True))
    return things


def _is_over(table: "ConvexHull", local: Array, below: Array) -> bool:
    """Whether a cluster is on the table, and is not a wall at its edge or something beyond.

    Args:
        table: The outline of as much of the table as is seen.
        local: The cluster (n, 3), in the table's frame.
        below: Where (m, 2) the scan has points a little lower than the table.
    """
    from scipy.spatial import KDTree

    flat, extents = local[:, :2], np.ptp(local, axis=0)
    if inside(table, flat, -0.015).mean() > 0.5:
        return True
    foot = flat[local[:, 2] < _FOOT]
    if len(foot) and extents.max() < _HAND_SIZED / 2 and inside(table, flat, _EDGE).mean() > 0.3:
        return True
    sides = _sides(flat)
    longest = max(sides.max(), extents[2])
    # A wall is as long as the table, or is a large sheet, or leaves the searched region.
    if longest > 0.9 * _sides(table.points).max() or not inside(table, flat, _AROUND - _EDGE).all():
        return False
    if longest > _HAND_SIZED and (sides.min() < _FOOT or extents[2] > _HAND_SIZED):
        return False
    # A chair beside the table goes on below its top.
    if len(foot) and len(below) and (KDTree(below).query(foot)[0] < _EDGE / 2).mean() > 0.5:
        return False
    if inside(table, flat).mean() > _MIN_OVER:
        return True
    # A thing at the far edge hides the table under and behind it, so only its foot meets the table.
    return bool(len(foot) and inside(table, foot, _EDGE).mean() > _MIN_OVER)


def _sides(flat: Array) -> Array:
    """The length and width of a rectangle round some points (n, 2)."""
    hull = hull_of(flat)
    corners = hull.points[hull.vertices]
    return enclosing_rectangle(corners, corners)[1]


def _is_floating(local: Array, surface: Array) -> bool:
    """Whether the table is seen under a cluster, which then cannot be standing on it."""
    from scipy.spatial import KDTree

    if local[:, 2].min() < _FOOT or not len(surface):
        return False
    sample = local[:: len(local) // 200 + 1, :2]
    core = np.argsort(np.linalg.norm(sample - sample.mean(axis=0), axis=1))[: len(sample) // 2 + 1]
    return bool(np.quantile(KDTree(surface).query(sample[core])[0], 0.9) < 0.015)


def _points_on_table(tabletop: Tabletop) -> int:
    return sum(len(thing.points) for thing in tabletop.things if max(thing.size) < _HAND_SIZED)
