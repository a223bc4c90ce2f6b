"""Shapes as they are written in scenes and problems."""

from collections.abc import Sequence
from typing import Any

from wmpc_base.files.field import Field, pose_of
from wmpc_bt.world import mesh_file
from wmpc_bt.world.mesh_shape import Mesh
from wmpc_bt.world.shape import KINDS, MAX_SIZE
from wmpc_bt.world.shapes import Cup, Plane, Shape


def read_shape(field: Field, extra: Sequence[str] = ()) -> tuple[Shape, dict[str, Field]]:
    """The shape in a mapping, and all the fields of that mapping.

    Args:
        field: Has the keys ``shape``, ``position`` and the dimensions of that kind.
        extra: Further keys that it may have, which the caller reads.
    """
    optional = ["name", "orientation_xyzw", *extra]
    every = dict.fromkeys(key for kind in KINDS.values() for key in kind.dimensions())
    any_kind = field.mapping(["shape"], ["position", *every, *mesh_file.KEYS, *optional])
    if (kind := KINDS[any_kind["shape"].choice(KINDS)]) is Mesh:
        keys = field.mapping(["shape", "position"], [*mesh_file.KEYS, *optional])
        return mesh_file.read_mesh(field, keys), keys
    keys = field.mapping(["shape", "position", *kind.dimensions()], optional)
    values: dict[str, Any] = {
        key: keys[key].numbers(3, 0, MAX_SIZE, "metres", above=True)
        if key == "size"
        else keys[key].number(0, MAX_SIZE, "metres", above=True)
        for key in kind.dimensions()
    }
    name = keys["name"].text() if "name" in keys else kind.kind
    pose = pose_of(keys)
    # This half turn is the identity in wxyz order. Other shapes look the same after it.
    has_top = kind is Cup or (kind is Plane and pose.position[2] <= 0)
    if has_top and pose.orientation_xyzw == (1, 0, 0, 0):
        keys["orientation_xyzw"].warn(
            f"that turns the {kind.kind} upside down; if it is in wxyz order, write [0, 0, 0, 1], "
            "and if that is meant, [0, 1, 0, 0]"
        )
    return kind(name, pose=pose, **values), keys


def write_shape(shape: Shape) -> dict[str, Any]:
    """The mapping, ready for JSON or YAML, that `read_shape` reads back.

    Args:
        shape: Of any registered kind.
    """
    values = {key: getattr(shape, key) for key in shape.dimensions()} | vars(shape.origin_pose)
    plain = {key: list(v) if isinstance(v, tuple) else float(v) for key, v in values.items()}
    if isinstance(shape, Mesh):
        plain |= {
            "vertices": shape.surface.vertices.tolist(),
            "faces": shape.surface.faces.tolist(),
        }
    return {"name": shape.name, "shape": shape.kind, **plain}
