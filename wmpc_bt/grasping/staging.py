"""Setting an object down on the way: to grasp it anew, or to have it out of another's way."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from itertools import product
from typing import NamedTuple

import numpy as np

from wmpc_base.pose import Array, Pose
from wmpc_bt.cell.layout import Layout
from wmpc_bt.cell.spot import Spot
from wmpc_bt.grasping.approach_paths import paths_to_grasp
from wmpc_bt.grasping.attitudes import angle_off, foot_of, resting_ups, standing, tipped
from wmpc_bt.grasping.destination import Destination
from wmpc_bt.grasping.errors import Infeasible, NoRoom, Unsuited
from wmpc_bt.grasping.footing import FLAT, has_flat_top
from wmpc_bt.grasping.solids import UP, axes, bottom, heading, top, yaw
from wmpc_bt.grasping.transfer import Transfer
from wmpc_bt.grasping.work import Search, T
from wmpc_bt.world.distance import signed_distance
from wmpc_bt.world.shapes import Cup, Cylinder, Plane, Shape, Sphere
from wmpc_bt.world.world import World

FREE_SPOT = "a free spot"  # the name of every such place
_GRID = np.array([(x, y, 0.0) for x, y in product(np.arange(-0.8, 0.81, 0.05), repeat=2)])
_COLUMN = np.outer([0.01, 0.06, 0.15, 0.3], UP)  # m above a point that have to be free
_ELBOW_ROOM = 0.13  # m round an object, beyond which more room is no better
_LEAST_ROOM = 0.02  # m
_APART = 0.12  # m between two points that are both worth a try
_MOST_SIDES = 8
_HEADINGS = 4
_DISTANCE = 0.1  # m from a grasp or a placement to the waypoint before


class Errand(NamedTuple):
    """An object to put down somewhere before a task can go on, and words for why."""

    object: str
    spot: Spot
    why: str


class NeedsErrand(Infeasible):
    """The task can go on only after an `errand`."""

    def __init__(self, errand: Errand) -> None:
        super().__init__(f"{errand.object} {errand.why}")
        self.errand = errand


def free_points(
    layout: Layout, others: Sequence[Shape], shape: Shape, keep_free: Iterable[Shape | Spot] = ()
) -> Search[list[Array]]:
    """A few points (3,) of fixed level surfaces where an object would be in the open, best first.

    They are near it, about as far from the base, in no bin, and away from every named place.

    Args:
        layout: The cell.
        others: All else that is there.
        shape: The object, at its pose in the world frame.
        keep_free: What else they have to be away from, such as where it is to go.
    """
    radius, centre = float(np.linalg.norm(shape.half_size())), np.array(shape.pose.position)
    grid = _GRID + centre * (1, 1, 0)
    grid = grid[np.abs(np.hypot(*grid.T[:2]) - math.hypot(*centre[:2])) < 0.16]
    points = np.empty((0, 3))
    for support in layout.obstacles:
        if (
            has_flat_top(support)
            and not isinstance(support, Cup)
            and abs(top(support) - bottom(shape)) < 0.4
        ):
            points = np.vstack([points, _on_top(support, grid + top(support) * UP, radius)])
            yield 0.1
    room = np.full(len(points), _ELBOW_ROOM)
    for other in (*others, *keep_free, *layout.places.values()) if len(points) else ():
        near = np.flatnonzero(points[:, 2] < top(solid := _solid(other, radius)) - 0.001)
        if len(near):
            gaps = signed_distance(solid, points[near, None] + _COLUMN)[0].reshape(len(near), -1)
            room[near] = np.minimum(room[near], gaps.min(axis=1) - radius)
        yield 0.15
    off = np.linalg.norm(points - centre, axis=1)
    outward = np.abs(np.hypot(*points.T[:2]) - math.hypot(*centre[:2]))
    chosen: list[Array] = []
    for index in np.argsort(0.1 * off + 0.2 * outward - room, kind="stable"):
        if room[index] < _LEAST_ROOM or len(chosen) == 3:
            break
        if all(math.dist(points[index], point) > _APART for point in chosen):
            chosen.append(points[index])
    return chosen


def spot_at(shape: Shape) -> Spot:
    """The place at which an object would be as it is now."""
    attitude = (shape.pose @ shape.origin).orientation_xyzw
    return Spot(name=FREE_SPOT, position=tuple(foot_of(shape).tolist()), orientation_xyzw=attitude)


def regrasp(
    task: Transfer, reaches: Callable[[Transfer], Search[T]]
) -> Search[tuple[Spot, T] | None]:
    """Where to put an object down first, so that one or two more grasps take it to its destination.

    It is a breadth-first search over the sides that the object can rest on, at one free point.

    Args:
        task: The transfer that no one grasp serves.
        reaches: Raises Infeasible unless the object can now be taken on a transfer.

    Returns:
        That spot, and what `reaches` gave for it; or None if there is no such spot.
    """
    layout, (shape, *cargo), goal = task.layout, task.load, task.destination
    points = yield from free_points(layout, task.rest, shape, [goal.target])
    may_tip = goal.posed is not None and goal.most_tilt is None

    def transfer(start: Shape, destination: Destination) -> Transfer:
        motion = start.pose @ shape.pose.inverse()
        load = [start, *(piece.at(motion @ piece.pose) for piece in cargo)]
        return Transfer(layout, World(task.rest), task.start, load, destination)

    def to(state: Shape) -> Destination:
        return Destination(spot_at(state), most_tilt=goal.most_tilt)

    for point in points[:2]:
        sides = [*_sides(shape, point, may_tip)]
        last: list[Shape] = []  # those states from which one grasp does the rest
        for states in sides:
            if not (yield from _any_may_serve(transfer(states[0], goal))):
                continue
            for state in states if may_tip else states[:1]:
                if (yield from _works(partial(_grasp, transfer(state, goal)))):
                    last.append(state)
                    if way := (yield from _works(partial(reaches, transfer(shape, to(state))))):
                        return spot_at(state), way[0]
        for states in sides if last and may_tip else ():
            for first in states[:2]:
                if way := (yield from _works(partial(reaches, transfer(shape, to(first))))):
                    for state in last[:: max(len(last) // 4, 1)]:
                        if (yield from _works(partial(_grasp, transfer(first, to(state))))):
                            return spot_at(first), way[0]
        if not last:
            break
    return None


def set_aside(
    layout: Layout,
    world: World,
    start: Array | None,
    load: Sequence[Shape],
    keep_free: Iterable[Shape | Spot],
) -> Search[Spot]:
    """A free spot that an object can be taken to.

    Args:
        layout: The cell.
        world: All that stands still.
        start: The arm's joint positions (n,) in rad; None for its home.
        load: The object and then its cargo, at their poses in the world frame.
        keep_free: What the spot has to be away from.

    Raises:
        Infeasible: It has no grasp, or there is no such spot.
    """
    shape, names = load[0], {piece.name for piece in load}
    others = [other for other in world.obstacles if other.name not in names]
    error = Infeasible(f"there is no free spot with {_LEAST_ROOM:g} m of room round it")
    for point in (yield from free_points(layout, others, shape, keep_free)):
        spot = Spot(name=FREE_SPOT, position=tuple(point.tolist()))
        try:
            yield from _grasp(Transfer(layout, world, start, load, Destination(spot)))
        except Infeasible as why:
            error = why
            if not isinstance(why, Unsuited | NoRoom):
                break
        else:
            return spot
    raise error


def _grasp(transfer: Transfer) -> Search[object]:
    shape, *cargo = transfer.load
    names = [piece.name for piece in cargo]
    return transfer.grasp(paths_to_grasp(transfer.layout, shape, "any", _DISTANCE, cargo=names))


def _works(search: Callable[[], Search[T]]) -> Search[tuple[T] | None]:
    try:
        return ((yield from search()),)
    except Infeasible:
        return None


def _any_may_serve(transfer: Transfer) -> Search[bool]:
    try:
        for group in paths_to_grasp(transfer.layout, transfer.load[0], "any", _DISTANCE):
            yield 0.8
            for path in group:
                if transfer.may_serve(path):
                    return True
                yield 0.8
    except Infeasible:
        pass
    return False


def _sides(shape: Shape, point: Array, may_tip: bool) -> Iterator[list[Shape]]:
    """For each side that it can rest on, the present one first: the object at a few headings."""
    frame, seen = axes(shape.pose), list[Array]()
    ups = sorted(resting_ups(shape)[:_MOST_SIDES], key=lambda up: -round(up @ frame[2], 2))
    for up in ups if may_tip else ups[:1]:
        level = tipped(frame, up)
        along = heading(level[:, (shape.half_size() * (np.abs(level[2]) < 0.7)).argmax()])
        states = []
        for step in range(_HEADINGS):
            turn = yaw(heading(point) - along + step * math.tau / _HEADINGS) @ level
            state = standing(shape, turn, point)
            state = state.at(
                Pose((*point[:2], state.pose.position[2]), state.pose.orientation_xyzw)
            )
            if all(angle_off(state, other) > 0.1 for other in seen):
                seen.append(turn)
                states.append(state)
        if states:
            yield states


def _on_top(support: Shape, points: Array, radius: float) -> Array:
    """Those points (k, 3) at the height of a support's top that it reaches well beyond."""
    if isinstance(support, Plane):
        return points
    for x, y in ((1, 0), (0, 1), (-1, 0), (0, -1)):
        distances, normals = signed_distance(
            support, np.add(points, (radius * x, radius * y, 0.001))
        )
        points = points[(distances < 0.002) & (normals[:, 2] > FLAT)]
    return points


def _solid(thing: Shape | Spot, radius: float) -> Shape:
    """What has to stay free for it: all of a cup, and at a place the room of an object."""
    if isinstance(thing, Spot):
        return Sphere(thing.name, radius, pose=Pose(thing.position))
    if isinstance(thing, Cup):
        return Cylinder(thing.name, thing.radius + Cup.WALL, thing.height, pose=thing.pose)
    return thing
