"""Reading joints by name from a JointState topic."""

from collections.abc import Sequence

import numpy as np
from rclpy.node import Node
from sensor_msgs.msg import JointState

from wmpc_bt.cell.arm import Measured
from wmpc_bt.ros.clock import RosClock
from wmpc_bt.ros.polling import PollingSubscriber

_DEPTH = 10  # another driver may share the topic, so the newest message need not be ours


class JointStates:
    """Reads some joints from a topic, which may list them in any order and among others.

    Args:
        node: The ROS node to create the topics and timers on.
        clock: The node's clock.
        topic: A sensor_msgs/JointState topic.
        names: The joints to read, in the order wanted.
    """

    def __init__(self, node: Node, clock: RosClock, topic: str, names: Sequence[str]) -> None:
        self._subscriber = PollingSubscriber(node, JointState, topic, _DEPTH)
        self._clock, self._names = clock, list(names)
        self._newest: Measured | None = None
        self._others: list[str] = []

    def take(self) -> list[Measured]:
        """The states that have come since the last call, oldest first."""
        states = []
        for message in self._subscriber.take():
            positions = dict(zip(message.name, message.position, strict=False))
            if not all(name in positions for name in self._names):
                self._others = list(positions)
            elif self._clock.started:
                position = np.array([positions[name] for name in self._names])
                states.append(Measured(self._clock.seconds(message.header.stamp), position))
        self._newest = states[-1] if states else self._newest
        return states

    def newest(self) -> Measured | None:
        """The newest state, or None if there has been none."""
        self.take()
        return self._newest

    def missing(self) -> str:
        """What has not arrived yet, for a message; "" once there has been a state."""
        if self._newest is not None:
            return ""
        found = f", which has only {', '.join(self._others)}" if self._others else ""
        return f"positions of {', '.join(self._names)} on {self._subscriber.topic}{found}"
