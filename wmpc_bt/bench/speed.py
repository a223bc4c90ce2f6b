"""Planners side by side on the same problems: how long they solve, and how long the arm takes."""

import time
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from importlib.util import find_spec

import numpy as np

from wmpc_base.pose import Pose
from wmpc_bt.bench.figures import Figures, cpu_time, ratio
from wmpc_bt.bench.problem import Problem
from wmpc_bt.bench.runner import Outcome, run_problem
from wmpc_bt.planning.planner import CYCLE, Planner, PlanStatus
from wmpc_bt.robot.model import Robot

_PERIOD = 0.001  # s between the samples of a motion
_MAX_CYCLES = 1000  # to wait for a first plan
_STILL = 1e-9  # rad; the arm is at rest if it moves less in one sample
_DIFFERENT = 1e-6  # rad; two motions differ if they are further apart


def compare(planners: Mapping[str, Planner], problems: Sequence[Problem]) -> Figures:
    """Run the planners in turn on each problem, so that they meet the same conditions.

    Args:
        planners: By name, with the reference last.
        problems: For the planners' robot.

    Returns:
        Under ``planners``, each one's figures. Under ``ratios``, how many times the last planner,
        which is the reference, takes as long as the first. ``cpu_share`` is the share of the wall
        time for which it had a core; well below 1, the ratios flatter the quicker planner, whose
        solves are seldom interrupted.
    """
    runs: dict[str, list[Figures]] = {name: [] for name in planners}
    wall, cpu = time.perf_counter(), time.thread_time()
    for problem in problems:
        for name, planner in planners.items():
            runs[name].append(_measure(planner, problem))
    share = (time.thread_time() - cpu) / (time.perf_counter() - wall)
    summaries = {name: _summary(own) for name, own in runs.items()}
    ours, reference = (list(summaries.values())[k] for k in (0, -1))
    ratios = {
        "median_solve": ratio(reference["median_solve_ms"], ours["median_solve_ms"]),
        "planner_time": ratio(reference["median_planner_ms"], ours["median_planner_ms"]),
        "reference_median_to_p99": ratio(reference["median_solve_ms"], ours["p99_solve_ms"]),
        "new_goal": ratio(reference["median_new_goal_ms"], ours["median_new_goal_ms"]),
    }
    return {"planners": summaries, "ratios": ratios, "cpu_share": share}


def optimal_duration(robot: Robot, problem: Problem) -> float | None:
    """Ruckig's least time (s) under the same limits, for a plain move from joints to joints.

    None for any other problem, and where Ruckig is not installed.

    Args:
        robot: Gives the limits.
        problem: From its start to its goal, both at rest.
    """
    goal = problem.goal
    if problem.obstacles or problem.waypoints or problem.events or isinstance(goal.target, Pose):
        return None
    if goal.straight or goal.upright or not find_spec("ruckig"):
        return None
    import ruckig

    move, trajectory = ruckig.InputParameter(robot.dof), ruckig.Trajectory(robot.dof)
    move.current_position, move.target_position = list(problem.start), list(goal.target)
    move.max_velocity = (robot.limits.velocity * goal.speed).tolist()
    move.max_acceleration = robot.limits.acceleration.tolist()
    # Ruckig takes unbounded jerk for all of the joints or for none.
    bounded = np.isfinite(robot.limits.jerk).any()
    move.max_jerk = np.minimum(robot.limits.jerk, 1e9 if bounded else np.inf).tolist()
    ruckig.Ruckig(robot.dof).calculate(move, trajectory)
    return float(trajectory.duration)


def reaction_time(planner: Planner, problem: Problem, outcome: Outcome) -> float | None:
    """Seconds from a change of goal until the commanded motion differs from that without it.

    None unless the problem's first event changes the goal, and that makes a difference.

    Args:
        planner: Runs the problem again, without its events.
        problem: With the change as its first event.
        outcome: Of the planner's run with the events.
    """
    if not (problem.events and problem.events[0].goal):
        return None
    unchanged = run_problem(planner, replace(problem, events=()))
    unchanged.end = outcome.end
    apart = np.abs(outcome.positions(_PERIOD) - unchanged.positions(_PERIOD)).max(axis=1)
    differing = np.flatnonzero(apart > _DIFFERENT)
    return float(differing[0] * _PERIOD - problem.events[0].time) if len(differing) else None


def new_goal_time(planner: Planner, problem: Problem) -> float | None:
    """CPU seconds from giving a resting planner the waypoints until it has a plan that moves.

    That includes its IK, first guess, solving and checking. None if it makes no such plan.

    Args:
        planner: Is reset to the problem's start.
        problem: Its events are ignored.
    """
    planner.set_world(problem.world())
    planner.reset(problem.start)
    began = cpu_time(planner)
    planner.set_waypoints([*problem.waypoints, problem.goal])
    for now in (cycle * CYCLE for cycle in range(_MAX_CYCLES)):
        update = planner.update(now)
        if update.status is not PlanStatus.MOVING:
            break
        if update.trajectory.end > now:
            return cpu_time(planner) - began
    return None


def _measure(planner: Planner, problem: Problem) -> Figures:
    first = None
    with suppress(Exception):  # the run below reports a planner that raises
        first = new_goal_time(planner, problem)
    outcome = run_problem(planner, problem)
    steps = np.linalg.norm(np.diff(outcome.positions(_PERIOD), axis=0), axis=1)
    duration = float(np.flatnonzero(steps > _STILL).max(initial=-1) + 1) * _PERIOD
    reaction = reaction_time(planner, problem, outcome)
    return {
        "name": problem.name,
        "status": "reached" if outcome.reached else "failed",
        "reason": outcome.reason,
        "duration": duration,
        "optimal_duration": optimal_duration(planner.robot, problem),
        "path": float(steps.sum()),
        "reaction_ms": None if reaction is None else reaction * 1e3,
        "new_goal_ms": None if first is None else first * 1e3,
        "solves": len(outcome.solve_times),
        "planner_ms": sum(outcome.solve_times) * 1e3,
        "solve_ms": [seconds * 1e3 for seconds in outcome.solve_times],
    }


def _summary(runs: list[Figures]) -> Figures:
    """Solve times are over all problems, and motion times over those that were reached."""
    solves = [ms for run in runs for ms in run["solve_ms"]]
    reached = [run for run in runs if run["status"] == "reached"]
    return {
        "reached": len(reached),
        "median_solve_ms": _percentile(solves),
        "p99_solve_ms": _percentile(solves, 99),
        "median_new_goal_ms": _percentile(run["new_goal_ms"] for run in runs),
        "median_solves": _percentile(run["solves"] for run in runs),
        "median_planner_ms": _percentile(run["planner_ms"] for run in runs),
        "median_duration": _percentile(run["duration"] for run in reached),
        "median_duration_to_optimal": _percentile(
            ratio(run["duration"], run["optimal_duration"]) for run in reached
        ),
        "longest_reaction_ms": _percentile((run["reaction_ms"] for run in runs), 100),
        "problems": runs,
    }


def _percentile(values: Iterable[float | None], percent: float = 50) -> float | None:
    known = [value for value in values if value is not None]
    return float(np.percentile(known, percent)) if known else None
