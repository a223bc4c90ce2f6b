"""Telling a harmless bump from a person from every other fault of the arm."""

import logging
import math
from collections import deque
from dataclasses import replace
from typing import NamedTuple

from wmpc_base.pose import Array
from wmpc_bt.cell.arm_monitor import PUSHED
from wmpc_bt.cell.layout import ConnectedLayout
from wmpc_bt.planning.collision.model import CollisionModel, Gap
from wmpc_bt.planning.core.parts import closing_speed, part_speeds
from wmpc_bt.planning.core.stops import HARMLESS_APPROACH
from wmpc_bt.world.world import World

_log = logging.getLogger(__name__)
_MEMORY = 3.0  # s; longer than the motion loop waits for an arm to settle
_TOUCHING, _CLEAR = 0.01, 0.05  # m between a person and the arm's model
_NOISE = 1.1  # by which a measured speed may exceed `person_speed`
_CALM = 0.3  # s for which the person has to be clear before the arm goes on
PATIENCE = 20.0  # s that the arm waits for that


class _Moment(NamedTuple):
    time: float
    q: Array
    world: World


class Bumps:
    """Remembers where the arm and the people were, to judge a fault in which the arm was pushed.

    Attributes:
        tolerated: How many more harmless bumps the tree goes on after.
        since: When (s) one was tolerated from which the arm has yet to go on; else None.
    """

    def __init__(self, cell: ConnectedLayout) -> None:
        self.tolerated = 0
        self.since: float | None = None
        self._cell, self._touched_at = cell, -math.inf
        self._moments: deque[_Moment] = deque()
        self._model: CollisionModel | None = None

    def observe(self, world: World) -> None:
        """Note the arm, and the world as it is now."""
        if not self._cell.people or (q := self._cell.motion.position()) is None:
            return
        now, moments = self._cell.clock.now(), self._moments
        while moments and not now - _MEMORY < moments[0].time:
            moments.popleft()
        if not moments or moments[-1].time < now:
            moments.append(_Moment(now, q, world))

    def judge(self, fault: str) -> str:
        """The fault with the bump that caused it, if any; empty if that is tolerated.

        Args:
            fault: A goal's reason.
        """
        if not fault.startswith(PUSHED) or not (bump := self._last_bump()):
            return fault
        words, harm = bump
        if harm or self.tolerated < 1:
            return f"{fault}; {words}{harm}"
        self.tolerated -= 1
        self.since = self._touched_at = self._cell.clock.now()
        _log.warning("%s; the arm goes on once it is clear", words)
        return ""

    def hindrance(self) -> str:
        """After a bump that was tolerated, why the arm does not go on yet; else empty."""
        if self.since is None:
            return ""
        now = self._cell.clock.now()
        if not self._moments or self._nearest(self._moments[-1], _CLEAR):
            self._touched_at = now
        if now - self._touched_at < _CALM:
            return "waiting for the person who bumped into the arm to draw back"
        self.since = None
        self._moments.clear()
        return ""

    def _last_bump(self) -> tuple[str, str] | None:
        """Words for the last touch, and for what was wrong at its start, if anything."""
        moments, first, touch = [*self._moments], 0, None
        for index in reversed(range(len(moments))):
            if gap := self._nearest(moments[index], _TOUCHING):
                first, touch = index, gap
            elif touch:
                break
        if touch is None or (model := self._model) is None:
            return None
        self._nearest(moments[first], _TOUCHING)
        part, person = model.names(touch.body, touch.partner)
        words = f"{person} has bumped into {part}"
        if first < 2:  # no node was moving the arm
            return words, ""
        # The arm may already be pushed at the touch, so its velocity is that of the tick before.
        older, old = moments[first - 2], moments[first - 1]
        q, v = moments[first].q, (old.q - older.q) / (old.time - older.time)
        if (closing := closing_speed(model, touch, q, v, 0.0)) > HARMLESS_APPROACH:
            return words, f", which was moving towards it at {closing:.2f} m/s"
        speed = part_speeds(model, q, v[None])[0]
        too_fast = speed > _NOISE * self._cell.settings.person_speed
        return words, f" while the arm moved at {speed:.2f} m/s" * bool(too_fast)

    def _nearest(self, moment: _Moment, within: float) -> Gap | None:
        """The part that is nearest to a person, if within so many metres. It sets the model."""
        model = self._model = self._model or CollisionModel(self._cell.robot, self._cell.settings)
        people = tuple(s for s in moment.world.obstacles if s.name in self._cell.people)
        model.set_world(replace(moment.world, obstacles=people, movements=()))
        gaps = model.gaps(moment.q, reach=within)
        return next((gap for gap in gaps if gap.partner >= 0 and gap.distance < within), None)
