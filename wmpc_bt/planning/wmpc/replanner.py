"""One cycle's planning, and what it falls back on.

In turn: the current plan, fitted to what changed; a new plan that sets out from a stop; that
stop alone; the current plan, while it is clear; and braking as hard as allowed.
"""

from dataclasses import replace
from itertools import chain

import numpy as np

from wmpc_bt.planning.collision.easing import Easings
from wmpc_bt.planning.collision.model import CollisionModel
from wmpc_bt.planning.planner import PlannerSettings
from wmpc_bt.planning.route import Route
from wmpc_bt.planning.wmpc.braking import brakes
from wmpc_bt.planning.wmpc.horizon import Horizon
from wmpc_bt.planning.wmpc.leg import Leg
from wmpc_bt.planning.wmpc.plan import Plan
from wmpc_bt.planning.wmpc.refusals import check_start, closest_approach
from wmpc_bt.planning.wmpc.solver import Solver
from wmpc_bt.planning.wmpc.window import Window
from wmpc_bt.robot.model import Robot


class Replanner:
    """Turns the current plan into the next one.

    Attributes:
        collision: The world that it plans in.
        changed: The waypoints or the world are not those that the current plan was checked for.
        warning: Why the last plan made does not keep the clearance; else empty.
        may_hit: That plan does not even avoid contact.
    """

    def __init__(self, robot: Robot, settings: PlannerSettings) -> None:
        self.collision = CollisionModel(robot, settings)
        self._easings = Easings(self.collision)
        self._solver = Solver(self.collision)
        self._window = Window(self.collision, self._solver.own_limits)
        self._horizon = Horizon(self._solver, self._window)
        self.reset()

    def reset(self) -> None:
        """Forget everything but the world."""
        self.changed, self.warning, self.may_hit = False, "", False
        self._obstacles = self.collision.world.obstacles  # as last planned for
        self._window.clear()
        self._easings.clear()
        self._horizon.reset()

    def give_up(self) -> None:
        """Drop the legs, so that the next plan only brakes."""
        self._window.clear()
        self.changed = True

    def settle(self) -> None:
        """Stop improving the current plan."""
        self._horizon.improvable = False

    def note_pass(self, route: Route, leg: Leg) -> None:
        """The arm is at the end of a leg, whose waypoint may since have been edited."""
        legs = self._window.legs
        followed = bool(legs) and legs[0].lineage is leg.lineage
        if followed:
            legs.pop(0)
        if leg.follows:
            return
        waypoint = route.find(leg.waypoint.id)
        # One that is being followed counts, even if it has just moved again; but not the goal.
        if waypoint and (
            (followed and (leg.moves or waypoint is not route.ahead[-1]))
            or self._window.meets(leg.joints, waypoint)
        ):
            route.mark_passed(waypoint)
            self.changed |= not followed
            if leg.moves and not route.ahead:
                route.ahead.append(waypoint)  # a goal that moves is followed
        else:
            self.changed = True

    def has_work(self, now: float, route: Route, plan: Plan, elapsed: float, passed: int) -> bool:
        """Whether `replan` has anything to do, this far into a plan."""
        planned = len(plan.legs) - passed
        if self.changed or (self._horizon.improvable and planned) or self._window.runs_low(route):
            return True
        return self._may_extend(
            planned, now + self.collision.settings.lag
        ) and self._horizon.has_room(plan, elapsed, passed)

    def hindrance(self, route: Route) -> str:
        """Why there is no plan to the next waypoint; empty if one is just about to be made."""
        if self._window.legs and self._horizon.hindrance:
            return f"no progress towards {route.name(route.ahead[0])}: {self._horizon.hindrance}"
        return "" if self._window.legs else self._window.blocked

    @property
    def awaits(self) -> bool:
        """Whether the arm only waits for a waypoint that is due to come within reach."""
        return self._window.awaited and not self._window.legs

    def start_from(self, now: float, plan: Plan, elapsed: float, passed: int) -> Plan:
        """Begin a cycle at `now` (s), this far into a plan, and return what is left of it."""
        self.collision.clock[0] = now + self.collision.settings.lag
        current = plan.after(elapsed, passed)
        self._solver.start_from(current.points[0])
        self.warning, self.may_hit = "", False
        return current

    def is_safe(self, plan: Plan) -> bool:
        """Whether a plan passes the check."""
        return not self._solver.fault(plan)

    def replan(self, route: Route, current: Plan, hurry_at: float) -> Plan:
        """The plan to follow from now on. No solver step begins after `hurry_at` (perf_counter).

        Raises:
            NoWayError: The start, or a waypoint, rules the motion out.
        """
        horizon, window = self._horizon, self._window
        self._solver.hurry_at = hurry_at
        if not current.legs and any(leg.waypoint.straight or leg.moves for leg in window.legs[:1]):
            window.clear()  # it depends on where the arm comes to rest, and when
        plan: Plan | None = current
        if self.changed or window.runs_low(route):
            self._refresh(route, current)
            plan = horizon.adapt(current, window.legs)
            if plan and self.collision.world.obstacles != self._obstacles:
                self._obstacles = self.collision.world.obstacles
                horizon.reconsider(plan)
        if plan is None:
            if window.legs and window.legs[0].moves:
                window.clear()
                self._refresh(route, current)
            return self._start_over(current)
        may_extend = self._may_extend(len(plan.legs), self.collision.clock[0])
        longer = horizon.extend(plan, window.legs) if may_extend else None
        if not longer and horizon.improvable and plan.legs and plan.same_motion(current):
            longer = horizon.improve(plan)
        return longer or plan

    def brake(self, current: Plan) -> Plan:
        """The safest way to stop."""
        return self._safe_brake(current) or self._last_resort(current)

    def _may_extend(self, planned: int, now: float) -> bool:
        legs = self._window.legs
        return len(legs) > planned and not self._horizon.pauses(legs[planned], now)

    def _refresh(self, route: Route, current: Plan) -> None:
        q, v, _ = current.motion.at(0.0)
        self.changed = False
        self.collision.forget_rules()
        if route.ahead and not current.moves:
            check_start(self.collision, q, route.ahead[0].touch)
        heading = q + v * np.abs(v) / (2 * self.collision.robot.limits.acceleration)
        try:
            self._window.refresh(route, q, heading)
        finally:
            self._easings.update(q, [leg.joints for leg in self._window.legs], not v.any())

    def _start_over(self, current: Plan) -> Plan:
        """A plan that has the present state in common with the current one, and nothing else."""
        legs, brake = self._window.legs, self._safe_brake(current)
        if legs and (legs[0].moves or not legs[0].waypoint.straight):
            # Where no stop is clear, the solver may still find a swerve that is.
            start = (
                brake if brake and not brake.legs else next(brakes(current, self._solver.limits))
            )
            if plan := self._horizon.extend(start, legs):
                return plan
        return brake or self._last_resort(current)

    def _safe_brake(self, current: Plan) -> Plan | None:
        if current.points[0].tolist() == current.points[2].tolist():
            return Plan.at_rest(current.points[0]) if current.moves else current
        ahead = self._window.legs[:1]
        found = brakes(current, self._solver.limits, ahead[0].waypoint.touch if ahead else ())
        safe = (brake for brake in found if self.is_safe(brake))
        brake = next(safe, None)
        if brake and current.legs and current.legs[0].waypoint.straight:
            # A gentler stop is worth it if it stays on the line.
            gentler = chain([brake], safe)
            brake = next((b for b in gentler if self._keeps_leg(b, current.legs[0])), brake)
        if brake and brake.same_motion(current) and current.legs:
            self.changed = True  # only the whole plan is clear; a later cycle may find a stop
            return current
        return brake

    def _keeps_leg(self, brake: Plan, leg: Leg) -> bool:
        return self.is_safe(replace(brake, legs=(leg,), ends=(len(brake.durations) + 1,)))

    def _last_resort(self, current: Plan) -> Plan:
        self.changed = True
        if self.is_safe(current):  # by contacts that its later legs allow
            return current
        hardest = next(brakes(current, self._solver.limits))
        distance, what = closest_approach(self.collision, hardest)
        self.warning = f"no safe stop exists: braking as hard as allowed, but {what}"
        self.may_hit = distance <= 0
        return hardest
