"""Reading the doors of a scene file."""

import math
from collections.abc import Collection

from wmpc_base.files.field import Field
from wmpc_bt.cell.door import Door, Hinge
from wmpc_bt.cell.scene import Push, SceneDoor
from wmpc_bt.cell.scene_bodies import (
    MAX_MASS,
    MAX_OBJECT,
    MIN_SIZE,
    check_size,
    direction,
    doubt_offset,
    read_spans,
    read_time,
)
from wmpc_bt.robot.fields import Keys, placement, read_numbers
from wmpc_bt.world.shape import KINDS
from wmpc_bt.world.shape_file import read_shape
from wmpc_bt.world.shapes import Cup, Plane, Shape

_ANGLES = (0.05, 4.8)  # rad; up to 270 degrees
_LEAST_LEVER = 0.02  # m from the hinge to the handle


def read_door(field: Field, objects: Collection[str]) -> tuple[SceneDoor, Keys]:
    """A door, and the fields of its mapping.

    Args:
        field: An entry of ``doors``.
        objects: The names that its ``after_lifting`` may give.
    """
    optional = ["orientation_xyzw", "open", "mass", "friction", "hidden", "shut", "vary"]
    keys = field.mapping(["name", "size", "position", "handle"], ["slide", "hinge", *optional])
    if ("slide" in keys) == ("hinge" in keys):
        field.fail("a door with either a slide or a hinge")
    size = keys["size"].numbers(3, MIN_SIZE, MAX_OBJECT, "metres")
    door = Door(
        name=keys["name"].text(),
        shut=placement(keys),
        size=size,
        handle=_handle(keys["handle"], math.hypot(*size) / 2),
        slide=direction(keys["slide"]) if "slide" in keys else (),
        hinge=_hinge(keys["hinge"], math.hypot(*size) / 2) if "hinge" in keys else None,
    )
    if door.lever < _LEAST_LEVER:
        found = f"this passes it at {door.lever:.3f}"
        keys["hinge"].fail(f"an axis at least {_LEAST_LEVER} metres from the handle, and {found}")
    ranges = {"open": (0, 1, ""), "mass": (0.01, MAX_MASS, "kg"), "friction": (0, 100, "N")}
    numbers = read_numbers(keys, ranges)
    push = _push(keys["shut"], objects) if "shut" in keys else None
    return SceneDoor(door=door, hidden=read_spans(keys), push=push, **numbers), keys


def _hinge(field: Field, radius: float) -> Hinge:
    keys = field.mapping(["position", "axis", "angle"])
    position = keys["position"].numbers(3, -MAX_OBJECT, MAX_OBJECT, "metres")
    doubt_offset(keys["position"], "the panel's centre", radius)
    if not any(axis := keys["axis"].numbers(3)):
        keys["axis"].fail("a direction in the door's frame, such as [0, 0, 1]")
    least, most = _ANGLES
    if abs(angle := keys["angle"].number(-most, most, "radians")) < least:
        keys["angle"].fail(f"{least} to {most} radians, or as much below 0")
    return Hinge(position, axis, angle)


def _handle(field: Field, radius: float) -> tuple[Shape, ...]:
    parts = [field] if isinstance(field.value, dict) else field.items(16)
    shapes = []
    for part in parts or field.fail("at least one shape"):
        shape, keys = read_shape(part)
        if isinstance(shape, Plane | Cup):
            keys["shape"].fail(f"one of {', '.join(k for k in KINDS if k not in ('plane', 'cup'))}")
        keys["position"].numbers(3, -MAX_OBJECT, MAX_OBJECT, "metres from the panel's centre")
        doubt_offset(keys["position"], "the panel's centre", radius)
        check_size(shape, keys, small=True)
        shapes.append(shape)
    return tuple(shapes)


def _push(field: Field, objects: Collection[str]) -> Push:
    keys = field.mapping([], ["time", "after_lifting", "delay"])
    if set(keys) == {"time"}:
        return Push(delay=read_time(keys["time"]))
    if "time" in keys or "after_lifting" not in keys:
        field.fail("either a time, or after_lifting with an optional delay")
    delay = read_time(keys["delay"]) if "delay" in keys else 0.0
    return Push(delay=delay, after_lifting=keys["after_lifting"].choice(objects))
