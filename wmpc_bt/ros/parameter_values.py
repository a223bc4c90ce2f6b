"""Checking the names and the values that are given for parameters. Needs no ROS."""

import re
import shlex
from collections.abc import Iterable
from dataclasses import Field as DataclassField
from difflib import get_close_matches
from typing import Any

from wmpc_base.errors import InputError
from wmpc_base.files.field import Field
from wmpc_bt.ros.parameters import Parameters

_UNITS = {"rad": "radians", "s": "seconds"}


def checked(given: Field, key: DataclassField[Any]) -> Any:
    """A parameter's value, as its group holds it.

    Args:
        given: The value, and where it came from.
        key: The field of a `Parameters` group, with its rules.

    Raises:
        InputError: The value is of the wrong kind or out of range.
    """
    rules = key.metadata
    if "choices" in rules:
        return given.choice(rules["choices"])
    if isinstance(key.default, bool):
        return given.flag()
    if isinstance(key.default, float):
        low, high = rules["within"]
        unit = re.search(r"\bin (rad|s)\b", rules["description"])
        return given.number(low, high, _UNITS[unit[1]] if unit else "")
    if isinstance(key.default, int):
        return given.whole(*rules["within"])
    if isinstance(key.default, tuple):
        return _words(given)
    if rules.get("ros_name") and (given.value or key.default):
        return ros_name(given)
    return "" if given.value == "" else given.text()


def ros_name(given: Field) -> str:
    """The name of a topic, an action or a node, or a part of one.

    Args:
        given: The value. Its form is checked only where ROS is installed.
    """
    try:
        from rclpy.exceptions import NameValidationException
        from rclpy.expand_topic_name import expand_topic_name
        from rclpy.validate_full_topic_name import validate_full_topic_name
    except ImportError:
        return given.text()
    example = given.text().replace("{robot}", "a").replace("{body}", "a")
    try:
        validate_full_topic_name(expand_topic_name(example, "a", "/"))
    except (NameValidationException, ValueError):
        given.fail("a ROS name: letters, digits, _ and /, with no digit at the start of a part")
    return given.text()


def unknown_names(given: Iterable[str], declared: Iterable[str]) -> list[str]:
    """A warning for each name that is no parameter of any of our nodes.

    Args:
        given: The names that were given values.
        declared: Further names that the node has.

    Raises:
        InputError: A name is nearly a known one.
    """
    ours = [name for group in Parameters.__subclasses__() for name in group.by_name()]
    known, warnings = [*ours, *declared], []
    for name in given:
        if name in known or name.startswith("qos_overrides."):
            continue
        if like := get_close_matches(name, known, 1, 0.85):
            raise InputError(f"there is no parameter {name!r}; did you mean {like[0]!r}?")
        like = [key for key in known if key.endswith(f".{name}")]
        like += get_close_matches(name, known, 1)
        hint = f"; did you mean {like[0]!r}?" if like else ""
        warnings.append(f"there is no parameter {name!r}, so it has no effect{hint}")
    return warnings


def _words(given: Field) -> tuple[str, ...]:
    if not isinstance(given.value, str):
        return tuple(item.text() for item in given.items() if item.value != "")
    try:
        return tuple(shlex.split(given.value))
    except ValueError:
        given.fail("words with spaces between them, and every quotation mark closed")
