"""The legs along an approach path: in to a still or a moving target, and back out."""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from wmpc_base.pose import Array, Pose
from wmpc_bt.behaviours.approach.operations import MAX_DEVIATION
from wmpc_bt.behaviours.approach.target import Target
from wmpc_bt.behaviours.move import Move, retreat_from
from wmpc_bt.cell.constant_velocity import ConstantVelocity
from wmpc_bt.grasping.reach import ApproachPath
from wmpc_bt.planning.waypoint import Waypoint
from wmpc_perception.track import Track

_MOVED = 0.003  # m that a still target may move before the entry is abandoned
_LEVER = 0.03  # m; a turn of the target counts as the motion of a point this far from its centre
_MET = 0.006  # m from the measured tool to its moving goal
_FRESH = 0.1  # s; an older pose does not prove that the target has deviated
_SHARE_PER_SPEED = 2.0  # of the joints' speed limits that it takes to keep up with each m/s
_RUN_OUT, _RISE = 0.8, 0.02  # s of the target's motion, and m upwards, to where the arm rests
_DURATION = 0.45  # s that a withdrawal takes, about
_MAX_LEAN = 0.06  # m
_URGENT = 0.5  # s in which a failed plan is asked for again, since to stay inside is worse


class Entry:
    """An entry to a still target. It ends at rest.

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

    def legs(self) -> list[Waypoint]:
        """A waypoint for each pose of the path."""
        path, speed = self.path, self._node.get_input("speed")
        outside, *inside = (
            Waypoint(pose, id=(self.number, index), speed=speed)
            for index, pose in enumerate(path.poses)
        )
        if self.target.name in self._cell.objects:  # it may move, so the arm must be able to stop
            speed = min(speed, self._node.get_input("speed_in") / path.top_speed)
        inside = [replace(leg, straight=True, touch=path.touch, speed=speed) for leg in inside]
        return [outside, *inside[:-1], replace(inside[-1], stop=True)]

    def has_begun(self) -> bool:
        """Whether the arm has passed the first pose of the path."""
        return (self.number, 0) in self._node.passed

    def holds(self) -> bool:
        """Whether the target is still seen to be where the path leads."""
        track, anchor = self.target.track, self.target.anchor
        if track is None or self.target.stale or not self.target.is_near_anchor():
            return False
        return max(track.pose.distance_to(anchor), _LEVER * track.pose.angle_to(anchor)) < _MOVED

    def abandon(self, blocked: bool) -> Sequence[float]:
        """End the entry. Returns the target's velocity in m/s, as far as it is known.

        Args:
            blocked: The planner has ended it, before this tick's look at the target.
        """
        return self.target.track.velocity if self.target.track else (0.0, 0.0, 0.0)


class MovingEntry(Entry):
    """An entry whose waypoints move with the target. The arm then stays with it, and leaves.

    Args:
        target: With the path to take.
        number: As for `Entry`.
        motion: The target's constant-velocity estimate. `holds` renews it, so it is fixed while
            the gripper works and moves what it touches.
    """

    def __init__(self, target: Target, number: int, motion: ConstantVelocity) -> None:
        super().__init__(target, number)
        self._motion = motion

    def legs(self) -> list[Waypoint]:
        outside, *inside = (self._moving(leg, self._shift()) for leg in super().legs())
        return [outside, *map(self._touching, inside)]

    def has_met(self) -> bool:
        """Whether the tool has reached the target, and keeps up with it."""
        tool, end = self._cell.workspace.tool_pose(), self.path.poses[-1].shifted(self._shift())
        passed = (self.number, len(self.path.poses) - 1) in self._node.passed
        return passed and tool is not None and tool.distance_to(end) < _MET

    def holds(self) -> bool:
        """Whether the target keeps its velocity, and the tool keeps to the moving path."""
        motion = self._cell.workspace.velocity_estimate(self.target.name)
        if motion is None or motion.since != self._motion.since or self.target.stale:
            return False
        self._motion = motion
        return not self.has_begun() or self._distance_from_path() < MAX_DEVIATION

    def abandon(self, blocked: bool) -> Sequence[float]:
        self.target.move_anchor(self._motion.at(self._cell.clock.now()))
        return self._motion.velocity if blocked or self.target.stale else super().abandon(blocked)

    def check_on_track(self) -> None:
        """Fail if the target is seen to deviate from its estimate while the gripper works."""
        name, operation = self.target.name, self.target.operation
        if (track := self._cell.workspace.track(name)) and track.age < _FRESH:
            deviation = track.pose.distance_to(self._motion.at(self._cell.clock.now()))
            if deviation > operation.leeway(self.path, track):
                raise operation.failure(f"{name} has left its course")

    def exit_legs(self) -> list[Waypoint]:
        """Straight back as seen from the target, and on to a pose at which the arm can rest."""
        poses, speed = self.path.poses, self._node.get_input("speed")
        start, distance = poses[-1].shifted(self._shift()), poses[0].distance_to(poses[-1])
        out = [
            replace(self._touching(self._moving(leg, np.zeros(3))), speed=speed)
            for leg in retreat_from(self._cell, start, distance)
        ]
        end = out[-1].target_at(self._cell.clock.now() + _RUN_OUT)
        assert isinstance(end, Pose)
        return [*out, Waypoint(end.shifted((0, 0, _RISE)), id="rest", speed=speed)]

    def _shift(self) -> Array:
        """From the target's anchor to where it is now, in metres."""
        here = self._motion.at(self._cell.clock.now())
        return np.subtract(here.position, self.target.anchor.position)

    def _moving(self, leg: Waypoint, shift: Array) -> Waypoint:
        assert isinstance(leg.target, Pose)
        velocity, now = self._motion.velocity, self._cell.clock.now()
        needed = leg.speed + _SHARE_PER_SPEED * math.hypot(*velocity)
        speed = min(self._node.get_input("speed"), needed)
        target = leg.target.shifted(shift + np.zeros(3))
        return replace(leg, target=target, velocity=velocity, stamp=now, stop=False, speed=speed)

    def _touching(self, leg: Waypoint) -> Waypoint:
        """The straight line keeps the gripper off the target; a clearance would only add noise."""
        name, target = self._node.get_input("object"), self.target.name
        pairs = [("fingers", name), ("gripper", name), ("fingers", target)]
        pairs += [(name, support) for _, support in self.target.supports]
        pairs += [] if name == target else [(name, target)]
        return replace(leg, touch=tuple(dict.fromkeys((*leg.touch, *pairs))))

    def _distance_from_path(self) -> float:
        """In metres, of the tool. An arm that was held up would go in at a slant."""
        if (tool := self._cell.workspace.tool_pose()) is None:
            return 0.0
        point, gaps = np.subtract(tool.position, self._shift()), []
        for start, end in pairwise(np.array(pose.position) for pose in self.path.poses):
            along = np.clip((point - start) @ (end - start) / math.dist(start, end) ** 2, 0, 1)
            gaps.append(math.dist(point, start + along * (end - start)))
        return min(gaps)


class Withdrawal:
    """The legs that come before all others of an approach.

    Args:
        node: The node that runs the approach.
        legs: The retreat that an earlier node has left to be done, if any.
    """

    def __init__(self, node: Move, legs: list[Waypoint]) -> None:
        self.legs, self._node, self._cell = legs, node, node.cell
        self._upright: list[Pose] = []  # the legs' poses before they lean; empty if they do not
        self._since, self._anchor, self._urgent_until = -math.inf, Pose(), -math.inf

    def begin(self, entry: Entry, target_moves: bool) -> None:
        """Turn back through the poses of an entry that the arm has passed.

        Args:
            entry: The entry that is abandoned.
            target_moves: It moves sideways, so the legs lean with it and need not be straight.
        """
        now, held = self._cell.clock.now(), self._cell.workspace.held
        speed = self._node.get_input("speed")
        # The target may already touch the gripper or its load, which must not stop the arm.
        parts = ("fingers", "gripper", *([held.name] if held else []))
        touch = (*entry.path.touch, *((part, entry.target.name) for part in parts))
        ids = {(entry.number, index): pose for index, pose in enumerate(entry.path.poses[:-1])}
        if passed := {id: ids[id] for id in reversed(ids) if id in self._node.passed}:
            self.legs = [
                Waypoint(pose, id=("back", id), straight=not target_moves, touch=touch, speed=speed)
                for id, pose in passed.items()
            ]
            self._upright = [*passed.values()] if target_moves else []
            self._since, self._anchor = now, entry.target.anchor
        self._urgent_until = now + _URGENT

    def lean(self, track: Track | None) -> None:
        """Lean the legs the way that the target goes, so that it does not hit the rising tool.

        Its velocity is least certain just after a change, so call this each tick.

        Args:
            track: The target's latest estimate, if any.
        """
        left = self._since + _DURATION - self._cell.clock.now()
        if self._upright and track and left > 0:
            moved = np.subtract(track.pose.position, self._anchor.position)
            lean = (moved + np.multiply(track.velocity, left)) * (1, 1, 0)
            lean *= _MAX_LEAN / max(math.hypot(*lean), _MAX_LEAN)
            legs = zip(self.legs, self._upright, strict=True)
            self.legs = [replace(leg, target=pose.shifted(lean)) for leg, pose in legs]

    def is_under_way(self) -> bool:
        """Whether the arm has yet to pass one of the legs."""
        return any(leg.id not in self._node.passed for leg in self.legs)

    def is_urgent(self) -> bool:
        """Whether it is under way, and the entry was abandoned only a moment ago."""
        return self.is_under_way() and self._cell.clock.now() < self._urgent_until
