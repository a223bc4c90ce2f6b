"""An initial guess for each kind of leg, from rest at the end of a plan."""

import time

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from wmpc_base.pose import Array
from wmpc_bt.compiled import call
from wmpc_bt.planning.collision.sweep import edge_conflict, first_conflict
from wmpc_bt.planning.core.check import leg_violation
from wmpc_bt.planning.core.constraints import LOWER, UPPER
from wmpc_bt.planning.core.errors import BlockedError
from wmpc_bt.planning.core.leg import Leg
from wmpc_bt.planning.core.level_search import Level, LevelSearch, level_of, stays_level, tilt_at
from wmpc_bt.planning.core.line import OFF_THE_LINE
from wmpc_bt.planning.core.plan import Plan
from wmpc_bt.planning.core.rrt_connect import RrtConnect
from wmpc_bt.planning.core.tool_acceleration import slowdown_for
from wmpc_bt.planning.wmpc.detour import check_path, holdable_path
from wmpc_bt.planning.wmpc.horizon import Horizon
from wmpc_bt.planning.wmpc.moving import FOLLOWING_TIME
from wmpc_bt.planning.wmpc.path_profile import along_path
from wmpc_bt.planning.wmpc.profiles import along_corners, along_line, fit_to_limits
from wmpc_bt.planning.wmpc.solver import Solver
from wmpc_bt.robot.numeric_ik import solve_near

Spline = tuple[Array, Array]

_ROUNDS_AT_REST = 4  # of the search in one cycle, while the arm is at rest
_ROUNDS_TO_ONE_GOAL = 24  # after these, any joints that meet the waypoint will do
_ROUNDS_PAST_ITSELF = 1  # the same where the arm blocks itself, which often has no way round
_ROUNDS_UPRIGHT = 3  # the same on an upright leg, since many joints cannot be joined while level
_TILT_AT_START = 0.99  # of the upright angle, as in the check
_DENSITIES = (0.6, 1.0, 1.6, 3.0)  # intervals for each corner of an upright path, tried in turn
_SLOWINGS = 3  # attempts to slow a leg near a person; the last slows all of it
_SAME_SEARCH = 0.05  # rad by which the ends of a search may move before it starts anew


class InitialGuess:
    """Makes the splines that the solver starts from.

    One to a waypoint that stands still keeps the limits and the clearance, so it can be sent as it
    is if the solver fails.
    """

    def __init__(self, solver: Solver, horizon: Horizon) -> None:
        self._solver, self._validator, self._horizon = solver, solver.validator, horizon
        self._model = solver.validator.collision
        self._random = np.random.default_rng(self._model.settings.seed)
        self._search: RrtConnect | None = None
        self._upright: float | None = None  # the angle that the search keeps
        self._found: Array | None = None  # a path to the joints that a leg is about to get
        self._ignores_passing = True

    def switch_strategy(self) -> None:
        """After a failure: avoid the obstacles that pass by, or else leave them to the solver."""
        self._ignores_passing = not self._ignores_passing

    def for_leg(self, plan: Plan, leg: Leg, now: float, stops: bool) -> Spline | str:
        """A spline for one more leg.

        Args:
            plan: The spline starts at rest where this ends.
            leg: Where it goes.
            now: When `plan` starts, in seconds on the planner's clock.
            stops: Whether the arm is to rest at the leg's end.

        Returns:
            Its durations and points. If there is none yet, the reason, which may be empty.

        Raises:
            BlockedError: The leg is upright, and would start tilted; or the arm could not hold its
                load on the way.
        """
        start = plan.points[-1]
        if leg.waypoint.upright and (tilted := self._tilted(start, leg)):
            raise BlockedError(tilted)
        if leg.moves:
            spline = self._to_meet(plan, leg, now)
        elif np.abs(leg.joints - start).max() < 1e-9:
            return np.empty(0), plan.points[-3:]
        elif not leg.waypoint.straight:
            spline = self._round_obstacles(plan, leg, now, leg.joints, stops)
        elif plan.moves and plan.ends[-1:] != (len(plan.durations),):
            return ""  # the line starts where the arm comes to rest
        else:
            chain, limits = self._model.robot.chain, self._validator.limits
            line = along_line(chain, limits, start, leg, not plan.moves, stops)
            spline = line or f"it {OFF_THE_LINE}"
        if isinstance(spline, str) or leg.moves:
            return spline
        guess = Plan(*spline, touch=leg.waypoint.touch)
        if (torque := self._model.torque) and torque.may_sag:
            check_path(torque, torque.samples(guess.motion).position)
        durations, points = self._slowed_for_people(guess, now + plan.motion.end)
        guess = Plan(durations, points, (leg,), (len(durations),))
        return durations * max([term.slowdown(guess) for term in self._solver.terms]), points

    def _tilted(self, start: Array, leg: Leg) -> str:
        """Words on why an upright leg cannot begin at these joints; empty if it can."""
        chain = self._model.robot.chain
        level = level_of(chain, self._validator.limits, leg)
        if (tilt := tilt_at(chain, level, start)[0]) <= _TILT_AT_START * level.limit:
            return ""
        return (
            f"where its leg starts, the tool is tilted by {tilt:.3f} rad from its attitude there, "
            f"and the upright angle is {level.limit:g} rad"
        )

    def _slowed_for_people(self, guess: Plan, now: float) -> Spline:
        """The same path, taken slowly where it comes near a person."""
        for attempt in range(_SLOWINGS + 1):
            ratios = self._validator.speed_ratios(guess, now)
            if ratios is None or ratios.max() <= 1:
                break
            if attempt == 0:
                guess = guess.subdivided()
                continue
            # Each control point of the velocity spans three intervals.
            factors = sliding_window_view(np.pad(ratios, 1, "edge"), 3).max(axis=1)
            factors = np.maximum(1.1 * (factors.max() if attempt == _SLOWINGS else factors), 1)
            slowed, fitted = guess.durations * factors, guess.durations * factors
            fit_to_limits(self._validator.limits, 1.0, fitted, guess.points)
            guess = Plan(np.maximum(slowed, fitted), guess.points, touch=guess.touch)
        return guess.durations, guess.points

    def _to_meet(self, plan: Plan, leg: Leg, now: float) -> Spline | str:
        start, limits, speed = plan.points[-1], self._validator.limits, float(leg.waypoint.speed)
        direct = leg.follows or leg.waypoint.straight
        chain, goal = self._model.robot.chain, leg.joints.copy()

        def line_to(end: Array) -> Spline:
            spline = along_corners(limits, speed, np.array([start, end]), not plan.moves, False)
            return self._gentle(spline, leg)

        for _ in range(1 if leg.follows else 2):
            duration = FOLLOWING_TIME if leg.follows else line_to(goal)[0].sum()
            tool = leg.tool_at(now + plan.motion.end + duration)
            near = start if direct else goal
            goal = near.copy()
            if not solve_near(chain, limits[LOWER], limits[UPPER], tool, False, near, goal):
                return "it will be out of the arm's reach"
        if not direct:
            spline = self._round_obstacles(plan, leg, now, goal, False)
            return spline if isinstance(spline, str) else self._gentle(spline, leg)
        durations, points = line_to(goal)
        return durations * (FOLLOWING_TIME / durations.sum() if leg.follows else 1.0), points

    def _gentle(self, spline: Spline, leg: Leg) -> Spline:
        """The same path, slowly enough for the torque limits and the tool's acceleration."""
        durations, points = spline
        guess = Plan(durations, points, (leg,), (len(durations),))
        factor, torque = slowdown_for(self._model.robot.chain, guess), self._model.torque
        return durations * max(factor, torque.slowdown(guess.motion) if torque else 1.0), points

    def _round_obstacles(
        self, plan: Plan, leg: Leg, now: float, goal: Array, stops: bool
    ) -> Spline | str:
        model, limits, start = self._model, self._validator.limits, plan.points[-1]
        rule = model.rule(leg.waypoint.touch, self._ignores_passing or leg.moves)
        piece, body, partner, _ = call(edge_conflict, model.geometry, now, rule, start, goal)
        corners: Array | None = np.array([start, goal])
        chain = model.robot.chain
        level = level_of(chain, limits, leg) if leg.waypoint.upright else None
        if level and (piece >= 0 or not stays_level(chain, level, start, goal)):
            corners = self._searched(plan, leg, now, goal, rule, _ROUNDS_UPRIGHT, level)
        elif piece >= 0:
            tries = _ROUNDS_TO_ONE_GOAL if partner >= 0 else _ROUNDS_PAST_ITSELF
            corners = self._searched(plan, leg, now, goal, rule, tries)
        if corners is None:
            self._ignores_passing = True
            where = " for {} round {}".format(*model.names(body, partner)) if piece >= 0 else ""
            how = f" that keeps the upright angle of {level.limit:g} rad" if level else ""
            return f"no way found{where}{how}"
        if np.abs(corners[-1] - goal).max() > _SAME_SEARCH:
            self._horizon.retarget(leg, start, corners[-1], now)
            self._found = corners
            return ""
        corners[0], corners[-1] = start, goal
        if model.torque and model.torque.may_sag and not level:

            def is_clear(first: Array, last: Array) -> bool:
                return bool(call(edge_conflict, model.geometry, now, rule, first, last)[0] < 0)

            bounds = limits[[LOWER, UPPER]]
            corners = holdable_path(model.torque, corners, bounds, is_clear, self._random)
        speed = float(leg.waypoint.speed)
        for density in _DENSITIES if level and len(corners) > 2 else ():
            # These corners are many, so a spline that rounds them is used if it is allowed.
            spline = along_path(limits, speed, corners, density, not plan.moves, stops)
            if leg.moves or self._is_allowed(self._gentle(spline, leg), leg, now, rule):
                return spline
        return along_corners(limits, speed, corners, not plan.moves, stops)

    def _is_allowed(self, spline: Spline, leg: Leg, now: float, rule: int) -> bool:
        """Whether a spline's path keeps the rules of its leg, and the clearance under `rule`."""
        guess = Plan(*spline, (leg,), (len(spline[0]),))
        given, motion = (
            self._validator.constraints(guess, now),
            (spline[0], guess.motion.coefficients),
        )
        if call(leg_violation, given, self._model.robot.chain, *motion):
            return False
        rules = np.full(len(guess.durations), rule)
        return bool(call(first_conflict, self._model.geometry, now, *motion, rules)[0] < 0)

    def _searched(
        self,
        plan: Plan,
        leg: Leg,
        now: float,
        goal: Array,
        rule: int,
        tries: int,
        level: Level | None = None,
    ) -> Array | None:
        """The corners (k, n) of a path, if this cycle's rounds find one.

        After `tries` rounds, it may end at any other joints that meet the leg's waypoint.
        """
        start, search, corners = plan.points[-1], self._search, self._found

        def is_current(first: Array, last: Array) -> bool:
            return bool(np.abs([first - start, last - goal]).max() <= _SAME_SEARCH)

        if corners is not None and is_current(corners[0], corners[-1]):
            self._found = None
            return corners
        upright = leg.waypoint.upright
        if not (search and is_current(search.start, search.goal) and upright == self._upright):
            ends = start, goal, self._random
            search, self._upright = (
                LevelSearch(*ends, level) if level else RrtConnect(*ends),
                upright,
            )
        deadline = self._solver.deadline
        for _ in range(1 if plan.moves else _ROUNDS_AT_REST):
            if search.rounds >= tries and not search.has_all_goals:
                search.add_goals(self._horizon.alternatives(leg, start, now))
            corners = search.advance(
                self._model.geometry, now, rule, self._validator.limits, deadline
            )
            if corners is not None or time.perf_counter() > deadline:
                break
        self._search = search if corners is None else None
        return corners
