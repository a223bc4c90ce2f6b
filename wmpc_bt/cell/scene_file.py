"""Reading a scene file. docs/scenes.md describes the format."""

import logging
from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import count
from pathlib import Path, PurePath
from typing import Any

import numpy as np

from wmpc_base.errors import InputError, listed
from wmpc_base.files.document import read_document
from wmpc_base.files.field import Field
from wmpc_base.pose import Array, Pose
from wmpc_bt.cell.scene import Mocap, Scene, SceneBody, SceneDoor
from wmpc_bt.cell.scene_bodies import read_body, read_event, read_width_tolerance, room_below
from wmpc_bt.cell.scene_doors import read_door
from wmpc_bt.cell.scene_people import with_hands
from wmpc_bt.cell.scene_places import MAX_SLOTS, attached, read_place
from wmpc_bt.cell.scene_sensors import read_depth_sensor, read_mocap, read_torque_noise
from wmpc_bt.cell.scene_table import read_table, warn_if_unsupported
from wmpc_bt.cell.spot import Spot
from wmpc_bt.planning.settings_file import read_settings
from wmpc_bt.robot.fields import Keys, check_version, joint_units, placement, read_joints
from wmpc_bt.robot.model import Robot
from wmpc_bt.robot.robot_file import load_robot, read_robot
from wmpc_bt.shipped import find
from wmpc_bt.world.obstacle_file import obstacle_entries

VERSION = 1
MAX_ENTRIES = {
    "objects": 50,
    "obstacles": 500,
    "doors": 8,
    "places": 500,
    "vary": 500,
    "events": 100,
}
_log = logging.getLogger(__name__)
MAX_SEED = 2**63 - 1
ARM_LAG = (0.005, 0.5)  # s; the physics cannot resolve less
_ARM = ["robot", "true_mount", "start", "arm_lag", "torque_sensor"]
_KEYS = ["version", "table", *_ARM, *MAX_ENTRIES, "poses", "mocap", "depth_sensor", "settings"]
_KEYS += ["width_tolerance"]


def load_scene(scene: Scene | str | Path | Mapping[str, Any], seed: int = 0) -> Scene:
    """A shipped scene by its name, the scene in a file, or the one in a mapping with a file's keys.

    Args:
        scene: Which. A `Scene` is returned as it is, with the seed that it was loaded with.
        seed: For the noise, the planner and the positions that the scene varies. With 0 the
            positions are as written.

    Raises:
        InputError: There is no such scene, or it has a mistake.
    """
    if not 0 <= seed <= MAX_SEED or seed % 1:
        raise InputError(f"the seed is {seed}; expected a whole number from 0 to {MAX_SEED}")
    if isinstance(scene, Scene):
        if seed not in (0, scene.seed):
            _log.warning(f"the seed {seed} is ignored: the scene was loaded with {scene.seed}")
        return scene
    if isinstance(scene, Mapping):
        document = Field(_plain(scene), Path("the scene"))
    else:
        document = read_document(find("scene", scene))
    check_version(document, VERSION)
    keys = document.mapping([], _KEYS)
    robot = read_robot(keys["robot"]) if "robot" in keys else load_robot()
    if "start" in keys:
        start = read_joints(keys["start"], robot.limits, joint_units(robot))
        robot = replace(robot, home=np.array(start))
    settings = read_settings(keys.get("settings"))
    arm_lag = _arm_lag(keys["arm_lag"]) if "arm_lag" in keys else 0.0
    if not _sets_lag(keys.get("settings")):
        settings = replace(settings, lag=arm_lag)
    table = read_table(keys["table"], robot, settings.clearance) if "table" in keys else 0.0
    if "table" not in keys and "table" in map(str.lower, document.entries()):
        document.entries().get("table", document).warn("it is at z = 0; for no table, write none")
    empty = Scene(robot=robot, table=table)
    mocap = read_mocap(keys["mocap"], empty.floor) if "mocap" in keys else Mocap()
    contents = _Contents(empty)
    contents.read(keys, mocap)
    contents.vary(_entries(keys, "vary"), seed)
    if seed and settings.seed not in (0, seed):
        keys["settings"].warn(f"its seed gives way to that of the run, {seed}")
    events = (read_event(entry, contents.bodies, empty.floor) for entry in _entries(keys, "events"))
    sensor, true_mount = keys.get("depth_sensor"), keys.get("true_mount")
    return replace(
        empty,
        bodies=tuple(contents.bodies.values()),
        doors=tuple(contents.doors.values()),
        events=tuple(events),
        places={name: attached(spot, contents.bodies) for name, spot in contents.places.items()},
        named_poses=_named_poses(keys["poses"], robot) if "poses" in keys else {},
        mocap=mocap,
        depth_sensor=read_depth_sensor(sensor, empty.floor) if sensor else None,
        width_tolerance=read_width_tolerance(keys),
        settings=replace(settings, seed=seed or settings.seed),
        arm_lag=arm_lag,
        torque_noise=read_torque_noise(keys.get("torque_sensor")),
        seed=seed,
        source=str(document.file),
        true_robot=read_robot(keys.get("robot"), mount=true_mount) if true_mount else None,
    )


def _plain(value: Any) -> Any:
    """A Python value as a file would give it: with lists for tuples and arrays."""
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, PurePath):
        return str(value)
    if isinstance(value, list | tuple | Iterator):
        return [_plain(item) for item in listed("a list of the scene", value)]
    return value.tolist() if isinstance(value, np.ndarray | np.generic) else value


def _arm_lag(field: Field) -> float:
    if 0 < (lag := field.number(0, ARM_LAG[1], "seconds")) < ARM_LAG[0]:
        field.fail(f"0, or at least {ARM_LAG[0]:g} seconds")
    return lag


def _sets_lag(settings: Field | None) -> bool:
    entries = settings.entries().items() if settings else ()
    return any(key.strip().lower() == "lag" and given.value is not None for key, given in entries)


def _entries(keys: Keys, key: str) -> list[Field]:
    if key == "obstacles" and key in keys:
        return obstacle_entries(keys[key], MAX_ENTRIES[key], numbered=True)
    return keys[key].items(MAX_ENTRIES[key]) if key in keys else []


def _named_poses(field: Field, robot: Robot) -> dict[str, Pose | tuple[float, ...]]:
    poses: dict[str, Pose | tuple[float, ...]] = {}
    for name, entry in field.entries().items():
        if name == "home":
            entry.fail("no pose of that name: home is the scene's start")
        if isinstance(entry.value, dict):
            poses[name] = placement(entry.mapping(["position", "orientation_xyzw"]))
        else:
            poses[name] = read_joints(entry, robot.limits, joint_units(robot))
    return poses


class _Contents:
    """The named things of a scene, while they are read."""

    def __init__(self, empty: Scene) -> None:
        self._empty = empty
        self.bodies: dict[str, SceneBody] = {}
        self.doors: dict[str, SceneDoor] = {}
        self.places: dict[str, Spot] = {}
        self._users = {body.name: "a part of the robot" for body in empty.robot.bodies}
        for fixture in empty.fixtures():
            self._users[fixture.name] = f"the {fixture.name}, which only `table: none` leaves out"
        self._varied: list[tuple[list[str], Field]] = []

    def read(self, keys: Keys, mocap: Mocap) -> None:
        """Take in the objects, obstacles, doors and places."""
        for name in mocap.flange_bodies:
            self._claim(name, keys["mocap"])
        bodies = [
            (entry, *read_body(entry, kind == "objects", self._empty.floor))
            for kind in ("objects", "obstacles")
            for entry in _entries(keys, kind)
        ]
        given = {body.name for _, body, fields in bodies if "name" in fields}
        for entry, body, fields in bodies:
            if "name" not in fields:
                body = replace(body, shape=replace(body.shape, name=self._unused(body.name, given)))
            self.bodies[self._add(body.name, entry, fields)] = body
        for (_, _, fields), body in zip(bodies, list(self.bodies.values()), strict=True):
            self.bodies[body.name] = with_hands(body, fields, self.bodies)
        if self._empty.table != 0:  # heights are then easily given from the wrong level
            around = [*self._empty.fixtures(), *self.bodies.values()]
            for (_, _, fields), body in zip(bodies, self.bodies.values(), strict=True):
                warn_if_unsupported(body, fields["position"], around)
        objects = [name for name, body in self.bodies.items() if body.free]
        for entry in _entries(keys, "doors"):
            door, fields = read_door(entry, objects)
            self.doors[self._add(door.door.name, entry, fields)] = door
        for entry in _entries(keys, "places"):
            name, spots, fields = read_place(entry, self.bodies, MAX_SLOTS - len(self.places))
            self._add(name, entry, fields)
            for spot in spots:
                if spot.pattern:
                    self._claim(spot.name, fields["name"])
                self.places[spot.name] = spot

    def vary(self, groups: list[Field], seed: int) -> None:
        """Shift each thing by its own `vary`, and by that of the groups that it is in."""
        patterns = {spot.pattern: None for spot in self.places.values() if spot.pattern}
        known = [*self.bodies, *self.doors, *self.places, *patterns]
        for group in groups:
            keys = group.mapping(["names", "by"])
            names = [name.choice(known) for name in keys["names"].items()]
            self._varied.append((names, keys["by"]))
        random = np.random.default_rng(seed)
        lowered = dict.fromkeys(known, 0.0)
        for names, field in self._varied:
            most = np.array(field.numbers(3, 0, 1, "metres"))
            shift = random.uniform(-most, most) if seed else np.zeros(3)
            riders = [name for name, body in self.bodies.items() if body.held_by in names]
            riders += [
                name
                for name, spot in self.places.items()
                if spot.moves_with in names and spot.pattern not in names
            ]
            for name in dict.fromkeys([*names, *riders]):
                lowered[name] += most[2]
                if (
                    name in self.bodies
                    and most[2]
                    and lowered[name] > room_below(self.bodies[name], self._empty.floor)
                ):
                    field.fail(f"a z that cannot put {name!r} inside the table")
                self._shift(name, shift)

    def _add(self, name: str, entry: Field, keys: Keys) -> str:
        self._claim(name, keys.get("name", entry))
        self._users[name] = entry.place
        if "vary" in keys:
            self._varied.append(([name], keys["vary"]))
        return name

    def _claim(self, name: str, field: Field) -> None:
        if name in self._users:
            field.fail(f"a name of its own; {name!r} is that of {self._users[name]}")
        for whole, part in [sorted((name, other), key=len) for other in self._users]:
            if part.startswith((f"{whole}.floor", f"{whole}.handle")):
                field.fail(f"a name of its own; {part!r} would be taken for a part of {whole!r}")
        if len(name) > 100 or not name.isprintable():
            field.fail("a name of at most 100 printable characters")
        self._users[name] = field.place

    def _unused(self, kind: str, given: set[str]) -> str:
        """A name for a shape that has none: box, box_2, ..."""
        names = (f"{kind}_{number}" if number > 1 else kind for number in count(1))
        return next(name for name in names if name not in given and name not in self._users)

    def _shift(self, name: str, shift: Array) -> None:
        if body := self.bodies.get(name):
            shape = body.shape.at(body.shape.pose.shifted(shift))
            motion = [
                k._replace(position=tuple((shift + k.position).tolist())) for k in body.motion
            ]
            self.bodies[name] = replace(body, shape=shape, motion=tuple(motion))
        elif entry := self.doors.get(name):
            door = replace(entry.door, shut=entry.door.shut.shifted(shift))
            self.doors[name] = replace(entry, door=door)
        else:
            for spot in [
                spot for spot in self.places.values() if name in (spot.name, spot.pattern)
            ]:
                self.places[spot.name] = spot.moved(Pose(shift))
