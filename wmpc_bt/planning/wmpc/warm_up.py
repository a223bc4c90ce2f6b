"""The parts of wMPC that `wmpc_bt.planning.core.warm_up` compiles."""

import numpy as np

from wmpc_bt.planning.collision.sweep import edge_conflict
from wmpc_bt.planning.collision.threat import threat_to
from wmpc_bt.planning.core.level_search import LevelSearch, level_of
from wmpc_bt.planning.core.rrt_connect import RrtConnect
from wmpc_bt.planning.core.tool_error import twists_between
from wmpc_bt.planning.core.warm_up import SELECT_IK, EasyMove, validate
from wmpc_bt.planning.wmpc.banded_qp import empty_qp
from wmpc_bt.planning.wmpc.profiles import along_corners
from wmpc_bt.planning.wmpc.solver import Solver
from wmpc_bt.planning.wmpc.terms.torque import add_dense_rows

# Solving takes about as long to compile as the other two together.
PARTS = (SELECT_IK, f"{__name__}:solve", f"{__name__}:search")


def solve(move: EasyMove) -> None:
    """Use the kernels of the solver and of each built-in term."""
    along_corners(move.limits, 1.0, np.array([move.start, move.goal]), True, True)
    Solver(move.validator).solve(move.plan, 0.0, (1.0,), 0)
    none = np.empty
    add_dense_rows(
        empty_qp(1, 1, 1, 1), 0, none(0, np.int64), none((0, 1, 4)), none((0, 5)), none(0)
    )
    twists_between(move.robot.frames(move.start))
    validate(move)
    threat_to(move.collision.geometry, 0.0, move.plan.motion, 0.0)


def search(move: EasyMove) -> None:
    """Use the kernels of RRT-Connect, with and without projection."""
    geometry = move.collision.geometry
    edge_conflict(geometry, 0.0, 0, move.start, move.goal)
    RrtConnect(move.start, move.goal, np.random.default_rng(0)).advance(
        geometry, 0.0, 0, move.limits
    )
    level = level_of(move.robot.chain, move.limits, move.plan.legs[0])
    LevelSearch(move.start, move.goal, np.random.default_rng(0), level).warm_up(geometry)
