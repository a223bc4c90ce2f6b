"""Where other frames are in the robot's base frame."""

from typing import Any

from builtin_interfaces.msg import Time
from rclpy.node import Node
from rclpy.time import Time as RosTime

from wmpc_base.errors import InputError
from wmpc_base.pose import Pose


class Frames:
    """Looks frames up in tf2, if that is installed. It subscribes at the first look-up.

    Args:
        node: The ROS node to create the topics and timers on.
        base: The name of the robot's base frame.
    """

    def __init__(self, node: Node, base: str) -> None:
        self._node, self._base = node, base
        self._buffer: Any = None
        self._listener: Any = None

    def is_base(self, frame: str) -> bool:
        """Whether a frame_id names the base frame.

        Args:
            frame: A message's frame_id.
        """
        return frame.lstrip("/") == self._base

    def in_base(self, frame: str, stamp: Time) -> Pose:
        """A frame's pose in the base frame.

        Args:
            frame: A message's frame_id.
            stamp: The time to look it up at. If tf2 lags behind that, the newest transform is used.

        Raises:
            InputError: tf2 is not installed, or does not know the frame.
        """
        if self.is_base(frame):
            return Pose()
        problem = f"its frame is {frame!r}, and not {self._base!r}"
        try:
            import tf2_ros
        except ImportError:
            raise InputError(f"{problem}, and tf2_ros is not installed") from None
        if self._buffer is None:
            self._buffer = tf2_ros.Buffer()
            self._listener = tf2_ros.TransformListener(self._buffer, self._node)
        for time in (RosTime.from_msg(stamp), RosTime()):
            try:
                found = self._buffer.lookup_transform(self._base, frame.lstrip("/"), time)
            except tf2_ros.TransformException as error:
                cause = str(error).strip()
                continue
            p, q = found.transform.translation, found.transform.rotation
            return Pose((p.x, p.y, p.z), (q.x, q.y, q.z, q.w))
        raise InputError(f"{problem}, and tf2 cannot join them: {cause}")
