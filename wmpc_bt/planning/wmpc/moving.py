"""Legs to waypoints that move.

Such a leg's spec holds its poses as they are at one instant, and the solver carries them along to
the times that it tries. Its joints are only a guess at where the meeting will be. After the last
moving waypoint come a short leg that stays with it and one that stops, until `servo` takes over.
"""

from dataclasses import replace

import numpy as np

from wmpc_base.pose import Array, Pose
from wmpc_bt.planning.core.errors import NotYetError, UnreachableError
from wmpc_bt.planning.core.ik_selection import IkSelector, least_turn
from wmpc_bt.planning.core.leg import Leg
from wmpc_bt.planning.core.noise import frozen
from wmpc_bt.planning.waypoint import Waypoint
from wmpc_bt.robot.model import Robot

FOLLOWING_LEGS, FOLLOWING_TIME = 2, 0.25  # s each
_STAY = 1.0  # s for which a target has to stay in reach once it is met
_WAIT = np.arange(0.0, 8.0, 0.25)  # s after which a target that is out of reach is looked for
_SETTLING, _TOOL_SPEED = 0.3, 0.7  # s and m/s, for a first guess at the time of a leg


def meeting_times(robot: Robot, q: Array, waypoints: list[Waypoint], now: float) -> list[float]:
    """About when each waypoint can be met, by an arm that sets out from joints q at `now`.

    Args:
        robot: The arm.
        q: Joint positions (n,) in rad.
        waypoints: In order, whether they move or not.
        now: Seconds on the planner's clock.
    """
    times, place = [], robot.tool_pose(q)
    for waypoint in waypoints:
        for wait in _WAIT:  # the first time by which the tool can be where the target then is
            target = waypoint.target_at(now + _SETTLING + wait)
            pose = target if isinstance(target, Pose) else robot.tool_pose(target)
            needed = place.distance_to(pose) / (_TOOL_SPEED * waypoint.speed)
            if needed <= wait or waypoint.velocity is None:
                break
        now += _SETTLING + needed
        times.append(now)
        place = pose
    return times


def why_missed(
    selector: IkSelector, q: Array, waypoint: Waypoint, time: float
) -> UnreachableError | None:
    """Why a moving waypoint is not in reach from `time` on for long enough; None if it is.

    Args:
        selector: For inverse kinematics.
        q: Joint positions (n,) in rad.
        waypoint: One with a velocity.
        time: About when the arm could meet it, in seconds on the planner's clock.
    """

    def in_reach(after: float) -> bool:
        return selector.reaches(q, frozen(waypoint, time + after))

    if in_reach(0.0) and in_reach(_STAY):
        return None
    if any(in_reach(wait) and in_reach(wait + _STAY) for wait in _WAIT):
        return NotYetError("has not yet come within reach")
    return UnreachableError("will be out of the arm's reach before it can be met and stayed with")


def tracking(leg: Leg, waypoint: Waypoint, start: Array, now: float) -> Leg:
    """The leg for a moving waypoint as at `now` (s), with its line from the pose `start` (3, 4)."""
    target = waypoint.target_at(now)
    assert isinstance(target, Pose)
    spec, tool = leg.spec.copy(), target.matrix()[:3]
    if waypoint.free_rotation:
        tool[:, :3] = least_turn(leg.tool_at(now)[:, :3], tool[:, :3])
    spec["line_start"], spec["tool"] = tool if leg.follows else start, tool
    spec["moves"], spec["stamp"], spec["velocity"] = True, now, waypoint.velocity
    return replace(leg, waypoint=waypoint, spec=spec)


def following(leg: Leg) -> Leg:
    """One more leg that stays with the waypoint of a moving leg."""
    spec = leg.spec.copy()
    spec["line_start"] = spec["tool"]
    spec["straight"], spec["follows"], spec["tolerance"] = True, True, 0.0
    return Leg(leg.waypoint, leg.joints, spec)
