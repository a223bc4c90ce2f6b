"""The two topics of the arm's driver."""

from array import array

import numpy as np
import rclpy.duration
from builtin_interfaces.msg import Duration
from rclpy.node import Node
from rclpy.qos import QoSProfile
from trajectory_msgs.msg import JointTrajectory, JointTrajectoryPoint

from wmpc_bt.ros.clock import NANO, RosClock
from wmpc_bt.ros.joint_states import JointStates
from wmpc_bt.ros.parameters import CellParameters
from wmpc_bt.ros.planner.points import Points


class ArmInterface:
    """Sends points to the controller, and has the joint states."""

    def __init__(
        self,
        node: Node,
        clock: RosClock,
        names: CellParameters,
        joints: tuple[str, ...],
        lead: float,
    ) -> None:
        self.states = JointStates(node, clock, names.joint_states, joints)
        self._clock, self._joints = clock, list(joints)
        # DDS must not deliver a message once it is too late, as it would after a network outage.
        qos = QoSProfile(depth=1, lifespan=rclpy.duration.Duration(seconds=lead))
        self._publisher = node.create_publisher(JointTrajectory, names.trajectory_topic, qos)

    def missing(self) -> str:
        """What is awaited of the driver; else empty."""
        if not self._clock.started:
            return "/clock"
        if not self._publisher.get_subscription_count():
            return f"a controller that listens on {self._publisher.topic_name}"
        return self.states.missing()

    def send(self, points: Points) -> None:
        """Publish, stamped with the first point's time, which has passed."""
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
