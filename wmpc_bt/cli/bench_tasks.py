"""``wmpc-bt bench tasks``: pallets, bins, full cups, meshes and more, judged by the simulator."""

import shlex
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from wmpc_base.errors import InputError
from wmpc_bt.cli.bench_shared import Jobs, Out, number, print_table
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
from wmpc_bt.cli.output import check_outputs, write_json

if TYPE_CHECKING:
    from wmpc_bt.bench.tasks.trial import Source
    from wmpc_bt.bench.verdict import Trial, Verdict

_KIND = (
    "A kind of task or a group of kinds; may be repeated. The groups are standard (the default: "
    "fourteen kinds), moving (pallet_nudged, pack_on_belt) and all."
)
_GIVEN = "Run each NAME.xml with NAME.yaml in this folder once, under the judge of the kind NAME."
_COUNT = 5
_COLUMNS = ["scenes", "clean", "false_successes", "contact", "over_limit", "task_time"]


def tasks(
    planner: Planners = None,
    kind: Annotated[list[str] | None, typer.Option(help=_KIND)] = None,
    count: Annotated[int, typer.Option(help="Scenes of each kind.")] = _COUNT,
    seed: Seed = 0,
    robot: Annotated[str, typer.Option(help="A shipped name or a robot file.")] = "iiwa14",
    given: Annotated[Path | None, typer.Option(help=_GIVEN)] = None,
    jobs: Jobs = None,
    failures: Annotated[
        Path, typer.Option(help="The folder for the scene and the tree of each failure.")
    ] = Path("task_failures"),
    write: Annotated[
        Path | None, typer.Option(help="Run nothing, and write each scene and tree to this folder.")
    ] = None,
    out: Out = None,
    log: Log = None,
    summary: Summary = False,
) -> None:
    """Run seeded tasks of many kinds, and count those that the simulator shows to be right."""
    session, outputs = Session(count, seed, jobs, log, summary, {"--out": out}), {"--out": out}
    check_folder("--failures", failures, outputs | {"--log": log}, not (summary or given or write))
    if given and (write or seed or count not in (1, _COUNT) or robot != "iiwa14"):
        expected = "no --robot, --seed, --count or --write"
        raise InputError(f"--given runs its files once, as they are; expected {expected}")
    if write and (out or log):
        raise InputError("--write runs nothing; expected no --out and no --log")

    from wmpc_bt.bench.machine import describe_machine
    from wmpc_bt.bench.tasks.kinds import GROUPS, KINDS
    from wmpc_bt.bench.tasks.trial import Source, run_pair
    from wmpc_bt.bench.verdict import Trial, by_kind
    from wmpc_bt.robot.robot_file import load_robot

    planners = chosen_planners(planner)
    kinds = chosen_kinds(
        kind or ["all" if summary or given else "standard"], GROUPS | {"all": KINDS}
    )
    load_robot(robot)
    sources = (
        _given(given, kinds, outputs | {"--log": log})
        if given
        else [Source(name, robot) for name in kinds]
    )
    seeds = [0] if given else range(seed, seed + count)
    todo = {
        Trial(p, source.label, n): source for n in seeds for source in sources for p in planners
    }
    if write:
        check_folder("--write", write, {}, used=True)
        for trial, source in todo.items():
            print(_save(trial, source, write))
        return

    def describe(verdict: "Verdict") -> str:
        source = todo[verdict.trial]
        if source.given:
            return f"{source.given.scene}: {verdict.problem}"
        return f"{_save(verdict.trial, source, failures, verdict.problem)}: {verdict.problem}"

    verdicts, labels = session.run_with(run_pair, todo, describe), [s.label for s in sources]
    if summary:
        verdicts = session.selected(verdicts, labels, planner)
        planners = [*dict.fromkeys(verdict.trial.planner for verdict in verdicts)]
        labels = [label for label in labels if any(v.trial.kind == label for v in verdicts)]
    figures = {p: by_kind([v for v in verdicts if v.trial.planner == p], labels) for p in planners}
    _print(figures, [*labels, "all"])
    if not (summary or given) and any(verdict.problem for verdict in verdicts):
        print(f"To repeat a failure, run the command at the head of its scene in {failures}/")
    if out:
        record = {"benchmark": "tasks", "robot": robot, "planners": figures}
        write_json(out, record | {"runs": [v.to_json() for v in verdicts]} | describe_machine())
    session.end()


def _given(folder: Path, kinds: list[str], outputs: dict[str, Path | None]) -> list["Source"]:
    """The tasks in a folder that are of some kinds. No output may be one of its scenes or trees."""
    from wmpc_bt.bench.tasks.builder import Files
    from wmpc_bt.bench.tasks.kinds import KINDS
    from wmpc_bt.bench.tasks.trial import Source

    found = {tree.stem: Files(tree, tree.with_suffix(".yaml")) for tree in folder.glob("*.xml")}
    check_outputs(outputs, [path for files in found.values() for path in files])
    chosen = {name: found[name] for name in kinds if name in found}
    if not chosen:
        expected = f"a folder with NAME.xml and NAME.yaml, where NAME is one of {', '.join(kinds)}"
        raise InputError(f"--given is {folder}; expected {expected}")
    for tree, scene in chosen.values():
        if not scene.is_file():
            raise InputError(f"{tree} has no scene; expected {scene}")
    for name in sorted(found.keys() - KINDS.keys()):
        print(f"{found[name].tree} is not run, since there is no kind {name!r}.")
    return [Source(name, given=files) for name, files in chosen.items()]


def _save(trial: "Trial", source: "Source", folder: Path, problem: str = "") -> Path:
    """Write a drawn task with the command that runs it, and return the path of its scene."""
    from wmpc_bt.bench.tasks.kinds import KINDS, draw_task

    stem = f"{trial.planner.replace(':', '-')}_{trial.kind}_{trial.seed}"
    command = ["wmpc-bt", "run", f"{stem}.xml", "--scene", f"{stem}.yaml"]
    command += ["--planner", trial.planner, "--timeout", f"{KINDS[source.kind].time_limit:g}"]
    try:
        folder.mkdir(exist_ok=True)
    except OSError as error:
        raise InputError(f"{folder} cannot be written: {error.strerror}") from error
    notes = f"{problem}\n{shlex.join(command)}".strip()
    return draw_task(source.kind, trial.seed).write(folder, stem, source.robot, notes).scene


def _print(figures: dict[str, dict[str, Any]], labels: list[str]) -> None:
    headings = ["right" if key == "clean" else COLUMNS[key][0] for key in _COLUMNS]
    rows = [
        [label, name, *cells(own[label], _COLUMNS), number(own[label]["longest_tick"], ".0f", 1000)]
        for label in labels
        for name, own in figures.items()
    ]
    print_table(["kind", "planner"], [*headings, "longest\ntick ms"], rows)
    print("Counts are of scenes, as the simulator saw them. A task's time is the median.")
