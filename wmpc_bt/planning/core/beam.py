"""Compiled steps of the beam search for joint positions over several waypoints."""

import math

import numpy as np

from wmpc_base.pose import Array
from wmpc_bt.compiled import inner_kernel, kernel, leaf_kernel
from wmpc_bt.planning.collision.pairs import MARGIN, Geometry, Indices, close_pairs, full_clearance
from wmpc_bt.planning.core.constraints import LOWER, MAX_VELOCITY, UPPER
from wmpc_bt.robot.kinematics import Chain
from wmpc_bt.robot.numeric_ik import solve_near
from wmpc_bt.robot.srs import solve_at_angle

_ARM_ANGLES = 16
_TURNS = 8  # about the tool's axis, where that is free
# The slowest joint sets a move's time. Its length counts too, since a swing of the elbow mostly
# has to be undone in later moves that are not yet known.
_OF_TIME, _OF_LENGTH = 0.4, 0.8
_LIMIT_ZONE = 0.15  # rad from a joint limit within which a solution costs more
_CLEARANCE_COST = 3.0  # s, for a solution with no clearance left


@leaf_kernel
def move_cost(limits: Array, a: Array, b: Array) -> float:
    """An estimate (s) of the cost of moving from joints a to b (n,), and of being at b.

    0.4 max(|b - a| / v_max) + 0.8 mean(1 / v_max) |b - a| + 5 |max(0.15 - room to limit, 0)|²
    """
    time = length = cramped = pace = 0.0
    for j in range(len(a)):
        time = max(time, abs(b[j] - a[j]) / limits[MAX_VELOCITY, j])
        length += (b[j] - a[j]) ** 2
        pace += 1 / limits[MAX_VELOCITY, j] / len(a)
        room = min(b[j] - limits[LOWER, j], limits[UPPER, j] - b[j])
        cramped += max(_LIMIT_ZONE - room, 0.0) ** 2
    return _OF_TIME * time + _OF_LENGTH * pace * math.sqrt(length) + 5 * cramped


@inner_kernel
def _turned(tool: Array, angle: float, out: Array) -> None:
    for i in range(3):
        out[i, 0] = tool[i, 0] * math.cos(angle) + tool[i, 1] * math.sin(angle)
        out[i, 1] = tool[i, 1] * math.cos(angle) - tool[i, 0] * math.sin(angle)
        out[i, 2], out[i, 3] = tool[i, 2], tool[i, 3]


@kernel
def solutions(
    chain: Chain, srs: Array, limits: Array, tool: Array, free_rotation: bool, starts: Array
) -> Array:
    """Joints (k, n) for a pose (3, 4): those near each of `starts`, then all in closed form.

    `srs` is the arm's `srs_geometry`, or empty if it has none.

    Args:
        chain: The arm's kinematics.
        srs: The closed form's geometry.
        limits: (5, n). The limit table, in rad and s.
        tool: The tool's pose in the world.
        free_rotation: Any rotation about the tool's Z axis will do.
        starts: (starts, n). Where Newton's method begins, in rad.
    """
    turns = (_TURNS if free_rotation else 1) if len(srs) else 0
    out, count = np.empty((len(starts) + turns * _ARM_ANGLES * 8, starts.shape[1])), 0
    lower, upper, pose = limits[LOWER], limits[UPPER], np.empty((3, 4))
    for i in range(len(starts)):
        for j in range(starts.shape[1]):
            out[count, j] = starts[i, j]
        count += solve_near(chain, lower, upper, tool, free_rotation, starts[i], out[count])
    for turn in range(turns):
        _turned(tool, 2 * math.pi * turn / turns, pose)
        for step in range(_ARM_ANGLES):
            angle = 2 * math.pi * step / _ARM_ANGLES
            count += solve_at_angle(
                srs, pose, angle, starts[0], lower, upper, out[count : count + 8]
            )
    return out[:count]


@kernel
def cheapest_parents(
    limits: Array, parents: Array, costs: Array, found: Array
) -> tuple[Indices, Array]:
    """For each of the joints `found`: the parent from which it costs least, and that cost.

    Args:
        limits: (5, n). The limit table, in rad and s.
        parents: (p, n). The joints at the waypoint before, in rad.
        costs: (p,). What it costs to get to each, in seconds.
        found: (k, n). The joints at this waypoint.
    """
    best, total = np.empty(len(found), np.int64), np.empty(len(found))
    for i in range(len(found)):
        total[i] = math.inf
        for p in range(len(parents)):
            if costs[p] < total[i]:
                cost = costs[p] + move_cost(limits, parents[p], found[i])
                if cost < total[i]:
                    best[i], total[i] = p, cost
    return best, total


@kernel
def add_clearance_costs(
    g: Geometry,
    now: float,
    rule: int,
    least: float,
    found: Array,
    order: Indices,
    wanted: int,
    costs: Array,
) -> None:
    """Raise the costs of joints that lack clearance, to infinity below `least` (m).

    It goes through them in `order`, and rules out all that are left once `wanted` are clear.

    Args:
        g: The robot and its world.
        now: Seconds on the planner's clock.
        rule: The allowed contacts; see `CollisionModel.rule`.
        least: The distance (m) below which joints are refused.
        found: (k, n). Joints in rad.
        order: Their indices, the cheapest first.
        wanted: How many clear ones are enough.
        costs: (k,). In seconds; changed in place.
    """
    pairs = np.empty((len(g.found) + 1, 3))
    for i in order:
        if wanted == 0:
            costs[i] = math.inf
            continue
        worst = 0.0
        for p in range(close_pairs(g, found[i], now, rule, MARGIN, pairs)):
            full, aim = full_clearance(g, int(pairs[p, 0]), int(pairs[p, 1]))
            too_near = pairs[p, 2] < min(least, full)
            worst = max(worst, math.inf if too_near else 1 - pairs[p, 2] / aim)
        costs[i] += _CLEARANCE_COST * worst
        wanted -= worst == 0
