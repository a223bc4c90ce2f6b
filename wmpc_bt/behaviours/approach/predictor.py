"""Predicting what will hit the arm where it is about to stand, and where else it can wait."""

import math
from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np

from wmpc_base.pose import Array
from wmpc_bt.cell.cell import Cell
from wmpc_bt.cell.obstacle_motion import SWAYING
from wmpc_bt.grasping.reach import ApproachPath
from wmpc_bt.grasping.solids import UP, yaw
from wmpc_bt.planning.collision.model import CollisionModel
from wmpc_bt.planning.collision.threat import SHOULDER
from wmpc_bt.planning.core.parts import placed_spheres
from wmpc_bt.planning.ik import IkSolver
from wmpc_bt.world.distance import signed_distance
from wmpc_bt.world.shapes import Shape
from wmpc_bt.world.world import Movement

_STAY = 2.5  # s from when the arm is at a target until it has worked the gripper and got away
_FORESIGHT = 2.0  # a body is expected to keep its velocity for this many times as long as it has
_LINGER = 0.2  # s for which an alarm outlasts its cause, so that noise does not end it
_PAUSE = 0.5  # s between two searches for a wait pose that find none
_STEP, _FAR = 0.03, 0.3  # m that a body travels between two checks, at least and at most
_ROOM = 0.04  # m beyond the clearance at a wait pose, so that noise does not spoil it at once
_MOST_TURN = 1.2  # rad of any joint from the approach path to a wait pose
_HOLDING = 0.1  # m between a target and a hand that may be holding it
_LETTING_GO = 1.0  # s after a target has come to rest, in which a hand that moved it draws back
_ASIDE = [
    up * UP + out * yaw(k * math.pi / 4)[:, 0]
    for up, out in ((0.15, 0), (0.3, 0), (0.45, 0), (0.05, 0.2), (0.05, 0.35), (0.25, 0.3))
    for k in range(8 if out else 1)
]


class CollisionPredictor:
    """The planner keeps a moving arm clear. This covers the time that it then stands at a target.

    A reach is too quick to make way for from there. So a person is also expected to reach again
    wherever they have lately reached.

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
        self._reached: dict[str, tuple[Shape, Array]] = {}  # with the shifts (k, 3) to its trail
        self._alarms = Counter[str]()
        self._path: ApproachPath | None = None
        self._ends = self._next_search = -math.inf
        self._rejected: set[int] = set()
        self._chosen = -1

    def update(self, target: str, path: ApproachPath | None, riders: Collection[str] = ()) -> None:
        """Bring `threat` and `wait_pose` up to date, from the last `Workspace.refresh`.

        Args:
            target: The name of the target, which is no threat.
            path: The path to it. With None, only an alarm that is already raised goes on.
            riders: What moves with the target. The path keeps clear of that.
        """
        now = self._cell.clock.now()
        self._update_movers(target, now)
        self._movers = {name: mover for name, mover in self._movers.items() if name not in riders}
        self._update_reached(target, now)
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
                if self._holds(name, target):
                    continue
                ahead = _STAY if motion.always else min(_FORESIGHT * (now - motion.since), _STAY)
                shape = next(shape for shape in world.obstacles if shape.name == name)
                ahead = min(ahead, movement.horizon or math.inf)
                # A hand that goes to and fro would otherwise send the arm to and fro for ever.
                movers[name] = (shape, movement, now + ahead / 2 ** self._alarms[name])
        self._movers = movers

    def _holds(self, name: str, target: str) -> bool:
        """Whether a body is a hand that stays at the target."""
        workspace = self._cell.workspace
        hand = workspace.track(name) if name in self._cell.people else None
        if hand is None or target not in workspace.object_names():
            return False
        held = workspace.track(target)
        if held is None or math.dist(hand.velocity, held.velocity) > SWAYING:
            return False
        gap = signed_distance(workspace.shape(target).at(held.pose), hand.pose.position)[0][0]
        return bool(gap - workspace.shape(name).half_size().max() < _HOLDING)

    def _update_reached(self, target: str, now: float) -> None:
        """A reach that has moved the target, or has ended in holding it, does not count."""
        workspace, self._reached = self._cell.workspace, {}
        track = workspace.track(target) if target in workspace.object_names() else None
        since = now - track.still_for + _LETTING_GO if track else -math.inf
        for shape in workspace.world.obstacles:
            if shape.name in self._cell.people & self._cell.fixed:
                trail = workspace.obstacle_motions[shape.name].trail
                seen = [s.position for s in trail if s.time > since and s.speed > SWAYING]
                if seen and not self._holds(shape.name, target):
                    self._reached[shape.name] = shape, np.subtract(seen, shape.pose.position)

    def _revisited(self, postures: Sequence[Array], room: float) -> str:
        """The name of a person who has lately been where the arm is at any of these joints."""
        for name, (shape, shifts) in self._reached.items():
            self._model.set_world(replace(self._cell.workspace.world, obstacles=(), movements=()))
            for joints in postures:
                frames, centres, radii = placed_spheres(self._model, joints)
                centres, radii = centres[frames > SHOULDER], radii[frames > SHOULDER]
                gaps = signed_distance(shape, centres - shifts[:, None])[0].reshape(len(shifts), -1)
                if (gaps - radii).min() < self._cell.settings.clearance + room:
                    return name
        return ""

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
        return self._revisited(postures, room)

    def _margin(self, joints: Array, time: float) -> float:
        """Metres beyond the clearance from the arm to the model's body at a time, up to `_FAR`."""
        model = self._model
        for gap in model.gaps(joints, reach=_FAR, time=time):
            if gap.partner >= 0 and model.bodies[gap.body].frame > SHOULDER:
                return gap.distance - model.settings.clearance
        return _FAR

    def _find_wait_pose(self, path: ApproachPath, now: float) -> Array | None:
        """The free pose with the least detour, with the tool turned as on the path."""
        cell, start, joints = self._cell, path.poses[0], path.postures[0]
        solver = IkSolver(CollisionModel(cell.robot, cell.settings, cell.workspace.world))
        tool, poses = cell.workspace.tool_pose() or start, [*map(start.shifted, _ASIDE)]
        detours = [pose.distance_to(start) + pose.distance_to(tool) for pose in poses]
        if self.threat in self._cell.people:  # reaches are level, so above them is safest
            detours = [math.dist(pose.position[:2], start.position[:2]) for pose in poses]
        for index in sorted({*range(len(poses))} - self._rejected, key=detours.__getitem__):
            found = solver.solve(poses[index], joints, rough=True)
            if isinstance(found, str) or np.abs(found - joints).max() > _MOST_TURN:
                continue
            if not self._crossing([found], now, _ROOM):
                self._chosen = index
                return found
        return None
