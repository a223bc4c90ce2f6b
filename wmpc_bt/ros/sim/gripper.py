"""The simulated gripper behind its controller's interfaces, with the real driver's quirks."""

import math
from typing import Any, NamedTuple

from rclpy.action import ActionServer, CancelResponse, GoalResponse
from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.node import Node
from rclpy.task import Future
from sensor_msgs.msg import JointState
from std_msgs.msg import Float64MultiArray

from wmpc_bt.ros.clock import to_stamp
from wmpc_bt.ros.gripper_driver import FingerJoint, action_type
from wmpc_bt.ros.parameters import FaultParameters, GripperParameters
from wmpc_bt.ros.polling import PollingSubscriber
from wmpc_bt.sim.physics import Physics


class _ControllerConfig(NamedTuple):
    """How the controller of an action is configured in ros2_robotiq_gripper."""

    tolerance: float  # rad
    stall_timeout: float  # s
    allow_stalling: bool


_CONFIGS = {
    "parallel_gripper_command": _ControllerConfig(0.02, 0.05, allow_stalling=True),
    "gripper_command": _ControllerConfig(0.01, 1.0, allow_stalling=False),
}


class SimGripper:
    """The gripper's controller. It reports zero velocity, so a long move counts as a stall.

    Args:
        node: The ROS node to create the topics and timers on.
        physics: The simulated cell.
        parameters: Name the interface, the topics and the joint.
        faults: The faults to inject, which may change at any time.
    """

    def __init__(
        self, node: Node, physics: Physics, parameters: GripperParameters, faults: FaultParameters
    ) -> None:
        self._node, self._physics = node, physics
        self._parameters, self._faults = parameters, faults
        self._joint = FingerJoint(parameters, physics.scene.robot.max_opening)
        self._publisher = node.create_publisher(JointState, parameters.joint_states, 10)
        self._parallel = parameters.interface == "parallel_gripper_command"
        self._subscriber: PollingSubscriber | None = None
        self._running: tuple[Any, float, Future] | None = None  # a goal, its start, and its end
        if parameters.interface == "topic":
            self._subscriber = PollingSubscriber(
                node, Float64MultiArray, parameters.topic, reliable=True
            )
        else:
            self._type, self._config = action_type(parameters), _CONFIGS[parameters.interface]
            self._server = ActionServer(
                node,
                self._type,
                parameters.action,
                self._execute,
                goal_callback=self._check_goal,
                cancel_callback=lambda _: CancelResponse.ACCEPT,
                callback_group=ReentrantCallbackGroup(),
            )

    def cycle(self) -> None:
        """Take commands, and end a goal that is over."""
        for message in self._subscriber.take() if self._subscriber else ():
            if len(message.data) == 1:
                self._command(message.data[0])
            else:
                self._node.get_logger().error(
                    "the gripper rejects a command: it takes one position"
                )
        if self._running:
            handle, start, _ = self._running
            stalled = self._physics.time - start > self._config.stall_timeout
            if handle.is_cancel_requested:
                self._command(self._position())
            if stalled or handle.is_cancel_requested or self._reached(handle):
                self._end(stalled and not self._reached(handle))

    def publish(self, now: int) -> None:
        """Publish the finger joint's state.

        Args:
            now: The time on the ROS clock, in nanoseconds.
        """
        if self._faults.gripper != "silent":
            message = self._state()
            message.header.stamp = to_stamp(now)
            self._publisher.publish(message)

    def _state(self) -> JointState:
        return JointState(
            name=[self._parameters.joint], position=[self._position()], velocity=[0.0]
        )

    def _position(self) -> float:
        start = self._parameters.open
        step = (self._parameters.closed - start) / self._physics.gripper.steps
        exact = self._joint.position(self._physics.gripper.width())
        return start + step * round((exact - start) / step)

    def _command(self, position: float) -> None:
        if self._faults.gripper == "none" and math.isfinite(position):
            self._physics.command_gripper(self._joint.width(position))

    def _target(self, handle: Any) -> float:
        position = handle.request.command.position
        return float(position[0] if self._parallel else position)

    def _reached(self, handle: Any) -> bool:
        return abs(self._target(handle) - self._position()) < self._config.tolerance

    def _end(self, stalled: bool) -> None:
        if self._running:
            self._running[2].set_result(stalled)
            self._running = None

    def _check_goal(self, goal: Any) -> GoalResponse:
        wrong = self._parallel and len(goal.command.position) != 1
        return GoalResponse.REJECT if wrong else GoalResponse.ACCEPT

    async def _execute(self, handle: Any) -> Any:
        self._end(stalled=False)
        ended = Future(executor=self._node.executor)
        self._running = (handle, self._physics.time, ended)
        self._command(self._target(handle))
        result = self._type.Result(stalled=await ended, reached_goal=self._reached(handle))
        if self._parallel:
            result.state = self._state()
        else:
            result.position = self._position()
        allowed = result.stalled and self._config.allow_stalling
        if handle.is_cancel_requested:
            handle.canceled()
        elif result.reached_goal or allowed:
            handle.succeed()
        else:
            handle.abort()
        return result
