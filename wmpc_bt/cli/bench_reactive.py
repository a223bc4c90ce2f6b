"""``wmpc-bt bench reactive``: planners side by side on disturbed pick and place."""

import json
import os
import shlex
from contextlib import suppress
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from wmpc_base.errors import InputError, one_of
from wmpc_bt.cli.bench_shared import MAX_SEED, Jobs, Out, check_range, number, print_table
from wmpc_bt.cli.output import check_out, write_json, write_text

if TYPE_CHECKING:
    from wmpc_bt.bench.verdict import Trial, Verdict

_COLUMNS = {
    "scenes": ("scenes", "d"),
    "done": ("done", "d"),
    "in_time": ("in\ntime", "d"),
    "clean": ("clean", "d"),
    "false_successes": ("false\nsuccess", "d"),
    "collisions": ("hit", "d"),
    "run_into": ("hit at\nrest", "d"),
    "over_limit": ("over\nlimit", "d"),
    "task_time": ("task\ns", ".1f"),
    "reaction_time": ("reacts\ns", ".2f"),
}


def reactive(
    planner: Annotated[
        list[str] | None, typer.Option(help="A planner to run; may be repeated. Default: wmpc.")
    ] = None,
    kind: Annotated[
        list[str] | None,
        typer.Option(
            help="A kind of scene or a group of kinds; may be repeated. The groups are disturbed "
            "(the default: eleven kinds with one disturbance each), live (still, held_cup, "
            "led_cup, turntable, reaching_hand) and all."
        ),
    ] = None,
    count: Annotated[int, typer.Option(help="Scenes in all; the kinds take turns.")] = 90,
    seed: Annotated[int, typer.Option(help="Of the first scene; the others count up.")] = 0,
    jobs: Jobs = None,
    failures: Annotated[
        Path, typer.Option(help="The folder for the scene file of each failure.")
    ] = Path("reactive_failures"),
    out: Out = None,
) -> None:
    """Run pick_and_place on seeded scenes in which things are moved, taken, felled or hidden."""
    jobs = (os.cpu_count() or 1) if jobs is None else jobs
    check_range("--count", count, 1, 100_000)
    check_range("--seed", seed, 0, MAX_SEED)
    check_range("--jobs", jobs, 1, 1024)
    check_out(out)
    if out and os.path.realpath(out) == os.path.realpath(failures):
        raise InputError(f"--out is {out}, which is also --failures; expected another file")
    folder = failures if failures.exists() else failures.parent
    if not (folder.is_dir() and os.access(folder, os.W_OK)):
        raise InputError(f"--failures is {failures}; expected a folder that can be written or made")

    from wmpc_bt.authoring import load_tree
    from wmpc_bt.bench.machine import describe_machine
    from wmpc_bt.bench.reactive import trials
    from wmpc_bt.bench.reactive_scenes import GROUPS, KINDS
    from wmpc_bt.bench.verdict import summary
    from wmpc_bt.planning.registry import check_planner
    from wmpc_bt.robot.robot_file import load_robot

    planners = [*dict.fromkeys(planner or ["wmpc"])]
    for name in planners:
        check_planner(name)
    choices = {name: [name] for name in KINDS} | GROUPS | {"all": KINDS}
    for name in kind or ():
        if name not in choices:
            raise InputError(f"--kind is {name!r}; expected {one_of(name, choices)}")
    kinds = [*dict.fromkeys(each for name in kind or ["disturbed"] for each in choices[name])]
    todo = trials(planners, kinds, count, seed)
    kinds = [name for name in kinds if any(trial.kind == name for trial in todo)]
    if out:
        load_tree("pick_and_place").shutdown()  # so that its files are known as inputs
        load_robot()
        check_out(out)
    verdicts = _run(todo, jobs, failures)
    figures: dict[str, dict[str, Any]] = {}
    for name in planners:
        own = [verdict for verdict in verdicts if verdict.trial.planner == name]
        groups = {k: [verdict for verdict in own if verdict.trial.kind == k] for k in kinds}
        figures[name] = {k: summary(group) for k, group in (groups | {"all": own}).items()}
    _print(figures, [*kinds, "all"])
    if any(verdict.problem for verdict in verdicts):
        print(f"To repeat a failure: wmpc-bt run pick_and_place --planner P --scene {failures}/...")
    if out:
        runs = [asdict(verdict) | {"trial": verdict.trial._asdict()} for verdict in verdicts]
        record = {"benchmark": "reactive", "seed": seed, "planners": figures, "runs": runs}
        write_json(out, record | describe_machine())
    if len(verdicts) < len(todo):
        print(f"Interrupted after {len(verdicts)} of {len(todo)} runs.")
        raise typer.Exit(130)


def _run(todo: list["Trial"], jobs: int, failures: Path) -> list["Verdict"]:
    """All the verdicts, or those that there are when Ctrl-C comes."""
    from rich.console import Console
    from rich.progress import MofNCompleteColumn, Progress

    from wmpc_bt.bench.pool import in_processes
    from wmpc_bt.bench.reactive import run_trial

    console, verdicts = Console(stderr=True, markup=False, highlight=False, emoji=False), []
    runs = in_processes(run_trial, todo, jobs)
    bar = Progress(*Progress.get_default_columns(), MofNCompleteColumn(), console=console)
    with bar, suppress(KeyboardInterrupt):
        for verdict in bar.track(runs, len(todo), description="runs"):
            verdicts.append(verdict)
            if verdict.problem:
                console.print(f"{_save(verdict, failures)}: {verdict.problem}", soft_wrap=True)
    return verdicts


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
    rows = [
        [kind, planner, *(number(own[kind][key], style) for key, (_, style) in _COLUMNS.items())]
        for kind in kinds
        for planner, own in figures.items()
    ]
    print_table(["disturbance", "planner"], (heading for heading, _ in _COLUMNS.values()), rows)
    print("Counts are of scenes, as the simulator saw them; times are medians.")
