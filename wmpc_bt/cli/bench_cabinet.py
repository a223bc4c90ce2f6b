"""``wmpc-bt bench cabinet``: wMPC beside the sampling planners, as in the paper's table."""

import json
import os
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated, Any

import typer

from wmpc_base.errors import InputError
from wmpc_bt.cli.bench_shared import Jobs, check_picture, check_range, number, print_table
from wmpc_bt.cli.output import check_outputs, not_an_input, write_text

_QUICK, _PAPER = (5, 2.0), (50, 10.0)  # runs, and seconds a segment
_SPANS = {"path": "rad", "duration": "s", "planning": "s"}
_QUALITY = ["success", "least\nclearance\nmm", "RMS jerk\nrad/s³", "miss, mm\nmean max"]
_QUALITY += [f"{key}\n/ RRT*\n(paper)" for key in ("path", "duration")]


def cabinet(
    paper: Annotated[
        bool, typer.Option("--paper", help="The paper's protocol: 50 runs, 10 s a segment.")
    ] = False,
    runs: Annotated[int | None, typer.Option(help="Runs of each planner; by default 5.")] = None,
    seconds: Annotated[
        float | None, typer.Option(help="CPU time to search one segment; by default 2.")
    ] = None,
    planners: Annotated[
        list[str] | None,
        typer.Option("--planner", help="Only this row, as NAME or NAME@RAD; may be repeated."),
    ] = None,
    problems: Annotated[
        Path | None, typer.Option(help="A problem file to use in place of the cabinet.")
    ] = None,
    seed: Annotated[int, typer.Option(help="Of the first run.")] = 0,
    jobs: Jobs = None,
    out: Annotated[
        Path, typer.Option(help="The JSON file. An unfinished one is taken up again.")
    ] = Path("bench_cabinet.json"),
    plot: Annotated[Path | None, typer.Option(help="By default beside --out, as PNG.")] = None,
    resume: Annotated[
        bool, typer.Option("--resume", help="Keep the runs in --out even if it was finished.")
    ] = False,
) -> None:
    """Compare path length, duration and planning time with those of OMPL's planners."""
    usual = _PAPER if paper else _QUICK
    runs, seconds = usual[0] if runs is None else runs, usual[1] if seconds is None else seconds
    jobs = (os.cpu_count() or 1) if jobs is None else jobs
    check_range("--runs", runs, 1, 1000)
    check_range("--seconds", seconds, 0.01, 600)
    check_range("--seed", seed, 0, 2**31)
    check_range("--jobs", jobs, 1, 1024)
    if out.exists() and not out.is_file():
        raise InputError(f"--out is {out}; expected a plain file, as it is often rewritten")
    plot = plot or out.with_suffix(".png")
    check_picture(plot)
    outputs = {"--out": out, "--plot": plot}
    check_outputs(outputs, [problems])

    from wmpc_bt.bench import cabinet as bench
    from wmpc_bt.bench.cabinet_plot import plot as draw
    from wmpc_bt.bench.cabinet_run import Run, load_task, split_row

    chosen = map(split_row, planners or (*bench.ROWS, *(() if problems else bench.MATCHED_ROWS)))
    rows = list(dict.fromkeys(f"{name}@{rad:g}" if rad else name for name, rad in chosen))
    first = Run("", seed, seconds, str(problems) if problems else None)
    load_task(first.file)
    protocol = bench.protocol_of(first)
    check_outputs(outputs)
    with not_an_input():
        done = bench.earlier_runs(out, protocol, resume)
    _run(bench.still_to_run(first, rows, runs, done), jobs, done, protocol, out)
    table = bench.summarise(done, problems is None)
    draw(plot, table, done)
    _print(table, done)
    print(f"Wrote {out} and {plot}.")


def _run(todo: list[Any], jobs: int, done: Any, protocol: dict[str, Any], out: Path) -> None:
    from wmpc_bt.bench.cabinet import row_and_figures, summarise
    from wmpc_bt.bench.machine import describe_machine
    from wmpc_bt.bench.pool import in_processes

    heading = {"benchmark": "cabinet", "protocol": protocol, **describe_machine()}

    def save(finished: bool) -> None:
        table = summarise(done, protocol["problems"] == "cabinet")
        record = {**heading, "finished": finished, "planners": table, "runs": done}
        write_text(out, json.dumps(record, allow_nan=False, indent=1) + "\n")

    if done:
        typer.echo(f"keeping {sum(map(len, done.values()))} runs from {out}", err=True)
    runs = in_processes(row_and_figures, todo, jobs, in_order=False)
    try:
        for count, (row, run) in enumerate(runs, 1):
            done.setdefault(row, []).append(run)
            save(False)
            verdict = f"{run['duration']:.2f} s" if run["success"] else f"failed: {run['reason']}"
            typer.echo(f"[{count}/{len(todo)}] {row}, seed {run['seed']}: {verdict}", err=True)
    except KeyboardInterrupt:
        typer.echo(f"stopped; the same command goes on from the runs in {out}", err=True)
        raise typer.Exit(130) from None
    save(True)


def _print(table: dict[str, Any], done: Any) -> None:
    spans = [
        [name, *(" ".join(number(value, ".2f") for value in row[key].values()) for key in _SPANS)]
        for name, row in table.items()
    ]
    print_table(["planner"], (f"{k}, {unit}\nmin mean max" for k, unit in _SPANS.items()), spans, 2)
    print()
    print_table(["planner"], _QUALITY, ([name, *_quality(row)] for name, row in table.items()), 2)
    print(
        "NAME@RAD has that tolerance at the waypoints, and is set against rrtstar@RAD if that ran."
        "\nCompare rows that miss the waypoints alike: a wider miss is a shorter path."
        "\nOMPL's planning times include a Python callback for each collision check;"
        " the moveit: rows' do not."
    )
    for name, runs in done.items():
        for reason in sorted({str(run.get("reason")) for run in runs if not run["success"]}):
            print(f"{name} failed: {reason}")


def _quality(row: dict[str, Any]) -> Iterator[str]:
    """A row's cells under the headings `_QUALITY`."""
    yield f"{round(row['success'] * row['runs'])}/{row['runs']}"
    yield number(row["clearance"]["min"], ".1f", 1000)
    yield number(row["jerk"]["mean"], ".0f")
    misses = row["passing_mean"]["mean"], row["passing"]["max"]
    yield " ".join(number(miss, ".0f", 1000) for miss in misses)
    published = row.get("published_ratios", {})
    for key, ratio in row["ratios"].items():
        yield number(ratio, ".3f") + (f" ({published[key]:.2f})" if published else "")
