"""The solver against general-purpose ones, on the same problems."""

import casadi as ca
import daqp
import numpy as np
import pytest

from support.promises import TABLE
from wmpc_base.pose import Pose
from wmpc_bt.planning.collision.model import CollisionModel
from wmpc_bt.planning.collision.pairs import MARGIN
from wmpc_bt.planning.core.constraints import limit_table
from wmpc_bt.planning.core.leg import Leg
from wmpc_bt.planning.core.plan import Plan
from wmpc_bt.planning.core.validator import PlanValidator
from wmpc_bt.planning.planner import PlannerSettings
from wmpc_bt.planning.waypoint import Waypoint
from wmpc_bt.planning.wmpc import banded_qp
from wmpc_bt.planning.wmpc.profiles import along_corners
from wmpc_bt.planning.wmpc.solver import Solver
from wmpc_bt.planning.wmpc.terms.joint_limits import USED
from wmpc_bt.planning.wmpc.terms.motion import JERK_WEIGHT, PATH_WEIGHT, ROUNDING
from wmpc_bt.planning.wmpc.variables import SHORTEST
from wmpc_bt.robot.robot_file import load_robot
from wmpc_bt.world.shapes import Cylinder, Plane
from wmpc_bt.world.world import World

ROBOT = load_robot()
START, GOAL = (
    np.array([0.8, 0.7, 0, -1.4, 0, 1.0, 0.3]),
    np.array([-0.8, 0.7, 0.2, -1.3, 0, 1.1, 0]),
)
OVER = np.array([0.0, 0.1, 0, -1.3, 0.3, 1.3, 0])


def solver_in(world):
    return Solver(PlanValidator(CollisionModel(ROBOT, PlannerSettings(), world)))


def seed_plan(start, *paths):
    plan, limits = Plan.at_rest(start), limit_table(ROBOT.limits)
    for path in paths:
        corners = np.array([plan.points[-1], *path])
        waypoint = Waypoint(corners[-1], touch=[("link_1", "floor")])
        leg = Leg.between(ROBOT, corners[0], waypoint, corners[-1])
        plan = plan.then(*along_corners(limits, 1.0, corners, not plan.moves, True), leg)
    return plan


def dense(qp):
    size, rows, _ = qp.filled
    hessian, matrix = np.zeros((size, size + qp.stride)), np.zeros((rows, size))
    for i in range(size):
        hessian[i, i : i + qp.stride] = qp.hessian[i * qp.stride : (i + 1) * qp.stride]
    for r in range(rows):
        entries = slice(qp.starts[r], qp.starts[r + 1])
        matrix[r, qp.columns[entries]] = qp.values[entries]
    hessian = hessian[:, :size] + np.triu(hessian[:, :size], 1).T
    return hessian, qp.gradient[:size].copy(), matrix, qp.bounds[:rows].copy(), qp.softness[:rows]


def test_one_step_has_the_cost_that_daqp_finds():
    post = Cylinder("post", 0.04, 0.4, pose=Pose((0.55, 0, 0.2)))
    solver = solver_in(World([TABLE, post]))
    plan = seed_plan(START, [OVER], [GOAL])
    qp = solver.program(plan, solver.validator.constraints(plan, 0.0), 0.1)
    hessian, gradient, matrix, bounds, softness = dense(qp)
    rows = len(bounds)
    _, least, status, _ = daqp.solve(
        np.block(
            [[hessian, np.zeros((len(hessian), rows))], [np.zeros_like(matrix), np.eye(rows)]]
        ),
        np.append(gradient, np.zeros(rows)),
        np.hstack([matrix, -np.diag(np.sqrt(softness))]),
        bounds,
        primal_tol=1e-9,
    )
    x = banded_qp.solve(qp, 1e-8)
    cost = (
        x @ hessian @ x / 2
        + gradient @ x
        + (np.maximum(matrix @ x - bounds, 0) ** 2 / softness).sum() / 2
    )
    assert status == 1 and least < -0.1
    assert cost == pytest.approx(least, rel=1e-6)


def de_boor(knots, points, k, time):
    d = [points[k + i] for i in range(4)]
    for r in range(1, 4):
        for i in range(3, r - 1, -1):
            share = (time - knots[k + i]) / (knots[k + i + 4 - r] - knots[k + i])
            d[i] = (1 - share) * d[i - 1] + share * d[i]
    return d[3]


def heights(q, names):
    """Of the undersides of some bodies' spheres, written out for CasADi."""
    frame, frames = ca.DM.eye(4), {}
    for j, (origin, axis) in enumerate(zip(ROBOT.chain.origins, ROBOT.chain.axes, strict=False)):
        cross = ca.skew(ca.DM(axis))
        turn = ca.DM.eye(3) + ca.sin(q[j]) * cross + (1 - ca.cos(q[j])) * cross @ cross
        frames[j + 1] = frame = frame @ np.vstack([origin, [0, 0, 0, 1]]) @ ca.diagcat(turn, 1)
    frames[8] = frame @ np.vstack([ROBOT.chain.origins[7], [0, 0, 0, 1]])
    return ca.vertcat(
        *(
            frames[body.frame][2, :] @ np.append(sphere[:3], 1) - sphere[3]
            for body in ROBOT.bodies
            if body.name in names
            for sphere in body.spheres_at(1.0)[body.spheres_at(1.0)[:, 2].argsort()[-4:]]
        )
    )


def ipopt_cost(seed, floor):
    """The documented problem on the seed's knots, stated afresh and solved by IPOPT."""
    count, limits = len(seed.durations), ROBOT.limits
    free_h, free_c = ca.SX.sym("h", count - 2), ca.SX.sym("c", 7, count - 3)
    h = [*seed.durations[:2], *ca.vertsplit(free_h)]
    c = [*map(ca.DM, seed.points[:3]), *ca.horzsplit(free_c), *map(ca.DM, seed.points[-3:])]
    t = [0] * 3 + [sum(h[:k]) for k in range(count + 1)] + [sum(h)] * 3
    v = [3 * (c[i + 1] - c[i]) / (t[i + 4] - t[i + 1]) for i in range(count + 2)]
    a = [
        2 * (v[i + 1] - v[i]) / (t[i + 4] - t[i + 2]) / limits.acceleration
        for i in range(count + 1)
    ]
    cost = sum(
        h[k]
        + PATH_WEIGHT * (ca.sqrt(ca.sumsqr(c[k + 1] - c[k]) + ROUNDING**2) - ROUNDING)
        + JERK_WEIGHT * ca.sumsqr(a[k + 1] - a[k]) / h[k]
        for k in range(count)
    )
    rows = [(rate, -USED, USED) for rate in (*(d / limits.velocity for d in v[2:-2]), *a[1:-1])]
    for leg, k in list(zip(seed.legs, seed.ends, strict=True))[:-1]:
        rows.append((de_boor(t, c, k, t[k + 3]) - leg.joints, 0, 0))
    for k in range(1, count) if floor else ():
        for share in (0.0, 0.33, 0.67):
            above = heights(de_boor(t, c, k, t[k + 3] + share * h[k]), ["fingers"])
            rows.append((above, floor + PlannerSettings().clearance + MARGIN, np.inf))
    problem = {"x": ca.veccat(free_h, free_c), "f": cost, "g": ca.vertcat(*(g for g, _, _ in rows))}
    solver = ca.nlpsol(
        "n", "ipopt", problem, {"print_time": 0, "ipopt": {"print_level": 0, "sb": "yes"}}
    )
    result = solver(
        x0=np.append(seed.durations[2:], seed.points[3:-3]),
        lbx=np.append(np.full(count - 2, SHORTEST), np.tile(limits.lower, count - 3)),
        ubx=np.append(np.full(count - 2, np.inf), np.tile(limits.upper, count - 3)),
        lbg=np.concatenate([np.full(g.numel(), low) for g, low, _ in rows]),
        ubg=np.concatenate([np.full(g.numel(), high) for g, _, high in rows]),
    )
    assert solver.stats()["success"]
    return float(result["f"])


def converged(seed, world):
    solver = solver_in(world)
    return solver.cost(solver.solve(seed, 0.0, [0.1] * 40 + [1.0] * 10, 2))


@pytest.mark.parametrize("paths", [[[GOAL]], [[OVER], [GOAL]]], ids=["free", "waypoint"])
def test_converged_cost_is_ipopts(paths):
    seed = seed_plan(START, *paths)
    assert converged(seed, World()) == pytest.approx(ipopt_cost(seed, None), rel=1e-3)


def test_converged_cost_over_an_obstacle_is_ipopts():
    # The gripper swings from pointing inwards to pointing outwards, and would dip into the floor.
    start, over, goal = (
        np.array([0, lean, 0, -1.3, 0, wrist, 0])
        for lean, wrist in [(1.0, 1.9), (0.5, 0.8), (1.0, -0.3)]
    )
    seed = seed_plan(start, [over, goal])
    cost = converged(seed, World([Plane("floor", pose=Pose((0, 0, 0.15)))]))
    assert cost == pytest.approx(ipopt_cost(seed, 0.15), rel=1e-3)
    assert cost > 1.003 * converged(seed, World())
