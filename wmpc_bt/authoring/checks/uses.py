"""A tree with its subtrees expanded, and the entries that each node uses."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Any, Self

from wmpc_base.errors import InputError
from wmpc_bt.authoring.catalog import inputs_of, outputs_of
from wmpc_bt.authoring.checks.script_uses import Use, script_uses
from wmpc_bt.authoring.nodes.base import Builtin, KeyPort, ScriptPort
from wmpc_bt.authoring.nodes.branches import Switch
from wmpc_bt.authoring.nodes.leaves import SetBlackboard
from wmpc_bt.authoring.nodes.subtree import SubTree
from wmpc_bt.authoring.scope import PortText, Scope, key_in
from wmpc_bt.authoring.script_parser import Name
from wmpc_bt.authoring.spec import Spec
from wmpc_bt.behaviours.node import Node
from wmpc_bt.behaviours.waypoint_lists import ClearWaypoints

ANYTHING = "*"  # the key written by a node that does not say what it writes
CONDITIONS = ("_failureIf", "_successIf", "_skipIf", "_while")

Uses = list[tuple[str, Use]]  # each with its absolute key


@dataclass(eq=False)
class Step:
    """One node of the expanded tree.

    Attributes:
        guard: What its pre-conditions use.
        own: What its ports use.
        after: What its post-conditions use.
        writes: The keys that it or anything below it writes.
        inner: For a call of a subtree, the scope inside.
    """

    spec: Spec
    scope: Scope
    guard: Uses
    own: Uses
    after: Uses
    children: list[Self] = field(default_factory=list)
    writes: set[str] = field(default_factory=set)
    inner: Scope | None = None

    def uses(self) -> Uses:
        """All of its own uses."""
        return self.guard + self.own + self.after

    def is_guarded(self) -> bool:
        """Whether a pre-condition can keep it from running."""
        return any(name in self.spec.scripts for name in CONDITIONS)


def expand(spec: Spec, scope: Scope) -> list[Step]:
    """A node and all below it, parents first, with each call of a subtree expanded.

    Args:
        spec: The top node.
        scope: The scope of the tree that it is in.
    """
    first = [spec.scripts[name] for name in CONDITIONS if name in spec.scripts]
    last = [code for name, code in spec.scripts.items() if name not in CONDITIONS]
    groups = (_in_scripts(*first), _in_ports(spec), _in_scripts(*last))
    guard, own, after = (
        [(use.name if use.name == ANYTHING else scope.key(use.name), use) for use in uses]
        for uses in groups
    )
    step = Step(spec, scope, guard, own, after)
    if spec.is_a(SubTree):
        step.inner = scope.subtree(spec.ports, spec.autoremap)
    branches = [expand(child, step.inner or scope) for child in spec.children]
    step.children = [branch[0] for branch in branches]
    step.writes = {key for key, use in step.uses() if use.verb in ("writes", "changes")}
    step.writes.update(*(child.writes for child in step.children))
    return [step, *(below for branch in branches for below in branch)]


def _in_scripts(*codes: str) -> Iterator[Use]:
    for code in codes:
        try:
            yield from script_uses(code)
        except InputError:  # reported with its node, or the script is itself an entry
            yield Use("writes", ANYTHING)


def _in_ports(spec: Spec) -> Iterator[Use]:
    keys = {port: key for port, value in spec.ports.items() if (key := key_in(value, port))}
    if spec.cls is None:
        yield from _in_unknown(spec, keys)
    elif spec.node and not spec.is_a(Builtin, Node):
        yield from _in_plain(spec)
    elif not spec.is_a(SubTree):
        inputs, outputs = inputs_of(spec.cls), outputs_of(spec.cls)
        for name, value in spec.ports.items():
            if name in inputs:
                yield from _at_input(spec, name, value)
        for name, key in keys.items():
            if name in outputs:
                yield Use("writes", key, outputs[name].data_type)
            elif name not in inputs:  # a misspelt port is reported once, by the port check
                yield Use("writes", key)
        if not spec.is_a(Builtin) and not hasattr(spec.cls, "INPUT_PORTS"):
            yield Use("writes", ANYTHING)


def _at_input(spec: Spec, name: str, value: Any) -> Iterator[Use]:
    port, key = inputs_of(spec.cls)[name], key_in(value, name)
    if isinstance(port, KeyPort):
        if not spec.is_a(SetBlackboard):
            yield Use("watches", key or value.strip())
            return
        given = spec.ports.get("value")
        written = Use("writes", key or value.strip())
        if source := key_in(given, "value"):  # read first, whatever the order of the attributes
            yield from _at_input(spec, "value", given)
            yield replace(written, formula=Name(source))
        elif isinstance(given, str):
            yield replace(written, values=(PortText(given),) if given else ())
        else:
            yield replace(written, values=() if given is None or callable(given) else (given,))
    elif key:
        use = Use("reads", key, port.data_type, port=port)
        yield replace(use, verb="watches") if port.edits or spec.is_a(Switch) else use
        if port.edits:
            yield replace(use, verb="writes", port=None if spec.is_a(ClearWaypoints) else port)
    if isinstance(port, ScriptPort):
        yield from _in_scripts(value)


def _in_unknown(spec: Spec, keys: dict[str, str]) -> Iterator[Use]:
    """A node that is not known may write every key it is given, unless its model says not."""
    for port, key in keys.items():
        declared = (spec.model or {}).get(port)
        yield Use("reads" if declared and declared.direction == "input" else "writes", key)
    if spec.autoremap:
        yield Use("writes", ANYTHING)


def _in_plain(spec: Spec) -> Iterator[Use]:
    for client in spec.node.blackboards if spec.node else ():
        for name, key in client.remappings.items():
            yield Use("writes" if name not in client.read else "peeks", key[1:])
    if not hasattr(spec.cls, "INPUT_PORTS") and not spec.cls.__module__.startswith("py_trees."):
        yield Use("writes", ANYTHING)  # it may make a client in its setup
