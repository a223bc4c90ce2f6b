"""Running the trials of ``bench reactive``, ``bench envelope`` and ``bench takes``."""

import os
from collections.abc import Callable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from wmpc_base.errors import InputError
from wmpc_base.files.writing import is_stream
from wmpc_bt.cli.bench_shared import MAX_SEED, check_range, number
from wmpc_bt.cli.output import check_outputs, not_an_input

if TYPE_CHECKING:
    from wmpc_bt.bench.kind import Kind
    from wmpc_bt.bench.verdict import Trial, Verdict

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


class Session:
    """The options that the three commands share, checked, and the runs that they lead to.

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
        """The verdicts of the trials in their order, or those that there are when Ctrl-C comes.

        With --summary they are all those in the log, whatever their trials.

        Args:
            todo: What to run.
            describe: Gives the line to print for a run that had a problem.
        """
        from rich.console import Console
        from rich.progress import MofNCompleteColumn, Progress

        from wmpc_bt.authoring import load_tree
        from wmpc_bt.bench.pool import in_processes
        from wmpc_bt.bench.reactive import run_pair
        from wmpc_bt.bench.run_log import RunLog
        from wmpc_bt.robot.robot_file import load_robot

        if self._log or any(self._outputs.values()):
            for tree in {kind.tree for kind in todo.values()}:
                load_tree(tree).shutdown()  # so that its files are known as inputs
            load_robot()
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
        runs = in_processes(run_pair, left, self._jobs, in_order=False)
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

    def end(self) -> None:
        """Exit with status 130 if the runs were interrupted."""
        if self._missing:
            print(f"Interrupted after {self._asked - self._missing} of {self._asked} runs.")
            if self._log:
                print(f"The same command goes on from the runs in {self._log}.")
            raise typer.Exit(130)
