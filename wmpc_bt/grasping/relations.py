"""Whether an object is in, on or beside something, and what takes up a place."""

import math
from collections.abc import Iterable

import numpy as np

from wmpc_base.pose import Pose
from wmpc_bt.cell.spot import MOST_TURN, Spot
from wmpc_bt.grasping.attitudes import angle_off, foot_of, rotation_for
from wmpc_bt.grasping.solids import NEAR, UP, bottom, gaps, nearby, surface_points, top
from wmpc_bt.grasping.support import SLACK, SupportGraph
from wmpc_bt.world.distance import signed_distance
from wmpc_bt.world.shapes import Cup, Cylinder, Plane, Shape

RELATIONS = ("auto", "in", "on", "beside")
GAP = 0.04  # m between an object and the one that it is put beside
FARTHEST_BESIDE = 0.1  # m between the two
USUAL_RADIUS = 0.02  # m of room that a place takes, for an object that is not named

_OFF_SPOT = 0.018  # m sideways
_ALONG = np.linspace(0, 1, 65)[:, None, None]  # the points at which a line is tested


def relation_to(target: Shape | Spot, relation: str) -> str:
    """What a relation means for a target: "in", "on", "beside", or "at" a place.

    Args:
        target: An object, an obstacle or a place.
        relation: One of `RELATIONS`.
    """
    if isinstance(target, Spot):
        return "beside" if relation == "beside" else "at"
    if relation == "auto":
        return "in" if isinstance(target, Cup) else "on"
    return relation


def misfit(shape: Shape, spot: Spot, doubt: float = 0.0) -> str:
    """How a shape, at its pose, fails to be at a place, in words; empty if it is there.

    Args:
        shape: The object.
        spot: The place, where it is now.
        doubt: Metres by which the shape's position may be wrong. It narrows a given `tolerance`.
    """
    x, y, z = foot_of(shape) - spot.position
    off, tolerance = math.hypot(x, y), spot.tolerance or _OFF_SPOT
    doubt = min(doubt, tolerance / 3) if spot.tolerance else 0.0
    if off > tolerance - doubt:
        return f"it is {1000 * off:.1f} mm off, and {1000 * tolerance:g} mm are allowed"
    if abs(z) >= SLACK:
        return f"it is {1000 * abs(z):.0f} mm too {'high' if z > 0 else 'low'}"
    if spot.orientation_xyzw is None:
        return ""
    angle = angle_off(shape, rotation_for(shape, spot.pose))
    if angle > MOST_TURN - min(doubt / float(shape.half_size().max()), MOST_TURN / 4):
        degrees, most = math.degrees(angle), math.degrees(MOST_TURN)
        return f"it is turned by {degrees:.1f}°, and {most:g}° are allowed"
    return ""


def is_at(shape: Shape, target: Shape | Spot, relation: str, others: Iterable[Shape] = ()) -> bool:
    """Whether a shape, at its pose, is in that relation to the target.

    Args:
        shape: The object.
        target: An object, an obstacle or a place.
        relation: One of `RELATIONS`.
        others: All else that is there, since it may lie between the two.
    """
    relation, body = relation_to(target, relation), body_of(target)
    if relation == "at":
        assert isinstance(target, Spot)
        return not misfit(shape, target)
    graph = SupportGraph([*others, body, shape])
    if relation == "in":
        return graph.is_in(shape.name, body.name)
    if relation == "on":
        return graph.is_on(shape.name, body.name) and not graph.is_in(shape.name, body.name)
    if isinstance(body, Plane) or abs(bottom(shape) - base(body, graph.shapes.values())) > SLACK:
        return False
    gap = gaps(shape, [body])[body.name]
    if gap > FARTHEST_BESIDE or (isinstance(target, Spot) and gap < 0):
        return False
    # The wall of a bin parts what is in it from what is not, and so does the target's own.
    cups = graph.containers(shape.name)
    rest = [s for name, s in graph.shapes.items() if name not in (shape.name, body.name, *cups)]
    return cups == graph.containers(body.name) and not _is_walled_off(shape, body, rest)


def _is_walled_off(shape: Shape, body: Shape, others: list[Shape]) -> bool:
    """Whether solids as high as the lower of the two cut every shortest line from shape to body."""
    height = min(top(shape), top(body))
    walls = [o for o in nearby(shape, others, FARTHEST_BESIDE) if not isinstance(o, Plane)]
    # What stands at a place is not between that place and anything else.
    walls = [o for o in walls if top(o) > height and signed_distance(o, body.pose.position)[0] > 0]
    starts = np.minimum(surface_points(shape), (np.inf, np.inf, height))
    lengths, outward = signed_distance(body, starts)
    points, cut = starts - _ALONG * lengths[:, None] * outward, np.zeros(len(starts), bool)
    for wall in walls:
        distances = signed_distance(wall, points)[0].reshape(len(_ALONG), -1)
        cut |= distances.min(axis=0) < lengths / (2 * len(_ALONG) - 2)
    return bool(cut.all())


def body_of(target: Shape | Spot) -> Shape:
    """The target itself; for a place, the room that an object would take there.

    Args:
        target: An object, an obstacle or a place.
    """
    if isinstance(target, Shape):
        return target
    centre = Pose(target.position + USUAL_RADIUS * UP)
    return Cylinder(f"place {target.name}", USUAL_RADIUS, 2 * USUAL_RADIUS, pose=centre)


def base(shape: Shape, others: Iterable[Shape]) -> float:
    """The height (m) at which a shape stands. An obstacle may go on below the table.

    Args:
        shape: At its pose in the world frame.
        others: What else is there. Only planes count.
    """
    tables = [top(other) for other in others if isinstance(other, Plane)]
    return max([bottom(shape), *(height for height in tables if height < top(shape))])


def occupant(spot: Spot, radius: float, objects: Iterable[Shape]) -> str | None:
    """The name of an object that leaves no room at a place; else None.

    Args:
        spot: The place.
        radius: Of the footprint of what is to stand there, in metres.
        objects: At their poses in the world frame.
    """
    column = spot.position + np.outer(np.linspace(0.005, 0.085, 5), UP)
    for shape in objects:
        if math.dist(shape.pose.position[:2], spot.position[:2]) > radius + NEAR + math.hypot(
            *shape.half_size()
        ):
            continue
        if top(shape) < spot.position[2] + SLACK / 2 or room_around(spot.position, shape) > radius:
            continue  # the place is on it, or in it
        if signed_distance(shape, column)[0].min() < radius + NEAR / 2:
            return shape.name
    return None


def room_around(foot: Iterable[float], cup: Shape) -> float:
    """Metres from a point on the floor of an upright cup to its wall; -inf if it is on none.

    Args:
        foot: x, y, z in metres, in the world frame.
        cup: Any shape, at its pose.
    """
    if not isinstance(cup, Cup) or cup.pose.matrix()[2, 2] < 0.95:
        return -np.inf
    x, y, z = (cup.pose.inverse() @ Pose(foot)).position
    on_floor = abs(z + cup.height / 2 - Cup.WALL) < SLACK
    return cup.radius - float(np.hypot(x, y)) if on_floor else -np.inf
