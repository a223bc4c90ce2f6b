"""Staying with a goal that moves, once it has been met.

The plan is short, and is made anew on the same knots whenever the goal's prediction or the world
changes. Each interval is a leg that follows the prediction's chord over that time, and the last
three stop. So one step of the solver is a linear tracking MPC, under all the terms of any plan.
"""

import math

import numpy as np

from wmpc_base.pose import Array, Pose
from wmpc_bt.planning.core.constraints import LOWER, UPPER
from wmpc_bt.planning.core.errors import UnreachableError
from wmpc_bt.planning.core.ik_selection import least_turn
from wmpc_bt.planning.core.leg import LEG_SPEC, Leg
from wmpc_bt.planning.core.plan import Plan
from wmpc_bt.planning.core.spline import points_through
from wmpc_bt.planning.core.tool_error import twists_between
from wmpc_bt.planning.route import Route
from wmpc_bt.planning.waypoint import Waypoint
from wmpc_bt.planning.wmpc.solver import Solver
from wmpc_bt.robot.numeric_ik import solve_near

RENEWAL = 0.1  # s after which a plan is made anew although nothing has changed

_DURATIONS = np.array([0.03, 0.04, 0.06, 0.08, 0.1, 0.1, 0.1, 0.1, 0.1, 0.1])  # s
_KNOTS = np.append(0.0, _DURATIONS.cumsum())
_ENDS = (*range(1, len(_DURATIONS) - 2), len(_DURATIONS))
_TIMES = _KNOTS[[0, *_ENDS]]
_MET, _LOST = 0.003, 0.15  # m from the goal, at which it is met, and has to be met again
_TURNED = 0.3  # rad from the goal's attitude, beyond which it is neither
_TO_STOP = 0.4  # s for which the goal has to stay in reach
_DAMPING, _CORRECTIONS = 1.0, 4


class Servo:
    """Makes the plans that follow a moving goal.

    Every `now` here is when the plan starts, in seconds on the planner's clock.
    """

    def __init__(self, solver: Solver) -> None:
        self._solver, self._robot = solver, solver.validator.collision.robot

    def met_goal(self, route: Route, q: Array, now: float) -> Waypoint | None:
        """The goal, if it moves and the arm is with it. It then counts as passed.

        Args:
            route: The waypoints ahead.
            q: Where the arm is (n,), in rad.
            now: Seconds on the planner's clock.
        """
        if len(route.ahead) != 1 or (goal := route.ahead[0]).velocity is None:
            return None
        tool = self._robot.frames(q)[-1]
        error = twists_between(np.array([tool, _tool_at(goal, now, tool)]))[0]
        within = _LOST if route.has_passed(goal) else min(max(goal.tolerance, _MET), _LOST)
        if math.hypot(*error[:3]) > within or math.hypot(*error[3:]) > min(10 * within, _TURNED):
            return None
        route.mark_met(goal)
        return goal

    def plan(self, goal: Waypoint, current: Plan, now: float) -> Plan | None:
        """A plan that follows the goal and has passed the check; None if none was found.

        Args:
            goal: From `met_goal`.
            current: What is left of the plan that the arm follows.
            now: When the plan starts, in seconds on the planner's clock.

        Raises:
            UnreachableError: The goal will leave the arm's reach too soon to stop with it.
        """
        points = points_through(_DURATIONS, *current.motion.sample(_KNOTS))
        tool = self._robot.frames(points[0])[-1]
        poses = np.array([_tool_at(goal, now + time, tool) for time in _TIMES.tolist()])
        points[-3:] = end = self._cut_to_reach(poses, points[-4])
        twists = twists_between(poses) / np.diff(_TIMES)[:, None]
        specs = np.zeros(len(_ENDS), LEG_SPEC)
        specs["straight"] = specs["moves"] = specs["follows"] = True
        specs["speed"], specs["upright"] = goal.speed, goal.upright or 0.0
        specs["line_start"] = specs["tool"] = poses[:-1]
        specs["stamp"] = now + _TIMES[:-1]
        specs["velocity"], specs["spin"] = twists[:, :3], twists[:, 3:]
        legs = tuple(Leg(goal, end, specs[k, ...]) for k in range(len(specs)))
        guess = Plan(_DURATIONS, points, legs, _ENDS)
        return self._solver.solve(guess, now, (_DAMPING,), _CORRECTIONS)

    def _cut_to_reach(self, poses: Array, near: Array) -> Array:
        """Have the poses (k, 3, 4) stop at the last one in reach, and give its joints (n,)."""
        lower, upper = self._solver.validator.limits[[LOWER, UPPER]]
        for last in range(len(poses) - 1, int(_TIMES.searchsorted(_TO_STOP)) - 1, -1):
            end = near.copy()
            if solve_near(self._robot.chain, lower, upper, poses[last], False, near, end):
                poses[last:] = poses[last]
                return end
        raise UnreachableError("the goal is about to leave the arm's reach")


def _tool_at(goal: Waypoint, time: float, tool: Array) -> Array:
    """The goal's pose (3, 4) at a time (s). A free rotation is that of the pose `tool` (3, 4)."""
    target = goal.target_at(time)
    assert isinstance(target, Pose)
    pose = target.matrix()[:3]
    if goal.free_rotation:
        pose[:, :3] = least_turn(tool[:, :3], pose[:, :3])
    return pose
