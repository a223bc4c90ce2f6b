"""The ways in which grippers' drivers take commands, and what their answers say."""

from functools import partial
from typing import Any

from rclpy.action import ActionClient
from rclpy.node import Node
from std_msgs.msg import Float64MultiArray
from std_srvs.srv import SetBool

from wmpc_bt.ros.gripper_driver import ACTIVATE, action_type, franka_types
from wmpc_bt.ros.parameters import GripperParameters

_SUCCEEDED, _CANCELED = 4, 5  # of action_msgs/GoalStatus
_FRANKA_SPEED = 0.1  # m/s; its driver's default


class Commands:
    """Sends a driver the position of its joint, or 1 and 0 for a vacuum.

    Attributes:
        name: What messages call the driver's interface.
        fault: What went wrong with the last command that was answered; else empty.
        doubt: If the gripper does not obey, a cause that the driver's silence points to.
        busy: The driver has yet to say how the last command ended, and takes no other.
    """

    name = fault = doubt = ""
    busy = False

    def connected(self) -> bool:
        """Whether the driver is there."""
        raise NotImplementedError

    def send(self, position: float) -> None:
        """Command a `position`, in the unit of the driver's joint."""
        raise NotImplementedError

    def forget(self) -> None:
        """Drop the fault, since a command follows that it says nothing about."""
        self.fault = ""


class TopicCommands(Commands):
    """A forward_command_controller, which confirms nothing."""

    def __init__(self, node: Node, parameters: GripperParameters) -> None:
        self._publisher = node.create_publisher(Float64MultiArray, parameters.topic, 1)
        self.name = f"a gripper controller that listens on {parameters.topic}"

    def connected(self) -> bool:
        return bool(self._publisher.get_subscription_count())

    def send(self, position: float) -> None:
        self._publisher.publish(Float64MultiArray(data=[position]))


class ServiceCommands(Commands):
    """A client of a SetBool service that turns a vacuum on and off."""

    def __init__(self, node: Node, service: str) -> None:
        self._client = node.create_client(SetBool, service)
        self._sent = 0
        self.name = f"the SetBool service {service}"

    def connected(self) -> bool:
        return bool(self._client.service_is_ready())

    def send(self, position: float) -> None:
        self._sent += 1
        answer = self._client.call_async(SetBool.Request(data=position > 0))
        answer.add_done_callback(partial(self._answered, self._sent))

    def _answered(self, number: int, future: Any) -> None:
        if number == self._sent:
            why = future.result().message or "check the driver"
            self.fault = "" if future.result().success else f"{self.name} failed: {why}"


class _Goals(Commands):
    """Follows the newest goal of an action to its end. An older one may end in any way."""

    _sent = 0

    def _start(self, client: ActionClient, goal: Any) -> None:
        self._sent += 1
        client.send_goal_async(goal).add_done_callback(partial(self._answered, self._sent))

    def _answered(self, number: int, future: Any) -> None:
        if number != self._sent:
            return
        if (handle := future.result()).accepted:
            handle.get_result_async().add_done_callback(partial(self._ended, number))
        else:
            self._end(f"{self.name} rejected the goal; {ACTIVATE}")

    def _ended(self, number: int, future: Any) -> None:
        if number != self._sent:
            return
        if (answer := future.result()).status == _CANCELED:
            self._end(f"{self.name} cancelled the goal; check that nothing else commands it")
        else:
            self._end("" if answer.status == _SUCCEEDED else self._why_aborted(answer.result))

    def _end(self, fault: str) -> None:
        self.fault, self.doubt, self.busy = fault, "", False

    def _why_aborted(self, result: Any) -> str:
        raise NotImplementedError


class ActionCommands(_Goals):
    """A client of either of control_msgs's gripper actions.

    Robotiq's driver reports no velocity, so its controller calls every long move a stall, and then
    succeeds or aborts while the fingers still move. Neither says anything, so the width decides.
    Any other abort is a fault.
    """

    def __init__(self, node: Node, parameters: GripperParameters) -> None:
        self._parameters, self._type = parameters, action_type(parameters)
        self._client = ActionClient(node, self._type, parameters.action)
        self.name = f"the {self._type.__name__} action {parameters.action}"

    def connected(self) -> bool:
        return bool(self._client.server_is_ready())

    def send(self, position: float) -> None:
        goal, effort = self._type.Goal(), self._parameters.effort
        if self._parameters.interface == "gripper_command":
            goal.command.position, goal.command.max_effort = position, effort
        else:
            goal.command.name, goal.command.position = [self._parameters.joint], [position]
            goal.command.effort = [effort] if effort else []
        # A controller that has been deactivated keeps its action, and accepts goals.
        self.doubt = f"{self.name} has not ended its goal, so {ACTIVATE}"
        self._start(self._client, goal)

    def _why_aborted(self, result: Any) -> str:
        if result.stalled:
            return ""
        return (
            f"{self.name} aborted the goal; see its driver's log. If it opens less than its model, "
            "set gripper.max_width. For a Franka Hand, set gripper.interface to franka"
        )


class FrankaCommands(_Goals):
    """A client of franka_gripper's Move and Grasp.

    That node's GripperCommand will not do. It makes a grasp of every goal that narrows the gap, and
    the hand lets go of whatever is more than 5 mm off the goal.
    """

    def __init__(self, node: Node, parameters: GripperParameters, max_opening: float) -> None:
        self._move, self._grasp = franka_types()
        self._mover = ActionClient(node, self._move, f"{parameters.node}/move")
        self._grasper = ActionClient(node, self._grasp, f"{parameters.node}/grasp")
        self._force, self._max_opening = parameters.effort, max_opening
        self._grasps = False
        self.name = f"the Move and Grasp actions of {parameters.node}"

    def connected(self) -> bool:
        return bool(self._mover.server_is_ready() and self._grasper.server_is_ready())

    def send(self, position: float) -> None:
        if position <= 0 and self._grasps:  # the hand fails a grasp that follows another
            return
        self._grasps, self.busy = position <= 0, True
        if self._grasps:
            goal = self._grasp.Goal(width=0.0, speed=_FRANKA_SPEED, force=self._force)
            goal.epsilon.outer = self._max_opening
            self._start(self._grasper, goal)
        else:
            self._start(self._mover, self._move.Goal(width=2 * position, speed=_FRANKA_SPEED))

    def _end(self, fault: str) -> None:
        super()._end(fault)
        self._grasps = self._grasps and not fault

    def _why_aborted(self, result: Any) -> str:
        return (
            f"the Franka Hand aborted the goal ({result.error or 'it gives no reason'}); check "
            "that it is homed, that nothing blocks it, and that it opens to gripper.max_width"
        )
