"""Running the trials of ``bench reactive``, ``envelope``, ``takes`` and ``tasks``."""

import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, TypeVar

import typer

from wmpc_base.errors import InputError, one_of
from wmpc_base.files.writing import is_stream
from wmpc_bt.cli.bench_shared import MAX_SEED, check_range, number
from wmpc_bt.cli.output import check_outputs, not_an_input

if TYPE_CHECKING:
    from wmpc_bt.bench.kind import Kind
    from wmpc_bt.bench.verdict import Trial, Verdict

_Kind = TypeVar("_Kind")

Planners = Annotated[
    list[str] | None, typer.Option(help="A planner to run; may be repeated. Default: wmpc.")
]
Seed = Annotated[int, typer.Option(help="Of the first scene; the others count up.")]
Log = Annotated[
    Path | None,
    typer.Option(help="Append each run to this file as it ends, and skip those that it has."),
]
Summary = Annotated[
    bool, typer.Option("--summary", help="Run nothing, and report on the runs in --log.")
]

# By the key of `verdict.summary`: the heading and the format.
COLUMNS = {
    "scenes": ("scenes", "d"),
    "done": ("done", "d"),
    "in_time": ("in\ntime", "d"),
    "clean": ("clean", "d"),
    "false_successes": ("false\nsuccess", "d"),
    "contact": ("contact", "d"),
    "collisions": ("hit", "d"),
    "run_into": ("hit at\nrest", "d"),
    "towards_person": ("towards\nperson", "d"),
    "over_limit": ("over\nlimit", "d"),
    "task_time": ("task\ns", ".1f"),
    "time_ratio": ("task\n/ still", ".2f"),
    "reaction_time": ("reacts\ns", ".2f"),
}
# For runs that are ended at their deadline.
IN_TIME_COLUMNS = ["scenes", "in_time", "clean", "false_successes", "contact", "towards_person"]
IN_TIME_COLUMNS += ["over_limit", "task_time"]


def cells(figures: Mapping[str, Any], keys: list[str]) -> list[str]:
    """The text of some `COLUMNS` of a summary."""
    return [number(figures.get(key), COLUMNS[key][1]) for key in keys]


def chosen_kinds(names: Sequence[str], groups: Mapping[str, Iterable[str]]) -> list[str]:
    """The kinds that some values of --kind stand for.

    Args:
        names: Of kinds or of groups.
        groups: The kinds of each group. The group "all" has every kind.
    """
    choices = {name: [name] for name in groups["all"]}
    choices |= {name: [*group] for name, group in groups.items()}
    for name in names:
        if name not in choices:
            raise InputError(f"--kind is {name!r}; expected {one_of(name, choices)}")
    return [*dict.fromkeys(kind for name in names for kind in choices[name])]


def chosen_planners(names: Sequence[str] | None) -> list[str]:
    """The values of --planner, checked and without repeats."""
    from wmpc_bt.planning.registry import check_planner

    planners = [*dict.fromkeys(names or ["wmpc"])]
    for name in planners:
        check_planner(name)
    return planners


def check_folder(option: str, folder: Path, files: Mapping[str, Path | None], used: bool) -> None:
    """Refuse a folder for scenes that is also an output file, or that cannot be written.

    Args:
        option: That names the folder.
        folder: It need not exist yet.
        files: The command's output files, by option.
        used: Something may be written to it.
    """
    for other, path in files.items():
        if path and os.path.realpath(path) == os.path.realpath(folder):
            raise InputError(f"{other} is {path}, which is also {option}; expected another file")
    nearest = folder if folder.exists() else folder.parent
    if used and not (nearest.is_dir() and os.access(nearest, os.W_OK)):
        raise InputError(f"{option} is {folder}; expected a folder that can be written or made")


class Session:
    """The options that the commands share, checked, and the runs that they lead to.

    Args:
        count: --count.
        seed: --seed.
        jobs: --jobs.
        log: --log.
        summary: --summary.
        outputs: The command's other output files, by option.
    """

    def __init__(
        self,
        count: int,
        seed: int,
        jobs: int | None,
        log: Path | None,
        summary: bool,
        outputs: Mapping[str, Path | None],
    ) -> None:
        self._jobs = (os.cpu_count() or 1) if jobs is None else jobs
        self._log, self._summary, self._outputs = log, summary, dict(outputs)
        self._missing, self._asked = 0, 0
        check_range("--count", count, 1, 100_000)
        check_range("--seed", seed, 0, MAX_SEED)
        check_range("--jobs", self._jobs, 1, 1024)
        if summary and not (log and log.is_file()):
            raise InputError(f"--log is {log or 'missing'}; expected a file for --summary to read")
        if log and is_stream(log):
            raise InputError(f"--log is {log}; expected a plain file, as it is read again")
        self._check_outputs()

    def _check_outputs(self) -> None:
        read, written = (self._log, None) if self._summary else (None, self._log)
        check_outputs(self._outputs | {"--log": written}, [read])

    def run(
        self, todo: Mapping["Trial", "Kind"], describe: Callable[["Verdict"], str] | None = None
    ) -> list["Verdict"]:
        """`run_with` for the kinds of scene that run a shipped tree."""
        from wmpc_bt.authoring import load_tree
        from wmpc_bt.bench.reactive import run_pair

        if self._log or any(self._outputs.values()):
            for tree in {kind.tree for kind in todo.values()}:
                load_tree(tree).shutdown()  # so that its files are known as inputs
        return self.run_with(run_pair, todo, describe)

    def run_with(
        self,
        run: Callable[[tuple["Trial", _Kind]], "Verdict"],
        todo: Mapping["Trial", _Kind],
        describe: Callable[["Verdict"], str] | None = None,
    ) -> list["Verdict"]:
        """The verdicts of the trials in their order, or those that there are when Ctrl-C comes.

        With --summary they are all those in the log, whatever their trials.

        Args:
            run: Runs one item of `todo`, perhaps in another process.
            todo: What to run.
            describe: Gives the line to print for a run that had a problem.
        """
        from rich.console import Console
        from rich.progress import MofNCompleteColumn, Progress

        from wmpc_bt.bench.pool import in_processes
        from wmpc_bt.bench.run_log import RunLog
        from wmpc_bt.robot.robot_file import load_robot

        if self._log or any(self._outputs.values()):
            load_robot()  # so that its files are known as inputs
            self._check_outputs()
        with not_an_input():
            log = RunLog(self._log) if self._log else None
        verdicts = dict(log.verdicts) if log else {}
        if self._summary:
            return list(verdicts.values())
        console = Console(stderr=True, markup=False, highlight=False, emoji=False)
        left = [pair for pair in todo.items() if pair[0] not in verdicts]
        if len(left) < len(todo):
            console.print(f"keeping {len(todo) - len(left)} runs from {self._log}", soft_wrap=True)
        runs = in_processes(run, left, self._jobs, in_order=False)
        bar = Progress(*Progress.get_default_columns(), MofNCompleteColumn(), console=console)
        with bar, suppress(KeyboardInterrupt):
            for verdict in bar.track(runs, len(left), description="runs"):
                verdicts[verdict.trial] = verdict
                if log:
                    log.append(verdict)
                if verdict.problem and describe:
                    console.print(describe(verdict), soft_wrap=True)
        found = [verdicts[trial] for trial in todo if trial in verdicts]
        self._asked, self._missing = len(todo), len(todo) - len(found)
        return found

    def selected(
        self, verdicts: Sequence["Verdict"], kinds: Sequence[str], planners: Sequence[str] | None
    ) -> list["Verdict"]:
        """For --summary, the log's verdicts of some kinds, and of some planners or of any."""
        found = [verdict for verdict in verdicts if verdict.trial.kind in kinds]
        found = [verdict for verdict in found if not planners or verdict.trial.planner in planners]
        if not found:
            raise InputError(f"{self._log} has no run of these kinds and planners")
        return found

    def end(self) -> None:
        """Exit with status 130 if the runs were interrupted."""
        if self._missing:
            print(f"Interrupted after {self._asked - self._missing} of {self._asked} runs.")
            if self._log:
                print(f"The same command goes on from the runs in {self._log}.")
            raise typer.Exit(130)
