"""Seeded planning problems for a table-top arm the size of the iiwa 14."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from wmpc_base.errors import InputError, one_of
from wmpc_base.pose import Array, Pose
from wmpc_bt.bench.problem import Event, Problem
from wmpc_bt.planning.collision.model import CollisionModel
from wmpc_bt.planning.ik import IkSolver
from wmpc_bt.planning.planner import PlannerSettings
from wmpc_bt.planning.waypoint import Waypoint
from wmpc_bt.robot.model import Robot
from wmpc_bt.world.shapes import Box, Cylinder, Shape, Sphere
from wmpc_bt.world.world import World

TABLE = Box("table", (2.0, 2.0, 0.08), pose=Pose((0.0, 0.0, -0.04)))

_DOWN = (0.0, 1.0, 0.0, 0.0)
_ROOM = PlannerSettings(clearance=0.03, waypoint_clearance=0.03, self_clearance=0.02)
_TRIES = 200


class _Rejected(Exception):
    """A draw has a target that is out of reach or cramped."""


class _Draws:
    """Random targets, each of which the robot can reach with room to spare."""

    def __init__(self, robot: Robot, seed: int) -> None:
        self.robot, self.random = robot, np.random.default_rng(seed)
        self._collision = CollisionModel(robot, _ROOM)
        self._ik = IkSolver(self._collision)

    def pose(self, bearings: tuple[float, float] = (-1.1, 1.1)) -> Pose:
        """Pointing down at the table, at a bearing (rad) from the base."""
        bearing, distance = self.random.uniform(*bearings), self.random.uniform(0.45, 0.68)
        x, y = distance * math.cos(bearing), distance * math.sin(bearing)
        return Pose((x, y, self.random.uniform(0.12, 0.3)), _DOWN)

    def across(self) -> tuple[Pose, Pose]:
        """Two poses on opposite sides of the table."""
        left, right = self.pose((0.6, 1.1)), self.pose((-1.1, -0.6))
        return (left, right) if self.random.random() < 0.5 else (right, left)

    def joints(self, pose: Pose, obstacles: tuple[Shape, ...] = (TABLE,)) -> tuple[float, ...]:
        """The joints for a pose, with the arm facing it."""
        near = self.robot.home.copy()
        near[[0, -1]] = math.atan2(pose.position[1], pose.position[0])
        self._collision.set_world(World(obstacles))
        found = self._ik.solve(pose, near)
        if isinstance(found, str):
            raise _Rejected
        return tuple(found.tolist())

    def waypoint(self, pose: Pose, obstacles: tuple[Shape, ...] = (TABLE,)) -> Waypoint:
        """A waypoint at a pose, if it can be reached."""
        self.joints(pose, obstacles)
        return Waypoint(pose)

    def anywhere(self) -> Array:
        """Joints well inside their limits."""
        limits = self.robot.limits
        share = self.random.uniform(0.2, 0.8, self.robot.dof)
        q = limits.lower + share * (limits.upper - limits.lower)
        self._collision.set_world(World())
        if self._ik.conflict(q):
            raise _Rejected
        return q


def _above(pose: Pose) -> Pose:
    return pose.shifted((0.0, 0.0, 0.1))


def _free(draws: _Draws) -> Problem:
    """From joints to joints, with no obstacle."""
    return Problem("", tuple(draws.anywhere().tolist()), Waypoint(draws.anywhere().tolist()))


def _post(draws: _Draws) -> Problem:
    """Across the table, past a post that stands in the way, and down to the goal."""
    radius, height, x, y = draws.random.uniform((0.03, 0.35, 0.53, -0.05), (0.05, 0.5, 0.65, 0.05))
    obstacles = (TABLE, Cylinder("post", radius, height, pose=Pose((x, y, height / 2))))
    start, goal = draws.across()
    first, over, last = (draws.joints(pose, obstacles) for pose in (start, _above(goal), goal))
    return Problem("", first, Waypoint(last), (Waypoint(over),), obstacles)


def _sequence(draws: _Draws) -> Problem:
    """Through three to eight poses, some of them a few centimetres apart."""
    poses = [draws.pose()]
    for _ in range(draws.random.integers(4, 10)):
        beside = poses[-1].shifted(draws.random.uniform(-0.04, 0.04, 3))
        poses.append(beside if draws.random.random() < 0.35 else draws.pose())
    *waypoints, goal = map(draws.waypoint, poses[1:])
    return Problem("", draws.joints(poses[0]), goal, tuple(waypoints), (TABLE,))


def _change(draws: _Draws) -> Problem:
    """Across the table; on the way the goal moves, its waypoint too, or a ball turns up ahead."""
    start, goal = draws.across()
    waypoints = (draws.waypoint(_above(goal)),)
    problem = Problem("", draws.joints(start), draws.waypoint(goal), waypoints, (TABLE,))
    kind, time, moved = draws.random.integers(3), draws.random.uniform(0.3, 0.9), draws.pose()
    if kind < 2:
        new_way = (draws.waypoint(_above(moved)),) if kind else ()
        return replace(problem, events=(Event(time, new_way, draws.waypoint(moved)),))
    halfway = np.mean([problem.start, draws.joints(_above(goal))], axis=0)
    obstacles = (TABLE, Sphere("ball", 0.05, pose=draws.robot.tool_pose(halfway)))
    for pose in (start, _above(goal), goal):
        draws.joints(pose, obstacles)
    # Early, while the arm can still avoid it.
    return replace(problem, events=(Event(time / 5, obstacles=obstacles),))


KINDS: dict[str, Callable[[_Draws], Problem]] = {
    "free": _free,
    "post": _post,
    "sequence": _sequence,
    "change": _change,
}


def generate(kind: str, robot: Robot, count: int, seed: int = 0) -> tuple[Problem, ...]:
    """Problems of one of the `KINDS`. The same seed gives the same ones."""
    if kind not in KINDS:
        raise InputError(f"there are no problems of kind {kind!r}; expected {one_of(kind, KINDS)}")
    draws, problems = _Draws(robot, seed), list[Problem]()
    for _ in range(_TRIES * count):
        try:
            problems.append(replace(KINDS[kind](draws), name=f"{kind}-{len(problems) + 1}"))
        except _Rejected:
            continue
        if len(problems) == count:
            break
    if len(problems) < count:
        raise InputError(f"{robot.name} cannot reach the targets of the {kind} problems")
    return tuple(problems)


def tour(robot: Robot, count: int, seed: int = 0) -> Problem:
    """A route through `count` poses over the table; a shorter one is how a longer one begins."""
    draws = _Draws(robot, seed)
    start = draws.joints(draws.pose())
    *waypoints, goal = (Waypoint(draws.pose()) for _ in range(count))
    return Problem(f"tour-{count}", start, goal, tuple(waypoints), (TABLE,))
