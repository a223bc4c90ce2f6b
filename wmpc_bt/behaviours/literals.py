"""Port values, from the text of a tree file or from plain Python values.

Numbers in a list are parted by ``;``. A pose is ``x;y;z;qx;qy;qz;qw``, or ``x;y;z`` for the tool
pointing straight down. Waypoints are parted by ``|``; each is a pose, ``joints:q1;q2;...`` or the
name of a pose, followed by options: ``0.5;0;0.3 | 0.5;0;0.2 straight speed=0.3 | home``.
"""

import math
import re
from collections.abc import Callable, Hashable, Iterator
from dataclasses import dataclass, field
from itertools import starmap
from types import NoneType, UnionType
from typing import Any, NewType, Union, get_args, get_origin

from py_trees.ports_utils import convert_str_to_type, is_instance_of_type

from wmpc_base.errors import InputError, one_of
from wmpc_base.files.markup import brief
from wmpc_base.pose import Pose
from wmpc_bt.behaviours.ranges import check_range
from wmpc_bt.behaviours.scalars import flag, integer, items, number, numbers
from wmpc_bt.cell.layout import Layout
from wmpc_bt.planning.waypoint import MAX_TOLERANCE, Waypoint

DOWN = (0.0, 1.0, 0.0, 0.0)  # the orientation of a tool that points straight down

Vector = NewType("Vector", tuple[float, ...])  # x, y, z
Names = NewType("Names", tuple[str, ...])
Waypoints = NewType("Waypoints", tuple["Waypoint | NamedWaypoint", ...])

_FLAGS = ("stop", "straight", "free_rotation")
# Each with an example.
_AMOUNTS = {"tolerance": "0.05", "upright": "0.1", "speed": "0.5", "acceleration": "2"}


@dataclass(frozen=True)
class NamedWaypoint:
    """A waypoint at one of the cell's named poses, with the keyword arguments of `Waypoint`."""

    name: str
    options: dict[str, Any] = field(default_factory=dict)


def id_of(point: Waypoint | NamedWaypoint) -> Hashable:
    """The identity of either kind of waypoint."""
    return point.id if isinstance(point, Waypoint) else point.options.get("id")


def resolved(layout: Layout, point: Waypoint | NamedWaypoint) -> Waypoint:
    """A waypoint with its name looked up.

    Args:
        layout: The cell, which has the named poses.
        point: A waypoint, or the name of one with its options.
    """
    if isinstance(point, Waypoint):
        return point
    return Waypoint(layout.named_poses.get(point.name, tuple(layout.robot.home)), **point.options)


def reusable(value: Any) -> Any:
    """An iterator's items as a tuple, since a port is read many times; any other value as it is."""
    if not isinstance(value, Iterator):
        return value
    return tuple(items(value, "", "a list"))


def convert(value: Any, data_type: Any) -> Any:
    """The value as `data_type`, or an InputError that says what was expected.

    Args:
        value: Text from a tree file, or a Python value.
        data_type: A port's type, such as float, Pose or Waypoints.
    """
    if data_type in _CONVERTERS:
        return _CONVERTERS[data_type](value)
    if data_type is Any or is_instance_of_type(value, data_type):
        return value
    if get_origin(data_type) in (Union, UnionType):
        first, *others = (option for option in get_args(data_type) if option is not NoneType)
        if not others and str(value).strip().lower() not in ("", "none", "null"):
            return convert(value, first)
    if isinstance(value, str):
        try:
            done, converted = convert_str_to_type(value, data_type)
        except (ValueError, TypeError, KeyError):
            done = False
        if done:
            return converted
    hint = "; expected text, in quotes" * (data_type is str)
    raise InputError(f"{brief(value)} is not a {getattr(data_type, '__name__', data_type)}{hint}")


def _pose(value: Any) -> Pose:
    if isinstance(value, Pose):
        return value
    expected = "x;y;z or x;y;z;qx;qy;qz;qw"
    found = numbers(value, "a pose", expected)
    if len(found) not in (3, 7):
        hint = "; roll, pitch and yaw go to OffsetPose's turn, and joints after joints:"
        raise InputError(
            f"{brief(value)} is not a pose; expected {expected} "
            f"(it has {len(found)}{hint * (len(found) == 6)})"
        )
    # Seven joint positions would otherwise pass for a pose, and send the arm somewhere else.
    if found[3:] and abs((length := math.hypot(*found[3:])) - 1) > 0.01:
        raise InputError(
            f"{brief(value)} is not a pose; expected a unit quaternion qx;qy;qz;qw after x;y;z, "
            f"not one of length {length:.3g} (joint positions are written joints:q1;q2;...)"
        )
    return Pose(found[:3], found[3:] or DOWN)


def _names(value: Any) -> tuple[str, ...]:
    names = items(value, ";", "a list of names")
    if not all(isinstance(name, str) and name for name in names):
        raise InputError(f"{brief(names)} is not a list of names; expected first;second")
    return tuple(names)


def _option(word: str) -> tuple[str, Any]:
    key, given, text = word.partition("=")
    if key in _FLAGS:
        return key, flag(text) if given else True
    if key in _AMOUNTS:
        if not text:
            raise InputError(f"{key} has no value; expected one such as {key}={_AMOUNTS[key]}")
        return key, number(text)
    if key == "touch":
        pairs = tuple(tuple(pair.split(":")) for pair in text.split(","))
        if not all(len(pair) == 2 and all(pair) for pair in pairs):
            expected = "expected pairs of names, such as touch=fingers:table,gripper:table"
            raise InputError(f"{brief(word)} is not a list of contacts; {expected}")
        return key, pairs
    expected = one_of(key, (*_FLAGS, *_AMOUNTS, "touch"))
    hint = "; waypoints are parted by |" * ("=" not in word and "did you" not in expected)
    raise InputError(f"{brief(word)} is not an option of a waypoint; expected {expected}{hint}")


def _options(words: list[str]) -> dict[str, Any]:
    options: dict[str, Any] = {}
    for key, value in map(_option, words):
        if key == "touch":
            options[key] = (*options.get(key, ()), *value)
        elif options.setdefault(key, value) != value:
            raise InputError(f"a waypoint has the option {key} twice; expected it once")
    if "upright" in options:
        check_range(options["upright"], 0.01, 1.5, "radians", "upright=")
    if "acceleration" in options:
        check_range(options["acceleration"], 0.05, 100, "m/s²", "acceleration=")
    if options.get("speed", 1) >= 10:  # Waypoint refuses the rest
        check_range(options["speed"], 0, 1, "share", "speed=")
    return options


def _check_tolerance(tolerance: float, is_pose: bool) -> None:
    check_range(tolerance, 0, MAX_TOLERANCE, "metres" if is_pose else "radians", "tolerance=")


def _waypoint(place: int, value: Any) -> Waypoint | NamedWaypoint:
    if isinstance(value, Waypoint) and not value.stop:
        _check_tolerance(value.tolerance, isinstance(value.target, Pose))
    if isinstance(value, Waypoint | NamedWaypoint):
        return value
    if isinstance(value, Pose):
        return Waypoint(value, id=place)
    if not isinstance(value, str) or not value.strip():
        expected = "expected a Waypoint, a Pose, a name, or text such as 0.5;0;0.3"
        raise InputError(f"{brief(value)} is not a waypoint; {expected}")
    target, *words = re.sub(r" ?([;:=,]) ?", r"\1", " ".join(value.split())).split()
    while words and re.fullmatch(r"[-+]?[\d.]+[^;]*", words[0]):  # numbers parted by spaces
        target += f" {words.pop(0)}"
    named = re.fullmatch(r"(?!\d+\.\d+$)\w[\w.-]*", target)
    if re.fullmatch(r"[^\W\d][\w-]*([;,][^\W\d][\w-]*)+", target):
        raise InputError(f"{brief(target)} is not a pose; expected waypoints that are parted by |")
    pose = None if named or target.startswith("joints:") else _pose(target)
    options = {"id": place, **_options(words)}
    if not options.get("stop"):  # at a stop the tolerance has no effect, which the review reports
        _check_tolerance(options.get("tolerance", 0), bool(named or pose))
    if named:
        Waypoint(Pose(), **options)  # refuses a bad option now, before the name is looked up
        return NamedWaypoint(target, options)
    joints = target.removeprefix("joints:")
    return Waypoint(pose or numbers(joints, "joints", "joints:q1;q2;... in rad"), **options)


def _waypoints(value: Any) -> tuple[Waypoint | NamedWaypoint, ...]:
    if isinstance(value, Waypoint | NamedWaypoint | Pose):
        value = [value]
    if isinstance(value, set | frozenset) and len(value) > 1:
        raise InputError("a set of waypoints has no order; expected a list")
    # Text and poses have no identity of their own, so they go by their place in the list.
    points = tuple(starmap(_waypoint, enumerate(items(value, "|", "a list of waypoints"), 1)))
    places: dict[Hashable, int] = {}
    for place, point in enumerate(points, 1):
        if (id := id_of(point)) is not None and places.setdefault(id, place) != place:
            raise InputError(
                f"waypoints {places[id]} and {place} both have the id {id!r}; "
                "expected a Waypoint of its own for each visit"
            )
    return points


_CONVERTERS: dict[Any, Callable[[Any], Any]] = {
    float: number,
    int: integer,
    bool: flag,
    Pose: _pose,
    Vector: lambda value: tuple(numbers(value, "a vector", "x;y;z", (3,))),
    Names: _names,
    Waypoints: _waypoints,
}
