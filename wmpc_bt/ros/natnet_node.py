"""The NatNet node: publishes the rigid bodies that Motive streams."""

import time

from geometry_msgs.msg import PoseStamped
from rclpy.node import Node
from rclpy.publisher import Publisher
from rclpy.qos import qos_profile_sensor_data

from wmpc_base.pose import Pose
from wmpc_bt.ros.clock import NANO, to_stamp, wall_clock
from wmpc_bt.ros.convert import pose_message
from wmpc_bt.ros.declare import declare
from wmpc_bt.ros.parameters import NatNetParameters, body_topic
from wmpc_bt.ros.process import Process
from wmpc_perception.natnet_source import NatNetSource
from wmpc_perception.tracker import MAX_BODIES


class NatNetNode:
    """Publishes each tracked body, stamped with its exposure, and nothing for a hidden one.

    Args:
        node: The ROS node to create the topics and timers on.
    """

    def __init__(self, node: Node) -> None:
        self._node, self._parameters = node, declare(node, NatNetParameters)
        self.source = NatNetSource(self._parameters.source(), self._publish)
        self._publishers: dict[str, Publisher | None] = {}
        self._topics: dict[str, str] = {}
        self._said: str | None = None
        self._noted: set[str] = set()
        node.create_timer(1.0, self._report, clock=wall_clock())

    def _publish(self, name: str, stamp: float, pose: Pose | None, tracked: bool | None) -> None:
        """Runs on the source's thread, so that a pose does not wait for the executor."""
        if name not in self._publishers and len(self._publishers) < MAX_BODIES:
            self._publishers[name] = self._publisher(name)
        if pose is None or tracked is False or not (publisher := self._publishers.get(name)):
            return
        message, age = PoseStamped(pose=pose_message(pose)), time.monotonic() - stamp
        now = self._node.get_clock().now().nanoseconds
        message.header.stamp = to_stamp(max(now - round(age * NANO), 0))
        message.header.frame_id = self._parameters.frame
        publisher.publish(message)

    def _publisher(self, name: str) -> Publisher | None:
        topic, log = body_topic(self._parameters.topic, name), self._node.get_logger()
        if (owner := self._topics.setdefault(topic, name)) != name:
            log.error(
                f"{name!r} is left out: {topic} is the topic of {owner!r}; rename one of them"
            )
            return None
        log.info(f"{name!r} is on {topic}")
        return self._node.create_publisher(PoseStamped, topic, qos_profile_sensor_data)

    def _report(self) -> None:
        for note in self.source.notes():
            if note not in self._noted:
                self._noted.add(note)
                self._node.get_logger().warning(note)
        if (problem := self.source.problem()) == self._said:
            return
        self._said = problem
        if problem:
            self._node.get_logger().warning(problem)
        else:
            self._node.get_logger().info(f"receiving from {self.source.server()}")


def run(process: Process) -> int:
    """Publish until interrupted, and return the exit status.

    Args:
        process: Holds the node, and handles signals.
    """
    source = NatNetNode(process.node).source
    process.begin()
    with source:
        process.spin()
    return 0
