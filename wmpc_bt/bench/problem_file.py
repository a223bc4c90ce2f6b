"""Reading a file of planning problems. docs/problems.md describes the format."""

import logging
import math
from collections import Counter
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from wmpc_base.files.document import read_document
from wmpc_base.files.field import Field, pose_of
from wmpc_base.pose import Pose
from wmpc_bt.bench.moveit_request import read_request
from wmpc_bt.bench.problem import Event, Problem, ProblemSet
from wmpc_bt.planning.settings_file import read_settings
from wmpc_bt.planning.waypoint import MAX_TOLERANCE, Waypoint
from wmpc_bt.robot.fields import joint_units, read_numbers
from wmpc_bt.robot.model import Robot
from wmpc_bt.robot.rates import read_columns
from wmpc_bt.robot.robot_file import read_robot
from wmpc_bt.world.distance import part_names
from wmpc_bt.world.obstacle_file import obstacle_entries
from wmpc_bt.world.shape_file import read_shape
from wmpc_bt.world.shapes import Shape

_log = logging.getLogger(__name__)
MAX_ENTRIES = 10_000  # of problems, and of one problem's waypoints, obstacles or events
MAX_EVENT_TIME = 600.0  # s

_FLAGS = ("stop", "straight", "free_rotation")
_NUMBERS = {"upright": (0.01, 1.5, "radians"), "speed": (0, 1, "", True)}  # as for `Field.number`
_OPTIONS = ("tolerance", *_NUMBERS, "touch", *_FLAGS)


def load_problems(path: str | Path) -> ProblemSet:
    """The problems in a YAML or JSON file.

    Args:
        path: The file; docs/problems.md gives its format.

    Raises:
        InputError: The file, or the robot's, has a mistake.
    """
    keys = read_document(path).mapping(["problems"], ["robot", "joints", "limits", "settings"])
    robot = read_robot(keys.get("robot"), keys)
    columns = read_columns(keys.get("joints"), robot.joint_names)
    entries = keys["problems"].items(MAX_ENTRIES) or keys["problems"].fail("at least one problem")
    problems = [_problem(entry, k, _Reader(robot, columns)) for k, entry in enumerate(entries, 1)]
    names = Counter(problem.name for problem in problems)
    if (most := names.most_common(1)[0])[1] > 1:
        _log.warning(
            f"{path}: {most[1]} problems are called {most[0]!r}; tell their results by order"
        )
    return ProblemSet(robot, tuple(problems), read_settings(keys.get("settings")), columns)


@dataclass(frozen=True)
class _Reader:
    """Reads the targets of one problem, whose obstacles have the names `obstacles`."""

    robot: Robot
    columns: tuple[int, ...]
    obstacles: tuple[str, ...] = ()

    def joints(self, field: Field) -> tuple[float, ...]:
        # A value that must be in degrees is bad input. The planner refuses one just past a limit.
        limits = self.robot.limits
        most = max(math.tau, 1 + np.abs([limits.lower, limits.upper]).max())
        units = joint_units(self.robot)
        values = field.numbers(self.robot.dof, -most, most, [units[j] for j in self.columns])
        return tuple(value for _, value in sorted(zip(self.columns, values, strict=True)))

    def waypoints(self, field: Field) -> tuple[Waypoint, ...]:
        return tuple(map(self.waypoint, field.items(MAX_ENTRIES)))

    def waypoint(self, field: Field) -> Waypoint:
        if isinstance(field.value, list):
            return Waypoint(self.joints(field))
        if not isinstance(field.value, dict):
            field.fail(f"{self.robot.dof} joint values, or a position and orientation_xyzw")
        target: Pose | tuple[float, ...]
        if "joints" in field.mapping([], ["joints", "position", "orientation_xyzw", *_OPTIONS]):
            keys = field.mapping(["joints"], [key for key in _OPTIONS if key != "free_rotation"])
            target = self.joints(keys["joints"])
        else:
            keys = field.mapping(["position", "orientation_xyzw"], _OPTIONS)
            target = pose_of(keys)
        return Waypoint(target, **self._options(keys))

    def _options(self, keys: dict[str, Field]) -> dict[str, Any]:
        options: dict[str, Any] = {key: keys[key].flag() for key in _FLAGS if key in keys}
        tolerance = (0, MAX_TOLERANCE, "radians" if "joints" in keys else "metres")
        options |= read_numbers(keys, {"tolerance": tolerance, **_NUMBERS})
        if "touch" in keys:
            options["touch"] = tuple(map(self._contact, keys["touch"].items(MAX_ENTRIES)))
        return options

    def _contact(self, field: Field) -> tuple[str, ...]:
        bodies = [body.name for body in self.robot.bodies]
        if isinstance(field.value, list) and len(field.value) == 2:
            pair = tuple(item.choice([*bodies, *self.obstacles]) for item in field.items())
            if any(a in bodies and b in self.obstacles for a, b in (pair, pair[::-1])):
                return pair
        field.fail("a pair of names: a body of the robot, and an obstacle")


def _obstacles(keys: dict[str, Field]) -> tuple[Shape, ...] | None:
    if "obstacles" not in keys:
        return None
    return tuple(read_shape(item)[0] for item in obstacle_entries(keys["obstacles"], MAX_ENTRIES))


def _problem(field: Field, number: int, reader: _Reader) -> Problem:
    optional = ["name", "waypoints", "obstacles", "events", "request"]
    keys = field.mapping([], ["start", "goal", *optional])
    if "request" in keys:
        joints = [reader.robot.joint_names[column] for column in reader.columns]
        keys = read_request(keys["request"].path(), joints) | keys
    else:
        keys = field.mapping(["start", "goal"], optional)
    entries = keys["events"].items(MAX_ENTRIES) if "events" in keys else []
    changes = [entry.mapping(["time"], ["waypoints", "goal", "obstacles"]) for entry in entries]
    worlds = [_obstacles(given) for given in (keys, *changes)]
    names = {name: None for world in worlds for shape in world or () for name in part_names(shape)}
    reader = replace(reader, obstacles=tuple(names))
    events: list[Event] = []
    for change, obstacles in zip(changes, worlds[1:], strict=True):
        time = change["time"].number(0, MAX_EVENT_TIME, "seconds")
        if events and time < events[-1].time:
            change["time"].fail(f"at least {events[-1].time:g}, the time of the event before")
        waypoints = reader.waypoints(change["waypoints"]) if "waypoints" in change else None
        goal = reader.waypoint(change["goal"]) if "goal" in change else None
        if change.keys() == {"time"}:
            change["time"].warn(
                "its event changes nothing; for no obstacles or waypoints, write []"
            )
        events.append(Event(time, waypoints, goal, obstacles))
    return Problem(
        name=keys["name"].text() if "name" in keys else f"problem-{number}",
        start=reader.joints(keys["start"]),
        goal=reader.waypoint(keys["goal"]),
        waypoints=reader.waypoints(keys["waypoints"]) if "waypoints" in keys else (),
        obstacles=worlds[0] or (),
        events=tuple(events),
    )
