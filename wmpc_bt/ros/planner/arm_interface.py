"""The topics of the arm's driver and of its controller."""

import math
from array import array
from time import monotonic
from typing import Any

import numpy as np
import rclpy.duration
from builtin_interfaces.msg import Duration
from rclpy.node import Node
from rclpy.qos import QoSProfile
from trajectory_msgs.msg import JointTrajectory, JointTrajectoryPoint

from wmpc_bt.cell.arm import Measured
from wmpc_bt.ros import controller_settings
from wmpc_bt.ros.clock import NANO, RosClock
from wmpc_bt.ros.controller_topics import ControllerStates, RemoteParameters
from wmpc_bt.ros.joint_states import JointStates
from wmpc_bt.ros.parameters import CellParameters, PlannerParameters, TorqueParameters, Words
from wmpc_bt.ros.planner import lbr
from wmpc_bt.ros.planner.controller_monitor import INACTIVE
from wmpc_bt.ros.planner.points import Points
from wmpc_bt.ros.polling import PollingSubscriber
from wmpc_bt.ros.ports.torque import RosTorque, lbr_state_type

_DISCOVERY = 2.0  # wall s from a controller's subscription until all else of it has been found


class ArmInterface:
    """Sends trajectories to the controller, and reads what it and the driver report.

    Args:
        node: The ROS node to create the topics and timers on.
        clock: The node's clock.
        names: Name the topics.
        joints: The driver's joint names, base first.
        parameters: The planner node's. A message that takes over `lead_time` is dropped.
        torque: Name the topics of the iiwa's own state and of the external torques.

    Attributes:
        controller: The controller's states.
    """

    def __init__(
        self,
        node: Node,
        clock: RosClock,
        names: CellParameters,
        joints: Words,
        parameters: PlannerParameters,
        torque: TorqueParameters,
    ) -> None:
        self._states = JointStates(node, clock, names.joint_states, joints)
        self.controller = ControllerStates(node, clock, names.controller, joints)
        self._settings = RemoteParameters(node, names.controller, controller_settings.NAMES)
        self._clock, self._joints, self._parameters = clock, list(joints), parameters
        limited = parameters.max_external_torque
        self._torque = RosTorque(node, clock, torque, names.robot_name, joints) if limited else None
        lbr_state, _ = torque.topics(names.robot_name)
        kind = lbr_state_type() if len(joints) == 7 else None
        self._lbr_states = PollingSubscriber(node, kind, lbr_state) if kind else None
        self._lbr: tuple[float, Any] = (-math.inf, None)  # it has no header, so: when it came
        self._found_at = math.inf
        # DDS must not deliver a message once it is too late, as it would after a network outage.
        qos = QoSProfile(depth=1, lifespan=rclpy.duration.Duration(seconds=parameters.lead_time))
        self._publisher = node.create_publisher(JointTrajectory, names.trajectory_topic, qos)

    def measured(self) -> Measured | None:
        """The newest joint state, with the iiwa's own measurement while that is fresh."""
        state, own = self._states.newest(), self._lbr_state()
        if state and own and np.isfinite(own.measured_joint_position).all():
            return Measured(state.stamp, np.array(own.measured_joint_position))
        return state

    def missing(self) -> str:
        """What is still lacking of the clock and the driver, for a message; else ""."""
        self._states.take()
        if not self._clock.started:
            return "/clock"
        if not self._publisher.get_subscription_count():
            self._found_at = math.inf
            return f"a controller that listens on {self._publisher.topic_name}"
        self._found_at = min(self._found_at, monotonic())
        return self._states.missing()

    def awaited(self) -> str:
        """What a controller that has just been found has yet to say, for a message; else ""."""
        is_new = monotonic() < self._found_at + _DISCOVERY
        if self._settings.values() is None and (is_new or self._settings.offered()):
            return "the controller's parameters"
        if is_new and self.controller.readable and not self.controller.newest():
            return f"the controller's state on {self.controller.topic}"
        return ""

    def objection(self) -> str:
        """Why the controller or the arm must not be sent a plan; else ""."""
        settings = self._settings.values() or {}
        self.controller.reports_override |= controller_settings.SCALING in settings
        if objections := controller_settings.objections(settings):
            return objections[0]
        if not self.controller.newest() and self.controller.offered() and not self.awaited():
            return INACTIVE
        own = self._lbr_state()
        return (lbr.objection(own) if own else "") or self._overload()

    def blind_spots(self) -> list[str]:
        """The checks that cannot be made with what has been found, for the log."""
        spots = []
        if self._settings.values() is None:
            spots.append("the controller does not give its parameters, so they are not checked")
        if not self.controller.newest():
            cause = "" if self.controller.readable else ", since control_msgs is not installed"
            spots.append(
                f"{self.controller.topic} cannot be read{cause}; a speed override or an inactive "
                "controller would go unnoticed"
            )
        if self._torque and self._torque.external_torque() is None:
            spots.append("max_external_torque has no effect while no external torques come")
        return spots

    def _overload(self) -> str:
        torque = self._torque.external_torque() if self._torque else None
        if torque is None or np.abs(torque).max() <= (most := self._parameters.max_external_torque):
            return ""
        joint = int(np.abs(torque).argmax())
        return (
            f"the external torque on {self._joints[joint]} is {abs(torque[joint]):.0f} N m, and "
            f"max_external_torque is {most:g} N m; check whether the arm has hit something, and "
            "whether it knows its tool's load"
        )

    def _lbr_state(self) -> Any:
        now = self._clock.now()
        for message in self._lbr_states.take() if self._lbr_states else ():
            self._lbr = now, message
        return self._lbr[1] if now - self._lbr[0] <= self._parameters.max_state_age else None

    def send(self, points: Points) -> None:
        """Publish a JointTrajectory.

        Args:
            points: The trajectory. The first point's time, which has passed, becomes the stamp.
        """
        message = JointTrajectory(joint_names=self._joints)
        message.header.stamp = self._clock.stamp(points.times[0])
        counts = np.round(points.times * NANO).astype(np.int64)
        for count, state in zip((counts - counts[0]).tolist(), points.states, strict=True):
            positions, velocities, accelerations = (array("d", part.tobytes()) for part in state)
            message.points.append(
                JointTrajectoryPoint(
                    positions=positions,
                    velocities=velocities,
                    accelerations=accelerations,
                    time_from_start=Duration(sec=count // NANO, nanosec=count % NANO),
                )
            )
        self._publisher.publish(message)
