"""One cycle's planning, and what it falls back on.

It tries in turn: the `Servo`, if the arm is with a goal that moves; the current plan, adapted
to what changed; a new plan whose initial guess begins with a stop; and the `safest_stop` alone.
An `Evasion` replaces a stop at which the arm would be hit.
Every `now` here is the time (s) for which the plan's start has to be right, on the planner's clock.
"""

import math
from collections.abc import Sequence

import numpy as np

from wmpc_bt.planning.collision.model import CollisionModel
from wmpc_bt.planning.collision.relaxation import Relaxations
from wmpc_bt.planning.core.leg import Leg
from wmpc_bt.planning.core.plan import Plan
from wmpc_bt.planning.core.start import check_start
from wmpc_bt.planning.core.stops import Stop, safest_stop
from wmpc_bt.planning.core.validator import PlanValidator
from wmpc_bt.planning.planner import PlannerSettings
from wmpc_bt.planning.route import Route
from wmpc_bt.planning.wmpc.evasion import Evasion
from wmpc_bt.planning.wmpc.horizon import Horizon
from wmpc_bt.planning.wmpc.plan_editor import PlanEditor
from wmpc_bt.planning.wmpc.servo import RENEWAL, Servo
from wmpc_bt.planning.wmpc.solver import Solver
from wmpc_bt.planning.wmpc.terms.term import Term
from wmpc_bt.robot.model import Robot

_STAY_ASIDE = 0.2  # s after an evasion has begun, in which the arm does not turn back
_RETRY = 0.1  # s between two tries at the goal, while something is in the way
_SEARCH_PERIOD = 0.035  # s between two searches for an evasion
_REACHING = 0.1  # m/s; a person who is faster is likely to clear the way soon
_BUDGET = 60  # of the solver's work in a cycle, meanwhile; a plan that needs more is soon outdated


class Replanner:
    """Turns the current plan into the next one.

    Attributes:
        collision: The world that it plans in.
        changed: The waypoints or the world are not those that the current plan was checked for.
        urgent: The arm is to stop as soon as it can, whatever it carries.
        warning: Why the last plan made does not keep the clearance; else empty.
        may_hit: That plan does not even avoid contact.
    """

    def __init__(self, robot: Robot, settings: PlannerSettings) -> None:
        self.collision = CollisionModel(robot, settings)
        self._relaxations = Relaxations(self.collision)
        self._validator = PlanValidator(self.collision)
        self._solver = Solver(self._validator)
        self._horizon = Horizon(self.collision, self._validator.own_limits)
        self._editor = PlanEditor(self._solver, self._horizon)
        self._servo = Servo(self._solver)
        self._evasion = Evasion(self._validator)
        self.reset()

    def reset(self) -> None:
        """Forget everything but the world."""
        self.changed, self.warning, self.may_hit = False, "", False
        self._obstacles = self.collision.world.obstacles  # as last planned for
        self._yields, self._aside_until, self._next_search = False, -math.inf, -math.inf
        self._servo_pause, self._servo_at = 0.0, -math.inf
        self.urgent = self._is_gentle = False  # the second, of the last stop that was chosen
        self._horizon.clear()
        self._relaxations.clear()
        self._editor.reset()

    def set_terms(self, terms: Sequence[Term]) -> None:
        """Plan with these terms beside the built-in ones, the current plan too."""
        self._solver.set_terms(terms)
        self.changed = self._editor.improvable = True

    def give_up(self) -> None:
        """Drop the legs, so that the next plan only brakes."""
        self._horizon.clear()
        self.changed = True

    def stop_improving(self) -> None:
        """Leave the current plan as it is, until something changes."""
        self._editor.improvable = False

    def note_pass(self, route: Route, leg: Leg) -> None:
        """Note that the arm is at the end of a leg, whose waypoint may since have been edited."""
        legs = self._horizon.legs
        aimed_for = bool(legs) and legs[0].identity is leg.identity
        if aimed_for:
            legs.pop(0)
        if leg.follows:
            return
        waypoint = route.find(leg.waypoint.id)
        # A waypoint that was aimed for counts even if it has just moved again. The goal does not.
        if waypoint and (
            (aimed_for and (leg.moves or waypoint is not route.ahead[-1]))
            or self._horizon.meets(leg.joints, waypoint)
        ):
            followed = leg.moves and len(route.ahead) == 1
            (route.mark_met if followed else route.mark_passed)(waypoint)
            self.changed |= followed or not aimed_for
        else:
            self.changed = True

    def has_work(self, now: float, route: Route, plan: Plan, elapsed: float, passed: int) -> bool:
        """Whether `replan` has anything to do, this far into a plan.

        Args:
            now: The time (s) for which a new plan's start would have to be right.
            route: The waypoints ahead.
            plan: The whole plan that the arm follows.
            elapsed: Seconds since its start.
            passed: How many of its legs have ended.
        """
        planned = len(plan.legs) - passed
        if planned and plan.legs[passed].follows:
            return self.changed or elapsed >= RENEWAL
        if self.changed or (self._editor.improvable and planned) or self._horizon.runs_low(route):
            return True
        return self._may_extend(planned, now) and self._editor.has_room(plan, elapsed, passed)

    def obstruction(self, route: Route) -> str:
        """Why there is no plan to the next waypoint; empty if one is just about to be made."""
        if self._yields:
            return "making way for an obstacle that moves"
        if self._horizon.legs and self._editor.obstruction:
            return f"no progress towards {route.name(route.ahead[0])}: {self._editor.obstruction}"
        return "" if self._horizon.legs else self._horizon.blocked

    @property
    def awaits(self) -> bool:
        """Whether the arm waits for a waypoint that is due to come within reach, or a person."""
        return (self._horizon.awaited and not self._horizon.legs) or self._person_reaches()

    def start_from(self, current: Plan) -> None:
        """Begin a cycle, with what is left of the plan that the arm follows."""
        self._validator.start_from(current.points[0])
        self.warning, self.may_hit = "", False

    def is_valid(self, plan: Plan, now: float) -> bool:
        """Whether a plan passes the check."""
        return not self._solver.violation(plan, now)

    def replan(self, route: Route, current: Plan, now: float, deadline: float) -> Plan:
        """The plan to follow from now on.

        Args:
            route: The waypoints ahead.
            current: What is left of the plan that the arm follows.
            now: When the plan starts, in seconds on the planner's clock.
            deadline: The `time.perf_counter` after which no more work is begun.

        Raises:
            UnreachableError: The start, or a waypoint, rules the motion out.
        """
        self._solver.deadline = deadline
        self._solver.budget = _BUDGET if self._person_reaches() else math.inf
        if self.urgent and self._is_gentle and not current.legs:
            return self.brake(current, now)
        ahead = route.ahead[0] if route.ahead else None
        may_yield = ahead is not None and not (ahead.straight or ahead.touch)
        self._yields &= current.moves and not current.legs
        if self._yields and not may_yield:
            self._yields, self.changed = False, True
            return self.brake(current, now)
        if self._yields and now < self._aside_until:
            if self._evasion.is_clear_of_the_rest(current, now):
                return self._make_way(current, now)
            self._yields = False
        plan = self._towards_goal(route, current, now)
        if plan.legs or not may_yield:
            return plan
        self._yields &= plan.same_motion(current)
        self._aside_until = now + _RETRY
        return self._make_way(plan, now)

    def brake(self, current: Plan, now: float) -> Plan:
        """The safest way to stop."""
        return self._take(self._stop(current, now))

    def _person_reaches(self) -> bool:
        movements = self.collision.world.movements
        return any(m.person and math.hypot(*m.velocity) > _REACHING for m in movements)

    def _make_way(self, plan: Plan, now: float) -> Plan:
        """An evasion in place of a plan without legs, if the arm would be hit and one helps."""
        if (threat := self._evasion.threat(plan, now)) is None:
            return plan
        if now < self._next_search and not self.may_hit:
            self.changed = True
            return plan
        self._next_search = now + _SEARCH_PERIOD
        found = self._evasion.instead_of(plan, threat, now)
        if found is None or (self.may_hit and not self._evasion.is_harmless(found[1])):
            return plan
        self._yields, self._aside_until = True, now + _STAY_ASIDE
        self.changed, self.warning, self.may_hit = True, "", False
        return found[0]

    def _towards_goal(self, route: Route, current: Plan, now: float) -> Plan:
        """A plan through the next waypoints if there is one, or else a stop."""
        editor, horizon = self._editor, self._horizon
        if following := self._follow(route, current, now):
            return following
        if not current.legs and any(leg.waypoint.straight or leg.moves for leg in horizon.legs[:1]):
            horizon.clear()  # such a leg depends on where the arm comes to rest, and when
        plan: Plan | None = current
        if self.changed or horizon.runs_low(route):
            self._refresh(route, current, now)
            plan = editor.adapt(current, horizon.legs, now)
            if plan and self.collision.world.obstacles != self._obstacles:
                self._obstacles = self.collision.world.obstacles
                editor.reconsider(plan, now)
        if plan is None:
            if horizon.legs and horizon.legs[0].moves:
                horizon.clear()
                self._refresh(route, current, now)
            return self._start_over(current, now)
        may_extend = self._may_extend(len(plan.legs), now)
        longer = editor.extend(plan, horizon.legs, now) if may_extend else None
        if not longer and editor.improvable and plan.legs and plan.same_motion(current):
            longer = editor.improve(plan, now)
        return longer or plan

    def _follow(self, route: Route, current: Plan, now: float) -> Plan | None:
        """The servo's plan, if the arm is with a goal that moves and can stay with it."""
        q = current.points[0]
        if (goal := self._servo.met_goal(route, q, now)) is None:
            return None
        if now < self._servo_at and not (current.legs and current.legs[0].follows):
            self.changed |= not current.legs
            return None
        self.collision.forget_rules()
        if not current.moves:
            check_start(self.collision, q, goal.touch, now)
        self._relaxations.update(q, current.points[-1:], not current.moves, now)
        plan = self._servo.plan(goal, current, now)
        self.changed = plan is None
        self._servo_at = now + self._servo_pause * self.changed
        self._servo_pause = min(2 * self._servo_pause + 0.01, _RETRY) * self.changed
        if plan:
            self._horizon.clear()
        return plan

    def _may_extend(self, planned: int, now: float) -> bool:
        legs = self._horizon.legs
        return len(legs) > planned and not self._editor.backs_off(legs[planned], now)

    def _refresh(self, route: Route, current: Plan, now: float) -> None:
        q, v, _ = current.motion.at(0.0)
        self.changed = False
        self.collision.forget_rules()
        if route.ahead and not current.moves:
            check_start(self.collision, q, route.ahead[0].touch, now)
        rest = q + v * np.abs(v) / (2 * self.collision.robot.limits.acceleration)
        try:
            self._horizon.refresh(route, q, rest, now)
        finally:
            waypoints = [leg.joints for leg in self._horizon.legs]
            self._relaxations.update(q, waypoints, not v.any(), now)

    def _start_over(self, current: Plan, now: float) -> Plan:
        """A plan that has the present state in common with the current one, and nothing else."""
        legs, stop = self._horizon.legs, self._stop(current, now)
        # Steps cost more near a person. While the stop is clear, the new plan can wait a cycle.
        can_wait = self.collision.has_person and not (stop.warning or stop.plan.legs)
        if legs and not can_wait and (legs[0].moves or not legs[0].waypoint.straight):
            # Where no stop is clear, the solver may still find a swerve that is.
            start = next(self._validator.brakes(current)) if stop.plan.legs else stop.plan
            if plan := self._editor.extend(start, legs, now):
                return plan
        return self._take(stop)

    def _stop(self, current: Plan, now: float) -> Stop:
        ahead = self._horizon.legs
        touch = ahead[0].waypoint.touch if ahead else ()
        stop = safest_stop(self._validator, current, touch, now, self.urgent)
        self._is_gentle = stop.gentle
        # If only the whole plan is clear, a later cycle may find a stop.
        self.changed |= stop.plan is current and current.moves
        return stop

    def _take(self, stop: Stop) -> Plan:
        self.warning, self.may_hit = stop.warning, stop.may_hit
        self.changed |= bool(stop.warning)
        return stop.plan
