"""One knot's work of the published method: shift the horizon, test the reach, and solve."""

import math

import numpy as np

from wmpc_base.pose import Array
from wmpc_bt.planning.collision.model import CollisionModel
from wmpc_bt.planning.core.tool_acceleration import tool_accelerations
from wmpc_bt.planning.paper.horizon import Horizon
from wmpc_bt.planning.paper.model import EPSILON, FEWEST_KNOTS, MOST_KNOTS, STEP, as_trajectory
from wmpc_bt.planning.paper.problem import Iterate, Problem
from wmpc_bt.planning.paper.targets import Point

_SHORTEST_LEG = 0.01  # rad; a shorter one is weighted as if it were this long
_SLOWINGS, _LEAST_PACE = 8, 0.02  # solves in one knot for the tool's acceleration; see `_bounds`


class Optimiser:
    """The receding horizon.

    Attributes:
        horizon: Its pins. The current plan always keeps them.
    """

    def __init__(self, collision: CollisionModel, sigma: float, collision_weight: float) -> None:
        self._collision, self._sigma = collision, sigma
        self._problems = {
            knots: Problem(collision, knots, collision_weight)
            for knots in range(FEWEST_KNOTS, MOST_KNOTS + 1)
        }
        self.restart(np.zeros((MOST_KNOTS, 4, collision.robot.dof)))

    @property
    def plan(self) -> Array:
        """The current plan (MOST_KNOTS, 4, n), with its last knot repeated to fill the horizon."""
        return self._iterate.plan

    def restart(self, plan: Array) -> None:
        """Start from a motion that is not the optimiser's own, with no target yet."""
        self._iterate = Iterate(plan, np.zeros_like(plan), np.zeros_like(plan[:, :3]))
        self.horizon = Horizon(split=0)
        self._points: list[Point] = []
        self._pace = 1.0

    def shift(self) -> bool:
        """Drop the first knot, and say whether it was the one at the waypoint."""
        passed = self.horizon.split == 1
        self._keep(Iterate(*(part[1:] for part in self._iterate)))
        self.horizon = self.horizon.shifted()
        self._points = self._points[passed:]
        return passed

    def aim(self, points: list[Point]) -> bool:
        """Take the waypoint and the goal, or the goal alone; say whether the first is new."""
        old, self._points = self._points, points
        new_first = not old or old[0].q is not points[0].q
        if len(points) == 1:
            if new_first or self.horizon.split:
                self.horizon = Horizon(split=0)
        elif new_first or len(old) == 1:
            self.horizon = Horizon()
        elif old[1].q is not points[1].q:
            self.horizon = Horizon(split=self.horizon.split)
        if new_first or len(old) != len(points):
            self._origin = self.plan[0, 0]
        if not any(point.waypoint.acceleration for point in points):
            self._pace = 1.0
        return new_first

    def solve(self) -> Array | None:
        """A new plan (knots, 4, n), or None if the current one has to go on."""
        tight = self.horizon.tightened(self.plan[:, 0], self._points[0].q, self._points[-1].q)
        # Joints may reach a target at different knots, so a new pin can still be infeasible.
        for horizon in dict.fromkeys([tight, self.horizon]):
            if found := self._gentle_attempt(horizon):
                self.horizon = horizon
                self._keep(found)
                return found.plan
        return None

    def _keep(self, iterate: Iterate) -> None:
        padded = (part[np.minimum(np.arange(MOST_KNOTS), len(part) - 1)] for part in iterate)
        self._iterate = Iterate(*padded)

    def _gentle_attempt(self, horizon: Horizon) -> Iterate | None:
        """An attempt, at a pace that is lowered until the tool's acceleration keeps its limit."""
        most, pace = min(p.waypoint.acceleration or math.inf for p in self._points), self._pace
        for _ in range(_SLOWINGS):
            found = self._attempt(horizon)
            if found is None or most == math.inf:
                break
            motion = as_trajectory(found.plan, 0.0)
            times = np.arange(0.0, motion.end, STEP / 10)
            sizes = tool_accelerations(self._collision.robot.chain, motion, times)
            # A plan that starts above the limit has two knots in which to come down.
            ratio = (sizes[times > 2 * STEP] if sizes[0] > most else sizes).max() / most
            if ratio <= 0.99:
                break
            self._pace, found = max(self._pace * math.sqrt(0.8 / ratio), _LEAST_PACE), None
        if found is None:
            self._pace = pace
        return found

    def _attempt(self, horizon: Horizon) -> Iterate | None:
        waypoint, goal = self._points[0], self._points[-1]
        leg = (np.arange(horizon.length) >= horizon.split).astype(int)
        targets = np.array([waypoint.q, goal.q])
        starts = [self._origin, waypoint.q if horizon.split else self._origin]
        lengths = np.maximum(np.linalg.norm(targets - starts, axis=1), _SHORTEST_LEG)
        self._collision.forget_rules()
        rules = np.array([self._collision.rule(p.waypoint.touch) for p in (waypoint, goal)])
        speeds = np.array([waypoint.waypoint.speed, goal.waypoint.speed])
        bounds = self._bounds(speeds[leg])
        if horizon.waypoint_pinned and horizon.split > 1:
            _pin(bounds[:, horizon.split - 1, 0], waypoint.q)
        if horizon.goal_pinned:
            _pin(bounds[:, -1, 0], goal.q)
        return self._problems[horizon.length].solve(
            self._iterate, bounds, targets[leg], self._sigma / lengths[leg], rules[leg]
        )

    def _bounds(self, speeds: Array) -> Array:
        """The bounds (2, knots, 4, n) without the pins, for each knot's share of the speed.

        The pace scales time: velocities by itself, and accelerations by its square.
        """
        limits, start = self._collision.robot.limits, self.plan[0]
        bounds = np.empty((2, len(speeds), *start.shape))
        most, speeds = self._pace**2 * limits.acceleration, self._pace * speeds
        bounds[1] = [limits.upper, limits.velocity, most, limits.jerk]
        # On a slower leg, an arm that is still too fast gets the time to slow down.
        slowing = STEP * (np.arange(len(speeds))[:, None] - 2) * most / 2
        unavoidable = np.abs(start[1] + STEP * start[2]) - slowing
        bounds[1, :, 1] = np.clip(unavoidable, speeds[:, None] * limits.velocity, limits.velocity)
        bounds[0] = -bounds[1]
        bounds[0, :, 0] = np.minimum(limits.lower, start[0])
        bounds[1, :, 0] = np.maximum(limits.upper, start[0])
        bounds[:, 0], bounds[:, -1, 1:] = start, 0.0
        return bounds


def _pin(bounds: Array, target: Array) -> None:
    bounds[:] = np.clip([target - EPSILON, target + EPSILON], *bounds)
