"""The published horizon logic: which knots are pinned to the waypoint and to the goal."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from wmpc_base.pose import Array
from wmpc_bt.planning.paper.model import EPSILON, FEWEST_KNOTS, MOST_KNOTS

ARRIVED = EPSILON + 1e-6  # rad; a solver ends on its bound, give or take its own tolerance


def reach_index(positions: Array, target: Array) -> int | None:
    """The first of the knots (count, n) by which every joint has met or crossed its target."""
    error = positions - target
    flags = np.abs(error) <= ARRIVED
    flags[1:] |= error[1:] * error[:-1] < 0
    return int(flags.argmax(axis=0).max()) if flags.any(axis=0).all() else None


@dataclass(frozen=True)
class Horizon:
    """How a plan's knots are shared between the waypoint and the goal.

    Attributes:
        split: Knots before this one are pulled to the waypoint, and the others to the goal.
            It is MOST_KNOTS until the waypoint is found reachable, and 0 when there is none.
        length: The number of knots.
        goal_pinned: Whether the last knot has to be at the goal.
    """

    split: int = MOST_KNOTS
    length: int = MOST_KNOTS
    goal_pinned: bool = False

    @property
    def waypoint_pinned(self) -> bool:
        """Whether the knot before the split has to be at the waypoint."""
        return 0 < self.split < MOST_KNOTS

    def shifted(self) -> Self:
        """One knot later."""
        length = max(self.length - self.goal_pinned, 2)
        return replace(self, split=self.split - self.waypoint_pinned, length=length)

    def tightened(self, positions: Array, waypoint: Array, goal: Array) -> Self:
        """With the next target pinned, if the knots (MOST_KNOTS, n) predicted so far reach it.

        A pin comes later than the knot that reaches, which keeps the problem feasible.
        """
        if self.split == MOST_KNOTS:
            knot = reach_index(positions[: MOST_KNOTS - 3], waypoint)
            # Knot 0 is no longer free: if it is at the waypoint, that is as good as passed.
            return self if knot is None else replace(self, split=knot + 2 if knot else 1)
        knot = None if self.goal_pinned else reach_index(positions[self.split :], goal)
        if knot is None:
            return self
        length = min(max(self.split + knot + 4, FEWEST_KNOTS), MOST_KNOTS)
        return replace(self, length=length, goal_pinned=True)
