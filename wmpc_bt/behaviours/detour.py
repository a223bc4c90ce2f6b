"""Passing over the space in which a person reaches, since a reach is too quick to dodge."""

import math
from collections.abc import Container, Hashable
from dataclasses import replace
from itertools import islice

import numpy as np

from wmpc_base.pose import Pose, between
from wmpc_bt.cell.cell import Cell
from wmpc_bt.grasping.solids import UP
from wmpc_bt.planning.collision.model import CollisionModel
from wmpc_bt.planning.core.parts import placed_spheres
from wmpc_bt.planning.ik import IkSolver
from wmpc_bt.planning.waypoint import Waypoint

_REACH = 1.1  # m from a person's hand within which it may be a second later
_RISE, _HEADROOM = 0.15, 0.05  # m kept above the lowest, and the highest, that it has lately been
_HOLDING = 0.25  # m; a hand that has stayed this near a leg's end is where the arm is meant to go
_SHORTEST = 0.15  # m across the table, of a leg that is worth a detour
_LEAST_LIFT, _MOST_LIFT = 0.05, 0.55  # m
_INWARDS = (0.2, 0.4, 0.6)  # of the lift, towards the arm's base, to keep a high point in reach
_TOLERANCE = 0.05  # m within which a high point is passed, and its leg's end may move
_FASTEST = 0.1  # m/s of a waypoint; a faster one would be gone from under its high point
_LEGS = 3  # how many are looked at


class Detour:
    """Adds a high point above each end of a free leg that a person could reach into.

    The arm then rises from one target, crosses above the hand, and comes down on the next.
    """

    def __init__(self, cell: Cell) -> None:
        self._cell, self._given_up = cell, False
        self._decided: dict[Hashable, tuple[Pose, list[Waypoint]]] = {}  # by leg, with its end
        self._ahead, self._count = False, 0

    def add_to(
        self, legs: list[Waypoint], start: Pose, passed: Container[Hashable]
    ) -> list[Waypoint]:
        """The legs with their high points, passed ones included.

        Args:
            legs: All of a move's waypoints.
            start: The tool's pose where the first that is not passed begins.
            passed: The ids of those that are.
        """
        self._ahead = False
        if self._given_up or not self._cell.people & self._cell.fixed:
            return legs
        decided = {}
        for leg in islice((leg for leg in legs if leg.id not in passed), _LEGS):
            end = leg.target_at(self._cell.clock.now())
            end = end if isinstance(end, Pose) else self._cell.robot.tool_pose(end)
            known = self._decided.get(leg.id)
            if not known or known[0].distance_to(end) > _TOLERANCE:
                points = self._high_points(leg, start, end)
                known = None if points is None else (end, points)
            if known:
                decided[leg.id] = known
                self._ahead |= any(point.id not in passed for point in known[1])
            start = end
        self._decided = decided
        points_of = {id: points for id, (_, points) in decided.items()}
        return [point for leg in legs for point in (*points_of.get(leg.id, ()), leg)]

    def give_up(self) -> bool:
        """After the planner has failed: add no more. False if no high point can be at fault."""
        self._given_up |= self._ahead
        return self._ahead

    def _high_points(self, leg: Waypoint, start: Pose, end: Pose) -> list[Waypoint] | None:
        """None if the leg has no need of any for now."""
        is_free = not (leg.straight or leg.touch) and math.hypot(*leg.velocity or ()) < _FASTEST
        if not is_free or math.dist(start.position[:2], end.position[:2]) < _SHORTEST:
            return None
        if (ceiling := self._ceiling(start, end)) is None:
            return None
        cell = self._cell
        model = CollisionModel(cell.robot, cell.settings, cell.workspace.world)
        high = (self._above(model, pose, ceiling) for pose in (start, end))
        self._count += 1
        plain = replace(leg, velocity=None, prediction=(), stop=False, tolerance=_TOLERANCE)
        return [
            replace(plain, target=pose, id=("over", self._count, side))
            for side, pose in enumerate(high)
            if pose
        ]

    def _ceiling(self, start: Pose, end: Pose) -> float | None:
        """The height (m) up to which a person may reach into a leg; None if none is near it."""
        way = np.array([start.position, between(start, end, 0.5).position, end.position])
        heights = []
        for name in self._cell.people & self._cell.fixed:
            trail = self._cell.workspace.obstacle_motions[name].trail
            track = self._cell.workspace.track(name)
            if not (trail and track):
                continue
            seen = np.array([sighting.position for sighting in trail])
            distances = np.linalg.norm(seen[:, None] - way, axis=2)
            if distances.min() < _REACH and distances[:, [0, -1]].max(axis=0).min() > _HOLDING:
                top = self._cell.objects[name].at(track.pose).extent(UP) + seen[:, 2]
                heights.append(max(top.min() + _RISE, top.max() + _HEADROOM))
        # What is too high to pass over, such as a head, is left to the planner.
        lowest = min(start.position[2], end.position[2])
        return max((height for height in heights if height < lowest + _MOST_LIFT), default=None)

    def _above(self, model: CollisionModel, pose: Pose, ceiling: float) -> Pose | None:
        """A free pose over this one with the gripper and its load above the ceiling (m), if any."""
        robot = self._cell.robot
        frames, centres, radii = placed_spheres(model, robot.home)
        on_tool = frames >= len(robot.chain.axes)
        tool = robot.frames(robot.home)[-1]
        offsets = (centres[on_tool] - tool[:, 3]) @ tool[:, :3] @ pose.matrix()[:3, :3].T
        lift = ceiling - pose.position[2] - (offsets[:, 2] - radii[on_tool]).min(initial=0.0)
        if not _LEAST_LIFT < lift < _MOST_LIFT:
            return None
        outwards = np.array([*pose.position[:2], 0.0])
        outwards /= max(float(np.linalg.norm(outwards)), 1e-6)
        solver = IkSolver(model)
        for share in _INWARDS:
            high = pose.shifted(lift * (UP - share * outwards))
            if not isinstance(solver.solve(high, robot.home, rough=True), str):
                return high
        return None
