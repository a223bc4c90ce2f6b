"""``wmpc-bt plan``: a planner alone, on a file of problems."""

import logging
from pathlib import Path
from statistics import median
from typing import Annotated

import typer

from wmpc_base.errors import InputError
from wmpc_bt.cli.options import warn_unused
from wmpc_bt.cli.output import check_out, write_json

_PERIOD, _PERIODS = 0.001, (1e-4, 1.0)  # s


def plan(
    problems: Annotated[Path, typer.Argument(help="A YAML or JSON file of problems.")],
    planner: Annotated[str, typer.Option(help="The planner, such as wmpc or wmpc-paper.")] = "wmpc",
    period: Annotated[float, typer.Option(help="Seconds between the positions written.")] = _PERIOD,
    out: Annotated[Path | None, typer.Option(help="Write the motions to this JSON file.")] = None,
) -> None:
    """Run a planner alone on each problem, cycle by cycle, as the cell would."""
    if not _PERIODS[0] <= period <= _PERIODS[1]:
        raise InputError(f"--period is {period:g}; expected {_PERIODS[0]} to {_PERIODS[1]} seconds")
    if out is None:
        warn_unused("without --out", {"--period": period != _PERIOD})
    check_out(out, problems)

    from wmpc_bt.bench.problem_file import load_problems
    from wmpc_bt.bench.runner import final_overlap, run_problem
    from wmpc_bt.planning.registry import make_planner

    given = load_problems(problems)
    check_out(out)
    chosen = make_planner(planner, given.robot, given.settings)
    results, times, reached = [], [], 0
    for problem in given.problems:
        outcome = run_problem(chosen, problem)
        solve_ms = [seconds * 1e3 for seconds in outcome.solve_times]
        times += solve_ms
        reached += outcome.reached
        verdict = f"reached in {outcome.end:.2f} s" if outcome.reached else "failed: "
        print(f"{problem.name}: {verdict}{outcome.reason}", flush=True)
        if overlap := final_overlap(chosen, problem, outcome):
            logging.getLogger(__name__).warning("%s: %s", problem.name, overlap)
        if out:
            results.append(
                {
                    "name": problem.name,
                    "status": "reached" if outcome.reached else "failed",
                    "reason": outcome.reason,
                    "period": period,
                    "positions": outcome.positions(period)[:, given.columns].tolist(),
                    "solve_ms": solve_ms,
                }
            )
    if out:
        write_json(out, {"planner": planner, "results": results})
    solves = f"; median solve {median(times):.2f} ms" if times else ""
    print(f"{planner} reached {reached} of {len(given.problems)}{solves}")
    if reached < len(given.problems):
        raise typer.Exit(1)
