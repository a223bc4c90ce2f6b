"""A gentle motion on a straight line in joint space, made without a planner."""

import numpy as np

from wmpc_base.pose import Array
from wmpc_bt.planning.trajectory import Trajectory
from wmpc_bt.robot.model import Limits

_SHARE = 0.5  # of each limit
_SHAPE = np.array([0.0, 0.0, 0.0, 10.0, -15.0, 6.0])
_PEAKS = np.array([1.875, 10 / np.sqrt(3), 60.0])  # of the shape's first three derivatives


def glide(start: Array, end: Array, limits: Limits, now: float) -> Trajectory:
    """From rest to rest by q = start + (end - start) (10 s³ - 15 s⁴ + 6 s⁵), with s = t / T.

    T is the shortest duration that keeps to half of each rate limit. Obstacles are ignored.

    Args:
        start: Joint positions (n,) in rad.
        end: Other joint positions (n,) in rad.
        limits: The robot's.
        now: When it begins, in seconds.
    """
    rates = _SHARE * np.array([limits.velocity, limits.acceleration, limits.jerk])
    orders = np.arange(1, 4)[:, None]
    duration = float(((_PEAKS[:, None] * np.abs(end - start) / rates) ** (1 / orders)).max())
    coefficients = np.outer(_SHAPE / duration ** np.arange(6), end - start)
    coefficients[0] = start
    return Trajectory(np.array([now, now + duration]), coefficients[None])
