"""Compiling every kernel of the planner, or loading it from the cache, before the arm moves."""

import logging
import os
import subprocess
import sys
from contextlib import suppress
from dataclasses import replace

import numpy as np

from wmpc_base.pose import Pose
from wmpc_bt.compiled import can_cache, on_compiling
from wmpc_bt.planning.collision.model import CollisionModel
from wmpc_bt.planning.planner import PlannerSettings
from wmpc_bt.planning.waypoint import Waypoint
from wmpc_bt.planning.wmpc.beam import move_cost
from wmpc_bt.planning.wmpc.braking import brakes
from wmpc_bt.planning.wmpc.choice import Chooser
from wmpc_bt.planning.wmpc.leg import Leg
from wmpc_bt.planning.wmpc.plan import Plan
from wmpc_bt.planning.wmpc.problem import LOWER, UPPER
from wmpc_bt.planning.wmpc.search import Search, edge_conflict
from wmpc_bt.planning.wmpc.seeds import along_corners
from wmpc_bt.planning.wmpc.solver import Solver
from wmpc_bt.robot.model import Robot
from wmpc_bt.robot.robot_file import load_robot
from wmpc_bt.world.shapes import Sphere
from wmpc_bt.world.world import Movement, World

_HELPER_PATIENCE = 120.0  # s


def warm_up(robot: Robot) -> None:
    """Run each part of the planner once. If they need compiling, other cores take some parts."""
    move, left = _Move(robot), list(_PARTS)
    helpers: dict[str, subprocess.Popen[bytes]] = {}

    def share_out() -> None:
        logging.getLogger("wmpc_bt").warning("Compiling the planner, once. It may take a minute.")
        for name in left[: (os.cpu_count() or 1) - 1] if can_cache() else ():
            # A helper only fills the cache, so if it fails, its part is compiled here.
            with suppress(OSError):
                helpers[name] = subprocess.Popen(
                    [sys.executable, "-P", "-m", __name__, name],
                    stdin=subprocess.DEVNULL,
                    stdout=subprocess.DEVNULL,
                    stderr=subprocess.DEVNULL,
                )

    try:
        with on_compiling(share_out):
            while left:
                if (name := left.pop(0)) not in helpers:
                    _PARTS[name](move)
        for name, helper in helpers.items():
            with suppress(subprocess.TimeoutExpired):
                helper.wait(_HELPER_PATIENCE)
            _PARTS[name](move)
    finally:
        for helper in helpers.values():
            helper.kill()
            helper.wait()


class _Move:
    """An easy move that nothing can stand in the way of."""

    def __init__(self, robot: Robot) -> None:
        robot = replace(robot, self_pairs=())
        far_off = Sphere("person", 0.1, pose=Pose((99.0, 0.0, 0.0)))
        still = Movement("person", (0.0, 0.0, 0.0), 0.0, person=True)
        world = World((far_off,), movements=(still,))
        self.robot, self.collision = robot, CollisionModel(robot, PlannerSettings(), world)
        self.solver = Solver(self.collision)
        self.limits = limits = self.solver.limits
        self.start = start = np.clip(robot.home, limits[LOWER], limits[UPPER])
        self.goal = start + 0.1 * (np.clip(0, limits[LOWER], limits[UPPER]) - start) + 1e-3


def _choose(move: _Move) -> None:
    pose, chooser = move.robot.tool_pose(move.start), Chooser(move.collision, move.limits)
    chooser.choose(move.start, [Waypoint(pose, tolerance=0.01), Waypoint(pose, straight=True)])
    chooser.near(move.start, Waypoint(pose))
    move_cost(move.limits, move.start, move.goal)
    move.robot.jacobian(move.start)
    move.collision.gaps(move.start)


def _solve(move: _Move) -> None:
    start, goal, solver = move.start, move.goal, move.solver
    leg = Leg.between(move.robot, start, Waypoint(goal.tolist(), upright=1.0), goal)
    spline = along_corners(move.limits, 1.0, np.array([start, goal]), True, True)
    plan = Plan.at_rest(start).then(*spline, leg)
    solver.solve(plan, (1.0,), 0)
    solver.fault(plan)
    solver.haste(plan)
    solver.cost(plan)
    next(brakes(plan.after(0.01, 0), move.limits))


def _search(move: _Move) -> None:
    geometry = move.collision.geometry
    edge_conflict(geometry, 0, move.start, move.goal)
    Search(move.start, move.goal, np.random.default_rng(0)).advance(geometry, 0, move.limits)


# In the order in which they are handed out: solving takes as long to compile as the other two.
_PARTS = {"choose": _choose, "solve": _solve, "search": _search}

if __name__ == "__main__":  # a helper; the machine code is the same for every robot
    _PARTS[sys.argv[1]](_Move(load_robot()))
