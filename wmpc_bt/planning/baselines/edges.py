"""Which straight moves of the joints a leg allows."""

import math

import numpy as np
from numba import typeof

from wmpc_base.pose import Array
from wmpc_bt.compiled import kernel
from wmpc_bt.planning.collision.model import CollisionModel
from wmpc_bt.planning.collision.pairs import Geometry
from wmpc_bt.planning.collision.sweep import edge_conflict
from wmpc_bt.planning.core.leg import Leg, LegSpec
from wmpc_bt.planning.core.tool_error import tilt_of
from wmpc_bt.robot.kinematics import place_frames

_TILT_STEP = 0.02  # rad, summed over the joints, between two samples of the tool
_TILT_SHARE = 0.97  # of the upright angle; the rest is for what those samples miss


@kernel
def _allows(g: Geometry, rule: int, leg: LegSpec, ends: Array) -> bool:
    a, b, q = ends[0], ends[1], np.empty(ends.shape[1])
    turn = 0.0
    for j in range(len(q)):
        turn += abs(b[j] - a[j])
    samples = 1 + math.ceil(turn / _TILT_STEP) if leg["upright"] else 0
    for sample in range(samples):
        for j in range(len(q)):
            q[j] = b[j] + (a[j] - b[j]) * sample / max(samples - 1, 1)
        place_frames(g.chain, q, g.frames)
        if tilt_of(leg, g.frames[-1])[0] > _TILT_SHARE * leg["upright"]:
            return False
    # A few cheap samples reject most of the long edges that are not clear.
    for share in (1.0, 0.5, 0.25, 0.75):
        for j in range(len(q)):
            q[j] = a[j] + share * (b[j] - a[j])
        if turn > 0.5 and edge_conflict(g, 0.0, rule, q, q)[0] >= 0:
            return False
    return edge_conflict(g, 0.0, rule, a, b)[0] < 0


class Edges:
    """A leg's clearance and upright angle, checked at every point of a joint-space line."""

    def __init__(self, collision: CollisionModel, leg: Leg, margin: float) -> None:
        """`margin` (m) is kept from obstacles beyond the clearance, where that is not relaxed."""
        rule = collision.rule(leg.waypoint.touch)
        g = collision.geometry
        g = g._replace(clearance=g.clearance + margin, self_clearance=g.self_clearance + margin / 4)
        self.geometry = g
        self._ends = np.empty((2, collision.robot.dof))
        self._arguments = g, rule, leg.spec[()], self._ends
        # Numba takes longer to work out the type of a Geometry than to check an edge.
        self._check = _allows.compile(tuple(map(typeof, self._arguments)))  # type: ignore[attr-defined]

    def allows(self, a: Array | list[float], b: Array | list[float]) -> bool:
        """Whether the arm may move straight from joints a to joints b."""
        self._ends[0], self._ends[1] = a, b
        return bool(self._check(*self._arguments))
