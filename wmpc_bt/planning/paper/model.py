"""The published model: per joint, a jerk that is linear between evenly spaced knots.

A plan is an array (knots, 4, n) of position, velocity, acceleration and jerk, in rad and seconds.
"""

import numpy as np

from wmpc_base.pose import Array
from wmpc_bt.planning.trajectory import Trajectory

STEP = 0.1  # s between knots
MOST_KNOTS = 20
FEWEST_KNOTS = 5  # with fewer, the start and the rest at the end leave no freedom
EPSILON = 0.0005  # rad within which a joint has reached its target

# x[k + 1] = FROM_START @ (x[k], u[k]) + FROM_END * u[k + 1], for x = (q, q', q'') and jerk u.
FROM_START = np.array(
    [
        [1, STEP, STEP**2 / 2, STEP**3 / 8],
        [0, 1, STEP, STEP**2 / 3],
        [0, 0, 1, STEP / 2],
    ]
)
FROM_END = np.array([STEP**3 / 24, STEP**2 / 6, STEP / 2])


def as_trajectory(plan: Array, start: float) -> Trajectory:
    """The motion through a plan's knots, the first of them at `start` (s)."""
    taylor = plan[:-1] / np.array([1, 1, 2, 6])[:, None]
    snap = np.diff(plan[:, 3:], axis=0) / STEP
    return Trajectory(start + STEP * np.arange(len(plan)), np.hstack([taylor, snap / 24]))


def as_plan(trajectory: Trajectory, start: float) -> Array:
    """A full horizon of another motion's states, from `start` (s) on, with no jerk."""
    states = trajectory.sample(start + STEP * np.arange(MOST_KNOTS))
    return np.stack([*states, np.zeros_like(states.position)], axis=1)


def joined(old: Trajectory, now: float, new: Trajectory) -> Trajectory:
    """The old motion from `now` (s) until the new one starts, and then that."""
    if new.start <= now:
        return new
    pieces = np.zeros((len(old.knots), *new.coefficients.shape[1:]))
    pieces[:-1, : old.coefficients.shape[1]] = old.coefficients
    pieces[-1, 0] = old.at(old.end).position
    kept = (np.append(old.knots[1:], np.inf) > now) & (old.knots < new.start - 1e-9)
    return Trajectory(
        np.concatenate([old.knots[kept], new.knots]), np.vstack([pieces[kept], new.coefficients])
    )
