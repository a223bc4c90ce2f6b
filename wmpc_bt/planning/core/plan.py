"""A spline through the waypoints of the horizon, and the ways to cut and join it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from wmpc_base.pose import Array
from wmpc_bt.planning.collision.model import Touch
from wmpc_bt.planning.core.leg import Leg
from wmpc_bt.planning.core.spline import points_through, polynomials
from wmpc_bt.planning.trajectory import Trajectory

SLIVER = 2e-4  # s; a knot this near counts as passed, since a shorter interval loses accuracy
_PROMPT = (0.04, 0.08)  # s; no step changes the first two intervals, so they are kept this short
_FEWEST_TO_BEND = 7  # intervals


@dataclass(frozen=True, eq=False)
class Plan:
    """A motion that ends at rest. Its times count from its own start.

    Attributes:
        durations, points: The spline; see `wmpc_bt.planning.core.spline`.
        legs: The waypoints that it passes.
        ends: The knot at which each leg ends. Intervals after the last of them only brake.
        touch: The contacts allowed while it only brakes.
    """

    durations: Array
    points: Array
    legs: tuple[Leg, ...] = ()
    ends: tuple[int, ...] = ()
    touch: Touch = ()

    @classmethod
    def at_rest(cls, q: Array) -> Plan:
        """No motion, at joints q."""
        return cls(np.empty(0), np.array([q, q, q]))

    @cached_property
    def motion(self) -> Trajectory:
        """The spline as polynomials, starting at time 0."""
        if not len(self.durations):
            return Trajectory.hold(self.points[0], 0.0)
        knots = np.zeros(len(self.durations) + 1)
        np.add.accumulate(self.durations, out=knots[1:])  # this is quicker than cumsum
        return Trajectory(knots, polynomials(self.durations, self.points))

    @property
    def moves(self) -> bool:
        """Whether it has any motion."""
        return len(self.durations) > 0

    def same_motion(self, other: Plan) -> bool:
        """Whether the two differ at most in their legs."""
        return self.durations is other.durations and self.points is other.points

    def after(self, time: float, passed: int) -> Plan:
        """What is left of it at a later time.

        The knots stay where they are, so the motion does too.

        Args:
            time: Seconds since this plan's start.
            passed: How many of its legs have ended by then.
        """
        knots = self.motion.knots
        gone = min(int(knots.searchsorted(time + SLIVER, "right")) - 1, len(self.durations))
        touch = self.legs[passed - 1].waypoint.touch if passed and not self.touch else self.touch
        if gone == len(self.durations):
            return Plan.at_rest(self.points[-1])
        times = knots[gone:].copy()
        times[0] = time
        ends = tuple(max(end - gone, 0) for end in self.ends[passed:])
        return Plan(*self._on_knots(times), self.legs[passed:], ends, touch)

    def rebased(self, time: float, current: Plan) -> Plan | None:
        """What is left of it after `time` (s), from the start of `current`; None if legs differ."""
        rest = self.after(time, 0)
        if (rest.legs, rest.ends) != (current.legs, current.ends) or not rest.moves:
            return None
        q, v, a = current.motion.sample(rest.motion.knots)
        points = np.concatenate([points_through(rest.durations, q, v, a)[:3], rest.points[3:]])
        return replace(rest, points=points)

    def _on_knots(self, times: Array) -> tuple[Array, Array]:
        durations = times[1:] - times[:-1]
        points = points_through(durations, *self.motion.sample(times))
        points[-3:] = self.points[-1]
        return durations, points

    def refined(self) -> Plan:
        """The same motion with more knots, so that the solver can change it, and change it soon."""
        knots = self.motion.knots
        times = knots.tolist()
        for k, longest in enumerate(_PROMPT):
            if k + 1 < len(times) and times[k + 1] - times[k] > 1.5 * longest:
                times.insert(k + 1, times[k] + longest)
        while len(times) <= _FEWEST_TO_BEND:
            k = int(np.argmax(np.diff(times)))
            times.insert(k + 1, (times[k] + times[k + 1]) / 2)
        return self if len(times) == len(knots) else self._with_knots(times)

    def subdivided(self) -> Plan:
        """The same motion, with each interval cut in two."""
        knots = self.motion.knots
        return self._with_knots(sorted([*knots, *(knots[:-1] + self.durations / 2)]))

    def _with_knots(self, times: list[float]) -> Plan:
        ends = tuple(times.index(self.motion.knots[end]) for end in self.ends)
        return Plan(*self._on_knots(np.array(times)), self.legs, ends, self.touch)

    def warped_to(self, legs: Sequence[Leg]) -> Plan:
        """An initial guess: this plan, shifted smoothly to where its first legs have moved.

        Args:
            legs: They replace this plan's first legs.
        """
        knots, ends = self.motion.knots, list(self.ends)
        shifts = np.zeros((len(ends) + 1, self.points.shape[1]))
        for i, leg in enumerate(legs):
            shifts[i + 1] = leg.joints - self.legs[i].joints
        place = np.interp(
            knots[2:], [knots[1], *np.maximum(knots[ends], knots[2])], range(len(shifts))
        )
        below = np.minimum(place.astype(int), len(ends) - 1)
        share = (place - below)[:, None]
        points = self.points.copy()
        points[3:-1] += (
            shifts[below] + share * share * (3 - 2 * share) * np.diff(shifts, axis=0)[below]
        )
        points[-3:] = self.points[-1]
        if ends[-1] == len(self.durations):
            points[-3:] += shifts[-1]
        return replace(self, points=points, legs=(*legs, *self.legs[len(legs) :]))

    def then(self, durations: Array, points: Array, leg: Leg) -> Plan:
        """This plan and one more leg, whose spline starts at rest where this plan ends.

        Args:
            durations: (N,). Of the spline's intervals, in seconds.
            points: (N + 3, n). The control points, in rad.
            leg: What the spline leads to.
        """
        durations = np.concatenate([self.durations, durations])
        points = np.concatenate([self.points[:-3], points])
        return Plan(durations, points, (*self.legs, leg), (*self.ends, len(durations)))

    def until(self, legs: int, brake: Plan) -> Plan:
        """Its first legs, and then `brake`, which starts in the state where they end.

        Args:
            legs: How many to keep.
            brake: A plan without legs.
        """
        knot = self.ends[legs - 1]
        durations = np.concatenate([self.durations[:knot], brake.durations])
        first, second = self.motion.sample(self.motion.knots[:knot]), brake.motion
        states = map(np.concatenate, zip(first, second.sample(second.knots), strict=True))
        points = points_through(durations, *states)
        points[-3:] = brake.points[-1]
        return Plan(durations, points, self.legs[:legs], self.ends[:legs], brake.touch)
