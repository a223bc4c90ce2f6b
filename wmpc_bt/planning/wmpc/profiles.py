"""Splines from rest to rest along a given path, which the solver then only has to improve.

Where the arm will not really be at rest at an end, the short intervals of a quick start or stop
are left out, since the solver is to smooth that stop away.
"""

import math

import numpy as np

from wmpc_base.pose import Array
from wmpc_bt.compiled import kernel
from wmpc_bt.planning.core.constraints import MAX_ACCELERATION, MAX_JERK, MAX_VELOCITY
from wmpc_bt.planning.core.leg import Leg
from wmpc_bt.planning.core.line import trace_line
from wmpc_bt.planning.core.spline import polynomials, span_of
from wmpc_bt.planning.wmpc.terms.joint_limits import USED
from wmpc_bt.robot.kinematics import Chain

_RAMP = 0.04  # s in which the acceleration builds up
_INTERVAL = 0.22  # s
_SHORTEST = 0.008  # s
_MOST_INTERVALS = 9
_LINE_STEP = 0.1  # rad of the joint that moves most, per interval of a straight leg


@kernel
def profile(
    limits: Array, speed: float, move: Array, fewest: int, starts: bool, stops: bool
) -> tuple[Array, Array]:
    """A trapezoidal velocity profile for a joint move (n,) in rad, in at least `fewest` intervals.

    Args:
        limits: (5, n). The limit table, in rad and s.
        speed: The share of the velocity limits to use.
        move: (n,). The change of each joint, in rad.
        fewest: The least number of intervals at speed.
        starts: The arm will really be at rest at the start.
        stops: It will really be at rest at the end.

    Returns:
        The durations (N,) in seconds, and each control point's share (N + 3,) of the move.
    """
    velocity = acceleration = jerk = math.inf
    for j in range(len(move)):
        velocity = min(velocity, speed * limits[MAX_VELOCITY, j] / (abs(move[j]) + 1e-12))
        acceleration = min(acceleration, limits[MAX_ACCELERATION, j] / (abs(move[j]) + 1e-12))
        jerk = min(jerk, limits[MAX_JERK, j] / (abs(move[j]) + 1e-12))
    velocity = min(velocity, math.sqrt(acceleration))
    time = max(1 / velocity + velocity / acceleration, (32 / jerk) ** (1 / 3), 0.03)
    ramp = min(max(_RAMP, acceleration / jerk), time / 5)
    even = max(min(int(time / _INTERVAL + 0.5), _MOST_INTERVALS), fewest)
    count = even + 2 * starts + stops
    durations = np.empty(count)
    for k in range(count):
        is_ramp = (starts and k == 0) or (stops and k == count - 1)
        durations[k] = ramp if is_ramp else time / even / (2 if starts and k <= 2 else 1)
    shares, elapsed, total = np.zeros(count + 3), durations[0], time + ramp * (starts + stops)
    for i in range(2, count + 2):
        now = elapsed + durations[min(i - 1, count - 1)] / 2
        rate = min(velocity, acceleration * (min(now, total - now) - ramp / 2))
        shares[i + 1] = shares[i] + (rate * span_of(durations, i) if i < count else 0.0)
        elapsed += durations[min(i - 1, count - 1)]
    for i in range(count + 3):
        shares[i] = shares[i] / shares[count] if i < count else shares[i]
    for i in range(count, count + 3):
        shares[i] = 1.0
    return durations, shares


@kernel
def fit_to_limits(limits: Array, speed: float, durations: Array, points: Array) -> None:
    """Scale the durations in place, so that a spline from rest to rest just keeps the limits.

    Args:
        limits: (5, n). The limit table, in rad and s.
        speed: The share of the velocity limits to use.
        durations: (N,). Of the spline's intervals, in seconds.
        points: (N + 3, n). The control points, in rad.
    """
    coefficients, scale = polynomials(durations, points), 0.0
    for k in range(len(durations)):
        scale = max(scale, _SHORTEST / durations[k])
        for j in range(points.shape[1]):
            velocity = 3 * abs(points[k + 1, j] - points[k, j]) / span_of(durations, k)
            scale = max(
                scale,
                velocity / (speed * limits[MAX_VELOCITY, j]),
                math.sqrt(abs(2 * coefficients[k, 2, j]) / limits[MAX_ACCELERATION, j]),
                (abs(6 * coefficients[k, 3, j]) / limits[MAX_JERK, j]) ** (1 / 3),
            )
    for k in range(len(durations)):
        durations[k] *= scale / USED


def along_corners(
    limits: Array, speed: float, corners: Array, starts: bool, stops: bool
) -> tuple[Array, Array]:
    """A spline that follows the joint-space lines between corners (k, n) exactly.

    Args:
        limits: (5, n). The limit table, in rad and s.
        speed: The share of the velocity limits to use.
        corners: (k, n). Joints in rad, from the start to the end.
        starts: The arm will really be at rest at the start.
        stops: It will really be at rest at the end.
    """
    all_durations, all_points = [np.empty(0)], []
    for i in range(len(corners) - 1):
        move = corners[i + 1] - corners[i]
        last = i == len(corners) - 2
        durations, shares = profile(limits, speed, move, 3, starts and i == 0, stops and last)
        points = corners[i] + shares[:, None] * move
        fit_to_limits(limits, speed, durations, points)
        all_durations.append(durations)
        all_points.append(points[:-3])
    return np.concatenate(all_durations), np.concatenate([*all_points, corners[[-1, -1, -1]]])


def along_line(
    chain: Chain, limits: Array, start: Array, leg: Leg, starts: bool, stops: bool
) -> tuple[Array, Array] | None:
    """A spline from rest at joints `start` with its control points on a leg's line, if any.

    Args:
        chain: The arm's kinematics.
        limits: (5, n). The limit table, in rad and s.
        start: The joints (n,) in rad at which the leg begins.
        leg: A straight one.
        starts: The arm will really be at rest at the start.
        stops: It will really be at rest at the end.
    """
    move, speed = leg.joints - start, leg.waypoint.speed
    fewest = 4 + int(np.abs(move).max() / _LINE_STEP)
    durations, shares = profile(limits, speed, move, fewest, starts, stops)
    points = start + shares[:, None] * move
    followed = trace_line(chain, limits, start, leg.spec["tool"].copy(), shares, points)
    if not followed or np.abs(points[-1] - leg.joints).max() > _LINE_STEP:
        return None
    points[:3], points[-3:] = start, leg.joints
    fit_to_limits(limits, speed, durations, points)
    return durations, points
