"""Choosing a grasp from which the object can be put down where it is to go."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from wmpc_base.pose import Pose
from wmpc_bt.behaviours.sight import body_name, target_at, track_of
from wmpc_bt.cell.cell import Cell
from wmpc_bt.grasping.cargo import default_tilt
from wmpc_bt.grasping.destination import Destination
from wmpc_bt.grasping.errors import Infeasible, NoRoom, Pending, Refusal, Unsuited
from wmpc_bt.grasping.footing import check_target
from wmpc_bt.grasping.orienting import rotations
from wmpc_bt.grasping.path import ApproachPath
from wmpc_bt.grasping.reach import Candidates, Objection, search_path
from wmpc_bt.grasping.staging import regrasp
from wmpc_bt.grasping.transfer import Transfer
from wmpc_bt.grasping.work import Search, within
from wmpc_bt.world.distance import signed_distance
from wmpc_bt.world.shapes import Plane, Shape
from wmpc_bt.world.world import World

_GLANCE = 30.0  # the most that the rehearsal of a grasp may cost while its object moves
_NEARBY = 0.3  # m from the target, within which a body may be what is in the way


class Task(NamedTuple):
    """The ports of the `Place` that an object is picked for."""

    object: str
    target: str
    relation: str
    distance: float
    tolerance: float | None
    upright: float | None
    poor_grips: tuple[Pose, ...] = ()  # tool poses in the object's frame that have not served


def is_still(cell: Cell, name: str) -> bool:
    """Whether an object, a place or an obstacle is seen to rest."""
    track = track_of(cell, name)
    return track is not None and not track.lost and track.still_for > 0


def still_world(cell: Cell, world: World) -> World:
    """A world without people and what moves, which may all be gone by the time that it matters."""
    tracks = {name: cell.workspace.track(name) for name in cell.objects}
    moving = {name for name, t in tracks.items() if t and not t.lost and t.still_for == 0}
    passing = moving | (cell.people & tracks.keys())
    kept = tuple(shape for shape in world.obstacles if shape.name not in passing)
    return replace(world, obstacles=kept, movements=())


class Rehearsal:
    """Judges the grasps of an object by the placement that follows.

    It gives the task the benefit of the doubt. Of a target that moves or is hidden it asks only
    whether the object would fit, and whether the gripper would be clear of its support. An object
    that moves would pass by, so of that it refuses only what a glance can prove.

    Args:
        cell: The cell.
        task: Where the object is to go.
        world: What the grasp has to keep clear of.
        load: The object and then its cargo, at their poses in that world.
    """

    def __init__(self, cell: Cell, task: Task, world: World, load: Sequence[Shape]) -> None:
        self._cell, self._task, self._world = cell, task, world
        track, self._is_settled = track_of(cell, task.target), is_still(cell, task.target)
        target = target_at(cell, task.target, track.pose if track else None)
        tilt = default_tilt(load) if task.upright is None and len(load) > 1 else task.upright
        goal = Destination(target, task.relation, task.distance, task.tolerance, most_tilt=tilt)
        around = still_world(cell, world)
        if not self._is_settled:
            around = World((Plane("its support", pose=Pose(target.pose.position)),))
        self._transfer = Transfer(cell, around, cell.motion.position(), load, goal)

    def choose(
        self, paths: Candidates, objection: Objection | None, rests: bool
    ) -> Search[ApproachPath]:
        """The best path to a grasp that allows the placement, at once or after a regrasp.

        Args:
            paths: Gives the candidates.
            objection: What else a path has to pass.
            rests: The object stands still.

        Raises:
            Refusal: It could not be put down. It is `Pending` if someone could yet put that right.
            Infeasible: It has no grasp.
        """
        transfer, task = self._transfer, self._task
        purpose = f"take {task.object} to {task.target}"
        try:
            return (yield from self._search(paths, objection, rests, transfer))
        except Refusal as error:
            raise Refusal(str(error), purpose=purpose) from None
        except (NoRoom, Unsuited) as error:
            if not rests:
                raise
            trouble = error
        if isinstance(trouble, Unsuited):
            reaches = partial(self._search, paths, objection, rests)
            if found := (yield from regrasp(transfer, reaches)):
                return found[1]
        kind = Pending if self._may_change() else Refusal
        raise kind(str(trouble), trouble.blockers, purpose)

    def _search(
        self, paths: Candidates, other: Objection | None, rests: bool, transfer: Transfer
    ) -> Search[ApproachPath]:
        goal, shape = transfer.destination, transfer.load[0]
        check_target(goal.target, goal.relation)

        def objection(path: ApproachPath) -> Search[str]:
            if other and (why := (yield from other(path))):
                return why
            if not self._is_settled and transfer is self._transfer:
                try:
                    rotations(shape, path.poses[-1], goal)
                except Refusal:
                    raise
                except Infeasible as error:
                    return str(error)
                return "" if transfer.may_serve(path) else "the gripper would hit its support"
            if rests or goal.posed:
                return (yield from transfer.objection(path))
            return (yield from self._glance(path))

        groups = transfer.sifted(paths())
        return search_path(self._cell, self._world, transfer.start, groups, objection)

    def _glance(self, path: ApproachPath) -> Search[str]:
        try:
            why = yield from within(_GLANCE, self._transfer.objection(path))
        except NoRoom as error:
            why = str(error)
        if why and not self._may_change():
            raise Refusal(why)
        return ""

    def _may_change(self) -> bool:
        """Whether a tracked body is the target, is near it, or may be on its way there."""
        cell, name = self._cell, self._task.target
        if track_of(cell, name) is None or cell.doors or body_name(cell, name) in cell.objects:
            return True
        for other in set(cell.objects) - {piece.name for piece in self._transfer.load}:
            track, gap = cell.workspace.track(other), -math.inf
            if track and is_still(cell, other):
                shape = cell.workspace.shape(other).at(track.pose)
                gap = signed_distance(shape, self._transfer.destination.target.pose.position)[0][0]
            if gap < _NEARBY:
                return True
        return False
