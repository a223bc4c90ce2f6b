"""Reading the trajectory controller's state and parameters."""

import math
from collections.abc import Sequence
from time import monotonic
from typing import Any

from rcl_interfaces.srv import GetParameters
from rclpy.node import Node
from rclpy.parameter import parameter_value_to_python

from wmpc_bt.ros.clock import RosClock
from wmpc_bt.ros.controller_state import ControllerState
from wmpc_bt.ros.polling import PollingSubscriber

_ASK_AGAIN = 1.0  # wall s; a parameter may be changed, and DDS may drop an answer


def controller_state_type() -> Any:
    """The message of the controller's state, or None where control_msgs is not installed."""
    try:
        from control_msgs.msg import JointTrajectoryControllerState
    except ImportError:
        return None
    return JointTrajectoryControllerState


class ControllerStates:
    """The topic `controller_state`, on which a controller publishes only while it is active.

    Args:
        node: The ROS node to create the subscription on.
        clock: The node's clock.
        controller: The controller's node.
        joints: The driver's joint names, base first.

    Attributes:
        topic: The topic's name.
        readable: Its message type is installed.
        reports_override: Whether 0 means a pause. A controller with no override leaves it at 0.
    """

    def __init__(self, node: Node, clock: RosClock, controller: str, joints: Sequence[str]) -> None:
        self._node, self._clock, self._joints = node, clock, joints
        self.topic, self.reports_override = f"{controller}/controller_state", False
        kind = controller_state_type()
        self._subscriber = PollingSubscriber(node, kind, self.topic) if kind else None
        self.readable = kind is not None
        self._newest: ControllerState | None = None

    def offered(self) -> bool:
        """Whether a controller has the topic, and this node can read it."""
        return bool(self._subscriber and self._node.count_publishers(self._subscriber.topic))

    def newest(self) -> ControllerState | None:
        """The newest state, however old, or None if there has been none."""
        for message in self._subscriber.take() if self._subscriber and self._clock.started else ():
            stamp = self._clock.seconds(message.header.stamp)
            self._newest = ControllerState.of(message, stamp, self._joints) or self._newest
        if (state := self._newest) is None:
            return None
        self.reports_override |= state.override > 0
        return state if self.reports_override else state._replace(override=1.0)


class RemoteParameters:
    """Some parameters of another node, kept up to date. No call blocks.

    Args:
        node: The ROS node to create the client on.
        owner: The other node's name.
        names: The parameters.
    """

    def __init__(self, node: Node, owner: str, names: Sequence[str]) -> None:
        self._client = node.create_client(GetParameters, f"{owner}/get_parameters")
        self._names, self._asked_at = names, -math.inf
        self._pending: dict[str, Any] = {}
        self._answers: dict[str, object] = {}

    def offered(self) -> bool:
        """Whether that node is there to be asked."""
        return bool(self._client.service_is_ready())

    def values(self) -> dict[str, object] | None:
        """Those that the node has, by name; None until it has answered. Call it regularly."""
        for name, future in [*self._pending.items()]:
            if future.done():
                found = self._pending.pop(name).result().values
                self._answers[name] = parameter_value_to_python(found[0]) if found else None
        if monotonic() > self._asked_at + _ASK_AGAIN and self.offered():
            self._ask()
        if len(self._answers) < len(self._names):
            return None
        return {name: value for name, value in self._answers.items() if value is not None}

    def _ask(self) -> None:
        for future in self._pending.values():
            self._client.remove_pending_request(future)
        # One at a time, since a single unknown name may empty the whole answer.
        requests = {name: GetParameters.Request(names=[name]) for name in self._names}
        self._pending = {name: self._client.call_async(ask) for name, ask in requests.items()}
        self._asked_at = monotonic()
