"""``wmpc-bt bench reactive``: planners side by side on disturbed pick and place."""

import json
import shlex
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from wmpc_base.errors import InputError
from wmpc_bt.cli.bench_shared import Jobs, Out, print_table
from wmpc_bt.cli.bench_trials import (
    COLUMNS,
    Log,
    Planners,
    Seed,
    Session,
    Summary,
    cells,
    check_folder,
    chosen_kinds,
    chosen_planners,
)
from wmpc_bt.cli.output import write_json, write_text

if TYPE_CHECKING:
    from wmpc_bt.bench.verdict import Verdict

_KIND = (
    "A kind of scene or a group of kinds; may be repeated. The groups are disturbed (the default: "
    "eleven kinds with one disturbance each), live (still, held_cup, led_cup, turntable, "
    "reaching_hand), edge (other shapes, lag, blocked cameras and more) and all."
)


def reactive(
    planner: Planners = None,
    kind: Annotated[list[str] | None, typer.Option(help=_KIND)] = None,
    count: Annotated[int, typer.Option(help="Scenes in all; the kinds take turns.")] = 90,
    seed: Seed = 0,
    jobs: Jobs = None,
    failures: Annotated[
        Path, typer.Option(help="The folder for the scene file of each failure.")
    ] = Path("reactive_failures"),
    out: Out = None,
    log: Log = None,
    summary: Summary = False,
) -> None:
    """Run pick_and_place on seeded scenes in which things are moved, held, felled or hidden."""
    session = Session(count, seed, jobs, log, summary, {"--out": out})
    check_folder("--failures", failures, {"--out": out, "--log": log}, used=not summary)

    from wmpc_bt.bench.machine import describe_machine
    from wmpc_bt.bench.reactive import trials
    from wmpc_bt.bench.reactive_scenes import GROUPS, KINDS
    from wmpc_bt.bench.verdict import by_kind

    planners = chosen_planners(planner)
    kinds = chosen_kinds(kind or ["all" if summary else "disturbed"], GROUPS | {"all": KINDS})
    todo = {trial: KINDS[trial.kind] for trial in trials(planners, kinds, count, seed)}
    verdicts = session.run(todo, lambda verdict: f"{_save(verdict, failures)}: {verdict.problem}")
    if summary:
        verdicts = session.selected(verdicts, kinds, planner)
        planners = planners if planner else [*dict.fromkeys(v.trial.planner for v in verdicts)]
    ran = {verdict.trial.kind for verdict in verdicts} if summary else {t.kind for t in todo}
    kinds = [name for name in kinds if name in ran]
    figures = {p: by_kind([v for v in verdicts if v.trial.planner == p], kinds) for p in planners}
    _print(figures, [*kinds, "all"])
    if not summary and any(verdict.problem for verdict in verdicts):
        print(f"To repeat a failure, run the command at the head of its file in {failures}/")
    if out:
        first = min(verdict.trial.seed for verdict in verdicts) if summary else seed
        record = {"benchmark": "reactive", "seed": first, "planners": figures}
        write_json(out, record | {"runs": [v.to_json() for v in verdicts]} | describe_machine())
    session.end()


def _save(verdict: "Verdict", folder: Path) -> Path:
    import yaml

    from wmpc_bt.bench.reactive import TIME_LIMIT
    from wmpc_bt.bench.reactive_scenes import KINDS, disturbed_scene

    planner, kind, seed = verdict.trial
    path = folder / f"{planner.replace(':', '-')}_{kind}_{seed}.yaml"
    command = (
        f"wmpc-bt run {KINDS[kind].tree} --planner {shlex.quote(planner)} --timeout {TIME_LIMIT:g}"
    )
    notes = [*verdict.problem.splitlines(), f"{command} --scene {path.name}"]
    scene = json.loads(json.dumps(disturbed_scene(kind, seed)))  # a copy, so YAML has no aliases
    text = yaml.safe_dump(scene, default_flow_style=None, sort_keys=False)
    try:
        folder.mkdir(exist_ok=True)
    except OSError as error:
        raise InputError(f"{path} cannot be written: {error.strerror}") from error
    write_text(path, "".join(f"# {note}\n" for note in notes) + text)
    return path


def _print(figures: dict[str, dict[str, Any]], kinds: list[str]) -> None:
    groups = [(kind, planner, own[kind]) for kind in kinds for planner, own in figures.items()]
    keys = [key for key in COLUMNS if any(group.get(key) is not None for *_, group in groups)]
    rows = [[kind, planner, *cells(group, keys)] for kind, planner, group in groups]
    print_table(["disturbance", "planner"], (COLUMNS[key][0] for key in keys), rows)
    print("Counts are of scenes, as the simulator saw them; times are medians.")
