"""Clearance relaxation: less clearance for one pair, near joints at which it already has less.

The arm has to be able to leave where it stands, and to reach a waypoint beside an obstacle. So
the pair may come up to 1 mm nearer than it is there, and the full clearance returns with the
distance in joint space. Every other pair keeps its own.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from wmpc_base.pose import Array
from wmpc_bt.planning.collision.model import CollisionModel, Gap
from wmpc_bt.planning.collision.pairs import MARGIN, RELAXATION_SLOPE

_SLACK, _LEAST_SLACK = 0.001, 0.0001  # m
_RADIUS = 0.35  # rad; enough for the length of an insertion
_OVERLAP_RADIUS = 0.02  # rad


class _Relaxation(NamedTuple):
    names: tuple[str, str]
    need: float
    aim: float
    radius: float
    joints: Array

    def need_at(self, q: Array) -> float:
        return self.need + RELAXATION_SLOPE * max(np.abs(q - self.joints).max() - self.radius, 0.0)


class Relaxations:
    """Keeps `Geometry.relaxations` right for where the arm is and where it is going."""

    def __init__(self, collision: CollisionModel) -> None:
        self._collision = collision
        self._current: list[_Relaxation] = []

    def clear(self) -> None:
        """Forget where the arm has been."""
        self._current = []

    def update(self, q: Array, waypoints: Iterable[Array], at_rest: bool, now: float) -> None:
        """Relax the clearance around the arm and around its next waypoints.

        Args:
            q: The arm's joints (n,) in rad.
            waypoints: The joints (n,) of each waypoint.
            at_rest: Whether the arm is. Only then may it keep an overlap that it starts with.
            now: Seconds on the planner's clock.
        """
        relaxations = [
            (gap, self._relax(gap, joints))
            for joints in waypoints
            for gap in self._collision.gaps(joints, reach=MARGIN, lasting=True, time=now)
            if gap.distance > 0
        ]
        for gap in self._collision.gaps(q, reach=MARGIN, time=now):
            # Keeping the old relaxation stops the arm from creeping 1 mm nearer in each cycle.
            new = self._relax(gap, q)._replace(aim=np.inf)
            old = [e for e in self._current if e.names == new.names]
            old = [e for e in old if e.need_at(q) < gap.distance - _LEAST_SLACK / 2]
            if old:
                relaxations.append((gap, min(old, key=lambda relaxation: relaxation.need_at(q))))
            elif gap.distance > 0 or (at_rest and not self._may_move(gap)):
                relaxations.append((gap, new))
        self._current = [relaxation for _, relaxation in relaxations]
        rows = [[*gap[:2], e.need, e.aim, e.radius, *e.joints] for gap, e in relaxations]
        geometry = self._collision.geometry
        if rows or len(geometry.relaxations):
            table = np.array(rows, float).reshape(-1, 5 + len(q))
            self._collision.geometry = geometry._replace(relaxations=table)

    def _relax(self, gap: Gap, q: Array) -> _Relaxation:
        slack = min(max(abs(gap.distance) / 2, _LEAST_SLACK), _SLACK)
        least = min(self._collision.settings.least_clearance(), gap.distance - _LEAST_SLACK)
        need = gap.distance - slack
        if gap.distance > 2 * _SLACK + _LEAST_SLACK:
            need = max(need, least)
        full = self._collision.full_clearance(gap)
        if gap.distance > full:
            need = max(need, min(full, gap.distance - _LEAST_SLACK / 2))
        radius = _RADIUS if gap.distance > 0 else _OVERLAP_RADIUS
        aim = gap.distance - 0.2 * (gap.distance - need)
        return _Relaxation(self._collision.names(gap.body, gap.partner), need, aim, radius, q)

    def _may_move(self, gap: Gap) -> bool:
        return gap.partner >= 0 and bool(self._collision.geometry.drifts[gap.partner].any())
