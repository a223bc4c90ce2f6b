"""Improving or repairing a plan by sequential quadratic programming; see docs/method.md."""

import math
import time
from collections.abc import Sequence
from dataclasses import replace

from wmpc_bt.compiled import call
from wmpc_bt.planning.core.constraints import LOWER, UPPER, Constraints
from wmpc_bt.planning.core.plan import Plan
from wmpc_bt.planning.core.validator import PlanValidator
from wmpc_bt.planning.wmpc import banded_qp
from wmpc_bt.planning.wmpc.terms.clearance import Clearance
from wmpc_bt.planning.wmpc.terms.joint_limits import JointLimits
from wmpc_bt.planning.wmpc.terms.motion import MotionCost
from wmpc_bt.planning.wmpc.terms.person_speed import PersonSpeed
from wmpc_bt.planning.wmpc.terms.term import Linearisation, Term
from wmpc_bt.planning.wmpc.terms.tool_acceleration import ToolAcceleration
from wmpc_bt.planning.wmpc.terms.tool_path import ToolPath
from wmpc_bt.planning.wmpc.terms.torque import Torque
from wmpc_bt.planning.wmpc.terms.waypoints import Waypoints
from wmpc_bt.planning.wmpc.variables import band_of, begin_step, sensitivities, take_step
from wmpc_bt.robot.numeric_ik import solve_near

_BUILT_IN = (
    MotionCost,
    JointLimits,
    Waypoints,
    ToolPath,
    ToolAcceleration,
    PersonSpeed,
    Clearance,
    Torque,
)
CORRECTING = 30.0  # a damping at which a step does little but restore the constraints
_TIMES_HELD = 500.0  # a damping at which a step hardly changes the durations
_LONG_STEP = 0.25  # a damping below which a step may change everything
_NEAR_PEOPLE = 2.0  # the least damping there
_FEWEST_INTERVALS = 4  # with fewer, no control point is free
_ACCURACY = 2e-3  # s of cost


class Solver:
    """Minimises the sum of its terms' costs under their constraints.

    Every `now` here is when the plan starts, in seconds on the planner's clock.

    Attributes:
        validator: Checks each plan, and has the world and the limits.
        terms: The built-in ones, and then the user's.
        deadline: The `time.perf_counter` after which no step is begun.
        budget: What is left of the cycle's work. A step takes one for each interval of its plan.
        rejected: The last plan of the last `solve` that cost little enough but failed the check.
    """

    def __init__(self, validator: PlanValidator) -> None:
        self.validator, self._robot = validator, validator.collision.robot
        self.deadline = self.budget = math.inf
        self.rejected: Plan | None = None
        self.set_terms(())

    def set_terms(self, extra: Sequence[Term]) -> None:
        """Solve with the built-in terms and these."""
        self.terms = [*(kind(self.validator.collision) for kind in _BUILT_IN), *extra]
        self._make_room(64)

    def cost(self, plan: Plan) -> float:
        """A plan's cost, in seconds."""
        return sum([term.cost(plan, self.validator.limits) for term in self.terms])

    def violation(self, plan: Plan, now: float, given: Constraints | None = None) -> str:
        """What a plan fails to keep, by the validator or by any term; empty if it may be sent.

        Args:
            plan: Any plan.
            now: When the plan starts, in seconds on the planner's clock.
            given: Its constraints, if the caller has them already.
        """
        for term in self.terms:
            if found := term.violation(plan):
                return found
        return self.validator.violation(plan, now, given)

    def solve(
        self,
        plan: Plan,
        now: float,
        dampings: Sequence[float],
        corrections: int,
        to_beat: float = math.inf,
    ) -> Plan | None:
        """Take some SQP steps from a plan.

        Args:
            plan: The initial guess.
            now: When it starts.
            dampings: One for each step. More damping makes a step shorter, and its model truer.
            corrections: The most short steps that follow, until the plan passes the check.
            to_beat: The cost (s) that the result has to be under.

        Returns:
            A plan that has passed the check, or None.
        """
        self.rejected = None
        if len(plan.durations) < _FEWEST_INTERVALS:
            return None
        given = self.validator.constraints(plan, now)
        # A step's model of the speed limit near a person holds only for a short way.
        if self.validator.collision.has_person:
            dampings = [max(damping, _NEAR_PEOPLE) for damping in dampings]
        more = [CORRECTING] * corrections
        if any(leg.moves and not leg.follows for leg in plan.legs):
            # A step takes moving waypoints at the old times, so the last must keep those times.
            dampings, more[::-2] = (*dampings, _TIMES_HELD), [_TIMES_HELD] * len(more[::-2])
        for count, damping in enumerate([*dampings, *more], 1):
            if time.perf_counter() > self.deadline or self.budget <= 0:
                break
            self.budget -= len(plan.durations)
            plan = self._step(self._with_final_stop(plan, now), given, damping)
            if not self.cost(plan) < (to_beat if count >= len(dampings) else math.inf):
                break
            if count >= len(dampings):
                if not self.violation(plan, now, given):
                    return plan
                self.rejected = plan
        return None

    def program(self, plan: Plan, given: Constraints, damping: float) -> banded_qp.BandedQp:
        """The quadratic program of one step from a plan. The next call overwrites it.

        Args:
            plan: Where the terms are linearised.
            given: Its constraints.
            damping: The trust region's weight; see `begin_step`.
        """
        if len(plan.durations) > self._room:
            self._make_room(2 * len(plan.durations))
        slopes = sensitivities(plan.durations, plan.points)
        at = Linearisation(plan, given, plan.motion.coefficients, slopes, damping < _LONG_STEP)
        call(begin_step, self._qp, plan.durations, self._robot.dof, float(damping))
        for term in self.terms:
            term.add_rows(self._qp, at)
        return self._qp

    def _step(self, plan: Plan, given: Constraints, damping: float) -> Plan:
        x = call(banded_qp.solve, self.program(plan, given, damping), _ACCURACY)
        durations, points = take_step(given.limits, plan.durations, plan.points, x)
        return Plan(durations, points, plan.legs, plan.ends, plan.touch)

    def _with_final_stop(self, plan: Plan, now: float) -> Plan:
        """If a plan ends by following a waypoint, move its point of rest to where that will be."""
        if not (plan.legs and plan.legs[-1].follows):
            return plan
        tool = plan.legs[-1].tool_at(now + plan.motion.end - plan.durations[-3:].sum() / 2)
        lower, upper = self.validator.limits[LOWER], self.validator.limits[UPPER]
        q, points = plan.points[-4].copy(), plan.points.copy()
        if solve_near(self._robot.chain, lower, upper, tool, False, points[-4], q):
            points[-3:] = q
        return replace(plan, points=points)

    def _make_room(self, intervals: int) -> None:
        n, band = self._robot.dof, band_of(self._robot.dof)
        # The trust region has two rows for each interval, and a square is built in a spare one.
        rows = 2 * intervals + 1 + sum(term.row_count(intervals) for term in self.terms)
        self._qp = banded_qp.empty_qp(intervals * (n + 1), band, rows, (rows + 1) * (band + 1))
        self._room = intervals
