"""Making plans: carrying one over to changed waypoints, lengthening it, and improving it."""

import math
from collections.abc import Hashable, Sequence
from dataclasses import replace
from typing import NamedTuple

from wmpc_bt.planning.core.errors import BlockedError
from wmpc_bt.planning.core.leg import Leg
from wmpc_bt.planning.core.plan import Plan
from wmpc_bt.planning.wmpc.horizon import Horizon
from wmpc_bt.planning.wmpc.initial_guess import InitialGuess
from wmpc_bt.planning.wmpc.solver import CORRECTING, Solver

_LOOK_AHEAD = 1.0  # s beyond the next waypoint, which is room to stop several times over
_ENOUGH_INTERVALS = 30
_LONGEST_PAUSE = 0.1  # s between two tries at a leg that keeps failing
_RECONSIDER = 0.1  # s between two looks for a better plan, while obstacles keep moving
# The dampings of the steps for each job.
_FROM_GUESS = (0.1, 0.3, 2.0)
_TO_MEET = (0.1, 0.2, 0.3, 1.0, 3.0)
_IN_SHORT_STEPS = (20.0, 10.0, 10.0, 10.0, 10.0)
_REPAIRING = (2.0,)
_LEAST_DAMPING, _MOST_DAMPING = 0.3, 20.0
_WORTHWHILE = 0.002  # s of cost that a plan has to gain to replace another


class _Draft(NamedTuple):
    """A step that failed the check, when it was taken, and how often it has been corrected."""

    plan: Plan
    time: float
    corrections: int


class PlanEditor:
    """Adapts, extends and improves plans. Every plan that it returns has passed the check.

    Every `now` here is when the plan starts, in seconds on the planner's clock.

    Attributes:
        improvable: Whether `improve` is still likely to gain something.
        obstruction: What kept `extend` from adding the next leg; else empty.
    """

    def __init__(self, solver: Solver, horizon: Horizon) -> None:
        self._solver, self._horizon = solver, horizon
        self.reset()

    def reset(self) -> None:
        """Forget all earlier work."""
        self.improvable, self.obstruction, self._damping = False, "", _LEAST_DAMPING
        self._guesses = InitialGuess(self._solver, self._horizon)
        self._draft: _Draft | None = None
        self._failed_on: Hashable = None
        self._pause = self._retry_at = 0.0
        self._reconsidered = -math.inf

    def adapt(self, plan: Plan, legs: Sequence[Leg], now: float) -> Plan | None:
        """The plan, made to fit the present legs and world; None if it has to be given up.

        Args:
            plan: What is left of the plan that the arm follows.
            legs: Those of the horizon.
            now: When the plan starts, in seconds on the planner's clock.
        """
        kept = _shared_legs(plan, legs)
        if plan.legs and not kept:
            return None
        if kept < len(plan.legs):
            beyond = plan.after(plan.motion.knots[plan.ends[kept - 1]], kept)
            most = plan.legs[kept - 1].waypoint.acceleration
            plan = plan.until(kept, self._brake(beyond, most) if beyond.moves else beyond)
        pairs = list(zip(legs, plan.legs, strict=False))
        moved = any(new.joints is not old.joints for new, old in pairs)
        if moved:
            plan = plan.refined().warped_to(legs[:kept])
        elif any(new is not old for new, old in pairs):
            plan = replace(plan, legs=tuple(legs[:kept]))
        valid = None if moved or self._solver.violation(plan, now) else plan
        # A moving waypoint's wide tolerance is kept for surprises, so a changed leg is solved anew.
        if not plan.legs or (valid and all(new.spec is old.spec for new, old in pairs)):
            return valid
        self._start_improving()
        dampings = () if valid and plan.legs[0].moves else _REPAIRING
        return self._solver.solve(plan.refined(), now, dampings, 4) or valid

    def reconsider(self, plan: Plan, now: float) -> None:
        """Start improving again, since an obstacle that slowed or bent the plan may have gone."""
        collision = self._solver.validator.collision
        drifts = any(any(m.velocity) for m in collision.world.movements)
        keeps_times = any(leg.moves for leg in plan.legs) and not collision.has_person
        if not (self.improvable or keeps_times) and (
            not drifts or now >= self._reconsidered + _RECONSIDER
        ):
            self._reconsidered = now
            self._start_improving()

    def has_room(self, plan: Plan, elapsed: float, passed: int) -> bool:
        """Whether a plan should take another leg, once so many of its own have been passed.

        Args:
            plan: The whole plan.
            elapsed: Seconds since its start.
            passed: How many of its legs have ended.
        """
        if passed == len(plan.legs) or plan.legs[-1].moves:
            return True
        knots = plan.motion.knots
        if plan.legs[-1].waypoint.stop:
            return False
        ahead = len(knots) - knots.searchsorted(elapsed)
        beyond = knots[-1] - knots[plan.ends[passed]]
        is_short = beyond < _LOOK_AHEAD and ahead < _ENOUGH_INTERVALS
        return passed == len(plan.legs) - 1 or bool(is_short)

    def backs_off(self, leg: Leg, now: float) -> bool:
        """Whether adding this leg has just failed, so that another try would be wasted."""
        return leg.waypoint.id == self._failed_on and now < self._retry_at

    def extend(self, plan: Plan, legs: Sequence[Leg], now: float) -> Plan | None:
        """The plan through more of the legs, or None if none could be added in this cycle.

        Args:
            plan: Its legs are the first of `legs`, or it only brakes.
            legs: Those of the horizon.
            now: When the plan starts, in seconds on the planner's clock.
        """
        guess = whole = plan
        self.obstruction = ""
        while len(guess.legs) < len(legs) and self.has_room(guess, 0.0, 0):
            leg = legs[len(guess.legs)]
            stops = leg.waypoint.stop or leg is legs[-1]
            try:
                spline = self._guesses.for_leg(guess, leg, now, stops)
            except BlockedError as error:
                spline = str(error)
                self._failed_on, self._retry_at = leg.waypoint.id, now + _LONGEST_PAUSE
            if isinstance(spline, str):
                self.obstruction = spline
                break
            guess = guess.then(*spline, leg)
            # A plan cannot end on a waypoint that moves.
            whole = guess if leg.follows or not leg.moves else whole
        if whole is plan:
            return None
        solved = self._solve_guess(whole, plan, now)
        if isinstance(solved, Plan):
            self._pause = 0.0
            return solved
        if len(whole.legs) > len(plan.legs) + 1 and not legs[len(plan.legs)].moves:
            return self.extend(
                plan, legs[: len(plan.legs) + 1], now
            )  # the trouble may lie further on
        self.obstruction = f"no way to it keeps {solved}"
        self._guesses.switch_strategy()
        self._failed_on, self._retry_at = legs[len(plan.legs)].waypoint.id, now + self._pause
        self._pause = min(2 * self._pause + 0.01, _LONGEST_PAUSE)
        return None

    def _solve_guess(self, guess: Plan, before: Plan, now: float) -> Plan | str:
        """The best plan that comes of a guess, or what the guess fails to keep."""
        violation, moves = self._solver.violation(guess, now), any(leg.moves for leg in guess.legs)
        if not violation and len(guess.durations) == len(before.durations):
            return guess
        self._start_improving()
        meets = any(leg.moves and not leg.follows for leg in guess.legs[len(before.legs) :])
        solved = self._solver.solve(
            guess, now, _TO_MEET if meets else _FROM_GUESS, 5 if violation else 2
        )
        if not (solved or violation or moves or before.moves):
            # A long step can jump past a thin obstacle. The guess would stop at every corner.
            solved = self._solver.solve(guess, now, _IN_SHORT_STEPS, 4)
        if solved and (violation or moves or self._solver.cost(solved) < self._solver.cost(guess)):
            return solved
        self._damping = 2.0
        return violation or guess

    def improve(self, plan: Plan, now: float) -> Plan | None:
        """A better plan through the same waypoints, if this cycle's one step finds it.

        A step that fails the check is corrected in the next cycle, which bounds the work of each.

        Args:
            plan: What is left of the plan that the arm follows.
            now: When the plan starts, in seconds on the planner's clock.
        """
        solver, draft, self._draft = self._solver, self._draft, None
        start = draft.plan.rebased(now - draft.time, plan) if draft else None
        corrections = draft.corrections + 1 if draft and start else 0
        damping = CORRECTING if start else self._damping
        solved = solver.solve(start or plan, now, (damping,), 0, solver.cost(plan) - _WORTHWHILE)
        if solved:
            self._damping = max(self._damping / 2, _LEAST_DAMPING)
        elif solver.rejected and corrections < 2:
            self._draft = _Draft(solver.rejected, now, corrections)
        else:
            self._damping *= 4
            self.improvable = bool(start) and self._damping < _MOST_DAMPING
        return solved

    def _brake(self, plan: Plan, most: float | None) -> Plan:
        """A stop from a plan's start, within a limit (m/s²) on the tool's acceleration if any."""
        validator = self._solver.validator
        gentle = validator.gentle_brake(plan, most) if most else None
        return gentle or next(validator.brakes(plan))

    def _start_improving(self) -> None:
        self.improvable, self._damping, self._draft = True, _LEAST_DAMPING, None


def _shared_legs(plan: Plan, legs: Sequence[Leg]) -> int:
    """How many of a plan's first legs can be carried over."""
    kept = 0
    for old, new in zip(plan.legs, legs, strict=False):
        one_knot = not new.moves and kept > 0 and plan.ends[kept] == plan.ends[kept - 1]
        parted = one_knot and (new.joints != legs[kept - 1].joints).any()
        if new.identity is not old.identity or parted:
            break
        kept += 1
    # A new stop or a new straight leg changes how the leg before has to end, so that goes too.
    while 0 < kept < len(plan.legs) and (
        kept == len(legs) or (legs[kept].waypoint.straight and not legs[kept].moves)
    ):
        kept -= 1
    return kept
