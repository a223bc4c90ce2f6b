"""The approaches of `Pick` and `Place`, which also work on a target that moves steadily."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from wmpc_base.pose import Pose
from wmpc_bt.behaviours.approaches import MoveToGrasp, MoveToPlace
from wmpc_bt.behaviours.catch import ASTRAY, OBJECT_STEADY, TARGET_STEADY, Catch
from wmpc_bt.behaviours.gripper import Attach, CloseGripper, OpenGripper, width_to_release
from wmpc_bt.behaviours.node import CannotProceed, Node
from wmpc_bt.behaviours.rehearsal import Destination, Rehearsal, grip_of, is_alike
from wmpc_bt.grasping.errors import Refusal
from wmpc_bt.grasping.reach import ApproachPath
from wmpc_bt.grasping.solids import axes, extent, unit
from wmpc_bt.planning.waypoint import Waypoint
from wmpc_bt.world.world import World
from wmpc_perception.track import Track

_STRAYING = 0.003  # m, beyond the noise, for one that nothing has touched yet
_CLOSING = 0.005  # m that the fingers go on closing once they are told to open, and a little more
_IN_ITS_PATH = 2.0  # s of travel that it is worth to keep the fingers off an object's course
_TOPPLED = 0.3  # rad by which an object has turned over since its rehearsal


class CatchObject(Catch, MoveToGrasp, register=False):
    """`MoveToGrasp`, which also grasps and lifts an object that moves steadily.

    Attributes:
        destination: Gives where the object goes next, if that is known. The arm then stays where
            it is until the placement has been rehearsed.
    """

    INPUT_PORTS = {**MoveToGrasp.INPUT_PORTS, "steady": OBJECT_STEADY}

    destination: Callable[[], Destination | None] = staticmethod(lambda: None)

    def begin(self, start: Pose, chained: bool) -> None:
        super().begin(start, chained)
        self._rehearsal: Rehearsal | None = None

    def legs(self) -> list[Waypoint]:
        if not self._is_rehearsing():
            legs = super().legs()
            rehearsal = self._new_rehearsal()
            if rehearsal is None:
                return legs
            self._rehearsal = rehearsal
            if not self._is_rehearsing() and rehearsal.grip is None:
                return legs
            self.way, self._course, self._going_in = None, None, False
        if not self.has_turn:  # the move before would have it start afresh on each of its ticks
            raise CannotProceed(self._waiting)
        return self._back

    def _new_rehearsal(self) -> Rehearsal | None:
        """One for the grasp that was chosen, unless there has been one with this side up."""
        name, way, anchor = self.watched(), self.way, self._anchor
        if way is None or (self._rehearsal and _stands_alike(self._rehearsal.shape.pose, anchor)):
            return None
        track = self.cell.workspace.track(name)
        still = track and track.still_for > 0 and _stands_alike(anchor, track.pose)
        if not (self._going_in or still) or (destination := self.destination()) is None:
            return None

        def others() -> Iterator[ApproachPath]:
            for group in MoveToGrasp.ways(self, anchor, World()):
                yield from group

        shape = self.cell.workspace.shape(name).at(anchor)
        return Rehearsal(self.cell, shape, way, others, destination, self.grace())

    def _is_rehearsing(self) -> bool:
        """Take the rehearsal a step further, if there is one, and say whether it goes on."""
        rehearsal = self._rehearsal
        try:
            waiting = rehearsal.advance() if rehearsal else ""
        except Refusal as error:
            assert rehearsal
            self.refused, self._rehearsal, target = True, None, rehearsal.destination.target
            raise CannotProceed(f"cannot take {self.watched()} to {target}: {error}") from None
        self._waiting = waiting or self._waiting
        return bool(waiting)

    def ways(self, pose: Pose, world: World) -> Iterator[list[ApproachPath]]:
        """Best with a finger on each side of its course: if it stops, it slips out between them."""
        course = self.cell.workspace.course(self.watched())
        along = unit(course.velocity) if course else np.zeros(3)
        shape = self.cell.workspace.shape(self.watched()).at(pose)
        rehearsal = self._rehearsal
        grip = rehearsal.grip if rehearsal and _stands_alike(rehearsal.shape.pose, pose) else None
        for group in super().ways(pose, world):
            if grip is not None:
                group = [way for way in group if is_alike(grip_of(way, shape), grip)]
            shares = (abs(float(axes(way.poses[-1])[:, 1] @ along)) for way in group)
            yield [
                replace(way, penalty=_IN_ITS_PATH * share)
                for way, share in zip(group, shares, strict=True)
            ]

    def leeway(self, track: Track) -> float:
        """Less until the fingers are about to touch it, so that they can still keep off it."""
        assert self.way
        shape = self.cell.workspace.shape(self.watched()).at(track.pose)
        width = 2 * extent(shape, axes(self.way.poses[-1])[:, 1])
        clear = self.cell.gripper.state().width > width + _CLOSING
        return min(_STRAYING + 3 * track.uncertainty, ASTRAY) if clear else ASTRAY

    def chores(self) -> list[Node]:
        self.check_unloaded()
        return [CloseGripper(), Attach(object=self.watched())]


class CatchTarget(Catch, MoveToPlace, register=False):
    """`MoveToPlace`, which also lets go at a target that moves steadily, and draws back."""

    INPUT_PORTS = {**MoveToPlace.INPUT_PORTS, "steady": TARGET_STEADY}

    MAY_FALL = False

    def chores(self) -> list[Node]:
        return [OpenGripper(width=width_to_release(self.cell))]


def _stands_alike(one: Pose, other: Pose) -> bool:
    """Whether the same side is up at two poses."""
    return bool(np.linalg.norm(axes(one)[2] - axes(other)[2]) < _TOPPLED)
