"""The `Scanner` port, on a PointCloud2 topic."""

from typing import Any

from rclpy.node import Node
from sensor_msgs.msg import PointCloud2

from wmpc_base.errors import InputError
from wmpc_base.pose import Array
from wmpc_bt.ros.clock import RosClock
from wmpc_bt.ros.polling import PollingSubscriber
from wmpc_bt.ros.ports.frames import Frames
from wmpc_perception.cloud.point_cloud2 import points_of


class RosScanner:
    """Decodes a cloud only when one is asked for.

    Args:
        node: The ROS node to create the topics and timers on.
        clock: The node's clock.
        frames: Looks up the cloud's frame.
        topic: A sensor_msgs/PointCloud2 topic.
        max_age: Seconds after which a cloud is too old to use.
    """

    def __init__(
        self, node: Node, clock: RosClock, frames: Frames, topic: str, max_age: float
    ) -> None:
        self._subscriber = PollingSubscriber(node, PointCloud2, topic)
        self._clock, self._frames, self._max_age = clock, frames, max_age
        self._message: Any = None
        self._stamp = 0.0
        self.problem = ""

    def scan(self) -> Array | None:
        """The newest cloud (points, 3) in the world frame; if None, `problem` says why."""
        for message in self._subscriber.take():
            self._message, self._stamp = message, self._clock.seconds(message.header.stamp)
        try:
            points, self.problem = self._points(), ""
        except InputError as error:
            points, self.problem = None, f"no cloud from {self._subscriber.topic}: {error}"
        return points

    def _points(self) -> Array:
        if self._message is None:
            raise InputError("none has come")
        if (age := self._clock.now() - self._stamp) > self._max_age:
            raise InputError(f"the newest is {age:.2f} s old; cloud.max_age is {self._max_age:g} s")
        header = self._message.header
        frame = self._frames.in_base(header.frame_id, header.stamp).matrix()
        points: Array = points_of(self._message) @ frame[:3, :3].T + frame[:3, 3]
        return points
