"""Seeded planning problems for a table-top arm the size of the iiwa 14."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

import numpy as np

from wmpc_base.errors import InputError, one_of
from wmpc_base.pose import Pose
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
_SPACIOUS = PlannerSettings(clearance=0.03, waypoint_clearance=0.03, self_clearance=0.02)
_TRIES = 200


class _Rejected(Exception):
    """A sampled target is out of reach, or too close to something."""


class _Sampler:
    """Random targets, each of which the robot can reach with room to spare."""

    def __init__(self, robot: Robot, seed: int) -> None:
        self.robot, self.random = robot, np.random.default_rng(seed)
        self._collision = CollisionModel(robot, _SPACIOUS)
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

    def any_joints(self) -> tuple[float, ...]:
        """Joints well inside their limits."""
        limits = self.robot.limits
        share = self.random.uniform(0.2, 0.8, self.robot.dof)
        q = limits.lower + share * (limits.upper - limits.lower)
        self._collision.set_world(World())
        if self._ik.conflict(q):
            raise _Rejected
        return tuple(q.tolist())


def _above(pose: Pose) -> Pose:
    return pose.shifted((0.0, 0.0, 0.1))


def _free(sample: _Sampler) -> Problem:
    """From joints to joints, with no obstacle."""
    return Problem("", sample.any_joints(), Waypoint(sample.any_joints()))


def _post(sample: _Sampler) -> Problem:
    """Across the table, past a post that stands in the way, and down to the goal."""
    radius, height, x, y = sample.random.uniform((0.03, 0.35, 0.53, -0.05), (0.05, 0.5, 0.65, 0.05))
    obstacles = (TABLE, Cylinder("post", radius, height, pose=Pose((x, y, height / 2))))
    start, goal = sample.across()
    first, over, last = (sample.joints(pose, obstacles) for pose in (start, _above(goal), goal))
    return Problem("", first, Waypoint(last), (Waypoint(over),), obstacles)


def _sequence(sample: _Sampler) -> Problem:
    """Through three to eight poses, some of them a few centimetres apart."""
    poses = [sample.pose()]
    for _ in range(sample.random.integers(4, 10)):
        beside = poses[-1].shifted(sample.random.uniform(-0.04, 0.04, 3))
        poses.append(beside if sample.random.random() < 0.35 else sample.pose())
    *waypoints, goal = map(sample.waypoint, poses[1:])
    return Problem("", sample.joints(poses[0]), goal, tuple(waypoints), (TABLE,))


def _change(sample: _Sampler) -> Problem:
    """Across the table; on the way the goal moves, its waypoint too, or a ball turns up ahead."""
    start, goal = sample.across()
    waypoints = (sample.waypoint(_above(goal)),)
    problem = Problem("", sample.joints(start), sample.waypoint(goal), waypoints, (TABLE,))
    kind, time, moved = sample.random.integers(3), sample.random.uniform(0.3, 0.9), sample.pose()
    if kind < 2:
        new_waypoints = (sample.waypoint(_above(moved)),) if kind else ()
        return replace(problem, events=(Event(time, new_waypoints, sample.waypoint(moved)),))
    halfway = np.mean([problem.start, sample.joints(_above(goal))], axis=0)
    obstacles = (TABLE, Sphere("ball", 0.05, pose=sample.robot.tool_pose(halfway)))
    for pose in (start, _above(goal), goal):
        sample.joints(pose, obstacles)
    # The ball appears early, while the arm can still avoid it.
    return replace(problem, events=(Event(time / 5, obstacles=obstacles),))


KINDS: dict[str, Callable[[_Sampler], Problem]] = {
    "free": _free,
    "post": _post,
    "sequence": _sequence,
    "change": _change,
}


def generate(kind: str, robot: Robot, count: int, seed: int = 0) -> tuple[Problem, ...]:
    """Random problems, each of which can be solved with room to spare.

    Args:
        kind: One of `KINDS`.
        robot: An arm the size of the iiwa 14.
        count: How many.
        seed: The same seed gives the same problems.
    """
    if kind not in KINDS:
        raise InputError(f"there are no problems of kind {kind!r}; expected {one_of(kind, KINDS)}")
    sample, problems = _Sampler(robot, seed), list[Problem]()
    for _ in range(_TRIES * count):
        with suppress(_Rejected):
            problems.append(replace(KINDS[kind](sample), name=f"{kind}-{len(problems) + 1}"))
        if len(problems) == count:
            break
    if len(problems) < count:
        raise InputError(f"{robot.name} cannot reach the targets of the {kind} problems")
    return tuple(problems)


def tour(robot: Robot, count: int, seed: int = 0) -> Problem:
    """A route through random poses over the table.

    Args:
        robot: An arm the size of the iiwa 14.
        count: The number of poses, with the goal.
        seed: With the same seed, a longer route begins as a shorter one.
    """
    sample = _Sampler(robot, seed)
    start = sample.joints(sample.pose())
    *waypoints, goal = (Waypoint(sample.pose()) for _ in range(count))
    return Problem(f"tour-{count}", start, goal, tuple(waypoints), (TABLE,))
