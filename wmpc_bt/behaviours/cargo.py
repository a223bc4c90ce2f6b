"""Carrying an object with all that lies on it or in it: level, and gently."""

import logging
import math
from collections.abc import Collection
from dataclasses import replace

import numpy as np

from wmpc_base.pose import Array, Pose
from wmpc_bt.behaviours.node import CannotProceed, Refused
from wmpc_bt.behaviours.port import port
from wmpc_bt.behaviours.sight import support_graph, unseen
from wmpc_bt.cell.cargo import Cargo
from wmpc_bt.cell.cell import Cell
from wmpc_bt.grasping.cargo import cargo_of, default_tilt, most_acceleration
from wmpc_bt.grasping.errors import Loaded
from wmpc_bt.grasping.solids import axes
from wmpc_bt.planning.waypoint import Waypoint

_log = logging.getLogger(__name__)
UPRIGHT = port(
    float,
    "The most that it may tilt on the way, in rad. By default 0.05 for a cup and for anything with "
    "cargo, and else no limit.",
    optional=True,
    within=(0.02, 3.1416),
)
_SHARE = 0.8  # of the limit on tilt that the planner gets; the rest is for slip and tracking
_PLANNED = (0.01, 1.5)  # rad; the range of `Waypoint.upright`
_WARY = 1.5  # m/s² with an object that has slipped out before
_TOPPLED = 0.3  # rad


def take_along(cell: Cell, name: str, pose: Pose) -> None:
    """Attach an object to the cell's tool, with its cargo.

    Args:
        cell: The cell.
        name: The object's.
        pose: Its pose in the tool frame.
    """
    cell.workspace.detach()
    graph = support_graph(cell)
    try:
        pieces, slope = cargo_of(graph, name)
    except Loaded as error:
        raise CannotProceed(f"cannot lift {name}: {error}") from None
    for piece in pieces:
        if why := unseen(piece.name, cell.workspace.track(piece.name)):
            _log.warning("%s, so it is only taken to go along with %s", why, name)
    shape = graph.shapes[name]
    own = (piece.at(shape.pose.inverse() @ piece.pose) for piece in pieces)
    cargo = Cargo(own, axes(shape.pose)[2], default_tilt([shape, *pieces]), slope)
    cell.workspace.attach(name, pose, cargo)


def with_care(cell: Cell, legs: list[Waypoint], start: Pose) -> list[Waypoint]:
    """A move's waypoints with the limits that what is held needs.

    Args:
        cell: The cell.
        legs: In order.
        start: The tool's pose before the first, in the world frame.

    Raises:
        Refused: A waypoint itself would tilt the load too far.
    """
    held, cargo = cell.workspace.held, cell.workspace.cargo
    if held and held.name in cell.workspace.dropped:
        legs = [replace(leg, acceleration=min(leg.acceleration or _WARY, _WARY)) for leg in legs]
    if held is None or (limit := cargo.most_tilt) is None or limit > _PLANNED[1]:
        return legs
    # The object may have turned in the fingers, and a move may or may not correct for that.
    ups = np.array([axes(held.pose) @ cargo.up, axes(cell.workspace.lifted_from)[2]])
    gentle = most_acceleration(cargo.slope, limit) if cargo.pieces else None
    before, careful = axes(start)[2], []
    for leg in legs:
        pose = leg.target if isinstance(leg.target, Pose) else cell.robot.tool_pose(leg.target)
        up = axes(pose)[2]
        tilt, upright = _angle(ups, up), leg.upright
        if tilt > limit and cargo.binding_tilt is not None:
            raise Refused(
                f"the move would tilt {held.name} by {tilt:.2f} rad, and it is to stay upright "
                f"within {limit:g}; to allow that, give Pick a greater upright"
            )
        if max(tilt, _angle(ups, before)) <= limit and not leg.straight:
            room = max(_SHARE * limit - tilt, _angle(before, up) + _PLANNED[0])
            upright = min(round(room, 3), upright or _PLANNED[1])
        acceleration = min(filter(None, (gentle, leg.acceleration)), default=None)
        careful.append(replace(leg, upright=upright, acceleration=acceleration))
        before = up
    return careful


def spilt(cell: Cell, name: str, pieces: Collection[tuple[str, Array]]) -> str:
    """Why an object that was let go does not bear its cargo as before; empty if it does.

    Args:
        cell: The cell.
        name: The object's.
        pieces: The name of each, and the unit vector (3,) of its frame that was up.
    """
    if not pieces:
        return ""
    graph = support_graph(cell)
    there = graph.cargo(name)
    for piece, up in pieces:
        if why := unseen(piece, cell.workspace.track(piece)):
            return f"{why}, so it is not known to be still with {name}"
        if piece not in there:
            return f"{piece} is no longer on or in {name}"
        if not graph.containers(piece) and _angle(up, axes(graph.shapes[piece].pose)[2]) > _TOPPLED:
            return f"{piece} has toppled on {name}"
    return ""


def _angle(one: Array, other: Array) -> float:
    """The least angle (rad) from one or several unit vectors to another."""
    return math.acos(min(max(float(np.max(one @ other)), -1.0), 1.0))
