"""Controls that run their children at the same time."""

from collections.abc import Iterator, Mapping
from typing import Any

from wmpc_base.errors import InputError
from wmpc_bt.authoring.nodes.base import Control, Outcome, Ticks
from wmpc_bt.behaviours.findings import Finding, warning
from wmpc_bt.behaviours.port import port
from wmpc_bt.cell.cell import Layout


class Concurrent(Control):
    """Ticks every child that has not ended. All its ports are numbers of children."""

    @classmethod
    def check_children(cls, count: int, constants: Mapping[str, Any]) -> None:
        """Also refuse a threshold that is beyond the number of children.

        Args:
            count: How many children the node has.
            constants: The ports' values, where they are known.
        """
        super().check_children(count, constants)
        for name, value in constants.items():
            if isinstance(value, int) and value > count:
                raise InputError(f"has {name} {value}; expected at most its {count} children")
            if isinstance(value, int) and value < -count - 1:
                raise InputError(f"has {name} {value}; expected -{count} or more, for its children")

    @classmethod
    def review_ports(cls, given: Mapping[str, Any], layout: Layout | None) -> Iterator[Finding]:
        """Warn of a threshold of zero.

        Args:
            given: The ports' values by name; `UNKNOWN` where only the run will tell.
            layout: The cell's objects, places and robot; None leaves names and reach unchecked.
        """
        for name in (name for name, value in given.items() if value == 0):
            yield warning(name, "0 is reached before any child has ended; -1 is all")

    def initialise(self) -> None:
        self._ended: dict[int, Outcome] = {}
        self._counts = dict.fromkeys(Outcome, 0)

    def _threshold(self, port: str) -> int:
        value: int = self.read(port)
        self.check_children(len(self.children), {port: value})
        return value if value >= 0 else max(len(self.children) + 1 + value, 0)

    def _tick_unless_ended(self, index: int) -> Ticks:
        if index in self._ended:
            return self._ended[index]
        outcome = yield from self.tick_child(index)
        if outcome in (Outcome.SUCCESS, Outcome.FAILURE):
            self._ended[index] = outcome
            self._counts[outcome] += 1
        return outcome


class Parallel(Concurrent):
    """Runs all its children at once, and halts the rest when enough have succeeded or failed."""

    INPUT_PORTS = {
        "success_count": port(int, "How many must succeed: -1 is all, -2 all but one.", -1),
        "failure_count": port(int, "How many failures make it fail; -1 is all.", 1),
    }

    def run(self) -> Ticks:
        needed, fatal = self._threshold("success_count"), self._threshold("failure_count")
        skips_count = self.read("success_count") < 0
        count, skips = len(self.children), 0
        for index in range(count):
            skips += (yield from self._tick_unless_ended(index)) is Outcome.SKIPPED
            failures = self._counts[Outcome.FAILURE]
            if self._counts[Outcome.SUCCESS] + skips * skips_count >= needed:
                return Outcome.SUCCESS
            if count - failures < needed or failures == fatal:
                return Outcome.FAILURE
        return Outcome.SKIPPED if skips == count else Outcome.RUNNING


class ParallelAll(Concurrent):
    """Runs all its children at once, each to its end, and then counts the failures."""

    INPUT_PORTS = {"max_failures": port(int, "How many failures make it fail; -1 is all.", 1)}

    def run(self) -> Ticks:
        fatal, outcomes = self._threshold("max_failures"), set()
        for index in range(len(self.children)):
            outcomes.add((yield from self._tick_unless_ended(index)))
        if outcomes == {Outcome.SKIPPED}:
            return Outcome.SKIPPED
        if Outcome.RUNNING in outcomes:
            return Outcome.RUNNING
        return Outcome.FAILURE if self._counts[Outcome.FAILURE] >= fatal else Outcome.SUCCESS
