"""The MoveThrough action server."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from rclpy.action import ActionServer, CancelResponse
from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.node import Node
from rclpy.task import Future
from wmpc_bt_interfaces.action import MoveThrough
from wmpc_bt_interfaces.msg import GoalUpdate, Obstacles

from wmpc_base.errors import InputError
from wmpc_bt.cell.ports import Goal, GoalStatus, Progress
from wmpc_bt.planning.waypoint import Waypoint
from wmpc_bt.ros.clock import RosClock
from wmpc_bt.ros.convert import read_obstacles, read_waypoints, read_world
from wmpc_bt.ros.parameters import ACTION
from wmpc_bt.ros.planner.execution import ExecutionManager
from wmpc_bt.ros.polling import PollingSubscriber

_FEEDBACK = 0.05  # s between two feedbacks that say the same; they show that this node lives
_MAX_HEARTBEAT = 3600.0  # s
_MIN_GOAL_LIFETIME = 2.0  # s that a goal may take to arrive, however short its heartbeat timeout


@dataclass
class _Active:
    """A goal that has the arm."""

    handle: Any
    goal: Goal
    waypoints: Sequence[Waypoint]
    heard_at: float
    ended: Future
    revision: int = 0
    reported: tuple[Progress, int] | None = None
    reported_at: float = 0.0


class Server:
    """Turns goals, their updates and cancellations into calls on an `ExecutionManager`.

    Args:
        node: The ROS node to create the topics and timers on.
        clock: The node's clock.
        execution: Plans and sends the motion.
        interlock: Returns why the arm must not move now, or else "".
    """

    def __init__(
        self, node: Node, clock: RosClock, execution: ExecutionManager, interlock: Callable[[], str]
    ) -> None:
        self._node, self._clock = node, clock
        self._execution, self._interlock = execution, interlock
        self._active: _Active | None = None
        self._results: dict[bytes, Future] = {}
        self._bad_obstacles = ""
        self._updates = PollingSubscriber(node, GoalUpdate, "~/update", depth=50, reliable=True)
        self._obstacles = PollingSubscriber(node, Obstacles, "~/obstacles", reliable=True)
        self._server = ActionServer(
            node,
            MoveThrough,
            f"~/{ACTION}",
            self._execute,
            handle_accepted_callback=self._accepted,
            cancel_callback=lambda _: CancelResponse.ACCEPT,
            callback_group=ReentrantCallbackGroup(),
        )

    @property
    def idle(self) -> bool:
        """Whether every goal has had its result."""
        return not self._results

    def waypoints_ahead(self) -> list[Waypoint]:
        """The running goal's waypoints that have not been passed."""
        if self._active is None:
            return []
        passed = set(self._active.goal.progress().passed)
        return [waypoint for waypoint in self._active.waypoints if waypoint.id not in passed]

    def listen(self) -> None:
        """Before a cycle: apply what has come, and brake if the goal must not go on."""
        self._read_obstacles()
        updates, active = self._updates.take(), self._active
        if active is None:
            return
        for update in updates:
            if bytes(update.goal_id.uuid) == bytes(active.handle.goal_id.uuid):
                self._apply(active, update)
        timeout = active.handle.request.heartbeat_timeout
        if active.handle.is_cancel_requested:
            active.goal.cancel()
        elif timeout and self._clock.now() - active.heard_at > timeout:
            self._execution.stop(
                f"the goal's sender has been silent for {timeout:g} s; its process has died or "
                "hangs, or the network is down"
            )
        elif interlock := self._bad_obstacles or self._interlock():
            self._execution.stop(interlock)

    def report(self) -> None:
        """After a cycle: send feedback, or the result."""
        if (active := self._active) is None:
            return
        progress, now = active.goal.progress(), self._clock.now()
        state = (progress, active.revision)
        if progress.status is not GoalStatus.RUNNING:
            self._active = None
            active.ended.set_result(state)
        elif state != active.reported or now >= active.reported_at + _FEEDBACK:
            active.reported, active.reported_at = state, now
            active.handle.publish_feedback(
                MoveThrough.Feedback(
                    passed=list(progress.passed),
                    remaining=len(self.waypoints_ahead()),
                    reason=progress.reason,
                    revision=active.revision,
                )
            )

    def _accepted(self, handle: Any) -> None:
        """Every goal is accepted, since a rejection could not carry its reason."""
        ended = self._results[bytes(handle.goal_id.uuid)] = Future(executor=self._node.executor)
        self._read_obstacles()
        try:
            if interlock := self._bad_obstacles or self._interlock():
                ended.set_result((Progress(GoalStatus.FAILED, reason=interlock, fault=True), 0))
            else:
                self._start(handle, ended)
        except InputError as error:
            ended.set_result((Progress(GoalStatus.FAILED, reason=str(error)), 0))
        handle.execute()

    def _start(self, handle: Any, ended: Future) -> None:
        request = handle.request
        if not 0 <= request.heartbeat_timeout <= _MAX_HEARTBEAT:
            raise InputError(
                f"heartbeat_timeout is {request.heartbeat_timeout}; expected 0 to "
                f"{_MAX_HEARTBEAT:g} seconds"
            )
        self._check_age(request)
        waypoints = read_waypoints(request.waypoints, self._clock)
        worlds = [read_world(world, self._clock) for world in request.world]
        goal = self._execution.start(waypoints)
        for world in worlds:
            self._execution.set_world(world)
        self.report()  # the result of the goal that this one takes over from
        self._active = _Active(handle, goal, waypoints, self._clock.now(), ended)

    def _check_age(self, request: MoveThrough.Goal) -> None:
        """Refuse a goal that was delayed so long that its sender may have gone."""
        sent = self._clock.seconds(request.stamp)
        age, most = self._clock.now() - sent, max(request.heartbeat_timeout, _MIN_GOAL_LIFETIME)
        if request.heartbeat_timeout and age > most:
            raise InputError(
                f"the goal was sent {age:.1f} s ago; expected at most {most:g} s. Check the "
                "network, and that the computers' clocks agree"
            )

    def _apply(self, active: _Active, update: GoalUpdate) -> None:
        active.heard_at = self._clock.now()
        if update.revision <= active.revision:
            return
        try:
            for world in update.world:
                self._execution.set_world(read_world(world, self._clock))
            if waypoints := read_waypoints(update.waypoints, self._clock):
                self._execution.set_waypoints(waypoints)
                active.waypoints = waypoints
            active.revision = update.revision
        except InputError as error:
            self._execution.stop(f"an update of the goal was refused: {error}")

    def _read_obstacles(self) -> None:
        for message in self._obstacles.take():
            try:
                self._execution.set_obstacles(read_obstacles(message, self._clock))
                self._bad_obstacles = ""
            except InputError as error:
                self._bad_obstacles = f"the last message on {self._obstacles.topic} is bad: {error}"
                self._node.get_logger().error(self._bad_obstacles)

    async def _execute(self, handle: Any) -> MoveThrough.Result:
        progress, revision = await self._results[bytes(handle.goal_id.uuid)]
        del self._results[bytes(handle.goal_id.uuid)]
        if progress.status is GoalStatus.ARRIVED:
            handle.succeed()
        elif handle.is_cancel_requested:
            handle.canceled()
        else:
            handle.abort()
        if progress.status is GoalStatus.FAILED:
            self._node.get_logger().error(f"a goal failed: {progress.reason}")
        return MoveThrough.Result(
            outcome=getattr(MoveThrough.Result, progress.status.name),
            reason=progress.reason,
            fault=progress.fault,
            passed=list(progress.passed),
            revision=revision,
        )
