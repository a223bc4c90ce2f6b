"""The conventions of a gripper's driver: its finger joint and its message types. Needs no ROS."""

import math
from importlib import import_module
from typing import Any

from wmpc_base.errors import InputError
from wmpc_bt.grasping.grippers import GRIPPERS
from wmpc_bt.ros.parameters import GripperParameters, VacuumParameters

_TYPES = {"gripper_command": "GripperCommand", "parallel_gripper_command": "ParallelGripperCommand"}
ACTIVATE = (
    "check with `ros2 control list_controllers` that its controller is active. For a Robotiq's "
    "that cannot be activated, load wmpc_bt's config/ros2_control/robotiq_2f85_controllers.yaml"
)


class FingerJoint:
    """Converts between the gap of the fingers and the position of the driver's joint.

    The gap is linear in the joint position q, or in sin(lean - (q - open)) for a parallelogram
    linkage.

    Args:
        parameters: Give the linkage, and the joint's open and closed positions.
        max_opening: The gap between the fully open fingers, in metres.

    Raises:
        InputError: The two positions do not suit the linkage.
    """

    def __init__(self, parameters: GripperParameters, max_opening: float) -> None:
        self._open, self._closed, self._max = parameters.open, parameters.closed, max_opening
        self._lean = GRIPPERS[parameters.linkage].lean if parameters.linkage in GRIPPERS else 0.0
        self._linear = not self._lean
        travel = self._closed - self._open
        if not (travel if self._linear else 0 < travel <= 1):
            expected = "two positions" if self._linear else "closed up to 1 rad above open"
            raise InputError(
                f"the parameters gripper.open and gripper.closed are {self._open:g} and "
                f"{self._closed:g}; expected {expected}"
            )
        self._closed_offset = self._tip_offset(self._closed)
        self._span = self._tip_offset(self._open) - self._closed_offset

    def width(self, position: float) -> float:
        """The gap between the fingers, in metres.

        Args:
            position: The joint's position, in rad or m. One that is not finite gives NaN.
        """
        if not math.isfinite(position):
            return math.nan
        share = (self._tip_offset(position) - self._closed_offset) / self._span
        return self._max * min(max(share, 0.0), 1.0)

    def position(self, width: float) -> float:
        """The joint's position for a gap, in rad or m.

        Args:
            width: The gap in metres. It is clamped to what the fingers can make.
        """
        offset = self._closed_offset + self._span * min(max(width / (self._max or 1.0), 0.0), 1.0)
        position = offset if self._linear else self._open + self._lean - math.asin(offset)
        return min(max(position, min(self._open, self._closed)), max(self._open, self._closed))

    def _tip_offset(self, position: float) -> float:
        return position if self._linear else math.sin(self._lean - (position - self._open))


def action_type(parameters: GripperParameters) -> Any:
    """Import the control_msgs action that the gripper's driver takes.

    Args:
        parameters: Their `interface` names the action.

    Raises:
        InputError: control_msgs is not installed, or lacks that action.
    """
    name = _TYPES[parameters.interface]
    try:
        from control_msgs import action

        return getattr(action, name)
    except (ImportError, AttributeError) as error:
        raise InputError(
            f"the parameter gripper.interface is {parameters.interface!r}, which needs "
            f"control_msgs/action/{name}; install ros-$ROS_DISTRO-control-msgs, or choose 'topic'"
        ) from error


def franka_types() -> tuple[Any, Any]:
    """Import franka_msgs's actions Move and Grasp.

    Raises:
        InputError: franka_msgs is not installed.
    """
    try:
        actions = import_module("franka_msgs.action")
        return actions.Move, actions.Grasp
    except (ImportError, AttributeError) as error:
        raise InputError(
            "the parameter gripper.interface is 'franka', which needs franka_msgs; source the "
            "workspace of franka_ros2"
        ) from error


def detection_type(parameters: VacuumParameters) -> Any:
    """Import the message with which a suction cup's driver says whether it holds something.

    Args:
        parameters: Their `signal` names it.

    Raises:
        InputError: epick_msgs is not installed.
    """
    if parameters.signal == "bool":
        return import_module("std_msgs.msg").Bool
    try:
        return import_module("epick_msgs.msg").ObjectDetectionStatus
    except ImportError as error:
        raise InputError(
            "the parameter vacuum.signal is 'epick', which needs epick_msgs; source the workspace "
            "of ros2_epick_gripper, or choose 'bool'"
        ) from error


def is_detected(message: Any) -> bool:
    """Whether such a message says that an object is held.

    Args:
        message: Of either type. The EPick's status is 1 at its least vacuum, and 2 at its most.
    """
    return message.status in (1, 2) if hasattr(message, "status") else bool(message.data)
