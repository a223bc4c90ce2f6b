"""Predicting what will hit the arm where it is about to stand, and where else it can wait."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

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
_FORESIGHT = 2.0  # a body is expected to keep its velocity for this many times as long as it has
_LINGER = 0.2  # s for which an alarm outlasts its cause, so that noise does not end it
_PAUSE = 0.5  # s between two searches for a wait pose that find none
_STEP, _FAR = 0.03, 0.3  # m that a body travels between two checks, at least and at most
_ROOM = 0.04  # m beyond the clearance at a wait pose, so that noise does not spoil it at once
_MOST_TURN = 1.2  # rad of any joint from the approach path to a wait pose
_SHOULDER = 2  # a link that only this many joints move cannot dodge, so it is ignored
_ASIDE = [
    up * UP + out * yaw(k * math.pi / 4)[:, 0]
    for up, out in ((0.15, 0), (0.3, 0), (0.45, 0), (0.05, 0.2), (0.05, 0.35), (0.25, 0.3))
    for k in range(8 if out else 1)
]


class CollisionPredictor:
    """The planner keeps a moving arm clear. This covers the time that it then stands at a target.

    Args:
        cell: The cell.

    Attributes:
        threat: The name of the body that the arm is to wait for; else empty.
        wait_pose: Joint positions (n,) in rad at which to wait. None if the arm had best stay put.
    """

    def __init__(self, cell: Cell) -> None:
        self._cell, self._model = cell, CollisionModel(cell.robot, cell.settings)
        self.threat = ""
        self.wait_pose: Array | None = None
        self._movers: dict[str, tuple[Shape, Movement, float]] = {}  # each until a time (s)
        self._alarms = Counter[str]()
        self._path: ApproachPath | None = None
        self._ends = self._next_search = -math.inf
        self._rejected: set[int] = set()
        self._chosen = -1

    def update(self, target: str, path: ApproachPath | None) -> None:
        """Bring `threat` and `wait_pose` up to date, from the last `Workspace.refresh`.

        Args:
            target: The name of the target, which is no threat.
            path: The path to it. With None, only an alarm that is already raised goes on.
        """
        now = self._cell.clock.now()
        self._update_movers(target, now)
        self._path = path or (self._path if self.threat else None)
        if self._path is None:
            return
        if body := self._crossing(self._path.postures, now):
            self.threat, self._ends = body, now + _LINGER
            if self.wait_pose is not None and self._crossing([self.wait_pose], now):
                self.wait_pose = None
            if self.wait_pose is None and now >= self._next_search:
                self.wait_pose = self._find_wait_pose(self._path, now)
                self._next_search = now + _PAUSE * (self.wait_pose is None)
        elif self.threat and now >= self._ends:
            self._alarms[self.threat] += 1
            self.threat, self.wait_pose, self._rejected = "", None, set()

    def reject_wait_pose(self) -> None:
        """Rule the present wait pose out, since the planner has found no motion to it."""
        self._rejected.add(self._chosen)
        self.wait_pose = None

    def _update_movers(self, target: str, now: float) -> None:
        """A body that is out of sight is taken to go on as it was last expected to."""
        workspace, world = self._cell.workspace, self._cell.workspace.world
        movers = {
            name: (shape, movement, until)
            for name, (shape, movement, until) in self._movers.items()
            if now < until and (track := workspace.track(name)) and track.lost
        }
        for movement in world.movements:
            name, motion = movement.name, workspace.velocity_estimate(movement.name)
            if motion and any(movement.velocity) and name != target:
                ahead = _STAY if motion.always else min(_FORESIGHT * (now - motion.since), _STAY)
                shape = next(shape for shape in world.obstacles if shape.name == name)
                # A hand that goes to and fro would otherwise send the arm to and fro for ever.
                movers[name] = (shape, movement, now + ahead / 2 ** self._alarms[name])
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
                    if (margin := self._margin(joints, time) - room) < 0:
                        return name
                    time += max(margin, _STEP) / speed
        return ""

    def _margin(self, joints: Array, time: float) -> float:
        """Metres beyond the clearance from the arm to the model's body at a time, up to `_FAR`."""
        model = self._model
        for gap in model.gaps(joints, reach=_FAR, time=time):
            if gap.partner >= 0 and model.bodies[gap.body].frame > _SHOULDER:
                return gap.distance - model.settings.clearance
        return _FAR

    def _find_wait_pose(self, path: ApproachPath, now: float) -> Array | None:
        """The free pose with the least detour, with the tool turned as on the path."""
        cell, start, joints = self._cell, path.poses[0], path.postures[0]
        solver = IkSolver(CollisionModel(cell.robot, cell.settings, cell.workspace.world))
        tool, poses = cell.workspace.tool_pose() or start, [*map(start.shifted, _ASIDE)]
        detours = [pose.distance_to(start) + pose.distance_to(tool) for pose in poses]
        for index in sorted({*range(len(poses))} - self._rejected, key=detours.__getitem__):
            found = solver.solve(poses[index], joints, rough=True)
            if isinstance(found, str) or np.abs(found - joints).max() > _MOST_TURN:
                continue
            if not self._crossing([found], now, _ROOM):
                self._chosen = index
                return found
        return None
