"""The limits on speed near a person, for every part of the arm and for what it carries.

For a sphere of the arm's model at the distance d from a person, with n the direction to them:

    speed     |v| + radius |omega| <= V = sqrt(slow² + 2 * _SLOWING * max(d - zone, 0))
    approach  v . n                <= V * min(sqrt(d / _CLOSE), 1)

So a part that slows down steadily has the speed `slow` (m/s) where it enters the `zone` (m), and
comes to rest as the gap closes. The person is where they are predicted to be, with their margin.
"""

import math
from typing import NamedTuple

import numpy as np

from wmpc_base.pose import Array
from wmpc_bt.compiled import inner_kernel, kernel, leaf_kernel
from wmpc_bt.planning.collision.pairs import (
    PASSING_BY,
    PERSON,
    SPEED,
    Geometry,
    Indices,
    obstacle_distance,
    placed,
)
from wmpc_bt.planning.collision.sweep import position_at
from wmpc_bt.robot.kinematics import joint_axis, place_frames, point_velocity

_SLOWING = 1.0  # m/s² at which a part slows down on its way into a person's zone
SUDDEN_SLOWING = 1.8  # m/s² at which it has to, if a person comes near while it is fast
_CLOSE = 0.2  # m within which the approach is slower than the speed limit
_CREEP, _TOUCHING = 0.01, 0.3  # of V: the approach with no gap left, and where contact is allowed
_PERIOD, _MOST_SAMPLES = 0.01, 200  # s between two samples of the check; samples per interval

ANY_WAY, APPROACH = range(2)  # the two limits
RATIO, VALUE, LIMIT, SPHERE, DIRECTION, GRADIENT = 0, 1, 2, 3, 4, 7  # columns of `Speeds.worst`
Vector = tuple[float, float, float]


class Speeds(NamedTuple):
    """The settings of the limits, and room to measure one motion against them.

    Attributes:
        zone: The setting `person_distance`, in metres.
        slow: The setting `person_speed`, in m/s.
        share: Of the limits, that may be used.
        slowing: The m/s² by which a part that is too fast has to slow down.
        slack: The most m/s that it may gain before that, while its acceleration turns round.
        q: (n,). The joints at the last instant measured.
        twists: (m + 2, 6). Each frame's velocity at the world's origin, and its angular velocity.
        start: (2, spheres, 2). For each limit and sphere, the m/s from which it has to slow down,
            and the most m/s that this excuses.
        worst: (2, bodies, 10). For each limit and body: the greatest RATIO of a sphere's VALUE to
            its LIMIT (m/s), that SPHERE, the DIRECTION (3,) in which its velocity counts, and the
            limit's GRADIENT (3,) by its position, in 1/s.
    """

    zone: float
    slow: float
    share: float
    slowing: float
    slack: float
    q: Array
    twists: Array
    start: Array
    worst: Array


@inner_kernel
def _place_twists(g: Geometry, s: Speeds, c: Array, k: int, time: float) -> None:
    position_at(c, k, time, s.q)
    place_frames(g.chain, s.q, g.frames)
    twists, joints = s.twists, len(g.chain.axes)
    for j in range(joints):
        i = g.chain.drivers[j]
        rate = g.chain.gears[j] * (c[k, 1, i] + time * (2 * c[k, 2, i] + 3 * time * c[k, 3, i]))
        linear = point_velocity(g.chain, g.frames, j, 0.0, 0.0, 0.0)
        angular = joint_axis(g.chain, g.frames, j)
        for a in range(3):
            twists[j + 1, a] = twists[j, a] + rate * linear[a]
            twists[j + 1, 3 + a] = twists[j, 3 + a] + rate * angular[a]
    for a in range(6):
        twists[joints + 1, a] = twists[joints, a]


@inner_kernel
def velocity_at(t: Array, f: int, x: float, y: float, z: float) -> Vector:
    """The velocity (m/s) of a world point that moves with frame f of the twists t."""
    return (
        t[f, 0] + t[f, 4] * z - t[f, 5] * y,
        t[f, 1] + t[f, 5] * x - t[f, 3] * z,
        t[f, 2] + t[f, 3] * y - t[f, 4] * x,
    )


@inner_kernel
def _limits(s: Speeds, gap: float, least: float) -> tuple[float, float]:
    """On the speed and on the approach (m/s), which is at least the share `least` of the first."""
    limit = math.sqrt(s.slow * s.slow + 2 * _SLOWING * max(gap - s.zone, 0.0))
    return limit, limit * min(max(math.sqrt(max(gap, 0.0) / _CLOSE), least), 1.0)


@inner_kernel
def _note(
    s: Speeds,
    place: tuple[int, int, int],
    elapsed: float,
    moves: bool,
    value: float,
    limit: float,
    direction: Vector,
    slope: float,
    away: Vector,
) -> None:
    """Keep a sphere's value if it is its body's worst. `place` is the limit, body and sphere.

    The limit grows by `slope` (1/s) in the direction `away`. `moves` is whether the person does.
    """
    kind, body, sphere = place
    if elapsed == 0:
        value = max(value, 0.0)
        first = value + min(s.slack, s.slack * (0.1 + value / 0.3))
        # The limit falls faster than the arm can brake when a person moves towards it.
        most = math.inf if value > limit else s.share * limit if moves else 0.0
        s.start[kind, sphere, 0] = max(s.start[kind, sphere, 0], first)
        s.start[kind, sphere, 1] = max(s.start[kind, sphere, 1], most)
    excused = min(s.start[kind, sphere, 0] - s.slowing * elapsed, s.start[kind, sphere, 1])
    slope = s.share * slope if s.share * limit > excused else 0.0
    limit, row = max(s.share * limit, excused), s.worst[kind, body]
    if value > row[RATIO] * limit:
        row[RATIO], row[VALUE], row[LIMIT], row[SPHERE] = value / limit, value, limit, sphere
        for a in range(3):
            row[DIRECTION + a], row[GRADIENT + a] = direction[a], slope * away[a]


@leaf_kernel
def measure(
    g: Geometry,
    s: Speeds,
    c: Array,
    k: int,
    time: float,
    now: float,
    elapsed: float,
    rule: int,
    above: float,
) -> None:
    """Fill in `s.worst` for one instant of a motion, and leave its frames in `g.frames`.

    The first call has to be for the motion's start, which it notes in `s.start`.

    Args:
        g: The robot and its world.
        s: The limits, and room for the result.
        c: (N, 4, n). The motion as polynomials; see `Trajectory`.
        k: The interval.
        time: Seconds into it.
        now: When the motion starts, in seconds on the planner's clock.
        elapsed: Seconds from then to this instant.
        rule: The allowed contacts; see `CollisionModel.rule`.
        above: A body that is sure to be under this ratio gets the ratio 0.
    """
    _place_twists(g, s, c, k, time)
    t, instant = s.twists, (now, elapsed)
    for b in range(len(g.frame)):
        s.worst[ANY_WAY, b, RATIO] = s.worst[APPROACH, b, RATIO] = 0.0
    for i in range(len(g.drifts)):
        if not g.drifts[i, PERSON]:
            continue
        moves = g.drifts[i, SPEED] > PASSING_BY
        for b in range(len(g.frame)):
            f, least = g.frame[b], _TOUCHING if g.touches[rule, i] >> b & 1 else _CREEP
            spin = math.sqrt(t[f, 3] ** 2 + t[f, 4] ** 2 + t[f, 5] ** 2)
            x, y, z = placed(g.frames, f, g.bounds, b)
            u, v, w = velocity_at(t, f, x, y, z)
            gap = obstacle_distance(g, i, instant, x, y, z)[0] - g.bounds[b, 3]
            most = math.sqrt(u * u + v * v + w * w) + spin * g.bounds[b, 3]
            if elapsed > 0 and most <= above * s.share * _limits(s, gap, least)[1]:
                continue
            for sphere in range(g.first[b], g.first[b + 1]):
                x, y, z = placed(g.frames, f, g.spheres, sphere)
                u, v, w = velocity_at(t, f, x, y, z)
                gap, x, y, z = obstacle_distance(g, i, instant, x, y, z)
                radius, speed = g.spheres[sphere, 3], math.sqrt(u * u + v * v + w * w) + 1e-12
                gap, away = gap - radius, (x, y, z)
                limit, towards = _limits(s, gap, least)
                slope = _SLOWING / limit if gap > s.zone else 0.0
                along, value = (u / speed, v / speed, w / speed), speed + spin * radius
                _note(s, (ANY_WAY, b, sphere), elapsed, moves, value, limit, along, slope, away)
                if towards < limit or elapsed == 0:
                    value, place = -(u * x + v * y + w * z), (APPROACH, b, sphere)
                    slope = towards / (2 * max(gap, g.clearance, 0.005))
                    _note(s, place, elapsed, moves, value, towards, (-x, -y, -z), slope, away)


def speeds_for(g: Geometry, n: int, settings: tuple[float, float, float, float, float]) -> Speeds:
    """Room to measure one motion of n joints, with the first five fields of `Speeds`."""
    start, worst = np.zeros((2, len(g.spheres), 2)), np.zeros((2, len(g.frame), GRADIENT + 3))
    return Speeds(*settings, np.empty(n), np.zeros((len(g.frames), 6)), start, worst)


@kernel
def speed_ratios(
    g: Geometry, s: Speeds, now: float, durations: Array, coefficients: Array, rules: Indices
) -> Array:
    """(N,). The greatest ratio of a speed to its limit in each interval; 0 if it is under a half.

    Args:
        g: The robot and its world.
        s: From `speeds_for`.
        now: When the motion starts, in seconds on the planner's clock.
        durations: (N,). Of the spline's intervals, in seconds.
        coefficients: (N, 4, n). The motion as polynomials; see `Trajectory`.
        rules: (N,). The allowed contacts of each interval; see `CollisionModel.rule`.
    """
    elapsed, worst = 0.0, np.zeros(len(durations))
    for k in range(len(durations)):
        samples = min(int(durations[k] / _PERIOD) + 1, _MOST_SAMPLES)
        for sample in range(1 if k else 0, samples + 1):
            time = sample / samples * durations[k]
            above = max(worst[k], 0.5)
            measure(g, s, coefficients, k, time, now, elapsed + time, rules[k], above)
            for b in range(len(g.frame) if sample else 0):
                worst[k] = max(worst[k], s.worst[ANY_WAY, b, RATIO], s.worst[APPROACH, b, RATIO])
        elapsed += durations[k]
    return worst
