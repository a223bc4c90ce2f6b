"""Planners side by side on problems with many obstacles, scene by scene."""

import math
import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from statistics import median

import numpy as np

from wmpc_base.pose import Array
from wmpc_bt.bench.figures import Figures, cpu_time, least_clearance, path_length
from wmpc_bt.bench.problem import Problem, ProblemSet
from wmpc_bt.bench.runner import run_problem
from wmpc_bt.planning.collision.model import CollisionModel
from wmpc_bt.planning.planner import CYCLE, Planner, PlanUpdate
from wmpc_bt.world.world import World

ALL = "all"
_PERIOD = 0.002  # s between the samples of a motion
_RANGE = 0.04  # m beyond the clearance setting up to which distances are measured
_MEDIANS = ("first_move_ms", "duration", "path_length")


class _FirstMove:
    """Adds up the wait for the first motion: the CPU time of each cycle, and no less than a cycle.

    Attributes:
        wait: The sum so far, in seconds.
        start: The simulated time (s) at which the motion began, if it has.
    """

    def __init__(self, planner: Planner) -> None:
        self._planner, self.wait, self._last = planner, 0.0, cpu_time(planner)
        self.start: float | None = None

    def __call__(self, now: float, update: PlanUpdate) -> None:
        if self.start is not None:
            return
        self.start = now if update.trajectory.end > now else None
        before, self._last = self._last, cpu_time(self._planner)
        in_worker = hasattr(self._planner, "worker_time")
        if in_worker and self._planner.settings.planning_time is not None:
            self.wait = now  # a baseline waits out its planning time in simulated time
        else:
            self.wait += max(self._last - before, CYCLE * (self.start is None))


def compare(planners: Mapping[str, Planner], given: ProblemSet) -> Figures:
    """Each planner's figures per problem and per scene. They take turns, problem by problem.

    Args:
        planners: By name.
        given: The problems. Those whose names differ only in a final number share a scene.
    """
    collision = CollisionModel(given.robot, given.settings)
    rows: dict[str, list[Figures]] = {name: [] for name in planners}
    scenes = defaultdict(list)
    for number, problem in enumerate(given.problems):
        scenes[re.sub(r"[-_ ]*\d+$", "", problem.name) or "problem"].append(number)
        for name, planner in planners.items():
            rows[name].append(_measure(planner, problem, collision))
    groups = {**scenes, ALL: list(range(len(given.problems)))}
    summaries = {
        scene: _summaries({name: [own[i] for i in numbers] for name, own in rows.items()})
        for scene, numbers in groups.items()
    }
    return {"scenes": summaries, "problems": rows}


def _measure(planner: Planner, problem: Problem, collision: CollisionModel) -> Figures:
    first = _FirstMove(planner)
    outcome = run_problem(planner, problem, first)
    positions = outcome.positions(_PERIOD)
    return {
        "name": problem.name,
        "reached": outcome.reached,
        "reason": outcome.reason,
        "first_move_ms": first.wait * 1e3,
        "duration": outcome.end - (outcome.end if first.start is None else first.start),
        "path_length": path_length(positions),
        "least_clearance": _least_clearance(collision, problem, positions),
    }


def _least_clearance(collision: CollisionModel, problem: Problem, positions: Array) -> float:
    """The least distance (m) to the obstacles that were there at the time."""
    worlds = [(0.0, problem.obstacles)]
    worlds += [(e.time, e.obstacles) for e in problem.events if e.obstacles is not None]
    parts = np.split(positions, [math.ceil(since / _PERIOD) for since, _ in worlds[1:]])
    least = collision.settings.clearance + _RANGE
    for (_, obstacles), part in zip(worlds, parts, strict=True):
        collision.set_world(World(obstacles))
        least = least_clearance(collision, part, least)
    return least


def _summaries(rows: Mapping[str, Sequence[Figures]]) -> Figures:
    """Medians are over the problems that every planner solved, so that failing gains nothing."""
    shared = [all(row["reached"] for row in each) for each in zip(*rows.values(), strict=True)]
    summaries = {}
    for name, own in rows.items():
        solved = [row for row, by_all in zip(own, shared, strict=True) if by_all]
        moved = [row["least_clearance"] for row in own if row["path_length"]]
        summaries[name] = {
            "problems": len(own),
            "reached": sum(row["reached"] for row in own),
            **{key: median(row[key] for row in solved) if solved else None for key in _MEDIANS},
            "least_clearance": min(moved, default=None),
        }
    return summaries
