"""Approach paths to a grasp or a placement, in groups from best to worst."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import groupby

import numpy as np

from wmpc_base.pose import Pose
from wmpc_bt.cell.layout import Layout
from wmpc_bt.cell.spot import Spot
from wmpc_bt.grasping.attitudes import foot_of, settled, tipped
from wmpc_bt.grasping.candidates import grasps_of
from wmpc_bt.grasping.destination import Destination
from wmpc_bt.grasping.errors import Refusal
from wmpc_bt.grasping.grasps import Grasp
from wmpc_bt.grasping.grippers import gripper_of
from wmpc_bt.grasping.path import LEAST_GAP, ApproachPath
from wmpc_bt.grasping.placements import PACKED, placements
from wmpc_bt.grasping.retreat import SKIM, height_to_clear
from wmpc_bt.grasping.seating import EXACT, SNUG
from wmpc_bt.grasping.solids import (
    UP,
    axes,
    footprint,
    heading,
    pose_of,
    unit,
)
from wmpc_bt.grasping.support import SLACK, SupportGraph
from wmpc_bt.world.shapes import Cup, Shape
from wmpc_bt.world.world import World

_AHEAD, _LISTED = 3, 25  # pauses before grasps are listed, and grasps for each pause after that
_PAD = 0.012  # m by which the fingers can be off an object's middle, and still hold it
_AT_PLACE = 0.018  # m from a place, within which an object has to come out by its entry
_OFF_RIM = 0.008  # m from the gripper to a cup that moves, at least
_OFF_PACKED = 0.004  # m from the gripper to what is in a bin, where there is a choice of positions
_SCANNED = 0.005  # m more that is left round an object that the cameras do not track
_LEVEL = 0.03  # rad of a target's tilt that are taken as none
_MOST_TILT = {"in": 0.6, "on": 0.15}  # rad, up to which a path is tilted with its target


def paths_to_grasp(
    layout: Layout,
    shape: Shape,
    side: str,
    distance: float,
    velocity: Sequence[float] | None = None,
    tried: Sequence[Pose] = (),
    cargo: Sequence[str] = (),
) -> Iterator[list[ApproachPath]]:
    """Paths to the grasps of an object.

    Args:
        layout: The cell.
        shape: The object, at its pose in the world frame.
        side: "above", "side" or "any".
        distance: Metres from the grasp to the pre-grasp pose.
        velocity: The object's, in m/s, if it moves. One grasp is then square to it.
        tried: Tool poses of grasps that have failed. Grasps like them come last.
        cargo: The names of what is lifted with it.

    Raises:
        Refusal: The gripper cannot take the object at all.
    """
    yield from [[]] * _AHEAD
    entry, gripper = _entry_at(layout, shape), gripper_of(layout.robot)
    grasps = grasps_of(layout, shape, heading(entry or velocity or shape.pose.position))
    grasps = [grasp for grasp in grasps if side in ("any", grasp.side)]
    if entry:
        grasps = [grasp for grasp in grasps if axes(grasp.pose)[:, 2] @ unit(entry) < -0.65]
    yield from [[]] * (len(grasps) // _LISTED)

    def order(grasp: Grasp) -> tuple[int, int]:
        return sum(_alike(grasp.pose, pose) for pose in tried), grasp.rank

    def path(grasp: Grasp) -> ApproachPath:
        outside = grasp.pose.shifted(entry) if entry else grasp.pose @ Pose((0, 0, -distance))
        opening = gripper.opening_to_grasp(grasp.width)
        return ApproachPath(
            (outside, grasp.pose),
            opening,
            (("fingers", shape.name),),
            then=grasp.pose.shifted((SKIM if entry else distance) * UP),
            play=grasp.play or min((opening - grasp.width) / 2, _PAD),
            width=grasp.width,
            least_opening=gripper.least_opening(grasp.width),
            load=(shape.name, *cargo),
            label=_label(grasp),
        )

    for _, group in groupby(sorted(grasps, key=order), key=order):
        yield [path(grasp) for grasp in group]


def _entry_at(layout: Layout, shape: Shape) -> tuple[float, ...] | None:
    """The entry of the place that an object stands at, if any."""
    for spot in layout.places.values():
        if spot.entry:
            x, y, z = foot_of(shape) - spot.position
            if math.hypot(x, y) < _AT_PLACE and abs(z) < SLACK:
                return spot.entry
    return None


def _label(grasp: Grasp) -> str:
    """Which grasp it is, by headings from the world's X."""
    _, closing, inward = axes(grasp.pose).T
    if grasp.side == "above":
        return f"from above along {round(math.degrees(heading(closing))) % 180}°"
    return f"from the side at {round(math.degrees(heading(-inward))) % 360}°"


def _alike(one: Pose, other: Pose) -> bool:
    """Whether two grasps touch the same spots, with the fingers swapped or not."""
    agreement = np.sum(axes(one) * axes(other), axis=0)
    return one.distance_to(other) < 0.02 and abs(agreement[1]) > 0.8 and agreement[2] > 0.95


def paths_to_place(
    layout: Layout, world: World, tool: Pose, destination: Destination, width: float
) -> Iterator[list[ApproachPath]]:
    """Paths to the placements of the object that the world has as held, with its cargo.

    Args:
        layout: The cell.
        world: What to keep clear of.
        tool: The pose of the tool at which it picked the object up.
        destination: Where it goes.
        width: The gripper's opening on the object, in metres.
    """
    held, target, obstacles = world.held[0], destination.target, world.obstacles
    carried = held.at(tool @ held.pose)
    if layout.robot.dof < 6:  # it could not tilt the tool to correct for the grip
        flat = pose_of(settled(carried, axes(carried.pose)), carried.pose.position)
        carried = carried.at(flat) if flat.angle_to(carried.pose) < 2 * _LEVEL else carried
    grip = carried.pose.inverse() @ tool
    if held.name == target.name:
        raise Refusal(f"{held.name} is both the object and the target")
    if isinstance(target, Shape) and (level := _levelled(layout, carried, destination)):
        tilt = target.pose @ level.inverse()
        graph = SupportGraph([*(s for s in obstacles if s.name != target.name), target])
        moved = {target.name, *graph.cargo(target.name)}
        shapes = (s.at(tilt.inverse() @ s.pose) if s.name in moved else s for s in obstacles)
        upright, there = replace(world, obstacles=tuple(shapes)), target.at(level)
        for paths in paths_to_place(
            layout, upright, tool, replace(destination, target=there), width
        ):
            yield [replace(path, poses=tuple(tilt @ pose for pose in path.poses)) for path in paths]
        return
    gripper, packs = gripper_of(layout.robot), _is_packed(layout, world, carried, destination)
    moves = bool(destination.error) and isinstance(target, Cup)
    tolerance = target.tolerance if isinstance(target, Spot) else destination.tolerance
    template = ApproachPath(
        (),
        gripper.opening_to_release(width),
        (),
        play=tolerance,
        least_opening=None if moves and not packs else gripper.least_opening(width),
        least_gap=_OFF_RIM if moves else _OFF_PACKED if packs else LEAST_GAP,
        sets_down=True,
        exact=destination.posed is not None or (tolerance or math.inf) <= EXACT,
    )
    gap = PACKED + 2 * destination.error + _SCANNED * (held.name not in layout.objects)
    groups = placements(
        carried,
        tool,
        destination,
        obstacles,
        room=layout.near,
        tracked=layout.objects,
        packing=gap if packs else None,
    )
    around = [*obstacles, target] if isinstance(target, Cup) else obstacles
    for group in groups:
        if group:
            height = height_to_clear(layout, held.at(group[0]), around)
            steps = [max(destination.distance, height) * UP]
            if isinstance(target, Spot) and target.entry:
                steps = [SKIM * UP + target.entry, SKIM * UP]
            yield []
        ends = (pose @ grip for pose in group)
        yield [replace(template, poses=(*map(end.shifted, steps), end)) for end in ends]


def _is_packed(layout: Layout, world: World, shape: Shape, destination: Destination) -> bool:
    """Whether the target is a bin with room for the object and for another that there is."""
    cup = destination.target
    if destination.relation != "in" or not isinstance(cup, Cup) or destination.tolerance:
        return False
    fixed = {cup.name, *layout.fixed, *(other.name for other in layout.obstacles)}
    others = (
        s
        for s in world.obstacles
        if s.name not in fixed and s.name.split(".")[0] not in layout.doors
    )
    room = cup.radius - _narrowest(shape) - 1.5 * PACKED
    return any(_narrowest(other) < room for other in others)


def _narrowest(shape: Shape) -> float:
    """The radius (m) of its footprint, as it stands or on its end."""
    return min(footprint(shape), math.hypot(*np.sort(shape.half_size())[:2]))


def _levelled(layout: Layout, carried: Shape, destination: Destination) -> Pose | None:
    """The pose of a tilted cup or tray without its tilt, if the object is to be tilted with it."""
    target, relation = destination.target, destination.relation
    assert isinstance(target, Shape)
    frame = axes(target.pose)
    axis = 2 if isinstance(target, Cup) else int(np.abs(frame[2]).argmax())
    up = frame[:, axis] * (1 if relation == "in" else np.sign(frame[2, axis]))
    # In a cup that fits closely, the least tilt matters.
    snug = isinstance(target, Cup) and target.radius - footprint(carried) < SNUG
    least = _LEVEL / 6 if snug else _LEVEL
    if not least < (tilt := math.acos(np.clip(up[2], -1, 1))) < _MOST_TILT.get(relation, 0.0):
        return None
    if relation == "on":
        foot, half = int(np.abs(axes(carried.pose)[2]).argmax()), carried.half_size()
        stands = foot in carried.flat_axes and 2 * math.tan(tilt) * half[foot] < half.min()
        if not (stands and axis in target.flat_axes and target.name in layout.objects):
            return None
    return pose_of(tipped(frame, frame.T @ up), target.pose.position)
