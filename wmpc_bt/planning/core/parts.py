"""How fast the parts of the arm move, at one instant."""

import numpy as np

from wmpc_base.pose import Array
from wmpc_bt.planning.collision.model import CollisionModel, Gap
from wmpc_bt.planning.collision.pairs import Indices
from wmpc_bt.robot.model import Robot
from wmpc_bt.world.world import MAX_SPEED

_INSTANT = 1e-4  # s


def point_jacobians(robot: Robot, q: Array, frames: Indices, points: Array) -> Array:
    """The geometric Jacobians (k, 6, n) of some points, in the world frame.

    Args:
        robot: The arm.
        q: Its joints (n,) in rad.
        frames: (k,). The frame of the chain that carries each point.
        points: (k, 3). In metres, in the world.
    """
    chain, joints = robot.chain, robot.frames(q)[1:-1]
    axes, slides = np.einsum("jab,jb->ja", joints[:, :, :3], chain.axes), chain.slides[:, None]
    turning = np.broadcast_to(axes * (1 - slides), (len(points), *axes.shape))
    linear = np.cross(turning, points[:, None] - joints[:, :, 3]) + axes * slides
    gears = chain.gears * (np.arange(len(axes)) < frames[:, None])
    columns = np.concatenate([linear, turning], axis=2) * gears[..., None]
    return columns.transpose(0, 2, 1) @ np.eye(len(q))[chain.drivers]


def part_speeds(collision: CollisionModel, q: Array, velocities: Array) -> Array:
    """(k,). A bound (m/s) on every point's speed, for joint velocities (k, n) at joints q."""
    frames, centres, radii = placed_spheres(collision, q)
    twists = point_jacobians(collision.robot, q, frames, centres) @ velocities.T
    linear, angular = np.linalg.norm(twists[:, :3], axis=1), np.linalg.norm(twists[:, 3:], axis=1)
    return (linear + radii[:, None] * angular).max(axis=0)


def closing_speed(collision: CollisionModel, gap: Gap, q: Array, v: Array, time: float) -> float:
    """How fast (m/s) the arm's own motion closes the gap of a pair.

    Args:
        collision: The robot and its world.
        gap: The pair, as `CollisionModel.gaps` gave it for q and that time, with no `touch`.
        q: The arm's joints (n,) in rad.
        v: Their velocities (n,) in rad/s.
        time: Seconds on the planner's clock, at which the obstacles are held.
    """
    reach = max(gap.distance, 0.0) + _INSTANT * MAX_SPEED
    later = collision.gaps(q + _INSTANT * v, reach=reach, time=time)
    distance = next((other.distance for other in later if other[:2] == gap[:2]), reach)
    return (gap.distance - distance) / _INSTANT


def placed_spheres(collision: CollisionModel, q: Array) -> tuple[Indices, Array, Array]:
    """Each sphere's frame, its centre in the world and its radius (m), at joints q (n,)."""
    g = collision.geometry
    frames = np.repeat(g.frame, np.diff(g.first))
    poses = collision.robot.frames(q)[frames]
    centres = np.einsum("kab,kb->ka", poses[:, :, :3], g.spheres[:, :3]) + poses[:, :, 3]
    return frames, centres, g.spheres[:, 3]
