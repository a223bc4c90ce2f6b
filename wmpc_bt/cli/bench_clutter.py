"""``wmpc-bt bench clutter``: planners side by side, on files of problems."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any

import typer

from wmpc_bt.cli.bench_shared import MAX_SEED, Out, by_name, check_range, number, print_table
from wmpc_bt.cli.output import check_out, write_json

_PLANNERS = ("wmpc", "rrtconnect")
_COLUMNS = {
    "first_move_ms": ("first move\nms", ".1f", 1),
    "duration": ("duration\ns", ".2f", 1),
    "path_length": ("path\nrad", ".2f", 1),
    "least_clearance": ("clearance\nmm", ".1f", 1e3),
}


def clutter(
    files: Annotated[list[Path], typer.Argument(help="YAML or JSON files of problems.")],
    planners: Annotated[
        list[str] | None,
        typer.Option("--planner", help="May be repeated. By default wmpc and rrtconnect."),
    ] = None,
    every: Annotated[int, typer.Option(help="Take only one problem in so many.")] = 1,
    seed: Annotated[int | None, typer.Option(help="In place of the files' own.")] = None,
    out: Out = None,
) -> None:
    """Per scene and planner: success, time to the first move, duration, path and clearance."""
    check_range("--every", every, 1, 2**32 - 1)
    check_range("--seed", seed, 0, MAX_SEED)
    check_out(out, *files)

    from wmpc_bt.bench.clutter import compare
    from wmpc_bt.bench.machine import describe_machine
    from wmpc_bt.bench.problem_file import load_problems
    from wmpc_bt.planning.registry import make_planner

    loaded, sets = {name: load_problems(path) for name, path in by_name(files).items()}, {}
    check_out(out)
    for name, given in loaded.items():
        settings = given.settings if seed is None else replace(given.settings, seed=seed)
        made = {n: make_planner(n, given.robot, settings) for n in planners or _PLANNERS}
        typer.echo(f"running {name}", err=True)
        sets[name] = compare(made, replace(given, problems=given.problems[::every]))
        _print(name, sets[name]["scenes"])
    print("Medians over what every planner solved; the clearance is the least of all motions.")
    if out:
        write_json(out, {"benchmark": "clutter", "seed": seed, **describe_machine(), "sets": sets})


def _print(name: str, scenes: dict[str, Any]) -> None:
    rows = []
    for scene, planners in scenes.items():
        for planner, figures in planners.items():
            cells = [number(figures[k], style, scale) for k, (_, style, scale) in _COLUMNS.items()]
            rows.append([scene, planner, f"{figures['reached']}/{figures['problems']}", *cells])
    print_table([name, "planner"], ["reached", *(c[0] for c in _COLUMNS.values())], rows)
