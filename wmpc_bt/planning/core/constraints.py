"""What a plan has to satisfy, as arrays for compiled code."""

from typing import Any, NamedTuple

import numpy as np

from wmpc_base.pose import Array
from wmpc_bt.compiled import inner_kernel
from wmpc_bt.planning.collision.pairs import Indices
from wmpc_bt.robot.model import Limits

LOWER, UPPER, MAX_VELOCITY, MAX_ACCELERATION, MAX_JERK = range(5)  # the rows of a limit table


class Constraints(NamedTuple):
    """The joint limits and the legs of a plan with N intervals.

    Attributes:
        limits: (5, n). The limit table, in rad and s.
        legs: (legs + 1,). The `LEG_SPEC` of each leg, and a free one for braking after them.
        joints: (legs, n). Where each waypoint is passed, in rad.
        ends: (legs,). The knot at which each waypoint is passed.
        leg_of: (N,). The leg of each interval.
        rules: (N,). The allowed contacts of each interval; see `Geometry.touches`.
        now: When the plan starts, in seconds on the planner's clock.
    """

    limits: Array
    legs: Any
    joints: Array
    ends: Indices
    leg_of: Indices
    rules: Indices
    now: float


def limit_table(limits: Limits) -> Array:
    """A robot's limits as one array (5, n), with the rows LOWER to MAX_JERK."""
    return np.array([limits.lower, limits.upper, limits.velocity, limits.acceleration, limits.jerk])


@inner_kernel
def speed_limit(given: Constraints, leg: int, j: int, start_speed: float, time: float) -> float:
    """Joint j's velocity limit on a leg, in rad/s, `time` seconds into a plan.

    A joint that starts above the leg's share of its limit may slow down gradually:

        min(max(speed * v_max, start_speed - 0.3 * a_max * time), v_max)

    Args:
        given: The plan's constraints.
        leg: The leg's index.
        j: The joint.
        start_speed: Its speed at the plan's start, in rad/s.
        time: Seconds since then.
    """
    full = given.limits[MAX_VELOCITY, j]
    slowing = start_speed - 0.3 * given.limits[MAX_ACCELERATION, j] * max(time, 0.0)
    return min(max(given.legs[leg]["speed"] * full, slowing), full)
