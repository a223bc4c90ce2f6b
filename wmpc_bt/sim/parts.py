"""What each of MuJoCo's geoms stands for, and how shapes become geoms."""

from collections.abc import Iterator
from enum import Enum, IntFlag
from typing import Any, NamedTuple

import mujoco

from wmpc_base.pose import Pose
from wmpc_bt.world.shapes import Cup, Shape

STEP = 0.002  # s of one physics step
ROBOT_GROUP = 3  # of the robot's geoms, so that a ray can be cast at those alone


class Role(Enum):
    """How a geom is judged when it touches something."""

    ARM = "arm"
    FINGER = "finger"
    SOLID = "solid"
    CUP_FLOOR = "cup floor"
    CUP_WALL = "cup wall"  # nothing is set down on it
    HANDLE = "handle"


class Part(NamedTuple):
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
    """A pose's quaternion in MuJoCo's order.

    Args:
        pose: Any pose.
    """
    x, y, z, w = pose.orientation_xyzw
    return [w, x, y, z]


def set_contact(geom: Any, layer: Layer, friction: float = 0.0, rolls: bool = False) -> None:
    """Give a geom stiff contacts. With a friction of 0, that of the other geom counts.

    Args:
        geom: The MjsGeom.
        layer: What it can touch.
        friction: Its coefficient of sliding friction.
        rolls: It also resists spinning and rolling.
    """
    geom.contype = int(layer)
    geom.conaffinity = int(Layer.LOOSE if layer is Layer.GUIDED else Layer.LOOSE | Layer.GUIDED)
    geom.priority, geom.condim = 0, 6 if rolls else 3
    # Torsional and rolling friction are lengths: of a soft contact patch, and of an uneven table.
    geom.friction = [max(friction, 1e-4), 0.005 * friction, 0.0003 * friction]
    geom.solref, geom.solimp = [2 * STEP, 1.0], [0.95, 0.99, 0.001, 0.5, 2.0]


def add_geom(spec: Any, body: Any, kind: str, size: Any, **attributes: Any) -> Any:
    """Add one convex geom to a MuJoCo body.

    Args:
        spec: The MjSpec that has the body.
        body: The MjsBody.
        kind, size: As in a `Primitive`, in metres. For a mesh any array of points will do.
        **attributes: Others of MuJoCo's geom.
    """
    if kind == "mesh":
        mesh = spec.add_mesh(name=f"hull_{len(spec.meshes)}", uservert=size.ravel())
        return body.add_geom(type=mujoco.mjtGeom.mjGEOM_MESH, meshname=mesh.name, **attributes)
    geom_type = getattr(mujoco.mjtGeom, f"mjGEOM_{kind.upper()}")
    return body.add_geom(type=geom_type, size=size, **attributes)


def add_shape(spec: Any, body: Any, shape: Shape, mass: float = 1.0) -> Iterator[tuple[Any, Role]]:
    """Add a shape of uniform density to a MuJoCo body, and yield each geom with its role.

    Args:
        spec: The MjSpec that has the body.
        body: The MjsBody.
        shape: Its pose is in the body's frame.
        mass: In kg.
    """
    parts = shape.primitives()
    volume = sum(part.volume for part in parts)
    role = Role.CUP_WALL if isinstance(shape, Cup) else Role.SOLID
    for part in parts:
        pose, share = shape.pose @ part.pose, mass * part.volume / volume
        geom = add_geom(spec, body, *part[:2], pos=pose.position, quat=wxyz(pose), mass=share)
        yield geom, Role.CUP_FLOOR if part.suffix == ".floor" else role
