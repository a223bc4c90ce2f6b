"""A trajectory as the points that joint_trajectory_controller interpolates. Needs no ROS."""

from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np

from wmpc_base.pose import Array
from wmpc_bt.planning.trajectory import Trajectory

_GAP = 5e-5  # s that a step in acceleration takes
_STEP = 0.05  # rad/s^2; a greater change within that time is a step


class Points(NamedTuple):
    """States at instants, which the controller joins with quintics.

    Attributes:
        times: (points,), increasing, in whole nanoseconds given as seconds.
        states: (points, 3, n): positions, velocities and accelerations, in rad and s.
    """

    times: Array
    states: Array

    @classmethod
    def at(cls, trajectory: Trajectory, times: Array) -> Self:
        """Sample a trajectory.

        Args:
            trajectory: The plan.
            times: Increasing times (points,), in seconds.
        """
        return cls(times, np.stack(trajectory.sample(times), axis=1))

    def between(self, first: float, last: float) -> Self:
        """The points that cover an interval.

        Args:
            first: Its start, in seconds. The last point at or before it is included.
            last: Its end, in seconds. A point at this time is left out.
        """
        start = max(int(np.searchsorted(self.times, first, "right")) - 1, 0)
        keep = slice(start, int(np.searchsorted(self.times, last)))
        return self._replace(times=self.times[keep], states=self.states[keep])


def points_of(trajectory: Trajectory, start: float) -> Points:
    """The points that reproduce a trajectory exactly. The last is at rest.

    A polynomial piece of degree five or less is its own quintic, so the knots suffice. Only where
    the acceleration steps does it take a second point, just before the knot.

    Args:
        trajectory: The plan.
        start: The time of the first point, in seconds.
    """
    knots = _rounded(np.append(start, trajectory.knots[trajectory.knots > start]))
    apart = np.diff(knots) > 2 * _GAP
    # Knots that nearly coincide get one point before the first, and one on the last.
    on, before = knots[np.append(apart, True)], knots[1:][apart] - _GAP
    change = trajectory.sample(on[1:]).acceleration - trajectory.sample(before).acceleration
    steps = before[np.abs(change).max(axis=1, initial=0.0) > _STEP]
    return Points.at(trajectory, np.sort(np.append(on, steps)))


def spliced(sent: Points, old: Trajectory, new: Trajectory, join: float, first: float) -> Points:
    """The points already sent up to a handover, and then those of a new plan.

    Args:
        sent: The last message's points.
        old: The plan that they follow.
        new: The plan that takes over.
        join: The time of the handover, in seconds.
        first: The earliest time that the result must cover, in seconds.
    """
    parts = [sent.between(first, join - 2 * _GAP)]
    if sent.times[-1] < first:  # the arm has been at rest for a while
        parts = [Points(_rounded(np.array([first])), sent.states[-1:])]
    # A point just before the join keeps the past as it was, if the new plan starts with a step.
    before = Points.at(old, _rounded(np.array([join - _GAP])))
    ahead = points_of(new, join)
    moved = np.abs(old.at(join).position - ahead.states[0, 0]).max() > 1e-7
    if moved or np.abs(before.states[0, 2] - ahead.states[0, 2]).max() > _STEP:
        parts.append(before)
    return joined([*parts, ahead])


def joined(parts: Sequence[Points]) -> Points:
    """Concatenate points.

    Args:
        parts: In order of time, without overlap.
    """
    return Points(*(np.concatenate(arrays) for arrays in zip(*parts, strict=True)))


def _rounded(times: Array) -> Array:
    """Round up to whole nanoseconds, so that a knot stays on the piece that starts there."""
    rounded: Array = np.maximum(np.ceil(times * 1e9 - 1e-3) / 1e9, times)
    return rounded
