"""Seeing what will run into the arm where it is about to stand, and where else it can wait."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from wmpc_base.pose import Array
from wmpc_bt.cell.cell import Cell
from wmpc_bt.grasping.reach import ApproachPath
from wmpc_bt.grasping.solids import UP, yaw
from wmpc_bt.planning.collision.model import CollisionModel
from wmpc_bt.planning.ik import IkSolver
from wmpc_bt.world.shapes import Shape
from wmpc_bt.world.world import Movement

_STAY = 2.5  # s from when the arm is at a target until it has worked the gripper and got away
_FORESIGHT = 2.0  # times as long as a body has kept its course, it is expected to go on
_LINGER = 0.2  # s for which an alarm outlasts its cause, so that noise does not end it
_PAUSE = 0.5  # s between two searches for a refuge that find none
_STEP, _FAR = 0.03, 0.3  # m of a body's way between two looks, at least and at most
_ROOM = 0.04  # m beyond the clearance at a refuge, so that noise does not spoil it at once
_MOST_TURN = 1.2  # rad of any joint from the way in to a refuge
_SHOULDER = 2  # what hangs on so few joints cannot be taken out of anything's way
_ASIDE = [
    up * UP + out * yaw(k * math.pi / 4)[:, 0]
    for up, out in ((0.15, 0), (0.3, 0), (0.45, 0), (0.05, 0.2), (0.05, 0.35), (0.25, 0.3))
    for k in range(8 if out else 1)
]


class _Mover(NamedTuple):
    shape: Shape
    movement: Movement
    until: float  # s; for how long it is expected to keep to that


class Lookout:
    """The planner keeps a moving arm clear. This is for the time that the arm then stands.

    Attributes:
        threat: The name of the body that the arm is to wait for; else empty.
        refuge: Joints (n,) in rad at which to wait. None if it had best stay where it is.
    """

    def __init__(self, cell: Cell) -> None:
        self._cell, self._model = cell, CollisionModel(cell.robot, cell.settings)
        self.reset()

    def reset(self) -> None:
        """Forget all that it has seen."""
        self.threat = ""
        self.refuge: Array | None = None
        self._movers: dict[str, _Mover] = {}
        self._alarms = Counter[str]()
        self._way: ApproachPath | None = None
        self._ends = self._next_search = -math.inf
        self._spoilt: set[int] = set()
        self._chosen = -1

    def look(self, target: str, way: ApproachPath | None) -> None:
        """Bring `threat` and `refuge` up to date, for a way in to a target.

        With no way, it only sees out an alarm that it has raised.
        """
        now = self._cell.clock.now()
        self._watch(target, now)
        self._way = way or (self._way if self.threat else None)
        if self._way is None:
            return
        if body := self._crossing(self._way.postures, now):
            self.threat, self._ends = body, now + _LINGER
            if self.refuge is not None and self._crossing([self.refuge], now):
                self.refuge = None
            if self.refuge is None and now >= self._next_search:
                self.refuge = self._find_refuge(self._way, now)
                self._next_search = now + _PAUSE * (self.refuge is None)
        elif self.threat and now >= self._ends:
            self._alarms[self.threat] += 1
            self.threat, self.refuge, self._spoilt = "", None, set()

    def give_up_refuge(self) -> None:
        """The planner has found no way there."""
        self._spoilt.add(self._chosen)
        self.refuge = None

    def _watch(self, target: str, now: float) -> None:
        """A body that is out of sight is taken to go on as it was last expected to."""
        workspace, world = self._cell.workspace, self._cell.workspace.world
        movers = {
            name: mover
            for name, mover in self._movers.items()
            if now < mover.until and (track := workspace.track(name)) and track.lost
        }
        for movement in world.movements:
            name, course = movement.name, workspace.course(movement.name)
            if course and any(movement.velocity) and name != target:
                ahead = _STAY if course.always else min(_FORESIGHT * (now - course.since), _STAY)
                shape = next(shape for shape in world.obstacles if shape.name == name)
                # A hand that goes to and fro would otherwise send the arm to and fro for ever.
                movers[name] = _Mover(shape, movement, now + ahead / 2 ** self._alarms[name])
        self._movers = movers

    def _crossing(self, postures: Sequence[Array], now: float, room: float = 0.0) -> str:
        """The name of a body that is due to come near the arm at any of these joints (n,)."""
        world = self._cell.workspace.world
        for name, (shape, movement, until) in self._movers.items():
            self._model.set_world(replace(world, obstacles=(shape,), movements=(movement,)))
            speed = math.hypot(*movement.velocity) + movement.growth
            for joints in postures:
                time = now
                while time <= until:
                    if (spare := self._spare(joints, time) - room) < 0:
                        return name
                    time += max(spare, _STEP) / speed
        return ""

    def _spare(self, joints: Array, time: float) -> float:
        """Metres beyond the clearance from the arm to the model's body at a time, up to `_FAR`."""
        model = self._model
        model.clock[0] = time
        for gap in model.gaps(joints, reach=_FAR):
            if gap.partner >= 0 and model.bodies[gap.body].frame > _SHOULDER:
                return gap.distance - model.settings.clearance
        return _FAR

    def _find_refuge(self, way: ApproachPath, now: float) -> Array | None:
        """With the tool turned as on the way in, and least far from that and from where it is."""
        cell, start, joints = self._cell, way.poses[0], way.postures[0]
        solver = IkSolver(CollisionModel(cell.robot, cell.settings, cell.workspace.world))
        tool, poses = cell.workspace.tool_pose() or start, [*map(start.shifted, _ASIDE)]
        detours = [pose.distance_to(start) + pose.distance_to(tool) for pose in poses]
        for index in sorted({*range(len(poses))} - self._spoilt, key=detours.__getitem__):
            found = solver.solve(poses[index], joints, rough=True)
            if isinstance(found, str) or np.abs(found - joints).max() > _MOST_TURN:
                continue
            if not self._crossing([found], now, _ROOM):
                self._chosen = index
                return found
        return None
