"""A door or a lid: a panel with a handle, on a rail or on a hinge."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from wmpc_base.errors import InputError
from wmpc_base.pose import Array, Pose, finite
from wmpc_bt.world.shapes import Box, Shape

_SPREAD = 0.05  # m from the panel's centre to its markers, about; weighs turns against shifts


@dataclass(frozen=True)
class Hinge:
    """A revolute joint, in the door's frame.

    Attributes:
        position: A point of the axis, in metres.
        axis: Its direction; normalised on construction.
        angle: From shut to fully open, in rad, right-handed about `axis`.
    """

    position: tuple[float, ...]
    axis: tuple[float, ...]
    angle: float

    def __post_init__(self) -> None:
        axis = finite(self.axis, 3, "a hinge's axis")
        if not (length := math.hypot(*axis)):
            raise InputError("a hinge's axis is [0, 0, 0]; expected a direction")
        if not 0 < abs(self.angle) < math.tau:
            raise InputError(f"a hinge's angle is {self.angle}; expected radians, under one turn")
        object.__setattr__(self, "position", finite(self.position, 3, "a hinge's position"))
        object.__setattr__(self, "axis", tuple(part / length for part in axis))

    def radial(self, points: Array) -> Array:
        """The vectors (..., 3) from the axis to some points, at right angles to it.

        Args:
            points: (..., 3), in metres in the door's frame.
        """
        offsets = points - self.position
        return offsets - np.multiply.outer(offsets @ self.axis, self.axis)


def turn_about(point: tuple[float, ...], axis: tuple[float, ...] | Array, angle: float) -> Pose:
    """The rotation about a line, as a motion of the frame that the line is given in.

    Args:
        point: On the line, in metres.
        axis: Its unit direction.
        angle: In rad, right-handed.
    """
    quaternion = (*(math.sin(angle / 2) * part for part in axis), math.cos(angle / 2))
    return Pose(point, quaternion) @ Pose(-part for part in point)


@dataclass(frozen=True, kw_only=True)
class Door:
    """A panel with a handle, on one joint: `slide` or `hinge`. It is tracked under its name.

    The door's own frame is that of its panel's centre.

    Attributes:
        name: Also the name of its panel among the obstacles.
        shut: The door's frame in the world, when it is shut.
        size: The panel's full extents, in metres.
        handle: Shapes in the door's frame. The first is the one to grasp.
        slide: The displacement from shut to fully open, in metres in the door's frame.
        hinge: What it turns on.
    """

    name: str
    shut: Pose
    size: tuple[float, ...]
    handle: tuple[Shape, ...]
    slide: tuple[float, ...] = ()
    hinge: Hinge | None = None

    def __post_init__(self) -> None:
        if bool(len(self.slide)) == bool(self.hinge):
            raise InputError(f"the door {self.name!r} needs either a slide or a hinge")

    @cached_property
    def lever(self) -> float:
        """Metres that the handle goes for each unit of the joint: 1 on a rail, else its radius."""
        if self.hinge is None:
            return 1.0
        return float(np.linalg.norm(self.hinge.radial(np.array(self.handle[0].pose.position))))

    @cached_property
    def travel(self) -> float:
        """Metres that the handle goes from shut to fully open."""
        if self.hinge is None:
            return float(np.linalg.norm(self.slide))
        return abs(self.hinge.angle) * self.lever

    def pose_at(self, share_open: float) -> Pose:
        """The door's frame in the world, from 0 (shut) to 1 (fully open).

        Args:
            share_open: The share of its travel that it has gone.
        """
        if hinge := self.hinge:
            return self.shut @ turn_about(hinge.position, hinge.axis, share_open * hinge.angle)
        return self.shut @ Pose(share_open * part for part in self.slide)

    def share_open(self, pose: Pose) -> float:
        """How far open it is, 0 to 1, when its frame is at `pose` in the world.

        On a hinge, the angle is the least-squares fit to points round the panel's centre:
        atan2(sum axis . (p x p'), sum p . p'), with p and p' taken from the axis.

        Args:
            pose: As it is tracked. What the joint does not allow is ignored.
        """
        moved = self.shut.inverse() @ pose
        if self.hinge is None:
            share = np.dot(moved.position, self.slide) / np.dot(self.slide, self.slide)
            return float(np.clip(share, 0, 1))
        points, middle = _SPREAD * np.vstack([np.eye(3), -np.eye(3)]), self.hinge.angle / 2
        shut = self.hinge.radial(points)
        now = self.hinge.radial(points @ moved.matrix()[:3, :3].T + moved.position)
        angle = math.atan2(np.cross(shut, now).sum(axis=0) @ self.hinge.axis, (shut * now).sum())
        share = (middle + math.remainder(angle - middle, math.tau)) / self.hinge.angle
        return min(max(share, 0.0), 1.0)

    def in_words(self, share_open: float) -> str:
        """How far open that is, for a message: in degrees, or on a rail in per cent.

        Args:
            share_open: From 0 to 1.
        """
        if self.hinge is None:
            return f"{share_open:.0%}"
        return f"{math.degrees(share_open * abs(self.hinge.angle)):.0f}°"

    def shapes_at(self, pose: Pose) -> tuple[Shape, ...]:
        """The panel and the handle's parts: ``NAME``, ``NAME.handle``, ``NAME.handle_2``, ...

        Args:
            pose: The door's frame in the world.
        """
        parts: list[Shape] = [Box(self.name, self.size, pose=pose)]
        for number, part in enumerate(self.handle, 1):
            name = f"{self.name}.handle" + (f"_{number}" if number > 1 else "")
            parts.append(replace(part, name=name, pose=pose @ part.pose))
        return tuple(parts)
