"""The published collision cost, with its exact gradient and Hessian.

Per knot it is the sum, over spheres and obstacles, of log(1 + exp(-ALPHA (d + BETA))) / ALPHA.
It is compiled, and not symbolic, so that each evaluation can skip the pairs that are far apart,
and so that the world can change without a new solver being built.
"""

import math

import numpy as np

from wmpc_base.pose import Array
from wmpc_bt.compiled import kernel, leaf_kernel
from wmpc_bt.planning.collision.pairs import Geometry, Indices, near_pairs, sphere_gaps
from wmpc_bt.robot.kinematics import joint_axis, point_velocity
from wmpc_bt.world.distance import solid_distance

ALPHA = 1000.0  # 1/m
BETA = 0.001  # m
_FAR = 0.035  # m; beyond this, a pair's cost is under 1e-18
_NUDGE = 1e-7  # m


@leaf_kernel
def _coordinate(frames: Array, frame: int, axis: int, spheres: Array, sphere: int) -> float:
    coordinate = frames[frame, axis, 3]
    for k in range(3):
        coordinate += frames[frame, axis, k] * spheres[sphere, k]
    return coordinate


@leaf_kernel
def _add_sphere(
    g: Geometry, sphere: int, solid: int, frame: int, moves: Array, gradient: Array, hessian: Array
) -> float:
    """Add the derivatives for one sphere, in the frames `g.frames`, and return its cost."""
    x = _coordinate(g.frames, frame, 0, g.spheres, sphere)
    y = _coordinate(g.frames, frame, 1, g.spheres, sphere)
    z = _coordinate(g.frames, frame, 2, g.spheres, sphere)
    distance, nx, ny, nz = solid_distance(g.solids, g.surfaces, solid, x, y, z)
    depth = -ALPHA * (distance - g.spheres[sphere, 3] + BETA)
    tail = math.exp(-abs(depth))  # the form that cannot overflow
    slope = -(1.0 if depth > 0 else tail) / (1 + tail)
    curvature = ALPHA * tail / (1 + tail) ** 2
    for j in range(min(frame, len(g.chain.axes))):
        u, v, w = point_velocity(g.chain, g.frames, j, x, y, z)
        gear, row = g.chain.gears[j], g.chain.drivers[j]
        outward = u * nx + v * ny + w * nz
        moves[j, 0], moves[j, 1], moves[j, 2], moves[j, 3] = u, v, w, outward
        gradient[row] += gear * slope * outward
        # How the obstacle's normal turns as joint j moves the sphere. A jump there is a ridge.
        _, a, b, c = solid_distance(
            g.solids, g.surfaces, solid, x + _NUDGE * u, y + _NUDGE * v, z + _NUDGE * w
        )
        scale = 1 / _NUDGE if a * nx + b * ny + c * nz > 0.999 else 0.0
        a, b, c = (a - nx) * scale, (b - ny) * scale, (c - nz) * scale
        for i in range(j + 1):
            ax, ay, az = joint_axis(g.chain, g.frames, i)
            bend = nx * (ay * w - az * v) + ny * (az * u - ax * w) + nz * (ax * v - ay * u)
            bend += moves[i, 0] * a + moves[i, 1] * b + moves[i, 2] * c
            entry = gear * g.chain.gears[i] * (curvature * moves[i, 3] * outward + slope * bend)
            hessian[row, g.chain.drivers[i]] += entry
            hessian[g.chain.drivers[i], row] += entry if i < j else 0.0
    return (max(depth, 0.0) + math.log1p(tail)) / ALPHA


@kernel
def collision_cost(
    g: Geometry, positions: Array, rules: Indices, gradient: Array, hessian: Array
) -> float:
    """The cost of the knots `positions` (knots, n), each under its rule of allowed contacts.

    Writes its derivatives into `gradient` (knots, n) and `hessian` (knots, n, n).

    Args:
        g: The robot and its world.
        positions: The joints at each knot, in rad.
        rules: (knots,). See `CollisionModel.rule`.
        gradient: Is overwritten.
        hessian: Likewise.
    """
    cost, n = 0.0, positions.shape[1]
    time = (0.0, 0.0)  # the published method takes obstacles to stand still
    still, moves = np.zeros(n), np.empty((len(g.chain.axes), 4))
    gradient[:] = 0.0
    hessian[:] = 0.0
    for k in range(len(positions)):
        for pair in range(
            near_pairs(g, positions[k], still, time, 0.0, rules[k], _FAR - g.clearance)
        ):
            body, solid = g.found[pair, 0], g.found[pair, 1]
            if solid < 0 or sphere_gaps(g, g.frames, time, body, solid, _FAR) > _FAR:
                continue
            frame = g.frame[body]
            for sphere in range(g.first[body], g.first[body + 1]):
                if g.gaps[sphere] < _FAR:
                    cost += _add_sphere(g, sphere, solid, frame, moves, gradient[k], hessian[k])
    return cost
