"""What the launch files share. Needs no ROS: they hand it the values of their arguments."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from wmpc_base.errors import InputError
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
    "params": "A YAML file of parameters, read after the shipped one.",
    "rviz": "Start RViz: true or false.",
}
_AS_THEY_ARE = ("tree", "tree_id", "scene", "planner", "inputs", "speed", "robot_name")


def is_on(given: Mapping[str, str], name: str) -> bool:
    """Read a launch argument that is true or false. An empty one is false.

    Args:
        given: The launch arguments' values, by name.
        name: The argument's name.
    """
    if (value := given[name].lower()) not in ("", "true", "false", "1", "0"):
        raise InputError(f"the argument {name} is {given[name]!r}; expected true or false")
    return value in ("true", "1")


def node(name: str, defaults: str, given: Mapping[str, str], **more: str) -> dict[str, Any]:
    """The keywords of launch_ros's Node for one of ours.

    Args:
        name: Its executable.
        defaults: The name of the parameter file in config/ros.
        given: The launch arguments.
        more: Parameters of this node alone.
    """
    files = [share() / "config" / "ros" / defaults]
    if given["params"]:
        files.append(Path(given["params"]).expanduser())
        if not files[-1].is_file():  # launch_ros would only warn, and run on the defaults
            raise InputError(f"the argument params is {given['params']!r}; expected a YAML file")
    values: dict[str, Any] = {key: given[key] for key in _AS_THEY_ARE if given.get(key)} | more
    if given["use_sim_time"]:
        values["use_sim_time"] = is_on(given, "use_sim_time")
    return {
        "package": "wmpc_bt",
        "executable": name,
        "name": name,
        "namespace": given["namespace"] or None,
        "parameters": [*map(str, files), *([values] if values else [])],
        "output": "screen",
    }


def simulated_cell(given: Mapping[str, str]) -> list[tuple[dict[str, Any], bool]]:
    """The simulated cell's nodes: each one's keywords, and whether its exit ends the launch.

    Args:
        given: The launch arguments' values, by name.
    """
    shown = is_on(given, "rviz")
    ends = {"wmpc_sim": True, "wmpc_planner": True, "wmpc_tree": not shown}
    nodes = [(node(name, "sim.yaml", given), last) for name, last in ends.items()]
    return [*nodes, (rviz(given, simulated=True), False)] if shown else nodes


def rviz(given: Mapping[str, str], simulated: bool) -> dict[str, Any]:
    """The keywords of launch_ros's Node for RViz.

    Args:
        given: The launch arguments' values, by name.
        simulated: The default of use_sim_time.
    """
    robot, config = given["robot_name"] or "lbr", share() / "config" / "ros" / "cell.rviz"
    sim_time = is_on(given, "use_sim_time") if given["use_sim_time"] else simulated
    return {
        "package": "rviz2",
        "executable": "rviz2",
        "namespace": given["namespace"] or None,
        "arguments": ["-d", str(config), "-f", f"{robot}_link_0"],
        "remappings": [("/lbr/robot_description", f"/{robot}/robot_description")],
        "parameters": [{"use_sim_time": sim_time}],
    }
