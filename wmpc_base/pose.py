"""A rigid transform."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from wmpc_base.errors import InputError, warn_once

Array = NDArray[np.float64]
_MAX_LENGTH_ERROR = 0.03  # of a quaternion; the file readers allow 0.02


def finite(values: Iterable[float], count: int, what: str) -> tuple[float, ...]:
    """Check that the values are `count` finite numbers.

    Args:
        values: The numbers to check.
        count: How many there must be.
        what: What an error message calls them.

    Returns:
        The values as floats.

    Raises:
        InputError: There are too many or too few, or one is NaN or infinite.
    """
    numbers = tuple(map(float, values))
    if len(numbers) != count or not all(map(math.isfinite, numbers)):
        raise InputError(f"{what} is {list(numbers)}; expected {count} finite numbers")
    return numbers


@dataclass(frozen=True, init=False)
class Pose:
    """The position and orientation of a frame in its parent frame. It is immutable.

    The parent is the world (Z up) unless stated. A point p in the frame is ``R p + position`` in
    the parent, and ``a @ b`` composes two poses as their matrices do.

    Args:
        position: The origin x, y, z in the parent frame, in metres.
        orientation_xyzw: The rotation R as a quaternion x, y, z, w. It is normalised. The first
            one whose length is not about 1 gets a warning.

    Attributes:
        position: x, y, z in metres.
        orientation_xyzw: A unit quaternion; normalised on construction.

    Raises:
        InputError: A number is not finite, or the quaternion is zero.
    """

    position: tuple[float, ...]
    orientation_xyzw: tuple[float, ...]

    def __init__(
        self,
        position: Iterable[float] = (0.0, 0.0, 0.0),
        orientation_xyzw: Iterable[float] = (0.0, 0.0, 0.0, 1.0),
    ) -> None:
        if abs((length := self._set(position, orientation_xyzw)) - 1) > _MAX_LENGTH_ERROR:
            text = f"an orientation_xyzw of length {length:.3g} is normalised; expected length 1"
            warn_once(Pose, f"{text} (an axis and an angle are no quaternion)")

    def _set(self, position: Iterable[float], orientation_xyzw: Iterable[float]) -> float:
        """Check and store the fields. Returns the length that the quaternion had."""
        quaternion = finite(orientation_xyzw, 4, "orientation_xyzw")
        norm = math.hypot(*quaternion)
        if norm < 1e-9:
            raise InputError(f"orientation_xyzw is {list(quaternion)}; expected a unit quaternion")
        object.__setattr__(self, "position", finite(position, 3, "position"))
        object.__setattr__(self, "orientation_xyzw", tuple(part / norm for part in quaternion))
        return norm

    @classmethod
    def from_matrix(cls, matrix: ArrayLike) -> Pose:
        """The pose of a homogeneous transform.

        Args:
            matrix: ``[R t]``, shape (4, 4) or (3, 4), with t in metres.
        """
        (a, b, c, x), (d, e, f, y), (g, h, i, z) = np.asarray(matrix, float)[:3].tolist()
        # Each row is the quaternion times one of its components; the largest is the most exact.
        rows = [
            (1 + a - e - i, b + d, c + g, h - f),
            (b + d, 1 - a + e - i, f + h, c - g),
            (c + g, f + h, 1 - a - e + i, d - b),
            (h - f, c - g, d - b, 1 + a + e + i),
        ]
        return normalised_pose((x, y, z), rows[max(range(4), key=lambda k: rows[k][k])])

    def matrix(self) -> Array:
        """The homogeneous transform, shape (4, 4)."""
        (px, py, pz), (x, y, z, w) = self.position, self.orientation_xyzw
        return np.array(
            [
                [1 - 2 * (y * y + z * z), 2 * (x * y - z * w), 2 * (x * z + y * w), px],
                [2 * (x * y + z * w), 1 - 2 * (x * x + z * z), 2 * (y * z - x * w), py],
                [2 * (x * z - y * w), 2 * (y * z + x * w), 1 - 2 * (x * x + y * y), pz],
                [0.0, 0.0, 0.0, 1.0],
            ]
        )

    def __matmul__(self, child: Pose) -> Pose:
        """The pose of `child`, given in this frame, in this frame's parent."""
        return Pose.from_matrix(self.matrix() @ child.matrix())

    def inverse(self) -> Pose:
        """The pose of the parent in this frame."""
        x, y, z, w = self.orientation_xyzw
        return Pose(-self.matrix()[:3, :3].T @ self.position, (-x, -y, -z, w))

    def shifted(self, offset: Iterable[float]) -> Pose:
        """This pose translated, with the same orientation.

        Args:
            offset: x, y, z along the parent's axes, in metres.
        """
        moved = (a + b for a, b in zip(self.position, offset, strict=True))
        return Pose(moved, self.orientation_xyzw)

    def distance_to(self, other: Pose) -> float:
        """The distance between two origins, in metres.

        Args:
            other: A pose in the same parent frame.
        """
        return math.dist(self.position, other.position)

    def angle_to(self, other: Pose) -> float:
        """The angle of the rotation between two orientations, from 0 to pi rad.

        Args:
            other: A pose in the same parent frame. The sign of its quaternion does not matter.
        """
        a, b = self.orientation_xyzw, other.orientation_xyzw
        chord = min(math.dist(a, b), math.dist(a, [-part for part in b]))
        return 4 * math.asin(chord / 2)


def normalised_pose(position: Iterable[float], quaternion: Iterable[float]) -> Pose:
    """A `Pose` from a quaternion that is not of length 1 on purpose.

    Args:
        position: x, y, z in metres.
        quaternion: x, y, z, w, of any length but zero.
    """
    pose = object.__new__(Pose)
    pose._set(position, quaternion)
    return pose


def turn_about(axis: Iterable[float], angle: float) -> Pose:
    """A pure rotation.

    Args:
        axis: A unit vector x, y, z.
        angle: In rad, anticlockwise as seen from the axis's tip.
    """
    sine = math.sin(angle / 2)
    return Pose(orientation_xyzw=(*(sine * part for part in axis), math.cos(angle / 2)))


def between(start: Pose, end: Pose, share: float) -> Pose:
    """The pose part of the way from one to another, by the shorter turn.

    Args:
        start, end: Poses in one parent frame.
        share: 0 gives `start`, and 1 `end`. The turn is not quite even if it is a large one.
    """
    a, b = start.orientation_xyzw, end.orientation_xyzw
    sign = math.copysign(1, sum(x * y for x, y in zip(a, b, strict=True)))
    return normalised_pose(
        [x + share * (y - x) for x, y in zip(start.position, end.position, strict=True)],
        [x + share * (sign * y - x) for x, y in zip(a, b, strict=True)],
    )
