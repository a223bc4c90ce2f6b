"""Approach paths to a grasp or a placement, in groups from best to worst."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import groupby

import numpy as np
from scipy.spatial.transform import Rotation

from wmpc_base.pose import Pose
from wmpc_bt.cell.layout import Layout
from wmpc_bt.cell.spot import Spot
from wmpc_bt.grasping.candidates import grasps_of
from wmpc_bt.grasping.errors import Refusal
from wmpc_bt.grasping.grasps import Grasp
from wmpc_bt.grasping.grippers import gripper_of
from wmpc_bt.grasping.hand import Hand
from wmpc_bt.grasping.placements import placements
from wmpc_bt.grasping.reach import ApproachPath
from wmpc_bt.grasping.relations import is_at, relation_to
from wmpc_bt.grasping.retreat import SKIM, over_rim
from wmpc_bt.grasping.solids import UP, axes, bottom, contacts, heading, pose_of, room_in, top, unit
from wmpc_bt.grasping.support import SupportGraph
from wmpc_bt.world.shapes import Cup, Shape
from wmpc_bt.world.world import World

_PAD = 0.012  # m by which the fingers can be off an object's middle, and still hold it
_OFF_RIM = 0.008  # m from the gripper to a cup that moves, at least
_LEVEL = 0.03  # rad of a target's tilt that are taken as none
_MOST_TILT = {"in": 0.6, "on": 0.15}  # rad, up to which a path is tilted with its target


def paths_to_grasp(
    layout: Layout,
    shape: Shape,
    side: str,
    distance: float,
    velocity: Sequence[float] | None = None,
    tried: Sequence[Pose] = (),
) -> Iterator[list[ApproachPath]]:
    """Paths to the grasps of an object.

    Args:
        layout: The cell.
        shape: The object, at its pose in the world frame.
        side: "above", "side" or "any".
        distance: Metres from the grasp to the pre-grasp pose.
        velocity: The object's, in m/s, if it moves. One grasp is then square to it.
        tried: Tool poses of grasps that have failed. Grasps like them come last.

    Raises:
        Refusal: The gripper cannot take the object at all.
    """
    spots = [spot for spot in layout.places.values() if is_at(shape, spot, "on")]
    entry = next((spot.entry for spot in spots if spot.entry), None)
    gripper = gripper_of(layout.robot)
    grasps = grasps_of(layout, shape, heading(entry or velocity or shape.pose.position))
    grasps = [grasp for grasp in grasps if side in ("any", grasp.side)]
    if entry:
        grasps = [grasp for grasp in grasps if axes(grasp.pose)[:, 2] @ unit(entry) < -0.65]

    def order(grasp: Grasp) -> tuple[int, int]:
        return sum(_alike(grasp.pose, pose) for pose in tried), grasp.rank

    def path(grasp: Grasp) -> ApproachPath:
        outside = grasp.pose.shifted(entry) if entry else grasp.pose @ Pose((0, 0, -distance))
        opening = gripper.opening_to_grasp(grasp.width)
        lifted = grasp.pose.shifted((SKIM if entry else distance) * UP)
        play, touch = min((opening - grasp.width) / 2, _PAD), (("fingers", shape.name),)
        return ApproachPath((outside, grasp.pose), opening, touch, lifted, play=play)

    for _, group in groupby(sorted(grasps, key=order), key=order):
        yield [path(grasp) for grasp in group]


def _alike(one: Pose, other: Pose) -> bool:
    """Whether two grasps touch the same spots, with the fingers swapped or not."""
    agreement = np.sum(axes(one) * axes(other), axis=0)
    return one.distance_to(other) < 0.02 and abs(agreement[1]) > 0.8 and agreement[2] > 0.95


def paths_to_place(
    layout: Layout,
    world: World,
    tool: Pose,
    target: Shape | Spot,
    relation: str,
    distance: float,
    width: float,
    may_fall: bool,
) -> Iterator[list[ApproachPath]]:
    """Paths to the placements of the object that the world has as held.

    Args:
        layout: The cell.
        world: What to keep clear of.
        tool: A pose of the tool at which the object has the side up that is to stay up.
        target: Where it goes.
        relation: One of `RELATIONS`.
        distance: Metres from the placement to the waypoint above.
        width: The gripper's opening on the object, in metres.
        may_fall: A place with nothing under it is accepted.
    """
    held = world.held[0]
    carried, grip = held.at(tool @ held.pose), held.pose.inverse()
    if held.name == target.name:
        raise Refusal(f"{held.name} is both the object and the target")
    if isinstance(target, Shape) and (level := _levelled(layout, carried, target, relation)):
        tilt = target.pose @ level.inverse()
        graph = SupportGraph([*(s for s in world.obstacles if s.name != target.name), target])
        moved = {target.name, *graph.cargo(target.name)}
        shapes = (s.at(tilt.inverse() @ s.pose) if s.name in moved else s for s in world.obstacles)
        upright = replace(world, obstacles=tuple(shapes))
        rest = relation, distance, width, may_fall
        for paths in paths_to_place(layout, upright, tool, target.at(level), *rest):
            yield [replace(path, poses=tuple(tilt @ pose for pose in path.poses)) for path in paths]
        return
    opening = gripper_of(layout.robot).opening_to_release(width)
    near, obstacles, tracked = layout.near, world.obstacles, layout.objects
    cups = [cup for cup in obstacles if isinstance(cup, Cup) and cup.name != target.name]
    cups += [target] if isinstance(target, Cup) else []
    for group in placements(
        carried, tool, target, relation, obstacles, room=near, may_fall=may_fall, tracked=tracked
    ):
        placed = held.at(group[0])
        rims = [top(cup) for cup in cups if cup is target or room_in(cup, placed) > 0]
        around = (room for cup in cups if (room := room_in(cup, placed)) > 0)
        play = min(around, default=None)
        height = max([distance, *(rim + over_rim(layout) - bottom(placed) for rim in rims)])
        paths = []
        for pose in group:
            end = pose @ grip
            poses: tuple[Pose, ...] = (end.shifted(height * UP), end)
            if isinstance(target, Spot) and target.entry:
                poses = (end.shifted(SKIM * UP + target.entry), end.shifted(SKIM * UP), end)
            touch = contacts(held.at(pose), obstacles, near)
            paths.append(ApproachPath(poses, opening, touch, play=play))
        yield paths


def clear_of_rim(
    layout: Layout, groups: Iterator[list[ApproachPath]], cup: Cup
) -> Iterator[list[ApproachPath]]:
    """Those paths to a moving cup that leave the opened gripper some play too.

    Args:
        layout: The cell.
        groups: From `paths_to_place`. Their `play` is only that of the object.
        cup: At the pose that they lead to.
    """
    for group in groups:
        hand = Hand(layout.robot, group[0].opening)
        gaps = [min(hand.gaps(path.poses[-1:], [cup]).values(), default=math.inf) for path in group]
        pairs = zip(group, gaps, strict=True)
        kept = [replace(p, play=min(p.play or _PAD, gap)) for p, gap in pairs if gap >= _OFF_RIM]
        if kept:
            yield kept


def _levelled(layout: Layout, carried: Shape, target: Shape, relation: str) -> Pose | None:
    """The pose of a tilted cup or tray without its tilt, if the object is to be tilted with it."""
    relation, frame = relation_to(target, relation), axes(target.pose)
    axis = 2 if isinstance(target, Cup) else int(np.abs(frame[2]).argmax())
    up = frame[:, axis] * (1 if relation == "in" else np.sign(frame[2, axis]))
    if not _LEVEL < (tilt := math.acos(np.clip(up[2], -1, 1))) < _MOST_TILT.get(relation, 0.0):
        return None
    if relation == "on":
        foot, half = int(np.abs(axes(carried.pose)[2]).argmax()), carried.half_size()
        stands = foot in carried.flat_axes and 2 * math.tan(tilt) * half[foot] < half.min()
        if not (stands and axis in target.flat_axes and target.name in layout.objects):
            return None
    return pose_of(Rotation.align_vectors([UP], [up])[0].as_matrix() @ frame, target.pose.position)
