"""Compiling a planner's kernels, or loading them from the cache, before the arm moves."""

import os
import subprocess
import sys
import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from pkgutil import resolve_name

import numpy as np

from wmpc_base.pose import Pose
from wmpc_bt.compiled import can_cache, on_compiling
from wmpc_bt.planning.collision.model import CollisionModel
from wmpc_bt.planning.collision.sweep import first_conflict
from wmpc_bt.planning.core.beam import move_cost
from wmpc_bt.planning.core.braking import brakes
from wmpc_bt.planning.core.check import leg_violation, limit_violation
from wmpc_bt.planning.core.constraints import LOWER, UPPER
from wmpc_bt.planning.core.gentle_braking import gentle_brake
from wmpc_bt.planning.core.ik_selection import IkSelector
from wmpc_bt.planning.core.leg import Leg
from wmpc_bt.planning.core.plan import Plan
from wmpc_bt.planning.core.progress import Progress
from wmpc_bt.planning.core.validator import PlanValidator
from wmpc_bt.planning.planner import PlannerSettings
from wmpc_bt.planning.waypoint import Waypoint
from wmpc_bt.robot.model import Robot
from wmpc_bt.robot.robot_file import load_robot
from wmpc_bt.world.distance import signed_distance
from wmpc_bt.world.shapes import Sphere
from wmpc_bt.world.world import Movement, World

SELECT_IK, VALIDATE = f"{__name__}:select_ik", f"{__name__}:validate"
_HELPER_PATIENCE = 120.0  # s


def warm_up(robot: Robot, parts: Sequence[str]) -> None:
    """Run each part of a planner once. If they need compiling, other cores take some parts.

    Args:
        robot: Any arm; the machine code is the same for all.
        parts: Functions of an `EasyMove`, as "module:function". The first is run in this process,
            and the others are handed out in order.
    """
    left, progress = list(parts[1:]), Progress("Compiling the planner")
    helpers: dict[str, subprocess.Popen[bytes]] = {}

    def compiling(kernel: str) -> None:
        if not progress.begun:
            for name in left[: (os.cpu_count() or 1) - 1] if can_cache() else ():
                # A helper only fills the cache, so if it fails, its part is compiled here.
                with suppress(OSError):
                    helpers[name] = subprocess.Popen(
                        [sys.executable, "-P", "-m", __name__, name],
                        stdin=subprocess.DEVNULL,
                        stdout=progress.journal(),
                        stderr=subprocess.DEVNULL,
                    )
        progress.note(kernel)

    try:
        with progress, on_compiling(compiling):
            move = EasyMove(robot)
            resolve_name(parts[0])(move)
            while left:
                if (name := left.pop(0)) not in helpers:
                    resolve_name(name)(move)
            for name, helper in helpers.items():
                deadline = time.monotonic() + _HELPER_PATIENCE
                while helper.poll() is None and time.monotonic() < deadline:
                    time.sleep(0.05)
                    progress.note()
                resolve_name(name)(move)
    finally:
        for helper in helpers.values():
            helper.kill()
            helper.wait()


class EasyMove:
    """A short move from `start` to `goal` (n,) that nothing blocks, with a person far away."""

    def __init__(self, robot: Robot) -> None:
        self.robot = replace(robot, self_pairs=())
        far_off = Sphere("person", 0.1, pose=Pose((99.0, 0.0, 0.0)))
        still = Movement("person", (0.0, 0.0, 0.0), 0.0, person=True)
        world = World((far_off,), movements=(still,))
        self.collision = CollisionModel(self.robot, PlannerSettings(), world)
        self.validator = PlanValidator(self.collision)
        self.limits = limits = self.validator.limits
        self.start = start = np.clip(robot.home, limits[LOWER], limits[UPPER])
        self.goal = start + 0.1 * (np.clip(0, limits[LOWER], limits[UPPER]) - start) + 1e-3

    @property
    def plan(self) -> Plan:
        """The move as a plan with one leg."""
        waypoint = Waypoint([*self.goal], upright=1.0, acceleration=100.0)
        leg = Leg.between(self.robot, self.start, waypoint, self.goal)
        points = np.linspace(self.start, self.goal, 3).repeat([3, 1, 3], axis=0)
        return Plan(np.ones(4), points, (leg,), (4,))


def select_ik(move: EasyMove) -> None:
    """Use the kernels of inverse kinematics and of distances at one instant."""
    pose, selector = move.robot.tool_pose(move.start), IkSelector(move.collision, move.limits)
    waypoints = [Waypoint(pose, tolerance=0.01), Waypoint(pose, straight=True)]
    selector.choose(move.start, waypoints, 0.0)
    selector.near(move.start, Waypoint(pose))
    move_cost(move.limits, move.start, move.goal)
    move.robot.jacobian(move.start)
    move.collision.gaps(move.start)
    signed_distance(Sphere("ball", 0.1), np.zeros(3))  # which a tree uses while the arm moves


def validate(move: EasyMove) -> None:
    """Use the kernels of the validator and of braking."""
    plan, given = move.plan, move.validator.constraints(move.plan, 0.0)
    motion = plan.durations, plan.motion.coefficients
    limit_violation(move.limits, *motion)
    leg_violation(given, move.robot.chain, *motion)
    first_conflict(move.collision.geometry, 0.0, *motion, given.rules)
    move.validator.speed_ratios(plan, 0.0)
    if torque := move.collision.torque:
        torque.peak(plan.motion, -1.0)
    next(brakes(plan.after(0.01, 0), move.limits))
    gentle_brake(move.robot.chain, move.limits, plan, 1.0)


if __name__ == "__main__":
    with on_compiling(lambda kernel: print(kernel, flush=True)):
        resolve_name(sys.argv[1])(EasyMove(load_robot()))
