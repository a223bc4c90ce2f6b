"""Compiled distances over a whole motion, given as cubic pieces.

A motion is `durations` (pieces,) in seconds, `coefficients` (pieces, 4, n) as in `Trajectory`,
and `rules` (pieces,): the row of `Geometry.touches` that holds on each piece. The motion
starts at `now`, in seconds on the planner's clock.
"""

import math

import numpy as np

from wmpc_base.pose import Array
from wmpc_bt.compiled import inner_kernel, kernel
from wmpc_bt.planning.collision.pairs import (
    MARGIN,
    RELAXATION_SLOPE,
    Geometry,
    Indices,
    gap_gradient,
    near_pairs,
    pair_travel,
    required,
    sphere_gaps,
)
from wmpc_bt.robot.kinematics import place_frames

_SLICE_TURN = 0.5  # rad, summed over the joints, that one broad phase covers
_SLICE_TIME = 0.3  # s; obstacles move too
_SPARE = 2e-5  # m; a pair that has less to spare counts as too near, which bounds the steps
_FAR = 0.02  # m; with this much to spare, the bounding sphere of a whole body is exact enough
_OPPOSITE = -0.7  # the cosine between two gradients
_SAMPLES = 6  # per slice, when looking for the closest approach


@inner_kernel
def position_at(coefficients: Array, piece: int, time: float, q: Array) -> None:
    """Write the joints at a time since the start of a piece into q."""
    c = coefficients
    for j in range(len(q)):
        q[j] = c[piece, 0, j] + time * (
            c[piece, 1, j] + time * (c[piece, 2, j] + time * c[piece, 3, j])
        )


@inner_kernel
def top_speed(coefficients: Array, piece: int, j: int, start: float, end: float) -> float:
    """The greatest speed of joint j (rad/s) between two times since the start of a piece."""
    v, a, b = (
        coefficients[piece, 1, j],
        2 * coefficients[piece, 2, j],
        3 * coefficients[piece, 3, j],
    )
    top = max(abs(v + start * (a + start * b)), abs(v + end * (a + end * b)))
    if (a + 2 * b * start) * (a + 2 * b * end) < 0:
        top = max(top, abs(v - a * a / (4 * b)))
    return top


@inner_kernel
def slice_count(coefficients: Array, piece: int, duration: float) -> int:
    """Into how many slices of little motion a piece is cut."""
    turn = 0.0
    for j in range(coefficients.shape[2]):
        turn += top_speed(coefficients, piece, j, 0.0, duration) * duration
    return 1 + int(min(max(turn / _SLICE_TURN, duration / _SLICE_TIME), 1000.0))


@inner_kernel
def _enclose(
    coefficients: Array, piece: int, start: float, width: float, q: Array, turn: Array
) -> float:
    """Write a slice's middle into q, and how far each joint strays from it; return the most."""
    position_at(coefficients, piece, start + width / 2, q)
    most = 0.0
    for j in range(len(q)):
        turn[j] = top_speed(coefficients, piece, j, start, start + width) * width / 2
        most = max(most, turn[j])
    return most


@kernel
def first_conflict(
    g: Geometry, now: float, durations: Array, coefficients: Array, rules: Indices
) -> tuple[int, int, int, float]:
    """Check the clearance at every instant, by conservative advancement.

    Each step is the pair's spare distance divided by a bound on how fast that can shrink.

    Args:
        g: The robot and its world.
        now: When the plan starts, in seconds on the planner's clock.
        durations: (N,). Of the spline's intervals, in seconds.
        coefficients: (N, 4, n). The motion as polynomials; see `Trajectory`.
        rules: (N,). The allowed contacts of each piece; see `CollisionModel.rule`.

    Returns:
        The piece, body, partner and distance (m) of a pair that comes too near, or piece -1.
    """
    n = coefficients.shape[2]
    q, turn, frames = np.empty(n), np.empty(n), np.empty((len(g.frames), 3, 4))
    start = 0.0
    for piece in range(len(durations)):
        start += durations[piece - 1] if piece else 0.0
        slices = slice_count(coefficients, piece, durations[piece])
        width = durations[piece] / slices
        for s in range(slices):
            middle = now, start + (s + 0.5) * width
            relaxation = RELAXATION_SLOPE * _enclose(coefficients, piece, s * width, width, q, turn)
            for k in range(near_pairs(g, q, turn, middle, width / 2, rules[piece], _SPARE)):
                body, partner = g.found[k, 0], g.found[k, 1]
                travel = pair_travel(g, body, partner, turn, width / 2)
                clearance = g.clearance if partner >= 0 else g.self_clearance
                clear = clearance + _SPARE + travel
                if sphere_gaps(g, g.frames, middle, body, partner, clear) > clear:
                    continue
                share = 0.0
                while share <= 1:
                    position_at(coefficients, piece, (s + share) * width, q)
                    place_frames(g.chain, q, frames)
                    time = now, start + (s + share) * width
                    gap = sphere_gaps(g, frames, time, body, partner, clearance + _FAR)
                    spare = gap - required(g, body, partner, q)[0]
                    if not spare > _SPARE:
                        return piece, body, partner, gap
                    share += spare / (2 * (travel + relaxation) + 1e-12)
    return -1, 0, 0, 0.0


@kernel
def edge_conflict(
    g: Geometry, now: float, rule: int, a: Array, b: Array
) -> tuple[int, int, int, float]:
    """`first_conflict` for the joint-space line from a to b (n,), with obstacles as at `now`.

    Args:
        g: The robot and its world.
        now: Seconds on the planner's clock.
        rule: The allowed contacts; see `CollisionModel.rule`.
        a: The joints (n,) at one end, in rad.
        b: And at the other.
    """
    coefficients, rules, durations = np.zeros((1, 4, len(a))), np.empty(1, np.int64), np.empty(1)
    rules[0], durations[0] = rule, 1e-6  # the move is so quick that no obstacle moves meanwhile
    for j in range(len(a)):
        coefficients[0, 0, j], coefficients[0, 1, j] = a[j], (b[j] - a[j]) / durations[0]
    return first_conflict(g, now, durations, coefficients, rules)


@inner_kernel
def _cosine(rows: Array, a: int, b: int) -> float:
    """The cosine of the angle between the gradients of two rows."""
    along = square_a = square_b = 0.0
    for j in range(3, rows.shape[1]):
        along += rows[a, j] * rows[b, j]
        square_a += rows[a, j] ** 2
        square_b += rows[b, j] ** 2
    return along / (math.sqrt(square_a * square_b) + 1e-300)


@inner_kernel
def _is_another_side(rows: Array, first: int, new: int) -> bool:
    """Whether a row's gradient points away from those of all the rows from `first` up to it."""
    most = -1.0
    for old in range(first, new):
        most = max(most, _cosine(rows, old, new))
    return most < 0


@inner_kernel
def _share_the_room(rows: Array, first: int, end: int) -> None:
    """Where there is too little room on two opposite sides, aim for the middle."""
    for other in range(first + 1, end):
        if _cosine(rows, first, other) < _OPPOSITE:
            short = min((rows[first, 2] + rows[other, 2]) / 2, 0.0)
            for row in range(first, end):
                rows[row, 2] -= short
            return


@kernel
def closest_approaches(
    g: Geometry,
    now: float,
    durations: Array,
    coefficients: Array,
    rules: Indices,
    reach: float,
    out: Array,
) -> int:
    """Linearise the distances that come within `reach` (m) of what they should be.

    For each slice and pair it takes the two spheres that come nearest, where they do, and the
    nearest on the other side: a step away from one finger is a step towards the other.

    Args:
        g: The robot and its world.
        now: When the plan starts, in seconds on the planner's clock.
        durations: (N,). Of the spline's intervals, in seconds.
        coefficients: (N, 4, n). The motion as polynomials; see `Trajectory`.
        rules: (N,). The allowed contacts of each piece; see `CollisionModel.rule`.
        reach: Metres beyond the distance that is aimed for.
        out: Gets the rows; when it is full, the rest are left out.

    Returns:
        How many rows of `out` (rows, 3 + n) were filled, each with the piece, the time in it,
        the distance beyond the one aimed for (m), and its gradient in the joints (m/rad).
    """
    n, count = coefficients.shape[2], 0
    q, turn = np.empty(n), np.empty(n)
    joints, frames = np.empty((_SAMPLES, n)), np.empty((_SAMPLES, len(g.frames), 3, 4))
    spare, when = np.empty(len(g.spheres)), np.empty(len(g.spheres), np.int64)
    start = 0.0
    for piece in range(len(durations)):
        start += durations[piece - 1] if piece else 0.0
        slices = slice_count(coefficients, piece, durations[piece])
        width = durations[piece] / slices
        for s in range(slices):
            middle = now, start + (s + 0.5) * width
            _enclose(coefficients, piece, s * width, width, q, turn)
            placed = 0  # bit m is set once sample m has its frames
            for k in range(near_pairs(g, q, turn, middle, width / 2, rules[piece], MARGIN + reach)):
                body, partner = g.found[k, 0], g.found[k, 1]
                # The arm's own links pass each other closely all the time, and slowly.
                within = reach if partner >= 0 else reach / 4
                far = (g.clearance if partner >= 0 else g.self_clearance) + MARGIN + within
                travel = pair_travel(g, body, partner, turn, width / 2)
                if sphere_gaps(g, g.frames, middle, body, partner, far + travel) > far + travel:
                    continue
                own, m = range(g.first[body], g.first[body + 1]), 0
                for i in own:
                    spare[i] = within
                while m < _SAMPLES:
                    time = (s + (m + 1) / _SAMPLES) * width
                    if not placed >> m & 1:
                        position_at(coefficients, piece, time, joints[m])
                        place_frames(g.chain, joints[m], frames[m])
                        placed |= 1 << m
                    gap = sphere_gaps(g, frames[m], (now, start + time), body, partner, far)
                    if gap <= far:
                        aim = required(g, body, partner, joints[m])[1]
                        for i in own:
                            if g.gaps[i] - aim < spare[i]:
                                spare[i], when[i] = g.gaps[i] - aim, m
                    m += 1 + int(max(gap - far, 0.0) * _SAMPLES / (2 * travel + 1e-9))
                first = count
                for _ in own:
                    best = g.first[body]
                    for i in own:
                        best = i if spare[i] < spare[best] else best
                    if spare[best] >= within or count == len(out):
                        break
                    m = when[best]
                    time = (s + (m + 1) / _SAMPLES) * width
                    gap_gradient(
                        g, frames[m], (now, start + time), body, partner, best, out[count, 3:]
                    )
                    out[count, 0], out[count, 1] = piece, time
                    out[count, 2], spare[best] = spare[best], math.inf
                    count += count < first + 2 or _is_another_side(out, first, count)
                _share_the_room(out, first, count)
    return count
