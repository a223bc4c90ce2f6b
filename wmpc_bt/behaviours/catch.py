"""Meeting a target that moves steadily, and working the gripper while the arm stays with it.

A goal must never be left without a node that keeps it up to date. So one node does it all here,
from the way in to the way out, where a still target has a node for each step.
"""

import math
from dataclasses import replace
from itertools import pairwise

import numpy as np
from py_trees.common import Status

from wmpc_base.pose import Array, Pose
from wmpc_bt.behaviours.approach import Approach
from wmpc_bt.behaviours.move import retreat_from
from wmpc_bt.behaviours.node import CannotProceed, Node
from wmpc_bt.behaviours.port import port
from wmpc_bt.cell.course import Course
from wmpc_bt.grasping.errors import NoWay, Refusal
from wmpc_bt.grasping.reach import ApproachPath, best_path
from wmpc_bt.grasping.solids import Touch, contacts
from wmpc_bt.planning.waypoint import Waypoint
from wmpc_bt.world.world import World
from wmpc_perception.track import Track

_STEADY = "Seconds for which it must have moved at one velocity, to be met on the move."
OBJECT_STEADY = port(float, _STEADY, 1.5, within=(0.2, 86400))
TARGET_STEADY = port(float, _STEADY, 2.5, within=(0.2, 86400))

_MEETINGS = (1.5, 2.5, 4.0, 6.0)  # s from now at which a way to the target is looked for
_PAUSE = 0.5  # s between two looks that find none
_MET = 0.006  # m from the measured tool to its moving goal
ASTRAY = 0.01  # m from its course at which a target that was met is given up
_FRESH = 0.1  # s; an older pose does not prove that
_SHARE_PER_SPEED = 2.0  # of the joints' limits that it takes to keep up with each m/s
_RUN_OUT, _RISE = 0.8, 0.02  # s of the target's motion, and m, to the end of the way out


class Catch(Approach, register=False):
    """An approach that also goes in to a target on a steady course.

    Attributes:
        caught: It met the target on the move, so it has also done its `chores` and drawn back.
    """

    caught = False

    def chores(self) -> list[Node]:
        """What is to be done while the arm stays with the target."""
        raise NotImplementedError

    def leeway(self, track: Track) -> float:
        """How far (m) the target may be from its course while the arm stays with it."""
        return ASTRAY

    def begin(self, start: Pose, chained: bool) -> None:
        super().begin(start, chained)
        self.caught = self._leaving = False
        self._course: Course | None = None  # while the way in moves
        self._chosen_for = -math.inf  # the start of the course that the way was chosen for
        self._chores: list[Node] | None = None  # once it has met the target
        self._under: Touch = ()  # what the target stands on, which the object comes close to
        self._out: list[Waypoint] = []

    def is_complete(self) -> bool:
        return self._leaving if self._course else super().is_complete()

    def legs(self) -> list[Waypoint]:
        if self._chores is None:
            return super().legs()
        assert self.way
        self._leaving = bool(self._out)
        return self._out or self._way_in(self.way)[-1:]

    def act(self) -> None:
        if self._chores is None:
            super().act()
            if self._has_met():
                self._chores = self.chores()
                for chore in self._chores:
                    chore.setup(cell=self.cell)
        if self._chores:
            self._work(self._chores)
        elif self._out and self._out[-2].id in self.passed:
            self.cell.workspace.close_in = False

    def obstructed(self, reason: str) -> None:
        if self._chores is not None:
            raise CannotProceed(f"cannot {self.purpose()}: {reason}")
        if self._course and (self._round, 0) in self.passed:
            self._draw_back(None)  # to stop here would let the target run into the gripper
        else:
            super().obstructed(reason)

    def arrived(self) -> None:
        if self.caught:  # it has drawn back already, far from where the way was chosen
            self.cell.workspace.close_in = False
        else:
            super().arrived()

    def _work(self, chores: list[Node]) -> None:
        """The course is no longer renewed from here on, since the fingers move what they touch."""
        assert self._course
        track, now = self.cell.workspace.track(self.watched()), self.cell.clock.now()
        off = track.pose.distance_to(self._course.at(now)) if track else 0.0
        if track and track.age < _FRESH and off > self.leeway(track):
            raise CannotProceed(f"cannot {self.purpose()}: {self.watched()} has left its course")
        while chores:
            (chore := chores[0]).tick_once()
            self.feedback_message = chore.feedback_message
            if chore.status is Status.FAILURE:
                raise CannotProceed(chore.feedback_message)
            if chore.status is Status.RUNNING:
                return
            del chores[0]
        self._out, self.caught = self._way_out(), True

    def _follow(self, pose: Pose, still: bool) -> None:
        course, now = self.cell.workspace.course(self.watched()), self.cell.clock.now()
        needed = self.get_input("settle" if course and course.always else "steady")
        if still or course is None or now - course.since < needed or self._is_stale():
            super()._follow(pose, still)
            return
        chosen = self.way is not None and self._chosen_for == course.since
        if not chosen and (now < self._next_look or not self._choose(course, now)):
            return
        self._waiting = ""
        if self._may_go_in():
            self._course, self._going_in = course, True

    def _choose(self, course: Course, now: float) -> bool:
        """Find a way to where the target will be. False while it has yet to come within reach."""
        world, troubles = self.cell.workspace.refresh(), []
        for time in (now + wait for wait in _MEETINGS):
            later, pose = _world_at(world, time), course.at(time)
            try:
                self.way = best_path(
                    self.cell, later, self.cell.motion.position(), self.ways(pose, later)
                )
            except Refusal as error:
                raise self.cannot(error) from None
            except NoWay as error:
                troubles.append(str(error))
                continue
            self._anchor, self._chosen_for, self._trouble = pose, course.since, ""
            self._held = self.cell.workspace.held
            self._under = contacts(
                self.cell.workspace.shape(self.watched()).at(pose), later.obstacles, self.cell.near
            )
            return True
        if np.dot(pose.position[:2], course.velocity[:2]) > 0:  # past its nearest to the base
            raise CannotProceed(f"cannot {self.purpose()} before it has moved away: {troubles[0]}")
        self.way, self._trouble, self._next_look = None, troubles[0], now + _PAUSE
        return False

    def _stays(self, track: Track | None) -> bool:
        if self._course is None:
            return super()._stays(track)
        course = self.cell.workspace.course(self.watched())
        if course is None or course.since != self._course.since or self._is_stale():
            return False
        self._course = course
        return (self._round, 0) not in self.passed or self._off_the_way() < ASTRAY

    def _off_the_way(self) -> float:
        """Metres from the tool to the way in. An arm that was held up would go in at a slant."""
        assert self.way
        tool = self.cell.workspace.tool_pose()
        if tool is None:
            return 0.0
        point, gaps = np.subtract(tool.position, self._shift()), []
        for start, end in pairwise(np.array(pose.position) for pose in self.way.poses):
            along = np.clip((point - start) @ (end - start) / math.dist(start, end) ** 2, 0, 1)
            gaps.append(math.dist(point, start + along * (end - start)))
        return min(gaps)

    def _draw_back(self, track: Track | None) -> None:
        if self._course and self.way:
            here = self._course.at(self.cell.clock.now())
            poses = tuple(pose.shifted(self._shift()) for pose in self.way.poses)
            self.way, self._anchor = replace(self.way, poses=poses), here
            if track is None or self._is_stale():
                track = Track(here, self._course.velocity)
            self._course, self._chosen_for = None, -math.inf
        super()._draw_back(track)

    def _way_in(self, way: ApproachPath) -> list[Waypoint]:
        legs = super()._way_in(way)
        if self._course is None:
            return legs
        outside, *inside = (self._moving(leg, self._shift()) for leg in legs)
        return [outside, *(self._close(leg) for leg in inside)]

    def _way_out(self) -> list[Waypoint]:
        """Straight back as seen from the target, and on to a pose at which the arm can rest."""
        assert self.way and self._course
        start = self.way.poses[-1].shifted(self._shift())
        distance = self.way.poses[0].distance_to(self.way.poses[-1])
        out = [
            self._close(self._moving(leg, 0)) for leg in retreat_from(self.cell, start, distance)
        ]
        out = [replace(leg, speed=self.get_input("speed")) for leg in out]
        end = out[-1].target_at(self.cell.clock.now() + _RUN_OUT)
        assert isinstance(end, Pose)
        return [*out, Waypoint(end.shifted((0, 0, _RISE)), id="rest", speed=out[-1].speed)]

    def _moving(self, leg: Waypoint, shift: Array | float) -> Waypoint:
        assert self._course and isinstance(leg.target, Pose)
        velocity, now = self._course.velocity, self.cell.clock.now()
        speed = min(self.get_input("speed"), leg.speed + _SHARE_PER_SPEED * math.hypot(*velocity))
        target = leg.target.shifted(shift + np.zeros(3))
        return replace(leg, target=target, velocity=velocity, stamp=now, stop=False, speed=speed)

    def _close(self, leg: Waypoint) -> Waypoint:
        """The line keeps the gripper off the target. Its clearance would only add the noise."""
        name = self.get_input("object")
        pairs = [("fingers", name), ("gripper", name), ("fingers", self.watched())]
        pairs += [(name, support) for _, support in self._under]
        pairs += [] if name == self.watched() else [(name, self.watched())]
        return replace(leg, touch=tuple(dict.fromkeys((*leg.touch, *pairs))))

    def _shift(self) -> Array:
        """From where the target was when the way was chosen, to where it is now."""
        assert self._course
        return np.subtract(self._course.at(self.cell.clock.now()).position, self._anchor.position)

    def _has_met(self) -> bool:
        if not (self._course and self.way and (tool := self.cell.workspace.tool_pose())):
            return False
        passed = (self._round, len(self.way.poses) - 1) in self.passed
        return passed and tool.distance_to(self.way.poses[-1].shifted(self._shift())) < _MET


def _world_at(world: World, time: float) -> World:
    """With all that moves standing where it will be at a time (s)."""
    shifts = {m.name: np.multiply(m.velocity, time - m.stamp) for m in world.movements}
    shapes = (
        s.at(s.pose.shifted(shifts[s.name])) if s.name in shifts else s for s in world.obstacles
    )
    return replace(world, obstacles=tuple(shapes), movements=())
