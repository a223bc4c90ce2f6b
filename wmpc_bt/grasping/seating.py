"""What a load comes near as it is set down, and how carefully that has to be done."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from wmpc_base.pose import Array, Pose, between
from wmpc_bt.grasping.path import ApproachPath
from wmpc_bt.grasping.solids import (
    NEAR,
    Touch,
    bottom,
    contacts,
    nearby,
    room_in,
    surface_points,
    top,
)
from wmpc_bt.world.cover import covering_spheres
from wmpc_bt.world.distance import signed_distance
from wmpc_bt.world.shapes import Cup, Shape

EXACT = 0.008  # m of play or tolerance, up to which the load is measured before it is set down
SNUG = 0.0021  # m of play, below which a placement is an insertion
_MOUTH = 0.005  # m above and below a rim, between which an insertion is slowest
_CREEP = (0.015, 0.035)  # m/s there, and from there on
_COVER_GAP = 0.004  # m; the planner could not keep a load's spheres off anything nearer
_LOWERED = Pose((0, 0, -0.5))  # takes the floor of a cup that is 1 m deeper out of the way


def seated(
    path: ApproachPath, held: Sequence[Shape], obstacles: Sequence[Shape], near: float
) -> ApproachPath:
    """A path to a placement with its load's contacts and play, and with the legs of an insertion.

    Args:
        path: Its `play` is a tolerance, if it has one.
        held: The object and then its cargo, at their poses in the tool frame.
        obstacles: All else that is there, in the world frame.
        near: Metres within which a contact has to be named.
    """
    *_, start, end = path.poses
    load = [piece.at(end @ piece.pose) for piece in held]
    placed, touch = load[0], load_contacts(load, obstacles, near)
    named, foot = {other for _, other in touch}, bottom(placed)
    around = nearby(placed, obstacles, near)
    rooms = {cup.name: room_in(cup, placed) for cup in around if isinstance(cup, Cup)}
    rooms = {name: room for name, room in rooms.items() if room > 0}
    beside = (s for s in around if s.name in named and s.name not in rooms and top(s) > foot)
    rooms |= gaps_between(placed, beside)
    if not rooms:
        return replace(path, touch=touch, play=None)
    play, length = min(rooms.values()), start.distance_to(end)
    path = replace(
        path, touch=touch, play=min(play, path.play or play), exact=path.exact or play <= EXACT
    )
    if play >= SNUG or len(path.poses) > 2:
        return path
    depth = max(top(s) for s in around if rooms.get(s.name, SNUG) < SNUG) - foot
    depth = min(depth, length - 2 * _MOUTH)
    stages = [
        between(end, start, d / length) for d in (depth + _MOUTH, depth - _MOUTH) if d > _MOUTH
    ]
    return replace(path, poses=(start, *stages, end), creep=_CREEP[: len(stages)])


def load_contacts(load: Sequence[Shape], obstacles: Sequence[Shape], near: float) -> Touch:
    """The contacts to allow while a load is set down at its pose, or lifted from it.

    Besides the `contacts` of each piece, they are all that the spheres which the planner has round
    it would touch.

    Args:
        load: An object and its cargo, at their poses in the world frame.
        obstacles: All else that is there.
        near: In metres.
    """
    touch: list[tuple[str, str]] = []
    for piece in load:
        spheres = covering_spheres(piece)
        touch += contacts(piece, obstacles, near)
        for other in nearby(piece, obstacles, float(spheres[:, 3].max()) + _COVER_GAP):
            parts = [(other, other.name)]
            if isinstance(other, Cup):
                deep = Cup(other.name, other.radius, other.height + 1, pose=other.pose @ _LOWERED)
                parts = [(other, f"{other.name}.floor"), (deep, other.name)]
            for shape, name in parts:
                if (signed_distance(shape, spheres[:, :3])[0] - spheres[:, 3]).min() < _COVER_GAP:
                    touch.append((piece.name, name))
    return tuple(dict.fromkeys(touch))


def gaps_between(shape: Shape, others: Iterable[Shape]) -> dict[str, float]:
    """The distance (m) from a shape to each of some others, by name; 0 or less if they overlap.

    Alternating projections from the nearest of its `surface_points` find an edge or a thin wall
    that lies between two of those.
    """
    points, found = np.vstack([surface_points(shape), _inside(shape)]), {}
    for other in others:
        distances, outward = signed_distance(other, points)
        gap, nearest = distances.min(), np.argsort(distances)[:8]
        near, distances, outward = points[nearest], distances[nearest], outward[nearest]
        for _ in range(3 if 0 < gap < 2 * NEAR else 0):
            near = near - distances[:, None] * outward
            distances, outward = signed_distance(shape, near)
            near = near - distances[:, None] * outward
            gap = min(gap, distances.min())
            distances, outward = signed_distance(other, near)
        found[other.name] = float(gap)
    return found


def _inside(shape: Shape) -> Array:
    """A point (1, 3) inside a shape; none if its centre is in a hollow."""
    centre = np.array([shape.pose.position])
    return centre[signed_distance(shape, centre)[0] < 0]
