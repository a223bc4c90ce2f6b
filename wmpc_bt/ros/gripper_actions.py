"""The two gripper actions of control_msgs, which is imported only if one of them is chosen."""

from typing import Any

from wmpc_base.errors import InputError
from wmpc_bt.ros.parameters import GripperParameters

_TYPES = {"gripper_command": "GripperCommand", "parallel_gripper_command": "ParallelGripperCommand"}


def action_type(parameters: GripperParameters) -> Any:
    """The action that `gripper.interface` names."""
    name = _TYPES[parameters.interface]
    try:
        from control_msgs import action

        return getattr(action, name)
    except (ImportError, AttributeError) as error:
        raise InputError(
            f"the parameter gripper.interface is {parameters.interface!r}, which needs "
            f"control_msgs/action/{name}; install ros-$ROS_DISTRO-control-msgs, or choose 'topic'"
        ) from error
