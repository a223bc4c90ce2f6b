"""The straight retreat from a grasp or a release."""

import numpy as np

from wmpc_base.pose import Array, Pose
from wmpc_bt.cell.layout import Layout
from wmpc_bt.grasping.hand import Hand
from wmpc_bt.grasping.solids import NEAR, UP, axes, bottom, contacts, room_in, top, unit
from wmpc_bt.planning.waypoint import Waypoint
from wmpc_bt.world.shapes import Cup
from wmpc_bt.world.world import World

SKIM = 0.025  # m above its support at which an object is carried under a roof


def over_rim(layout: Layout) -> float:
    """Metres from a cup's rim to the bottom of an object that is clear of it.

    Args:
        layout: The cell.
    """
    return max(0.03, layout.near + 0.005)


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
    held = world.held[0].at(start @ world.held[0].pose) if world.held else None
    gaps = Hand(layout.robot, opening).gaps([start], world.obstacles)
    touch = tuple(pair for pair, gap in gaps.items() if gap < layout.near)
    out = _out_of_place(layout, start)
    if held is None:
        steps = [-distance * axes(start)[:, 2] if out is None else out]
    else:
        touch += contacts(held, world.obstacles, layout.near)
        for cup in world.obstacles:
            if isinstance(cup, Cup) and room_in(cup, held) > -NEAR:
                distance = max(distance, top(cup) + over_rim(layout) - bottom(held))
        steps = [distance * UP] if out is None else [SKIM * UP, SKIM * UP + out]
    return [
        Waypoint(start.shifted(step), id=("out", number), straight=True, touch=touch)
        for number, step in enumerate(steps)
    ]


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
