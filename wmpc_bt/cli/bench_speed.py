"""``wmpc-bt bench speed``: a planner beside the published method."""

from pathlib import Path
from typing import Annotated, Any

import typer

from wmpc_base.errors import InputError
from wmpc_bt.cli.bench_shared import MAX_SEED, Out, by_name, check_range, number, print_table
from wmpc_bt.cli.options import warn_unused
from wmpc_bt.cli.output import check_out, write_json

_REFERENCE = "wmpc-paper"
_COUNT, _MEMORY_SECONDS = 20, 120.0
_BUSY = 0.9  # the machine is busy if we had a core for a smaller share of the wall time
_COLUMNS = {
    "median_solve_ms": ("solve\nmedian\nms", ".3g"),
    "median_new_goal_ms": ("new\ngoal\nms", ".3g"),
    "p99_solve_ms": ("solve\np99\nms", ".3g"),
    "median_solves": ("solves\neach", ".0f"),
    "median_planner_ms": ("in all\neach\nms", ".1f"),
    "median_duration": ("motion\ns", ".2f"),
    "median_duration_to_optimal": ("over\nleast", ".3f"),
    "longest_reaction_ms": ("reacts\nms", ".0f"),
}


def speed(
    files: Annotated[
        list[Path] | None,
        typer.Option(
            "--problems", help="A problem file to use, not generated ones; may be repeated."
        ),
    ] = None,
    planner: Annotated[str, typer.Option(help=f"The planner to set beside {_REFERENCE}.")] = "wmpc",
    count: Annotated[
        int | None, typer.Option(help=f"Generated problems of each kind; by default {_COUNT}.")
    ] = None,
    seed: Annotated[int, typer.Option(help="For the generated problems.")] = 0,
    scaling: Annotated[bool, typer.Option(help="Also measure how time and memory grow.")] = True,
    memory_seconds: Annotated[
        float | None,
        typer.Option(help=f"Simulated time of the memory run; by default {_MEMORY_SECONDS:g}."),
    ] = None,
    out: Out = None,
) -> None:
    """Time a planner and the published method on the same problems, in one run."""
    check_range("--count", count, 1, 1000)
    check_range("--seed", seed, 0, MAX_SEED)
    check_range("--memory-seconds", memory_seconds, 1, 3600)
    if planner == _REFERENCE:
        raise InputError(
            f"--planner is {planner}, the reference; expected another to compare it with"
        )
    if files:
        warn_unused("with --problems", {"--count": count})
    if not scaling:
        warn_unused("with --no-scaling", {"--memory-seconds": memory_seconds})
    check_out(out, *(files or ()))

    from wmpc_bt.bench.generators import KINDS, generate
    from wmpc_bt.bench.machine import describe_machine
    from wmpc_bt.bench.problem import ProblemSet
    from wmpc_bt.bench.problem_file import load_problems
    from wmpc_bt.bench.speed import compare
    from wmpc_bt.planning.registry import make_planner
    from wmpc_bt.robot.robot_file import load_robot

    result = {"benchmark": "speed", "planner": planner, "reference": _REFERENCE, "seed": seed}
    sets = {}
    if files:
        problem_sets = {name: load_problems(path) for name, path in by_name(files).items()}
    else:
        robot, count = load_robot(), count or _COUNT
        problem_sets = {k: ProblemSet(robot, generate(k, robot, count, seed)) for k in KINDS}
    check_out(out)
    for name, given in problem_sets.items():
        planners = {n: make_planner(n, given.robot, given.settings) for n in (planner, _REFERENCE)}
        typer.echo(f"running {name}", err=True)
        sets[name] = compare(planners, given.problems)
    _print_sets(sets, planner)
    growth = _scaling(planner, memory_seconds or _MEMORY_SECONDS, seed) if scaling else None
    if out:
        write_json(out, {**result, **describe_machine(), "sets": sets, "scaling": growth})


def _scaling(name: str, seconds: float, seed: int) -> dict[str, Any]:
    from wmpc_bt.bench.scaling import memory, with_obstacles, with_waypoints
    from wmpc_bt.planning.registry import make_planner
    from wmpc_bt.robot.robot_file import load_robot

    planner, found = make_planner(name, load_robot()), {}
    for what, measure in (("waypoints", with_waypoints), ("obstacles", with_obstacles)):
        found[what] = figures = measure(planner, seed)
        (few, many), (short, long) = figures["counts"], figures["mean_cycle_ms"]
        print(
            f"mean cycle of {name}: {short:.3f} ms with {few} {what}, {long:.3f} ms with {many} "
            f"({figures['ratio']:.2f} times)"
        )
    found["memory"] = figures = memory(planner, seconds, seed)
    size = number(figures["growth_bytes"], "+d")
    print(
        f"memory of {name}, from {seconds / 10:g} s to {seconds:g} s simulated: "
        f"{size} bytes, {figures['growth_blocks']:+d} Python blocks"
    )
    return found


def _print_sets(sets: dict[str, Any], planner: str) -> None:
    rows = []
    for name, compared in sets.items():
        for who, figures in compared["planners"].items():
            cells = [number(figures[key], style) for key, (_, style) in _COLUMNS.items()]
            rows.append([name, who, f"{figures['reached']}/{len(figures['problems'])}", *cells])
    print_table(["problems", "planner"], ["reached", *(c[0] for c in _COLUMNS.values())], rows)
    print("Medians, but for p99 and the slowest reaction. The least time is Ruckig's.")
    print(
        f"A solve is one cycle's work: for {_REFERENCE} IPOPT to convergence, for wmpc mostly one "
        "SQP step. A new goal is the CPU time until the first plan, with its IK and first guess."
    )
    for name, compared in sets.items():
        solve, total, tail, first = (number(ratio, ".1f") for ratio in compared["ratios"].values())
        print(
            f"{name}: {_REFERENCE} takes {solve} times as long a solve, {first} times for a new "
            f"goal and {total} times in all; its median is {tail} times the p99 of {planner}"
        )
    if (share := min(compared["cpu_share"] for compared in sets.values())) < _BUSY:
        print(
            f"The machine was busy: this had a core for as little as {share:.0%} of the time, "
            "which inflates long solves most. Run it again on an idle one."
        )
