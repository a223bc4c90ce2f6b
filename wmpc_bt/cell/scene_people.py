"""Reading what people do in a scene file: a hand that sways, holds an object or takes one."""

import math
from collections.abc import Mapping
from dataclasses import replace

from wmpc_base.files.field import Field
from wmpc_bt.cell.scene import SceneBody, Sway, Taking
from wmpc_bt.robot.fields import Keys, read_numbers

_SWAY = {"rms": (0, 0.05, "metres"), "frequency": (0.01, 5, "Hz")}
_TAKING = {"delay": (0, 86_400, "seconds"), "force": (0, 100, "N")}


def read_sway(field: Field, room: float) -> Sway:
    """The value of a body's key ``sway``.

    Args:
        field: A mapping with the keys in docs/scenes.md.
        room: How far the body can sink before it is inside the table, in metres.
    """
    keys = field.mapping(["rms"], ["frequency"])
    sway = Sway(**read_numbers(keys, _SWAY))
    if sway.peak > room:
        keys["rms"].fail(
            f"a sway that keeps the object out of the table; this one needs it {sway.peak:.3f} m "
            "above that, at its position and at every key"
        )
    return sway


def with_hands(body: SceneBody, keys: Keys, bodies: Mapping[str, SceneBody]) -> SceneBody:
    """A body with its keys ``held_by`` and ``takes``, which name other bodies.

    Args:
        body: As it is without them.
        keys: The fields of its mapping.
        bodies: The scene's objects and obstacles, by name.
    """
    if "held_by" in keys:
        hand = bodies.get(keys["held_by"].text())
        if hand is None or not hand.person:
            people = ", ".join(name for name, other in bodies.items() if other.person) or "none"
            keys["held_by"].fail(f"an obstacle with person: true; the scene has {people}")
        for key in ("motion", "sway", "held"):
            if key in keys:
                keys[key].fail(f"nothing here, since {body.name!r} goes where {hand.name!r} goes")
        reach = sum(math.hypot(*one.shape.half_size()) for one in (body, hand))
        if (distance := body.shape.pose.distance_to(hand.shape.pose)) > reach:
            keys["held_by"].fail(f"a hand that is at the object, and not {distance:.3f} m from it")
        return replace(body, held=True, held_by=hand.name)
    if "takes" in keys:
        if not body.person:
            keys["takes"].fail("nothing here, unless the obstacle has person: true")
        return replace(body, takes=_taking(keys["takes"], bodies))
    return body


def _taking(field: Field, bodies: Mapping[str, SceneBody]) -> Taking:
    keys = field.mapping(["object"], [*_TAKING, "direction", "grips"])
    values = read_numbers(keys, _TAKING)
    if "direction" in keys:
        way = keys["direction"].numbers(3)
        length = math.hypot(*way) or keys["direction"].fail("a direction that is not all zeros")
        values["direction"] = tuple(part / length for part in way)
    if "grips" in keys:
        values["grips"] = keys["grips"].flag()
    return Taking(object=keys["object"].choice(n for n, b in bodies.items() if b.free), **values)
