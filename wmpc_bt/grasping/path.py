"""The straight way in to a grasp, a placement or a handle."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

from wmpc_base.pose import Array, Pose
from wmpc_bt.grasping.solids import Touch

LEAST_GAP = 0.002  # m from the gripper's spheres to what it is not to touch


@dataclass(frozen=True)
class ApproachPath:
    """The straight lines from a pre-grasp or pre-place pose to the target.

    Attributes:
        poses: Tool poses in the world frame: the first in the open, the last at the target.
        opening: The widest gap between the fingers on it, in metres.
        touch: The contacts that it calls for.
        then: A pose that the arm must be able to go on to, taking the target along.
        top_speed: Of the tool at the first pose, in m/s, with the joints at their speed limits.
        penalty: A cost, in seconds of travel, against the other paths of its group.
        postures: Approximate joint positions (n,) along it, in rad. The search fills this in.
        play: Metres by which the tool may be off it without a contact, if its geometry says.
        width: Of the object between the fingers, in metres, on a path to a grasp.
        least_opening: Metres to which the search may narrow `opening`; None if it may not.
        least_gap: Metres that the gripper needs to what stands beside it.
        load: The names of what goes along to `then`.
        label: What a message calls it among the other candidates; may be empty.
        sets_down: It leads to a placement. The search works out what the load comes near.
        exact: The held object's pose in the fingers has to be measured before it is taken.
        creep: For an insertion, the speed (m/s) of each of its last legs. Force guards those.
    """

    poses: tuple[Pose, ...]
    opening: float
    touch: Touch
    then: Pose | None = None
    top_speed: float = 1.0
    penalty: float = 0.0
    postures: tuple[Array, ...] = field(default=(), compare=False)
    play: float | None = None
    width: float = 0.0
    least_opening: float | None = None
    least_gap: float = LEAST_GAP
    load: tuple[str, ...] = ()
    label: str = ""
    sets_down: bool = False
    exact: bool = False
    creep: tuple[float, ...] = ()


def along(poses: tuple[Pose, ...], step: float) -> Iterator[Pose]:
    """Poses on the lines through some that differ only in position.

    Args:
        poses: In order, in any one frame.
        step: The most (m) between two of the result.
    """
    yield poses[0]
    for start, end in pairwise(poses):
        count = max(math.ceil(start.distance_to(end) / step - 1e-6), 1)
        for k in range(1, count + 1):
            yield start.shifted(np.subtract(end.position, start.position) * k / count)


def frames_along(poses: tuple[Pose, ...], step: float) -> Array:
    """As `along`, as transforms (k, 4, 4)."""
    points = [np.array([poses[0].position])]
    for start, end in pairwise(poses):
        count = max(math.ceil(start.distance_to(end) / step - 1e-6), 1)
        points.append(np.linspace(start.position, end.position, count + 1)[1:])
    frames = np.tile(poses[0].matrix(), (sum(map(len, points)), 1, 1))
    frames[:, :3, 3] = np.vstack(points)
    return frames
