"""Grasp candidates, and those that a parallel gripper has for a shape."""

import math
from dataclasses import dataclass
from itertools import permutations, product

import numpy as np

from wmpc_base.pose import Array, Pose
from wmpc_bt.cell.grip_judge import GripJudge, GripSettings
from wmpc_bt.grasping.errors import Refusal
from wmpc_bt.grasping.solids import UP, axes, bottom, cross, heading, pose_of, yaw
from wmpc_bt.world.shape import Shape, Symmetry

_PITCHES = (0.0, 0.4, 0.8)  # rad downwards, from the side: the wrist is thicker than low objects
_SPARE = 2 + len(_PITCHES)  # the rank of the first grasps that hold less well than those
_SHIFT = 0.01  # m by which another grasp has to differ, to be worth a try
_SHALLOW = 0.006  # m that the tool point is inside an object, at least


@dataclass(frozen=True)
class Grasp:
    """A grasp candidate.

    Attributes:
        pose: Of the tool, in the world. It comes in along its Z and closes along its Y.
        width: Of the object between the fingers, in metres.
        side: "above" or "side".
        rank: A lower rank holds better, or suits more placements.
        play: Metres by which the tool may be off it; None if the opening decides that.
    """

    pose: Pose
    width: float
    side: str
    rank: int
    play: float | None = None


class ParallelGripper:
    """A `GripperModel` for two fingers that open to `max_opening` metres.

    It takes a shape as the box, cylinder or sphere that bounds it. A subclass may set its sizes.
    """

    depth = 0.025  # m from an object's end to the tool point
    side_depth = 0.035  # m that the tool point may go into an object, with the palm still clear
    tips = 0.028  # m that the tool point stays above the support, to leave room for the fingertips
    play = 0.006  # m by which the open fingers are wider than the object, at least
    grasp_room, release_room = 0.045, 0.03  # m by which they open wider than the object
    lean = 0.0  # rad by which an open finger's linkage leans out; 0 for fingers that slide
    flare = 1.0  # the most by which the gap at the tips is multiplied, over that on the object

    def __init__(self, max_opening: float) -> None:
        self.max_opening = max_opening

    def grasps(self, shape: Shape, facing: float = 0.0) -> list[Grasp]:
        """From above and from the side. What is round is offered every 30 degrees.

        Args:
            shape: At its pose in the world frame.
            facing: The heading (rad) from which the candidates round a symmetric shape start.
        """
        half, grasps, widest = shape.half_size(), list[Grasp](), self.max_opening
        for frame in _frames(shape, facing):
            for (into, across), sign, flip in product(permutations(range(3), 2), (1, -1), (1, -1)):
                inward, closing = sign * frame[:, into], flip * frame[:, across]
                sizes = half[[into, across, 3 - into - across]]
                # A finger cannot get under what stands on a support.
                if inward[2] < 0.7 and abs(closing[2]) < 0.7 and 2 * sizes[1] + self.play <= widest:
                    take = self._from_above if inward[2] < -0.7 else self._from_side
                    grasps += take(shape, inward, closing, sizes)
        if not grasps:
            width = 2 * half[np.abs(axes(shape.pose)[2]) < 0.7].min()
            raise Refusal(f"at {width:.3f} m it is too wide for fingers that open to {widest:g} m")
        return grasps

    def opening_to_grasp(self, width: float) -> float:
        return min(width + self.grasp_room, self.max_opening)

    def opening_to_release(self, width: float) -> float:
        return min(width + self.release_room, self.max_opening)

    def least_opening(self, width: float) -> float:
        return min(width + self.play, self.max_opening)

    def tips_raised(self, width: float) -> float:
        """Metres by which the fingertips reach less far at an opening (m) than they can."""
        return 0.0

    def middle(self, gap: float) -> Pose:
        """The frame midway between pads that are `gap` metres apart, in the tool frame."""
        return Pose()

    def pad_gap(self, width: float) -> float:
        """Metres between the pads at an opening of `width` metres."""
        return width

    def judge(self, settings: GripSettings | None = None) -> GripJudge:
        return GripJudge(self.max_opening, settings)

    def _from_above(self, shape: Shape, inward: Array, closing: Array, half: Array) -> list[Grasp]:
        depth, width, length = half
        point = shape.pose.position - inward * max(depth - self.depth, 0.0)
        # Over something lower than that, it goes down as far as the fingertips allow.
        least = max(min(self.tips, 2 * depth), self.tips - self.tips_raised(2 * width))
        point[2] = max(point[2], bottom(shape) + least)
        # A lying rod that is held by its end can be stood in a cup, so its ends rank first.
        is_rod = shape.symmetry is not Symmetry.NONE and length > 2 * self.depth > depth
        end = (length - self.depth) * cross(closing, inward)
        points = [(point + end, 0), (point - end, 0), (point, 1)] if is_rod else [(point, 0)]
        # These are for when a neighbour or cargo is in the way of the first.
        if not is_rod and length > self.depth + _SHIFT:
            points += [(point + share * end, _SPARE) for share in (0.5, -0.5)]
            points += [(point + share * end, _SPARE + 1) for share in (1, -1)]
        spare = (point - shape.pose.position) @ inward + depth - _SHALLOW
        if spare > _SHIFT / 2 and shape.symmetry is not Symmetry.SPHERICAL:
            points.append((point - spare * inward, _SPARE))
        return [Grasp(tool_pose(inward, closing, p), 2 * width, "above", k) for p, k in points]

    def _from_side(self, shape: Shape, inward: Array, closing: Array, half: Array) -> list[Grasp]:
        depth, width, height = half
        point = shape.pose.position - inward * max(depth - self.side_depth, 0.0)
        upward = cross(closing, inward)
        upward *= np.sign(upward @ UP)
        point += upward * max(height - self.depth, 0.0)
        pitched = enumerate((math.cos(a) * inward - math.sin(a) * upward for a in _PITCHES), 2)
        grasps = [Grasp(tool_pose(z, closing, point), 2 * width, "side", k) for k, z in pitched]
        if shape.symmetry is Symmetry.SPHERICAL:
            return grasps
        # Over an edge at 45°, the fingertips clear the table also once it is tipped onto its end.
        back, up = (max(size - self.depth, self.tips - size) for size in (depth, height))
        edge = shape.pose.position - back * inward + up * upward
        if max(back - depth, up - height) < _SHALLOW / 2:
            diagonal = (inward - upward) / math.sqrt(2)
            grasps.append(Grasp(tool_pose(diagonal, closing, edge), 2 * width, "side", _SPARE + 2))
        return grasps


def _frames(shape: Shape, facing: float) -> list[Array]:
    """The rotations of the boxes that fit round the shape. A small tilt is taken as none."""
    frame = axes(shape.pose)
    upright = int(np.abs(frame[2]).argmax())
    if shape.symmetry is Symmetry.NONE:
        if abs(frame[2, upright]) < 0.995:
            return [frame]
        level = yaw(heading(frame[:, (upright + 1) % 3]))
        return [np.roll(level, upright + 1, axis=1)]
    if shape.symmetry is Symmetry.SPHERICAL or abs(frame[2, 2]) > 0.995:
        return [yaw(facing + step * math.pi / 6) for step in range(3)]
    axis = frame[:, 2]
    across = yaw(heading(axis))[:, 1]
    return [np.column_stack([cross(across, axis), across, axis])]


def tool_pose(inward: Array, closing: Array, position: Array) -> Pose:
    """A pose of the tool, in the frame of the three vectors.

    Args:
        inward: (3,). The unit vector along which it points: its Z.
        closing: (3,). The unit vector along which its fingers close: its Y.
        position: (3,), in metres.
    """
    return pose_of(np.column_stack([cross(closing, inward), closing, inward]), position)
