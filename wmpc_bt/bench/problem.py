"""A job for a planner alone, with no tree and no simulator."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field

from wmpc_base.errors import InputError
from wmpc_bt.planning.planner import PlannerSettings
from wmpc_bt.planning.waypoint import Waypoint
from wmpc_bt.robot.model import Robot
from wmpc_bt.world.shapes import Shape
from wmpc_bt.world.world import World


def _freeze(owner: object, *keys: str) -> None:
    """Turn attributes that are iterators into tuples, so that a run does not use them up."""
    for key in keys:
        if isinstance(value := getattr(owner, key), Iterator):
            object.__setattr__(owner, key, tuple(value))


@dataclass(frozen=True)
class Event:
    """A change at a time, in seconds. What is None stays as it is."""

    time: float
    waypoints: tuple[Waypoint, ...] | None = None
    goal: Waypoint | None = None
    obstacles: tuple[Shape, ...] | None = None

    def __post_init__(self) -> None:
        _freeze(self, "waypoints", "obstacles")


@dataclass(frozen=True)
class Problem:
    """A motion from rest, through waypoints, to a goal. Each of those has an id of its own.

    Attributes:
        name: For the results.
        start: Joint positions (n,), in rad.
        goal: Where the arm is to come to rest.
        waypoints: To pass in order before it.
        obstacles: At the start, in the world frame.
        events: Changes on the way, in order of time.
        held: As in `World`; no event changes it.
        opening: Of the gripper, as in `World`; no event changes it.
    """

    name: str
    start: tuple[float, ...]
    goal: Waypoint
    waypoints: tuple[Waypoint, ...] = ()
    obstacles: tuple[Shape, ...] = ()
    events: tuple[Event, ...] = ()
    held: tuple[Shape, ...] = ()
    opening: float | None = None

    def __post_init__(self) -> None:
        _freeze(self, "start", "waypoints", "obstacles", "events", "held")
        times = [event.time for event in self.events]
        if not all(map(math.isfinite, times)) or times != sorted(times):
            raise InputError(f"the events of {self.name!r} are at {times}; expected times in order")

    def world(self, obstacles: tuple[Shape, ...] | None = None) -> World:
        """The world at the start, or with the obstacles that an event brings."""
        return World(self.obstacles if obstacles is None else obstacles, self.held, self.opening)


@dataclass(frozen=True)
class ProblemSet:
    """Problems for one robot. Their joint lists are in the robot's order.

    Attributes:
        robot: With the limits that hold for these problems.
        problems: In the order of the file.
        settings: For the planner.
        columns: For each place in the file's joint lists, the index of the robot's joint.
            Empty if the problems come from no file.
    """

    robot: Robot
    problems: tuple[Problem, ...]
    settings: PlannerSettings = field(default_factory=PlannerSettings)
    columns: tuple[int, ...] = ()
