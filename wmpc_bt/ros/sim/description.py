"""The simulated arm's ``robot_description``, as its driver would publish it."""

import posixpath
from xml.etree.ElementTree import SubElement, fromstring, tostring

from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile
from std_msgs.msg import String

from wmpc_bt.robot.description import write_description
from wmpc_bt.robot.model import Robot
from wmpc_bt.ros.parameters import CellParameters


def publish_description(node: Node, robot: Robot, names: CellParameters, open_loop: bool) -> None:
    """Publish it once, latched, in the namespace of the controller and its manager.

    Args:
        node: Keeps the publisher.
        robot: The arm as it really is.
        names: The driver's names for its joints, its base and its topics.
        open_loop: The joint states are the filtered command, which lbr's URDF says too.
    """
    topic = posixpath.join(posixpath.dirname(names.controller), "robot_description")
    latched = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
    joints = names.joint_names(robot)
    root = fromstring(write_description(robot, joints, names.base_frame))
    system = SubElement(root, "ros2_control", name=robot.name, type="system")
    SubElement(SubElement(system, "hardware"), "param", name="open_loop").text = str(open_loop)
    for joint in joints:
        SubElement(system, "joint", name=joint)
    urdf = tostring(root, "unicode")
    node.create_publisher(String, topic, latched).publish(String(data=urdf))
