"""One run of one row of the cabinet benchmark, and what is measured of it."""

from contextlib import suppress
from dataclasses import dataclass, replace
from functools import lru_cache
from statistics import fmean
from typing import Any, cast

import numpy as np

from wmpc_base.errors import InputError
from wmpc_base.pose import Pose
from wmpc_bt.bench.cabinet_task import as_pose, cabinet_task, with_joint_targets
from wmpc_bt.bench.figures import Figures, cpu_time, least_clearance, path_length
from wmpc_bt.bench.problem import Problem, ProblemSet
from wmpc_bt.bench.problem_file import load_problems
from wmpc_bt.bench.runner import Outcome, run_problem
from wmpc_bt.planning.baselines.planner import Baseline
from wmpc_bt.planning.collision.model import CollisionModel
from wmpc_bt.planning.planner import CYCLE, Planner, PlanUpdate
from wmpc_bt.planning.registry import check_planner, make_planner

OWN_IK = "wmpc-own-ik"
_RANGE = 0.05  # m beyond the clearance setting up to which distances are measured
_TOLERANCES = (0.001, 1.0)  # rad


@dataclass(frozen=True)
class Run:
    """What to run: a row of the table, with a seed, on a problem file or else on the cabinet.

    A row is a planner's name, or ``NAME@RAD`` to give its waypoints that tolerance.
    `seconds` is what a sampling planner may spend on one segment.
    """

    row: str
    seed: int
    seconds: float
    file: str | None = None


def split_row(row: str) -> tuple[str, float | None]:
    """A row's planner, and the tolerance (rad) that replaces the waypoints' own, if any.

    Args:
        row: A planner's name, or ``NAME@RAD``.

    Raises:
        InputError: There is no such planner, or the tolerance is out of range.
    """
    name, sign, text = row.partition("@")
    check_planner(name, also=[OWN_IK])
    if not sign:
        return name, None
    with suppress(ValueError):
        if _TOLERANCES[0] <= float(text) <= _TOLERANCES[1] and name != "wmpc-paper":
            return name, float(text)
    raise InputError(
        f"--planner is {row!r}; expected NAME@RAD with {_TOLERANCES[0]:g} to {_TOLERANCES[1]:g} "
        "rad, and a planner that takes a tolerance, which wmpc-paper does not"
    )


class _Timed:
    """Adds up the CPU time that a planner's cycles take, which no other load can inflate."""

    def __init__(self, planner: Planner) -> None:
        self._planner, self.seconds = planner, 0.0

    def __getattr__(self, name: str) -> Any:
        return getattr(self._planner, name)

    def update(self, now: float) -> PlanUpdate:
        began = cpu_time(self._planner)
        update = self._planner.update(now)
        if update.solve_time is not None:
            self.seconds += cpu_time(self._planner) - began
        return update


@lru_cache(1)
def load_task(
    file: str | None, tolerance: float | None = None
) -> tuple[ProblemSet, tuple[Problem, ...]]:
    """The problems with the joint waypoints that all rows share, and with poses, for `OWN_IK`.

    Args:
        file: A problem file, or None for the cabinet task.
        tolerance: In rad. It replaces that of every waypoint at which the arm does not stop.
    """
    given = cabinet_task() if file is None else load_problems(file)
    for problem in given.problems:
        if problem.events:
            raise InputError(
                f"{file}: {problem.name} has events; expected none, as this compares whole "
                "motions (`bench speed` and `bench reactive` take changes)"
            )
    shared = tuple(with_joint_targets(given, problem) for problem in given.problems)
    if tolerance is not None:
        shared = tuple(_with_tolerance(problem, tolerance) for problem in shared)
    free = []
    for problem in given.problems if tolerance is None else shared:
        # A motion that has to end at given joints, such as home, still does.
        ends_there = file is not None or problem is given.problems[-1]
        goal = problem.goal if ends_there else as_pose(given.robot, problem.goal)
        waypoints = tuple(as_pose(given.robot, waypoint) for waypoint in problem.waypoints)
        free.append(replace(problem, waypoints=waypoints, goal=goal))
    return replace(given, problems=shared), tuple(free)


def _with_tolerance(problem: Problem, tolerance: float) -> Problem:
    waypoints = (w if w.stop else replace(w, tolerance=tolerance) for w in problem.waypoints)
    return replace(problem, waypoints=tuple(waypoints))


@lru_cache(1)
def _cached_planner(name: str, file: str | None) -> Planner:
    given = load_task(file)[0]
    return make_planner(name, given.robot, given.settings)


def _planner(name: str, run: Run, given: ProblemSet) -> Planner:
    settings = replace(given.settings, seed=run.seed, planning_time=run.seconds, deadline=None)
    planner = _cached_planner(name, run.file)
    if not isinstance(planner, Baseline):
        return make_planner(name, given.robot, settings)
    planner.settings = settings  # reuse the baseline, since its process takes seconds to start
    return planner


def measure(run: Run) -> Figures:
    """Run all problems in turn. docs/baselines.md defines the figures.

    Args:
        run: The row, seed and problems.
    """
    name, tolerance = split_row(run.row)
    given, free = load_task(run.file, tolerance)
    planner = _planner("wmpc" if name == OWN_IK else name, run, given)
    timed, parts = _Timed(planner), []
    start = given.problems[0].start
    for number, problem in enumerate(free if name == OWN_IK else given.problems):
        if run.file is None:
            problem = replace(problem, start=start)
        if isinstance(planner, Baseline):
            planner.settings = replace(planner.settings, seed=run.seed + (number << 32))
        outcome = run_problem(cast(Planner, timed), problem)
        if not outcome.reached:
            reason = f"{problem.name}: {outcome.reason}"
            return {"seed": run.seed, "success": False, "reason": reason}
        parts.append(_figures(given, problem, outcome, isinstance(planner, Baseline)))
        start = tuple(outcome.plans[-1][1].at(outcome.end).position.tolist())
    total = {key: sum(part[key] for part in parts) for key in ("path", "duration", "total", "jerk")}
    blended = [miss for part in parts for miss in part["blended"]]
    return {
        "seed": run.seed,
        "success": True,
        **total,
        "planning": timed.seconds,
        "jerk": (total["jerk"] / (total["duration"] or 1.0)) ** 0.5,
        "clearance": min(part["clearance"] for part in parts),
        "passing": max(part["passing"] for part in parts),
        "passing_mean": fmean(blended) if blended else None,
        "passing_joints": None if name == OWN_IK else max(p["passing_joints"] for p in parts),
        "durations": [part["duration"] for part in parts],
        "paths": [part["path"] for part in parts],
    }


def _figures(given: ProblemSet, problem: Problem, outcome: Outcome, waits: bool) -> Figures:
    """One problem's figures. If the arm `waits` for its plan, the duration leaves that out."""
    waited = outcome.plans[-1][0] if waits else 0.0
    fine = outcome.positions(CYCLE / 5)[round(waited / CYCLE) * 5 :]
    cycles = np.pad(fine[::5], ((3, 3), (0, 0)), "edge")
    cycles[-3:] = fine[-1]
    tool = np.array([given.robot.frames(q)[-1, :, 3] for q in fine]) if problem.waypoints else fine
    misses, joint_misses = [0.0], [0.0]
    for waypoint in problem.waypoints:
        target = waypoint.target
        if not isinstance(target, Pose):
            joint_misses.append(np.abs(fine - target).max(axis=1).min())
            target = given.robot.tool_pose(target)
        misses.append(np.linalg.norm(tool - target.position, axis=1).min())
    collision = CollisionModel(given.robot, given.settings, problem.world())
    touch = tuple(pair for w in (*problem.waypoints, problem.goal) for pair in w.touch)
    return {
        "path": path_length(fine),
        "duration": outcome.end - waited,
        "total": outcome.end,
        "jerk": float(((np.diff(cycles, 3, axis=0) / CYCLE**3) ** 2).sum() * CYCLE),
        "clearance": least_clearance(collision, cycles, given.settings.clearance + _RANGE, touch),
        "passing": float(max(misses)),
        "blended": [m for m, w in zip(misses[1:], problem.waypoints, strict=True) if not w.stop],
        "passing_joints": float(max(joint_misses)),
    }
