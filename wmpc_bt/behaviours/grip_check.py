"""Whether the fingers have stopped at the width of what they are taken to hold.

A gripper that stops short of its command says only that. It may have met something else, or its
driver may have lost it on the way, and repeat the last position.
"""

import math
from collections.abc import Iterator, Sequence

from wmpc_base.pose import Pose
from wmpc_bt.cell.cell import Cell
from wmpc_bt.cell.layout import WidthTolerance
from wmpc_bt.grasping.grasps import ParallelGripper
from wmpc_bt.grasping.grip_width import Pinch
from wmpc_bt.grasping.grippers import gripper_of
from wmpc_bt.world.shapes import Shape

_DESCRIBED = WidthTolerance(0.01, 0.01)
# A scan encloses what it sees of a thing, which may be narrower in any place, or partly hidden.
_SCANNED = WidthTolerance(math.inf, 0.02)


def wrong_width(cell: Cell, shape: Shape) -> str:
    """Why the gap of the closed fingers is not that of an object; empty if it is.

    Args:
        cell: The cell. A suction cup has no width, and gets no objection.
        shape: The object, at its pose in the world frame.
    """
    gripper, tool = gripper_of(cell.robot), cell.workspace.tool_pose()
    if tool is None or not isinstance(gripper, ParallelGripper):
        return ""
    gap = gripper.pad_gap(cell.gripper.state().width)
    return _objection(cell, shape.name, Pinch(gripper, tool, [shape], gap), gap)


def unexplained_width(cell: Cell) -> str:
    """Why the gap of the closed fingers is that of no object or handle that is between them.

    Args:
        cell: The cell.

    Returns:
        Empty if one accounts for it, or if none is known to be there.
    """
    gripper, tool = gripper_of(cell.robot), cell.workspace.tool_pose()
    if tool is None or not isinstance(gripper, ParallelGripper):
        return ""
    gap, widest = gripper.pad_gap(cell.gripper.state().width), gripper.max_opening
    bodies = _near(cell, tool @ gripper.middle(gap), widest)
    pinches = ((name, Pinch(gripper, tool, shapes, gap)) for name, shapes in bodies)
    whys = [_objection(cell, name, one, gap) for name, one in pinches if one.is_between(widest)]
    return whys[0] if whys and all(whys) else ""


def _near(cell: Cell, grip: Pose, reach: float) -> Iterator[tuple[str, Sequence[Shape]]]:
    """The objects and handles that may come within `reach` metres of a pose, by name."""
    workspace = cell.workspace
    for name in (*workspace.object_names(), *cell.doors):
        if name in cell.fixed or (track := workspace.track(name)) is None:
            continue
        if name in cell.doors:
            shapes = [part.at(track.pose @ part.pose) for part in cell.doors[name].handle]
        else:
            shapes = [workspace.shape(name).at(track.pose)]
        if any(grip.distance_to(s.pose) < reach + math.hypot(*s.half_size()) for s in shapes):
            yield name, shapes


def _objection(cell: Cell, name: str, pinch: Pinch, gap: float) -> str:
    usual = _DESCRIBED if name in cell.objects or name in cell.doors else _SCANNED
    narrower, wider = cell.width_tolerances.get(name) or cell.width_tolerance or usual
    least, most = pinch.widths()
    if gap > pinch.flare * most + wider:
        width, cause = most, "something else stops them, or their driver has lost the gripper"
    elif gap < least - narrower and all(gap < w - narrower for w in pinch.turned_widths()):
        width, cause = least, "they have only an edge of it, or something else"
    else:
        return ""
    what = f"the handle of {name}" if name in cell.doors else name
    return (
        f"the fingers stopped at {gap:.3f} m, but {what} is {width:.3f} m wide there, so {cause}; "
        "if it is soft or its size is rough, widen its width_tolerance, or the scene's"
    )
