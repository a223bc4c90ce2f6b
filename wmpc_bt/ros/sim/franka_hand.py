"""The simulated gripper behind the actions of franka_gripper, the driver of a Franka Hand."""

import math
from typing import Any

from rclpy.action import ActionServer, GoalResponse
from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.node import Node
from rclpy.task import Future

from wmpc_base.errors import InputError
from wmpc_bt.ros.clock import NANO
from wmpc_bt.ros.gripper_driver import action_type, franka_types
from wmpc_bt.ros.parameters import FaultParameters, GripperParameters
from wmpc_bt.ros.sim.fingers import SimFingers
from wmpc_bt.sim.physics import Physics

_PERIOD = NANO // 15  # between two states
_SHORT = 0.0003  # m by which homing finds the widest gap to be under the model's
_EPSILON = 0.005  # m by which a GripperCommand's grasp may be off its goal
_NEAR = 0.001  # m from its goal, within which a move has succeeded
_STILL, _STILL_FOR = 0.0001, 0.1  # m and s; then a command has ended


class SimFrankaHand:
    """It takes one command at a time, and aborts a gap beyond its widest.

    A grasp closes until it meets something. If that is not as wide as the goal says, it lets go.

    Args:
        node: The ROS node to create the topics and actions on.
        physics: The simulated cell.
        parameters: Name the interface, the actions and the joint.
        faults: The faults to inject, which may change at any time.

    Raises:
        InputError: That driver has no such interface.
    """

    def __init__(
        self, node: Node, physics: Physics, parameters: GripperParameters, faults: FaultParameters
    ) -> None:
        self._node, self._physics, self._faults = node, physics, faults
        self._fingers = SimFingers(node, physics, parameters, faults)
        self._widest = physics.scene.robot.max_opening - _SHORT
        self._stopped: Future | None = None
        self._still_width = self._still_since = 0.0
        self._grasps, self._published_at = False, -_PERIOD
        if parameters.interface == "franka":
            self._move_type, self._grasp_type = franka_types()
            self._actions = [
                (self._move_type, f"{parameters.node}/move", self._execute_move),
                (self._grasp_type, f"{parameters.node}/grasp", self._execute_grasp),
            ]
        elif parameters.interface == "gripper_command":
            self._type = action_type(parameters)
            self._actions = [(self._type, parameters.action, self._execute_command)]
        else:
            raise InputError(
                f"the parameter gripper.interface is {parameters.interface!r}; expected 'franka' "
                "or 'gripper_command', since gripper_driver is 'franka'"
            )
        self._servers: list[ActionServer] = []
        self.cycle()

    def cycle(self) -> None:
        """End a command once the fingers have stopped."""
        if not self._servers and self._faults.gripper != "inactive":
            options = {"goal_callback": self._check, "callback_group": ReentrantCallbackGroup()}
            self._servers = [ActionServer(self._node, *each, **options) for each in self._actions]
        width, now = self._physics.gripper.width(), self._physics.time
        if abs(width - self._still_width) > _STILL:
            self._still_width, self._still_since = width, now
        if self._stopped and now - self._still_since > _STILL_FOR:
            stopped, self._stopped = self._stopped, None
            stopped.set_result(width)

    def publish(self, now: int) -> None:
        """Publish the finger joint's state, if one is due.

        Args:
            now: The time on the ROS clock, in nanoseconds.
        """
        if not 0 < now - self._published_at < _PERIOD:
            self._published_at = now
            self._fingers.publish(now)

    def _check(self, _: Any) -> GoalResponse:
        return GoalResponse.REJECT if self._faults.gripper == "rejecting" else GoalResponse.ACCEPT

    async def _go(self, width: float, to: float) -> float:
        """Check a goal's `width`, and drive `to` a gap. Returns where they stop; NaN if refused."""
        if self._stopped or self._faults.gripper == "aborting" or not 0 <= width <= self._widest:
            return math.nan
        self._stopped = stopped = Future(executor=self._node.executor)
        self._still_since = self._physics.time
        self._fingers.command(self._fingers.joint.position(to))
        return float(await stopped)

    async def _move(self, width: float) -> bool:
        self._grasps = False
        return abs(await self._go(width, width) - width) < _NEAR

    async def _grasp(self, width: float, inner: float, outer: float) -> bool:
        if self._grasps:
            return False
        gap = await self._go(width, 0.0)
        self._grasps = width - inner < gap < width + outer
        if not self._grasps:
            self._fingers.command(self._fingers.joint.position(gap + _NEAR))
        return self._grasps

    async def _execute_move(self, handle: Any) -> Any:
        return self._move_type.Result(success=_end(handle, await self._move(handle.request.width)))

    async def _execute_grasp(self, handle: Any) -> Any:
        goal = handle.request
        success = await self._grasp(goal.width, goal.epsilon.inner, goal.epsilon.outer)
        return self._grasp_type.Result(success=_end(handle, success))

    async def _execute_command(self, handle: Any) -> Any:
        width = 2 * handle.request.command.position
        opens = width >= self._physics.gripper.width() - _NEAR
        success = await (self._move(width) if opens else self._grasp(width, _EPSILON, _EPSILON))
        reached = _end(handle, success)
        return self._type.Result(position=self._physics.gripper.width(), reached_goal=reached)


def _end(handle: Any, success: bool) -> bool:
    (handle.succeed if success else handle.abort)()
    return success
