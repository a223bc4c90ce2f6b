"""The solids that obstacles and objects are made of. Lengths are in metres."""

from __future__ import annotations

import math
from dataclasses import dataclass, field, fields, replace
from typing import ClassVar, Self

from wmpc_base.errors import InputError
from wmpc_base.files.field import MAX_LENGTH
from wmpc_base.files.units import doubt
from wmpc_base.pose import Pose, finite

MAX_SIZE = 20.0  # m; anything larger was given in the wrong unit


@dataclass(frozen=True)
class Shape:
    """A named solid.

    Attributes:
        name: What messages and allowed contacts call it.
        pose: Of its centre; in the world frame unless stated.
    """

    name: str
    pose: Pose = field(default_factory=Pose, kw_only=True)

    def __post_init__(self) -> None:
        for key in fields(self)[2:]:
            value = getattr(self, key.name)
            lengths = value if isinstance(value, tuple) else (value,)
            if not all(0 < length < math.inf for length in lengths):
                raise InputError(f"{key.name} of {self.name!r} is {value}; expected metres above 0")
            if (most := max(lengths)) > MAX_SIZE:
                doubt(f"{key.name} of {self.name!r}", most, MAX_SIZE, "metres", once_for=most)
        if not isinstance(self.pose, Pose):
            raise InputError(f"pose of {self.name!r} is {self.pose!r:.80}; expected a Pose")
        if abs(far := max(self.pose.position, key=abs)) > MAX_LENGTH:
            doubt(f"a coordinate of {self.name!r}", far, MAX_LENGTH, "metres", once_for=self.name)

    def at(self, pose: Pose) -> Self:
        """The same solid at another pose."""
        return replace(self, pose=pose)


@dataclass(frozen=True)
class Box(Shape):
    """A box with full extents `size` along its own x, y and z."""

    size: tuple[float, ...]

    def __post_init__(self) -> None:
        object.__setattr__(self, "size", finite(self.size, 3, f"size of {self.name!r}"))
        super().__post_init__()


@dataclass(frozen=True)
class Sphere(Shape):
    """A ball."""

    radius: float


@dataclass(frozen=True)
class Cylinder(Shape):
    """A cylinder along its own Z."""

    radius: float
    height: float


@dataclass(frozen=True)
class Capsule(Shape):
    """All points within `radius` of a line of length `height` along its own Z."""

    radius: float
    height: float


@dataclass(frozen=True)
class Plane(Shape):
    """The half-space below its own XY plane."""


@dataclass(frozen=True)
class Cup(Shape):
    """A hollow cylinder, open towards its own +Z, of inner `radius` and outer `height`.

    In allowed contacts, ``NAME`` means all of it and ``NAME.floor`` its floor alone.
    """

    WALL: ClassVar[float] = 0.003  # the floor is as thick

    radius: float
    height: float
