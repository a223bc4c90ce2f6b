"""Finding out before a pick whether the object could then be put down where it is to go."""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from itertools import chain, islice
from typing import NamedTuple

import numpy as np

from wmpc_base.pose import Array, Pose
from wmpc_bt.behaviours.sight import target_at, track_of
from wmpc_bt.cell.cell import Cell
from wmpc_bt.grasping.approach_paths import paths_to_place
from wmpc_bt.grasping.errors import NoWay, Refusal
from wmpc_bt.grasping.reach import ApproachPath, objections
from wmpc_bt.grasping.solids import axes, extent
from wmpc_bt.world.distance import signed_distance
from wmpc_bt.world.shapes import Shape
from wmpc_bt.world.world import World

_WAYS_A_TICK = 6
_WAYS_AT_A_GLANCE = 12  # all the headings at one position
_PAUSE = 0.5  # s between two looks at whether anything has changed
_NEARBY = 0.3  # m from the target, within which a body may be what is in the way
_ALIKE = np.array([0.002, 0.05, 0.003])  # for the three parts of `grip_of`


class Destination(NamedTuple):
    """The ports of the `Place` that an object is picked for."""

    target: str
    relation: str
    distance: float


def grip_of(way: ApproachPath, shape: Shape) -> Array:
    """What a placement depends on in a grasp: its width, its pitch, and how far off centre."""
    tool = way.poses[-1]
    frame = axes(tool)
    return np.array([2 * extent(shape, frame[:, 1]), frame[2, 2], tool.distance_to(shape.pose)])


def is_alike(grip: Array, other: Array) -> bool:
    """Whether two results of `grip_of` allow the same placements."""
    return bool((np.abs(grip - other) < _ALIKE).all())


class Rehearsal:
    """Looks for a grasp from which the placement would work, a few ways on each tick.

    It gives the task the benefit of the doubt: people and whatever moves are left out, and of a
    target that moves or is hidden it asks only whether the object would fit. An object that
    moves would pass by, so for that it takes one tick, and refuses only what is sure by then.

    Args:
        cell: The cell.
        shape: The object, at its pose.
        chosen: The way to it that the arm would take.
        others: Gives all the ways to it, the best first.
        destination: Where it is to go.
        patience: Seconds to wait for someone to move a tracked target, or what is in its way.

    Attributes:
        grip: If the chosen grasp would not do, the `grip_of` one that does; else None.
    """

    def __init__(
        self,
        cell: Cell,
        shape: Shape,
        chosen: ApproachPath,
        others: Callable[[], Iterator[ApproachPath]],
        destination: Destination,
        patience: float,
    ) -> None:
        self.shape, self.destination = shape, destination
        self.grip: Array | None = None
        self._cell, self._chosen, self._others = cell, chosen, others
        self._deadline = cell.clock.now() + patience
        self._search: Iterator[None] | None = self._run()
        self._trouble = ""

    def advance(self) -> str:
        """Do one tick's work. Returns what it waits for; empty once the pick may go ahead.

        Raises:
            Refusal: With the reason for the chosen grasp.
        """
        for _ in range(_WAYS_A_TICK):
            if self._search is None or next(self._search, "done"):
                self._search = None
                return ""
        return self._trouble or f"looking for a way to {self.destination.target}"

    def _run(self) -> Iterator[None]:
        clock, reasons = self._cell.clock, list[str]()
        while self._is_still(self.shape.name):
            began, seen, reasons = clock.now(), self._circumstances(), []
            yield from self._try_grasps(chain([self._chosen], self._others()), reasons)
            if not reasons:
                return
            self._trouble = reasons[0]
            if began >= self._deadline or not self._may_change():
                raise Refusal(self._trouble)
            while True:
                resume = clock.now() + _PAUSE
                while clock.now() < resume:
                    yield None
                if self._circumstances() != seen:
                    break
                if clock.now() >= self._deadline:
                    raise Refusal(self._trouble)
        reasons = []
        steps = [*islice(self._try_grasps([self._chosen], reasons), _WAYS_AT_A_GLANCE + 1)]
        if reasons and len(steps) <= _WAYS_AT_A_GLANCE and not self._may_change():
            raise Refusal(reasons[0])

    def _circumstances(self) -> tuple[object, ...]:
        """All that the verdict depends on."""
        return self._still_world().obstacles, self._is_still(self.destination.target)

    def _try_grasps(self, grasps: Iterable[ApproachPath], reasons: list[str]) -> Iterator[None]:
        """Leaves `reasons` empty if the object can be placed from one of the grasps."""
        cell, name, world = self._cell, self.destination.target, self._still_world()
        track = track_of(cell, name)
        settled = self._is_still(name)
        target = target_at(cell, name, track.pose if settled and track else Pose())
        rest = tuple(shape for shape in world.obstacles if shape.name != self.shape.name)
        tried: list[Array] = []
        for grasp in grasps:
            grip, tool = grip_of(grasp, self.shape), grasp.poses[-1]
            if any(is_alike(grip, other) for other in tried):
                continue
            if tried and any(objections(cell, world, cell.motion.position(), [[grasp]])):
                yield None
                continue
            tried.append(grip)
            held = self.shape.at(tool.inverse() @ self.shape.pose)
            then = World(rest if settled else (), (held,), grip[0])
            ways = paths_to_place(
                cell, then, tool, target, *self.destination[1:], may_fall=False, width=grip[0]
            )
            try:
                if not settled:
                    next(ways)
                    return
                for objection in objections(cell, then, cell.motion.position(), ways):
                    if not objection:
                        self.grip = grip if len(tried) > 1 else None
                        reasons.clear()
                        return
                    reasons.append(objection)
                    yield None
            except Refusal:
                raise
            except NoWay as error:
                if not settled:
                    return
                reasons.append(str(error))
                yield from [None] * _WAYS_A_TICK

    def _still_world(self) -> World:
        world, cell = self._cell.workspace.refresh(), self._cell
        tracks = {name: cell.workspace.track(name) for name in cell.objects}
        moving = {name for name, t in tracks.items() if t and not t.lost and t.still_for == 0}
        passing = moving | (cell.people & tracks.keys())
        kept = tuple(shape for shape in world.obstacles if shape.name not in passing)
        return replace(world, obstacles=kept, movements=())

    def _is_still(self, name: str) -> bool:
        track = track_of(self._cell, name)
        return track is not None and not track.lost and track.still_for > 0

    def _may_change(self) -> bool:
        """Whether a tracked body is the target, is near it, or may be on its way there."""
        cell, name = self._cell, self.destination.target
        if (target := track_of(cell, name)) is None or cell.doors:
            return True
        for other in set(cell.objects) - {self.shape.name}:
            track, gap = cell.workspace.track(other), -math.inf
            if track and self._is_still(other):
                shape = cell.workspace.shape(other).at(track.pose)
                gap = signed_distance(shape, target.pose.position)[0][0]
            if gap < _NEARBY:
                return True
        return False
