"""Constant propagation: the writers of each blackboard entry, and the values known in advance."""

import contextlib
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from itertools import islice
from typing import Any

from wmpc_bt.authoring import script
from wmpc_bt.authoring.catalog import inputs_of
from wmpc_bt.authoring.checks.ports import fault_in
from wmpc_bt.authoring.checks.script_uses import Use, keys_read
from wmpc_bt.authoring.checks.uses import ANYTHING, Step, expand
from wmpc_bt.authoring.errors import Source, TreeError
from wmpc_bt.authoring.nodes import Precondition, ScriptCondition
from wmpc_bt.authoring.nodes.branches import Switch
from wmpc_bt.authoring.nodes.loops import Loop
from wmpc_bt.authoring.scope import PortText, Scope, key_in
from wmpc_bt.authoring.spec import TreeSpec
from wmpc_bt.behaviours.data import OffsetPose, offset_pose
from wmpc_bt.behaviours.port import Port

MAX_WRITERS = 64  # of one key, that each reader is compared with
_MAX_ITEMS = 256  # of one queue


@dataclass
class Writer:
    """A node, an input or a default that writes an entry.

    Attributes:
        who: What messages call it.
        place: Its node's place among the tree's steps; -1 for a value that is there from the start.
    """

    source: Source
    who: str
    use: Use
    place: int = -1


class Entries:
    """What is known of a tree's blackboard before it runs.

    Args:
        tree: The tree, as `read_tree` gives it.
        inputs: The values of the main tree's ports, by name.

    Attributes:
        steps: Every node, parents first, with subtrees expanded.
        used: The names that the main tree's nodes use.
        writers: The writers of each absolute key.
        preset: The keys that have a value from the start.
        tested: The keys that a condition or a Switch reads.
        calls: Each call of a subtree, with its scope and the names that its nodes use.
    """

    def __init__(self, tree: TreeSpec, inputs: Mapping[str, Any]) -> None:
        self.scope = Scope()
        self.steps = expand(tree.root, self.scope)
        self.used = list(self.scope.asked)
        self.writers: defaultdict[str, list[Writer]] = defaultdict(list)
        self.preset: set[str] = set()
        self._queues: dict[tuple[int, int], list[Any]] = {}  # many loops may share a long one
        self.calls = [(s, s.inner, list(s.inner.asked)) for s in self.steps if s.inner]
        for name, port in tree.ports.items():
            if name not in inputs and port.default and not key_in(port.default, name):
                self._preset(self.scope, name, port.default, port.source, "the default")
        for name, value in inputs.items():
            self._preset(self.scope, name, value, Source(tree.file), "the input")
        for step, inner, _ in self.calls:
            for name, value in step.spec.ports.items():
                if not key_in(value, name):
                    self._preset(inner, name, value, step.spec.source, f"{step.spec.kind}'s port")
        own: dict[Step, list[Writer]] = defaultdict(list)
        self._places = {step: place for place, step in enumerate(self.steps)}
        self.tested: set[str] = set()
        for step, place in self._places.items():
            tests = step.spec.is_a(ScriptCondition, Precondition, Switch)
            self.tested.update(key for key, _ in step.guard + step.own * tests)
            for key, use in step.uses():
                if use.verb in ("writes", "changes"):
                    own[step].append(writer := Writer(step.spec.source, step.spec.kind, use, place))
                    self.writers[key].append(writer)
        for step, writers in own.items():
            for writer in writers:
                self._propagate_constants(step, writer)

    def values(self, key: str, before_edits: bool = False) -> list[tuple[Any, Writer]]:
        """Every value that an entry can hold, with its writer; none if any is not known.

        Args:
            key: The entry's absolute key.
            before_edits: Leave out the writers that only change a part of what is there.
        """
        writers = [w for w in self.writers.get(key, []) if not (before_edits and w.use.port)]
        if len(writers) > MAX_WRITERS or not all(writer.use.values for writer in writers):
            return []
        return [(value, writer) for writer in writers for value in writer.use.values]

    def is_latest(self, writer: Writer, key: str, reader: Step) -> bool:
        """Whether a writer is the last one of a key before a reader, in the tree's order.

        Args:
            writer: One of the key's writers.
            key: The entry's absolute key.
            reader: The node that reads it.
        """
        earlier = [other for other in self.writers[key] if other.place < self._places[reader]]
        return bool(earlier) and earlier[-1] is writer

    def constants(self, scope: Scope, names: set[str]) -> dict[str, Any] | None:
        """The values of some entries by name, if each only ever holds one value; else None.

        Args:
            scope: The scope in which the names are used.
            names: The entries' names.
        """
        found = {name: self.values(scope.key(name)) for name in names}
        if (names and ANYTHING in self.writers) or any(len(v) != 1 for v in found.values()):
            return None
        return {name: values[0][0] for name, values in found.items()}

    def _preset(self, scope: Scope, name: str, value: Any, source: Source, who: str) -> None:
        self.preset.add(scope.key(name))
        value = PortText(value) if isinstance(value, str) else value
        # An iterator's values stay unknown, since reading them would use it up.
        use = Use("writes", name, Any, () if isinstance(value, Iterator) else (value,))
        self.writers[scope.key(name)].append(Writer(source, f"{who} {name}", use))

    def _propagate_constants(self, step: Step, writer: Writer) -> None:
        """Fill in what a loop, a script, a copy or an offset writes, if all it reads is known."""
        use = writer.use
        if use.formula is not None:
            entries = self.constants(step.scope, keys_read(use.formula))
            with contextlib.suppress(TreeError):  # the review of its script reports that
                value = "" if entries is None else script.evaluate(use.formula, entries)
                if not isinstance(value, str) or value:  # empty text only declares the entry
                    writer.use = replace(use, values=(value,))
        elif step.spec.is_a(Loop) and use.name == key_in(step.spec.ports.get("value"), "value"):
            given, port = step.spec.ports.get("queue"), inputs_of(step.spec.cls)["queue"]
            name = key_in(given, "queue")
            queues = [queue for queue, _ in self.values(step.scope.key(name))] if name else [given]
            items = (item for queue in queues for item in self._items(queue, port))
            writer.use = replace(use, values=tuple(islice(items, _MAX_ITEMS)))
        elif step.spec.cls is OffsetPose and (ports := self._constant_ports(step)):
            writer.use = replace(use, values=(offset_pose(**ports),))

    def _constant_ports(self, step: Step) -> dict[str, Any] | None:
        """The value of each input port of a node, if all are known and valid; else None."""
        found = {}
        for name, port in inputs_of(step.spec.cls).items():
            value = step.spec.ports.get(name, port.default_value)
            if key := key_in(value, name):
                value = (self.constants(step.scope, {key}) or {}).get(key)
            if value is None or callable(value) or fault_in(value, port, None):
                return None
            found[name] = port.convert(value)
        return found

    def _items(self, queue: Any, port: Port) -> list[Any]:
        if (known := (id(queue), id(port))) not in self._queues:
            items = () if fault_in(queue, port, None) else port.convert(queue)
            self._queues[known] = list(islice(items, _MAX_ITEMS))
        return self._queues[known]
