"""The ways in which a parallel gripper can take a box, a cylinder, a cup or a ball."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import permutations, product

import numpy as np

from wmpc_base.pose import Array, Pose
from wmpc_bt.grasping.solids import (
    UP,
    axes,
    bottom,
    cross,
    heading,
    pose_of,
    yaw,
)
from wmpc_bt.world.shape import Shape, Symmetry

_DEPTH = 0.025  # m from an object's end to the tool point
_SIDE_DEPTH = 0.035  # m that the tool point may go into an object, and the palm still be clear
_TIPS = 0.028  # m that the tool point stays above the support, for the finger tips
_PLAY = 0.006  # m by which the open fingers are wider than the object, at least
_PITCHES = (0.0, 0.4, 0.8)  # rad downwards, from the side: the wrist is thicker than low objects


@dataclass(frozen=True)
class Grasp:
    """One way to take an object.

    Attributes:
        pose: Of the tool, in the world. It comes in along its Z and closes along its Y.
        width: Of the object between the fingers, in metres.
        side: "above" or "side".
        rank: A lower rank holds better, or suits more placements.
    """

    pose: Pose
    width: float
    side: str
    rank: int


def grasps_of(shape: Shape, max_opening: float, facing: float = 0.0) -> list[Grasp]:
    """Every grasp of a shape at its pose that the fingers are wide enough for.

    What is round is offered every 30 degrees about the vertical, from the heading `facing` (rad).
    """
    half, grasps = shape.half_size(), list[Grasp]()
    for frame in _frames(shape, facing):
        for (into, across), sign, flip in product(permutations(range(3), 2), (1, -1), (1, -1)):
            inward, closing = sign * frame[:, into], flip * frame[:, across]
            # A finger cannot get under what stands on a support.
            if (
                inward[2] < 0.7
                and abs(closing[2]) < 0.7
                and 2 * half[across] + _PLAY <= max_opening
            ):
                sizes = half[into], half[across], half[3 - into - across]
                take = _from_above if inward[2] < -0.7 else _from_the_side
                grasps += take(shape, inward, closing, sizes)
    return grasps


def narrowest_width(shape: Shape) -> float:
    """The least width (m) across which fingers could close on a shape at its pose."""
    level = np.abs(axes(shape.pose)[2]) < 0.7
    return 2 * float(shape.half_size()[level].min())


def _frames(shape: Shape, facing: float) -> list[Array]:
    """The rotations of the boxes that fit round the shape. What nearly stands level, does."""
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
    """The tool at a position, pointing and closing along two unit vectors."""
    return pose_of(np.column_stack([cross(closing, inward), closing, inward]), position)


def _from_above(
    shape: Shape, inward: Array, closing: Array, sizes: tuple[float, float, float]
) -> Iterator[Grasp]:
    depth, width, length = sizes
    point = shape.pose.position - inward * max(depth - _DEPTH, 0.0)
    point[2] = max(point[2], bottom(shape) + _TIPS)
    # A lying rod that is held by its end can be stood in a cup.
    is_rod = shape.symmetry is not Symmetry.NONE and length > 2 * _DEPTH > depth
    ends = (length - _DEPTH) * cross(closing, inward)
    for offset in (ends, -ends) if is_rod else ():
        yield Grasp(tool_pose(inward, closing, point + offset), 2 * width, "above", 0)
    yield Grasp(tool_pose(inward, closing, point), 2 * width, "above", int(is_rod))


def _from_the_side(
    shape: Shape, inward: Array, closing: Array, sizes: tuple[float, float, float]
) -> Iterator[Grasp]:
    depth, width, height = sizes
    point = shape.pose.position - inward * max(depth - _SIDE_DEPTH, 0.0)
    upward = cross(closing, inward)
    upward *= np.sign(upward @ UP)
    point += upward * max(height - _DEPTH, 0.0)
    for rank, pitch in enumerate(_PITCHES, 2):
        pitched = math.cos(pitch) * inward - math.sin(pitch) * upward
        yield Grasp(tool_pose(pitched, closing, point), 2 * width, "side", rank)
