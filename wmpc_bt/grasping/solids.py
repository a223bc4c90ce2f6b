"""The sizes of shapes, and what is near them. Metres, in the world frame."""

import math
from collections.abc import Iterable
from functools import cache
from itertools import product

import numpy as np
from numpy.typing import ArrayLike

from wmpc_base.pose import Array, Pose
from wmpc_bt.world.cover import covering_spheres
from wmpc_bt.world.distance import signed_distance
from wmpc_bt.world.mesh_shape import Mesh
from wmpc_bt.world.shape import Symmetry
from wmpc_bt.world.shapes import Cup, Plane, Shape

UP = np.array([0.0, 0.0, 1.0])
NEAR = 0.015  # m; the planner's default clearance and a little more

Touch = tuple[tuple[str, str], ...]


def axes(pose: Pose) -> Array:
    """The rotation (3, 3): its columns are the frame's axes.

    Args:
        pose: Of the frame, in its parent.
    """
    return pose.matrix()[:3, :3]


def pose_of(rotation: Array, position: ArrayLike) -> Pose:
    """From a rotation (3, 3) and a position (3,).

    Args:
        rotation: Its columns are the frame's axes.
        position: In metres, in the parent frame.
    """
    return Pose.from_matrix(np.column_stack([rotation, np.asarray(position)]))


def unit(vector: ArrayLike) -> Array:
    """The vector at length 1.

    Args:
        vector: (3,). Not zero.
    """
    return np.asarray(vector, float) / np.linalg.norm(vector)


def cross(one: Array, other: Array) -> Array:
    """The cross product of two vectors (3,), in a thirtieth of the time that NumPy's takes.

    Args:
        one: The left factor.
        other: The right factor.
    """
    (a, b, c), (x, y, z) = one.tolist(), other.tolist()
    return np.array([b * z - c * y, c * x - a * z, a * y - b * x])


def yaw(angle: float) -> Array:
    """The rotation (3, 3) about the vertical by an angle in rad.

    Args:
        angle: Anticlockwise, seen from above.
    """
    cos, sin = math.cos(angle), math.sin(angle)
    return np.array([[cos, -sin, 0.0], [sin, cos, 0.0], [0.0, 0.0, 1.0]])


def heading(vector: ArrayLike) -> float:
    """The angle of a vector about the vertical, from the world's X, in rad.

    Args:
        vector: (3,). Not zero.
    """
    x, y, _ = np.asarray(vector)
    return math.atan2(y, x)


def top(shape: Shape) -> float:
    """The height of its highest point.

    Args:
        shape: At its pose in the world frame.
    """
    return shape.pose.position[2] + shape.extent(UP)


def bottom(shape: Shape) -> float:
    """The height of its lowest point.

    Args:
        shape: At its pose in the world frame.
    """
    return shape.pose.position[2] - shape.extent(-UP)


def surface_points(shape: Shape) -> Array:
    """Points (k, 3) over the box, cylinder or sphere that bounds it, with edges and corners.

    Those of a mesh are on its own surface.

    Args:
        shape: At its pose in the world frame.
    """
    if isinstance(shape, Mesh):
        points = shape.surface.points
    else:
        points = _unit_surface(shape.symmetry) * shape.half_size()
    return points @ axes(shape.pose).T + shape.pose.position


@cache
def _unit_surface(symmetry: Symmetry) -> Array:
    steps = np.linspace(-1, 1, 7)
    if symmetry is Symmetry.NONE:
        return np.array([p for p in product(steps, repeat=3) if np.abs(p).max() == 1])
    around = np.linspace(0, 2 * np.pi, 16, endpoint=False)
    rings = [(math.cos(angle), math.sin(angle), z) for angle in around for z in steps]
    points = np.array([*rings, (0, 0, -1), (0, 0, 1)])
    if symmetry is Symmetry.SPHERICAL:
        points /= np.linalg.norm(points, axis=1, keepdims=True)
    return points


def footprint(shape: Shape) -> float:
    """The radius of the upright cylinder about its centre that holds it.

    Args:
        shape: At its pose in the world frame.
    """
    return float(np.hypot(*(surface_points(shape) - shape.pose.position).T[:2]).max())


def gaps(shape: Shape, others: Iterable[Shape]) -> dict[str, float]:
    """The approximate signed distance (m) from a shape to each of some others, by name.

    Args:
        shape: Measured from its `surface_points` and, but for a mesh, its centre.
        others: At their poses in the world frame.
    """
    points = surface_points(shape)
    if not isinstance(shape, Mesh):  # whose centre may be in a hollow
        points = np.vstack([points, shape.pose.position])
    return {other.name: float(signed_distance(other, points)[0].min()) for other in others}


def nearby(shape: Shape, others: Iterable[Shape], gap: float) -> list[Shape]:
    """The shapes that may be within a gap of one however it is turned, by bounding spheres.

    Args:
        shape: At its pose in the world frame.
        others: Those to choose from.
        gap: In metres.
    """
    bound, centre = _radius(shape) + gap, shape.pose.position
    return [o for o in others if math.dist(o.pose.position, centre) < bound + _radius(o)]


def _radius(shape: Shape) -> float:
    return math.inf if isinstance(shape, Plane) else math.hypot(*shape.half_size())


def contacts(shape: Shape, obstacles: Iterable[Shape], near: float = NEAR) -> Touch:
    """The contacts to allow while a held shape is set down at its pose, or lifted from it.

    They are with all that is within `near` (m). Of a cup that has room for it, only the floor is
    named, so that the wall is still kept clear. The planner's spheres hang below the shape, so
    what lies under it counts from that much farther: the table under a tray, for one.

    Args:
        shape: The object, at that pose in the world frame.
        obstacles: All else that is there.
        near: In metres.
    """
    spheres, foot = covering_spheres(shape), bottom(shape)
    overhang = foot - float((spheres[:, 2] - spheres[:, 3]).min())
    close = nearby(shape, obstacles, near + overhang)
    others = {other.name: other for other in close if other.name != shape.name}
    touch = []
    for name, gap in gaps(shape, others.values()).items():
        other = others[name]
        if gap < near + (overhang if top(other) < foot else 0.0):
            roomy = isinstance(other, Cup) and room_in(other, shape) > near - 0.007
            touch.append((shape.name, f"{name}.floor" if roomy else name))
    return tuple(touch)


def room_in(cup: Cup, shape: Shape) -> float:
    """The least gap (m) from a shape to the inside of a cup's wall, if that went on for ever.

    Args:
        cup, shape: At their poses in the world frame.
    """
    points = (surface_points(shape) - cup.pose.position) @ axes(cup.pose)
    return cup.radius - float(np.hypot(points[:, 0], points[:, 1]).max())
