"""Holding an object out to a hand."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from wmpc_base.pose import Array, Pose, turn_about
from wmpc_bt.grasping.errors import Refusal
from wmpc_bt.grasping.reach import ApproachPath
from wmpc_bt.grasping.solids import axes, heading, pose_of, yaw
from wmpc_bt.world.distance import signed_distance
from wmpc_bt.world.shape import Symmetry
from wmpc_bt.world.shapes import Shape

GAP = 0.03  # m from a hand to the object that is held out to it
_LEAST_LENGTH = 0.05  # m from the tool point to the free end, to keep a hand off the fingers
_ENCLOSED = 0.005  # m; a hand whose centre is this near to an object is all round it
_STIFF = 3.0  # s of travel; the cost of fingers that close along the way to the person
_PITCHES = (0.0, 0.6, 1.1, 1.5)  # rad by which an end that hangs down is raised towards a far hand
_TURNS = [math.tau * step / 12 for step in range(12)]


class FreeEnd(NamedTuple):
    """The end of a held object that stands furthest out of the gripper, in the world frame.

    Attributes:
        point: (3,). Its middle, in metres.
        outward: (3,). The unit vector along which it points.
        length: How far it stands out beyond the tool point along that, in metres.
    """

    point: Array
    outward: Array
    length: float


def free_end(shape: Shape, tool: Pose) -> FreeEnd:
    """Where a hand can take hold of an object.

    Args:
        shape: The object, at its pose in the world frame.
        tool: The pose of the tool that holds it.
    """
    centre, ahead = np.array(shape.pose.position), axes(tool)[:, 2]
    own = {Symmetry.NONE: [0, 1, 2], Symmetry.AXIAL: [2], Symmetry.SPHERICAL: []}[shape.symmetry]
    ways = [sign * axes(shape.pose)[:, axis] for axis in own for sign in (1, -1)]
    ways = [way for way in ways if way @ ahead > -0.5]
    # Along the tool's own axis is for what is round there. A box's corner is no end to hold.
    ways += [ahead] * all(way @ ahead < 0.7 for way in ways)
    points = (centre + shape.extent(way) * way for way in ways)
    ends = (FreeEnd(p, w, (p - tool.position) @ w) for p, w in zip(points, ways, strict=True))
    return max(ends, key=lambda end: end.length)


def gap_to_hand(shape: Shape, hand: Shape) -> tuple[float, Array | None]:
    """How far a hand is from an object, and on which side of it.

    Args:
        shape: The object, at its pose in the world frame.
        hand: The same.

    Returns:
        The gap in metres, which is negative where the hand encloses a part of the object; and the
        object's unit normal (3,) towards the hand's centre, or None if that is at the object.
    """
    (distance,), (normal,) = signed_distance(shape, hand.pose.position)
    return distance - hand.extent(-normal), normal if distance > _ENCLOSED else None


def paths_to_offer(
    held: Shape, tool: Pose, hand: Shape, distance: float, opening: float
) -> Iterator[list[ApproachPath]]:
    """Paths that bring an object's free end up to a hand, and stop `GAP` short of it.

    Those cost least on which a pull away from the robot's base swivels the object in the fingers,
    since the cameras can see that. Later groups point it outwards, for a hand that is high or far.

    Args:
        held: The object, at its pose in the tool frame.
        tool: A pose of the tool at which the object has the side up that is to stay up.
        hand: At its pose in the world frame.
        distance: Metres from the end of a path to its start.
        opening: The gripper's opening once it has let go, in metres.

    Raises:
        Refusal: Too little of the object stands out of the fingers.
    """
    end = free_end(held.at(tool @ held.pose), tool)
    if end.length < _LEAST_LENGTH:
        raise Refusal(
            f"it stands only {end.length:.3f} m out beyond the tool point, and a hand needs "
            f"{_LEAST_LENGTH:g} m to keep clear of the fingers"
        )
    # Once it is let go, the object is an obstacle that is still between the fingers.
    let_go = ("fingers", held.name), ("gripper", held.name)
    touch = (held.name, hand.name), ("fingers", hand.name), *let_go
    away, across, _ = yaw(heading(hand.pose.position)).T
    for pitch in _PITCHES if end.outward[2] < -0.7 else _PITCHES[:1]:
        paths, raised = [], axes(turn_about(across, -pitch))
        for turn in (raised @ yaw(angle) for angle in _TURNS):
            outward = turn @ end.outward
            point = hand.pose.position - (hand.extent(-outward) + GAP) * outward
            offer = pose_of(turn @ axes(tool), point + turn @ (tool.position - end.point))
            poses = (offer.shifted(-distance * outward), offer)
            penalty = _STIFF * abs(float(axes(offer)[:, 1] @ raised @ away))
            paths.append(ApproachPath(poses, opening, touch, penalty=penalty))
        yield paths
