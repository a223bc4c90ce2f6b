"""Braking from any state of the joints, with no solver and no regard for obstacles."""

import numpy as np

from wmpc_bt.planning.trajectory import JointState, Trajectory
from wmpc_bt.robot.model import Limits

_RAMP = 0.02  # s from no acceleration to the most, where the jerk limit allows


def brake(state: JointState, limits: Limits, now: float) -> Trajectory:
    """Bring each joint to rest as soon as its limits allow, from its state at `now` (s)."""
    q, v, a = state
    jerk = np.minimum(limits.jerk, limits.acceleration / _RAMP)
    way = np.where(v + a * np.abs(a) / (2 * jerk) > 0, -1.0, 1.0)
    needed, already = -way * v, way * a
    peak = np.sqrt(np.maximum(jerk * needed + already**2 / 2, 0))
    peak = np.minimum(peak, limits.acceleration)
    rise, fall = np.abs(peak - already) / jerk, peak / jerk
    left = needed - (already + peak) / 2 * rise - peak / 2 * fall
    hold = np.maximum(left, 0) / np.maximum(peak, 1e-9)
    ends = np.cumsum([rise, hold, fall], axis=0)
    jerks = way * jerk * np.array([np.sign(peak - already), 0 * jerk, -np.ones_like(jerk)])
    times = np.unique(np.append(ends, 0.0))
    if len(times) == 1:
        return Trajectory.hold(q, now)
    pieces = []
    for start, span in zip(times, np.diff(times), strict=False):
        u = np.select(list(start < ends), list(jerks))
        pieces.append([q, v, a / 2, u / 6])
        q = q + span * (v + span * (a / 2 + span * u / 6))
        v, a = v + span * (a + span * u / 2), a + span * u
    return Trajectory(now + times, np.array(pieces))
