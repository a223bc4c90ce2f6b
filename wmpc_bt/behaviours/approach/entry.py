"""An approach path that stands still, as plain waypoints: in, and back out."""

import math
from dataclasses import replace

from wmpc_base.pose import Pose
from wmpc_bt.behaviours.approach.target import Target
from wmpc_bt.behaviours.move import Move
from wmpc_bt.grasping.reach import ApproachPath
from wmpc_bt.planning.waypoint import Waypoint

_MOVED = 0.003  # m that the target may move before the waypoints no longer lead to it
_TIGHT = 0.005  # m of play, below which a path is taken slowly
_URGENT = 0.5  # s in which a failed plan is asked for again, since to stay inside is worse


class Entry:
    """The legs to a target that is predicted to stay where it is. They end at rest.

    They need no servo, so every planner can take them, and the first is passed without a stop.

    Args:
        target: With the path to take.
        number: Counts the entries of an approach, so that each has waypoint ids of its own.
    """

    def __init__(self, target: Target, number: int) -> None:
        self.target, self.number = target, number
        self._node, self._cell = target.node, target.node.cell

    @property
    def path(self) -> ApproachPath:
        """The target's path."""
        assert self.target.path
        return self.target.path

    def outside(self, pose: Pose) -> Waypoint:
        """The first of `legs`, at a pose in the world frame."""
        return Waypoint(pose, id=(self.number, 0), speed=self._node.get_input("speed"))

    def legs(self) -> list[Waypoint]:
        """A waypoint for each pose of the path."""
        path, speed = self.path, self._node.get_input("speed")
        # What is tracked may move, so the arm must be able to stop.
        if self.target.body in self._cell.objects or self.target.room < _TIGHT:
            speed = min(speed, self._node.get_input("speed_in") / path.top_speed)
        inside = [
            Waypoint(pose, id=(self.number, index), straight=True, touch=path.touch, speed=speed)
            for index, pose in enumerate(path.poses[1:], 1)
        ]
        if path.creep:
            first = len(inside) - len(path.creep)
            inside[first - 1] = replace(inside[first - 1], stop=True)
            for index, creep in enumerate(path.creep, first):
                inside[index] = replace(inside[index], speed=min(speed, creep / path.top_speed))
        return [self.outside(path.poses[0]), *inside[:-1], replace(inside[-1], stop=True)]

    def passed_poses(self) -> list[Pose]:
        """The poses of the path that the arm has passed, but for its end."""
        poses = enumerate(self.path.poses[:-1])
        return [pose for index, pose in poses if (self.number, index) in self._node.passed]

    def has_begun(self) -> bool:
        """Whether the arm has passed the first pose of the path."""
        return (self.number, 0) in self._node.passed

    def creeps(self) -> bool:
        """Whether the arm is on the slow legs of an insertion."""
        start = len(self.path.poses) - len(self.path.creep) - 1
        return bool(self.path.creep) and (self.number, start) in self._node.passed

    def is_outdated(self) -> bool:
        """Whether the target is seen to have left where the path leads."""
        target = self.target
        if target.track is None or target.stale:
            return False
        return target.shift() >= min(_MOVED, target.room / 2) or target.is_fast()


class Withdrawal:
    """The legs that come before all others of an approach.

    Args:
        node: The node that runs the approach.
        legs: The retreat that an earlier node has left to be done, if any.
    """

    def __init__(self, node: Move, legs: list[Waypoint]) -> None:
        self.legs, self._node, self._cell = legs, node, node.cell
        self._urgent_until = -math.inf

    def begin(self, entry: Entry, poses: list[Pose]) -> None:
        """Turn back on straight lines.

        Args:
            entry: The entry that is abandoned.
            poses: The tool poses to go back through, in the world frame: the last comes first.
        """
        if poses:
            options = {"touch": entry.target.contacts(), "speed": self._node.get_input("speed")}
            self.legs = [
                Waypoint(pose, id=("back", entry.number, index), straight=True, **options)
                for index, pose in enumerate(reversed(poses))
            ]
        self._urgent_until = self._cell.clock.now() + _URGENT

    def is_under_way(self) -> bool:
        """Whether the arm has yet to pass one of the legs."""
        return any(leg.id not in self._node.passed for leg in self.legs)

    def is_urgent(self) -> bool:
        """Whether it is under way, and the entry was abandoned only a moment ago."""
        return self.is_under_way() and self._cell.clock.now() < self._urgent_until
