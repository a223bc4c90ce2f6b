"""What the launch files share. Needs no ROS: they hand it the values of their arguments."""

import atexit
import json
import os
import posixpath
import tempfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from wmpc_base.errors import InputError, one_of
from wmpc_base.files.document import read_document
from wmpc_base.files.field import Field
from wmpc_bt.ros.parameters import CellParameters
from wmpc_bt.shipped import share

# An argument that is left empty leaves its parameter to the YAML files.
ARGUMENTS = {
    "tree": "The tree: a shipped name or a file.",
    "scene": "The scene: a shipped name or a file.",
    "planner": "The planner's name.",
    "tree_id": "The ID of the tree to run, in a file or project that has several.",
    "inputs": "The tree's inputs, as 'KEY=VALUE KEY=VALUE'.",
    "speed": "The share of the velocity and acceleration limits, from 0.01 to 1.",
    "robot_name": "The arm driver's namespace and prefix.",
    "use_sim_time": "Follow /clock: true or false.",
    "namespace": "The namespace of the wmpc_bt nodes.",
    "params": "A YAML file of parameters, or a name in config/ros, read after the default one.",
    "record": "An MCAP file for the whole run. One that exists is kept under a number.",
    "rviz": "Start RViz: true or false.",
}
_AS_THEY_ARE = ("tree", "tree_id", "scene", "planner", "inputs", "robot_name")
_RECORDER = "wmpc_recorder"


def is_on(given: Mapping[str, str], name: str) -> bool:
    """Read a launch argument that is true or false. An empty one is false.

    Args:
        given: The launch arguments' values, by name.
        name: The argument's name.
    """
    if (value := given[name].lower()) not in ("", "true", "false", "1", "0"):
        raise InputError(f"the argument {name} is {given[name]!r}; expected true or false")
    return value in ("true", "1")


def settings_file(name: str) -> Path:
    """The shipped parameter file of that name, such as ``ur``, or else the file at that path.

    Args:
        name: The launch argument `params`.
    """
    files = {path.stem: path for path in sorted((share() / "config" / "ros").glob("*.yaml"))}
    path = files.get(name) or Path(name).expanduser()
    if not path.is_file():  # launch_ros would only warn, and run on the defaults
        expected = one_of(name, files)
        raise InputError(f"the argument params is {name!r}; expected a YAML file, or {expected}")
    return path


def node(name: str, defaults: str, given: Mapping[str, str], **more: str) -> dict[str, Any]:
    """The keywords of launch_ros's Node for one of ours.

    Args:
        name: Its executable.
        defaults: The name of the parameter file in config/ros.
        given: The launch arguments.
        more: Parameters of this node alone.
    """
    files = [share() / "config" / "ros" / defaults]
    files += [settings_file(given["params"])] if given["params"] else []
    values: dict[str, Any] = {key: given[key] for key in _AS_THEY_ARE if given.get(key)} | more
    if given.get("speed"):  # ROS would drop it as text, in favour of a file's number
        values["speed"] = Field(given["speed"], Path("launch"), "the argument speed").number()
    if name == "wmpc_tree" and given.get("record"):
        values["recorder"] = _RECORDER
    if given["use_sim_time"]:
        values["use_sim_time"] = is_on(given, "use_sim_time")
    overrides = [_over_any_file(values) if given["params"] else values] if values else []
    return {
        "package": "wmpc_bt",
        "executable": name,
        "name": name,
        "namespace": given["namespace"] or None,
        "parameters": [*map(str, files), *overrides],
        "output": "screen",
    }


def _over_any_file(values: Mapping[str, Any]) -> str:
    """The path of a parameter file whose values replace those of all files before it.

    ROS merges the sections of one name, where a whole number hides a later fraction, and applies
    them in the order in which their names first appear. So these get a section of their own.
    """
    with tempfile.NamedTemporaryFile(
        "w", encoding="utf-8", prefix="wmpc_arguments_", suffix=".yaml", delete=False
    ) as file:
        json.dump({"/**/*": {"ros__parameters": values}}, file, ensure_ascii=False)
    atexit.register(Path(file.name).unlink, missing_ok=True)
    return file.name


def recorders(given: Mapping[str, str]) -> list[dict[str, Any]]:
    """The keywords of launch_ros's Node for the recorder, if `record` asks for one.

    It stays until the launch ends. If it exits sooner it has failed, and has to end the launch.

    Args:
        given: The launch arguments' values, by name.
    """
    if not given.get("record"):
        return []
    path = Path(given["record"]).expanduser().absolute()
    if path.is_dir() or not os.access(path.parent, os.W_OK):
        raise InputError(
            f"the argument record is {given['record']!r}; expected a writable file in a folder "
            "that exists"
        )
    keywords = {"package": "wmpc_bt", "executable": "wmpc-bt", "name": _RECORDER}
    arguments = ["watch", "--no-page", "--overwrite", "--launched", f"--record={path}"]
    namespace = given["namespace"] or None
    return [keywords | {"namespace": namespace, "arguments": arguments, "output": "screen"}]


def simulated_cell(given: Mapping[str, str]) -> list[tuple[dict[str, Any], bool]]:
    """The simulated cell's nodes: each one's keywords, and whether its exit ends the launch.

    Args:
        given: The launch arguments' values, by name.
    """
    shown = is_on(given, "rviz")
    ends = {"wmpc_sim": True, "wmpc_planner": True, "wmpc_tree": not shown}
    nodes = [(node(name, "sim.yaml", given), last) for name, last in ends.items()]
    nodes += [(recorder, True) for recorder in recorders(given)]
    return [*nodes, (rviz(given, simulated=True), False)] if shown else nodes


def rviz(given: Mapping[str, str], simulated: bool) -> dict[str, Any]:
    """The keywords of launch_ros's Node for RViz.

    Args:
        given: The launch arguments' values, by name.
        simulated: The default of use_sim_time.
    """
    cell, config = _cell(given), share() / "config" / "ros" / "cell.rviz"
    description = posixpath.join(posixpath.dirname(cell.joint_states), "robot_description")
    sim_time = is_on(given, "use_sim_time") if given["use_sim_time"] else simulated
    return {
        "package": "rviz2",
        "executable": "rviz2",
        "namespace": given["namespace"] or None,
        "arguments": ["-d", str(config), "-f", cell.base_frame],
        "remappings": [("/lbr/robot_description", description)],
        "parameters": [{"use_sim_time": sim_time}],
    }


def _cell(given: Mapping[str, str]) -> CellParameters:
    """The driver's names for its base and its topics, as the nodes will have them."""
    names: dict[str, Any] = {}
    sections = read_document(settings_file(given["params"])).entries() if given["params"] else {}
    for section in sections.values():
        values = section.value.get("ros__parameters") if isinstance(section.value, dict) else None
        for key in ("robot_name", "base_frame", "joint_states"):
            if isinstance(values, dict) and isinstance(values.get(key), str):
                names[key] = values[key]
    if given["robot_name"]:
        names["robot_name"] = given["robot_name"]
    return CellParameters(**names)
