"""The straight retreat from a grasp or a release."""

from collections.abc import Sequence

import numpy as np

from wmpc_base.pose import Array, Pose
from wmpc_bt.cell.layout import Layout
from wmpc_bt.grasping.hand import Hand
from wmpc_bt.grasping.seating import load_contacts
from wmpc_bt.grasping.solids import (
    NEAR,
    UP,
    axes,
    bottom,
    footprint,
    nearby,
    room_in,
    top,
    unit,
)
from wmpc_bt.planning.ik import inverse_kinematics
from wmpc_bt.planning.waypoint import Waypoint
from wmpc_bt.world.distance import signed_distance
from wmpc_bt.world.shapes import Cup, Shape, Sphere
from wmpc_bt.world.world import World

SKIM = 0.025  # m above its support at which an object is carried under a roof
_WALL = 0.3  # m; a neighbour that is higher is left sideways, and not over its top
_HAND = 0.25  # m from the tool point, about, beyond which nothing is near the gripper


def over_rim(layout: Layout) -> float:
    """Metres from a cup's rim to the bottom of an object that is clear of it.

    Args:
        layout: The cell.
    """
    return max(0.03, layout.near + 0.005)


def height_to_clear(layout: Layout, shape: Shape, obstacles: Sequence[Shape]) -> float:
    """Metres by which to raise an object, to be above the cups round it and its close neighbours.

    Args:
        layout: The cell.
        shape: The object, where it stands in the world frame.
        obstacles: All else that is there.
    """
    foot, centre, obstacles = (
        bottom(shape),
        shape.pose.position,
        nearby(shape, obstacles, layout.near),
    )
    reach = footprint(shape) + layout.near
    tops = [top(cup) for cup in obstacles if isinstance(cup, Cup) and room_in(cup, shape) > -NEAR]
    for other in obstacles:
        if foot + NEAR < top(other) < foot + _WALL and signed_distance(other, centre)[0][0] < reach:
            tops.append(top(other))
    return max((height + over_rim(layout) - foot for height in tops), default=0.0)


def retreat_path(
    layout: Layout, world: World, start: Pose, opening: float, distance: float
) -> list[Waypoint]:
    """Straight legs from a tool pose to the open, on which present contacts may go on.

    Args:
        layout: The cell.
        world: The obstacles, and what is held.
        start: The tool's pose, in the world frame.
        opening: The gripper's opening, in metres.
        distance: Metres to lift a held object, or to back an empty gripper off along its axis.
    """
    load = [piece.at(start @ piece.pose) for piece in world.held]
    hand = Hand(layout.robot, opening)
    around = nearby(Sphere("", _HAND, pose=start), world.obstacles, layout.near)
    gaps = hand.gaps([start], around)
    at_fingers = {
        name for (part, name), gap in gaps.items() if part == "fingers" and gap < layout.near
    }
    touch = tuple(pair for pair, gap in gaps.items() if gap < layout.near)
    # What was just let go may seem to jump or to bounce, and the gripper only moves away from it.
    if not load and "gripper" in hand.parts:
        touch += tuple(("gripper", name) for name in sorted(at_fingers))
    out = _out_of_place(layout, start)
    if not load:
        steps = _backing_off(layout, start, distance) if out is None else [out]
    else:
        touch += load_contacts(load, world.obstacles, layout.near)
        distance = max(distance, height_to_clear(layout, load[0], world.obstacles))
        steps = [distance * UP] if out is None else [SKIM * UP, SKIM * UP + out]
    return [
        Waypoint(start.shifted(step), id=("out", number), straight=True, touch=touch)
        for number, step in enumerate(steps)
    ]


def _backing_off(layout: Layout, start: Pose, distance: float) -> list[Array]:
    """Shifts (m) back along the tool's axis; or, where that leaves the arm's reach, upwards."""
    back = -axes(start)[:, 2]
    ways = [[distance * back], [SKIM * back, SKIM * back + distance * UP], [distance * UP]]
    for way in ways if back[2] < 0.99 else ():
        if all(inverse_kinematics(layout.robot, start.shifted(step)) is not None for step in way):
            return way
    return ways[0]


def _out_of_place(layout: Layout, tool: Pose) -> Array | None:
    """The remaining shift (m) along a place's entry, if the tool has come in by one."""
    for spot in layout.places.values():
        if spot.entry is not None and axes(tool)[:, 2] @ unit(spot.entry) < -0.5:
            offset, outward = np.subtract(tool.position, spot.position), unit(spot.entry)
            along, length = offset @ outward, float(np.linalg.norm(spot.entry))
            aside = offset - along * outward
            if -0.05 < along < length - 0.01 and np.hypot(*aside[:2]) < 0.04 and 0 < aside[2] < 0.3:
                return (length - along) * outward
    return None
