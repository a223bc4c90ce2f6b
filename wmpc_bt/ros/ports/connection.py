"""A cell whose ports are ROS topics and actions."""

import time
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import rclpy
from rclpy.node import Node

from wmpc_bt.ros import parameters
from wmpc_bt.ros.clock import LockstepClient, RosClock
from wmpc_bt.ros.controller_topics import ControllerStates
from wmpc_bt.ros.declare import declare, declare_gripper, declare_scene
from wmpc_bt.ros.joint_states import JointStates
from wmpc_bt.ros.ports.frames import Frames
from wmpc_bt.ros.ports.gripper import RosGripper
from wmpc_bt.ros.ports.motion import RosMotion
from wmpc_bt.ros.ports.poses import RosPoses
from wmpc_bt.ros.ports.scanner import RosScanner
from wmpc_bt.ros.ports.torque import RosTorque
from wmpc_bt.world.preload import preload_shapes

_POLL = 0.02  # s


class CellConnection:
    """Connects a node to the planner node, the gripper's driver and the sensors.

    It declares the cell's parameters and the groups ``motion``, ``gripper``, ``vacuum``,
    ``poses``, ``cloud`` and ``torque`` on the node. Tick the tree from a timer of that node, in its
    default callback group, as py_trees_ros does. If the node is not spun, the heartbeat stops and
    the arm brakes.

    Args:
        node: Your own rclpy node.
        scene: A shipped scene's name or a file, for when the parameter `scene` is not set.

    Attributes:
        cell: For ``tree.setup(cell=...)``.
        scene, clock: Internal.

    Raises:
        InputError: A parameter or the scene has a mistake.
    """

    def __init__(self, node: Node, scene: str | Path = "") -> None:
        names, layout = declare_scene(node, str(scene))
        preload_shapes()
        self._node, self.scene, self.clock = node, layout, RosClock(node)
        clock, robot, frames = self.clock, layout.robot, Frames(node, names.base_frame)
        states = JointStates(node, clock, names.joint_states, names.joint_names(robot))
        motion = declare(node, parameters.MotionParameters)
        controller = ControllerStates(node, clock, names.controller, names.joint_names(robot))
        self._motion = RosMotion(node, clock, robot, states, motion, controller)
        self._gripper = RosGripper(node, clock, declare_gripper(node, robot), robot)
        poses = declare(node, parameters.PoseParameters)
        self._poses = RosPoses(node, clock, layout, poses, frames)
        cloud = declare(node, parameters.CloudParameters)
        topic = cloud.topic or (parameters.CLOUD_TOPIC if layout.depth_sensor else "")
        self._scanner = RosScanner(node, clock, frames, topic, cloud.max_age) if topic else None
        torque = declare(node, parameters.TorqueParameters)
        self._torque = RosTorque(node, clock, torque, names.robot_name, names.joint_names(robot))
        self.cell = layout.cell(
            clock=clock,
            motion=self._motion,
            gripper=self._gripper,
            poses=self._poses,
            scanner=self._scanner,
            torque_sensor=None if layout.torque_noise is None else self._torque,
        )
        lag = declare(node, parameters.LagParameters).arm_lag
        self.cell.settings = replace(layout.settings, lag=lag)
        self._lockstep, self._connected = LockstepClient(node, clock, slack=2 * _POLL), False
        node.create_timer(_POLL, self._poll)

    def wait(self, timeout: float = 300.0, interrupted: Callable[[], bool] = lambda: False) -> None:
        """Spin the node until the planner node, the arm and the gripper are there.

        Args:
            timeout: The longest wait, in wall seconds.
            interrupted: Polled while waiting. The wait ends early when it returns true.

        Raises:
            TimeoutError: Something has not appeared in time, or the gripper reports and yet its
                controller does not start. The message says what.
        """
        start, said = time.monotonic(), ""
        while (missing := self._missing()) and not interrupted():
            if why := self._gripper.never_activated():
                raise TimeoutError(why)
            if (waited := time.monotonic() - start) > timeout:
                raise TimeoutError(f"after {timeout:g} s there is still no sign of {missing}")
            if missing != said and waited > 2:
                self._node.get_logger().info(f"waiting for {(said := missing)}")
            self._spin_once()
        self._poll()

    def problems(self) -> list[str]:
        """Why poses or clouds do not get through, which a behaviour cannot know."""
        cloud = self._scanner.problem if self._scanner else ""
        return [*self._poses.problems(), *filter(None, [cloud])]

    def close(self, timeout: float = 2.0) -> None:
        """Cancel this cell's motion, and spin the node until that is confirmed.

        Call it before the node is destroyed: py_trees_ros's `shutdown` cancels no goals. A tree
        that goes on ticking moves nothing from here on.

        Args:
            timeout: The longest wait for the confirmation, in wall seconds.
        """
        self._motion.close()
        self._gripper.close()
        deadline = time.monotonic() + timeout
        while not self._motion.idle() and time.monotonic() < deadline and self._node.context.ok():
            self._motion.poll()
            self._spin_once()

    def _missing(self) -> str:
        if not self.clock.started:
            return "/clock, which use_sim_time needs"
        return self._motion.missing() or self._gripper.missing()

    def _poll(self) -> None:
        now = self.clock.now()
        self._poses.poll()
        self._gripper.poll()
        self._torque.poll()
        self._motion.poll()
        self._connected = self._connected or not self._missing()
        if self._connected:
            self._lockstep.done(now)

    def _spin_once(self) -> None:
        executor = self._node.executor
        if executor and self._node in executor.get_nodes():
            executor.spin_once(timeout_sec=_POLL)
        else:
            rclpy.spin_once(self._node, timeout_sec=_POLL)
