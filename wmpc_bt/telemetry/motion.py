"""Events on the arm and its planner."""

from collections.abc import Hashable
from dataclasses import replace

import numpy as np

from wmpc_base.pose import Array, Pose
from wmpc_bt.cell.motion_loop import MotionLoop, Snapshot
from wmpc_bt.cell.scene import COLUMN, TABLE
from wmpc_bt.planning.collision.model import CollisionModel
from wmpc_bt.planning.planner import PlannerSettings, PlanUpdate
from wmpc_bt.planning.trajectory import Trajectory
from wmpc_bt.planning.waypoint import Waypoint
from wmpc_bt.robot.model import Robot
from wmpc_bt.telemetry.event import Event, Numbers, numbers_of

REACH = 0.2  # m; a greater clearance is given as this
PLAN_POINTS = 24
MAX_WAYPOINTS = 100


class MotionProbe:
    """Reads a motion loop after its cycles, and changes nothing in it.

    Args:
        robot: The robot, for tool poses and clearance.
    """

    def __init__(self, robot: Robot) -> None:
        self._robot = robot
        settings = PlannerSettings(clearance=0.0, self_clearance=0.0)
        self._model = CollisionModel(replace(robot, self_pairs=()), settings)
        # The first link only turns above the table, and would hide any greater distance.
        self._turret = [
            (b.name, under) for b in robot.bodies if b.frame == 1 for under in (TABLE, COLUMN)
        ]
        self._trajectory: Trajectory | None = None
        self._ahead: list[Waypoint] | None = None
        self._goal, self._passed = 0, set[Hashable]()
        # These calls compile the kernels now, and not in the middle of a motion.
        self._model.gaps(robot.home)
        self._plan(Trajectory.hold(robot.home, 0.0), 0.0)

    def sample(self, loop: MotionLoop, now: float, update: PlanUpdate | None) -> Event:
        """An event with what a cycle has commanded and planned.

        Args:
            loop: The motion loop, which is only read.
            now: The cycle's time, in seconds.
            update: The planner's result in that cycle, or None if it did not run.
        """
        state, event = loop.snapshot(), Event(time=now)
        if (trajectory := state.trajectory) is not None:
            event["commanded"] = [part.tolist() for part in trajectory.at(now)]
            if trajectory is not self._trajectory:
                self._trajectory = trajectory
                event["plan"], event["path"] = self._plan(trajectory, now)
                event["plan_end"] = max(trajectory.end, now)
        if update and update.solve_time is not None:
            event["solve_time"] = update.solve_time
        self._add_waypoints(state, event)
        return event

    def measure(self, loop: MotionLoop, now: float) -> Event:
        """An event with the measured joints, and the clearance while a waypoint lies ahead.

        Args:
            loop: The motion loop, which is only read.
            now: The cycle's time, in seconds.
        """
        event, position = Event(time=now), loop.position()
        if position is not None:
            event["measured"] = position.tolist()
            if self._ahead:
                event["clearance"] = self._clearance(loop, position, self._ahead[0])
        return event

    def _clearance(self, loop: MotionLoop, position: Array, leg: Waypoint) -> float:
        self._model.forget_rules()
        self._model.set_world(loop.snapshot().world)
        gaps = self._model.gaps(position, (*leg.touch, *self._turret), REACH)
        return next((gap.distance for gap in gaps if gap.partner >= 0), REACH)

    def _plan(self, plan: Trajectory, now: float) -> tuple[list[list[Numbers]], list[Numbers]]:
        states = plan.sample(np.linspace(now, plan.end, PLAN_POINTS) if plan.end > now else [now])
        path = [self._robot.frames(position)[-1, :, 3].tolist() for position in states.position]
        return np.stack(states, axis=1).tolist(), path

    def _add_waypoints(self, state: Snapshot, event: Event) -> None:
        if state.goal != self._goal:
            self._goal, self._passed = state.goal, set()
        if new := set(state.passed) - self._passed:
            self._passed |= new
            event["passed"] = [self._pose(point) for point in state.waypoints if point.id in new]
        ahead = [point for point in state.waypoints if point.id not in self._passed]
        ahead = (ahead or [*state.waypoints[-1:]])[:MAX_WAYPOINTS] if state.running else []
        if ahead != self._ahead:
            self._ahead, event["waypoints"] = ahead, [*map(self._pose, ahead)]

    def _pose(self, waypoint: Waypoint) -> Numbers:
        target = waypoint.target
        return numbers_of(target if isinstance(target, Pose) else self._robot.tool_pose(target))
