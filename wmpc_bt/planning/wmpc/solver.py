"""Checking a plan, and improving or mending it by sequential quadratic programming."""

import math
import time
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from wmpc_base.pose import Array
from wmpc_bt.planning.collision.model import CollisionModel
from wmpc_bt.planning.collision.pairs import Geometry
from wmpc_bt.planning.collision.sweep import closest_approaches, first_conflict
from wmpc_bt.planning.wmpc import banded_qp, constraints
from wmpc_bt.planning.wmpc.check import FAULTS, leg_fault, limit_fault
from wmpc_bt.planning.wmpc.cost import add_cost, cost_of
from wmpc_bt.planning.wmpc.people import add_person_rows, haste
from wmpc_bt.planning.wmpc.plan import Plan
from wmpc_bt.planning.wmpc.problem import (
    JOINTS,
    LOWER,
    MOST_LEGS,
    SPEED,
    TOOL_SAMPLES,
    UPPER,
    Problem,
    table_of,
)
from wmpc_bt.planning.wmpc.spline import sensitivities
from wmpc_bt.planning.wmpc.step import begin_step, take_step
from wmpc_bt.planning.wmpc.tool_path import add_tool_path
from wmpc_bt.planning.wmpc.variables import band_of
from wmpc_bt.robot.numeric_ik import solve_near

FEWEST_INTERVALS = 4  # with fewer, no control point is free
CORRECTING = 30.0  # a damping at which a step does little but restore the constraints
_TIMES_HELD = 500.0  # a damping at which a step hardly changes the durations
_BOLD = 0.25  # a damping below which a step may change everything
_GENTLE = 2.0
# How near (m) to its clearance an obstacle has to be to give a step rows.
_REACH, _BOLD_REACH = 0.025, 0.05
_MOST_APPROACHES = 400
_ACCURACY = 2e-3  # s of cost


class Solver:
    """Works on plans for one robot and its world.

    Attributes:
        limits: As `Problem.limits`, widened so that the arm's present position is inside.
        hurry_at: The `time.perf_counter` after which no step is begun.
        rejected: The last plan of the last `solve` that cost little enough but failed the check.
    """

    def __init__(self, collision: CollisionModel) -> None:
        self.collision, self._robot = collision, collision.robot
        self.own_limits = table_of(self._robot.limits)
        self.limits = self.own_limits.copy()
        self.hurry_at = math.inf
        self.rejected: Plan | None = None
        self._free_leg = np.zeros(JOINTS + self._robot.dof)
        self._free_leg[SPEED] = 1.0
        self._approaches = np.empty((_MOST_APPROACHES, 3 + self._robot.dof))
        self._make_room(64)

    def start_from(self, q: Array) -> None:
        """Let a joint that is outside its limits be where it is, and no further out."""
        np.minimum(self.own_limits[LOWER], q, out=self.limits[LOWER])
        np.maximum(self.own_limits[UPPER], q, out=self.limits[UPPER])

    def problem(self, plan: Plan) -> Problem:
        """What a plan has to satisfy. It also serves the plans that steps make of that one."""
        ends = np.array(plan.ends, np.int64)
        leg_of = ends.searchsorted(np.arange(len(plan.durations)), "right")
        touches = [*(leg.waypoint.touch for leg in plan.legs), plan.touch]
        rules = np.array([self.collision.rule(touch) for touch in touches], np.int64)
        rows = np.array([*(leg.row for leg in plan.legs), self._free_leg])
        return Problem(self.limits, rows, ends, leg_of, rules[leg_of], self.collision.clock[0])

    def fault(self, plan: Plan, problem: Problem | None = None) -> str:
        """What a plan fails to keep, checked over its whole time; empty if it may be sent."""
        if not plan.moves:
            return ""
        problem = problem or self.problem(plan)
        motion = plan.durations, plan.motion.coefficients
        fault, joint = limit_fault(self.limits, *motion)
        if fault := fault or leg_fault(problem, self._robot.chain, *motion):
            return FAULTS[fault].format(joint=self._robot.joint_names[joint])
        if plan.legs and (shares := self.haste(plan)) is not None and shares.max() > 1:
            return "the tool's speed near a person"
        piece, body, partner, _ = first_conflict(self.collision.geometry, *motion, problem.rules)
        if piece < 0:
            return ""
        return "the clearance between {} and {}".format(*self.collision.names(body, partner))

    def haste(self, plan: Plan) -> Array | None:
        """The tool's top speed per interval, as a share of what is allowed; None with no person."""
        people = self._people()
        return haste(*people, plan.durations, plan.motion.coefficients) if people else None

    def cost(self, plan: Plan) -> float:
        """See `wmpc_bt.planning.wmpc.cost`."""
        return cost_of(self.limits, plan.durations, plan.points, plan.motion.coefficients)

    def solve(
        self, plan: Plan, dampings: Sequence[float], corrections: int, to_beat: float = math.inf
    ) -> Plan | None:
        """Take a step for each damping, and then up to so many more until the check is passed.

        Returns:
            A plan that has passed it and costs less than `to_beat`, or None.
        """
        self.rejected = None
        if len(plan.durations) < FEWEST_INTERVALS:
            return None
        problem = self.problem(plan)
        if self._people():  # their limit changes from place to place, which a step does not see
            dampings = [max(damping, _GENTLE) for damping in dampings]
        more = [CORRECTING] * corrections
        if any(leg.moves for leg in plan.legs):
            # A step takes what moves at the old times, so the last one has to leave them be.
            dampings, more[::-2] = (*dampings, _TIMES_HELD), [_TIMES_HELD] * len(more[::-2])
        for count, damping in enumerate([*dampings, *more], 1):
            if time.perf_counter() > self.hurry_at:
                break
            plan = self.step(self._run_out(plan), problem, damping)
            if not self.cost(plan) < (to_beat if count >= len(dampings) else math.inf):
                break
            if count >= len(dampings):
                if not self.fault(plan, problem):
                    return plan
                self.rejected = plan
        return None

    def program(self, plan: Plan, problem: Problem, damping: float) -> banded_qp.BandedQp:
        """The quadratic program of one step; valid until the next is made."""
        durations, points, coefficients = plan.durations, plan.points, plan.motion.coefficients
        if len(durations) > self._room:
            self._make_room(2 * len(durations))
        qp, slopes = self._qp, sensitivities(durations, points)
        begin_step(qp, durations, self._robot.dof, float(damping))
        add_cost(qp, self.limits, durations, points, coefficients, slopes)
        # A short step cannot take a rate from far below its limit to beyond it.
        least = -2.0 if damping < _BOLD else 0.4
        constraints.add_limits(qp, problem, durations, points, coefficients, slopes, least)
        constraints.add_waypoints(qp, problem, coefficients, slopes)
        if any(leg.moves or leg.waypoint.straight or leg.waypoint.upright for leg in plan.legs):
            add_tool_path(qp, problem, self._robot.chain, durations, coefficients, slopes)
        if people := self._people():
            add_person_rows(qp, *people, durations, coefficients, slopes)
        geometry, reach = self.collision.geometry, _BOLD_REACH if damping < _BOLD else _REACH
        found = closest_approaches(
            geometry, durations, coefficients, problem.rules, reach, self._approaches
        )
        constraints.add_clearance(qp, coefficients, slopes, self._approaches[:found])
        return qp

    def step(self, plan: Plan, problem: Problem, damping: float) -> Plan:
        """The plan after one step, unchecked. More damping makes the step shorter and truer."""
        x = banded_qp.solve(self.program(plan, problem, damping), _ACCURACY)
        durations, points = take_step(self.limits, plan.durations, plan.points, x)
        return Plan(durations, points, plan.legs, plan.ends, plan.touch)

    def _run_out(self, plan: Plan) -> Plan:
        """If a plan ends by following a waypoint: with its point of rest where that will be."""
        if not (plan.legs and plan.legs[-1].follows):
            return plan
        time = self.collision.clock[0] + plan.motion.end - plan.durations[-3:].sum() / 2
        lower, upper, tool = self.limits[LOWER], self.limits[UPPER], plan.legs[-1].tool_at(time)
        q, points = plan.points[-4].copy(), plan.points.copy()
        if solve_near(self._robot.chain, lower, upper, tool, False, points[-4], q):
            points[-3:] = q
        return replace(plan, points=points)

    def _people(self) -> tuple[Geometry, float, float] | None:
        model, settings = self.collision, self.collision.settings
        if not any(movement.person for movement in model.world.movements):
            return None
        return model.geometry, float(settings.person_distance), float(settings.person_speed)

    def _make_room(self, intervals: int) -> None:
        n, band = self._robot.dof, band_of(self._robot.dof)
        # Per interval: both sides of four limits and of its duration, and five per tool sample.
        rows = intervals * (8 * n + 2 + 5 * (TOOL_SAMPLES + 1)) + _MOST_APPROACHES
        rows += 2 * n * MOST_LEGS + 1
        self._qp = banded_qp.empty_qp(intervals * (n + 1), band, rows, rows * (band + 1))
        self._room = intervals
