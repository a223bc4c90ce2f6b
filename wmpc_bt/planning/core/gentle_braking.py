"""Coming to rest on a plan's path, within a limit on the tool's acceleration.

The stop is the plan with its clock s(t) running down. With p the tool point, that has the
acceleration p''(s) s'² + p'(s) s'', and s'' is as far below zero as this and the joints allow.
"""

import math

import numpy as np

from wmpc_base.pose import Array
from wmpc_bt.compiled import kernel
from wmpc_bt.planning.core.check import limit_violation
from wmpc_bt.planning.core.constraints import MAX_ACCELERATION, MAX_JERK
from wmpc_bt.planning.core.plan import Plan
from wmpc_bt.planning.core.tool_acceleration import tool_rates
from wmpc_bt.robot.kinematics import Chain

_STEP, _MOST_STEPS = 0.01, 500  # s of the plan's clock
_USED = 0.9  # of the limits; the spline only approximates the path
_FIRST, _GROWTH = 0.02, 1.5  # s of the first interval, and the ratio of each to the one before
_LONGEST, _LONGEST_EXACT = 0.12, 0.04  # s of an interval; the second on a line or a level path
_FEWEST = 4  # intervals


def gentle_brake(chain: Chain, limits: Array, plan: Plan, most: float) -> Plan | None:
    """The soonest such stop, or None if it would pass a joint's limit.

    Args:
        chain: The arm's kinematics.
        limits: (5, n). The limit table.
        plan: The stop starts in its first state. If none is sooner, it is this motion itself.
        most: The limit, in m/s². It may be infinite.
    """
    end, first = plan.motion.end, plan.legs[0].waypoint if plan.legs else None
    touch = first.touch if first else plan.touch
    ramp = max(_FIRST, (2 * limits[MAX_ACCELERATION] / limits[MAX_JERK]).max())
    if end <= _FEWEST * ramp:
        return Plan(plan.durations, plan.points, touch=touch)
    # The present state fixes the velocity in the middle of the first interval.
    clock = np.linspace(ramp / 2, end, min(math.ceil(end / _STEP), _MOST_STEPS) + 1)
    q, v, a = plan.motion.sample(clock)
    bounds = _USED * limits[MAX_ACCELERATION], _USED * min(most, 1e6)
    times, clock, rates = _run_down(clock, v, a, tool_rates(chain, q, v, a), *bounds)
    exact = first and (first.straight or first.upright)
    longest = max(_LONGEST_EXACT if exact else _LONGEST, ramp)
    spans = [ramp]
    while len(spans) < _FEWEST or sum(spans) - spans[-1] / 2 < times[-1]:
        spans.append(min(_GROWTH * spans[-1], longest))
    if rates[-1] > 0 or sum(spans) >= end:
        return Plan(plan.durations, plan.points, touch=touch)
    # The velocity's control points are samples of it, so the accelerations are means of the true.
    durations = np.array(spans)
    middles = durations.cumsum() - durations / 2
    along = plan.motion.sample(np.interp(middles, times, clock)).velocity
    q, v, a = plan.motion.at(0.0)
    velocities = np.vstack([v, along * np.interp(middles, times, rates)[:, None], 0 * v])
    velocities[1] = v + a * ramp / 2
    moves = velocities * np.convolve(durations, np.ones(3))[:, None] / 3
    brake = Plan(durations, np.vstack([q, q + moves.cumsum(axis=0)]), touch=touch)
    return None if limit_violation(limits, durations, brake.motion.coefficients)[0] else brake


@kernel
def _run_down(
    clock: Array, v: Array, a: Array, tool: Array, joint_most: Array, most: float
) -> tuple[Array, Array, Array]:
    """The times t, and s and s' at them, until s' is 0 or the plan has ended.

    `v` and `a` (k, n) are the joints' rates at the times `clock`, and `tool` their `tool_rates`.
    """
    times, reached, rates = clock.copy(), clock.copy(), np.ones(len(clock))
    for k in range(len(clock) - 1):
        square, slowing = rates[k] ** 2, math.inf
        for at in range(k, k + 2):
            speed, along, bend = 1e-12, 0.0, 0.0
            for i in range(3):
                speed += tool[0, at, i] ** 2
                along += tool[0, at, i] * tool[1, at, i] * square
                bend += (tool[1, at, i] * square) ** 2
            room = math.sqrt(max(along**2 + speed * (most**2 - bend), 0.0))
            # A bend that takes up all the room is left only by slowing down a little in it.
            slowing = min(slowing, (along + max(room, 0.2 * most * math.sqrt(speed))) / speed)
            for j in range(v.shape[1]):
                left = joint_most[j] + math.copysign(1.0, v[at, j]) * a[at, j] * square
                slowing = min(slowing, left / (abs(v[at, j]) + 1e-12))
        slowing, step = max(slowing, 0.0), clock[k + 1] - clock[k]
        if square <= 2 * slowing * step:
            times[k + 1], rates[k + 1] = times[k] + rates[k] / slowing, 0.0
            reached[k + 1] = clock[k] + square / (2 * slowing)
            return times[: k + 2], reached[: k + 2], rates[: k + 2]
        rates[k + 1] = math.sqrt(square - 2 * slowing * step)
        times[k + 1] = times[k] + 2 * step / (rates[k] + rates[k + 1])
    return times, reached, rates
