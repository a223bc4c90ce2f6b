"""Mistakes between nodes: keys that are read too early, or hold the wrong thing."""

from collections.abc import Iterator, Mapping
from enum import Enum
from itertools import islice
from numbers import Real
from types import UnionType
from typing import Any, Union, get_args, get_origin

from wmpc_base.errors import one_of
from wmpc_base.pose import Pose
from wmpc_bt.authoring.catalog import type_name
from wmpc_bt.authoring.checks.entries import MAX_WRITERS, Entries, Writer
from wmpc_bt.authoring.checks.order import read_too_early
from wmpc_bt.authoring.checks.ports import fault_in
from wmpc_bt.authoring.checks.script_uses import Operand, Use
from wmpc_bt.authoring.checks.uses import ANYTHING, Step
from wmpc_bt.authoring.errors import MAX_REPORTED, Mistake, Source, brief, nearest_name
from wmpc_bt.authoring.nodes.loops import QueuePort
from wmpc_bt.authoring.spec import TreeSpec
from wmpc_bt.behaviours import ClearWaypoints
from wmpc_bt.behaviours.literals import Names, Vector, Waypoints
from wmpc_bt.cell.cell import Layout
from wmpc_bt.planning.waypoint import Waypoint

_ALSO_READS: dict[Any, tuple[Any, ...]] = {
    float: (int, Real),
    int: (Real,),
    bool: (int, Real),
    Operand: (int, float, bool, Real, Enum),
    Pose: (Vector, list, tuple),
    Vector: (list, tuple),
    Names: (list, tuple),
    Waypoints: (Pose, Waypoint, Names, list, tuple),
}
# Keywords of other languages, which a script would take for keys.
_IN_SCRIPTS = {
    **dict.fromkeys(["true", "yes"], "true"),
    **dict.fromkeys(["false", "no"], "false"),
    **{"and": "&&", "or": "||", "not": "!", "pi": "3.14159"},
}


def check_keys(
    tree: TreeSpec, entries: Entries, inputs: Mapping[str, Any], layout: Layout | None, shared: bool
) -> list[Mistake]:
    """Find unknown inputs, keys that are read too early, and values of the wrong type.

    Args:
        tree: The tree, as `read_tree` gives it.
        entries: What is known of the tree's blackboard before it runs.
        inputs: The values of the main tree's ports, by name.
        layout: The cell's objects, places and robot; None leaves names and reach unchecked.
        shared: Others use the tree's blackboard too, and may write any key.
    """
    check = _Check(tree, entries, inputs, layout)
    kinds = (check.inputs(), check.subtree_ports(), () if shared else check.order(), check.values())
    return [mistake for kind in kinds for mistake in islice(kind, MAX_REPORTED + 1)]


class _Check:
    def __init__(
        self, tree: TreeSpec, entries: Entries, inputs: Mapping[str, Any], layout: Layout | None
    ) -> None:
        self.tree, self.entries, self.given, self.layout = tree, entries, inputs, layout
        self.writers = entries.writers

    def inputs(self) -> Iterator[Mistake]:
        """Inputs that the tree has no use for."""
        known = list(dict.fromkeys([*self.tree.arguments, *self.tree.ports, *self.entries.used]))
        for name in self.given:
            if name not in known and ANYTHING not in self.writers:
                text = f"the tree has no input {name!r}; expected {one_of(name, known)}"
                yield Mistake(Source(self.tree.file), text)

    def subtree_ports(self) -> Iterator[Mistake]:
        """Ports given to a subtree that neither declares nor uses them."""
        for step, _, used in self.entries.calls:
            known = dict.fromkeys([*(step.spec.model or {}), *used])
            for name in step.spec.ports:
                if name not in known and ANYTHING not in step.writes:
                    expected = one_of(name, [key for key in known if not key.startswith("@")])
                    yield step.spec.mistake(f"has no port {name!r}; expected {expected}")

    def order(self) -> Iterator[Mistake]:
        """Keys that are read before anything can have written them."""
        seen = set()
        for step, key, use in read_too_early(self.entries.steps, self.entries.preset):
            is_key = "}" not in use.name  # the port check reports any other
            if is_key and (step.spec, use.name) not in seen:
                seen.add((step.spec, use.name))
                yield step.spec.mistake(self._too_early(step, key, use))

    def _too_early(self, step: Step, key: str, use: Use) -> str:
        if use.verb == "changes":
            return f"assigns with = to {use.name!r}, which does not exist; make it with :="
        if writers := self.writers.get(key):
            first = writers[0]
            return (
                f"reads the key {use.name!r} before anything writes it; "
                f"{first.who} does so only at {first.source.seen_from(step.spec.source)}"
            )
        written = [name for name, other in step.scope.asked.items() if self.writers.get(other)]
        layout = self.layout
        names = [*layout.names("object"), *layout.names("place")] if layout else []
        if use.port is None and use.name.lower() in _IN_SCRIPTS:
            advice = f"; in a script, write {_IN_SCRIPTS[use.name.lower()]}"
        elif nearest := nearest_name(use.name, written[:1000]):
            advice = f" (did you mean {nearest!r}?)"
        elif use.name in names:
            how = "without braces" if use.port else "in quotes"
            advice = f"; for the name itself, write it {how}"
        elif "/" not in key[1:]:
            advice = f"; write it first, or give it with --set {key[1:]}=VALUE"
        else:
            advice = "; write it first, or pass it to the subtree as a port"
        return f"reads the key {use.name!r}, which nothing writes{advice}"

    def values(self) -> Iterator[Mistake]:
        """Entries of a type or value that their reader cannot take."""
        seen = set()
        for step in self.entries.steps:
            for key, use in step.uses():
                reader = (key, id(use.port), use.data_type is Operand)
                if use.verb in ("reads", "watches") and reader not in seen:
                    seen.add(reader)
                    yield from _mismatches(step, use, self.writers.get(key, []), self.layout)


def _mismatches(
    step: Step, use: Use, writers: list[Writer], layout: Layout | None
) -> Iterator[Mistake]:
    spec = step.spec
    # A constant beside a computed value may be no more than a placeholder.
    edits = bool(use.port and use.port.edits and not spec.is_a(ClearWaypoints))
    all_known = all(writer.use.values or (edits and writer.use.port) for writer in writers)
    for writer in writers[:MAX_WRITERS]:
        written = writer.use.data_type
        if isinstance(use.port, QueuePort):
            fitting = not fits(written, Operand) or fits(written, use.port.item_type)
        else:
            fitting = fits(written, use.data_type)
        if not fitting:
            yield spec.mistake(
                f"reads the key {use.name!r} as the type {_words(use.data_type)}, but {writer.who} "
                f"writes the type {_words(written)} to it at {writer.source.seen_from(spec.source)}"
            )
        elif use.port and all_known:
            for value in writer.use.values:
                if problem := fault_in(value, use.port, layout):
                    reader = f"{spec.kind} at {spec.source.seen_from(writer.source)}"
                    text = f"{writer.who} gives {brief(value)} to {reader}: {problem}"
                    yield Mistake(writer.source, text)


def _words(data_type: Any) -> str:
    return {Operand: "number or text", Real: "number"}.get(data_type) or type_name(data_type)


def fits(written: Any, read: Any) -> bool:
    """Whether a value of one type may suit a port of another.

    Args:
        written: The type that is written. Text is converted, so it may suit any port.
        read: The type of the port that reads.
    """
    if written in (Any, object, str) or read in (Any, object):
        return True
    if get_origin(written) in (Union, UnionType):
        return any(fits(option, read) for option in get_args(written))
    if get_origin(read) in (Union, UnionType):
        return any(fits(written, option) for option in get_args(read))
    if get_origin(written) is get_origin(read) is list:
        return fits(*get_args(written), *get_args(read))
    written, read = get_origin(written) or written, get_origin(read) or read
    return any(_related(written, other) for other in (read, *_ALSO_READS.get(read, ())))


def _related(first: Any, second: Any) -> bool:
    numbers = (bool, int, float, Real)
    if first is second or (first in numbers and second in numbers):
        return first is second
    classes = isinstance(first, type) and isinstance(second, type)
    return classes and (issubclass(first, second) or issubclass(second, first))
