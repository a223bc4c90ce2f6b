"""What the planner is told of a tracked obstacle's future, and where a person has been."""

import math
from collections import deque
from collections.abc import Container
from dataclasses import replace
from typing import NamedTuple

from wmpc_base.pose import Pose
from wmpc_bt.world.distance import signed_distance
from wmpc_bt.world.world import Movement, World
from wmpc_perception.track import Track

STILL = (0.0, 0.0, 0.0)
MEMORY = 4.0  # s for which a trail is kept

_DEVIATIONS = 3.0  # standard deviations of a body's position that its margin covers
_GROWTH_DEVIATIONS = 2.0  # and of its prediction, which is renewed long before it comes true
_LEAST_MARGIN = 0.001  # m; a still body with less has none
_MOST_MARGIN = 0.1  # m, for an obstacle that has been out of sight for a while
_MOST_GROWTH, _MOST_HAND_GROWTH = 0.05, 0.08  # m/s
_STRAYING = 0.1  # m that a body may be off its line, for each metre that it is predicted to go
SWAYING = 0.1  # m/s; a faster body is on its way somewhere, and a slower one may only sway
_REACH, _REACH_TIME = 0.5, 1.0  # m and s that a hand on its way is taken to go on for, at most
_SWAY_TIME = 0.4  # s for which a slower one is
_HOLDING = 0.15  # m from a target's centre, within which a hand may be holding it
_RECENT = 0.05  # s over which a hand's slowing is measured


def without_passers(world: World, tracked: Container[str], target: Pose) -> World:
    """A world without what an approach can wait for, and so need not choose its path round.

    That is what is on its way somewhere, and any person too far from the target to be holding it.

    Args:
        world: As it is now.
        tracked: The names of the tracked obstacles.
        target: Its pose in the world frame.
    """
    far = {
        shape.name
        for shape in world.obstacles
        if shape.name in tracked and signed_distance(shape, target.position)[0][0] > _HOLDING
    }
    passing = {
        m.name
        for m in world.movements
        if m.name in tracked and (math.hypot(*m.velocity) > SWAYING or (m.person and m.name in far))
    }
    shapes = tuple(shape for shape in world.obstacles if shape.name not in passing)
    movements = tuple(m for m in world.movements if m.name not in passing)
    return replace(world, obstacles=shapes, movements=movements) if passing else world


class Sighting(NamedTuple):
    """Where a body was (m, in the world frame) at a time (s), and how fast (m/s)."""

    time: float
    position: tuple[float, ...]
    speed: float


class ObstacleMotion:
    """Follows one tracked obstacle.

    Args:
        name: The obstacle's.
        person: It is part of a person.

    Attributes:
        trail: Its sightings over the last `MEMORY` seconds, the oldest first.
    """

    def __init__(self, name: str, person: bool) -> None:
        self.trail: deque[Sighting] = deque()
        self._name, self._person = name, person

    def update(self, track: Track, now: float) -> Movement | None:
        """How it goes on from the track's pose; None if it is known to stand there.

        Args:
            track: The tracker's estimate, in the world frame.
            now: The time that it is for, in seconds.
        """
        name, person, speed = self._name, self._person, math.hypot(*track.velocity)
        while self.trail and self.trail[0].time < now - MEMORY:
            self.trail.popleft()
        if not (track.lost or (self.trail and self.trail[-1].time >= now)):
            self.trail.append(Sighting(now, track.pose.position, speed))
        margin = round(min(_DEVIATIONS * track.uncertainty, _MOST_MARGIN), 3)
        if track.lost or track.still_for > 0 or not speed:
            still = Movement(name, STILL, 0.0, margin=margin, person=person)
            return still if margin > _LEAST_MARGIN else None
        ahead, velocity = self._time_to_go(speed, now) if person else 1.0, track.velocity
        if speed < SWAYING:
            ends = zip(track.pose.position, track.poses_in([ahead])[0].position, strict=True)
            velocity = tuple((end - start) / ahead for start, end in ends)
        spread = _GROWTH_DEVIATIONS * max(track.uncertainty_in(ahead)[0] - track.uncertainty, 0.0)
        growth = max(spread / ahead, _STRAYING * math.hypot(*velocity))
        growth = min(growth, _MOST_HAND_GROWTH if person else _MOST_GROWTH)
        horizon = ahead if person else None
        return Movement(
            name, velocity, now, margin=margin, growth=growth, person=person, horizon=horizon
        )

    def _time_to_go(self, speed: float, now: float) -> float:
        """Seconds at its present speed that take a hand to where it is likely to stop."""
        if speed < SWAYING:
            return _SWAY_TIME
        most = min(_REACH / speed, _REACH_TIME)
        before = next((s for s in reversed(self.trail) if s.time <= now - _RECENT), None)
        if before is None or before.speed <= speed:
            return most
        slowing = (before.speed - speed) / (now - before.time)
        return min(max(speed / (2 * slowing), _RECENT), most)
