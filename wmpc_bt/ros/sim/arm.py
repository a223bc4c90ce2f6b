"""The simulated arm behind its controller's and its driver's topics."""

from collections import deque
from collections.abc import Iterable
from typing import Any

import numpy as np
from rclpy.node import Node
from sensor_msgs.msg import JointState as JointStateMessage
from trajectory_msgs.msg import JointTrajectory

from wmpc_base.pose import Array
from wmpc_bt.planning.trajectory import JointState
from wmpc_bt.ros.clock import NANO, to_stamp
from wmpc_bt.ros.declare import declare
from wmpc_bt.ros.parameters import (
    CellParameters,
    ControllerParameters,
    FaultParameters,
    SimParameters,
)
from wmpc_bt.ros.planner import lbr
from wmpc_bt.ros.polling import PollingSubscriber
from wmpc_bt.ros.sim.controller import Controller
from wmpc_bt.ros.sim.controller_topics import ControllerTopics
from wmpc_bt.ros.sim.driver import PERIOD, Driver, Servo
from wmpc_bt.sim.physics import Physics

_KEPT_REJECTIONS = 20


class SimArm:
    """Passes trajectories through the models of the controller and the driver to the physics.

    Args:
        node: The ROS node to create the topics and timers on.
        physics: The simulated cell.
        names: Name the topics and the joints.
        parameters: Describe the driver and the joints' own control.
        faults: The faults to inject, which may change at any time.
    """

    def __init__(
        self,
        node: Node,
        physics: Physics,
        names: CellParameters,
        parameters: SimParameters,
        faults: FaultParameters,
    ) -> None:
        robot = physics.scene.robot
        self._physics, self._faults, self._log = physics, faults, node.get_logger()
        self._names, self._open_loop = names.joint_names(robot), parameters.open_loop
        self._settings = declare(node, ControllerParameters)
        self._controller = Controller(self._names, robot.home, round(PERIOD * NANO))
        self._configure()
        by_effort = parameters.steady_error > 0
        self._topics = ControllerTopics(
            node, names.controller, self._controller, self._names, self._settings, by_effort
        )
        self._servo = Servo(robot.home, parameters.steady_error)
        self._interval, self._published_at = NANO / parameters.state_rate, 0
        self._cycle_at: int | None = None
        self._driver = Driver(self._names, robot.limits, robot.home, parameters.arm_lag)
        self._subscriber = PollingSubscriber(
            node, JointTrajectory, names.trajectory_topic, depth=10
        )
        self._publisher = node.create_publisher(JointStateMessage, names.joint_states, 10)
        self._delayed: deque[tuple[int, Any]] = deque()
        self._commands = deque([robot.home] * 3, maxlen=3)
        self._filtered = deque([robot.home] * 3, maxlen=3)
        self._reported = robot.home
        self._random = np.random.default_rng([physics.scene.seed, 3])
        self._rejected: deque[str] = deque(maxlen=_KEPT_REJECTIONS)
        self._most_acceleration = self._most_speed = 0.0

    def setpoints(self, now: int) -> JointState:
        """Run the controller and the driver for one period.

        Args:
            now: The time on the ROS clock, in nanoseconds.

        Returns:
            The set-points for each physics step of the next cycle, each part of shape (steps, n).
        """
        self._configure()
        self._receive(now)
        self._commands.append(self._controller.command(now).position)
        self._cycle_at = now
        self._measure()
        tripped = self._driver.tripped
        self._driver.step(self._commands[-1])
        if self._driver.tripped != tripped:
            self._log.error(f"{self._driver.tripped}; the driver takes no more commands")
        self._servo.step(self._driver.position, self._faults.arm)
        self._filtered.append(self._servo.position)
        return _smoothed(self._filtered, self._physics.step_times() - self._physics.time)

    def publish(self, now: int) -> None:
        """Publish the controller's state and the joint states.

        Args:
            now: The time on the ROS clock, in nanoseconds.
        """
        self._topics.publish(self._cycle_at or now, self._commands[-1], self._position())
        waits = now // self._interval == self._published_at // self._interval
        if self._faults.joint_states == "silent" or (waits and now != self._published_at):
            return
        self._published_at = now
        if self._faults.joint_states != "frozen":
            self._reported = self._position()
        order = np.arange(len(self._names))
        if self._faults.shuffle_joints:
            self._random.shuffle(order)
        message = JointStateMessage(
            name=[self._names[joint] for joint in order], position=self._reported[order].tolist()
        )
        message.header.stamp = to_stamp(now)
        self._publisher.publish(message)

    def report(self) -> dict[str, Any]:
        """The arm's state, with the trips, rejections, jumps and peak rates so far."""
        position, velocity = self._physics.joints()
        position_jump, velocity_jump = self._controller.largest_jump
        return {
            "position": position.tolist(),
            "command": self._commands[-1].tolist(),
            "speed": float(np.abs(velocity).max()),
            "tripped": self._driver.tripped,
            "rejected": list(self._rejected),
            "position_jump": float(position_jump),
            "velocity_jump": float(velocity_jump),
            "most_speed": self._most_speed,
            "most_acceleration": self._most_acceleration,
        }

    def own_state(self) -> dict[str, Any]:
        """The fields of the iiwa's LBRState. Its torques leave out the simulated contacts."""
        return {
            "session_state": lbr.COMMANDING_ACTIVE,
            "safety_state": int(self._faults.arm == "stopped"),
            "drive_state": lbr.DRIVES_ACTIVE,
            "measured_joint_position": self._reported,
            "external_torque": self._servo.torque,
        }

    def _configure(self) -> None:
        controller, settings = self._controller, self._settings
        controller.switch(settings.active)
        controller.override = settings.speed_scaling
        controller.blends = settings.allow_trajectory_replacement

    def _position(self) -> Array:
        return self._driver.position if self._open_loop else self._physics.joints()[0]

    def _receive(self, now: int) -> None:
        due = now + round(self._faults.plan_delay * NANO)
        self._delayed.extend((due, message) for message in self._subscriber.take())
        while self._delayed and self._delayed[0][0] <= now:
            _, message = self._delayed.popleft()
            if reason := self._controller.receive(message, now, self._position()):
                self._rejected.append(reason)
                self._log.error(f"the controller rejects a trajectory: {reason}")

    def _measure(self) -> None:
        """Update the peak commanded speed and acceleration, as ratios of the robot's limits."""
        (a, b, c), limits = self._commands, self._physics.scene.robot.limits
        speed = np.abs(c - b) / PERIOD / limits.velocity
        acceleration = np.abs(a - 2 * b + c) / PERIOD**2 / limits.acceleration
        self._most_speed = max(self._most_speed, float(speed.max()))
        self._most_acceleration = max(self._most_acceleration, float(acceleration.max()))


def _smoothed(commands: Iterable[Array], times: Array) -> JointState:
    """One period of the quadratic B-spline on the last three commands."""
    a, b, c = commands
    velocity, acceleration, t = (b - a) / PERIOD, (a - 2 * b + c) / PERIOD**2, times[:, None]
    return JointState(
        (a + b) / 2 + velocity * t + acceleration * t**2 / 2,
        velocity + acceleration * t,
        np.tile(acceleration, (len(times), 1)),
    )
