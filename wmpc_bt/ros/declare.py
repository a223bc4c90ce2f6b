"""Declaring a group of parameters on a node."""

from dataclasses import Field as DataclassField
from pathlib import Path
from typing import Any, TypeVar

from rcl_interfaces.msg import ParameterDescriptor, SetParametersResult
from rclpy.node import Node

from wmpc_base.errors import InputError
from wmpc_base.files.field import Field
from wmpc_bt.cell.scene import Scene
from wmpc_bt.cell.scene_file import load_scene
from wmpc_bt.robot.gripper_spec import Suction
from wmpc_bt.robot.model import Robot
from wmpc_bt.ros.parameter_values import checked, unknown_names
from wmpc_bt.ros.parameters import CellParameters, GripperParameters, Parameters, VacuumParameters

_Group = TypeVar("_Group", bound=Parameters)


def declare(node: Node, group: type[_Group]) -> _Group:
    """Declare a group of parameters, and read their values.

    Args:
        node: The node to declare them on.
        group: A subclass of `Parameters`.

    Returns:
        The values. Those that may be changed while the node runs are kept up to date.

    Raises:
        InputError: A value is of the wrong kind or out of range.
    """
    keys, values = group.by_name(), dict[str, Any]()
    for name, key in keys.items():
        if not node.has_parameter(name):
            default = " ".join(key.default) if isinstance(key.default, tuple) else key.default
            node.declare_parameter(name, values.get(key.name, default), _descriptor(key))
        values[key.name] = _checked(node, name, key, node.get_parameter(name).value)
    current = group(**values)

    def changes(parameters: list[Any]) -> dict[str, Any]:
        ours = [parameter for parameter in parameters if parameter.name in keys]
        return {keys[p.name].name: _checked(node, p.name, keys[p.name], p.value) for p in ours}

    def check(parameters: list[Any]) -> SetParametersResult:
        try:
            changes(parameters)
        except InputError as error:
            return SetParametersResult(successful=False, reason=str(error))
        return SetParametersResult(successful=True)

    node.add_on_set_parameters_callback(check)
    node.add_post_set_parameters_callback(lambda given: vars(current).update(changes(given)))
    return current


def declare_gripper(node: Node, robot: Robot) -> GripperParameters | VacuumParameters:
    """Declare the groups of both kinds of gripper, and return the one for a robot's.

    Args:
        node: The node to declare them on.
        robot: The arm with its gripper.
    """
    fingers, vacuum = declare(node, GripperParameters), declare(node, VacuumParameters)
    return vacuum if isinstance(robot.gripper_spec, Suction) else fingers


def declare_scene(node: Node, default: str = "") -> tuple[CellParameters, Scene]:
    """Declare the parameters that all nodes share, and load the scene that they name.

    Args:
        node: The node to declare them on.
        default: A shipped name or a file, for when the parameter `scene` is not set.
    """
    names = declare(node, CellParameters)
    if not (names.scene or default):
        raise InputError(
            "the parameter scene is not set; expected a file that describes your cell, or the "
            "name of a shipped scene"
        )
    return names, load_scene(names.scene or default, names.seed)


def refuse_misspelt(node: Node) -> None:
    """Raise an InputError for a parameter whose name is nearly one of ours.

    ROS ignores a value for an undeclared parameter, which would hide a misspelt limit. Any other
    unknown name gets only a warning, since a file for ``/**`` serves other nodes too.

    Args:
        node: A node that has declared all its parameters.
    """
    given = getattr(node, "_parameter_overrides", {})
    for warning in unknown_names(given, node.get_parameters_by_prefix("")):
        node.get_logger().warning(warning)


def _descriptor(key: DataclassField[Any]) -> ParameterDescriptor:
    rules = key.metadata
    allowed = ", ".join(rules.get("choices", ()))
    if "within" in rules:
        allowed = "{:g} to {:g}".format(*rules["within"])
    # We check the type ourselves, since rclpy refuses `speed:=1` for not being 1.0.
    return ParameterDescriptor(
        description=rules["description"],
        additional_constraints=allowed,
        read_only=not rules.get("live"),
        dynamic_typing=True,
    )


def _checked(node: Node, name: str, key: DataclassField[Any], value: Any) -> Any:
    return checked(Field(value, Path(node.get_name()), f"the parameter {name}"), key)
