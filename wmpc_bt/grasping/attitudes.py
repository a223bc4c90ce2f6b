"""The attitudes in which a shape can rest, and those that cannot be told from each other."""

import math
from dataclasses import replace
from functools import lru_cache
from itertools import permutations, product

import numpy as np

from wmpc_base.pose import Array, Pose
from wmpc_bt.grasping.solids import UP, axes, bottom, cross, pose_of, surface_points, unit, yaw
from wmpc_bt.world.distance import signed_distance
from wmpc_bt.world.shape import Shape, Symmetry

_SAME = 1e-4  # m between two points that count as one
_MOST_FACES = 400  # of a hull, the largest of which are tried as a base
_MOST_POINTS = 2000  # corners of a mesh at which a symmetry is tested
_SPINS = np.array([yaw(step * math.pi / 6) for step in range(12)])
_QUARTER_TURNS = [
    turn
    for order, signs in product(permutations(range(3)), product((1, -1), repeat=3))
    if np.linalg.det(turn := np.eye(3)[:, order] * signs) > 0
]


def foot_of(shape: Shape) -> Array:
    """The point (3,) level with a shape's bottom that is under its centre, or a mesh's origin.

    Args:
        shape: At its pose in the world frame.
    """
    return np.array([*(shape.pose @ shape.origin).position[:2], bottom(shape)])


def standing(shape: Shape, rotation: Array, foot: Array) -> Shape:
    """The shape with a `rotation` (3, 3), and with its `foot_of` at a point (3,) of the world."""
    x, y, _ = rotation @ shape.origin.position
    return shape.at(pose_of(rotation, foot + np.array([-x, -y, shape.support(-rotation[2])])))


def rotation_for(shape: Shape, attitude: Pose) -> Array:
    """The rotation (3, 3) of a shape's own frame when it has an attitude as files give it."""
    return axes(attitude) @ axes(shape.origin).T


def angle_off(shape: Shape, rotation: Array) -> float:
    """The least turn (rad) after which a shape could not be told from itself at a rotation.

    Args:
        shape: At its pose in the world frame.
        rotation: (3, 3). Of its own frame, in the world frame.
    """
    if shape.symmetry is Symmetry.SPHERICAL:
        return 0.0
    turns = axes(shape.pose).T @ rotation @ _symmetries(_bare(shape))
    axial = shape.symmetry is Symmetry.AXIAL
    cosines = turns[:, 2, 2] if axial else (np.trace(turns, axis1=1, axis2=2) - 1) / 2
    return math.acos(np.clip(cosines.max(), -1.0, 1.0))


def equivalents(shape: Shape, rotation: Array, tool: Pose) -> Array:
    """The rotations (k, 3, 3) that cannot be told from one. What is round has one every 30°.

    Those that would take a mesh's origin to another point of the support are left out.

    Args:
        shape: At its pose in the world frame.
        rotation: (3, 3). Of its own frame, in the world frame.
        tool: The pose of the tool that holds it. One of a round shape's has that most upright.
    """
    turns = rotation @ _symmetries(_bare(shape))
    if shape.symmetry is Symmetry.NONE:
        shifts = (turns - rotation) @ shape.origin.position
        return turns[np.hypot(shifts[:, 0], shifts[:, 1]) < _SAME]
    across, _, inward = (axes(shape.pose).T @ axes(tool)).T
    down = inward if math.hypot(*inward[:2]) > 0.1 else across
    spun = [
        turn @ yaw(math.atan2(-turn[2, 1], -turn[2, 0]) - math.atan2(down[1], down[0])) @ _SPINS
        for turn in turns
    ]
    return np.concatenate(spun)


def resting_ups(shape: Shape) -> Array:
    """The unit vectors (k, 3) of its own frame that point up when a shape rests on a level.

    A round shape lies on any of its sides. Here that is the one nearest to being under it now.

    Args:
        shape: At its pose in the world frame.
    """
    return _ups_near(shape, axes(shape.pose)[2])


def settled(shape: Shape, rotation: Array) -> Array:
    """The rotation (3, 3) nearest to one at which a shape rests on a level.

    Args:
        shape: Its pose does not matter.
        rotation: (3, 3). Of its own frame, in the world frame.
    """
    ups = _ups_near(shape, rotation[2])
    return tipped(rotation, ups[(ups @ rotation[2]).argmax()])


def tipped(rotation: Array, up: Array) -> Array:
    """A rotation (3, 3) after the least turn that points a unit vector (3,) of its frame up."""
    now = rotation @ up
    if now[2] < -1 + 1e-9:
        return np.diag([1.0, -1.0, -1.0]) @ rotation
    x, y, z = cross(now, UP)
    skew = np.array([[0, -z, y], [z, 0, -x], [-y, x, 0]])
    return np.asarray((np.eye(3) + skew + skew @ skew / (1 + now[2])) @ rotation)


def warm_up(shape: Shape) -> None:
    """Work out what is kept for each shape, which for a large mesh takes longer than a tick."""
    _symmetries(_bare(shape))
    resting_ups(shape)


def _ups_near(shape: Shape, up: Array) -> Array:
    if shape.symmetry is Symmetry.SPHERICAL:
        return up[None]
    if shape.symmetry is Symmetry.NONE:
        return _stable_ups(_bare(shape))
    side = unit(up * (1, 1, 0)) if math.hypot(*up[:2]) > 1e-6 else np.array([1.0, 0.0, 0.0])
    return np.array([UP, -UP, side])


def _bare(shape: Shape) -> Shape:
    return replace(shape, name="", pose=Pose())


@lru_cache(maxsize=256)
def _symmetries(shape: Shape) -> Array:
    """The quarter and half turns (k, 3, 3) of its own frame that leave a shape as it is."""
    points, half = np.unique(shape.mesh().reshape(-1, 3), axis=0), shape.half_size()
    points = points[:: len(points) // _MOST_POINTS + 1]
    if shape.symmetry is Symmetry.NONE:
        points = np.vstack([points, surface_points(shape)])
    depths = signed_distance(shape, points)[0]
    turns = _QUARTER_TURNS if shape.symmetry is Symmetry.NONE else [np.eye(3), np.diag([1, -1, -1])]
    turns = [turn for turn in turns if np.abs(np.abs(turn) @ half - half).max() < _SAME / 2]
    errors = (np.abs(signed_distance(shape, points @ turn.T)[0] - depths).max() for turn in turns)
    return np.array(
        [turn for turn, error in zip(turns, errors, strict=True) if error < _SAME], float
    )


@lru_cache(maxsize=256)
def _stable_ups(shape: Shape) -> Array:
    """A face of the hull is a base if the centre of mass lies over it. The largest come first."""
    from scipy.spatial import ConvexHull

    hull = ConvexHull(shape.mesh().reshape(-1, 3))
    a, b, c = hull.points[hull.simplices].transpose(1, 0, 2)
    _, first, face = np.unique(
        hull.equations[:, :3].round(3) + 0.0, axis=0, return_index=True, return_inverse=True
    )
    areas = np.bincount(face.ravel(), np.linalg.norm(np.cross(b - a, c - a), axis=1))
    faces = hull.equations[first[np.argsort(-areas.round(9), kind="stable")[:_MOST_FACES]]]
    normals, centre = faces[:, :3], shape.centre_of_mass
    under = centre - normals * (normals @ centre + faces[:, 3])[:, None]
    outside = (under @ hull.equations[:, :3].T + hull.equations[:, 3]).max(axis=1)
    return np.asarray(-normals[outside <= max(outside.min(), _SAME / 10)])
