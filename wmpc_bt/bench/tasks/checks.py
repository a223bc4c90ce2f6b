"""The checks that the judges are made of. Each yields what is wrong at the end, in words."""

import math
from collections.abc import Callable, Iterator

import numpy as np

from wmpc_base.errors import InputError
from wmpc_base.pose import Pose
from wmpc_bt.bench.tasks.brief import Brief, Ending
from wmpc_bt.bench.tasks.builder import WALL
from wmpc_bt.bench.tasks.geometry import pose_in, rotation, tilt

Check = Callable[[Brief, Ending], Iterator[str]]

MOST_TURN = math.radians(2)
PLAIN_TOLERANCE = 0.02  # m from a place that gives none
CARGO_TOLERANCE = 0.005  # m
UPRIGHT = 0.1  # rad that a full cup may tilt, unless the tree gives another figure
DOOR_TOLERANCE = 0.05  # of its travel, for a door that is to be open; one to shut has `MOST_TURN`
_TOUCHING = 0.0015  # m between a body and what it rests on or in, since contacts are soft
_KNOCKED_OVER = math.radians(10)


def at_places(brief: Brief, end: Ending) -> Iterator[str]:
    """Each object rests at its place, in its attitude or else standing as it stood."""
    for ports in brief.placings(into_cups=False):
        name, target = ports["object"], ports["target"]
        place, solid, pose = brief.places[target], brief.solid(name), end.poses[name]
        wanted = _carried(brief, end, target)
        above = solid.at(pose)[:, 2].min() - wanted.position[2]
        if "orientation_xyzw" in place:
            pose = solid.likest(pose, wanted)
            if (angle := pose.angle_to(wanted)) > MOST_TURN:
                yield f"{name} is turned {math.degrees(angle):.1f}° from {target}"
        else:
            yield from _leaning(brief, end, name, MOST_TURN)
        tolerance = float(ports.get("tolerance", place.get("tolerance", PLAIN_TOLERANCE)))
        if (off := math.dist(pose.position[:2], wanted.position[:2])) > tolerance:
            yield f"{name} is {1000 * off:.1f} mm from {target}"
        elif abs(above) > _TOUCHING:
            yield f"{name} is {1000 * above:.1f} mm above {target}"


def _carried(brief: Brief, end: Ending, target: str) -> Pose:
    """Where a place is at the end. One with an attitude moves with the body that it lies on."""
    place = brief.places[target]
    pose, carrier = pose_in(place), place.get("moves_with")
    if carrier is None and "orientation_xyzw" in place:
        moved = (name for name in brief.obstacles if end.poses[name] != brief.start[name])
        carrier = next((name for name in moved if _is_on_top(brief, pose, name)), None)
    if carrier not in brief.bodies:
        return pose
    return end.poses[carrier] @ brief.start[carrier].inverse() @ pose


def _is_on_top(brief: Brief, point: Pose, name: str) -> bool:
    """Whether a point lies on top of a body's bounding box at the start."""
    solid, start = brief.solid(name), brief.start[name]
    own = np.array((start.inverse() @ point).position) - solid.centre
    inside = (np.abs(own) < np.ptp(solid.points, axis=0) / 2 + _TOUCHING).all()
    return bool(inside and abs(solid.at(start)[:, 2].max() - point.position[2]) < _TOUCHING)


def _leaning(brief: Brief, end: Ending, name: str, most: float) -> Iterator[str]:
    angle = tilt(brief.start[name], end.poses[name])
    if angle > most and brief.bodies[name]["shape"] != "sphere":
        yield f"{name} is tipped by {math.degrees(angle):.1f}°"


def _height_in(brief: Brief, end: Ending, name: str, cup: str) -> float | None:
    """The metres from a cup's floor up to an object's lowest point; None if it is outside."""
    radius, top = brief.bodies[cup]["radius"], brief.bodies[cup]["height"] / 2
    x, y, z = brief.solid(name).at(end.poses[cup].inverse() @ end.poses[name]).T
    below_rim, height = z < top - _TOUCHING, float(z.min() + top - WALL)
    inside = below_rim.any() and np.hypot(x, y)[below_rim].max() < radius + _TOUCHING
    return height if inside and height > -_TOUCHING else None


def in_bins(brief: Brief, end: Ending) -> Iterator[str]:
    """Each object is in its container."""
    for ports in brief.placings(into_cups=True):
        if _height_in(brief, end, ports["object"], ports["target"]) is None:
            yield f"{ports['object']} is not in {ports['target']}"


def on_floors(brief: Brief, end: Ending) -> Iterator[str]:
    """Each object that is in its container lies flat on the floor, on any of its faces."""
    for ports in brief.placings(into_cups=True):
        name, cup = ports["object"], ports["target"]
        if (height := _height_in(brief, end, name, cup)) is None:
            continue
        lean = math.acos(min(np.abs(rotation(end.poses[name])[2]).max(), 1.0))
        if height > _TOUCHING:
            yield f"{name} is {1000 * height:.1f} mm above the floor of {cup}"
        elif lean > MOST_TURN:
            yield f"{name} leans by {math.degrees(lean):.1f}° in {cup}"


def standing(brief: Brief, end: Ending) -> Iterator[str]:
    """Each object that goes into a container stands on an end, as it stood."""
    for ports in brief.placings(into_cups=True):
        angle = tilt(brief.start[name := ports["object"]], end.poses[name])
        if min(angle, math.pi - angle) > _KNOCKED_OVER:
            yield f"{name} does not stand"


def nothing_else_in_bins(brief: Brief, end: Ending) -> Iterator[str]:
    """No other object is in a container that the tree fills, or on what is in it."""
    placings = brief.placings(into_cups=True)
    named = {ports[port] for ports in placings for port in ("object", "target")}
    for cup in dict.fromkeys(ports["target"] for ports in placings):
        for name in (name for name in brief.objects if name not in named):
            x, y, _ = (end.poses[cup].inverse() @ end.poses[name]).position
            if math.hypot(x, y) < brief.bodies[cup]["radius"]:
                yield f"{name} is in {cup} too"


def table_cleared(brief: Brief, end: Ending) -> Iterator[str]:
    """Every unknown object is in the cup named bin."""
    things = [name for name, entry in brief.objects.items() if entry.get("unknown")]
    if not things or brief.bodies.get("bin", {}).get("shape") != "cup":
        raise InputError("the judge expects a scene with unknown objects and a cup named bin")
    for name in things:
        if _height_in(brief, end, name, "bin") is None:
            yield f"{name} is not in bin"


def never_spilled(brief: Brief, end: Ending) -> Iterator[str]:
    """Each cup stayed upright on its way, and has in it what it had."""
    for ports in brief.placings(into_cups=False):
        cup = ports["object"]
        most = max(tilt(brief.start[cup], pose) for pose in [*end.paths[cup], end.poses[cup]])
        if most > float(ports.get("upright", UPRIGHT)):
            yield f"{cup} tilted by {most:.3f} rad on the way"
        for name in brief.objects if brief.objects[cup]["shape"] == "cup" else ():
            was_in = name != cup and _height_in(brief, Ending(brief.start), name, cup) is not None
            if was_in and _height_in(brief, end, name, cup) is None:
                yield f"{name} is no longer in {cup}"


def cargo_kept(brief: Brief, end: Ending) -> Iterator[str]:
    """What lay on each object still lies at the same point of it."""
    for ports in brief.placings(into_cups=False):
        tray = ports["object"]
        for name in brief.objects:
            start = brief.start[name]
            foot = Pose((*start.position[:2], brief.solid(name).at(start)[:, 2].min()))
            if name != tray and _is_on_top(brief, foot, tray):
                then, now = (
                    poses[tray].inverse() @ poses[name] for poses in (brief.start, end.poses)
                )
                if (off := now.distance_to(then)) > CARGO_TOLERANCE:
                    yield f"{name} is {1000 * off:.1f} mm from where it lay on {tray}"


def doors_turned(brief: Brief, end: Ending) -> Iterator[str]:
    """Each door has been at each angle that the tree asks for, in order, and ends at the last."""
    steps = [step.attributes for step in brief.steps if step.tag == "OpenDoor"]
    if not steps or any("hinge" not in brief.doors.get(s.get("door", ""), {}) for s in steps):
        raise InputError("the judge expects a tree in which each <OpenDoor> names a hinged door")
    for name in dict.fromkeys(ports["door"] for ports in steps):
        travel = abs(brief.doors[name]["hinge"]["angle"])
        *earlier, last = (float(ports.get("to", 1)) for ports in steps if ports["door"] == name)
        angles = (pose.angle_to(brief.start[name]) for pose in end.paths[name])
        for share in earlier:  # each search goes on from where the one before ended
            if not any(_is_at_share(angle, share, travel) for angle in angles):
                yield f"{name} was never {math.degrees(share * travel):.0f}° open"
        if not _is_at_share(angle := end.poses[name].angle_to(brief.start[name]), last, travel):
            wanted = math.degrees(last * travel)
            yield f"{name} is {math.degrees(angle):.1f}° open, and not {wanted:.0f}°"


def _is_at_share(angle: float, share: float, travel: float) -> bool:
    return abs(angle - share * travel) <= (DOOR_TOLERANCE * travel if share else MOST_TURN)


def anything_taken_in_bins(brief: Brief, end: Ending) -> Iterator[str]:
    """`in_bins`, for a tree that need not place anything."""
    if any(step.tag == "Place" for step in brief.steps):
        yield from in_bins(brief, end)


def left_in_order(brief: Brief, end: Ending) -> Iterator[str]:
    """The gripper is empty, and no object that the task is not about has been knocked over."""
    yield from (f"{name} is still in the gripper" for name in end.held)
    placed = {step.attributes.get("object") for step in brief.steps if step.tag == "Place"}
    for name, entry in brief.objects.items():
        if name not in placed and not entry.get("unknown"):
            yield from _leaning(brief, end, name, _KNOCKED_OVER)
