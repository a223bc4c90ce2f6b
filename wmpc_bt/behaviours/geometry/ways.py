"""The straight ways in to a grasp, a placement or a door's handle, in groups from best to worst."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import groupby

import numpy as np

from wmpc_base.pose import Pose
from wmpc_bt.behaviours.geometry.reach import Way
from wmpc_bt.behaviours.geometry.retreat import SKIM, over_rim
from wmpc_bt.behaviours.sight import burden
from wmpc_bt.cell.cell import Cell
from wmpc_bt.cell.door import Door
from wmpc_bt.cell.spot import Spot
from wmpc_bt.grasping.errors import Loaded, Refusal
from wmpc_bt.grasping.grasps import Grasp, grasps_of, narrowest_width, tool_pose
from wmpc_bt.grasping.placements import placements
from wmpc_bt.grasping.relations import is_at
from wmpc_bt.grasping.solids import (
    UP,
    axes,
    bottom,
    contacts,
    extent,
    heading,
    room_in,
    top,
    unit,
)
from wmpc_bt.world.shapes import Cup, Shape
from wmpc_bt.world.world import World

_GRASP_ROOM = 0.045  # m by which the fingers open wider than what they go round
_RELEASE_ROOM = 0.03  # m by which they open to let go
_HANDLE_DEPTH = 0.02  # m from the front of a handle to the tool point, at most


def release_width(cell: Cell, width: float | None = None) -> float:
    """The least gap (m) that surely frees a grip of that width; by default the present grip."""
    width = cell.gripper.state().width if width is None else width
    return min(width + _RELEASE_ROOM, cell.robot.max_opening)


def ways_to_grasp(
    cell: Cell, shape: Shape, side: str, distance: float, tried: Sequence[Pose] = ()
) -> Iterator[list[Way]]:
    """Ways to an object at its pose, from `distance` (m) away. Those like `tried` come last."""
    if shape.name in cell.fixed:
        raise Refusal("the scene lists it as an obstacle")
    if cargo := burden(cell, shape.name):
        raise Loaded(cargo)
    spots = [spot for spot in cell.places.values() if is_at(shape, spot, "on")]
    entry = next((spot.entry for spot in spots if spot.entry), None)
    widest = cell.robot.max_opening
    course = cell.workspace.course(shape.name)  # so that one grasp is square to it
    facing = entry or (course.velocity if course else shape.pose.position)
    grasps = grasps_of(shape, widest, heading(facing))
    if not grasps:
        width = narrowest_width(shape)
        raise Refusal(f"at {width:.3f} m it is too wide for fingers that open to {widest:g} m")
    grasps = [grasp for grasp in grasps if side in ("any", grasp.side)]
    if entry:
        grasps = [grasp for grasp in grasps if axes(grasp.pose)[:, 2] @ unit(entry) < -0.65]

    def order(grasp: Grasp) -> tuple[int, int]:
        return sum(_alike(grasp.pose, pose) for pose in tried), grasp.rank

    def way(grasp: Grasp) -> Way:
        outside = grasp.pose.shifted(entry) if entry else grasp.pose @ Pose((0, 0, -distance))
        opening = min(grasp.width + _GRASP_ROOM, widest)
        lifted = grasp.pose.shifted((SKIM if entry else distance) * UP)
        return Way((outside, grasp.pose), opening, (("fingers", shape.name),), lifted)

    for _, group in groupby(sorted(grasps, key=order), key=order):
        yield [way(grasp) for grasp in group]


def _alike(one: Pose, other: Pose) -> bool:
    """The same fingers on the same spots, either way round."""
    agreement = np.sum(axes(one) * axes(other), axis=0)
    return one.distance_to(other) < 0.02 and abs(agreement[1]) > 0.8 and agreement[2] > 0.95


def ways_to_place(
    cell: Cell,
    world: World,
    tool: Pose,
    target: Shape | Spot,
    relation: str,
    distance: float,
    *,
    may_fall: bool = True,
    width: float | None = None,
) -> Iterator[list[Way]]:
    """Ways to let go of what the world has as held.

    Args:
        cell: The cell.
        world: What to keep clear of.
        tool: A pose of the tool at which the object has the side up that is to stay up.
        target: Where it goes.
        relation: One of `RELATIONS`.
        distance: Metres from the placement to the waypoint above.
        may_fall: A place with nothing under it is accepted.
        width: Of the object between the fingers, in metres; by default their gap now.
    """
    held = world.held[0]
    carried, grip = held.at(tool @ held.pose), held.pose.inverse()
    if held.name == target.name:
        raise Refusal(f"{held.name} is both the object and the target")
    opening, near, obstacles = release_width(cell, width), cell.near, world.obstacles
    cups = [cup for cup in obstacles if isinstance(cup, Cup) and cup.name != target.name]
    cups += [target] if isinstance(target, Cup) else []
    for group in placements(
        carried, tool, target, relation, obstacles, room=near, may_fall=may_fall
    ):
        placed = held.at(group[0])
        rims = [top(cup) for cup in cups if cup is target or room_in(cup, placed) > 0]
        height = max([distance, *(rim + over_rim(cell) - bottom(placed) for rim in rims)])
        ways = []
        for pose in group:
            end = pose @ grip
            poses: tuple[Pose, ...] = (end.shifted(height * UP), end)
            if isinstance(target, Spot) and target.entry:
                poses = (end.shifted(SKIM * UP + target.entry), end.shifted(SKIM * UP), end)
            ways.append(Way(poses, opening, contacts(held.at(pose), obstacles, near)))
        yield ways


def ways_to_handle(
    cell: Cell, door: Door, pose: Pose, share_open: float, distance: float
) -> Iterator[list[Way]]:
    """Ways to the handle of a door at its pose, from which it can be slid to a share open."""
    _, handle, *parts = door.shapes_at(pose)
    frame, thin = axes(door.shut), int(np.argmin(door.size))
    inward = -frame[:, thin] * math.copysign(1, door.handle[0].pose.position[thin])
    point = handle.pose.position - inward * max(extent(handle, inward) - _HANDLE_DEPTH, 0.0)
    slid = np.subtract(door.pose_at(share_open).position, pose.position)
    touch = tuple(("fingers", part.name) for part in (handle, *parts))
    # Fingers that close along the slide push the handle; the others only drag it by friction.
    for across in sorted({0, 1, 2} - {thin}, key=lambda axis: -abs(door.slide[axis])):
        width = 2 * extent(handle, frame[:, across])
        if width < cell.robot.max_opening:
            opening = min(width + _GRASP_ROOM, cell.robot.max_opening)
            ends = [tool_pose(inward, sign * frame[:, across], point) for sign in (1, -1)]
            ways = [Way((end @ Pose((0, 0, -distance)), end), opening, touch) for end in ends]
            yield [replace(way, then=way.poses[-1].shifted(slid)) for way in ways]
