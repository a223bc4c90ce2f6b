"""Compiled distances between one body of the arm and one partner.

A partner is a solid (its row, 0 or more) or another body b (written -1 - b). In all kernels `g` is
the `Geometry`, q are joint positions (n,) in rad, and `frames` (m + 2, 3, 4) are the chain's frames
in the world, from `place_frames`. The distance between sphere i of a body and a solid is

    d = sdf(centre_i - velocity * age) - radius_i - (extra + growth * min(age, 1 s))

where `age` is the time since the solid was last measured, up to its horizon.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numba import uint64
from numpy.typing import NDArray

from wmpc_base.pose import Array
from wmpc_bt.compiled import inner_kernel, leaf_kernel
from wmpc_bt.robot.kinematics import Chain, place_frames, point_velocity
from wmpc_bt.world.distance import LOWER, UPPER, solid_distance
from wmpc_bt.world.hulls import Forest, nearest_contact, tree_gap

Indices = NDArray[np.int64]
# When a motion starts on the planner's clock, and the seconds since then. They stay apart because
# their sum loses digits on a clock that holds today's date.
Instant = tuple[float, float]

MARGIN = 0.003  # m that a solver keeps beyond the clearance, to cover its linearisation error
SINCE, EXTRA, GROWTH, PERSON, SPEED, HORIZON = range(3, 9)
PASSING_BY = 0.02  # m/s; a faster obstacle is only passing by, and will soon be elsewhere
RELAXATION_SLOPE = 0.05  # m/rad at which a relaxed clearance grows back
_NEVER = 1e3  # m between spheres that cannot meet
_EXACT_BEYOND = 0.008  # m beyond the clearance up to which hulls are measured exactly
ROOM, BY_HULLS = range(2)


class Geometry(NamedTuple):
    """The arm and its world, as arrays. Bodies are what the robot is made of, and what it holds.

    Attributes:
        chain: The kinematics.
        spheres: (spheres, 4). x, y, z in their body's frame, and radius.
        first: (bodies + 1,). Where each body's spheres begin.
        frame: (bodies,). The frame of the chain that carries each body.
        bounds: (bodies, 4). One sphere round each body.
        self_pairs: (pairs, 2). Bodies that can hit each other, the one further out first.
        apart: (k, k). Of the first k spheres, those that need no watching; see `always_apart`.
        pairings: (bodies, bodies, 2). The ROOM (m) that two bodies have by design, and whether
            they are measured BY_HULLS rather than by their spheres.
        hulls: A tree for each body, if any pair is measured by them.
        solids, surfaces: The obstacles; see `wmpc_bt.world.distance`.
        drifts: (solids, 9). Each one's velocity, SINCE when, its EXTRA margin and the GROWTH of
            that, whether it is a PERSON, its SPEED and its HORIZON; see `Movement`.
        touches: (rules, solids). Bit b is set where, under that rule, body b may touch the solid.
            A rule r written as -1 - r also leaves out the solids that are passing by.
        relaxations: (relaxations, 5 + n). Where a pair needs less than the clearance: body,
            partner, the distance needed and the one aimed for, a radius (rad) and its centre (n,).
        clearance: Metres needed from obstacles.
        self_clearance: Metres needed between bodies.
        frames, centres, gaps, rates, balls, found: Scratch space, so that no kernel allocates.
    """

    chain: Chain
    spheres: Array
    first: Indices
    frame: Indices
    bounds: Array
    self_pairs: Indices
    apart: NDArray[np.bool_]
    pairings: Array
    hulls: Forest
    solids: Array
    surfaces: Array
    drifts: Array
    touches: Indices
    relaxations: Array
    clearance: float
    self_clearance: float
    frames: Array
    centres: Array
    gaps: Array
    rates: Array
    balls: Array
    found: Indices


@inner_kernel
def placed(frames: Array, f: int, points: Array, i: int) -> tuple[float, float, float]:
    """Where the point in row i of `points`, which is given in frame f, is in the world."""
    x, y, z = points[i, 0], points[i, 1], points[i, 2]
    return (
        frames[f, 0, 0] * x + frames[f, 0, 1] * y + frames[f, 0, 2] * z + frames[f, 0, 3],
        frames[f, 1, 0] * x + frames[f, 1, 1] * y + frames[f, 1, 2] * z + frames[f, 1, 3],
        frames[f, 2, 0] * x + frames[f, 2, 1] * y + frames[f, 2, 2] * z + frames[f, 2, 3],
    )


@inner_kernel
def _drift(g: Geometry, i: int, time: Instant) -> tuple[float, float, float, float]:
    """How far (x, y, z in m) solid i has moved by a time, and its extra margin (m) then."""
    d = g.drifts
    if d[i, SPEED] == 0 and d[i, GROWTH] == 0:
        return 0.0, 0.0, 0.0, d[i, EXTRA]
    age = min(max(time[0] - d[i, SINCE] + time[1], 0.0), d[i, HORIZON])
    return d[i, 0] * age, d[i, 1] * age, d[i, 2] * age, d[i, EXTRA] + d[i, GROWTH] * min(age, 1.0)


@inner_kernel
def obstacle_distance(
    g: Geometry, i: int, time: Instant, x: float, y: float, z: float
) -> tuple[float, float, float, float]:
    """The distance (m) from a world point to solid i with its margin, and the unit gradient.

    Args:
        g: The robot and its world.
        i: The solid's row.
        time: When the motion starts on the planner's clock, and the seconds since then.
        x, y, z: The point, in metres in the world.
    """
    u, v, w, extra = _drift(g, i, time)
    gap, u, v, w = solid_distance(g.solids, g.surfaces, i, x - u, y - v, z - w)
    return gap - extra, u, v, w


@inner_kernel
def _place_partner(g: Geometry, frames: Array, partner: int) -> None:
    if partner < 0:
        for k in range(g.first[-1 - partner], g.first[-partner]):
            g.centres[k, 0], g.centres[k, 1], g.centres[k, 2] = placed(
                frames, g.frame[-1 - partner], g.spheres, k
            )


@inner_kernel
def _distance(
    g: Geometry, partner: int, sphere: Any, time: Instant, x: float, y: float, z: float
) -> tuple[float, float, float, float]:
    """From the centre of a sphere (-1: any point) to a placed partner, with the unit gradient."""
    if partner >= 0:
        return obstacle_distance(g, partner, time, x, y, z)
    gap, u, v, w = _NEVER, 0.0, 0.0, 0.0
    for k in range(g.first[-1 - partner], g.first[-partner]):
        if sphere >= 0 and max(sphere, k) < len(g.apart) and g.apart[sphere, k]:
            continue
        a, b, c = x - g.centres[k, 0], y - g.centres[k, 1], z - g.centres[k, 2]
        length = math.sqrt(a * a + b * b + c * c) + 1e-300
        if length - g.spheres[k, 3] < gap:
            gap, u, v, w = length - g.spheres[k, 3], a / length, b / length, c / length
    return gap, u, v, w


@inner_kernel
def _by_hulls(g: Geometry, body: int, partner: int) -> bool:
    return partner < 0 and g.pairings[body, -1 - partner, BY_HULLS] > 0


@inner_kernel
def _hull_gap(g: Geometry, frames: Array, body: int, partner: int, within: float) -> float:
    other, within = -1 - partner, min(within, g.self_clearance + _EXACT_BEYOND)
    return tree_gap(g.hulls, frames, (body, other), (g.frame[body], g.frame[other]), within)


@leaf_kernel
def sphere_gaps(
    g: Geometry, frames: Array, time: Instant, body: int, partner: int, within: float
) -> float:
    """The least signed distance (m) of a pair, or a lower bound of it that is above `within`.

    In the first case, it leaves the distance of each of the body's spheres in `g.gaps`. For
    a pair that is measured by its hulls, the first sphere stands for the whole body, and a
    distance well beyond the clearance is only a lower bound.

    Args:
        g: The robot and its world.
        frames: (m + 2, 3, 4). The chain's frames in the world.
        time: When the motion starts on the planner's clock, and the seconds since then.
        body: Its number in the geometry.
        partner: A solid's row, or -1 - b for body b.
        within: Metres up to which the distance has to be exact.
    """
    _place_partner(g, frames, partner)
    x, y, z = placed(frames, g.frame[body], g.bounds, body)
    least = _distance(g, partner, np.int64(-1), time, x, y, z)[0] - g.bounds[body, 3]
    if least > within:
        return least
    if _by_hulls(g, body, partner):
        for i in range(uint64(g.first[body]), uint64(g.first[body + 1])):
            g.gaps[i] = math.inf
        least = g.gaps[g.first[body]] = max(least, _hull_gap(g, frames, body, partner, within))
        return least
    least = math.inf
    for i in range(uint64(g.first[body]), uint64(g.first[body + 1])):
        x, y, z = placed(frames, g.frame[body], g.spheres, i)
        g.gaps[i] = _distance(g, partner, np.int64(i), time, x, y, z)[0] - g.spheres[i, 3]
        least = min(least, g.gaps[i])
    return least


@inner_kernel
def joints_between(g: Geometry, body: int, partner: int) -> tuple[int, int]:
    """The range of the chain's joints that move a body against its partner."""
    return (0 if partner >= 0 else g.frame[-1 - partner]), min(g.frame[body], len(g.chain.axes))


@inner_kernel
def gap_gradient(
    g: Geometry, frames: Array, time: Instant, body: int, partner: int, sphere: int, out: Array
) -> None:
    """Write the gradient (m/rad) of one sphere's distance into `out` (n,): normal' * Jacobian.

    Args:
        g: The robot and its world.
        frames: (m + 2, 3, 4). The chain's frames in the world.
        time: When the motion starts on the planner's clock, and the seconds since then.
        body: Its number in the geometry.
        partner: A solid's row, or -1 - b for body b.
        sphere: The row of one of the body's spheres.
        out: (n,). Gets the gradient.
    """
    if _by_hulls(g, body, partner):
        _hull_gap(g, frames, body, partner, math.inf)
        x, y, z, u, v, w = nearest_contact(g.hulls, frames, g.frame[body])
    else:
        _place_partner(g, frames, partner)
        x, y, z = placed(frames, g.frame[body], g.spheres, sphere)
        _, u, v, w = _distance(g, partner, sphere, time, x, y, z)
    first, last = joints_between(g, body, partner)
    for j in range(len(out)):
        out[j] = 0.0
    for j in range(first, last):
        a, b, c = point_velocity(g.chain, frames, j, x, y, z)
        out[g.chain.drivers[j]] += g.chain.gears[j] * (a * u + b * v + c * w)


@inner_kernel
def full_clearance(g: Geometry, body: int, partner: int) -> tuple[float, float]:
    """The distance (m) that a pair needs where it is not relaxed, and the larger one to aim for."""
    if partner >= 0:
        return g.clearance, g.clearance + MARGIN
    room = g.pairings[body, -1 - partner, ROOM]
    need = min(g.self_clearance, room / 2)
    return need, min(need + MARGIN, 0.9 * room)


@inner_kernel
def required(g: Geometry, body: int, partner: int, q: Array) -> tuple[float, float]:
    """The distance (m) that a pair needs at joints q, and the larger one to aim for."""
    (need, aim), relaxations = full_clearance(g, body, partner), g.relaxations
    for e in range(len(relaxations)):
        if relaxations[e, 0] == body and relaxations[e, 1] == partner:
            away = 0.0
            for j in range(len(q)):
                away = max(away, abs(q[j] - relaxations[e, 5 + j]) - relaxations[e, 4])
            need = min(need, relaxations[e, 2] + RELAXATION_SLOPE * away)
            aim = min(aim, relaxations[e, 3] + RELAXATION_SLOPE * away)
    return need, aim


@inner_kernel
def _bound_bodies(g: Geometry, turn: Array) -> None:
    """Bound each body's motion while the joints turn by at most `turn` (n,) rad.

    `g.rates` gets how far (m) each joint can carry it, and `g.balls` a sphere that it stays in.
    """
    frames, balls, rates = g.frames, g.balls, g.rates
    for b in range(len(g.frame)):
        x, y, z = placed(frames, g.frame[b], g.bounds, b)
        travel = 0.0
        for j in range(min(g.frame[b], len(g.chain.axes)) - 1, -1, -1):
            rates[b, j], own = 0.0, abs(g.chain.gears[j]) * turn[g.chain.drivers[j]]
            if own > 0:
                u, v, w = point_velocity(g.chain, frames, j, x, y, z)
                # The joints further out can carry the body that much further from this axis.
                rates[b, j] = own * (math.sqrt(u * u + v * v + w * w) + g.bounds[b, 3] + travel)
                travel += rates[b, j]
        balls[b, 0], balls[b, 1], balls[b, 2], balls[b, 3] = x, y, z, g.bounds[b, 3] + travel


@inner_kernel
def pair_travel(g: Geometry, body: int, partner: int, turn: Array, span: float) -> float:
    """After `near_pairs`: the most (m) that the pair's distance can change within its bounds.

    Args:
        g: The robot and its world.
        body: Its number in the geometry.
        partner: A solid's row, or -1 - b for body b.
        turn: (n,). How far each joint may turn, in rad.
        span: Seconds for which an obstacle may move.
    """
    travel = span * (g.drifts[partner, SPEED] + g.drifts[partner, GROWTH]) if partner >= 0 else 0.0
    first, last = joints_between(g, body, partner)
    for j in range(first, last):
        travel += g.rates[body, j]
    if not _by_hulls(g, body, partner):
        return travel
    # Seen from the body it is the partner that moves, and a small one near the axes moves little.
    a, back = -1 - partner, 0.0
    for j in range(first, last):
        u, v, w = point_velocity(g.chain, g.frames, j, g.balls[a, 0], g.balls[a, 1], g.balls[a, 2])
        own = abs(g.chain.gears[j]) * turn[g.chain.drivers[j]]
        back += own * (math.sqrt(u * u + v * v + w * w) + g.bounds[a, 3] + back)
    return min(travel, back)


@leaf_kernel
def near_pairs(
    g: Geometry, q: Array, turn: Array, time: Instant, span: float, rule: int, reach: float
) -> int:
    """The broad phase: which pairs may come within `reach` (m) of the clearance?

    It holds for all joints within `turn` (n,) rad of q, and within `span` seconds of `time`.
    It lists the pairs as body and partner in `g.found`, leaves the frames for q in `g.frames`,
    and returns how many there are.

    Args:
        g: The robot and its world.
        q: Joint positions (n,) in rad.
        turn: (n,). How far each joint may be from q, in rad.
        time: When the motion starts on the planner's clock, and the seconds since then.
        span: Seconds either side of that time.
        rule: The allowed contacts; see `CollisionModel.rule`.
        reach: Metres beyond the clearance.
    """
    place_frames(g.chain, q, g.frames)
    _bound_bodies(g, turn)
    balls, solids, found, count = g.balls, g.solids, g.found, 0
    x0 = y0 = z0 = math.inf
    x1 = y1 = z1 = -math.inf
    for b in range(len(balls)):
        x, y, z, r = balls[b, 0], balls[b, 1], balls[b, 2], balls[b, 3] + g.clearance + reach
        x0, y0, z0 = min(x0, x - r), min(y0, y - r), min(z0, z - r)
        x1, y1, z1 = max(x1, x + r), max(y1, y + r), max(z1, z + r)
    for i in range(len(solids)):
        x, y, z, r = _drift(g, i, time)
        travel = span * (g.drifts[i, SPEED] + g.drifts[i, GROWTH])
        r += travel
        if (
            max(solids[i, LOWER] + x - x1, x0 - x - solids[i, UPPER]) > r
            or max(solids[i, LOWER + 1] + y - y1, y0 - y - solids[i, UPPER + 1]) > r
            or max(solids[i, LOWER + 2] + z - z1, z0 - z - solids[i, UPPER + 2]) > r
            or (rule < 0 and g.drifts[i, SPEED] > PASSING_BY)
        ):
            continue
        for b in range(len(balls)):
            if g.frame[b] > 0 and not g.touches[max(rule, -1 - rule), i] >> b & 1:
                gap = obstacle_distance(g, i, time, balls[b, 0], balls[b, 1], balls[b, 2])[0]
                if gap - balls[b, 3] - travel < g.clearance + reach:
                    found[count, 0], found[count, 1] = b, i
                    count += 1
    for p in range(len(g.self_pairs)):
        b, a = g.self_pairs[p, 0], g.self_pairs[p, 1]
        x, y, z = balls[b, 0] - balls[a, 0], balls[b, 1] - balls[a, 1], balls[b, 2] - balls[a, 2]
        gap = math.sqrt(x * x + y * y + z * z) - g.bounds[a, 3] - g.bounds[b, 3]
        if gap - pair_travel(g, b, -1 - a, turn, span) < g.self_clearance + reach:
            found[count, 0], found[count, 1] = b, -1 - a
            count += 1
    return count


@leaf_kernel
def close_pairs(g: Geometry, q: Array, now: float, rule: int, reach: float, out: Array) -> int:
    """List the pairs within `reach` (m) of the clearance at `now` (s), and return how many.

    `out` gets rows of body, partner and distance (m); when it is full the search ends.

    Args:
        g: The robot and its world.
        q: Joint positions (n,) in rad.
        now: Seconds on the planner's clock.
        rule: The allowed contacts; see `CollisionModel.rule`.
        reach: Metres beyond the clearance.
        out: (pairs, 3). Gets the result.
    """
    count, time, still = 0, (now, 0.0), g.rates[-1]  # the last row is all zeros
    for k in range(near_pairs(g, q, still, time, 0.0, rule, reach)):
        body, partner = g.found[k, 0], g.found[k, 1]
        within = full_clearance(g, body, partner)[0] + reach
        gap = sphere_gaps(g, g.frames, time, body, partner, within)
        if gap < within:
            out[count, 0], out[count, 1], out[count, 2] = body, partner, gap
            count += 1
            if count == len(out):
                break
    return count
