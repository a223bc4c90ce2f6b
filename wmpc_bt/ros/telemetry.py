"""What the planner and tree nodes tell ``wmpc-bt watch``, and how that listens.

The nodes do no work while nobody listens, and a listener commands nothing.
"""

import json
import os
import time
import uuid
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import asdict
from typing import TYPE_CHECKING, Any

from rclpy.duration import Duration
from rclpy.exceptions import InvalidTopicNameException
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile
from std_msgs.msg import String

from wmpc_base.errors import InputError
from wmpc_bt.cell.motion_loop import MotionLoop
from wmpc_bt.planning.planner import Planner, PlanUpdate
from wmpc_bt.robot.model import Robot
from wmpc_bt.ros.clock import NANO, RosClock, nanoseconds
from wmpc_bt.ros.parameters import PlannerParameters
from wmpc_bt.ros.process import Process
from wmpc_bt.telemetry.event import Event, Sink
from wmpc_bt.telemetry.motion import MotionProbe

if TYPE_CHECKING:  # the planner node does not need py_trees
    from wmpc_bt.telemetry.tree import TreeProbe

TOPIC = "telemetry"
# A watcher that falls further behind loses messages; the sender never waits for it.
QOS = QoSProfile(depth=200, durability=DurabilityPolicy.TRANSIENT_LOCAL)
_BATCH = 0.025  # s of events in one message
_MAX_HELD = 500  # events


class _Channel:
    """``~/telemetry``: JSON with `events`, timed as ROS stamps are, and `about`."""

    def __init__(self, node: Node, clock: RosClock) -> None:
        self.publisher = node.create_publisher(String, f"~/{TOPIC}", QOS)
        self._log, self._events, self._since = node.get_logger(), list[Event](), 0.0
        self._clock, self._broken = clock, False

    def listeners(self) -> int:
        return 0 if self._broken else int(self.publisher.get_subscription_count())

    def add(self, event: Event, shift: float = 0.0) -> None:
        shift += nanoseconds(self._clock.stamp(1.0)) / NANO - 1.0
        event["time"] += shift
        if "plan_end" in event:
            event["plan_end"] += shift
        self._events.append(event)

    def send(self, now: float, about: Callable[[], dict[str, Any]] = dict) -> None:
        if now >= self._since + _BATCH:
            self._since = now
            self.flush(about())

    def flush(self, about: dict[str, Any]) -> None:
        events, self._events = self._events, []
        self.publisher.publish(String(data=json.dumps({"about": about, "events": events})))

    @contextmanager
    def catching_errors(self) -> Iterator[None]:
        """Log an error and stop the telemetry, which must never stop a node that moves an arm."""
        try:
            yield
        except Exception as error:
            self._broken = True
            self._log.error(f"telemetry has stopped: {error!r}")


class PlannerTelemetry:
    """Publishes joints, plans, waypoints, solve times and clearance.

    Args:
        node: The ROS node to create the topics and timers on.
        clock: The node's clock.
        robot: The robot, for tool poses and clearance.
        parameters: The planner node's, which are sent as the run's settings.
        behind: Gives the seconds by which planning time is behind the clock.
    """

    def __init__(
        self,
        node: Node,
        clock: RosClock,
        robot: Robot,
        parameters: PlannerParameters,
        behind: Callable[[], float],
    ) -> None:
        self._channel, self._probe = _Channel(node, clock), MotionProbe(robot)
        self._clock, self._parameters, self._behind = clock, parameters, behind

    def cycle(
        self, planner: Planner, loop: MotionLoop, planned: float, update: PlanUpdate | None
    ) -> None:
        """Publish a cycle's events. Call it once the cycle's plan has been sent.

        Args:
            planner: The planner, for its settings.
            loop: The motion loop, which is only read.
            planned: The planning time at which the plan starts, in seconds.
            update: The planner's result, or None if it did not run.
        """
        channel, clock = self._channel, self._clock
        if not (channel.listeners() and clock.started):
            return
        with channel.catching_errors():
            channel.add(self._probe.sample(loop, planned, update), self._behind())
            channel.add(self._probe.measure(loop, clock.now()))
            channel.send(clock.now(), lambda: self._about(planner))

    def _about(self, planner: Planner) -> dict[str, Any]:
        keys, given = PlannerParameters.by_name(), asdict(self._parameters)
        settings = {name: given[key.name] for name, key in keys.items()} | asdict(planner.settings)
        return {"planner": self._parameters.planner, "settings": settings}


class TreeTelemetry:
    """Publishes the run's description, the tree's statuses, poses, the gripper and the outcome.

    Args:
        node: The ROS node to create the topics and timers on.
        clock: The node's clock.
        run: The run's description, from `describe_run`.
    """

    def __init__(self, node: Node, clock: RosClock, run: dict[str, Any]) -> None:
        self._node, self._channel, self._clock = node, _Channel(node, clock), clock
        self._run, self._listeners = run | {"id": uuid.uuid4().hex}, 0

    def await_watcher(
        self, timeout: float, interrupted: Callable[[], bool], name: str = ""
    ) -> None:
        """Block until ``wmpc-bt watch`` subscribes.

        Args:
            timeout: The longest wait, in wall seconds.
            interrupted: Polled while waiting. The wait ends early when it returns true.
            name: The node that has to subscribe; by default any will do.

        Raises:
            TimeoutError: No watcher came in time.
        """
        deadline = time.monotonic() + timeout
        while not (self._is_watched(name) or interrupted()):
            if time.monotonic() > deadline:
                who = f"the recorder {name}" if name else "`wmpc-bt watch`"
                raise TimeoutError(f"after {timeout:g} s there is still no sign of {who}")
            time.sleep(0.05)

    def _is_watched(self, name: str) -> bool:
        if not name:
            return self._channel.listeners() > 0
        known = self._node.get_subscriptions_info_by_topic(self._channel.publisher.topic_name)
        named = any(entry.node_name == name for entry in known)
        return named and self._channel.listeners() >= len(known)  # being known is not yet matched

    def tick(self, probe: "TreeProbe") -> None:
        """Publish what has changed. Call it after each tick.

        Args:
            probe: Reads the tree and its cell.
        """
        channel, now = self._channel, self._clock.now()
        before, self._listeners = self._listeners, channel.listeners()
        if not self._listeners:
            return
        with channel.catching_errors():
            if self._listeners > before:
                probe.forget()
                channel.add(Event(time=now, run=self._run | {"nodes": probe.outline()}))
            channel.add(probe.sample(now))
            channel.send(now)

    def end(self, probe: "TreeProbe", failure: str) -> None:
        """Publish the outcome, and give it a second to arrive.

        Args:
            probe: Reads the tree and its cell.
            failure: Why the tree failed; "" for success.
        """
        self.tick(probe)
        if self._listeners:
            with self._channel.catching_errors():
                outcome = {"success": not failure, "reason": failure}
                self._channel.add(Event(time=self._clock.now(), outcome=outcome))
                self._channel.flush({})
                self._channel.publisher.wait_for_all_acked(Duration(seconds=1))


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


def listen(
    sink: Sink, namespace: str, until: Callable[[], bool], linger: float = 0.0
) -> Callable[[], bool]:
    """Pass on the telemetry of a ROS run, until interrupted or told to stop.

    Args:
        sink: Takes each event.
        namespace: The namespace of the planner and tree nodes; by default the listener's own.
        until: Polled between messages. Listening stops when it returns true.
        linger: Wall seconds for which an interrupt still waits for `until`.

    Returns:
        A function that says whether there has been an interrupt, also a later one.
    """
    merger, prefix = _EventMerger(sink), f"/{namespace.strip('/')}/" * bool(namespace.strip("/"))
    with Process(f"wmpc_watch_{os.getpid()}") as process:
        try:
            for node in ("wmpc_planner", "wmpc_tree"):
                topic = f"{prefix}{node}/{TOPIC}"
                process.node.create_subscription(String, topic, merger.receive, QOS)
        except InvalidTopicNameException as error:
            raise InputError(f"--namespace is {namespace!r}; expected a ROS name") from error
        process.begin()
        process.spin(until)
        process.spin_until(until, linger)
        process.spin_until(lambda: False, 0.3)  # for what is still on its way
    return lambda: process.interrupted
