"""What each of MuJoCo's geoms stands for, and how shapes become geoms."""

import math
from dataclasses import dataclass
from enum import Enum, IntFlag
from typing import Any

import mujoco
import numpy as np

from wmpc_base.pose import Pose
from wmpc_bt.world.shapes import Box, Capsule, Cup, Cylinder, Shape, Sphere

STEP = 0.002  # s of one physics step
CUP_SIDES = 24  # their corners stand 0.3 mm proud of a cup 35 mm in radius
_GEOM = mujoco.mjtGeom


class Role(Enum):
    """How a geom is judged when it touches something."""

    ARM = "arm"
    FINGER = "finger"
    SOLID = "solid"
    CUP_FLOOR = "cup floor"
    CUP_WALL = "cup wall"  # nothing is set down on it
    HANDLE = "handle"


@dataclass(frozen=True)
class Part:
    """One geom.

    Attributes:
        name: Of the robot's body, the object, the obstacle or the door that it belongs to.
        role: How it is judged.
        side: For a finger, +1 or -1: on which side of the tool's Y it is.
    """

    name: str
    role: Role = Role.SOLID
    side: int = 0

    @property
    def of_robot(self) -> bool:
        """Whether it is part of the arm or the gripper."""
        return self.role in (Role.ARM, Role.FINGER)


class Layer(IntFlag):
    """Which geoms can touch. What is fixed or guided passes through its own kind."""

    GUIDED = 1
    LOOSE = 2


def wxyz(pose: Pose) -> list[float]:
    """A pose's quaternion in MuJoCo's order."""
    x, y, z, w = pose.orientation_xyzw
    return [w, x, y, z]


def set_contact(geom: Any, layer: Layer, friction: float = 0.0, rolls: bool = False) -> None:
    """Give a geom stiff contacts. MuJoCo takes the greater friction of two, so 0 defers."""
    geom.contype = int(layer)
    geom.conaffinity = int(Layer.LOOSE if layer is Layer.GUIDED else Layer.LOOSE | Layer.GUIDED)
    geom.priority, geom.condim = 0, 6 if rolls else 3
    # Torsion and rolling, as lengths: a soft patch under a ball, and a table that is not ideal.
    geom.friction = [max(friction, 1e-4), 0.005 * friction, 0.0003 * friction]
    geom.solref, geom.solimp = [2 * STEP, 1.0], [0.95, 0.99, 0.001, 0.5, 2.0]


def add_shape(body: Any, shape: Shape, mass: float = 1.0) -> list[tuple[Any, Role]]:
    """Add a shape of uniform density to a MuJoCo body, in whose frame its pose is."""
    pieces = _cup(shape) if isinstance(shape, Cup) else [(*_primitive(shape), Pose(), 1.0)]
    volume = sum(piece[-1] for piece in pieces)
    geoms = []
    for number, (kind, size, offset, share) in enumerate(pieces):
        pose = shape.pose @ offset
        geom = body.add_geom(
            type=kind, size=size, pos=pose.position, quat=wxyz(pose), mass=mass * share / volume
        )
        role = Role.CUP_WALL if number else Role.CUP_FLOOR
        geoms.append((geom, role if isinstance(shape, Cup) else Role.SOLID))
    return geoms


def _primitive(shape: Shape) -> tuple[Any, list[float]]:
    match shape:
        case Box():
            return _GEOM.mjGEOM_BOX, [length / 2 for length in shape.size]
        case Sphere():
            return _GEOM.mjGEOM_SPHERE, [shape.radius, 0, 0]
        case Cylinder():
            return _GEOM.mjGEOM_CYLINDER, [shape.radius, shape.height / 2, 0]
        case Capsule():
            return _GEOM.mjGEOM_CAPSULE, [shape.radius, shape.height / 2, 0]
    return _GEOM.mjGEOM_PLANE, [0, 0, 0.1]


def _cup(cup: Cup) -> list[tuple[Any, list[float], Pose, float]]:
    """A disc, and on it a ring of boxes whose inner faces touch the inner radius."""
    wall, outer = Cup.WALL, cup.radius + Cup.WALL
    floor = Pose((0, 0, (wall - cup.height) / 2))
    pieces = [(_GEOM.mjGEOM_CYLINDER, [outer, wall / 2, 0], floor, math.pi * outer**2 * wall)]
    # A wide bin needs more sides to keep its corners as close.
    sides = min(max(CUP_SIDES, math.ceil(math.pi * math.sqrt(outer / 0.001))), 4 * CUP_SIDES)
    size = [wall / 2, outer * math.tan(math.pi / sides), (cup.height - wall) / 2]
    for angle in np.linspace(0, 2 * math.pi, sides, endpoint=False):
        turn = Pose(orientation_xyzw=(0, 0, math.sin(angle / 2), math.cos(angle / 2)))
        pose = turn @ Pose((cup.radius + wall / 2, 0, wall / 2))
        pieces.append((_GEOM.mjGEOM_BOX, size, pose, 8 * math.prod(size)))
    return pieces
