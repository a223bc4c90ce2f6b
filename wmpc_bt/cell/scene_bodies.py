"""Reading the objects and obstacles of a scene file, and the events that befall them."""

import math
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from wmpc_base.files.field import Field, pose_of
from wmpc_base.files.units import unit_hint
from wmpc_base.pose import Pose
from wmpc_bt.cell.layout import GivenGrasp, WidthTolerance
from wmpc_bt.cell.scene import Event, Key, SceneBody, Spans
from wmpc_bt.cell.scene_people import read_sway
from wmpc_bt.robot.fields import MAX_REACH, Keys, placement, point, read_numbers
from wmpc_bt.world.distance import signed_distance
from wmpc_bt.world.mesh_file import prepare_mesh
from wmpc_bt.world.mesh_shape import Mesh
from wmpc_bt.world.shape import Symmetry
from wmpc_bt.world.shape_file import read_shape
from wmpc_bt.world.shapes import Cup, Plane, Shape

MAX_KEYS = 100_000
MAX_GRASPS = 100
MAX_TIME = 86_400.0  # s
MAX_OBJECT = 2.0  # m; these three catch a wrong unit
MAX_SPEED = 20.0  # m/s
MAX_SPIN = 100.0  # rad/s
MAX_MASS = 50.0  # kg
MIN_SIZE = 0.001  # m; the physics cannot resolve less
SLACK = 0.001  # m by which things may overlap, since positions in files are rounded
_FAR_OFF = 0.5  # m from a body, beyond which nothing is likely to be fixed to it
_MAX_TOLERANCE = 0.5  # m, which is more than any gripper opens
_OFF_OBJECT = 0.05  # m from an object, beyond which a tool cannot hold it

_BOTH = ["motion", "sway", "hidden", "markers", "unknown", "vary"]
_EVENT_NUMBERS = {
    "time": (0, MAX_TIME, "seconds"),
    "tool_within": (0.001, MAX_REACH, "metres"),
    "lifted_by": (0.001, MAX_REACH, "metres"),
    "delay": (0, MAX_TIME, "seconds"),
    "speed": (0.001, 5, "metres per second"),
    "hide_for": (0, MAX_TIME, "seconds"),
}
_ACTIONS = ("move_to", "take_to", "knock_over", "hide_for")


def direction(field: Field) -> tuple[float, ...]:
    """A displacement x, y, z in metres, from 0.01 m long.

    Args:
        field: A list of three numbers.
    """
    way = field.numbers(3, -MAX_OBJECT, MAX_OBJECT, "metres")
    return way if math.hypot(*way) >= 0.01 else field.fail("a way at least 0.01 metres long")


def reach_down(shape: Shape) -> float:
    """How far a shape's lowest point is below its centre, in metres.

    Args:
        shape: At its pose in the world frame.
    """
    return math.inf if isinstance(shape, Plane) else shape.extent(np.array([0.0, 0.0, -1.0]))


def _origin_height(shape: Shape) -> float:
    """How far (m) the point that files give is above a shape's lowest point."""
    return reach_down(shape) + (shape.origin_pose.position[2] - shape.pose.position[2])


def room_below(body: SceneBody, floor: float) -> float:
    """How far a body and its keys may be lowered until it is inside the table, in metres.

    Args:
        body: An object; for an obstacle there is no limit.
        floor: As `Scene.floor`.
    """
    if not body.free:
        return math.inf
    least = _origin_height(body.shape)
    room = body.shape.pose.position[2] - reach_down(body.shape)
    for _, position, attitude in body.motion:
        least = _origin_height(body.shape.at(Pose(position, attitude))) if attitude else least
        room = min(room, position[2] - least)
    return room - floor + SLACK - (body.sway.peak if body.sway else 0.0)


def doubt_offset(position: Field, owner: str, radius: float = 0.0) -> None:
    """Warn if something that is fixed to a body is so far from it that the unit is probably wrong.

    Args:
        position: Its x, y, z in the body's frame.
        owner: What the message calls the body.
        radius: Of a sphere round the body, in metres.
    """
    if (distance := math.hypot(*point(position))) > radius + _FAR_OFF:
        hint = unit_hint(distance, 0, radius + _FAR_OFF, "metres")
        position.warn(f"that is {distance:.3g} metres from {owner}{hint}")


def read_body(field: Field, free: bool, floor: float) -> tuple[SceneBody, Keys]:
    """An object or an obstacle, and the fields of its mapping.

    Args:
        field: An entry of ``objects`` or ``obstacles``.
        free: It is an object.
        floor: As `Scene.floor`.
    """
    own = (
        ["kind", "mass", "friction", "held", "held_by", "grasps", "width_tolerance"]
        if free
        else ["tracked", "person", "takes"]
    )
    shape, keys = read_shape(field, [*_BOTH, *own])
    point(keys["position"])
    check_size(shape, keys, free)
    motion = _motion(keys["motion"], shape, free, floor) if "motion" in keys else ()
    moves = bool(motion) or "sway" in keys or "takes" in keys
    unknown = "unknown" in keys and keys["unknown"].flag()
    asked = keys["tracked"].flag() if "tracked" in keys and not unknown else free or moves
    tracked = asked and not unknown
    if unknown and "tracked" in keys and keys["tracked"].flag():
        keys["tracked"].warn("it has no effect, since the body is unknown")
    if (person := "person" in keys and keys["person"].flag()) and unknown:
        keys["person"].warn("the arm does not slow down for a body that is unknown")
    if isinstance(shape, Plane) and (free or tracked or moves):
        keys["shape"].fail("a solid of finite size, since this one is tracked or can move")
    if moves and not (tracked or unknown):
        keys["tracked"].fail("true, since it has a motion; to hide it, write unknown: true")
    for key in ("hidden", "markers"):
        if key in keys and not tracked:
            keys[key].fail("nothing here, since the cameras do not track this body")
    if free:
        _check_above_table(shape, keys["position"], floor)
    values = read_numbers(keys, {"mass": (0.001, MAX_MASS, "kg"), "friction": (0, 2)})
    values |= {"free": free, "tracked": tracked, "unknown": unknown, "person": person}
    values["weighed"] = "mass" in keys
    values["kind"] = keys["kind"].text() if "kind" in keys else ""
    values["held"] = keys["held"].flag() if "held" in keys else free and "sway" in keys
    if free and "sway" in keys and not values["held"]:
        keys["held"].fail("true, since only what is held can sway")
    if "markers" in keys:
        offset = keys["markers"].mapping(["position"], ["orientation_xyzw"])
        values["markers"] = placement(offset)
        radius = math.hypot(*shape.half_size()) + math.hypot(*shape.origin.position)
        doubt_offset(offset["position"], "the body's centre", radius)
    if isinstance(shape, Mesh):
        prepare_mesh(shape, keys)
        values["markers"] = shape.origin @ values.get("markers", Pose()) if tracked else None
    if "grasps" in keys:
        entries = keys["grasps"].items(MAX_GRASPS) or keys["grasps"].fail("at least one grasp")
        values["grasps"] = tuple(_grasp(entry, shape) for entry in entries)
    values["width_tolerance"] = read_width_tolerance(keys)
    if unknown and "width_tolerance" in keys:
        keys["width_tolerance"].warn("it has no effect on an unknown body; give it to the scene")
    body = SceneBody(shape=shape, motion=motion, hidden=read_spans(keys), **values)
    if "sway" in keys:
        body = replace(body, sway=read_sway(keys["sway"], room_below(body, floor)))
    return body, keys


def _grasp(field: Field, shape: Shape) -> GivenGrasp:
    keys = field.mapping(["position", "orientation_xyzw"], ["width"])
    pose = shape.origin @ placement(keys)
    # The tool may be in a hollow, as in a cup that is taken across its mouth.
    outside = np.linalg.norm(np.maximum(np.abs(pose.position) - shape.half_size(), 0.0))
    if outside > _OFF_OBJECT:
        off = signed_distance(shape.at(Pose()), pose.position)[0][0]
        keys["position"].fail(
            f"a point at the object, in metres in the object's own frame; this is {off:.3g} metres "
            "from it"
        )
    return GivenGrasp(pose, keys["width"].number(0, 1, "metres") if "width" in keys else None)


def read_width_tolerance(keys: Keys) -> WidthTolerance | None:
    """The key ``width_tolerance``, if it is there: one number, or narrower and wider."""
    if (field := keys.get("width_tolerance")) is None:
        return None
    limits = (MIN_SIZE, _MAX_TOLERANCE, "metres")
    if isinstance(field.value, list):
        return WidthTolerance(*field.numbers(2, *limits))
    return WidthTolerance(both := field.number(*limits), both)


def read_time(field: Field) -> float:
    """Seconds from the start of a run."""
    return field.number(0, MAX_TIME, "seconds")


def check_size(shape: Shape, keys: Keys, small: bool) -> None:
    """Refuse lengths in a wrong unit. `small` is for what the physics moves."""
    limits = (MIN_SIZE, MAX_OBJECT, "metres") if small else (0, 2 * MAX_REACH, "metres")
    for key in shape.dimensions():
        for length in keys[key].items() if key == "size" else [keys[key]]:
            length.number(*limits)
    if isinstance(shape, Mesh) and (across := 2 * shape.half_size().max()) > limits[1]:
        keys["file" if "file" in keys else "vertices"].fail(
            f"a part at most {limits[1]:g} metres across, but it is {across:g}; for millimetres "
            "give scale: 0.001"
        )
    if isinstance(shape, Cup) and shape.height <= Cup.WALL:
        keys["height"].fail(f"more than the {Cup.WALL:g} metres of a cup's floor")


def _check_above_table(shape: Shape, position: Field, floor: float) -> None:
    if (least := floor + _origin_height(shape)) > point(position)[2] + SLACK:
        what = "the mesh's origin" if isinstance(shape, Mesh) else "the centre"
        position.fail(
            f"a z of at least {least:.4g} metres: the position is {what}, and lower than "
            "that the object is inside the table"
        )


def _motion(field: Field, shape: Shape, free: bool, floor: float) -> tuple[Key, ...]:
    keys, attitude = [Key(0.0, shape.origin_pose.position)], shape.pose
    least = _origin_height(shape)
    radius = math.hypot(*shape.half_size()) + math.hypot(*shape.origin.position) if free else 0.0
    for entry in field.items(MAX_KEYS):
        fields = entry.mapping(["time", "position"], ["orientation_xyzw"])
        key, before, turn = Key(read_time(fields["time"]), point(fields["position"])), keys[-1], 0.0
        if "orientation_xyzw" in fields:
            pose = pose_of(fields)
            key = key._replace(orientation_xyzw=pose.orientation_xyzw)
            attitude, turn = pose, pose.angle_to(attitude)
        if key.time == before.time and max(turn, math.dist(key[1], before[1])) < 1e-9:
            continue
        if key.time <= before.time:
            fields["time"].fail(
                f"a time after {before.time:g} seconds: keys are in order, and at time 0 the "
                "body is at its own position"
            )
        speed = math.dist(key.position, before.position) / (key.time - before.time)
        if speed > MAX_SPEED:
            entry.fail(f"a key that takes at most {MAX_SPEED:g} m/s to reach, not {speed:.3g} m/s")
        if (spin := turn / (key.time - before.time)) > MAX_SPIN:
            entry.fail(
                f"a key that takes at most {MAX_SPIN:g} rad/s to reach, not {spin:.3g} rad/s"
            )
        if turn > math.pi - 0.001:
            fields["orientation_xyzw"].warn("half a turn can go either way, so add a key between")
        lowest = least if attitude is shape.pose else radius
        if free and key.position[2] + SLACK < floor + lowest:
            _check_above_table(shape.at(attitude), fields["position"], floor)
        keys.append(key)
    return tuple(keys[1:])


def read_spans(keys: Keys) -> Spans:
    """The times under the key ``hidden``, if it is there."""
    spans = []
    for entry in keys["hidden"].items(MAX_KEYS) if "hidden" in keys else []:
        if not isinstance(entry.value, list):
            keys["hidden"].fail("a list of pairs of times, such as [[4.2, 4.6]]")
        start, end = entry.numbers(2, 0, math.inf, "seconds")
        if end < start:
            entry.fail("a start, and then a later end")
        spans.append((start, end))
    return tuple(spans)


def read_event(field: Field, bodies: Mapping[str, SceneBody], floor: float) -> Event:
    """One entry of the key ``events``.

    Args:
        field: The entry.
        bodies: The scene's objects and obstacles, by name.
        floor: As `Scene.floor`.
    """
    keys = field.mapping(["body"], [*_EVENT_NUMBERS, *_ACTIONS[:3]])
    body = bodies[keys["body"].choice([name for name, one in bodies.items() if one.tracked])]
    if sum(action in keys for action in _ACTIONS) != 1:
        field.fail(f"exactly one of {', '.join(_ACTIONS)}")
    for key in ("take_to", "knock_over", "lifted_by"):
        if key in keys and not body.free:
            keys[key].fail(f"nothing here, since {body.name!r} is an obstacle and not an object")
    if "speed" in keys and not {"move_to", "take_to"} & keys.keys():
        keys["speed"].fail("nothing here, since only move_to and take_to have a speed")
    values = read_numbers(keys, _EVENT_NUMBERS)
    for key in {"move_to", "take_to"} & keys.keys():
        values[key] = point(keys[key])
        if body.free and values[key][2] + SLACK < (least := floor + _origin_height(body.shape)):
            keys[key].fail(f"a z of at least {least:.4g} metres, or it is inside the table")
    if "knock_over" in keys:
        values["knock_over"] = direction(keys["knock_over"])
        if values["knock_over"][2]:
            keys["knock_over"].fail("a level direction, with a z of 0")
        if body.shape.symmetry is Symmetry.SPHERICAL:
            keys["knock_over"].fail("nothing here, since a sphere cannot fall over")
    return Event(body=body.name, **values)
