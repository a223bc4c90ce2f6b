"""Ending a message with a stop on the planned path, in case no other follows it. Needs no ROS."""

import numpy as np

from wmpc_base.pose import Array
from wmpc_bt.planning.trajectory import Trajectory
from wmpc_bt.ros.planner.points import Points, joined, points_of

_DURATIONS = 0.1 * 1.4 ** np.arange(10)  # s; up to 2
_CHECKED = np.linspace(0, 1, 41)
_EVEN = np.linspace(0, 1, 9)
_MIN_SPACING = 1e-3  # s between two points, at least
_CUT_STEP = 0.05  # s from a cut that has no tail to the next
_MAX_UNGUARDED = 1.0  # s; no more of a plan than this is left to run without a tail


def with_earliest_stop_ramp(
    points: Points, plan: Trajectory, cut: float, limit: Array
) -> Points | None:
    """As `with_stop_ramp`, but later if the plan leaves no acceleration for a ramp at `cut`.

    Args:
        points: The plan's points, which start before `cut`.
        plan: The planned trajectory.
        cut: The earliest start of the ramp, in seconds.
        limit: The joints' acceleration limits (n,), in rad/s^2.

    Returns:
        None if no ramp fits before the plan's last second, which then runs as planned.
    """
    while (
        found := with_stop_ramp(points, plan, cut, limit)
    ) is None and plan.end - cut > _MAX_UNGUARDED:
        cut = round(cut + _CUT_STEP, 9)
    return found


def with_stop_ramp(points: Points, plan: Trajectory, cut: float, limit: Array) -> Points | None:
    """The points until `cut` (s), and from there the plan with its time slowing to a standstill.

    The arm then stays on the path that was checked. Braking each joint on its own would leave it.

    Args:
        points: Of the plan, which is under way before `cut`.
        limit: The joints' accelerations (n,) in rad/s^2, which the tail keeps to.

    Returns:
        None if no tail that ends before the plan does keeps to the limit.
    """
    for duration in _DURATIONS[cut + _DURATIONS < plan.end]:
        # With room for what lies between the samples.
        if (np.abs(_ramp_states(plan, cut, duration, _CHECKED)[:, 2]) <= 0.99 * limit).all():
            fractions = _ramp_knots(plan, cut, duration)
            times = np.round(cut + duration * fractions, 9)
            ramp = Points(times, _ramp_states(plan, cut, duration, (times - cut) / duration))
            ramp.states[-1, 1:] = 0.0
            return joined([points.between(-np.inf, cut - 1e-5), ramp])
    return None


def _path_time(fractions: Array) -> Array:
    """The plan's time since the cut, in durations of the tail. Its rate is 1 - 3u^2 + 2u^3."""
    return fractions - fractions**3 + fractions**4 / 2


def _ramp_states(plan: Trajectory, cut: float, duration: float, fractions: Array) -> Array:
    """The states (count, 3, n) at these shares of the tail's duration."""
    u = fractions[:, None]
    rate, change = 1 - 3 * u**2 + 2 * u**3, 6 * u * (u - 1) / duration
    q, v, a = plan.sample(cut + duration * _path_time(fractions))
    return np.stack([q, v * rate, a * rate**2 + v * change], axis=1)


def _ramp_knots(plan: Trajectory, cut: float, duration: float) -> Array:
    """Where the tail needs points: where the plan has them, and evenly in between."""
    fine, knots = np.linspace(0, 1, 400), (points_of(plan, cut).times[1:] - cut) / duration
    own = np.interp(knots[knots < 0.499], _path_time(fine), fine)
    own = own[own * duration > 1e-5]
    even = [u for u in _EVEN[1:-1] if not (np.abs(own - u) * duration < _MIN_SPACING).any()]
    return np.sort(np.concatenate([[0.0, 1.0], own, even]))
