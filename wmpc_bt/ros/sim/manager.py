"""The lists that ros2_control's controller managers would give of the simulated cell."""

import posixpath
from collections.abc import Sequence
from functools import partial
from typing import Any, NamedTuple

from rclpy.node import Node

from wmpc_bt.ros.declare import declare
from wmpc_bt.ros.parameters import (
    CellParameters,
    ControllerParameters,
    FaultParameters,
    GripperParameters,
    SimParameters,
    VacuumParameters,
)

_GRIPPER_TYPES = {
    "parallel_gripper_command": "parallel_gripper_action_controller/GripperActionController",
    "gripper_command": "position_controllers/GripperActionController",
    "topic": "forward_command_controller/ForwardCommandController",
}


class _Loaded(NamedTuple):
    """A controller's node and type, and its command interfaces: all, and those that exist."""

    node: str
    type: str
    active: bool
    required: list[str]
    exported: list[str]


class SimManagers:
    """Serves `list_controllers` and `list_hardware_interfaces`, where their messages are installed.

    A gripper that is `inactive` from the start is the Robotiq's as it is shipped: its controller
    claims interfaces that its hardware does not export.

    Args:
        node: The ROS node to create the services on.
        names: Name the arm's controller.
        joints: The driver's joint names.
        gripper: Names the gripper's controller, if it has one.
    """

    def __init__(
        self,
        node: Node,
        names: CellParameters,
        joints: Sequence[str],
        gripper: GripperParameters | VacuumParameters,
    ) -> None:
        try:
            from controller_manager_msgs import msg, srv
        except ImportError:
            return
        self._messages, self._arm, self._joints = msg, names.controller, joints
        self._controller = declare(node, ControllerParameters)
        self._faults, cell = declare(node, FaultParameters), declare(node, SimParameters)
        self._interface = "effort" if cell.steady_error else "position"
        self._overclaims = self._faults.gripper == "inactive"
        managed = gripper.interface in _GRIPPER_TYPES and cell.gripper_driver != "franka"
        self._gripper = gripper if managed and isinstance(gripper, GripperParameters) else None
        for space in {posixpath.dirname(loaded.node) for loaded in self._loaded()}:
            manager = posixpath.join(space, "controller_manager")
            for kind, name, answer in (
                (srv.ListControllers, "list_controllers", self._controllers),
                (srv.ListHardwareInterfaces, "list_hardware_interfaces", self._interfaces),
            ):
                node.create_service(kind, f"{manager}/{name}", partial(answer, space))

    def _loaded(self) -> list[_Loaded]:
        arm = [f"{joint}/{self._interface}" for joint in self._joints]
        kind = "joint_trajectory_controller/JointTrajectoryController"
        loaded = [_Loaded(self._arm, kind, self._controller.active, arm, arm)]
        if gripper := self._gripper:
            node = posixpath.dirname(
                gripper.topic if gripper.interface == "topic" else gripper.action
            )
            active, kind = self._faults.gripper != "inactive", _GRIPPER_TYPES[gripper.interface]
            keys = [f"{gripper.joint}/{key}" for key in ("position", "effort", "velocity")]
            required = keys if self._overclaims and not active else keys[:1]
            loaded.append(_Loaded(node, kind, active, required, keys[:1]))
        return loaded

    def _within(self, space: str) -> list[_Loaded]:
        return [loaded for loaded in self._loaded() if posixpath.dirname(loaded.node) == space]

    def _controllers(self, space: str, _: Any, response: Any) -> Any:
        response.controller = [
            self._messages.ControllerState(
                name=posixpath.basename(loaded.node),
                type=loaded.type,
                state="active" if loaded.active else "inactive",
                required_command_interfaces=loaded.required,
                claimed_interfaces=loaded.required if loaded.active else [],
            )
            for loaded in self._within(space)
        ]
        return response

    def _interfaces(self, space: str, _: Any, response: Any) -> Any:
        response.command_interfaces = [
            self._messages.HardwareInterface(name=key, is_available=True, is_claimed=loaded.active)
            for loaded in self._within(space)
            for key in loaded.exported
        ]
        return response
