"""Controls that choose one of their children."""

from collections.abc import Iterator, Mapping
from typing import Any

from wmpc_bt.authoring.errors import TreeError, nearest_name
from wmpc_bt.authoring.nodes.base import Control, Outcome, Ticks, reset
from wmpc_bt.authoring.scope import PortText
from wmpc_bt.authoring.script import SAME, number_in, same_text
from wmpc_bt.behaviours.findings import UNKNOWN, Finding, warning
from wmpc_bt.behaviours.port import Port, port
from wmpc_bt.behaviours.scalars import flag_in
from wmpc_bt.cell.cell import Layout


class _Conditional(Control):
    """A condition, a branch for its success, and perhaps one for its failure."""

    CHILDREN = (2, 3)

    def _choose(self, condition: Outcome) -> int:
        if condition is Outcome.SKIPPED:
            raise TreeError("its condition was skipped; expected it to succeed or fail")
        return 1 if condition is Outcome.SUCCESS else 2

    def _run_branch(self, index: int) -> Ticks:
        if index == len(self.children):
            return Outcome.FAILURE
        return (yield from self.tick_child(index))


class IfThenElse(_Conditional):
    """Runs the second child if the first succeeds, else the third (or fails). It asks once."""

    def initialise(self) -> None:
        self._branch = 0

    def run(self) -> Ticks:
        if not self._branch:
            condition = yield from self.tick_child(0)
            if condition is Outcome.RUNNING:
                return condition
            self._branch = self._choose(condition)
        return (yield from self._run_branch(self._branch))


class WhileDoElse(_Conditional):
    """An IfThenElse that asks at every tick, and halts a branch when the answer changes."""

    def run(self) -> Ticks:
        condition = yield from self.tick_child(0)
        if condition is Outcome.RUNNING:
            return condition
        branch = self._choose(condition)
        reset(child for index, child in enumerate(self.children) if index not in (0, branch))
        return (yield from self._run_branch(branch))


class Switch(Control):
    """Runs the child of the first case that equals the variable, else the last child."""

    @classmethod
    def review_ports(cls, given: Mapping[str, Any], layout: Layout | None) -> Iterator[Finding]:
        """Warn of a repeated case, and of a constant variable that matches no case.

        Args:
            given: The ports' values by name; `UNKNOWN` where only the run will tell.
            layout: The cell's objects, places and robot; None leaves names and reach unchecked.
        """
        variable = given["variable"]
        cases = sorted((n, v) for n, v in given.items() if n != "variable" and v is not UNKNOWN)
        for index, (name, value) in enumerate(cases):
            if first := next((n for n, other in cases[:index] if _same(other, value)), None):
                yield warning(name, f"{value!r} is {first} too, so its child never runs")
        if not isinstance(variable, str) or len(cases) < len(given) - 1:
            return
        if not any(_same(variable, value) for _, value in cases):
            if type(variable) is not PortText:
                yield warning(
                    "variable", f"{variable!r} is no case; a key is written in {{braces}}"
                )
            elif nearest := nearest_name(variable, [str(value) for _, value in cases]):
                yield warning("variable", f"{variable!r} is no case (did you mean {nearest!r}?)")

    def run(self) -> Ticks:
        variable, last = self._read_if_set("variable"), len(self.children) - 1
        cases = (self._read_if_set(f"case_{index + 1}") for index in range(last))
        chosen = next((i for i, case in enumerate(cases) if _same(variable, case)), last)
        reset(child for index, child in enumerate(self.children) if index != chosen)
        return (yield from self.tick_child(chosen))

    def _read_if_set(self, port: str) -> Any:
        try:
            return self.read(port)
        except TreeError:
            return None


def _same(first: Any, second: Any) -> bool:
    if first is None or second is None:
        return False
    if isinstance(first, str) and isinstance(second, str):
        return same_text(first, second)
    if isinstance(first, bool) or isinstance(second, bool):
        first, second = (v if flag_in(v) is None else flag_in(v) for v in (first, second))
    a, b = number_in(first), number_in(second)
    return str(first) == str(second) if a is None or b is None else abs(a - b) <= SAME


def _cases(count: int) -> tuple[tuple[int, int], dict[str, Port]]:
    """The `CHILDREN` and the `INPUT_PORTS` of a Switch with so many cases."""
    ports = {"variable": port(Any, "The value that chooses; read at every tick.")}
    for number in range(1, count + 1):
        ports[f"case_{number}"] = port(Any, f"The value that chooses child {number}.")
    return (count + 1, count + 1), ports


class Switch2(Switch):
    CHILDREN, INPUT_PORTS = _cases(2)


class Switch3(Switch):
    CHILDREN, INPUT_PORTS = _cases(3)


class Switch4(Switch):
    CHILDREN, INPUT_PORTS = _cases(4)


class Switch5(Switch):
    CHILDREN, INPUT_PORTS = _cases(5)


class Switch6(Switch):
    CHILDREN, INPUT_PORTS = _cases(6)
