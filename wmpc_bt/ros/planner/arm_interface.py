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
from wmpc_bt.ros.parameters import CellParameters, Words
from wmpc_bt.ros.planner.points import Points


class ArmInterface:
    """Sends trajectories to the controller, and reads the joint states.

    Args:
        node: The ROS node to create the topics and timers on.
        clock: The node's clock.
        names: Name the two topics.
        joints: The driver's joint names, base first.
        lead: The seconds that a message has to arrive. A later one is dropped.
    """

    def __init__(
        self, node: Node, clock: RosClock, names: CellParameters, joints: Words, lead: float
    ) -> None:
        self.states = JointStates(node, clock, names.joint_states, joints)
        self._clock, self._joints = clock, list(joints)
        # DDS must not deliver a message once it is too late, as it would after a network outage.
        qos = QoSProfile(depth=1, lifespan=rclpy.duration.Duration(seconds=lead))
        self._publisher = node.create_publisher(JointTrajectory, names.trajectory_topic, qos)

    def missing(self) -> str:
        """What is still lacking of the clock and the driver, for a message; else ""."""
        if not self._clock.started:
            return "/clock"
        if not self._publisher.get_subscription_count():
            return f"a controller that listens on {self._publisher.topic_name}"
        return self.states.missing()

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
