"""``wmpc-bt bench clutter``: planners side by side, on files of problems."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any

import typer

from wmpc_base.errors import InputError
from wmpc_bt.cli.output import check_out, write_json

_PLANNERS = ("wmpc", "rrtconnect")
_COLUMNS = {
    "first_move_ms": ("first move\nms", 1, ".1f"),
    "duration": ("duration\ns", 1, ".2f"),
    "path_length": ("path\nrad", 1, ".2f"),
    "least_clearance": ("clearance\nmm", 1e3, ".1f"),
}


def clutter(
    files: Annotated[list[Path], typer.Argument(help="YAML or JSON files of problems.")],
    planners: Annotated[
        list[str] | None,
        typer.Option("--planner", help="May be repeated. By default wmpc and rrtconnect."),
    ] = None,
    every: Annotated[int, typer.Option(help="Take only one problem in so many.")] = 1,
    seed: Annotated[int | None, typer.Option(help="In place of the files' own.")] = None,
    out: Annotated[Path | None, typer.Option(help="Write every figure to this JSON file.")] = None,
) -> None:
    """Per scene and planner: success, time to the first move, duration, path and clearance."""
    for option, value, low in (("--every", every, 1), ("--seed", seed or 0, 0)):
        if not low <= value < 2**32:
            raise InputError(f"{option} is {value}; expected {low} to {2**32 - 1}")
    check_out(out, *files)

    from wmpc_bt.bench.clutter import compare
    from wmpc_bt.bench.machine import describe_machine
    from wmpc_bt.bench.problem_file import load_problems
    from wmpc_bt.planning.registry import make_planner

    distinct, sets = len({path.stem for path in files}) == len(files), {}
    loaded = {path.stem if distinct else str(path): load_problems(path) for path in files}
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
    from rich.console import Console
    from rich.table import Table

    table = Table(name, "planner", box=None, padding=(0, 1, 0, 0))
    for heading in ("reached", *(heading for heading, _, _ in _COLUMNS.values())):
        table.add_column(heading, justify="right")
    for scene, planners in scenes.items():
        for planner, figures in planners.items():
            cells = [
                "-" if figures[key] is None else format(figures[key] * scale, style)
                for key, (_, scale, style) in _COLUMNS.items()
            ]
            table.add_row(scene, planner, f"{figures['reached']}/{figures['problems']}", *cells)
    Console(markup=False, emoji=False, highlight=False).print(table)
