"""The `Gripper` port, on a gripper's controller and its joint states or its vacuum's signal."""

from dataclasses import replace
from functools import partial
from typing import Any

from rclpy.action import ActionClient
from rclpy.node import Node
from std_msgs.msg import Float64MultiArray
from std_srvs.srv import SetBool

from wmpc_base.pose import finite
from wmpc_bt.cell.grip_judge import GripSettings
from wmpc_bt.cell.ports import GripperState
from wmpc_bt.grasping.grippers import gripper_of
from wmpc_bt.robot.gripper_spec import Suction
from wmpc_bt.robot.model import Robot
from wmpc_bt.ros.clock import RosClock
from wmpc_bt.ros.gripper_driver import FingerJoint, action_type, detection_type, is_detected
from wmpc_bt.ros.joint_states import JointStates
from wmpc_bt.ros.parameters import GripperParameters, VacuumParameters
from wmpc_bt.ros.polling import PollingSubscriber

_STILL = 0.0006  # m; a driver reports in steps of up to 0.4 mm, and may flicker between two


class _TopicDriver:
    """A forward_command_controller, which confirms nothing."""

    fault = ""

    def __init__(self, node: Node, parameters: GripperParameters) -> None:
        self._publisher = node.create_publisher(Float64MultiArray, parameters.topic, 1)
        self.name = f"a gripper controller that listens on {parameters.topic}"

    def connected(self) -> bool:
        return bool(self._publisher.get_subscription_count())

    def send(self, position: float) -> None:
        self._publisher.publish(Float64MultiArray(data=[position]))


class _ActionDriver:
    """A client of either gripper action, which heeds only whether a goal is accepted.

    The result misleads: the driver reports no velocity, so the controller calls every move a
    stall, and then succeeds or aborts while the fingers still move.
    """

    def __init__(self, node: Node, parameters: GripperParameters) -> None:
        self._parameters, self._type = parameters, action_type(parameters)
        self._client = ActionClient(node, self._type, parameters.action)
        self._sent = 0
        self.name = f"the {self._type.__name__} action {parameters.action}"
        self.fault = ""

    def connected(self) -> bool:
        return bool(self._client.server_is_ready())

    def send(self, position: float) -> None:
        goal, effort = self._type.Goal(), self._parameters.effort
        if self._parameters.interface == "gripper_command":
            goal.command.position, goal.command.max_effort = position, effort
        else:
            goal.command.name, goal.command.position = [self._parameters.joint], [position]
            goal.command.effort = [effort] if effort else []
        self._sent, self.fault = self._sent + 1, ""
        self._client.send_goal_async(goal).add_done_callback(partial(self._answered, self._sent))

    def _answered(self, number: int, future: Any) -> None:
        if number == self._sent and not future.result().accepted:
            self.fault = f"{self.name} rejected the goal; check that its controller is active"


class _ServiceDriver:
    """A client of a SetBool service that turns a vacuum on and off."""

    def __init__(self, node: Node, service: str) -> None:
        self._client = node.create_client(SetBool, service)
        self._sent = 0
        self.name = f"the SetBool service {service}"
        self.fault = ""

    def connected(self) -> bool:
        return bool(self._client.service_is_ready())

    def send(self, position: float) -> None:
        self._sent, self.fault = self._sent + 1, ""
        answer = self._client.call_async(SetBool.Request(data=position > 0))
        answer.add_done_callback(partial(self._answered, self._sent))

    def _answered(self, number: int, future: Any) -> None:
        if number == self._sent and not (answer := future.result()).success:
            self.fault = f"{self.name} failed: {answer.message or 'check the driver'}"


class _FingerFeedback:
    """The gap between the fingers, from the position of their joint."""

    def __init__(
        self, node: Node, clock: RosClock, parameters: GripperParameters, max_opening: float
    ) -> None:
        self._joint = FingerJoint(parameters, max_opening)
        self._states = JointStates(node, clock, parameters.joint_states, [parameters.joint])

    def position(self, width: float) -> float:
        return self._joint.position(width)

    def take(self) -> list[tuple[float, float]]:
        return [(stamp, self._joint.width(float(at[0]))) for stamp, at in self._states.take()]

    def missing(self) -> str:
        return self._states.missing()


class _VacuumFeedback:
    """Whether a cup holds something, as a width. The signal has no stamp, so its arrival counts."""

    def __init__(self, node: Node, clock: RosClock, parameters: VacuumParameters) -> None:
        kind = detection_type(parameters)
        self._clock, self._subscriber = clock, PollingSubscriber(node, kind, parameters.detected)
        self._missing = f"a {kind.__name__} on {self._subscriber.topic}"

    def position(self, width: float) -> float:
        return float(width <= 0)

    def take(self) -> list[tuple[float, float]]:
        messages = self._subscriber.take() if self._clock.started else []
        self._missing = "" if messages else self._missing
        return [(self._clock.now(), Suction.SEALED * is_detected(each)) for each in messages]

    def missing(self) -> str:
        return self._missing


class RosGripper:
    """Judges a grasp by where the fingers settle, or by the vacuum's signal. Call `poll` at 50 Hz.

    Args:
        node: The ROS node to create the topics and timers on.
        clock: The node's clock.
        parameters: Name the driver's interface and topics.
        robot: The robot, for its gripper's model and stroke.
    """

    def __init__(
        self,
        node: Node,
        clock: RosClock,
        parameters: GripperParameters | VacuumParameters,
        robot: Robot,
    ) -> None:
        self._clock, self._timeout = clock, parameters.timeout
        self._feedback: _FingerFeedback | _VacuumFeedback
        self._driver: _TopicDriver | _ActionDriver | _ServiceDriver
        settings = GripSettings(still_band=_STILL, start_time=parameters.timeout)
        if isinstance(parameters, VacuumParameters):
            self._feedback = _VacuumFeedback(node, clock, parameters)
            self._driver = (
                _ServiceDriver(node, parameters.service)
                if parameters.interface == "set_bool"
                else _ActionDriver(node, parameters.as_gripper())
            )
        else:
            self._feedback = _FingerFeedback(node, clock, parameters, robot.max_opening)
            driver = _TopicDriver if parameters.interface == "topic" else _ActionDriver
            self._driver = driver(node, parameters)
            settings = replace(settings, settle_time=parameters.settle_time)
        self._judge = gripper_of(robot).judge(settings)
        self._unsent: float | None = None
        self._commanded_at, self._closed = 0.0, False

    def command(self, width: float) -> None:
        """Start to move the fingers.

        Args:
            width: The gap to move towards, in metres. 0 closes them on whatever is there.
        """
        self._unsent = self._feedback.position(finite([width], 1, "the gripper's width")[0])
        self._commanded_at = self._clock.now()
        self.poll()
        self._judge.commanded(width, self._commanded_at)

    def state(self) -> GripperState:
        """Where the fingers are."""
        self.poll()
        state = self._judge.state(self._clock.now())
        if self._unsent is None:
            fault = self._driver.fault
        elif self._expired():
            fault = f"the gripper cannot be commanded: {self._driver.name} is not there"
        else:
            return replace(state, settled=False)
        return replace(state, fault=fault) if fault else state

    def close(self) -> None:
        """Send no more commands. The fingers stay as they are."""
        self._closed = True

    def missing(self) -> str:
        """What is still lacking of the driver, for a message; else ""."""
        self.poll()
        return self._feedback.missing() if self._driver.connected() else self._driver.name

    def poll(self) -> None:
        """Read the driver's state, and send a command that had to wait, unless it has timed out."""
        for stamp, width in self._feedback.take():
            self._judge.measured(width, stamp)
        if self._unsent is None or self._closed or self._expired():
            return
        if self._driver.connected():
            self._driver.send(self._unsent)
            self._unsent = None

    def _expired(self) -> bool:
        return self._clock.now() - self._commanded_at > self._timeout
