"""A subscription that is read when its messages are needed."""

from collections import deque
from typing import Any

from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.node import Node
from rclpy.qos import QoSProfile, ReliabilityPolicy


class _NeverScheduled(ReentrantCallbackGroup):
    """Keeps its subscriptions from waking the executor."""

    def can_execute(self, entity: Any) -> bool:
        return False


class PollingSubscriber:
    """The last few messages of a topic; older ones are dropped, so there is never a backlog.

    An executor runs timers before subscriptions. After a pause, a cycle that relied on callbacks
    would judge by messages from before the pause, and take a healthy sender for a silent one.

    Args:
        node: The ROS node to create the topics and timers on.
        kind: The message type.
        topic: The topic's name.
        depth: How many messages are kept.
        reliable: Ask for retransmission. Without it, publishers of either reliability are heard.
    """

    def __init__(
        self, node: Node, kind: type, topic: str, depth: int = 1, reliable: bool = False
    ) -> None:
        policy = ReliabilityPolicy.RELIABLE if reliable else ReliabilityPolicy.BEST_EFFORT
        self._kind, self._depth = kind, depth
        self._messages: deque[tuple[Any, int]] = deque(maxlen=depth)
        # The callback serves executors that pay no heed to callback groups.
        self._subscription = node.create_subscription(
            kind,
            topic,
            lambda message: self._messages.append((message, 0)),
            QoSProfile(depth=depth, reliability=policy),
            callback_group=_NeverScheduled(),
        )
        self.topic: str = self._subscription.topic_name

    def take(self) -> list[Any]:
        """The messages that have come since the last call, oldest first."""
        return [message for message, _ in self.take_timed()]

    def take_timed(self) -> list[tuple[Any, int]]:
        """The same, each with its arrival on the system's clock in ns; 0 if that is not known."""
        with self._subscription.handle:
            for _ in range(self._depth):
                taken = self._subscription.handle.take_message(self._kind, False)
                if taken is None:
                    break
                self._messages.append((taken[0], taken[1].get("received_timestamp", 0)))
        return [self._messages.popleft() for _ in range(len(self._messages))]
