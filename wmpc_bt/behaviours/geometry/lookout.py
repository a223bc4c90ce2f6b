"""Seeing what will run into the arm where it is about to stand, and where else it can wait."""

import math
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from wmpc_bt.behaviours.geometry.solids import UP, yaw
from wmpc_bt.planning.collision.model import CollisionModel
from wmpc_bt.planning.ik import IkSolver
from wmpc_bt.planning.planner import PlannerSettings
from wmpc_bt.robot.model import Robot
from wmpc_bt.world.world import World
from wmpc_perception.pose import Array, Pose

_STAY = 2.5  # s from when the arm is at a target until it has worked the gripper and got away
_STEP, _MOST_STEPS = 0.03, 100  # m of a body's way between two looks
_ROOM = 0.04  # m beyond the clearance at a refuge, so that noise does not spoil it at once
_SHOULDER = 2  # what hangs on so few joints cannot be taken out of anything's way
_ASIDE = [
    up * UP + out * yaw(k * math.pi / 4)[:, 0]
    for up, out in ((0.15, 0), (0.3, 0), (0.45, 0), (0.05, 0.2), (0.05, 0.35), (0.25, 0.3))
    for k in range(8 if out else 1)
]


class Lookout:
    """The planner keeps a moving arm clear. This is for the time that the arm then stands."""

    def __init__(self, robot: Robot) -> None:
        self._robot, self._world, self._times = robot, World(), np.empty(0)
        self._movers = CollisionModel(robot, PlannerSettings())

    def watch(self, world: World, now: float, target: str) -> None:
        """Take in the world at `now` (s). The target's own motion is none of its business."""
        movements = tuple(m for m in world.movements if any(m.velocity) and m.name != target)
        self._world, self._times = world, np.empty(0)
        if movements:
            names = {movement.name for movement in movements}
            shapes = tuple(shape for shape in world.obstacles if shape.name in names)
            self._movers.set_world(replace(world, obstacles=shapes, movements=movements))
            way = _STAY * max(math.hypot(*movement.velocity) for movement in movements)
            self._times = now + np.linspace(0, _STAY, min(2 + int(way / _STEP), _MOST_STEPS))

    def threat(self, postures: Iterable[Array], room: float = 0.0) -> str:
        """The name of a body that is due to come near the arm at any of these joints (n,)."""
        model = self._movers
        for joints in postures:
            for model.clock[0] in self._times:
                for gap in model.gaps(joints, reach=room):
                    if gap.partner >= 0 and model.bodies[gap.body].frame > _SHOULDER:
                        return model.names(gap.body, gap.partner)[1]
        return ""

    def refuge(self, near: Pose, joints: Array) -> Array | None:
        """Joints with the tool close to a pose and as it is turned there, which nothing threatens.

        Args:
            near: Where the tool would be otherwise.
            joints: Where the arm is, in rad.
        """
        solver = IkSolver(CollisionModel(self._robot, PlannerSettings(), self._world))
        tool = self._robot.tool_pose(joints)
        poses = map(near.shifted, _ASIDE)
        for pose in sorted(poses, key=lambda p: p.distance_to(near) + p.distance_to(tool)):
            found = solver.solve(pose, joints, rough=True)
            if not isinstance(found, str) and not self.threat([found], _ROOM):
                return found
        return None
