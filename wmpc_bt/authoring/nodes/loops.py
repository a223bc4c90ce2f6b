"""Decorators that run their child again. None of them can keep a tick from ending."""

import math
from collections import deque
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, ClassVar

from py_trees.common import Status

from wmpc_bt.authoring.nodes.base import Decorator, Outcome, Ticks
from wmpc_bt.behaviours.findings import Finding, warning
from wmpc_bt.behaviours.literals import convert
from wmpc_bt.behaviours.port import Port, port
from wmpc_bt.behaviours.scalars import items
from wmpc_bt.cell.cell import Layout


class Repeating(Decorator):
    """A decorator whose child may run many times."""


class _Counted(Repeating):
    """Runs its child again on AGAIN, as often as its one port allows."""

    REPEAT_ON: ClassVar[Outcome]

    def initialise(self) -> None:
        self.rounds = 0

    def _rounds_left(self) -> float:
        limit: int = self.read(*self.INPUT_PORTS)
        return math.inf if limit == -1 else limit - self.rounds

    def run(self) -> Ticks:
        while self._rounds_left() > 0:
            fresh = self.decorated.status != Status.RUNNING
            outcome = yield from self.tick_child()
            if outcome is not self.REPEAT_ON:
                return outcome
            self.rounds += 1
            if fresh and (left := self._rounds_left()) > 0:
                # An endless loop of instant children is polling, so it runs once a tick.
                return Outcome.RUNNING if left == math.inf else self.pause()
        return self.REPEAT_ON


class Repeat(_Counted):
    """Runs its child until it has succeeded so many times, and fails if it fails."""

    REPEAT_ON = Outcome.SUCCESS
    INPUT_PORTS = {"num_cycles": port(int, "How often; -1 is endless.", within=(-1, math.inf))}


class RetryUntilSuccessful(_Counted):
    """Runs its child until it succeeds, and fails when the attempts are used up."""

    REPEAT_ON = Outcome.FAILURE
    INPUT_PORTS = {
        "num_attempts": port(int, "With the first; -1 is endless.", within=(-1, math.inf)),
    }

    @classmethod
    def review_ports(cls, given: Mapping[str, Any], layout: Layout | None) -> Iterator[Finding]:
        """Warn of zero attempts.

        Args:
            given: The ports' values by name; `UNKNOWN` where only the run will tell.
            layout: The cell's objects, places and robot; None leaves names and reach unchecked.
        """
        if given["num_attempts"] == 0:
            yield warning("num_attempts", "with 0 the child never runs; the first attempt counts")


class KeepRunningUntilFailure(Repeating):
    """Starts its child again at the tick after each success, and fails when it fails."""

    OUTCOMES = {Outcome.SUCCESS: Outcome.RUNNING, Outcome.SKIPPED: Outcome.RUNNING}


@dataclass(frozen=True, kw_only=True)
class QueuePort(Port):
    """A port that takes ``a;b;c`` or a Python sequence, or a deque, which is kept as it is."""

    item_type: type

    def convert(self, value: Any) -> Any:
        """Convert a value to a list of `item_type`. A deque is returned as it is.

        Args:
            value: Text from a tree file, or a Python value.
        """
        if isinstance(value, deque):
            return value
        if isinstance(value, str):
            value = [item.strip() for item in value.strip().split(";")]
            value = value if value[-1] else value[:-1]
        elif isinstance(value, int | float):
            value = [value]
        found = items(value, ";", "a list; expected first;second")
        return [convert(item, self.item_type) for item in found]


class Loop(Repeating):
    """Runs its child once for each item of a queue, one item a tick, and fails if it fails."""

    def initialise(self) -> None:
        self._queue: deque[Any] | None = None

    def run(self) -> Ticks:
        if self.decorated.status != Status.RUNNING:
            queue = self.read("queue")
            if isinstance(queue, deque) or self._queue is None:
                self._queue = queue if isinstance(queue, deque) else deque(queue)
            if not self._queue:
                outcome = Outcome(self.read("if_empty"))
                return self.fail("its queue is empty") if outcome is Outcome.FAILURE else outcome
            item = self.OUTPUT_PORTS["value"].convert(self._queue.popleft())
            if "value" in self.given:
                self.scope[self.key_of("value")] = item
        outcome = yield from self.tick_child()
        return outcome if outcome is Outcome.FAILURE else Outcome.RUNNING


def _loop_ports(item_type: type) -> tuple[dict[str, Port], dict[str, Port]]:
    endings = ("SUCCESS", "FAILURE", "SKIPPED")
    about = "The items: a;b;c, or a key that holds a list (copied) or a deque (emptied)."
    inputs = {
        "queue": QueuePort(list, description=about, item_type=item_type),
        "if_empty": port(str, "Its result when no item is left.", "SUCCESS", choices=endings),
    }
    return inputs, {"value": port(item_type, "The current item.", optional=True)}


class LoopInt(Loop):
    INPUT_PORTS, OUTPUT_PORTS = _loop_ports(int)


class LoopBool(Loop):
    INPUT_PORTS, OUTPUT_PORTS = _loop_ports(bool)


class LoopDouble(Loop):
    INPUT_PORTS, OUTPUT_PORTS = _loop_ports(float)


class LoopString(Loop):
    INPUT_PORTS, OUTPUT_PORTS = _loop_ports(str)
