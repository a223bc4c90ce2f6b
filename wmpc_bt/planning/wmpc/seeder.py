"""A first spline for each kind of leg, from rest at the end of a plan."""

import time

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from wmpc_base.pose import Array
from wmpc_bt.planning.wmpc.leg import Leg
from wmpc_bt.planning.wmpc.line import OFF_THE_LINE, along_line
from wmpc_bt.planning.wmpc.moving import FOLLOWING_TIME
from wmpc_bt.planning.wmpc.plan import Plan
from wmpc_bt.planning.wmpc.problem import LOWER, UPPER
from wmpc_bt.planning.wmpc.search import Search, edge_conflict
from wmpc_bt.planning.wmpc.seeds import along_corners, fit_to_limits
from wmpc_bt.planning.wmpc.solver import Solver
from wmpc_bt.planning.wmpc.window import Window
from wmpc_bt.robot.numeric_ik import solve_near

Spline = tuple[Array, Array]

_ROUNDS_AT_REST = 4  # of the search in one cycle, when there is no motion to look after
_ROUNDS_TO_ONE_GOAL = 24  # then any joints that meet the waypoint will do
_ROUNDS_PAST_ITSELF = 1  # in place of that where the arm is in its own way, which is often a wall
_SLOWINGS = 3  # the last of them slows the whole leg
_SAME_SEARCH = 0.05  # rad by which its ends may move


class Seeder:
    """Makes seeds. One to a waypoint that stands still keeps the limits and the clearance."""

    def __init__(self, solver: Solver, window: Window) -> None:
        self._solver, self._model, self._window = solver, solver.collision, window
        self._random = np.random.default_rng(self._model.settings.seed)
        self._search: Search | None = None
        self._found: Array | None = None  # a path to the joints that a leg is about to get
        self._bold = True

    def try_otherwise(self) -> None:
        """The last seed led nowhere, so switch between bold seeds and careful ones.

        A bold one leaves what passes by to the solver.
        """
        self._bold = not self._bold

    def seed(self, plan: Plan, leg: Leg, stops: bool) -> Spline | str:
        """The durations and points of a leg, or what stands in its way (maybe nothing to tell)."""
        start = plan.points[-1]
        if leg.moves:
            spline = self._to_meet(plan, leg)
        elif np.abs(leg.joints - start).max() < 1e-9:
            return np.empty(0), plan.points[-3:]
        elif not leg.waypoint.straight:
            spline = self._round_obstacles(plan, leg, leg.joints, stops)
        elif plan.moves and plan.ends[-1:] != (len(plan.durations),):
            return ""  # the line starts where the arm comes to rest
        else:
            chain, limits = self._model.robot.chain, self._solver.limits
            line = along_line(chain, limits, start, leg, not plan.moves, stops)
            spline = line or f"it {OFF_THE_LINE}"
        return spline if isinstance(spline, str) or leg.moves else self._mindful(Plan(*spline))

    def _mindful(self, seed: Plan) -> Spline:
        """The same path, taken slowly where it comes near a person."""
        for attempt in range(_SLOWINGS + 1):
            shares = self._solver.haste(seed)
            if shares is None or shares.max() <= 1:
                break
            if attempt == 0:
                seed = seed.finer()
                continue
            # Each control point of the velocity spans three intervals.
            factors = sliding_window_view(np.pad(shares, 1, "edge"), 3).max(axis=1)
            factors = np.maximum(1.1 * (factors.max() if attempt == _SLOWINGS else factors), 1)
            slowed, fitted = seed.durations * factors, seed.durations * factors
            fit_to_limits(self._solver.limits, 1.0, fitted, seed.points)
            seed = Plan(np.maximum(slowed, fitted), seed.points)
        return seed.durations, seed.points

    def _to_meet(self, plan: Plan, leg: Leg) -> Spline | str:
        start, limits, speed = plan.points[-1], self._solver.limits, float(leg.waypoint.speed)
        direct = leg.follows or leg.waypoint.straight
        chain, goal = self._model.robot.chain, leg.joints.copy()

        def line_to(end: Array) -> Spline:
            return along_corners(limits, speed, np.array([start, end]), not plan.moves, False)

        for _ in range(1 if leg.follows else 2):
            duration = FOLLOWING_TIME if leg.follows else line_to(goal)[0].sum()
            tool = leg.tool_at(self._model.clock[0] + plan.motion.end + duration)
            near = start if direct else goal
            goal = near.copy()
            if not solve_near(chain, limits[LOWER], limits[UPPER], tool, False, near, goal):
                return "it will be out of the arm's reach"
        if not direct:
            return self._round_obstacles(plan, leg, goal, False)
        durations, points = line_to(goal)
        return durations * (FOLLOWING_TIME / durations.sum() if leg.follows else 1.0), points

    def _round_obstacles(self, plan: Plan, leg: Leg, goal: Array, stops: bool) -> Spline | str:
        model, limits, start = self._model, self._solver.limits, plan.points[-1]
        rule = model.rule(leg.waypoint.touch, self._bold or leg.moves)
        piece, body, partner, _ = edge_conflict(model.geometry, rule, start, goal)
        corners: Array | None = np.array([start, goal])
        if piece >= 0:
            tries = _ROUNDS_TO_ONE_GOAL if partner >= 0 else _ROUNDS_PAST_ITSELF
            corners = self._searched(plan, leg, goal, rule, tries)
        if corners is None:
            self._bold = True
            return "no way found for {} round {}".format(*model.names(body, partner))
        if np.abs(corners[-1] - goal).max() > _SAME_SEARCH:
            self._window.retarget(leg, start, corners[-1])
            self._found = corners
            return ""
        corners[0], corners[-1] = start, goal
        return along_corners(limits, float(leg.waypoint.speed), corners, not plan.moves, stops)

    def _searched(self, plan: Plan, leg: Leg, goal: Array, rule: int, tries: int) -> Array | None:
        """The corners (k, n) of a path, if this cycle's rounds find one.

        After `tries` rounds, it may end at any other joints that meet the leg's waypoint.
        """
        start, search, corners = plan.points[-1], self._search, self._found

        def is_current(first: Array, last: Array) -> bool:
            return bool(np.abs([first - start, last - goal]).max() <= _SAME_SEARCH)

        if corners is not None and is_current(corners[0], corners[-1]):
            self._found = None
            return corners
        if not (search and is_current(search.start, search.goal)):
            search = Search(start, goal, self._random)
        hurry_at = self._solver.hurry_at
        for _ in range(1 if plan.moves else _ROUNDS_AT_REST):
            if search.rounds >= tries and not search.has_all_goals:
                search.add_goals(self._window.alternatives(leg, start))
            corners = search.advance(self._model.geometry, rule, self._solver.limits, hurry_at)
            if corners is not None or time.perf_counter() > hurry_at:
                break
        self._search = search if corners is None else None
        return corners
