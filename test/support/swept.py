"""The swept collision check, against distances sampled along the motion."""

import numpy as np

from support.promises import gaps
from wmpc_bt.planning.collision.model import CollisionModel
from wmpc_bt.planning.collision.sweep import first_conflict
from wmpc_bt.planning.planner import PlannerSettings
from wmpc_bt.planning.trajectory import Trajectory


def assert_swept_check_agrees(robot, world, spread, count):
    """On `count` random cubics, whose coefficients have a standard deviation for each joint."""
    random, verdicts = np.random.default_rng(0), []
    model = CollisionModel(robot, PlannerSettings(), world)
    for _ in range(count):
        piece = random.normal(0, spread, (1, 4, robot.dof))
        q = Trajectory(np.array([0.0, 1.0]), piece).sample(np.linspace(0, 1, 800)).position
        outer, inner = gaps(robot, q, world)
        spare = min(np.min([*outer.values()]) - 0.01, np.min([*inner.values()]) - 0.002)
        verdicts.append(
            first_conflict(model.geometry, 0.0, np.ones(1), piece, np.zeros(1, int))[0] >= 0
        )
        assert verdicts[-1] == (spare < 0) or 0 < spare < 0.002
    assert any(verdicts) and not all(verdicts)
