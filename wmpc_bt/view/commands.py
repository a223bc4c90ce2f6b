"""What a page may ask of the demo."""

from pathlib import Path
from typing import Any, NamedTuple

from wmpc_base.files.field import Field

SPEEDS = (0.1, 4.0)  # times real time
MAX_LIFT = 0.5  # m
_KEYS = {
    "drag": ["name", "to"],
    "drop": [],
    "lift": ["name", "value"],
    "hide": ["name", "value"],
    "add": [],
    "pause": ["value"],
    "speed": ["value"],
    "reset": [],
    "tree": ["name"],
    "scene": ["name"],
    "planner": ["name"],
}


class Command(NamedTuple):
    """One request, with the name and the value that its kind has."""

    do: str
    name: str = ""
    value: Any = None


def read_command(value: Any) -> Command:
    """Check a command from the page.

    Args:
        value: Parsed JSON, such as ``{"do": "drag", "name": "cup", "to": [0.5, 0.2]}``.

    Raises:
        InputError: It is no command, or has a bad key or value.
    """
    field = Field(value, Path("the command"))
    do = field.mapping(["do"], ["name", "to", "value"])["do"].choice(_KEYS)
    keys = field.mapping(["do", *_KEYS[do]])
    name = keys["name"].text() if "name" in keys else ""
    if do == "drag":
        return Command(do, name, keys["to"].numbers(2, -1000, 1000, "metres"))
    if do == "lift":
        return Command(do, name, keys["value"].number(0, MAX_LIFT, "metres"))
    if do == "speed":
        return Command(do, name, keys["value"].number(*SPEEDS))
    return Command(do, name, keys["value"].flag() if "value" in keys else None)
