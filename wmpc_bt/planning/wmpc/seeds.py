"""Splines from rest to rest along a given path, which the solver then only has to improve."""

import math

import numpy as np

from wmpc_base.pose import Array
from wmpc_bt.compiled import kernel
from wmpc_bt.planning.wmpc.constraints import USED
from wmpc_bt.planning.wmpc.problem import MAX_ACCELERATION, MAX_JERK, MAX_VELOCITY
from wmpc_bt.planning.wmpc.spline import polynomials, span_of

RAMP = 0.04  # s in which the acceleration builds up
_INTERVAL = 0.22  # s
_SHORTEST = 0.008  # s
_MOST_INTERVALS = 9


@kernel
def profile(
    limits: Array, speed: float, move: Array, fewest: int, starts: bool, stops: bool
) -> tuple[Array, Array]:
    """Durations (N,), and shares of the way (N + 3,), for a joint move (n,) at about top speed.

    `starts` and `stops` say whether the arm will really be at rest at either end. The short
    intervals that a quick start needs are left out where the solver is to smooth it away.
    """
    velocity = acceleration = jerk = math.inf
    for j in range(len(move)):
        velocity = min(velocity, speed * limits[MAX_VELOCITY, j] / (abs(move[j]) + 1e-12))
        acceleration = min(acceleration, limits[MAX_ACCELERATION, j] / (abs(move[j]) + 1e-12))
        jerk = min(jerk, limits[MAX_JERK, j] / (abs(move[j]) + 1e-12))
    velocity = min(velocity, math.sqrt(acceleration))
    time = max(1 / velocity + velocity / acceleration, (32 / jerk) ** (1 / 3), 0.03)
    ramp = min(max(RAMP, acceleration / jerk), time / 5)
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
    """Scale the durations in place, so that a spline from rest to rest just keeps the limits."""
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
    """A spline that follows the joint-space lines between corners (k, n) exactly."""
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
