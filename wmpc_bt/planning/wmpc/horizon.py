"""Making plans: carrying one over to changed waypoints, lengthening it, and improving it."""

import math
from collections.abc import Hashable, Sequence
from dataclasses import replace
from typing import NamedTuple

from wmpc_bt.planning.wmpc.braking import brakes
from wmpc_bt.planning.wmpc.leg import Leg
from wmpc_bt.planning.wmpc.plan import Plan
from wmpc_bt.planning.wmpc.seeder import Seeder
from wmpc_bt.planning.wmpc.solver import CORRECTING, Solver
from wmpc_bt.planning.wmpc.window import Window

_LOOK_AHEAD = 1.0  # s beyond the next waypoint, which is room to stop several times over
_ENOUGH_INTERVALS = 30
_LONGEST_PAUSE = 0.1  # s between two tries at a leg that keeps failing
_RECONSIDER = 0.1  # s between two looks for a better plan, while obstacles keep moving
# The dampings of the steps for each job.
_FROM_SEED = (0.1, 0.3, 2.0)
_TO_MEET = (0.1, 0.2, 0.3, 1.0, 3.0)
_IN_SHORT_STEPS = (20.0, 10.0, 10.0, 10.0, 10.0)
_MENDING = (2.0,)
_LEAST_DAMPING, _MOST_DAMPING = 0.3, 20.0
_WORTHWHILE = 0.002  # s of cost that a plan has to gain to replace another


class _Draft(NamedTuple):
    plan: Plan
    time: float
    corrections: int


class Horizon:
    """The steps of one cycle. Every plan that it returns has passed the check.

    Attributes:
        improvable: Whether `improve` is still likely to gain something.
        hindrance: What kept `extend` from adding the next leg; else empty.
    """

    def __init__(self, solver: Solver, window: Window) -> None:
        self._solver, self._window = solver, window
        self.reset()

    def reset(self) -> None:
        """Forget all earlier work."""
        self.improvable, self.hindrance, self._damping = False, "", _LEAST_DAMPING
        self._seeder = Seeder(self._solver, self._window)
        self._draft: _Draft | None = None
        self._failed_on: Hashable = None
        self._pause = self._retry_at = 0.0
        self._reconsidered = -math.inf

    def adapt(self, plan: Plan, legs: Sequence[Leg]) -> Plan | None:
        """The plan, made to fit the present legs and world; None if it has to be given up."""
        kept = _shared_legs(plan, legs)
        if plan.legs and not kept:
            return None
        if kept < len(plan.legs):
            beyond = plan.after(plan.motion.knots[plan.ends[kept - 1]], kept)
            brake = next(brakes(beyond, self._solver.limits)) if beyond.moves else beyond
            plan = plan.until(kept, brake)
        pairs = list(zip(legs, plan.legs, strict=False))
        bent = any(new.joints is not old.joints for new, old in pairs)
        if bent:
            plan = plan.supple().bent_to(legs[:kept])
        elif any(new is not old for new, old in pairs):
            plan = replace(plan, legs=tuple(legs[:kept]))
        sound = None if bent or self._solver.fault(plan) else plan
        # A waypoint that moves has a wide tolerance, which is there for surprises and not to use.
        if not plan.legs or (sound and all(new.row is old.row for new, old in pairs)):
            return sound
        self._start_improving()
        dampings = () if sound and plan.legs[0].moves else _MENDING
        return self._solver.solve(plan.supple(), dampings, 4) or sound

    def reconsider(self, plan: Plan) -> None:
        """The world has changed, so what slowed or bent a plan may have gone."""
        collision = self._solver.collision
        now, drifts = collision.clock[0], any(any(m.velocity) for m in collision.world.movements)
        if not (self.improvable or any(leg.moves for leg in plan.legs)) and (
            not drifts or now >= self._reconsidered + _RECONSIDER
        ):
            self._reconsidered = now
            self._start_improving()

    def has_room(self, plan: Plan, elapsed: float, passed: int) -> bool:
        """Whether a plan should take another leg, once so many of its own have been passed."""
        if passed == len(plan.legs) or plan.legs[-1].moves:
            return True
        knots = plan.motion.knots
        if plan.legs[-1].waypoint.stop:
            return False
        ahead = len(knots) - knots.searchsorted(elapsed)
        beyond = knots[-1] - knots[plan.ends[passed]]
        return passed == len(plan.legs) - 1 or bool(
            beyond < _LOOK_AHEAD and ahead < _ENOUGH_INTERVALS
        )

    def pauses(self, leg: Leg, now: float) -> bool:
        """Whether adding this leg has just failed, so that another try would be wasted."""
        return leg.waypoint.id == self._failed_on and now < self._retry_at

    def extend(self, plan: Plan, legs: Sequence[Leg]) -> Plan | None:
        """The plan through more of the legs, or None if none could be added in this cycle."""
        seed = whole = plan
        self.hindrance = ""
        while len(seed.legs) < len(legs) and self.has_room(seed, 0.0, 0):
            leg = legs[len(seed.legs)]
            spline = self._seeder.seed(seed, leg, stops=leg.waypoint.stop or leg is legs[-1])
            if isinstance(spline, str):
                self.hindrance = spline
                break
            seed = seed.then(*spline, leg)
            # A plan cannot end on a waypoint that moves.
            whole = seed if leg.follows or not leg.moves else whole
        if whole is plan:
            return None
        solved = self._solve_seed(whole, plan)
        if isinstance(solved, Plan):
            self._pause = 0.0
            return solved
        if len(whole.legs) > len(plan.legs) + 1 and not legs[len(plan.legs)].moves:
            return self.extend(plan, legs[: len(plan.legs) + 1])  # the fault may lie further on
        self.hindrance = f"no way to it keeps {solved}"
        self._seeder.try_otherwise()
        self._failed_on, self._retry_at = (
            legs[len(plan.legs)].waypoint.id,
            self._solver.collision.clock[0] + self._pause,
        )
        self._pause = min(2 * self._pause + 0.01, _LONGEST_PAUSE)
        return None

    def _solve_seed(self, seed: Plan, before: Plan) -> Plan | str:
        """The best plan that comes of a seed, or what the seed fails to keep."""
        fault, moves = self._solver.fault(seed), any(leg.moves for leg in seed.legs)
        if not fault and len(seed.durations) == len(before.durations):
            return seed
        self._start_improving()
        meets = any(leg.moves and not leg.follows for leg in seed.legs[len(before.legs) :])
        solved = self._solver.solve(seed, _TO_MEET if meets else _FROM_SEED, 5 if fault else 2)
        if not (solved or fault or moves or before.moves):
            # A long step can jump past a thin obstacle. The seed would stop at every corner.
            solved = self._solver.solve(seed, _IN_SHORT_STEPS, 4)
        if solved and (fault or moves or self._solver.cost(solved) < self._solver.cost(seed)):
            return solved
        self._damping = 2.0
        return fault or seed

    def improve(self, plan: Plan) -> Plan | None:
        """A better plan through the same waypoints, if this cycle's one step finds it.

        A step that fails the check is corrected in the next cycle, which bounds the work of each.
        """
        solver, now = self._solver, float(self._solver.collision.clock[0])
        draft, self._draft = self._draft, None
        start = draft.plan.grafted(now - draft.time, plan) if draft else None
        corrections = draft.corrections + 1 if draft and start else 0
        damping = CORRECTING if start else self._damping
        solved = solver.solve(start or plan, (damping,), 0, solver.cost(plan) - _WORTHWHILE)
        if solved:
            self._damping = max(self._damping / 2, _LEAST_DAMPING)
        elif solver.rejected and corrections < 2:
            self._draft = _Draft(solver.rejected, now, corrections)
        else:
            self._damping *= 4
            self.improvable = bool(start) and self._damping < _MOST_DAMPING
        return solved

    def _start_improving(self) -> None:
        self.improvable, self._damping, self._draft = True, _LEAST_DAMPING, None


def _shared_legs(plan: Plan, legs: Sequence[Leg]) -> int:
    """How many of a plan's first legs can be carried over."""
    kept = 0
    for old, new in zip(plan.legs, legs, strict=False):
        one_knot = not new.moves and kept > 0 and plan.ends[kept] == plan.ends[kept - 1]
        if new.lineage is not old.lineage or (
            one_knot and (new.joints != legs[kept - 1].joints).any()
        ):
            break
        kept += 1
    # A stop, or a line that stands still, needs the leg before it to end otherwise than it does.
    while 0 < kept < len(plan.legs) and (
        kept == len(legs) or (legs[kept].waypoint.straight and not legs[kept].moves)
    ):
        kept -= 1
    return kept
