"""The `Gripper` port, on a gripper's controller and its joint states."""

from dataclasses import replace
from functools import partial
from typing import Any

from rclpy.action import ActionClient
from rclpy.node import Node
from std_msgs.msg import Float64MultiArray

from wmpc_base.pose import finite
from wmpc_bt.cell.grip_judge import GripSettings
from wmpc_bt.cell.ports import GripperState
from wmpc_bt.grasping.grippers import gripper_of
from wmpc_bt.robot.model import Robot
from wmpc_bt.ros.clock import RosClock
from wmpc_bt.ros.gripper_driver import FingerJoint, action_type
from wmpc_bt.ros.joint_states import JointStates
from wmpc_bt.ros.parameters import GripperParameters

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


class RosGripper:
    """Judges a grasp by where the fingers settle. Call `poll` at 50 Hz.

    Args:
        node: The ROS node to create the topics and timers on.
        clock: The node's clock.
        parameters: Name the driver's interface, topics and joint.
        robot: The robot, for its gripper's model and stroke.
    """

    def __init__(
        self, node: Node, clock: RosClock, parameters: GripperParameters, robot: Robot
    ) -> None:
        self._clock, self._timeout = clock, parameters.timeout
        self._joint = FingerJoint(parameters, robot.max_opening)
        self._states = JointStates(node, clock, parameters.joint_states, [parameters.joint])
        driver = _TopicDriver if parameters.interface == "topic" else _ActionDriver
        self._driver: _TopicDriver | _ActionDriver = driver(node, parameters)
        settings = GripSettings(
            still_band=_STILL, settle_time=parameters.settle_time, start_time=parameters.timeout
        )
        self._judge = gripper_of(robot).judge(settings)
        self._unsent: float | None = None
        self._commanded_at, self._closed = 0.0, False

    def command(self, width: float) -> None:
        """Start to move the fingers.

        Args:
            width: The gap to move towards, in metres. 0 closes them on whatever is there.
        """
        self._unsent = self._joint.position(finite([width], 1, "the gripper's width")[0])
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
        return self._states.missing() if self._driver.connected() else self._driver.name

    def poll(self) -> None:
        """Read the joint states, and send a command that had to wait, unless it has timed out."""
        for stamp, position in self._states.take():
            self._judge.measured(self._joint.width(float(position[0])), stamp)
        if self._unsent is None or self._closed or self._expired():
            return
        if self._driver.connected():
            self._driver.send(self._unsent)
            self._unsent = None

    def _expired(self) -> bool:
        return self._clock.now() - self._commanded_at > self._timeout
