"""A person who takes an object that the robot holds out."""

import math
from collections.abc import Callable, Iterator

import numpy as np

from wmpc_base.pose import Array, Pose
from wmpc_bt.cell.scene import SceneBody, Taking
from wmpc_bt.grasping.offers import FreeEnd, free_end
from wmpc_bt.grasping.solids import axes
from wmpc_bt.planning.planner import CYCLE
from wmpc_bt.sim.carrier import HOLDING_FORCE, Carrier
from wmpc_bt.sim.free_body import RELAXED
from wmpc_bt.sim.timetable import minimum_jerk

OFFERED_WITHIN = 0.09  # m that the hand has to go for an object, at most
_OFFER_SPEED, _OFFER_TIME = 0.04, 0.2  # m/s that the object stays under, and s for how long
_REACH_TIME, _GRIP_TIME = 0.5, 0.25  # s to get to the object, and to close the hand on it
_DEEPEST, _SHALLOWEST = 0.03, 0.005  # m of the object's end that the hand encloses
_OFF_THE_TOOL = 0.055  # m that it stays from the tool point, if the object is long enough
_PULL_SPEED, _PULL_LENGTH = 0.1, 0.15  # m/s and m of the pull, where nothing resists it
_FLESH, _MOST_GIVE = 2000.0, 0.008  # N/m and m by which a pulling hand shifts on what it holds
_TORN = 0.04  # m by which the robot has to draw the object back, for the hand to lose it


class Taker:
    """Waits for an offer, reaches for the object's free end, grips it and pulls.

    The grip is the spring of a relaxed arm, whose anchor moves off until the spring has the pull's
    force. The hand's shape stays with the object.

    Args:
        hand: The scene's entry, with its `takes`.
        taken: The object's entry.
        carriers: By name, what moves each body.
        held: Gives the names of the objects in the gripper.
        tool: Gives the tool's pose.

    Attributes:
        holds: The hand has hold of the object, whether or not the gripper has too.
    """

    def __init__(
        self,
        hand: SceneBody,
        taken: SceneBody,
        carriers: dict[str, Carrier],
        held: Callable[[], list[str]],
        tool: Callable[[], Pose],
    ) -> None:
        assert hand.takes
        self.taking: Taking = hand.takes
        self.holds = False
        self._hand, self._object = carriers[hand.name], carriers[taken.name]
        self._hand_shape, self._shape = hand.shape, taken.shape
        self._held, self._tool = held, tool
        self._steps = self._life(taken.held_by == hand.name)

    def advance(self) -> None:
        """Take one cycle's step. Call it before the carriers move."""
        next(self._steps)

    def _life(self, gives_first: bool) -> Iterator[None]:
        # What this hand has just given away is no offer, until the robot has taken it off.
        while gives_first and (self._object.carrying or self._is_near()):
            yield
        while True:
            offered = 0.0
            while offered < _OFFER_TIME + self.taking.delay:
                slow = math.hypot(*self._object.body.qvel[:3]) < _OFFER_SPEED
                offered = offered + CYCLE if slow and self._is_near() else 0.0
                yield
            yield from self._glide(lambda: self._hand.offset + self._way())
            if self._in_gripper() and math.hypot(*self._way()) < _SHALLOWEST:
                yield from self._pull() if self.taking.grips else self._pretend()
            yield from self._glide(lambda: np.zeros(3))

    def _glide(self, goal: Callable[[], Array]) -> Iterator[None]:
        """Move the hand's offset smoothly to a goal, which may itself move."""
        start, steps = self._hand.offset, round(_REACH_TIME / CYCLE)
        for step in range(1, steps + 1):
            self._hand.offset = start + minimum_jerk(step / steps) * (goal() - start)
            yield

    def _pretend(self) -> Iterator[None]:
        """Move as if to pull, with the hand open."""
        direction = self._direction()
        for step in range(round((_GRIP_TIME + _PULL_LENGTH / _PULL_SPEED) / CYCLE)):
            if step * CYCLE > _GRIP_TIME:
                self._hand.offset = self._hand.offset + _PULL_SPEED * CYCLE * direction
            yield

    def _pull(self) -> Iterator[None]:
        """Hold the object for good, unless the robot tears it away."""
        body, hand, force = self._object.body, self._hand, self.taking.force
        direction, wanted, pulled, time = self._direction(), body.qpos.copy(), 0.0, 0.0
        points = np.array([self._end().point, hand.goal[:3]])
        # Where it is gripped and where the hand is, in the object's frame.
        own = (points - body.qpos[:3]) @ axes(body.pose)
        from_sway = points[0] - (hand.goal[:3] - hand.offset)
        body.grip(RELAXED)
        self.holds = True
        while not self._object.carrying:
            in_gripper, time = self._in_gripper(), time + CYCLE
            (lever, to_hand), swaying = own @ axes(body.pose).T, hand.goal[:3] - hand.offset
            wanted[:3] = swaying + from_sway + pulled * direction - lever
            stretch = wanted[:3] - body.qpos[:3]
            if in_gripper and math.hypot(*stretch) > force / body.stiffness + _TORN:
                body.grip(0.0)
                break
            if force and time > _GRIP_TIME and pulled < _PULL_LENGTH:
                lacking = force / body.stiffness - stretch @ direction
                pulled += min(max(lacking, -_PULL_SPEED * CYCLE), _PULL_SPEED * CYCLE)
            # A hand's own mass is where it pulls, so only what resists the pull feels a lever.
            grip = (0.0, lever) if in_gripper else (1.0, None)
            body.draw(wanted, np.zeros(6), max(force, HOLDING_FORCE), *grip)
            give = stretch * body.stiffness / _FLESH * in_gripper
            give *= _MOST_GIVE / max(math.hypot(*give), _MOST_GIVE)
            hand.offset = body.qpos[:3] + to_hand + give - swaying
            yield
        self.holds = False

    def _direction(self) -> Array:
        """Of the pull. By default, half along the object and half away from the robot's base."""
        if self.taking.direction:
            return np.array(self.taking.direction)
        away = self._hand.goal[:3] * (1, 1, 0)
        way = self._end().outward + away / (math.hypot(*away) or 1.0)
        return way / (math.hypot(*way) or 1.0)

    def _in_gripper(self) -> bool:
        return self._shape.name in self._held()

    def _is_near(self) -> bool:
        """Whether the object is in the gripper alone, with its free end in easy reach."""
        if self._object.carrying or not self._in_gripper():
            return False
        sizes = (math.hypot(*shape.half_size()) for shape in (self._shape, self._hand_shape))
        far = math.dist(self._object.body.qpos[:3], self._hand.goal[:3]) - sum(sizes)
        return far < OFFERED_WITHIN and math.hypot(*self._way()) < OFFERED_WITHIN

    def _end(self) -> FreeEnd:
        return free_end(self._shape.at(self._object.pose), self._tool())

    def _way(self) -> Array:
        """From where the hand is to where it encloses the free end, in metres."""
        end = self._end()
        depth = min(max(end.length - _OFF_THE_TOOL, _SHALLOWEST), _DEEPEST)
        radius = self._hand_shape.at(self._hand.pose).extent(-end.outward)
        return end.point + (radius - depth) * end.outward - self._hand.goal[:3]
