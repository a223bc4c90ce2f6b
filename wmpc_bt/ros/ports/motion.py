"""The `Motion` port, as a client of the planner node."""

from collections.abc import Sequence

from rclpy.action import ActionClient
from rclpy.node import Node
from wmpc_bt_interfaces.action import MoveThrough
from wmpc_bt_interfaces.msg import GoalUpdate

from wmpc_base.pose import Array
from wmpc_bt.cell.ports import Goal, GoalStatus
from wmpc_bt.planning.waypoint import Waypoint
from wmpc_bt.robot.model import Robot
from wmpc_bt.ros.clock import RosClock
from wmpc_bt.ros.controller_topics import ControllerStates
from wmpc_bt.ros.joint_states import JointStates
from wmpc_bt.ros.parameters import ACTION, MotionParameters
from wmpc_bt.ros.ports.remote_goal import Channel, RemoteGoal
from wmpc_bt.world.world import World

_MAX_STATE_AGE = 0.5  # s
_PAUSE = 0.15  # s between two polls which show that this node itself was held up


class RosMotion:
    """The `Motion` port. No call blocks. Use it from the node's thread, and `poll` at 50 Hz.

    What a tick asks for is sent once that tick is over. So a goal travels with the world that was
    set in the same tick, and one that replaces a cancelled goal takes over without a stop.

    Args:
        node: The ROS node to create the topics and timers on.
        clock: The node's clock.
        robot: The robot, to check waypoints against.
        states: The arm's joint states.
        parameters: Name the planner node, and give the timeouts.
        controller: The states of the arm's controller.
    """

    def __init__(
        self,
        node: Node,
        clock: RosClock,
        robot: Robot,
        states: JointStates,
        parameters: MotionParameters,
        controller: ControllerStates | None = None,
    ) -> None:
        self._controller = controller
        self._clock, self._states, self._name = clock, states, parameters.planner_node
        self._channel = Channel(
            client=ActionClient(node, MoveThrough, f"{self._name}/{ACTION}"),
            updates=node.create_publisher(GoalUpdate, f"{self._name}/update", 10),
            clock=clock,
            robot=robot,
            parameters=parameters,
            wake=node.create_guard_condition(self.poll).trigger,
        )
        self._world: World | None = None
        self._polled_at, self._closed, self._inhibited = 0.0, False, ""
        self._goals: list[RemoteGoal] = []  # oldest first; all but the last have ended

    def start(self, waypoints: Sequence[Waypoint]) -> Goal:
        """Start a goal. It takes over from a running one without a stop.

        Args:
            waypoints: The targets in order, as joints or as tool poses in the base frame.
        """
        goal = RemoteGoal(self._channel, waypoints)
        for older in self._goals:
            older.end(GoalStatus.CANCELLED, "a newer goal took over")
        self._goals.append(goal)
        if self._closed:
            self.close()
        if self._inhibited:
            goal.end(GoalStatus.FAILED, self._inhibited, fault=True)
        self._channel.wake()
        return goal

    def inhibit(self, reason: str) -> None:
        """Make every new goal fail at once.

        Args:
            reason: What such a goal reports; "" allows goals again.
        """
        self._inhibited = reason

    def set_world(self, world: World) -> None:
        """Replace the world that is sent with goals.

        Args:
            world: The obstacles, their movements and what is held, in the base frame.
        """
        self._world = world
        self._channel.wake()

    def position(self) -> Array | None:
        """The measured joint positions (n,) in rad, or None while there are no fresh ones."""
        state = self._states.newest()
        if state is None or not self._clock.now() - state.stamp <= _MAX_STATE_AGE:
            return None
        return state.position.copy()

    def override(self) -> float:
        """The controller's speed override, as a share of full speed."""
        state = self._controller.newest() if self._controller else None
        return state.override if state else 1.0

    def close(self) -> None:
        """Brake, if a goal of this client has the arm. It fails, and so does every later one."""
        self._closed = True
        for goal in self._goals:
            goal.end(GoalStatus.FAILED, "the connection to the cell was closed", fault=True)

    def idle(self) -> bool:
        """Whether the planner node is known to be done with every goal of this client."""
        return not self._goals

    def missing(self) -> str:
        """What is still lacking of the planner node and the arm, for a message; else ""."""
        if not self._channel.connected():
            return f"the planner node {self._name}"
        self._states.take()
        return self._states.missing()

    def poll(self) -> None:
        """Send what is due: goals, updates, heartbeats and cancellations."""
        now, handing_over = self._clock.now(), False
        paused, self._polled_at = now - self._polled_at > _PAUSE, now
        for goal in reversed(self._goals):
            if paused:
                goal.reset_timeout()
            if goal.running:
                goal.advance(self._world)
                handing_over = goal.running and goal.awaits_acceptance
            elif not handing_over:
                goal.send_cancel()
        self._goals = [goal for goal in self._goals if not goal.over]
