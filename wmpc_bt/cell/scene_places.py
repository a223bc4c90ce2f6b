"""Reading the places of a scene file, and the patterns that stand for many."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import product

from wmpc_base.files.field import Field, pose_of
from wmpc_base.pose import Pose
from wmpc_bt.cell.scene import SceneBody
from wmpc_bt.cell.scene_bodies import MAX_OBJECT, direction
from wmpc_bt.cell.spot import TOLERANCES, Spot
from wmpc_bt.robot.fields import Keys, point
from wmpc_bt.world.distance import signed_distance

MAX_SLOTS = 2000  # places in a scene, with those of its patterns
_ON = 0.004  # m from a body's surface, within which a place lies on it
_COUNTS = ("columns", "rows", "layers")  # along the pattern's X, Y and Z
_FIXED = "none"


def read_place(
    field: Field, bodies: Mapping[str, SceneBody], most: int
) -> tuple[str, list[Spot], Keys]:
    """The name of an entry of ``places``, the places that it stands for, and its fields.

    Args:
        field: The entry.
        bodies: The scene's objects and obstacles, by name.
        most: How many more places the scene may have.
    """
    optional = ["entry", "orientation_xyzw", "tolerance", "pattern", "moves_with", "vary"]
    keys = field.mapping(["name", "position"], optional)
    has_attitude = "orientation_xyzw" in keys
    spot = Spot(
        name=keys["name"].text(),
        position=point(keys["position"]),
        entry=direction(keys["entry"]) if "entry" in keys else None,
        orientation_xyzw=pose_of(keys).orientation_xyzw if has_attitude else None,
        tolerance=keys["tolerance"].number(*TOLERANCES, "metres") if "tolerance" in keys else None,
    )
    tracked = [body for body in bodies.values() if body.tracked and not body.person]
    if "moves_with" in keys:
        carrier = keys["moves_with"].choice([_FIXED, *(body.name for body in tracked)])
    else:
        # A plain place stays put, so that a file without the other two keys means what it meant.
        under = (body.name for body in tracked if _lies_on(spot, body))
        carrier = next(under, _FIXED) if has_attitude or "pattern" in keys else _FIXED
    spot = replace(spot, moves_with="" if carrier == _FIXED else carrier)
    slots = [*_slots(spot, keys["pattern"], most)] if "pattern" in keys else [spot]
    return spot.name, slots, keys


def attached(spot: Spot, bodies: Mapping[str, SceneBody]) -> Spot:
    """The place with the pose at time 0 of the body that it moves with.

    Args:
        spot: As it is once the scene has been varied.
        bodies: The scene's objects and obstacles, by name.
    """
    carrier = bodies[spot.moves_with].shape.pose if spot.moves_with else Pose()
    return replace(spot, carrier_pose=carrier)


def _lies_on(spot: Spot, body: SceneBody) -> bool:
    (distance,), (normal,) = signed_distance(body.shape, spot.position)
    return bool(abs(distance) < _ON and normal[2] > 0.9)


def _slots(centre: Spot, field: Field, most: int) -> Iterator[Spot]:
    """Layer by layer, row by row. The lowest layer is centred on the place."""
    keys = field.mapping(["pitch"], [*_COUNTS, "yaw"])
    counts = [keys[key].whole(1, MAX_SLOTS) if key in keys else 1 for key in _COUNTS]
    if math.prod(counts) > most:
        field.fail(f"at most {MAX_SLOTS} places in a scene, and this has {math.prod(counts)} slots")
    given = len(keys["pitch"].value) if isinstance(keys["pitch"].value, list) else 3
    pitch = keys["pitch"].numbers(2 if given == 2 else 3, -MAX_OBJECT, MAX_OBJECT, "metres")
    pitch = (*pitch, 0.0)[:3]
    for key, count, step in zip(_COUNTS, counts, pitch, strict=True):
        if count > 1 and (step if key == "layers" else abs(step)) < 0.001:
            keys["pitch"].fail(f"x, y and z, with at least 0.001 metres between the {count} {key}")
    yaw = keys["yaw"].number(-math.tau, math.tau, "radians") if "yaw" in keys else _yaw(centre.pose)
    frame = Pose(centre.position, (0, 0, math.sin(yaw / 2), math.cos(yaw / 2)))
    columns, rows, layers = counts
    for number, (layer, row, column) in enumerate(product(*map(range, (layers, rows, columns))), 1):
        x, y = (column - (columns - 1) / 2) * pitch[0], (row - (rows - 1) / 2) * pitch[1]
        position = (frame @ Pose((x, y, layer * pitch[2]))).position
        yield replace(
            centre, name=f"{centre.name}_{number}", position=position, pattern=centre.name
        )


def _yaw(pose: Pose) -> float:
    """The heading (rad) of a frame's X; or, if that is nearly vertical, its Y's less 90 degrees."""
    (xx, yx), (xy, yy) = pose.matrix()[:2, :2]
    return math.atan2(xy, xx) if math.hypot(xx, xy) > 0.5 else math.atan2(-yx, yy)
