"""Running a benchmark's runs in several processes, none of which outlives the benchmark."""

import multiprocessing
import os
import signal
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor, as_completed
from multiprocessing.connection import Connection
from typing import TypeVar

from wmpc_base.interrupts import STOP_SIGNALS
from wmpc_bt.compiled import leave_warning_to_parent
from wmpc_bt.planning.baselines.worker import end_workers
from wmpc_bt.planning.registry import make_planner
from wmpc_bt.robot.robot_file import load_robot

_Item = TypeVar("_Item")
_Result = TypeVar("_Result")


def in_processes(
    function: Callable[[_Item], _Result], items: Sequence[_Item], jobs: int, in_order: bool = True
) -> Iterator[_Result]:
    """The result for each item, from up to `jobs` processes; as they come, if not `in_order`.

    The processes end at once, with the runs that they have begun, when the iterator is left.
    """
    if min(jobs, len(items)) <= 1:
        yield from map(function, items)
        return
    make_planner("wmpc", load_robot())  # this compiles once what each process would compile
    context = multiprocessing.get_context("spawn")
    theirs, ours = context.Pipe(duplex=False)
    pool = ProcessPoolExecutor(min(jobs, len(items)), context, _begin, (theirs,))
    try:
        futures = [pool.submit(function, item) for item in items]
        yield from (future.result() for future in (futures if in_order else as_completed(futures)))
    finally:
        ours.close()
        pool.shutdown(cancel_futures=True)
        theirs.close()


def _begin(line: Connection) -> None:
    """Leave signals to the parent, and end when it closes the line or dies."""

    def watch() -> None:
        try:
            line.poll(None)
            end_workers()
        finally:
            os._exit(0)

    for number in STOP_SIGNALS:
        signal.signal(number, signal.SIG_IGN)
    leave_warning_to_parent()
    threading.Thread(target=watch, daemon=True).start()
