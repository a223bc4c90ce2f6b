"""Entries of a list of obstacles that stand for several shapes: meshes and MoveIt's scenes."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from wmpc_base.files.field import Field, pose_of
from wmpc_bt.world.box_cover import RESOLUTION, covering_boxes
from wmpc_bt.world.mesh import MAX_EXTENT, read_triangles
from wmpc_bt.world.mesh_file import read_scale
from wmpc_bt.world.planning_scene import read_planning_scene
from wmpc_bt.world.shape_file import write_shape
from wmpc_bt.world.shapes import Shape

_MESH = ("shape", "file", "position")
_BOXED = ("name", "orientation_xyzw", "scale", "resolution", "exact")


def obstacle_entries(field: Field, most: int, numbered: bool = False) -> list[Field]:
    """The entries of a list of obstacles, each as one plain shape.

    Args:
        field: The list.
        most: How many shapes it may come to.
        numbered: Shapes that would share a name are called NAME.1, NAME.2 and so on.
    """
    entries = []
    for entry in field.items(most):
        shapes = _shapes(entry)
        if shapes is None:
            entries.append(entry)
            continue
        counts, seen = Counter(shape.name for shape in shapes), Counter[str]()
        for shape in shapes:
            seen[shape.name] += 1
            if numbered and counts[shape.name] > 1:
                shape = replace(shape, name=f"{shape.name}.{seen[shape.name]}")
            entries.append(Field(write_shape(shape), entry.file, entry.place))
        if len(entries) > most:
            entry.fail(f"at most {most} shapes in all; a coarser resolution gives a mesh fewer")
    return entries


def _shapes(entry: Field) -> Sequence[Shape] | None:
    given = entry.value if isinstance(entry.value, dict) else {}
    if isinstance(entry.value, str) and entry.value.lower().endswith((".scene", ".yaml")):
        entry.fail(f"a shape, or {{planning_scene: {entry.value}}}")
    plain = {str(key).strip().lower(): value for key, value in given.items()}
    if "planning_scene" in plain:
        keys = entry.mapping(["planning_scene"], ["frame"])
        base = keys["frame"].text() if "frame" in keys else ""
        shapes = read_planning_scene(keys["planning_scene"].path(), base)
        if not shapes:
            keys["planning_scene"].warn("it holds no obstacles")
        return shapes
    is_mesh = str(plain.get("shape")).strip().lower() == "mesh"
    return _mesh(entry) if is_mesh and not _is_exact(entry) else None


def _is_exact(entry: Field) -> bool:
    """Whether a mesh is to stay one. Boxes can only stand still, and have no keys of their own."""
    given = {key.strip().lower(): field for key, field in entry.entries().items()}
    if "exact" in given:
        return given["exact"].flag()
    return "resolution" not in given and not given.keys() <= {*_MESH, *_BOXED}


def _mesh(entry: Field) -> Sequence[Shape]:
    keys = entry.mapping(_MESH, _BOXED)
    triangles = read_triangles(keys["file"].path()) * read_scale(keys)
    if (extent := np.ptp(triangles, axis=(0, 1)).max()) > MAX_EXTENT:
        keys["file"].fail(f"metres, but it is {extent:g} across; for millimetres give scale: 0.001")
    width = keys["resolution"].number(0.001, 1, "metres") if "resolution" in keys else RESOLUTION
    name = keys["name"].text() if "name" in keys else keys["file"].path().stem
    return covering_boxes(name, triangles, pose_of(keys), width)
