"""One motion goal that runs in the planner node."""

import uuid
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np
from unique_identifier_msgs.msg import UUID
from wmpc_bt_interfaces.action import MoveThrough
from wmpc_bt_interfaces.msg import GoalUpdate

from wmpc_base.pose import Pose
from wmpc_bt.cell.motion_goal import checked_waypoints
from wmpc_bt.cell.ports import GoalStatus, Progress
from wmpc_bt.planning.waypoint import Waypoint
from wmpc_bt.robot.model import Robot
from wmpc_bt.ros.clock import RosClock
from wmpc_bt.ros.convert import waypoint_message, world_message
from wmpc_bt.ros.parameters import MotionParameters
from wmpc_bt.world.world import World

_HEARTBEAT = 0.04  # s
_RETRY = 0.3  # s; DDS drops an answer to a client that the server has not quite discovered
_SAME_PLACE = 0.001  # m or rad
_OUTCOMES = {
    MoveThrough.Result.ARRIVED: GoalStatus.ARRIVED,
    MoveThrough.Result.CANCELLED: GoalStatus.CANCELLED,
}


@dataclass(frozen=True, kw_only=True)
class Channel:
    """The connection to the planner node, which all goals of a client share.

    Attributes:
        wake: Asks for the goals to be advanced as soon as the executor is free.
    """

    client: Any
    updates: Any
    clock: RosClock
    robot: Robot
    parameters: MotionParameters
    wake: Callable[[], None]

    def connected(self) -> bool:
        """Whether the planner node has been discovered."""
        return bool(self.client.server_is_ready() and self.updates.get_subscription_count())


@dataclass
class _Request:
    """One ROS goal, and what the planner node has been told of it."""

    waypoints: tuple[Waypoint, ...]
    world: World | None
    made_at: float
    sent_at: float
    id: UUID = field(default_factory=lambda: UUID(uuid=list(uuid.uuid4().bytes)))
    handle: Any = None
    revision: int = 0
    confirmed: int = 0
    cancelled: bool = False
    answered: bool = False


class RemoteGoal:
    """The `Goal` port, for a goal that runs in the planner node.

    Args:
        channel: The connection to the planner node.
        waypoints: The targets in order, as joints or as tool poses in the base frame.
    """

    def __init__(self, channel: Channel, waypoints: Sequence[Waypoint]) -> None:
        self._channel = channel
        self._waypoints = checked_waypoints(channel.robot, waypoints)
        self._state = Progress(GoalStatus.RUNNING)
        self._request: _Request | None = None
        self._heard_at = channel.clock.now()
        self._names: dict[Hashable, str] = {}
        self._ids: dict[str, Hashable] = {}
        self._versions: dict[int, tuple[Waypoint, ...]] = {}  # by revision; the unconfirmed too

    def progress(self) -> Progress:
        """The goal's status, the waypoints passed, and the reason if it has one."""
        return self._state

    def set_waypoints(self, waypoints: Sequence[Waypoint]) -> None:
        """Replace its waypoints without a stop. Those passed are not visited again.

        Args:
            waypoints: The targets in order, as joints or as tool poses in the base frame.
        """
        checked = checked_waypoints(self._channel.robot, waypoints)
        if self.running and checked != self._waypoints:
            self._waypoints = checked
            self._channel.wake()

    def cancel(self) -> None:
        """Brake, if this goal still has the arm."""
        self.end(GoalStatus.CANCELLED, "cancelled by its owner")

    @property
    def running(self) -> bool:
        """Whether it has not ended for its owner."""
        return self._state.status is GoalStatus.RUNNING

    @property
    def awaits_acceptance(self) -> bool:
        """Whether it is on its way to the planner node."""
        return self._request is not None and self._request.handle is None

    @property
    def over(self) -> bool:
        """Whether it has ended, and nothing more is to be heard of it."""
        return not self.running and (not self._request or self._request.answered or self._silent())

    def end(self, status: GoalStatus, reason: str = "", fault: bool = False) -> None:
        """End the goal locally. Its heartbeat stops, and `send_cancel` tells the planner node.

        Args:
            status: How it ended. A goal that has ended already keeps its status.
            reason: What it reports.
            fault: The cause is a fault of the cell, and not of the task.
        """
        if self.running:
            self._state = Progress(status, self._state.passed, reason, fault)
            self._channel.wake()

    def advance(self, world: World | None) -> None:
        """While it runs: send the goal, a change or a heartbeat, whichever is due.

        Args:
            world: The world to send with it; None keeps the planner node's.
        """
        channel = self._channel
        if self._request is None and channel.connected():
            self._heard_at = channel.clock.now()
            self._send_goal(world)
        elif self._silent():
            self.end(
                GoalStatus.FAILED,
                f"the planner node {channel.parameters.planner_node} has been silent for "
                f"{channel.parameters.planner_timeout:g} s; check that it runs. Without it, the "
                "controller stops the arm",
                fault=True,
            )
        elif self._request:
            if self.awaits_acceptance and channel.clock.now() - self._request.made_at > _RETRY:
                self._send_goal(world)
            self._send_update(self._request, world)

    def send_cancel(self) -> None:
        """Once it has ended: cancel this goal, and no other, as soon as it has been accepted."""
        request = self._request
        if request and request.handle and not (request.cancelled or request.answered):
            request.cancelled = True
            request.handle.cancel_goal_async()

    def reset_timeout(self) -> None:
        """Restart the planner's timeout after this node stalled, as messages may be unread."""
        self._heard_at = self._channel.clock.now()

    def _silent(self) -> bool:
        return self._channel.clock.now() - self._heard_at > self._channel.parameters.planner_timeout

    def _send_goal(self, world: World | None) -> None:
        now = self._channel.clock.now()
        self._request = request = _Request(self._waypoints, world, now, now)
        self._versions = {0: self._waypoints}
        goal = MoveThrough.Goal(
            **self._contents(request), heartbeat_timeout=self._channel.parameters.heartbeat_timeout
        )
        if self._channel.clock.started:
            goal.stamp = self._channel.clock.stamp(now)
        sent = self._channel.client.send_goal_async(
            goal, partial(self._on_feedback, request), request.id
        )
        sent.add_done_callback(partial(self._on_acceptance, request))

    def _send_update(self, request: _Request, world: World | None) -> None:
        now = self._channel.clock.now()
        if request.waypoints is not self._waypoints or request.world is not world:
            request.waypoints, request.world = self._waypoints, world
            request.revision += 1
            self._versions[request.revision] = self._waypoints
        elif now < request.sent_at + _HEARTBEAT - 1e-6:
            return
        # A change is repeated until it is confirmed, since it may have overtaken the goal itself.
        contents = self._contents(request) if request.confirmed < request.revision else {}
        update = GoalUpdate(goal_id=request.id, revision=request.revision, **contents)
        self._channel.updates.publish(update)
        request.sent_at = now

    def _contents(self, request: _Request) -> dict[str, Any]:
        *via, last = request.waypoints
        passed, clock = set(self._state.passed), self._channel.clock
        ahead = [*(waypoint for waypoint in via if waypoint.id not in passed), last]
        return {
            "waypoints": [waypoint_message(point, self._name(point.id), clock) for point in ahead],
            "world": [world_message(request.world, clock)] if request.world else [],
        }

    def _name(self, id: Hashable) -> str:
        """An id as text, which differs from that of every other id."""
        if id not in self._names:
            name = str(id)
            while not name or name in self._ids:
                name += "'"
            self._names[id], self._ids[name] = name, id
        return self._names[id]

    def _receive(self, passed: Sequence[str], reason: str = "") -> None:
        self._heard_at = self._channel.clock.now()
        if self.running:
            ids = dict.fromkeys([*self._state.passed, *(self._ids.get(n, n) for n in passed)])
            self._state = Progress(GoalStatus.RUNNING, tuple(ids), reason)

    def _on_acceptance(self, request: _Request, future: Any) -> None:
        if request is not self._request:
            return  # the goal was sent again, and the newer request takes over
        handle = future.result()
        if not handle.accepted:
            request.answered = True
            self.end(GoalStatus.FAILED, "the planner node rejected the goal", fault=True)
            return
        request.handle, self._heard_at = handle, self._channel.clock.now()
        handle.get_result_async().add_done_callback(partial(self._on_result, request))
        if self.running:
            self._channel.wake()  # the previous goal may be cancelled now
        else:
            self.send_cancel()

    def _on_feedback(self, request: _Request, message: Any) -> None:
        if request is self._request and not request.answered:
            request.confirmed = revision = message.feedback.revision
            self._versions = {n: kept for n, kept in self._versions.items() if n >= revision}
            self._receive(message.feedback.passed, message.feedback.reason)

    def _on_result(self, request: _Request, future: Any) -> None:
        request.answered, result = True, future.result().result
        status = _OUTCOMES.get(result.outcome, GoalStatus.FAILED)
        reached = self._versions.get(result.revision, self._waypoints)
        if status is GoalStatus.ARRIVED and not _same_end(reached, self._waypoints):
            # The arrival and a change crossed on the network, so the motion is not over.
            self._receive(result.passed[:-1])
            self._request = None
            self._channel.wake()
        else:
            self._receive(result.passed)
            if status is GoalStatus.FAILED and not result.reason:
                self.end(status, "the planner node has lost the goal", fault=True)
            self.end(status, result.reason, result.fault)


def _same_end(reached: Sequence[Waypoint], wanted: Sequence[Waypoint]) -> bool:
    """Whether arriving by the old waypoints also fulfils the new ones."""
    known, a, b = {point.id for point in reached}, reached[-1].target, wanted[-1].target
    if reached[-1].id != wanted[-1].id or any(point.id not in known for point in wanted):
        return False
    if wanted[-1].velocity is not None:
        return False
    if isinstance(a, Pose) and isinstance(b, Pose):
        return max(a.distance_to(b), 0.1 * a.angle_to(b)) <= _SAME_PLACE
    if isinstance(a, Pose) or isinstance(b, Pose):
        return False
    return bool(np.abs(np.subtract(a, b)).max() <= _SAME_PLACE)
