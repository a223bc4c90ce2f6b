"""The one kind of message from a run to its watchers."""

from collections.abc import Callable
from typing import Any, Required, TypedDict

from wmpc_base.pose import Pose

Numbers = list[float]


class Event(TypedDict, total=False):
    """What is new at one instant, in SI units and fit for JSON. A pose is x, y, z, then xyzw.

    Attributes:
        time: Seconds on the run's clock.
        run: What runs, from `describe_run`. The first event has it.
        measured: The joint positions.
        commanded: The joint positions, velocities and accelerations.
        plan: A new plan, as such states at even times from now until `plan_end`.
        path: The tool positions of those states.
        plan_end: When that plan comes to rest.
        waypoints: The poses of the waypoints ahead.
        passed: The poses of the waypoints that have just been passed.
        solve_time: Wall seconds that the planner worked in this cycle.
        clearance: The distance from the measured arm and its load to the nearest obstacle.
        width: The gap between the fingers.
        poses: By name, the bodies that have moved.
        unseen: The bodies that the tracker has lost.
        nodes: Index, status and message of each node of the tree that has changed.
        outcome: `success` and `reason`; from a simulator also `collisions`.
    """

    time: Required[float]
    run: dict[str, Any]
    measured: Numbers
    commanded: list[Numbers]
    plan: list[list[Numbers]]
    path: list[Numbers]
    plan_end: float
    waypoints: list[Numbers]
    passed: list[Numbers]
    solve_time: float
    clearance: float
    width: float
    poses: dict[str, Numbers]
    unseen: list[str]
    nodes: list[tuple[int, str, str]]
    outcome: dict[str, Any]


Sink = Callable[[Event], None]


def numbers_of(pose: Pose) -> Numbers:
    """A pose as events give it: x, y, z in metres, and then the quaternion x, y, z, w.

    Args:
        pose: A pose in the world frame.
    """
    return [*pose.position, *pose.orientation_xyzw]
