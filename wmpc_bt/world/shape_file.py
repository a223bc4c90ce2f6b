"""Shapes as they are written in scenes and problems."""

from collections.abc import Sequence
from dataclasses import fields
from typing import Any

from wmpc_base.files.field import Field, pose_of
from wmpc_bt.world.shapes import MAX_SIZE as MAX_SIZE
from wmpc_bt.world.shapes import Box, Capsule, Cup, Cylinder, Plane, Shape, Sphere

KINDS: dict[str, type[Shape]] = {
    kind.__name__.lower(): kind for kind in (Box, Cylinder, Sphere, Capsule, Plane, Cup)
}


def _dimensions(kind: type[Shape]) -> list[str]:
    return [key.name for key in fields(kind)[2:]]


def read_shape(field: Field, extra: Sequence[str] = ()) -> tuple[Shape, dict[str, Field]]:
    """A shape, and all the fields of its mapping, which may also have the keys `extra`."""
    optional = ["name", "orientation_xyzw", *extra]
    keys = field.mapping(["shape"], ["position", "size", "radius", "height", *optional])
    kind_name = keys["shape"].choice(KINDS)
    dimensions = _dimensions(KINDS[kind_name])
    keys = field.mapping(["shape", "position", *dimensions], optional)
    values: dict[str, Any] = {
        key: keys[key].numbers(3, 0, MAX_SIZE, "metres", above=True)
        if key == "size"
        else keys[key].number(0, MAX_SIZE, "metres", above=True)
        for key in dimensions
    }
    name = keys["name"].text() if "name" in keys else kind_name
    pose = pose_of(keys)
    # This half turn is the identity in wxyz order. Other shapes look the same after it.
    has_top = kind_name == "cup" or (kind_name == "plane" and pose.position[2] <= 0)
    if has_top and pose.orientation_xyzw == (1, 0, 0, 0):
        keys["orientation_xyzw"].warn(
            f"that turns the {kind_name} upside down; if it is in wxyz order, write [0, 0, 0, 1]"
        )
    return KINDS[kind_name](name, pose=pose, **values), keys


def write_shape(shape: Shape) -> dict[str, Any]:
    """The mapping, ready for JSON or YAML, that `read_shape` reads back."""
    values = {key: getattr(shape, key) for key in _dimensions(type(shape))} | vars(shape.pose)
    plain = {key: list(v) if isinstance(v, tuple) else float(v) for key, v in values.items()}
    return {"name": shape.name, "shape": type(shape).__name__.lower(), **plain}
