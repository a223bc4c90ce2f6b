"""The simulated gripper behind its controller's interfaces, with the real driver's quirks."""

from typing import Any, NamedTuple

from rclpy.action import ActionServer, CancelResponse, GoalResponse
from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.node import Node
from rclpy.task import Future
from std_msgs.msg import Float64MultiArray

from wmpc_bt.ros.gripper_driver import action_type
from wmpc_bt.ros.parameters import FaultParameters, GripperParameters
from wmpc_bt.ros.polling import PollingSubscriber
from wmpc_bt.ros.sim.fingers import SimFingers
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
        self._fingers = SimFingers(node, physics, parameters, faults)
        self._parallel = parameters.interface == "parallel_gripper_command"
        self._subscriber: PollingSubscriber | None = None
        self._running: tuple[Any, float, Future] | None = None  # a goal, its start, and its end
        self._has_started = False
        if parameters.interface != "topic":
            self._type, self._config = action_type(parameters), _CONFIGS[parameters.interface]
        self._start()

    def cycle(self) -> None:
        """Take commands, and end a goal that is over."""
        self._start()
        for message in self._subscriber.take() if self._subscriber else ():
            if len(message.data) == 1:
                self._fingers.command(message.data[0])
            else:
                self._node.get_logger().error(
                    "the gripper rejects a command: it takes one position"
                )
        if self._running and self._faults.gripper != "inactive":
            handle, start, _ = self._running
            stalled = self._physics.time - start > self._config.stall_timeout
            if handle.is_cancel_requested:
                self._fingers.command(self._fingers.position())
            if stalled or handle.is_cancel_requested or self._reached(handle):
                self._end(stalled and not self._reached(handle))

    def publish(self, now: int) -> None:
        """Publish the finger joint's state.

        Args:
            now: The time on the ROS clock, in nanoseconds.
        """
        self._fingers.publish(now)

    def _start(self) -> None:
        """The controller offers its action when it is first activated, and never withdraws it."""
        if self._has_started or self._faults.gripper == "inactive":
            return
        self._has_started, node, parameters = True, self._node, self._parameters
        if parameters.interface == "topic":
            self._subscriber = PollingSubscriber(
                node, Float64MultiArray, parameters.topic, reliable=True
            )
        else:
            self._server = ActionServer(
                node,
                self._type,
                parameters.action,
                self._execute,
                goal_callback=self._check_goal,
                cancel_callback=lambda _: CancelResponse.ACCEPT,
                callback_group=ReentrantCallbackGroup(),
            )

    def _target(self, handle: Any) -> float:
        position = handle.request.command.position
        return float(position[0] if self._parallel else position)

    def _reached(self, handle: Any) -> bool:
        return abs(self._target(handle) - self._fingers.position()) < self._config.tolerance

    def _end(self, stalled: bool) -> None:
        if self._running:
            self._running[2].set_result(stalled)
            self._running = None

    def _check_goal(self, goal: Any) -> GoalResponse:
        wrong = self._parallel and len(goal.command.position) != 1
        rejects = wrong or self._faults.gripper == "rejecting"
        return GoalResponse.REJECT if rejects else GoalResponse.ACCEPT

    async def _execute(self, handle: Any) -> Any:
        self._end(stalled=False)
        if self._faults.gripper == "aborting":
            handle.abort()
            return self._type.Result()
        ended = Future(executor=self._node.executor)
        self._running = (handle, self._physics.time, ended)
        self._fingers.command(self._target(handle))
        result = self._type.Result(stalled=await ended, reached_goal=self._reached(handle))
        if self._parallel:
            result.state = self._fingers.state()
        else:
            result.position = self._fingers.position()
        allowed = result.stalled and self._config.allow_stalling
        if handle.is_cancel_requested:
            handle.canceled()
        elif result.reached_goal or allowed:
            handle.succeed()
        else:
            handle.abort()
        return result
