"""What every shape answers about itself. The shapes themselves are in `shapes`.

Lengths are in metres. A shape's *own frame* is at the centre of the box that bounds it.
"""

import math
from dataclasses import dataclass, field, fields
from enum import Enum
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np

from wmpc_base.errors import InputError
from wmpc_base.files.field import MAX_LENGTH
from wmpc_base.files.units import warn_if_large
from wmpc_base.pose import Array, Pose
from wmpc_bt.world.mesh import revolved

MAX_SIZE = 20.0  # m; anything larger was given in the wrong unit
KINDS: dict[str, type["Shape"]] = {}  # each class that sets a `kind` enters itself


class Symmetry(Enum):
    """The continuous rotations that leave a shape as it is.

    It decides whether grasps, placements and the cover of a held shape treat it as the box, the
    cylinder or the sphere that bounds it.
    """

    NONE = "box"
    AXIAL = "cylinder"  # about its own Z
    SPHERICAL = "sphere"


class Solid(NamedTuple):
    """A part of a shape with a signed distance in closed form.

    Attributes:
        kind: Which branch of `distance.solid_distance` it takes.
        a, b, c: Its dimensions, as that function explains them.
        z: How far up the shape's own Z its centre is.
        suffix: What allowed contacts add to the shape's name to mean this part alone.
    """

    kind: int
    a: float = 0.0
    b: float = 0.0
    c: float = 0.0
    z: float = 0.0
    suffix: str = ""


class Primitive(NamedTuple):
    """A convex part of a shape, in a form that physics engines and MoveIt know.

    Attributes:
        kind: "box", "sphere", "cylinder", "capsule", "plane" or "mesh".
        size: As in MJCF: a box's half extents, or else a radius, a half height and 0. For a
            mesh, its triangles (count, 3, 3), which stand for their convex hull.
        pose: In the shape's own frame.
        volume: In any unit. The shape's mass is shared out in proportion to it.
        suffix: That of the `Solid` which it belongs to.
    """

    kind: str
    size: Any
    pose: Pose = Pose()
    volume: float = 1.0
    suffix: str = ""


@dataclass(frozen=True)
class Shape:
    """A named solid. A subclass needs a `kind`, its dimensions as fields, `solids` and `mesh`.

    The other methods have defaults that follow from the mesh.

    Attributes:
        name: What messages and allowed contacts call it.
        pose: Of its own frame; in the world frame unless stated.
        kind: The value of ``shape`` in files and ROS messages. Its fields are the other keys.
        symmetry: See `Symmetry`.
        flat_axes: Its own axes (0 to 2) at both ends of which it has a flat face.
        rolls: The simulator gives it rolling friction.
    """

    kind: ClassVar[str] = ""
    symmetry: ClassVar[Symmetry] = Symmetry.NONE
    flat_axes: ClassVar[tuple[int, ...]] = ()
    rolls: ClassVar[bool] = False

    name: str
    pose: Pose = field(default_factory=Pose, kw_only=True)

    def __init_subclass__(cls) -> None:
        if "kind" in vars(cls):
            KINDS[cls.kind] = cls

    def __post_init__(self) -> None:
        for key in self.dimensions():
            value = getattr(self, key)
            lengths = value if isinstance(value, tuple) else (value,)
            if not all(0 < length < math.inf for length in lengths):
                raise InputError(f"{key} of {self.name!r} is {value}; expected metres above 0")
            if (most := max(lengths)) > MAX_SIZE:
                warn_if_large(f"{key} of {self.name!r}", most, MAX_SIZE, "metres", once_for=most)
        self._check_pose()

    def _check_pose(self) -> None:
        if not isinstance(self.pose, Pose):
            raise InputError(f"pose of {self.name!r} is {self.pose!r:.80}; expected a Pose")
        if abs(far := max(self.pose.position, key=abs)) > MAX_LENGTH:
            warn_if_large(
                f"a coordinate of {self.name!r}", far, MAX_LENGTH, "metres", once_for=self.name
            )

    @classmethod
    def dimensions(cls) -> list[str]:
        """The names of its lengths. ``size`` is three numbers, and any other is one."""
        return [key.name for key in fields(KINDS.get(cls.kind, cls))[2:]]

    def at(self, pose: Pose) -> Self:
        """The same solid with its own frame at another `pose`.

        Args:
            pose: In the frame that the result is to be in.
        """
        # Each tick moves every shape, so its dimensions are not checked again.
        moved = object.__new__(type(self))
        vars(moved).update(vars(self), pose=pose)
        moved._check_pose()
        return moved

    @property
    def origin(self) -> Pose:
        """The frame that files give its pose by, in its own frame. Only a mesh has another."""
        return Pose()

    @property
    def origin_pose(self) -> Pose:
        """The pose of its `origin` in its parent frame: what files and results give."""
        return self.pose

    def centre_at(self, origin: Pose) -> Pose:
        """The pose of its own frame when its `origin` is at a pose.

        Args:
            origin: As a file or a result gives it.
        """
        return origin

    @property
    def centre_of_mass(self) -> Array:
        """(3,), in its own frame. By default its centre stands for that."""
        return np.zeros(3)

    def solids(self) -> list[Solid]:
        """The parts whose union it is. Its signed distance is the least of theirs."""
        raise InputError(f"{self!r} has no geometry; expected one of {', '.join(KINDS)}")

    def mesh(self) -> Array:
        """Its surface in its own frame: triangles (count, 3, 3), anticlockwise from outside."""
        raise InputError(f"{self!r} has no geometry; expected one of {', '.join(KINDS)}")

    def primitives(self) -> list[Primitive]:
        """Its convex parts. The default is the hull of its mesh, so a hollow shape lists them."""
        return [Primitive("mesh", self.mesh())]

    def half_size(self) -> Array:
        """Half its extents (3,) along its own axes."""
        return np.abs(self.mesh()).max(axis=(0, 1))

    def support(self, direction: Array) -> float:
        """The support function h(d) = max(d . p) over its points p, in its own frame.

        Args:
            direction: The unit vector d (3,).
        """
        return float((self.mesh() @ direction).max())

    def extent(self, direction: Array) -> float:
        """How far it reaches from its centre along a unit `direction` (3,) of its parent frame.

        Args:
            direction: In the frame that its pose is given in.
        """
        return self.support(direction @ self.pose.matrix()[:3, :3])


class Revolved(Shape):
    """A solid of revolution about its own Z. A subclass gives a `profile` in place of a mesh."""

    symmetry, rolls = Symmetry.AXIAL, True

    def profile(self) -> list[tuple[float, float]]:
        """Its outline as points (radius, z): from the axis at the bottom, up the outside."""
        raise InputError(f"{self!r} has no geometry; expected one of {', '.join(KINDS)}")

    def mesh(self) -> Array:
        return revolved(self.profile())

    def half_size(self) -> Array:
        radius, top = map(max, zip(*self.profile(), strict=True))
        return np.array([radius, radius, top])

    def support(self, direction: Array) -> float:
        x, y, up = direction.tolist()
        return max(radius * math.hypot(x, y) + z * up for radius, z in self.profile())
