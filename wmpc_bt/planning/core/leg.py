"""A leg: the motion to one waypoint, whose joint positions have been chosen."""

from dataclasses import dataclass, field
from typing import Any, Self

import numpy as np

from wmpc_base.pose import Array, Pose
from wmpc_bt.compiled import call
from wmpc_bt.planning.waypoint import Waypoint
from wmpc_bt.robot.kinematics import place_frames
from wmpc_bt.robot.model import Robot

_WIDEST_POSE_TOLERANCE = 0.15  # rad; beyond it, the Jacobian no longer bounds the tool's error

# What a leg asks of the motion, as a record that compiled code reads by name.
LEG_SPEC = np.dtype(
    [
        ("tolerance", float),  # rad by which each joint may miss the waypoint
        ("speed", float),  # the share of the velocity limits that the leg may use
        ("upright", float),  # rad by which the tool may tilt; 0 for no limit
        ("line_start", float, (3, 4)),  # the tool's pose in the world where the leg starts
        ("tool", float, (3, 4)),  # and at the waypoint
        ("straight", bool),  # the tool keeps to the line between those poses
        ("moves", bool),  # the waypoint has a velocity
        ("follows", bool),  # the waypoint has been met, and the leg only stays with it
        ("stamp", float),  # s; when a moving waypoint had those poses
        ("velocity", float, 3),  # m/s in the world frame at which they move on
        ("spin", float, 3),  # rad/s in the world frame at which each turns about its own origin
    ],
    align=True,
)
LegSpec = Any  # NumPy and Numba have different types for one record of LEG_SPEC
FREE_LEG = np.array((0.0, 1.0, 0.0, 0.0, 0.0, False, False, False, 0.0, 0.0, 0.0), LEG_SPEC)


@dataclass(frozen=True, eq=False)
class Leg:
    """The motion to one waypoint.

    Attributes:
        waypoint: As the user gave it.
        joints: (n,). Where the arm passes it, in rad.
        spec: Its record of `LEG_SPEC`. A leg that asks for something else gets a new one.
        identity: A token that a leg hands on to those that small changes make of it.
    """

    waypoint: Waypoint
    joints: Array
    spec: LegSpec
    identity: object = field(default_factory=object)

    @classmethod
    def between(cls, robot: Robot, start: Array, waypoint: Waypoint, joints: Array) -> Self:
        """The leg to a waypoint whose joints have been chosen.

        Args:
            robot: The arm.
            start: The joints (n,) in rad at which the leg begins.
            waypoint: As the user gave it.
            joints: Where the arm meets it (n,), in rad.
        """
        tolerance = waypoint.tolerance
        if tolerance and isinstance(waypoint.target, Pose):
            levers = np.linalg.norm(robot.jacobian(joints)[:3], axis=0).sum()
            tolerance = min(0.8 * tolerance / levers, _WIDEST_POSE_TOLERANCE)
        spec = np.zeros((), LEG_SPEC)
        spec["tolerance"], spec["speed"] = tolerance, waypoint.speed
        spec["straight"], spec["upright"] = waypoint.straight, waypoint.upright or 0.0
        spec["line_start"], spec["tool"] = _tool(robot, start), _tool(robot, joints)
        return cls(waypoint, joints, spec)

    @property
    def moves(self) -> bool:
        """Whether its waypoint has a velocity."""
        return self.waypoint.velocity is not None

    @property
    def follows(self) -> bool:
        """Whether it only stays with a moving waypoint that has been met."""
        return self.moves and bool(self.spec["follows"])

    def tool_at(self, time: float) -> Array:
        """The waypoint's tool pose (3, 4) in the world, moved on to a time (s) but not turned."""
        tool: Array = self.spec["tool"].copy()
        tool[:, 3] += self.spec["velocity"] * (time - self.spec["stamp"])
        return tool


def _tool(robot: Robot, q: Array) -> Array:
    frames = robot.chain.empty_frames()
    call(place_frames, robot.chain, q, frames)
    return frames[-1]
