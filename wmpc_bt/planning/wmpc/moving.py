"""Legs to waypoints that move.

Such a leg's row holds its poses as they are at one instant, and the solver carries them along to
the times that it tries. Its joints are only a guess at where the meeting will be. After the last
moving waypoint come short legs that stay with it, of which the very last runs out to a stop.
"""

from dataclasses import replace

import numpy as np

from wmpc_base.pose import Array, Pose
from wmpc_bt.planning.waypoint import Waypoint
from wmpc_bt.planning.wmpc.choice import Chooser, least_turn
from wmpc_bt.planning.wmpc.leg import Leg, NotYetError, NoWayError
from wmpc_bt.planning.wmpc.problem import (
    DRIFT,
    FOLLOWS,
    JOINTS,
    LINE_START,
    MOVES,
    SINCE,
    STRAIGHT,
    TOLERANCE,
    TOOL,
)
from wmpc_bt.robot.model import Robot

FOLLOWING_LEGS, FOLLOWING_TIME = 3, 0.25  # s each
_STAY = 1.0  # s for which a target has to stay in reach once it is met
_WAIT = np.arange(0.0, 8.0, 0.25)  # s after which a target that is out of reach is looked for
_SETTLING, _TOOL_SPEED = 0.3, 0.7  # s and m/s, for a first guess at the time of a leg


def frozen(waypoint: Waypoint, time: float) -> Waypoint:
    """A waypoint that stands where this one is at a time (s)."""
    if waypoint.velocity is None:
        return waypoint
    return replace(waypoint, target=waypoint.target_at(time), velocity=None)


def meeting_times(robot: Robot, q: Array, waypoints: list[Waypoint], now: float) -> list[float]:
    """About when each waypoint can be met, by an arm that sets out from joints q at `now`."""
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


def why_missed(chooser: Chooser, q: Array, waypoint: Waypoint, time: float) -> NoWayError | None:
    """Why a moving waypoint is not in reach from `time` on for long enough; None if it is."""

    def in_reach(after: float) -> bool:
        return chooser.reaches(q, frozen(waypoint, time + after))

    if in_reach(0.0) and in_reach(_STAY):
        return None
    if any(in_reach(wait) and in_reach(wait + _STAY) for wait in _WAIT):
        return NotYetError("has not yet come within reach")
    return NoWayError("will be out of the arm's reach before it can be met and stayed with")


def carried(leg: Leg, waypoint: Waypoint, start: Array, now: float) -> Leg:
    """A leg, set for a moving waypoint; its line begins at the pose `start` (3, 4) as of `now`."""
    target = waypoint.target_at(now)
    assert isinstance(target, Pose)
    row, tool = leg.row.copy(), target.matrix()[:3]
    if waypoint.free_rotation:
        tool[:, :3] = least_turn(leg.tool_at(now)[:, :3], tool[:, :3])
    row[LINE_START:TOOL] = (tool if leg.follows else start).ravel()
    row[TOOL:JOINTS] = tool.ravel()
    row[MOVES], row[SINCE], row[DRIFT : DRIFT + 3] = True, now, waypoint.velocity
    return replace(leg, waypoint=waypoint, row=row)


def following(leg: Leg) -> Leg:
    """One more leg that stays with the waypoint of a moving leg."""
    row = leg.row.copy()
    row[LINE_START:TOOL] = row[TOOL:JOINTS]
    row[STRAIGHT], row[FOLLOWS], row[TOLERANCE] = True, True, 0.0
    return Leg(leg.waypoint, leg.joints, row)
