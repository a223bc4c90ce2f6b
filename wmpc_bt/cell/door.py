"""A sliding door."""

from dataclasses import dataclass, replace

import numpy as np

from wmpc_base.pose import Pose
from wmpc_bt.world.shapes import Box, Shape


@dataclass(frozen=True, kw_only=True)
class Door:
    """A panel with a handle, on a straight rail. It is tracked under its name.

    The door's own frame is that of its panel's centre.

    Attributes:
        name: Also the name of its panel among the obstacles.
        shut: The door's frame in the world, when it is shut.
        size: The panel's full extents, in metres.
        handle: Shapes in the door's frame. The first is the one to grasp.
        slide: The displacement from shut to fully open, in metres in the door's frame.
    """

    name: str
    shut: Pose
    size: tuple[float, ...]
    handle: tuple[Shape, ...]
    slide: tuple[float, ...]

    def pose_at(self, share_open: float) -> Pose:
        """The door's frame in the world, from 0 (shut) to 1 (fully open).

        Args:
            share_open: The share of its `slide` that it has travelled.
        """
        return self.shut @ Pose(share_open * part for part in self.slide)

    def share_open(self, pose: Pose) -> float:
        """How far open it is, 0 to 1, when its frame is at `pose` in the world.

        Args:
            pose: As it is tracked. What lies off the rail is ignored.
        """
        moved = (self.shut.inverse() @ pose).position
        return float(np.clip(np.dot(moved, self.slide) / np.dot(self.slide, self.slide), 0, 1))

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
