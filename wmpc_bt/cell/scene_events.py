"""Reading the events of a scene file: what someone does to a body, and when."""

from collections.abc import Mapping

from wmpc_base.files.field import Field
from wmpc_bt.cell.scene import Event, SceneBody
from wmpc_bt.cell.scene_bodies import MAX_TIME, SLACK, direction, reach_down
from wmpc_bt.robot.fields import MAX_REACH, point, read_numbers
from wmpc_bt.world.shape import Symmetry

_NUMBERS = {
    "time": (0, MAX_TIME, "seconds"),
    "tool_within": (0.001, MAX_REACH, "metres"),
    "lifted_by": (0.001, MAX_REACH, "metres"),
    "delay": (0, MAX_TIME, "seconds"),
    "speed": (0.001, 5, "metres per second"),
    "hide_for": (0, MAX_TIME, "seconds"),
}
_ACTIONS = ("move_to", "take_to", "knock_over", "hide_for")


def read_event(field: Field, bodies: Mapping[str, SceneBody]) -> Event:
    """One entry of the key ``events``.

    Args:
        field: The entry.
        bodies: The scene's objects and obstacles, by name.
    """
    keys = field.mapping(["body"], [*_NUMBERS, *_ACTIONS[:3]])
    body = bodies[keys["body"].choice([name for name, one in bodies.items() if one.tracked])]
    if sum(action in keys for action in _ACTIONS) != 1:
        field.fail(f"exactly one of {', '.join(_ACTIONS)}")
    for key in ("take_to", "knock_over", "lifted_by"):
        if key in keys and not body.free:
            keys[key].fail(f"nothing here, since {body.name!r} is an obstacle and not an object")
    if "speed" in keys and not {"move_to", "take_to"} & keys.keys():
        keys["speed"].fail("nothing here, since only move_to and take_to have a speed")
    values = read_numbers(keys, _NUMBERS)
    for key in {"move_to", "take_to"} & keys.keys():
        values[key] = point(keys[key])
        if body.free and values[key][2] + SLACK < (least := reach_down(body.shape)):
            keys[key].fail(f"a z of at least {least:.4g} metres, or it is inside the table")
    if "knock_over" in keys:
        values["knock_over"] = direction(keys["knock_over"])
        if values["knock_over"][2]:
            keys["knock_over"].fail("a level direction, with a z of 0")
        if body.shape.symmetry is Symmetry.SPHERICAL:
            keys["knock_over"].fail("nothing here, since a sphere cannot fall over")
    return Event(body=body.name, **values)
