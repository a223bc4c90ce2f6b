"""``wmpc-bt bench envelope``: how far sway, speed and surprise can go before the task fails."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any

import typer

from wmpc_base.errors import InputError, one_of
from wmpc_bt.cli.bench_shared import Jobs, Out, check_picture, check_range, print_table
from wmpc_bt.cli.bench_trials import COLUMNS, IN_TIME_COLUMNS, Log, Seed, Session, Summary, cells
from wmpc_bt.cli.output import check_outputs, write_json


def envelope(
    sweep: Annotated[
        list[str] | None,
        typer.Option(
            help="Only this sweep; may be repeated. They are sway, sway_lag, frequency, wander, "
            "turntable, shove_moment, shove_speed and hand, with five levels each."
        ),
    ] = None,
    count: Annotated[int, typer.Option(help="Seeds for each level.")] = 7,
    seed: Seed = 0,
    planner: Annotated[str, typer.Option(help="The planner to run.")] = "wmpc",
    deadline: Annotated[
        float, typer.Option(help="Simulated seconds after which a run is ended, as not done.")
    ] = 25.0,
    jobs: Jobs = None,
    out: Out = None,
    plot: Annotated[Path | None, typer.Option(help="Draw the curves to this picture.")] = None,
    log: Log = None,
    summary: Summary = False,
    redraw: Annotated[
        Path | None, typer.Option(help="Run nothing, and draw --plot from this earlier --out.")
    ] = None,
) -> None:
    """Raise the sway, the speed or the suddenness of a scene until pick_and_place fails."""
    check_range("--deadline", deadline, 1, 25)
    if plot:
        check_picture(plot)
    if redraw:
        if not plot or out or log or summary or sweep:
            raise InputError("--redraw R.json goes together with --plot PICTURE alone")
        check_outputs({"--plot": plot}, [redraw])
        _draw(plot, redraw)
        return
    session = Session(count, seed, jobs, log, summary, {"--out": out, "--plot": plot})

    from wmpc_bt.bench.envelope import SWEEPS, curves, label
    from wmpc_bt.bench.machine import describe_machine
    from wmpc_bt.bench.verdict import Trial
    from wmpc_bt.planning.registry import check_planner

    check_planner(planner)
    names = [*dict.fromkeys(sweep or SWEEPS)]
    for name in names:
        if name not in SWEEPS:
            raise InputError(f"--sweep is {name!r}; expected {one_of(name, SWEEPS)}")
    kinds = {
        label(name, level, deadline): replace(SWEEPS[name].kind(level), time_limit=deadline)
        for name in names
        for level in SWEEPS[name].levels
    }
    # The seed changes slowest, so a run that is stopped has covered the levels evenly.
    seeds = range(seed, seed + count)
    verdicts = session.run({Trial(planner, k, n): kind for n in seeds for k, kind in kinds.items()})
    verdicts = [v for v in verdicts if v.trial.planner == planner and v.trial.kind in kinds]
    if summary and not verdicts:
        raise InputError(f"{log} has no run of these sweeps by {planner} within {deadline:g} s")
    found = curves(names, deadline, verdicts)
    _print(found)
    record = {"benchmark": "envelope", "planner": planner, "deadline": deadline, "sweeps": found}
    if out:
        write_json(out, record | {"runs": [v.to_json() for v in verdicts]} | describe_machine())
    if plot and found:
        _draw(plot, record)
    session.end()


def _draw(picture: Path, record: Path | dict[str, Any]) -> None:
    from wmpc_base.files.document import read_document
    from wmpc_base.files.field import Field
    from wmpc_bt.bench.envelope_plot import plot

    plot(picture, read_document(record) if isinstance(record, Path) else Field(record, picture))
    print(f"Wrote {picture}.")


def _print(sweeps: dict[str, dict[str, Any]]) -> None:
    rows = [
        [
            name,
            sweep["quantity"] * (not number),
            f"{level['level']:g}",
            *cells(level, IN_TIME_COLUMNS),
        ]
        for name, sweep in sweeps.items()
        for number, level in enumerate(sweep["levels"])
    ]
    print_table(
        ["sweep", "quantity"], ["level", *(COLUMNS[key][0] for key in IN_TIME_COLUMNS)], rows
    )
    for name, sweep in sweeps.items():
        if spared := sum(level["undisturbed"] for level in sweep["levels"]):
            print(f"{name}: {spared} runs ended before their disturbance had come.")
