"""``wmpc-bt bench takes``: pick and place into a cup that recorded motion carries."""

import math
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from wmpc_base.errors import InputError
from wmpc_bt.cli import options
from wmpc_bt.cli.bench_shared import Jobs, Out, check_range, number, print_table
from wmpc_bt.cli.bench_trials import COLUMNS, IN_TIME_COLUMNS, Log, Seed, Session, Summary, cells
from wmpc_bt.cli.output import write_json

if TYPE_CHECKING:
    from wmpc_perception.take import Take

# By the key of `Recorded.figures`: the heading, the format and the factor.
_MOTION = {
    "length": ("length\ns", ".1f", 1),
    "lost_frames": ("lost\nframes", "d", 1),
    "displacement": ("moves\nmm", ".1f", 1000),
    "angle": ("turns\n°", ".1f", math.degrees(1)),
    "median_speed": ("median\nmm/s", ".1f", 1000),
    "top_speed": ("top\nmm/s", ".1f", 1000),
    "top_angular_speed": ("top\n°/s", ".1f", math.degrees(1)),
}


def takes(
    files: Annotated[list[Path], typer.Argument(metavar="TAKE.csv...", help="Motive exports.")],
    scale: Annotated[
        list[float] | None,
        typer.Option(help="Multiplies the motion; may be repeated. Default: 1, 2 and 4."),
    ] = None,
    count: Annotated[int, typer.Option(help="Starting times for each body and scale.")] = 4,
    seed: Seed = 0,
    planner: Annotated[str, typer.Option(help="The planner to run.")] = "wmpc",
    units: options.Units = None,
    rotation_order: options.RotationOrder = None,
    up: options.Up = "y",
    jobs: Jobs = None,
    out: Out = None,
    log: Log = None,
    summary: Summary = False,
) -> None:
    """Run pick_and_place with the cup carried and turned by each rigid body of some takes."""
    scales = sorted(set(scale or [1.0, 2.0, 4.0]))
    for value in scales:
        check_range("--scale", value, 0.001, 1000)
    session = Session(count, seed, jobs, log, summary, {"--out": out})

    from wmpc_bt.bench import verdict
    from wmpc_bt.bench.machine import describe_machine
    from wmpc_bt.bench.take_scenes import Recorded, at_scales
    from wmpc_bt.planning.registry import check_planner

    check_planner(planner)
    motions: dict[str, Recorded] = {}
    notes: list[str] = []
    for file in dict.fromkeys(files):
        take = _read(file, units, rotation_order, up)
        notes += [f"{file.name} has no rigid body, so it is not run."] * (not take.bodies)
        for body in take.bodies:
            scaled, why = at_scales(take, body, scales)
            motions |= {motion.name(): motion for motion in scaled}
            notes += [f"{file.name}: {body!r} {why}."] * bool(why)
    if not motions:
        raise InputError(f"expected a take with a tracked rigid body. {' '.join(notes)}")
    kinds, seeds = {name: m.kind() for name, m in motions.items()}, range(seed, seed + count)
    todo = {verdict.Trial(planner, name, n): kind for n in seeds for name, kind in kinds.items()}
    verdicts = session.run(todo, lambda v: f"{v.trial.kind}, seed {v.trial.seed}: {v.problem}")
    verdicts = [v for v in verdicts if v.trial.planner == planner and v.trial.kind in kinds]
    rows = [
        {"take": motion.take.path.name, "body": motion.body, "scale": motion.scale}
        | motion.figures()
        | verdict.summary([v for v in verdicts if v.trial.kind == name])
        for name, motion in motions.items()
    ]
    _print(rows, notes)
    if out:
        record = {"benchmark": "takes", "planner": planner, "motions": rows, "notes": notes}
        write_json(out, record | {"runs": [v.to_json() for v in verdicts]} | describe_machine())
    session.end()


def _read(file: Path, units: str | None, rotation_order: str | None, up: str) -> "Take":
    """The take. The two options are only for one that cannot be read without them."""
    from wmpc_perception.take import read_take

    try:
        return read_take(file, up=up)
    except InputError:
        if units is None and rotation_order is None:
            raise
    return read_take(file, units, rotation_order, up)


def _print(rows: list[dict[str, Any]], notes: list[str]) -> None:
    names = [[row["take"], row["body"], f"{row['scale']:g}"] for row in rows]
    motion = [[number(row[key], c[1], c[2]) for key, c in _MOTION.items()] for row in rows]
    for headings, figures in (
        ([heading for heading, *_ in _MOTION.values()], motion),
        (
            [COLUMNS[key][0] for key in IN_TIME_COLUMNS],
            [cells(row, IN_TIME_COLUMNS) for row in rows],
        ),
    ):
        lines = [name + own for name, own in zip(names, figures, strict=True)]
        print_table(["take", "body"], ["scale", *headings], lines)
        print()
    for note in notes:
        print(note)
