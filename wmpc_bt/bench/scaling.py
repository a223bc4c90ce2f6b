"""Whether a planner's cycle grows with its waypoints or obstacles, and its memory with time."""

import gc
import sys
import time
from collections.abc import Sequence
from dataclasses import replace
from itertools import cycle

import numpy as np

from wmpc_base.pose import Pose
from wmpc_bt.bench.figures import Figures
from wmpc_bt.bench.generators import generate, tour
from wmpc_bt.bench.machine import resident_bytes
from wmpc_bt.bench.problem import Problem
from wmpc_bt.bench.runner import run_problem
from wmpc_bt.planning.planner import CYCLE, Planner, PlanStatus
from wmpc_bt.planning.waypoint import Waypoint
from wmpc_bt.world.shapes import Box, Shape, Sphere
from wmpc_bt.world.world import World

_FEW, _MANY = 10, 1000  # waypoints
_TOUR_TIME = 4.0  # s; too short to finish even the short route
_ADDED = 500  # obstacles
_FAR = 0.5  # m from a joint or the tool to an added obstacle's centre, at any time
_CASES = 5
_REPEATS = 3
_GOAL_CYCLES = 170  # most goals are replaced on the way, and some after they are reached


def with_waypoints(planner: Planner, seed: int = 0) -> Figures:
    """Cycle times on the same first seconds of a short route and of a long one.

    Args:
        planner: For an arm the size of the iiwa 14.
        seed: Of the generated problems.
    """
    robot = planner.robot
    pairs = [(tour(robot, _FEW, seed + k), tour(robot, _MANY, seed + k)) for k in range(_CASES)]
    return {"counts": [_FEW, _MANY], **_compare(planner, pairs, [_TOUR_TIME] * _CASES)}


def with_obstacles(planner: Planner, seed: int = 0) -> Figures:
    """Cycle times on problems with a post, without and with many boxes that are not near.

    Args:
        planner: For an arm the size of the iiwa 14.
        seed: Of the generated problems.
    """
    pairs, durations, random = [], [], np.random.default_rng(seed)
    for problem in generate("post", planner.robot, _CASES, seed):
        outcome = run_problem(planner, problem)
        visited = np.vstack([planner.robot.frames(q)[:, :, 3] for q in outcome.positions(0.05)])
        boxes: list[Shape] = []
        while len(boxes) < _ADDED:
            centre = random.uniform((-1.5, -1.5, 0.0), (1.5, 1.5, 2.0))
            if np.linalg.norm(visited - centre, axis=1).min() > _FAR:
                boxes.append(Box(f"box_{len(boxes)}", (0.08, 0.08, 0.08), pose=Pose(centre)))
        pairs.append((problem, replace(problem, obstacles=(*problem.obstacles, *boxes))))
        durations.append(outcome.end)
    return {"counts": [2, 2 + _ADDED], **_compare(planner, pairs, durations)}


def memory(planner: Planner, seconds: float, seed: int = 0) -> Figures:
    """Memory at each tenth of a simulated run in which goals and an obstacle keep changing.

    Args:
        planner: For an arm the size of the iiwa 14.
        seconds: The simulated duration.
        seed: Of the goals.
    """
    route = tour(planner.robot, 101, seed)
    poses, cycles = cycle(waypoint.target for waypoint in route.waypoints), round(seconds / CYCLE)
    marks = np.linspace(0, cycles, 11).round().astype(int).tolist()[1:]
    resident, blocks, failures = [], [], 0
    planner.reset(route.start)
    for k in range(cycles + 1):
        if k % 10 == 0:
            ball = Sphere("ball", 0.05, pose=Pose((0.95, 0.5 * np.sin(k * CYCLE), 0.3)))
            planner.set_world(World((*route.obstacles, ball)))
        if k % _GOAL_CYCLES == 0:
            planner.set_waypoints([Waypoint(next(poses)) for _ in range(1 + k // _GOAL_CYCLES % 2)])
        failed = planner.update(k * CYCLE).status is PlanStatus.FAILED
        failures += failed and (k + 1) % _GOAL_CYCLES == 0
        if k in marks:
            while gc.collect():  # a finalizer can leave more garbage, which would hide a leak
                pass
            resident.append(resident_bytes())
            blocks.append(sys.getallocatedblocks())
    first, last = resident[0], resident[-1]
    return {
        "simulated_seconds": seconds,
        "goals": cycles // _GOAL_CYCLES + 1,
        "failed_goals": failures,
        "resident_bytes": resident,
        "python_blocks": blocks,
        "growth_bytes": None if first is None or last is None else last - first,
        "growth_blocks": blocks[-1] - blocks[0],
    }


def _compare(
    planner: Planner, pairs: Sequence[tuple[Problem, Problem]], durations: Sequence[float]
) -> Figures:
    """The mean cycle for each side of the pairs. Each cycle counts at its fastest repeat."""
    sides: tuple[list[float], list[float]] = ([], [])
    for pair, duration in zip(pairs, durations, strict=True):
        times = [[_cycle_times(planner, case, duration) for case in pair] for _ in range(_REPEATS)]
        for side, fastest in zip(sides, np.min(times, axis=0), strict=True):
            side.extend(fastest)
    means = [float(np.mean(side)) * 1e3 for side in sides]
    return {
        "mean_cycle_ms": means,
        "longest_cycle_ms": [float(max(side)) * 1e3 for side in sides],
        "ratio": means[1] / means[0],
    }


def _cycle_times(planner: Planner, problem: Problem, duration: float) -> list[float]:
    """CPU seconds of each `update`. Handing over the world and the waypoints is not in them."""
    planner.set_world(World(problem.obstacles))
    planner.reset(problem.start)
    planner.set_waypoints([*problem.waypoints, problem.goal])
    times = []
    for k in range(round(duration / CYCLE) + 1):
        began = time.thread_time()
        planner.update(k * CYCLE)
        times.append(time.thread_time() - began)
    return times
