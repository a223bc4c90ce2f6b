"""Registration of a known model to a cluster, by multi-start ICP."""

import itertools
import math
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from wmpc_base.errors import InputError
from wmpc_base.files.units import UNITS, checked_unit
from wmpc_base.pose import Array, Pose
from wmpc_perception.cloud.clusters import spacing_of, voxel_downsample
from wmpc_perception.cloud.files import read_cloud, read_data
from wmpc_perception.cloud.header import read_header
from wmpc_perception.cloud.things import Thing
from wmpc_perception.open3d_library import cloud_of, open3d, quiet

_MESHES = (".stl", ".obj", ".off")
_SAMPLES = 20_000
_SIZES = (0.005, 3.0)  # m; the least and the most that a model measures
_RESTING_ANGLES = [(0, 0, 0), (180, 0, 0), (90, 0, 0), (-90, 0, 0), (0, 90, 0), (0, -90, 0)]
_TURNS = 18  # about the table's normal, for each way of lying
_ON_MODEL = 0.004  # m
_MIN_FIT = 0.9


@dataclass(frozen=True)
class Match:
    """A model that was found.

    Attributes:
        pose: The model's frame in the scan's frame. For a symmetric model, one of those that fit.
        fit: The share of the cluster's points that lie on the model.
        residual: Their root mean square distance from its surface, in metres.
    """

    pose: Pose
    fit: float
    residual: float


def read_model(path: Path | str, units: str = "m") -> Array:
    """Read a model for `register`.

    Args:
        path: A point cloud (PCD, PLY), or a mesh (PLY, STL, OBJ, OFF), whose surface is sampled.
        units: The file's unit of length: ``m``, ``cm`` or ``mm``.

    Returns:
        Points (n, 3) on the surface, in the model's frame, in metres.

    Raises:
        InputError: The file is bad, or the model is not between 5 mm and 3 m in size.
    """
    path = Path(path)
    data, suffix = read_data(path), path.suffix.lower()
    faces = suffix == ".ply" and not read_header(path, data).points_only
    is_mesh = faces or suffix in _MESHES
    points = _on_mesh(path) * UNITS[checked_unit(units)] if is_mesh else np.empty((0, 3))
    if not len(points):
        if suffix in _MESHES:
            raise InputError(f"{path}: no triangles could be read; expected a mesh")
        points = read_cloud(path, units).points
    size = np.ptp(points, axis=0).max()
    if not _SIZES[0] <= size <= _SIZES[1] or len(points) < 50:
        raise InputError(
            f"{path}: the model has {len(points)} points and measures {size:g} m; expected at "
            f"least 50, and {_SIZES[0]} to {_SIZES[1]} m (are its units right?)"
        )
    return points


def read_triangles(path: Path | str) -> Array:
    """The triangles (count, 3, 3) of a file that `read_model` takes; none if it is a point cloud.

    Args:
        path: The file. The result is in its unit of length.
    """
    mesh = _mesh_in(Path(path)) if Path(path).suffix.lower() in (*_MESHES, ".ply") else None
    return np.asarray(mesh.vertices)[np.asarray(mesh.triangles)] if mesh else np.empty((0, 3, 3))


def _mesh_in(path: Path) -> Any:
    """Open3D's mesh; None if the file has no sound one."""
    with quiet():
        try:
            mesh = open3d().io.read_triangle_mesh(str(path))
        except (RuntimeError, IndexError, MemoryError):
            return None
        corners = np.asarray(mesh.triangles)
        valid = len(corners) and corners.min() >= 0 and corners.max() < len(mesh.vertices)
        return mesh if valid and 0 < mesh.get_surface_area() < math.inf else None


def _on_mesh(path: Path) -> Array:
    if (mesh := _mesh_in(path)) is None:
        return np.empty((0, 3))
    with quiet():
        open3d().utility.random.seed(0)
        return np.array(mesh.sample_points_uniformly(_SAMPLES).points)


def register(model: Array, thing: Thing) -> Match | None:
    """Find the pose of a model in a cluster that rests on the table.

    Point-to-point ICP starts from the model lying on each of its six sides, in 18 headings. The
    best six results are refined by point-to-plane ICP, which minimises over the transform T

        sum_i (n_i . (T p_i - q_i))^2

    where p_i is a point of the cluster, q_i the model's point nearest to T p_i, and n_i its normal.

    Args:
        model: Points (n, 3) on the model's surface, in metres, as from `read_model`.
        thing: The cluster, from `find_things`. It may show only one side of the object.

    Returns:
        None if less than 90% of the cluster is within 4 mm of the model, or their heights differ.
    """
    from scipy.spatial import KDTree

    size = float(np.ptp(model, axis=0).max())
    surface = voxel_downsample(model, size / 80)[0]
    close = max(_ON_MODEL, 2 * spacing_of(surface))
    seen = voxel_downsample(thing.points, size / 40)[0]
    target, tree = cloud_of(surface), KDTree(surface)
    target.estimate_normals(open3d().geometry.KDTreeSearchParamKNN(12))
    normals = np.asarray(target.normals)
    upright = np.linalg.inv(thing.pose.matrix())

    def scored(to_model: Array) -> tuple[float, Array, Array, float]:
        moved = seen @ to_model[:3, :3].T + to_model[:3, 3]
        distances, nearest = tree.query(moved)
        # Between the model's points, what counts is the distance from its surface.
        across = np.abs(((moved - surface[nearest]) * normals[nearest]).sum(axis=1))
        distances = np.where(distances < close, across, distances)
        placed = upright @ np.linalg.inv(to_model)
        heights = surface @ placed[2, :3] + placed[2, 3]
        # A small cluster fits one face of any large model, so the heights must agree too.
        off = max(abs(heights.max() - thing.size[2] / 2), abs(heights.min() + thing.size[2] / 2))
        return float(distances.mean()) + 0.1 * off, to_model, distances, off

    few = cloud_of(seen[:: len(seen) // 150 + 1])
    rough = [
        _icp(few, target, start, size / 3, False)
        for start in _initial_guesses(surface, thing, close)
    ]
    best = sorted(map(scored, rough), key=lambda entry: entry[0])[:6]
    fine = [scored(_icp(cloud_of(seen), target, entry[1], 2 * close, True)) for entry in best]
    if not fine:
        return None
    _, to_model, distances, off = min(fine + best[:1], key=lambda entry: entry[0])
    on_model = distances[distances < _ON_MODEL]
    if len(on_model) < _MIN_FIT * len(seen) or off > 3 * close:
        return None
    residual = math.sqrt(np.mean(on_model**2))
    return Match(Pose.from_matrix(np.linalg.inv(to_model)), len(on_model) / len(seen), residual)


def _initial_guesses(model: Array, thing: Thing, close: float) -> list[Array]:
    """Transforms (4, 4) from the scan to the model, for resting poses of the right height."""
    from scipy.spatial.transform import Rotation

    starts: list[Array] = []
    for lying, step in itertools.product(_RESTING_ANGLES, range(_TURNS)):
        turn = Rotation.from_euler("z", step * math.tau / _TURNS)
        guess = np.eye(4)
        guess[:3, :3] = (turn * Rotation.from_euler("xyz", lying, degrees=True)).as_matrix()
        turned = model @ guess[:3, :3].T
        if abs(np.ptp(turned[:, 2]) - thing.size[2]) < 3 * close + 0.2 * thing.size[2]:
            guess[:3, 3] = -(turned.min(axis=0) + turned.max(axis=0)) / 2
            starts.append((thing.pose @ Pose.from_matrix(guess)).inverse().matrix())
    return starts


def _icp(source: Any, target: Any, start: Array, reach: float, to_plane: bool) -> Array:
    icp = open3d().pipelines.registration
    method = icp.TransformationEstimationPointToPoint()
    if to_plane:
        method = icp.TransformationEstimationPointToPlane()
    with quiet():
        limit = icp.ICPConvergenceCriteria(max_iteration=20)
        result = icp.registration_icp(source, target, reach, start, method, limit)
    # Open3D sums in parallel, so the last digits differ from run to run.
    return Pose.from_matrix(np.round(result.transformation, 6)).matrix()
