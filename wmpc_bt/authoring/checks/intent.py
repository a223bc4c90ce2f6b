"""What a tree says to no effect, although it can run."""

from collections.abc import Iterator, Mapping
from typing import Any

from wmpc_bt.authoring.catalog import inputs_of
from wmpc_bt.authoring.checks.entries import Entries
from wmpc_bt.authoring.checks.motions import certain_motion_in
from wmpc_bt.authoring.checks.uses import ANYTHING
from wmpc_bt.authoring.errors import Doubt, Source
from wmpc_bt.authoring.nodes import Timeout
from wmpc_bt.authoring.scope import key_in
from wmpc_bt.authoring.spec import Spec, TreeSpec, distinct
from wmpc_bt.behaviours import RemoveWaypoint, SetWaypoint
from wmpc_bt.cell.cell import Layout
from wmpc_perception.errors import one_of

_TOO_BRIEF = range(20, 121)  # ms in which no motion ends; of less, the port itself warns


def check_intent(
    tree: TreeSpec, entries: Entries, inputs: Mapping[str, Any], layout: Layout | None, shared: bool
) -> Iterator[Doubt]:
    """Warnings that need more of the tree than one node's ports."""
    specs = list(distinct(tree.root))
    for spec in specs:
        yield from _name_for_port(spec, layout)
        yield from _brief_timeout(spec)
    if not shared and ANYTHING not in entries.writers:
        yield from _unused_ports(tree, entries, inputs)
        yield from _unknown_labels(specs, inputs)


def _name_for_port(spec: Spec, layout: Layout | None) -> Iterator[Doubt]:
    """As in ``<MoveTo name="park"/>``, which goes home."""
    for name, port in inputs_of(spec.cls).items() if spec.cls and spec.name and layout else ():
        meant = "pose" in port.names and port.has_default and name not in spec.ports
        if meant and layout and spec.name in set(layout.names("pose")) - {port.default_value}:
            text = f"is only called {spec.name!r}, and goes to {port.default_value}"
            yield Doubt(spec.source, f'{spec.kind} {text}; write {name}="{spec.name}" to go there')


def _brief_timeout(spec: Spec) -> Iterator[Doubt]:
    msec = str(spec.ports.get("msec", "")).strip()[:10]
    is_brief = spec.is_a(Timeout) and msec.isdecimal() and int(msec) in _TOO_BRIEF
    if is_brief and certain_motion_in(spec):
        text = f"{msec} is in milliseconds, too short for a motion, and looks like seconds"
        yield Doubt(spec.source, f"{spec.kind}, port msec: {text}")


def _unused_ports(tree: TreeSpec, entries: Entries, inputs: Mapping[str, Any]) -> Iterator[Doubt]:
    """Ports that a tree declares and is given, but that none of its nodes reads or writes."""
    touched = {key for step in entries.expansion.steps for key, _ in step.uses()}
    for name in inputs:
        if name in tree.ports and entries.scope.key(name) not in touched:
            yield Doubt(Source(tree.file), f"the input {name} has no effect; {_advice(name)}")
    for step, _, used in entries.calls:
        for name, port in (step.spec.model or {}).items():
            if step.spec.ports.get(name, port.default) != port.default and name not in used:
                text = f"{step.spec.kind}'s port {name} has no effect; {_advice(name)}"
                yield Doubt(step.spec.source, text)


def _advice(name: str) -> str:
    return f"no node of that tree uses {{{name}}}"


def _unknown_labels(specs: list[Spec], inputs: Mapping[str, Any]) -> Iterator[Doubt]:
    labels = [spec.ports.get("label") for spec in specs if spec.is_a(SetWaypoint)]
    texts = [label for label in labels if isinstance(label, str) and not key_in(label, "label")]
    if len(texts) < len(labels) or not all(isinstance(value, str) for value in inputs.values()):
        return  # the run, or a Python value, may bring other labels
    for spec in specs:
        name = "label" if spec.is_a(RemoveWaypoint) else "before" if spec.is_a(SetWaypoint) else ""
        label = spec.ports.get(name)
        if isinstance(label, str) and not (
            label in texts or label.isdecimal() or key_in(label, name)
        ):
            expected = one_of(label, [*dict.fromkeys(texts), "1", "2"])
            text = f"no SetWaypoint has the label {label!r}; expected {expected}"
            yield Doubt(spec.source, f"{spec.kind}, port {name}: {text}")
