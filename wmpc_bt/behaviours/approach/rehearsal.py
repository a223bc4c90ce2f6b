"""Finding out before a pick whether the object could then be put down where it is to go."""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import chain, islice
from typing import NamedTuple

import numpy as np

from wmpc_base.pose import Array, Pose
from wmpc_bt.behaviours.node import Refused
from wmpc_bt.behaviours.sight import target_at, track_of
from wmpc_bt.cell.cell import Cell
from wmpc_bt.grasping.approach_paths import paths_to_place
from wmpc_bt.grasping.errors import Infeasible, Refusal
from wmpc_bt.grasping.reach import ApproachPath, Groups, objections
from wmpc_bt.grasping.solids import axes
from wmpc_bt.world.distance import signed_distance
from wmpc_bt.world.shapes import Shape
from wmpc_bt.world.world import World

_PATHS_A_TICK = 6
_PATHS_AT_A_GLANCE = 12  # checked for a moving object: all the headings at one position
_PAUSE = 0.5  # s between two looks at whether anything has changed
_NEARBY = 0.3  # m from the target, within which a body may be what is in the way
_TOPPLED = 0.3  # rad by which an object has turned over since its rehearsal
_ALIKE = np.array([0.002, 0.05, 0.003])  # for the three parts of `_grip_of`


class Destination(NamedTuple):
    """The ports of the `Place` that an object is picked for."""

    target: str
    relation: str
    distance: float


def _grip_of(path: ApproachPath, shape: Shape) -> Array:
    """What a placement depends on in a grasp: its width, its pitch, and how far off centre."""
    tool, frame = path.poses[-1], axes(path.poses[-1])
    return np.array([2 * shape.extent(frame[:, 1]), frame[2, 2], tool.distance_to(shape.pose)])


def _is_alike(grip: Array, other: Array) -> bool:
    """Whether two results of `_grip_of` allow the same placements."""
    return bool((np.abs(grip - other) < _ALIKE).all())


def same_side_up(one: Pose, other: Pose) -> bool:
    """Whether an object has about the same side up at two poses, so that one rehearsal serves."""
    return bool(np.linalg.norm(axes(one)[2] - axes(other)[2]) < _TOPPLED)


@dataclass(eq=False)
class Rehearsal:
    """Looks for a grasp from which the placement would work, a few paths on each tick.

    It gives the task the benefit of the doubt: people and whatever moves are left out, and of a
    target that moves or is hidden it asks only whether the object would fit. An object that
    moves would pass by, so for that it takes one tick, and refuses only what is sure by then.

    Attributes:
        cell: The cell.
        shape: The object, at its pose.
        chosen: The path to it that the arm would take.
        others: Gives all the paths to it, in groups, the best first.
        destination: Where it is to go.
        deadline: Until when (s) to wait for someone to move a tracked target, or what blocks it.
        grip: If the chosen grasp would not do, the `_grip_of` one that does; else None.
    """

    cell: Cell
    shape: Shape
    chosen: ApproachPath
    others: Callable[[], Groups]
    destination: Destination
    deadline: float
    grip: Array | None = None

    def __post_init__(self) -> None:
        self._search, self._trouble = self._run(), ""

    def advance(self) -> str:
        """Do one tick's work. Returns what it waits for; empty once the pick may go ahead.

        Raises:
            Refused: With the reason for the chosen grasp.
        """
        target = self.destination.target
        try:
            steps = [*islice(self._search, _PATHS_A_TICK)]
        except Refusal as error:
            raise Refused(f"cannot take {self.shape.name} to {target}: {error}") from None
        if len(steps) < _PATHS_A_TICK:
            return ""
        return self._trouble or f"looking for a way to {target}"

    def allows(self, path: ApproachPath, shape: Shape) -> bool:
        """Whether the placement would work after a path to the object, as `shape` has it now.

        Args:
            path: The path to a grasp.
            shape: The object, at the pose that the path leads to.
        """
        return self.grip is None or _is_alike(_grip_of(path, shape), self.grip)

    def _run(self) -> Iterator[None]:
        clock, reasons = self.cell.clock, list[str]()
        while self._is_still(self.shape.name):
            began, seen, reasons = clock.now(), self._circumstances(), []
            grasps = chain([self.chosen], chain.from_iterable(self.others()))
            yield from self._try_grasps(grasps, reasons)
            if not reasons:
                return
            self._trouble = reasons[0]
            if began >= self.deadline or not self._may_change():
                raise Refusal(self._trouble)
            while True:
                resume = clock.now() + _PAUSE
                while clock.now() < resume:
                    yield None
                if self._circumstances() != seen:
                    break
                if clock.now() >= self.deadline:
                    raise Refusal(self._trouble)
        reasons = []
        steps = [*islice(self._try_grasps([self.chosen], reasons), _PATHS_AT_A_GLANCE + 1)]
        if reasons and len(steps) <= _PATHS_AT_A_GLANCE and not self._may_change():
            raise Refusal(reasons[0])

    def _circumstances(self) -> tuple[object, ...]:
        """All that the verdict depends on."""
        return self._still_world().obstacles, self._is_still(self.destination.target)

    def _try_grasps(self, grasps: Iterable[ApproachPath], reasons: list[str]) -> Iterator[None]:
        """Leaves `reasons` empty if the object can be placed from one of the grasps."""
        cell, world, (name, relation, distance) = self.cell, self._still_world(), self.destination
        track, settled = track_of(cell, name), self._is_still(name)
        target = target_at(cell, name, track.pose if settled and track else Pose())
        rest = tuple(shape for shape in world.obstacles if shape.name != self.shape.name)
        tried: list[Array] = []
        for grasp in grasps:
            grip, tool = _grip_of(grasp, self.shape), grasp.poses[-1]
            if any(_is_alike(grip, other) for other in tried):
                continue
            if tried and any(objections(cell, world, cell.motion.position(), [[grasp]])):
                yield None
                continue
            tried.append(grip)
            held = self.shape.at(tool.inverse() @ self.shape.pose)
            then = World(rest if settled else (), (held,), grip[0])
            paths = paths_to_place(cell, then, tool, target, relation, distance, grip[0], False)
            try:
                if not settled:
                    next(paths)
                    return
                for objection in objections(cell, then, cell.motion.position(), paths):
                    if not objection:
                        self.grip = grip if len(tried) > 1 else None
                        reasons.clear()
                        return
                    reasons.append(objection)
                    yield None
            except Refusal:
                raise
            except Infeasible as error:
                if not settled:
                    return
                reasons.append(str(error))
                yield from [None] * _PATHS_A_TICK

    def _still_world(self) -> World:
        world, cell = self.cell.workspace.refresh(), self.cell
        tracks = {name: cell.workspace.track(name) for name in cell.objects}
        moving = {name for name, t in tracks.items() if t and not t.lost and t.still_for == 0}
        passing = moving | (cell.people & tracks.keys())
        kept = tuple(shape for shape in world.obstacles if shape.name not in passing)
        return replace(world, obstacles=kept, movements=())

    def _is_still(self, name: str) -> bool:
        track = track_of(self.cell, name)
        return track is not None and not track.lost and track.still_for > 0

    def _may_change(self) -> bool:
        """Whether a tracked body is the target, is near it, or may be on its way there."""
        cell, name = self.cell, self.destination.target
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
