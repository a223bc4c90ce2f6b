"""A mesh as it is written in a scene: by the name of its file, or by its vertices and faces."""

from collections.abc import Mapping

import numpy as np

from wmpc_base.errors import InputError
from wmpc_base.files.field import Field, pose_of
from wmpc_base.pose import Array, Pose
from wmpc_bt.world.mesh import read_triangles
from wmpc_bt.world.mesh_shape import Mesh
from wmpc_bt.world.surface import MAX_BYTES, surface_of

KEYS = ("file", "scale", "vertices", "faces", "exact")
_WORTH_SAYING = 0.001  # m of a hollow that the physics fills in


def read_mesh(field: Field, keys: Mapping[str, Field]) -> Mesh:
    """The mesh in a mapping, whose ``position`` is that of its origin.

    Args:
        field: The mapping.
        keys: Its fields.
    """
    if {"file", "vertices", "faces"} & keys.keys() not in ({"file"}, {"vertices", "faces"}):
        field.fail("a mesh with either the key file, or the keys vertices and faces")
    if "exact" in keys and not keys["exact"].flag():
        keys["exact"].fail("true, since only an obstacle that stands still can be taken as boxes")
    if "file" in keys:
        source, name = keys["file"], keys["file"].path().stem
        try:
            triangles = read_triangles(source.path(), MAX_BYTES)
        except InputError as error:
            raise InputError(f"{source.file}: {source.place}: {error}") from error
    else:
        source, name, vertices = keys["faces"], Mesh.kind, _rows(keys["vertices"])
        if np.any((faces := _rows(source)) % 1) or faces.min() < 0 or faces.max() >= len(vertices):
            source.fail(f"indices of vertices: whole numbers from 0 to {len(vertices) - 1}")
        triangles = vertices[faces.astype(int)]
    triangles = triangles * read_scale(keys)
    try:
        surface = surface_of(triangles)
    except InputError as error:
        source.fail(str(error))
    name = keys["name"].text() if "name" in keys else name
    return Mesh(name, surface, pose=pose_of(dict(keys)) @ Pose(surface.centre))


def read_scale(keys: Mapping[str, Field]) -> float | tuple[float, ...]:
    """Metres for each of a mesh's units: one number, or one for each axis.

    Args:
        keys: The fields of its mapping.
    """
    if (scale := keys.get("scale")) is None:
        return 1.0
    if isinstance(scale.value, list):
        return scale.numbers(3, 0, 1e3, above=True)
    return scale.number(0, 1e3, above=True)


def prepare_mesh(mesh: Mesh, keys: Mapping[str, Field]) -> None:
    """Work out all that a run needs of a mesh, and say so if its convex parts are coarse.

    Args:
        mesh: From `read_mesh`.
        keys: The fields of its mapping.
    """
    mesh.surface.prepare()
    parts, depth = mesh.surface.parts
    if depth > _WORTH_SAYING:
        keys["file" if "file" in keys else "faces"].warn(
            f"the simulator takes it as {len(parts)} convex parts, which fill in hollows up to "
            f"{1000 * depth:.1f} mm deep; the planner has its true form"
        )


def _rows(field: Field) -> Array:
    try:
        rows = np.array(field.value, float)
    except (TypeError, ValueError, OverflowError):
        rows = np.empty(0)
    if rows.shape[1:] != (3,) or not np.isfinite(rows).all():
        field.fail("a list of rows of three finite numbers")
    return rows
