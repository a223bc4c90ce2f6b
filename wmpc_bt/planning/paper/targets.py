"""The next two points in joint space, which are all that the published method looks at."""

import math
from collections import deque
from dataclasses import dataclass, replace
from itertools import islice
from typing import NamedTuple

import numpy as np
from scipy.spatial.transform import Rotation, Slerp

from wmpc_base.pose import Array, Pose
from wmpc_bt.planning.collision.model import CollisionModel
from wmpc_bt.planning.core.errors import UnreachableError
from wmpc_bt.planning.core.noise import same_waypoint
from wmpc_bt.planning.core.start import outside_limits
from wmpc_bt.planning.ik import IkSolver
from wmpc_bt.planning.route import Route
from wmpc_bt.planning.waypoint import Waypoint

_SPACING = 0.05  # m between the points that stand in for a straight leg
_TURN_SPACING = 0.25  # rad


class Point(NamedTuple):
    """Joints (n,) in rad, the waypoint whose leg they are on, and whether the arm rests there."""

    q: Array
    waypoint: Waypoint
    stop: bool


@dataclass
class _Leg:
    waypoint: Waypoint
    points: deque[Array]


class Targets:
    """Turns a route's waypoints into points, each nearest to the one before.

    A point's `q` stays the same object for as long as its waypoint has not changed.
    """

    def __init__(self, route: Route, collision: CollisionModel) -> None:
        self._route, self._robot = route, collision.robot
        self._noise = collision.settings.noise
        self._ik = IkSolver(collision)
        self._legs: list[_Leg] = []

    def next_points(self, position: Array, world_changed: bool) -> list[Point]:
        """The next point, and the one after it unless the arm stops first.

        Raises:
            UnreachableError: One is out of reach, past a limit or blocked.
        """
        points: list[Point] = []
        for k, waypoint in enumerate(islice(self._route.ahead, 2)):
            if k == len(self._legs) or not self._still_serves(k, waypoint, world_changed):
                self._legs[k:] = [_Leg(waypoint, self._points(waypoint, position))]
            *way, position = self._legs[k].points
            stop = waypoint.stop or k == len(self._route.ahead) - 1
            points += [*(Point(q, waypoint, False) for q in way), Point(position, waypoint, stop)]
            if stop or len(points) > 1:
                break
        del self._legs[k + 1 :]
        return points[:2]

    def pass_point(self) -> None:
        """Count the next point as passed, and its waypoint too if it ends the leg."""
        leg = self._legs[0]
        leg.points.popleft()
        if not leg.points:
            del self._legs[0]
            if self._route.ahead and self._same(leg.waypoint, self._route.ahead[0]):
                self._route.mark_passed(self._route.ahead[0])

    def forget(self) -> None:
        """Solve every waypoint anew."""
        self._legs.clear()

    def _still_serves(self, k: int, waypoint: Waypoint, world_changed: bool) -> bool:
        leg = self._legs[k]
        blocked = world_changed and self._ik.conflict(leg.points[-1], waypoint.touch)
        return self._same(leg.waypoint, waypoint) and not blocked

    def _same(self, old: Waypoint, new: Waypoint) -> bool:
        return old is new or same_waypoint(old, replace(new, id=old.id), self._noise)

    def _points(self, waypoint: Waypoint, before: Array) -> deque[Array]:
        end = self._joints(waypoint, waypoint.target, before, waypoint.free_rotation)
        points: deque[Array] = deque()
        if waypoint.straight:
            poses = _line(self._robot.tool_pose(before), self._robot.tool_pose(end))
            for pose in poses:
                points.append(before := self._joints(waypoint, pose, before, False))
            if poses and isinstance(waypoint.target, Pose):
                end = self._joints(waypoint, self._robot.tool_pose(end), before, False)
        points.append(end)
        return points

    def _joints(self, waypoint: Waypoint, target: object, near: Array, free: bool) -> Array:
        if isinstance(target, Pose):
            found = self._ik.solve(target, near, waypoint.touch, free)
        else:
            q = np.array(target, float)
            joint = outside_limits(self._robot, q, 1e-9)
            found = f"has {joint}" if joint else self._ik.conflict(q, waypoint.touch) or q
        if isinstance(found, str):
            way = "" if target is waypoint.target else "the straight line to "
            raise UnreachableError(f"{way}{self._route.name(waypoint)} {found}")
        return found


def _line(start: Pose, end: Pose) -> list[Pose]:
    """Evenly spaced poses between two, without those."""
    parts = max(start.distance_to(end) / _SPACING, start.angle_to(end) / _TURN_SPACING)
    shares = np.linspace(0, 1, math.ceil(parts - 0.1) + 1)[1:-1]
    turn = Slerp([0, 1], Rotation.from_quat([start.orientation_xyzw, end.orientation_xyzw]))
    shift = np.subtract(end.position, start.position)
    return [Pose(start.position + share * shift, turn(share).as_quat()) for share in shares]
