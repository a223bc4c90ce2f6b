"""What the simulated trajectory controller shows of itself: its state and its parameters."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

from rcl_interfaces.msg import ParameterValue
from rcl_interfaces.srv import GetParameters, ListParameters
from rclpy.node import Node
from rclpy.parameter import Parameter
from trajectory_msgs.msg import JointTrajectoryPoint

from wmpc_base.pose import Array
from wmpc_bt.ros import controller_settings
from wmpc_bt.ros.clock import to_stamp
from wmpc_bt.ros.controller_topics import controller_state_type
from wmpc_bt.ros.parameters import ControllerParameters
from wmpc_bt.ros.sim.controller import Controller


def serve_parameters(node: Node, owner: str, values: Callable[[], Mapping[str, Any]]) -> None:
    """Answer for the parameters of a node that is only simulated.

    Args:
        node: The ROS node to create the services on.
        owner: The simulated node's name.
        values: Gives its parameters by name.
    """

    def get(request: Any, response: Any) -> Any:
        known = {k: Parameter(k, value=v).get_parameter_value() for k, v in values().items()}
        response.values = [known.get(name, ParameterValue()) for name in request.names]
        return response

    def names(_: Any, response: Any) -> Any:
        response.result.names = [*values()]
        return response

    node.create_service(GetParameters, f"{owner}/get_parameters", get)
    node.create_service(ListParameters, f"{owner}/list_parameters", names)


class ControllerTopics:
    """Publishes `controller_state` where control_msgs is installed, and serves the parameters.

    Args:
        node: The ROS node to create the topics on.
        name: The controller's node.
        controller: The model.
        joints: The driver's joint names, base first.
        settings: The node's, which change even while simulated time stands still.
        by_effort: It plays a controller that commands effort, by PD with no integral term.
    """

    def __init__(
        self,
        node: Node,
        name: str,
        controller: Controller,
        joints: Sequence[str],
        settings: ControllerParameters,
        by_effort: bool,
    ) -> None:
        self._settings = settings
        self._controller, self._joints, self._by_effort = controller, list(joints), by_effort
        self._kind = kind = controller_state_type()
        self._publisher = kind and node.create_publisher(kind, f"{name}/controller_state", 1)
        serve_parameters(node, name, self._parameters)

    def publish(self, now: int, command: Array, reported: Array) -> None:
        """Publish the state of one cycle, if the controller is active.

        Args:
            now: The cycle's time on the ROS clock, in nanoseconds.
            command: What it has commanded in that cycle (n,), in rad.
            reported: The joint positions (n,) that the driver gave it, in rad.
        """
        if not (self._publisher and self._controller.active):
            return
        position, velocity, _ = (part.tolist() for part in self._controller.reference())
        message = self._kind(
            joint_names=self._joints,
            reference=JointTrajectoryPoint(positions=position, velocities=velocity),
            feedback=JointTrajectoryPoint(positions=reported.tolist()),
            output=JointTrajectoryPoint(positions=[] if self._by_effort else command.tolist()),
            speed_scaling_factor=self._controller.override,
        )
        message.header.stamp = to_stamp(now)
        self._publisher.publish(message)

    def _parameters(self) -> dict[str, Any]:
        gains = {"p": 600.0, "i": 0.0, "d": 30.0} if self._by_effort else {}
        return {
            "joints": self._joints,
            "command_interfaces": ["effort" if self._by_effort else "position"],
            "cmd_timeout": 0.0,
            controller_settings.INTERPOLATION: "splines",
            controller_settings.REPLACEMENT: self._settings.allow_trajectory_replacement,
            controller_settings.SCALING: 1.0,
            **{f"gains.{joint}.{k}": gain for joint in self._joints for k, gain in gains.items()},
        }
