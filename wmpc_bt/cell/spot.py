"""A named place of a cell."""

import math
from dataclasses import dataclass, field, replace
from typing import Self

from wmpc_base.errors import InputError
from wmpc_base.pose import Pose, finite

MOST_TURN = math.radians(2)  # rad by which an object may be off the attitude of its place
TOLERANCES = (0.0005, 0.5)  # m


@dataclass(frozen=True, kw_only=True)
class Spot:
    """A named place where one object can stand. Metres, in the world frame.

    Attributes:
        position: The point of the supporting surface that is under the object's centre, or under
            a mesh's origin.
        entry: For a place under a roof: from it to a point in the open, from which an object
            is brought in on a straight line. None for a place that is reached from above.
        orientation_xyzw: The attitude that the object must have there, within `MOST_TURN`, or one
            that its shape cannot be told from. None for any.
        tolerance: How far to the side the object may be; None for the usual.
        pattern: The name of the pattern that it is a slot of; else empty.
        moves_with: The name of the tracked body that carries it; else empty.
        carrier_pose: The pose of that body for which the other attributes are given.
    """

    name: str
    position: tuple[float, ...]
    entry: tuple[float, ...] | None = None
    orientation_xyzw: tuple[float, ...] | None = None
    tolerance: float | None = None
    pattern: str = ""
    moves_with: str = ""
    carrier_pose: Pose = field(default_factory=Pose)

    def __post_init__(self) -> None:
        object.__setattr__(self, "position", finite(self.position, 3, f"position of {self.name!r}"))
        if self.entry is not None:
            entry = finite(self.entry, 3, f"entry of {self.name!r}")
            if math.hypot(*entry) < 0.001:
                raise InputError(f"entry of {self.name!r} is {list(entry)}; expected 1 mm or more")
            object.__setattr__(self, "entry", entry)
        if self.orientation_xyzw is not None:
            object.__setattr__(self, "orientation_xyzw", self.pose.orientation_xyzw)
        least, most = TOLERANCES
        if self.tolerance is not None and not least <= self.tolerance <= most:
            expected = f"expected {least:g} to {most:g} metres"
            raise InputError(f"tolerance of {self.name!r} is {self.tolerance}; {expected}")

    @property
    def pose(self) -> Pose:
        """Its position, with its attitude if it has one."""
        return Pose(self.position, self.orientation_xyzw or (0, 0, 0, 1))

    def moved(self, motion: Pose) -> Self:
        """The place after a rigid motion.

        Args:
            motion: Takes each pose in the world frame to `motion @ pose`.
        """
        pose, turn = motion @ self.pose, Pose(orientation_xyzw=motion.orientation_xyzw)
        return replace(
            self,
            position=pose.position,
            entry=self.entry and (turn @ Pose(self.entry)).position,
            orientation_xyzw=self.orientation_xyzw and pose.orientation_xyzw,
            carrier_pose=motion @ self.carrier_pose,
        )

    def carried_to(self, pose: Pose) -> Self:
        """The place when the body that it `moves_with` is at a pose.

        Args:
            pose: Of that body, in the world frame.
        """
        return self.moved(pose @ self.carrier_pose.inverse())
