"""By how much MoveIt has to pad each body, to keep it clear of each obstacle and other body.

MoveIt knows contact, not clearance, and refuses a start or a goal in contact. So a body is padded
by the clearance, but by less for the partners that it is nearer to at an end of the leg.
"""

import math
from collections.abc import Collection

import numpy as np

from wmpc_base.pose import Array
from wmpc_bt.planning.baselines.job import Query
from wmpc_bt.planning.collision.pairs import EXTRA, MARGIN, Geometry

Pair = tuple[int, int]  # a body and its partner, numbered as in `Geometry`

_SLACK = 0.0005  # m that stay free at the ends


def paddings(query: Query, rough: Collection[int], roughness: float) -> dict[Pair, float]:
    """The padding (m) of the first of each pair that MoveIt is to check.

    Two bodies are listed both ways round. Pairs that overlap at an end are left to `Edges`: MoveIt
    has only the spheres, and those overlap where links sit close.

    Args:
        query: The leg and its world.
        rough: The solids that MoveIt has only in pieces, which may stand out of them.
        roughness: By how many metres.
    """
    collision, touch = query.job.collision, query.leg.waypoint.touch
    rule, full = collision.rule(touch), collision.settings.clearance + MARGIN
    g, ends = collision.geometry, (query.start, query.leg.joints)
    room = {
        (b, i): math.inf
        for b in range(len(collision.bodies))
        for i in range(len(g.solids))
        if g.frame[b] and not g.touches[rule, i] >> b & 1
    }
    for q in ends:
        for b, i, gap in collision.gaps(q, touch, MARGIN + _SLACK + roughness):
            if (b, i) in room:
                room[b, i] = min(room[b, i], gap - roughness * (i in rough))
    frames = [collision.robot.frames(q) for q in ends]
    for b, a in g.self_pairs.tolist():
        room[b, -1 - a] = room[a, -1 - b] = min(_sphere_gap(g, f, a, b) for f in frames) / 2
    room = {pair: gap - min(gap / 2, _SLACK) for pair, gap in room.items() if gap > 0}
    # Each padding of a body is one more copy of it to check, so its near partners share the least.
    least: dict[int, float] = {}
    for (b, _), gap in room.items():
        least[b] = min(gap, least.get(b, full))
    return {
        (b, i): (full if gap >= full else least[b]) + (float(g.drifts[i, EXTRA]) if i >= 0 else 0)
        for (b, i), gap in room.items()
    }


def _sphere_gap(g: Geometry, frames: Array, a: int, b: int) -> float:
    """The least distance (m) between two bodies' spheres, with the chain's frames (m, 3, 4)."""
    own = [(g.spheres[g.first[k] : g.first[k + 1]], frames[g.frame[k]]) for k in (a, b)]
    here, there = (spheres[:, :3] @ frame[:, :3].T + frame[:, 3] for spheres, frame in own)
    radii = own[0][0][:, 3, None] + own[1][0][:, 3]
    return float((np.linalg.norm(here[:, None] - there, axis=2) - radii).min())
