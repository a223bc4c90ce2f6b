"""Ending a message with a stop on the planned path, in case no other follows it. Needs no ROS.

The stop ramp scales the plan's time. Over a duration D from the cut, with u from 0 to 1, it
commands q(s) at s = cut + D (u - u^3 + u^4 / 2). So ds/dt = 1 - 3 u^2 + 2 u^3 falls from 1 to 0.
"""

import numpy as np

from wmpc_base.pose import Array
from wmpc_bt.planning.torque import TorqueLimits
from wmpc_bt.planning.trajectory import Trajectory
from wmpc_bt.ros.planner.points import Points, joined, points_of

_DURATIONS = 0.1 * 1.4 ** np.arange(10)  # s; up to 2
_CHECKED = np.linspace(0, 1, 41)
_EVEN = np.linspace(0, 1, 9)
_MIN_SPACING = 1e-3  # s between two points, at least
_CUT_STEP = 0.05  # s from a cut at which no ramp fits to the next one tried
_MAX_UNGUARDED = 1.0  # s; no more of a plan than this is sent without a ramp


def with_earliest_stop_ramp(
    points: Points, plan: Trajectory, cut: float, limit: Array, torque: TorqueLimits | None = None
) -> Points | None:
    """As `with_stop_ramp`, but later if the plan leaves no acceleration for a ramp at `cut`.

    Args:
        points: The plan's points, which start before `cut`.
        plan: The planned trajectory.
        cut: The earliest start of the ramp, in seconds.
        limit: The joints' acceleration limits (n,), in rad/s^2.
        torque: The torque limits of the arm with its load, if they are kept.

    Returns:
        None if no ramp fits before the plan's last second, which then runs as planned.
    """
    while (
        found := with_stop_ramp(points, plan, cut, limit, torque)
    ) is None and plan.end - cut > _MAX_UNGUARDED:
        cut = round(cut + _CUT_STEP, 9)
    return found


def with_stop_ramp(
    points: Points, plan: Trajectory, cut: float, limit: Array, torque: TorqueLimits | None = None
) -> Points | None:
    """The points until `cut`, and then the shortest stop ramp that keeps to the limits.

    The arm then stays on the path that was checked. Braking each joint on its own would leave it.

    Args:
        points: The plan's points, which start before `cut`.
        plan: The planned trajectory.
        cut: The start of the ramp, in seconds.
        limit: The joints' acceleration limits (n,), in rad/s^2.
        torque: The torque limits of the arm with its load, if they are kept.

    Returns:
        None if no ramp that ends before the plan does keeps to the limits.
    """
    for duration in _DURATIONS[cut + _DURATIONS < plan.end]:
        # The 1% margin covers what lies between the samples.
        q, v, a = _ramp_states(plan, cut, duration, _CHECKED).transpose(1, 0, 2)
        fits = (np.abs(a) <= 0.99 * limit).all()
        if fits and not (torque and np.abs(torque.ratios(q, v, a)).max() > 0.99):
            fractions = _ramp_knots(plan, cut, duration)
            times = np.round(cut + duration * fractions, 9)
            ramp = Points(times, _ramp_states(plan, cut, duration, (times - cut) / duration))
            ramp.states[-1, 1:] = 0.0
            return joined([points.between(-np.inf, cut - 1e-5), ramp])
    return None


def _path_time(fractions: Array) -> Array:
    """The plan's time since the cut, (s - cut) / D, at these fractions u of the ramp."""
    return fractions - fractions**3 + fractions**4 / 2


def _ramp_states(plan: Trajectory, cut: float, duration: float, fractions: Array) -> Array:
    """The states (count, 3, n) at these fractions of the ramp's duration."""
    u = fractions[:, None]
    rate, change = 1 - 3 * u**2 + 2 * u**3, 6 * u * (u - 1) / duration
    q, v, a = plan.sample(cut + duration * _path_time(fractions))
    return np.stack([q, v * rate, a * rate**2 + v * change], axis=1)


def _ramp_knots(plan: Trajectory, cut: float, duration: float) -> Array:
    """The fractions at which the ramp needs points: the plan's knots, and evenly in between."""
    fine, knots = np.linspace(0, 1, 400), (points_of(plan, cut).times[1:] - cut) / duration
    own = np.interp(knots[knots < 0.499], _path_time(fine), fine)
    own = own[own * duration > 1e-5]
    even = [u for u in _EVEN[1:-1] if not (np.abs(own - u) * duration < _MIN_SPACING).any()]
    return np.sort(np.concatenate([[0.0, 1.0], own, even]))
