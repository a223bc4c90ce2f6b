"""A waypoint with its joint positions chosen."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

from wmpc_base.pose import Array, Pose
from wmpc_bt.planning.waypoint import Waypoint
from wmpc_bt.planning.wmpc.problem import DRIFT, FOLLOWS, JOINTS, LINE_START, MOVES, SINCE, TOOL
from wmpc_bt.robot.kinematics import place_frames
from wmpc_bt.robot.model import Robot

_WIDEST_POSE_TOLERANCE = 0.15  # rad; beyond, the Jacobian no longer bounds the tool's error


@dataclass(frozen=True, eq=False)
class Leg:
    """The way to one waypoint.

    Attributes:
        waypoint: As the user gave it.
        joints: (n,). Where the arm passes it, in rad.
        row: Its row of `Problem.legs`.
        lineage: Shared by a leg and those that small changes make of it.
    """

    waypoint: Waypoint
    joints: Array
    row: Array
    lineage: object = field(default_factory=object)

    @classmethod
    def between(cls, robot: Robot, start: Array, waypoint: Waypoint, joints: Array) -> Leg:
        """The leg from joints `start` to a waypoint that is met at `joints`."""
        tolerance = waypoint.tolerance
        if tolerance and isinstance(waypoint.target, Pose):
            levers = np.linalg.norm(robot.jacobian(joints)[:3], axis=0).sum()
            tolerance = min(0.8 * tolerance / levers, _WIDEST_POSE_TOLERANCE)
        row = np.zeros(JOINTS + robot.dof)
        row[:MOVES] = tolerance, waypoint.speed, waypoint.straight, waypoint.upright or 0.0
        row[LINE_START:TOOL] = _tool(robot, start)
        row[TOOL:JOINTS] = _tool(robot, joints)
        row[JOINTS:] = joints
        return cls(waypoint, joints, row)

    @property
    def moves(self) -> bool:
        """Whether its waypoint does."""
        return self.waypoint.velocity is not None

    @property
    def follows(self) -> bool:
        """Whether it only stays with a moving waypoint that has been met."""
        return bool(self.row[FOLLOWS])

    def tool_at(self, time: float) -> Array:
        """The tool's pose (3, 4) at the waypoint, as it is at a time in seconds."""
        tool = self.row[TOOL:JOINTS].reshape(3, 4).copy()
        tool[:, 3] += self.row[DRIFT : DRIFT + 3] * (time - self.row[SINCE])
        return tool


def _tool(robot: Robot, q: Array) -> Array:
    frames = robot.chain.empty_frames()
    place_frames(robot.chain, q, frames)
    return frames[-1].ravel()


class NoWayError(Exception):
    """A waypoint cannot be reached. The message says why, to follow the waypoint's name."""


class BlockedError(NoWayError):
    """It cannot be reached while the world stays as it is."""


class NotYetError(BlockedError):
    """It moves, and is due to come within reach."""
