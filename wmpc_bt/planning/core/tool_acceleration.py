"""The acceleration of the tool point along a plan, against the legs' `acceleration`.

A plan whose first leg starts at a0, above its limit A, may come down gradually:

    |p''(t)| <= max(A, 1.05 a0 - 10 m/s³ * max(t - 0.05 s, 0))
"""

import math

import numpy as np

from wmpc_base.pose import Array
from wmpc_bt.compiled import kernel
from wmpc_bt.planning.collision.pairs import Indices
from wmpc_bt.planning.core.plan import Plan
from wmpc_bt.planning.trajectory import Trajectory
from wmpc_bt.robot.kinematics import Chain, place_frames

INSTANT = 3e-4  # s; the step of the central differences in time
_PERIOD, _MOST_SAMPLES = 0.015, 16  # s between two samples of the check; samples per interval
_SHARE = 0.99  # of a limit that a sample may use; the rest is for what lies between samples
_START_ROOM, _START_TIME, _EASING = 1.05, 0.05, 10.0  # a factor, s and m/s³; see above
_GUESSED = 0.93  # of a limit, that a motion uses once it has been slowed down


@kernel
def tool_rates(chain: Chain, q: Array, v: Array, a: Array) -> Array:
    """(2, k, 3). The tool point's velocities (m/s) and accelerations (m/s²) in the world frame.

    Args:
        chain: The arm's kinematics.
        q: (k, n). Joint positions in rad.
        v: Their velocities, in rad/s.
        a: Their accelerations, in rad/s².
    """
    rates, near = np.zeros((2, len(q), 3)), np.empty(q.shape[1])
    frames = np.empty((len(chain.axes) + 2, 3, 4))
    for k in range(len(q)):
        for side in range(-1, 2):
            time = side * INSTANT
            for j in range(len(near)):
                near[j] = q[k, j] + time * (v[k, j] + time * a[k, j] / 2)
            place_frames(chain, near, frames)
            for i in range(3):
                rates[0, k, i] += frames[-1, i, 3] * side / (2 * INSTANT)
                rates[1, k, i] += frames[-1, i, 3] * (1 if side else -2) / INSTANT**2
    return rates


def tool_accelerations(chain: Chain, motion: Trajectory, times: Array) -> Array:
    """The size (m/s²) of the tool point's acceleration at some times (s) of a motion."""
    return np.linalg.norm(tool_rates(chain, *motion.sample(times))[1], axis=1)


def has_limit(plan: Plan) -> bool:
    """Whether any of a plan's legs limits the tool's acceleration."""
    return any(leg.waypoint.acceleration for leg in plan.legs)


def limits_at(chain: Chain, plan: Plan, intervals: Indices, times: Array) -> Array:
    """The limit (m/s², or infinite) at some times (s) of a plan, which lie in those intervals.

    Braking after the last leg keeps that leg's limit. The stop that ends a plan which follows a
    moving waypoint has none, since the arm gets there only if planning has failed.
    """
    own = [leg.waypoint.acceleration or math.inf for leg in plan.legs]
    if len(own) > 1 and plan.legs[-1].follows:
        own[-1] = math.inf
    limits = np.array([*own, own[-1]])[np.searchsorted(plan.ends, intervals, "right")]
    start = tool_accelerations(chain, plan.motion, np.zeros(1))[0]
    if start <= _SHARE * limits[0]:
        return limits
    easing = _START_ROOM * start - _EASING * np.maximum(times - _START_TIME, 0.0)
    return np.where(limits == limits[0], np.maximum(limits, easing), limits)


def acceleration_ratio(chain: Chain, plan: Plan) -> float:
    """The greatest ratio of the tool's acceleration to its limit, which a plan keeps if 1 or less.

    Args:
        chain: The arm's kinematics.
        plan: With its legs.
    """
    if not (plan.moves and has_limit(plan)):
        return 0.0
    steps = np.minimum(plan.durations / _PERIOD + 1, _MOST_SAMPLES).astype(int)
    intervals = np.repeat(np.arange(len(steps)), steps + 1)
    shares = np.arange(len(intervals)) - np.append(0, (steps + 1).cumsum())[intervals]
    times = plan.motion.knots[intervals] + shares * (plan.durations / steps)[intervals]
    limits = _SHARE * limits_at(chain, plan, intervals, times)
    return float((tool_accelerations(chain, plan.motion, times) / limits).max())


def slowdown_for(chain: Chain, plan: Plan) -> float:
    """The factor on its durations that makes a plan from rest keep its limits; at least 1."""
    return max(math.sqrt(acceleration_ratio(chain, plan) / _GUESSED), 1.0)
