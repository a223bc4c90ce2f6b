"""The points at which an object may be set down for a target, and what is under them."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from wmpc_base.pose import Array
from wmpc_bt.cell.spot import Spot
from wmpc_bt.grasping.errors import NoRoom, Refusal
from wmpc_bt.grasping.relations import GAP, base, body_of
from wmpc_bt.grasping.solids import NEAR, UP, axes, bottom, footprint, heading, top, unit, yaw
from wmpc_bt.grasping.support import SLACK
from wmpc_bt.world.distance import signed_distance
from wmpc_bt.world.shape import Symmetry
from wmpc_bt.world.shapes import Cup, Plane, Shape

FLAT = 0.998  # the least vertical part of the normal of a surface that things are set down on
ROLLS_AT = math.radians(0.2)  # the slope from which something round does not stay put

_RING = 0.02  # m between the rings of positions tried on a surface
_PACKING_STEP = 0.008  # m between the positions tried in a bin that is packed
_FARTHEST = 0.5  # m from the first position on a surface to the last
_STEPS = 40  # of a ray; more are taken only along a wall
_CROSS = np.array([(1, 0, 0), (0, 1, 0), (-1, 0, 0), (0, -1, 0)])


def check_target(target: Shape | Spot, relation: str) -> None:
    """Raise a Refusal if a relation has no meaning for a target.

    Args:
        target: An object, an obstacle or a place.
        relation: As `relation_to` gives it.
    """
    if relation == "in" and not isinstance(target, Cup):
        raise Refusal(f"{target.name} is not hollow; expected a cup, or the relation on or beside")
    if relation == "beside" and isinstance(target, Plane):
        raise Refusal(f"{target.name} has no edge; expected the relation on")


def foot_points(
    shape: Shape, start: Array, target: Shape | Spot, relation: str, others: Sequence[Shape]
) -> Iterator[Array]:
    """Points (3,) to have under the object's centre, the best first.

    Args:
        shape: The object, in the attitude in which it is set down.
        start: Where it was picked up (3,).
        target: Where it goes.
        relation: As `relation_to` gives it.
        others: All else that is there.

    Raises:
        NoRoom: The place is inside a solid, or the cup has fallen over.
    """
    radius = footprint(shape)
    if relation == "beside":
        yield from _around(body_of(target), radius, start, others)
    elif isinstance(target, Spot):
        for other in others:
            if (depth := -signed_distance(other, target.position)[0][0]) > SLACK:
                raise NoRoom(f"the place is {1000 * depth:.0f} mm inside {other.name}")
        yield np.array(target.position)
    elif relation == "in":
        assert isinstance(target, Cup)
        if (upright := axes(target.pose)[2, 2]) < 0.95:
            tilt = math.degrees(math.acos(max(upright, -1.0)))
            raise NoRoom(f"{target.name} does not stand upright, but is tilted by {tilt:.0f}°")
        floor = np.array([*target.pose.position[:2], bottom(target) + Cup.WALL])
        yield from _rings(floor, target.radius - radius - NEAR)
    elif isinstance(target, Plane):
        if math.isinf(top(target)):
            raise Refusal(f"{target.name} is not level")
        yield from _rings(np.array([*start[:2], top(target)]), _FARTHEST)
    else:
        centre = np.array([*target.pose.position[:2], top(target)])
        yield from _rings(centre, min(footprint(target), _FARTHEST))


def packing_points(shape: Shape, cup: Cup, others: Sequence[Shape], gap: float) -> Array:
    """Points (k, 3) on a bin's floor to have under the object's centre, from the wall inwards.

    Each ring starts on the side away from the base. Points that are plainly taken are left out.

    Args:
        shape: The object, in the attitude in which it is set down.
        cup: The bin, upright.
        others: What is in it, or near it.
        gap: Metres to leave to the wall and to each neighbour.
    """
    outer, far = max(cup.radius - footprint(shape) - gap, 0.0), heading(cup.pose.position)
    step = max(_PACKING_STEP, outer / 12)
    rings = [np.zeros((1, 2))]
    for radius in np.arange(outer, step / 2, -step)[::-1]:
        angles = far + np.arange(0, math.tau, step / radius)
        rings.insert(0, radius * np.column_stack([np.cos(angles), np.sin(angles)]))
    level = np.vstack(rings) + cup.pose.position[:2]
    points = np.column_stack([level, np.full(len(level), bottom(cup) + Cup.WALL)])
    waist, least = shape.extent(-UP) * UP, float(shape.half_size().min()) + gap
    for other in others:
        if other.name != cup.name and top(other) > bottom(cup) + 2 * Cup.WALL:
            points = points[signed_distance(other, points + waist)[0] >= least]
    return points


def surface_under(point: Array, shapes: Sequence[Shape]) -> tuple[float, Shape | None]:
    """How far (m) a point is above the first shape straight below it, and that shape.

    The ray starts `SLACK` higher, so the height is negative for a point just inside a surface.

    Args:
        point: (3,), in metres in the world frame.
        shapes: All that may be under it.
    """
    found: tuple[float, Shape | None] = (math.inf, None)
    for shape in shapes:
        drop, lowest = -SLACK, bottom(shape)
        for _ in range(_STEPS):
            if drop > found[0] or point[2] - drop < lowest:
                break
            if (distance := signed_distance(shape, point - drop * UP)[0][0]) < 1e-4:
                found = (drop, shape)
                break
            drop += distance
    return found


def level_ground(foot: Array, spread: float, shapes: Sequence[Shape]) -> tuple[float, str] | None:
    """The height (m) and name of the highest level surface within `SLACK` of a point.

    Args:
        foot: (3,). The point, in metres in the world frame.
        spread: Metres that the surface has to reach to every side.
        shapes: All that may be there.
    """
    points, found = foot + SLACK * UP + np.vstack([np.zeros(3), spread * _CROSS]), []
    for shape in shapes:
        # Near its wall, the distance to a cup is not that to its floor.
        if isinstance(shape, Cup) and axes(shape.pose)[2, 2] > FLAT:
            floor, off = bottom(shape) + Cup.WALL, math.dist(foot[:2], shape.pose.position[:2])
            if abs(floor - foot[2]) < SLACK and off + spread < shape.radius:
                found.append((floor, shape.name))
            continue
        distances, normals = signed_distance(shape, points)
        if distances.min() > 0 and distances.max() < 2 * SLACK and normals[:, 2].min() > FLAT:
            height = points[0, 2] - distances[0]
            if signed_distance(shape, points - (distances.max() + 0.0004) * UP)[0].max() < 0:
                found.append((float(height), shape.name))
    return max(found, default=None)


def has_flat_top(shape: Shape) -> bool:
    """Whether one of its flat faces is level enough to set things down on.

    Args:
        shape: At its pose in the world frame.
    """
    return any(abs(axes(shape.pose)[2, axis]) > FLAT for axis in shape.flat_axes)


def rolling_slope(shape: Shape, support: Shape, stops: Sequence[Shape]) -> float:
    """The slope (rad) down which a ball or a lying rod would roll away; 0 if it would stay.

    Args:
        shape: The object, just above its support, in the world frame.
        support: What it is set down on.
        stops: What may halt it before it leaves the support.
    """
    centre, axis = np.array(shape.pose.position), axes(shape.pose)[:, 2]
    lies = shape.symmetry is Symmetry.AXIAL and abs(axis[2]) < 0.7
    in_cup = isinstance(support, Cup) and bottom(shape) < top(support)
    if in_cup or not (lies or shape.symmetry is Symmetry.SPHERICAL):
        return 0.0
    (height,), (normal,) = signed_distance(support, centre)
    if has_flat_top(support):  # its nearest point may be on an edge
        normal = max(axes(support.pose).T, key=lambda own: abs(own[2]))
    down = normal[2] * normal - UP
    down -= lies * (down @ axis) * axis  # a rod does not roll along itself
    if (slope := math.asin(np.linalg.norm(down))) < ROLLS_AT:
        return 0.0
    radius = shape.extent(-UP)
    path = centre + np.outer(np.arange(0, 2 * _FARTHEST, radius / 4), unit(down))
    path = path[signed_distance(support, path)[0] < height + radius / 10]
    stopped = any((signed_distance(stop, path)[0] < radius).any() for stop in stops)
    return 0.0 if stopped else slope


def _around(body: Shape, radius: float, start: Array, others: Sequence[Shape]) -> Iterator[Array]:
    """Round a body, from the side that faces `start`, for an object of that radius (m)."""
    centre = np.array([*body.pose.position[:2], base(body, others)])
    toward, waist = heading(start - centre), (top(body) - centre[2]) / 2 * UP
    for gap in (GAP, 2 * GAP, GAP / 2):
        for step in (0, 1, -1, 2, -2, 3, -3, 4):
            side = yaw(toward + step * math.pi / 4)[:, 0]
            foot = centre + (body.extent(side) + gap + radius) * side
            # Beside the corner of a long wall that point is too far out, so it is moved in.
            distance, outward = signed_distance(body, foot + waist)
            yield foot - max(distance[0] - gap - radius, 0.0) * outward[0] * (1, 1, 0)


def _rings(centre: Array, radius: float) -> Iterator[Array]:
    yield centre
    rings = math.ceil(max(radius, 0.0) / _RING)
    for ring in range(1, rings + 1):
        for step in range(8):
            yield centre + radius * ring / rings * yaw(step * math.pi / 4)[:, 0]
