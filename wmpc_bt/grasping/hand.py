"""The gripper on its own: what it would be near at a tool pose, whatever the arm does."""

from collections.abc import Iterable
from functools import lru_cache
from itertools import accumulate, pairwise

import numpy as np

from wmpc_base.pose import Pose
from wmpc_bt.robot.model import Robot
from wmpc_bt.world.cover import moved_spheres
from wmpc_bt.world.distance import signed_distance
from wmpc_bt.world.shapes import Shape


class Hand:
    """The parts of a robot that move with its tool.

    Args:
        robot: The arm with its gripper.
        opening: The gripper's opening, in metres.

    Attributes:
        parts: Their spheres (count, 4) in the tool frame, by name.
        spheres: All of those in one array. A robot with no such part has a point at its tool.
        rows: By name, where each part is in that.
    """

    def __init__(self, robot: Robot, opening: float) -> None:
        frames, from_tool = robot.frames(robot.home), robot.tool_pose(robot.home).inverse()
        self.parts = {}
        for body in robot.bodies:
            if body.frame >= len(robot.chain.axes):
                in_tool = from_tool @ Pose.from_matrix(frames[body.frame])
                spheres = body.spheres_at(opening / (robot.max_opening or 1.0))
                self.parts[body.name] = moved_spheres(spheres, in_tool.matrix())
        self.spheres = np.vstack([*self.parts.values()] or [np.zeros(4)])
        ends = pairwise([0, *accumulate(map(len, self.parts.values()))])
        self.rows = {name: slice(*pair) for name, pair in zip(self.parts, ends, strict=True)}

    def gaps(self, poses: Iterable[Pose], shapes: Iterable[Shape]) -> dict[tuple[str, str], float]:
        """The least distance (m) from each part to each shape, over some tool poses.

        Args:
            poses: Of the tool, in the world frame.
            shapes: At their poses in the world frame.
        """
        frames = np.array([pose.matrix()[:3] for pose in poses])
        shapes, found = tuple(shapes), {}
        for part, spheres in self.parts.items():
            centres = spheres[:, :3] @ frames[:, :, :3].transpose(0, 2, 1) + frames[:, None, :, 3]
            for shape in shapes:
                distances = signed_distance(shape, centres)[0].reshape(len(frames), -1)
                found[part, shape.name] = float((distances - spheres[:, 3]).min())
        return found


@lru_cache(maxsize=256)
def hand_of(robot: Robot, opening: float) -> Hand:
    """The `Hand` of a robot at an opening in metres, kept for the next call."""
    return Hand(robot, opening)
