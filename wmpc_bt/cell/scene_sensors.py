"""Reading the OptiTrack, the depth sensor and the torque sensors of a scene file."""

import math
from dataclasses import replace

from wmpc_base.files.field import Field
from wmpc_bt.cell.scene import DepthSensor, Mocap, Scene
from wmpc_bt.cell.scene_bodies import doubt_offset
from wmpc_bt.robot.fields import placement, point, read_numbers, read_pose
from wmpc_perception.tracker import TrackerSettings

MAX_CAMERAS = 64
MAX_ERROR = 0.1  # m
MAX_PIXELS = 1280  # along one side
_HAND = 0.3  # m from the tool to the far end of the last link
_MOCAP = {
    "rate": (10, 2000, "Hz"),
    "noise": (0, 0.02, "metres"),
    "latency": (0, 0.5, "seconds"),
    "wrong_frames": (0, 0.5, "wrong poses per pose"),
}
_SIMULATED = ["flange_body", "error", "cameras"]
_TRACKER = {"lost_after": (0.001, 60, "seconds"), "jump_time": (0, 60, "seconds")}
_DEPTH = {"field_of_view": (0.05, 2.8, "radians"), "noise": (0, 0.05, "metres")}


def read_mocap(field: Field, floor: float) -> Mocap:
    """The value of the key ``mocap``.

    Args:
        field: A mapping with the keys in docs/scenes.md.
        floor: As `Scene.floor`.
    """
    keys = field.mapping([], [*_MOCAP, *_TRACKER, "frame", "calibration", *_SIMULATED])
    values = read_numbers(keys, _MOCAP)
    if "frame" in keys:
        values["frame"] = read_pose(keys["frame"])
    if "calibration" in keys:
        from wmpc_perception.calibration import read_calibration

        values["calibration"] = read_calibration(keys["calibration"].path()).frame
    if "error" in keys:
        values["error"] = keys["error"].numbers(3, -MAX_ERROR, MAX_ERROR, "metres")
    if "cameras" in keys:
        values["cameras"] = _cameras(keys["cameras"], floor)
    if "flange_body" in keys:
        body = keys["flange_body"].mapping(["position"], ["name", "orientation_xyzw"])
        name = body["name"].text() if "name" in body else "flange"
        values["flange_bodies"] = {name: placement(body)}
        doubt_offset(body["position"], "the tool", _HAND)
    mocap, tracker = Mocap(**values), read_numbers(keys, _TRACKER)
    age = mocap.latency + 1 / mocap.rate  # that a pose reaches before the next one comes
    if tracker.setdefault("lost_after", max(mocap.tracker.lost_after, 2 * age)) <= age:
        keys["lost_after"].fail(
            f"more than latency + 1 / rate ({age:g} s), or every body counts as lost"
        )
    return replace(mocap, tracker=TrackerSettings(**tracker))


def _cameras(field: Field, floor: float) -> tuple[tuple[float, ...], ...]:
    cameras: list[tuple[float, ...]] = []
    entries = field.items(MAX_CAMERAS)
    if len(entries) < 2 or not isinstance(entries[0].value, list):
        field.fail("at least two positions x, y, z, since it takes two cameras to see a body")
    for entry in entries:
        if (position := point(entry))[2] <= floor or position in cameras:
            entry.fail("a point above the table, where no other camera is")
        cameras.append(position)
    return tuple(cameras)


def read_depth_sensor(field: Field, floor: float) -> DepthSensor:
    """The value of the key ``depth_sensor``.

    Args:
        field: A mapping with the keys in docs/scenes.md.
        floor: As `Scene.floor`.
    """
    keys = field.mapping(["position", "look_at"], [*_DEPTH, "resolution"])
    position, look_at = point(keys["position"]), point(keys["look_at"])
    if position[2] <= floor:
        keys["position"].fail("a point above the table")
    if math.dist(position, look_at) < 0.01:
        keys["look_at"].fail("a point at least 0.01 metres from the sensor's position")
    values = read_numbers(keys, _DEPTH)
    if "resolution" in keys:
        columns, rows = keys["resolution"].numbers(2, 2, MAX_PIXELS, "pixels")
        if columns % 1 or rows % 1:
            keys["resolution"].fail("whole numbers of columns and rows")
        values["resolution"] = (int(columns), int(rows))
    return DepthSensor(position=position, look_at=look_at, **values)


def read_torque_noise(field: Field | None) -> float | None:
    """The noise in N m that the key ``torque_sensor`` gives, or None if that is false.

    Args:
        field: True, false or a mapping with the key ``noise``; None if the file has no such key.
    """
    if field is None or not isinstance(field.value, dict):
        return Scene.torque_noise if field is None or field.flag() else None
    return field.mapping(["noise"])["noise"].number(0, 5, "N m")
