"""How near the obstacles that move will come to the arm, during a motion and after its end."""

import math
from typing import NamedTuple

import numpy as np

from wmpc_base.pose import Array
from wmpc_bt.compiled import call, kernel
from wmpc_bt.planning.collision.pairs import SPEED, Geometry, obstacle_distance, placed
from wmpc_bt.planning.collision.sweep import position_at
from wmpc_bt.planning.trajectory import Trajectory
from wmpc_bt.robot.kinematics import place_frames

SHOULDER = 2  # a link that only this many joints move cannot dodge, so it is left out
FAR = 0.3  # m; a larger gap is given as this
_STEP = 0.015  # m by which a gap may shrink between two samples, where it is small
_ARM_SPEED = 0.5  # m/s that the arm is taken to add to an obstacle's speed


class Threat(NamedTuple):
    """The first predicted contact with an obstacle that moves, or else the closest approach.

    Attributes:
        gap: The least distance (m) over the whole time, with the obstacle's margin.
        time: Seconds from the motion's start.
        solid: The obstacle's row in the geometry; -1 if none comes within `FAR`.
        body: The number of the part that it comes to.
        centre: (3,). Of that part's nearest sphere at that time, in metres in the world.
        away: (3,). The unit direction from the obstacle to that centre.
    """

    gap: float
    time: float
    solid: int
    body: int
    centre: Array
    away: Array


def threat_to(g: Geometry, now: float, motion: Trajectory, duration: float) -> Threat:
    """The threat within `duration` (s) to a motion that starts at `now`, with knots from 0."""
    out = np.zeros(6)
    knots, c = motion.knots, motion.coefficients
    if c.shape[1] == 1:  # it only holds a position
        c = np.concatenate([c, *[0 * c] * 3], axis=1)
    gap, time, solid, body = call(_nearest, g, knots, c, float(now), float(duration), out)
    return Threat(gap, time, solid, body, out[:3], out[3:])


@kernel
def _nearest(
    g: Geometry, knots: Array, c: Array, now: float, duration: float, out: Array
) -> tuple[float, float, int, int]:
    q, least, when, solid, body = np.empty(c.shape[2]), FAR, 0.0, -1, 0
    time, piece, fastest = 0.0, 0, 0.0
    for i in range(len(g.drifts)):
        fastest = max(fastest, g.drifts[i, SPEED])
    while fastest > 0 and time <= duration:
        while piece + 1 < len(c) and time > knots[piece + 1]:
            piece += 1
        position_at(c, piece, min(time, knots[-1]) - knots[piece], q)
        place_frames(g.chain, q, g.frames)
        instant, touched, spare = (now, time), least <= 0, math.inf
        for i in range(len(g.drifts)):
            for b in range(len(g.frame) if g.drifts[i, SPEED] > 0 else 0):
                if g.frame[b] <= SHOULDER:
                    continue
                x, y, z = placed(g.frames, g.frame[b], g.bounds, b)
                bound = obstacle_distance(g, i, instant, x, y, z)[0] - g.bounds[b, 3]
                spare = min(spare, bound)
                for sphere in range(g.first[b], g.first[b + 1] if bound < least else 0):
                    x, y, z = placed(g.frames, g.frame[b], g.spheres, sphere)
                    gap, u, v, w = obstacle_distance(g, i, instant, x, y, z)
                    if gap - g.spheres[sphere, 3] < least:
                        least = gap - g.spheres[sphere, 3]
                        if not touched:
                            when, solid, body = time, i, b
                            out[0], out[1], out[2], out[3], out[4], out[5] = x, y, z, u, v, w
        time += max(spare / 2, _STEP) / (fastest + _ARM_SPEED)
    return least, when, solid, body
