"""The shapes that obstacles and objects have, but for `Mesh`. Lengths are in metres.

`Shape` explains the methods. Tasks know two kinds by their class: a `Cup` can contain things, and
a `Plane` has no bounds.
"""

import math
from dataclasses import dataclass, field
from typing import ClassVar

import numpy as np

from wmpc_base.errors import InputError
from wmpc_base.pose import Array, Pose, finite
from wmpc_bt.world.mesh import revolved
from wmpc_bt.world.shape import Primitive, Revolved, Shape, Solid, Symmetry

BOX, RING, CAPSULE, PLANE, MESH = range(5)  # the kinds of `Solid`
_CUBE = revolved([(0, -0.5), (0.5**0.5, -0.5), (0.5**0.5, 0.5), (0, 0.5)], sides=4)
_QUARTER = [(math.sin((8 - k) * math.pi / 16), math.sin(k * math.pi / 16)) for k in range(9)]
_CUP_SIDES = 24  # their corners stand 0.3 mm proud of a cup 35 mm in radius


@dataclass(frozen=True)
class Box(Shape):
    """A box with full extents `size` along its own x, y and z."""

    kind, flat_axes = "box", (0, 1, 2)
    size: tuple[float, ...]

    def __post_init__(self) -> None:
        object.__setattr__(self, "size", finite(self.size, 3, f"size of {self.name!r}"))
        super().__post_init__()

    def solids(self) -> list[Solid]:
        return [Solid(BOX, self.size[0] / 2, self.size[1] / 2, self.size[2] / 2)]

    def mesh(self) -> Array:
        return _CUBE * self.size

    def primitives(self) -> list[Primitive]:
        return [Primitive("box", self.half_size())]

    def half_size(self) -> Array:
        return np.array(self.size) / 2

    def support(self, direction: Array) -> float:
        return float(np.abs(direction) @ self.half_size())


@dataclass(frozen=True)
class Cylinder(Revolved):
    """A cylinder along its own Z."""

    kind, flat_axes = "cylinder", (2,)
    radius: float
    height: float

    def solids(self) -> list[Solid]:
        return [Solid(RING, 0.0, self.radius, self.height / 2)]

    def profile(self) -> list[tuple[float, float]]:
        top = self.height / 2
        return [(0.0, -top), (self.radius, -top), (self.radius, top), (0.0, top)]

    def primitives(self) -> list[Primitive]:
        return [Primitive("cylinder", [self.radius, self.height / 2, 0])]


class _Rounded(Revolved):
    """What a sphere and a capsule share. A sphere is a capsule whose `height` is 0."""

    radius: float
    height: float = 0.0

    def solids(self) -> list[Solid]:
        return [Solid(CAPSULE, 0.0, self.radius, self.height / 2)]

    def profile(self) -> list[tuple[float, float]]:
        upper = [(self.radius * cos, self.height / 2 + self.radius * sin) for cos, sin in _QUARTER]
        return [(r, -z) for r, z in reversed(upper) if z] + upper

    def primitives(self) -> list[Primitive]:
        return [
            Primitive("capsule" if self.height else "sphere", [self.radius, self.height / 2, 0])
        ]

    def support(self, direction: Array) -> float:
        tip = self.height / 2 + self.radius
        return float(self.radius + abs(direction[2]) * (tip - self.radius))


@dataclass(frozen=True)
class Sphere(_Rounded):
    """A ball."""

    kind, symmetry = "sphere", Symmetry.SPHERICAL
    radius: float


@dataclass(frozen=True)
class Capsule(_Rounded):
    """All points within `radius` of a line of length `height` along its own Z."""

    kind = "capsule"
    radius: float
    height: float = field()  # no default, unlike its base


@dataclass(frozen=True)
class Plane(Shape):
    """The half-space below its own XY plane. Its mesh is only a patch of it, to be drawn."""

    kind, symmetry, flat_axes = "plane", Symmetry.AXIAL, (2,)

    def solids(self) -> list[Solid]:
        return [Solid(PLANE)]

    def mesh(self) -> Array:
        return _CUBE * (2, 2, 0.002)

    def primitives(self) -> list[Primitive]:
        return [Primitive("plane", [0, 0, 0.1])]

    def half_size(self) -> Array:
        raise InputError(f"{self.name!r} cannot be held; expected a shape of finite size")

    def support(self, direction: Array) -> float:
        return 0.0 if direction[2] > 0.999 else math.inf


@dataclass(frozen=True)
class Cup(Revolved):
    """A hollow cylinder, open towards its own +Z, of inner `radius` and outer `height`.

    In allowed contacts, ``NAME`` means all of it and ``NAME.floor`` its floor alone.
    """

    WALL: ClassVar[float] = 0.003  # the floor is as thick

    kind, flat_axes, rolls = "cup", (2,), False
    radius: float
    height: float

    def solids(self) -> list[Solid]:
        half, top = self.WALL / 2, self.height / 2
        floor = Solid(RING, 0.0, self.radius + self.WALL, half, half - top, ".floor")
        return [Solid(RING, self.radius + half, half, top), floor]

    def profile(self) -> list[tuple[float, float]]:
        outer, top, floor = self.radius + self.WALL, self.height / 2, self.WALL - self.height / 2
        inside = [(self.radius, top), (self.radius, floor), (0.0, floor)]
        return [(0.0, -top), (outer, -top), (outer, top), *inside]

    def primitives(self) -> list[Primitive]:
        """A disc, and on it a ring of boxes whose inner faces touch the inner radius."""
        wall, outer = self.WALL, self.radius + self.WALL
        floor, volume = Pose((0, 0, (wall - self.height) / 2)), math.pi * outer**2 * wall
        parts = [Primitive("cylinder", [outer, wall / 2, 0], floor, volume, ".floor")]
        # A wide bin needs more sides to keep its corners as close.
        sides = min(max(_CUP_SIDES, math.ceil(math.pi * math.sqrt(outer / 0.001))), 4 * _CUP_SIDES)
        size = [wall / 2, outer * math.tan(math.pi / sides), (self.height - wall) / 2]
        for angle in np.linspace(0, 2 * math.pi, sides, endpoint=False):
            turn = Pose(orientation_xyzw=(0, 0, math.sin(angle / 2), math.cos(angle / 2)))
            pose = turn @ Pose((self.radius + wall / 2, 0, wall / 2))
            parts.append(Primitive("box", size, pose, 8 * math.prod(size)))
        return parts
