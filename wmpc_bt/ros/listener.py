"""Subscribing to the telemetry of a planner node and a tree node. It commands nothing."""

import json
import os
from collections import deque
from collections.abc import Callable
from typing import Any

from rclpy.exceptions import InvalidTopicNameException
from std_msgs.msg import String

from wmpc_base.errors import InputError
from wmpc_bt.ros.process import Process
from wmpc_bt.ros.telemetry import QOS, TOPIC
from wmpc_bt.telemetry.event import Event, Sink

_MAX_HELD = 500  # events


class _EventMerger:
    """Buffers a run's first events until the planner node has sent its name and settings."""

    def __init__(self, sink: Sink) -> None:
        self._sink, self._about = sink, dict[str, Any]()
        self._held: deque[Event] = deque()

    def receive(self, message: String) -> None:
        batch = json.loads(message.data)
        self._about = batch["about"] or self._about
        self._held.extend(batch["events"])
        ended = any("outcome" in event for event in batch["events"])
        if self._about or ended or len(self._held) > _MAX_HELD:
            while self._held:
                event = self._held.popleft()
                if "run" in event:
                    event["run"] |= self._about
                self._sink(event)


def listen(sink: Sink, namespace: str, until: Callable[[], bool]) -> None:
    """Pass on the telemetry of a ROS run, until interrupted or told to stop.

    Args:
        sink: Takes each event.
        namespace: The namespace of the planner and tree nodes.
        until: Polled between messages. Listening stops when it returns true.
    """
    merger, prefix = _EventMerger(sink), f"/{namespace.strip('/')}".rstrip("/")
    with Process(f"wmpc_watch_{os.getpid()}") as process:
        try:
            for node in ("wmpc_planner", "wmpc_tree"):
                topic = f"{prefix}/{node}/{TOPIC}"
                process.node.create_subscription(String, topic, merger.receive, QOS)
        except InvalidTopicNameException as error:
            raise InputError(f"--namespace is {namespace!r}; expected a ROS name") from error
        process.begin()
        process.spin(until)
        process.spin_until(lambda: False, 0.3)  # for what is still on its way
