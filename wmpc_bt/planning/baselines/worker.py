"""The process in which a baseline plans, and the planner's end of the line to it.

OMPL and moveit_py hold Python's lock while they search, and both can crash when it exits. In a
process of their own they neither stall the motion loop nor take it down.
"""

import logging
import os
import subprocess
import sys
import time
import weakref
from contextlib import suppress
from multiprocessing.connection import Connection, Pipe
from pkgutil import resolve_name
from typing import Any, NamedTuple

from wmpc_base.errors import InputError
from wmpc_bt.compiled import leave_warning_to_parent
from wmpc_bt.planning.baselines.job import Job
from wmpc_bt.planning.core.errors import UnreachableError
from wmpc_bt.planning.core.plan import Plan

_START = (
    f"import sys; sys.path[:] = sys.argv[2:]; import {__name__} as w; w.serve(int(sys.argv[1]))"
)

_workers: "weakref.WeakSet[Worker]" = weakref.WeakSet()


class Answer(NamedTuple):
    """A plan or the reason why there is none, and the seconds that it took."""

    plan: Plan | None
    error: Exception | None = None
    seconds: float = 0.0


class Worker:
    """Runs one job at a time. It ends with this object, or with this process."""

    def __init__(self, path_planner: str, arguments: tuple[Any, ...], warm_up: Job) -> None:
        """Start it, with the `PathPlanner` called "module:Class", and wait until it is ready.

        Raises:
            InputError: That planner cannot be made.
        """
        self._opening = path_planner, arguments, warm_up
        self._next: Job | None = None
        self._end: Any
        self._busy = self._wanted = False
        self._start()
        error = self._receive().error
        if error:
            self._end()
            raise InputError(str(error))

    def submit(self, job: Job) -> None:
        """Give up whatever it is doing, for this job."""
        self.cancel()
        if not self._end.alive:
            self._start()
        self._next = job

    def cancel(self) -> None:
        """Let go of the last job."""
        if self._busy and self._wanted:
            self._send(None)
        self._next, self._wanted = None, False

    def answer(self, wait: bool) -> Answer | None:
        """That to the last job, once; None while it is not there."""
        while self._busy or self._next:
            # A job is sent only to an idle worker, or both ends could block on a full pipe.
            if not self._busy:
                self._send(self._next)
                self._next, self._busy, self._wanted = None, True, True
            if not (wait or self._line.poll()):
                break
            answer = self._receive()
            if self._wanted or not self._end.alive:
                self._next = None
                return answer
        return None

    def _start(self) -> None:
        self._line, theirs = Pipe()
        process = subprocess.Popen(
            [sys.executable, "-c", _START, str(theirs.fileno()), *sys.path],
            stdin=subprocess.DEVNULL,
            stdout=subprocess.DEVNULL,
            pass_fds=[theirs.fileno()],
            start_new_session=True,  # Ctrl-C is for the parent, which first has to stop the arm
        )
        theirs.close()
        self.pid, self._end = process.pid, weakref.finalize(self, _end, process, self._line)
        _workers.add(self)
        self._busy, self._wanted = True, False
        self._send(self._opening)

    def _send(self, message: Any) -> None:
        with suppress(OSError):  # it has died, which the next read reports
            self._line.send(message)

    def _receive(self) -> Answer:
        try:
            answer: Answer = self._line.recv()
        except (EOFError, OSError):
            why = f"the baseline's process ended with code {self._end()}; its output may say why"
            answer = Answer(None, UnreachableError(why))
        self._busy = False
        return answer


def end_workers() -> None:
    """End every worker of this process, for one that exits without running its finalizers."""
    for worker in list(_workers):
        worker._end()


def _end(process: subprocess.Popen[bytes], line: Connection) -> int:
    line.close()
    process.kill()
    return process.wait()


def serve(descriptor: int) -> None:
    """Be the worker, until the line closes."""
    leave_warning_to_parent()
    try:
        _serve(Connection(descriptor))
    except (EOFError, ConnectionError):
        pass
    except BaseException:
        logging.getLogger(__name__).exception("the baseline's process failed")
        os._exit(1)
    os._exit(0)


def _serve(line: Connection) -> None:
    name, arguments, warm_up = line.recv()
    try:
        from wmpc_bt.planning.baselines.pipeline import plan_job

        planner = resolve_name(name)(*arguments)
    except (ImportError, InputError) as error:
        line.send(Answer(None, InputError(f"the baseline cannot start: {error}")))
        return
    job: Job | None = warm_up
    while True:
        if job:
            began = time.process_time()
            try:
                plan, problem = plan_job(job, planner, lambda: not line.poll()), None
            except UnreachableError as error:
                plan, problem = None, error if job is not warm_up else None
            plan = plan and Plan(plan.durations, plan.points, ends=plan.ends)
            line.send(Answer(plan, problem, time.process_time() - began))
        job = line.recv()
