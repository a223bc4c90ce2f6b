"""What the planner and tree nodes tell ``wmpc-bt watch``. They do no work while nobody listens."""

import json
import time
import uuid
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import asdict
from typing import TYPE_CHECKING, Any

from rclpy.duration import Duration
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile
from std_msgs.msg import String

from wmpc_bt.cell.motion_loop import MotionLoop
from wmpc_bt.planning.planner import Planner, PlanUpdate
from wmpc_bt.robot.model import Robot
from wmpc_bt.ros.clock import NANO, RosClock, nanoseconds
from wmpc_bt.ros.parameters import PlannerParameters
from wmpc_bt.telemetry.event import Event
from wmpc_bt.telemetry.motion import MotionProbe

if TYPE_CHECKING:  # the planner node does not need py_trees
    from wmpc_bt.telemetry.tree import TreeProbe

TOPIC = "telemetry"
# A watcher that falls further behind loses messages; the sender never waits for it.
QOS = QoSProfile(depth=200, durability=DurabilityPolicy.TRANSIENT_LOCAL)
_BATCH = 0.025  # s of events in one message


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
        self._channel, self._clock = _Channel(node, clock), clock
        self._run, self._listeners = run | {"id": uuid.uuid4().hex}, 0

    def await_watcher(self, timeout: float, interrupted: Callable[[], bool]) -> None:
        """Block until ``wmpc-bt watch`` subscribes.

        Args:
            timeout: The longest wait, in wall seconds.
            interrupted: Polled while waiting. The wait ends early when it returns true.

        Raises:
            TimeoutError: No watcher came in time.
        """
        deadline = time.monotonic() + timeout
        while not (self._channel.listeners() or interrupted()):
            if time.monotonic() > deadline:
                raise TimeoutError(f"after {timeout:g} s there is still no sign of `wmpc-bt watch`")
            time.sleep(0.05)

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
