"""The simulated arm's ``robot_description``, as its driver would publish it."""

import posixpath

from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile
from std_msgs.msg import String

from wmpc_bt.robot.description import write_description
from wmpc_bt.robot.model import Robot
from wmpc_bt.ros.parameters import CellParameters


def publish_description(node: Node, robot: Robot, names: CellParameters) -> None:
    """Publish it once, latched, in the namespace of the joint states.

    Args:
        node: Keeps the publisher.
        robot: The arm as it really is.
        names: The driver's names for its joints, its base and its topics.
    """
    topic = posixpath.join(posixpath.dirname(names.joint_states), "robot_description")
    latched = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
    urdf = write_description(robot, names.joint_names(robot), names.base_frame)
    node.create_publisher(String, topic, latched).publish(String(data=urdf))
