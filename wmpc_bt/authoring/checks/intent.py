"""Warnings on a tree that can run, but probably does not do what its author meant."""

from collections.abc import Iterator, Mapping
from itertools import pairwise
from typing import Any

import py_trees

from wmpc_base.errors import one_of
from wmpc_bt.authoring.catalog import inputs_of, outputs_of
from wmpc_bt.authoring.checks.entries import Entries
from wmpc_bt.authoring.checks.motions import PARALLELS, certain_motion_in
from wmpc_bt.authoring.checks.uses import ANYTHING
from wmpc_bt.authoring.errors import Source, TreeWarning
from wmpc_bt.authoring.nodes import Sequence, Sleep, Timeout
from wmpc_bt.authoring.nodes.loops import Loop
from wmpc_bt.authoring.scope import key_in
from wmpc_bt.authoring.spec import Spec, TreeSpec, distinct
from wmpc_bt.behaviours.gripper import CloseGripper, OpenGripper
from wmpc_bt.behaviours.move import Move
from wmpc_bt.behaviours.moves import MoveStraight, MoveThrough
from wmpc_bt.behaviours.node import Node
from wmpc_bt.behaviours.pick_place import Pick, Place
from wmpc_bt.behaviours.waits import TrackObject, WaitForObject
from wmpc_bt.behaviours.waypoint_lists import RemoveWaypoint, SetWaypoint

_UNUSED = "has no effect; no node of that tree uses {%s}"
_TOO_BRIEF = range(20, 121)  # ms, too short for a motion; below 20 the port itself warns


def check_intent(
    tree: TreeSpec, entries: Entries, inputs: Mapping[str, Any], shared: bool
) -> Iterator[TreeWarning]:
    """Yield the warnings that need more of the tree than one node's ports.

    Args:
        tree: The tree, as `read_tree` gives it.
        entries: What is known of the tree's blackboard before it runs.
        inputs: The values of the main tree's ports, by name.
        shared: Others use the tree's blackboard too, and may write any key.
    """
    specs = list(distinct(tree.root))
    for spec in specs:
        yield from _brief_timeout(spec)
        yield from _outputs_to_one_key(spec)
        yield from _open_and_close(spec)
        yield from _full_gripper(spec)
    yield from _objects_as_goals(entries)
    if not shared and ANYTHING not in entries.writers:
        yield from _unused_ports(tree, entries, inputs)
        yield from _unknown_labels(specs, inputs)
        yield from _unread_values(entries)


def _brief_timeout(spec: Spec) -> Iterator[TreeWarning]:
    msec = str(spec.ports.get("msec", "")).strip()[:10]
    is_brief = spec.is_a(Timeout) and msec.isdecimal() and int(msec) in _TOO_BRIEF
    if is_brief and certain_motion_in(spec):
        text = f"{msec} is in milliseconds, too short for a motion, and looks like seconds"
        yield TreeWarning(spec.source, f"{spec.kind}, port msec: {text}")


def _open_and_close(spec: Spec) -> Iterator[TreeWarning]:
    """Warn of two gripper commands in one tick, of which only the last counts."""
    if spec.is_a(*PARALLELS):
        commands = [c for c in spec.children if c.is_a(OpenGripper, CloseGripper) and not c.scripts]
        for first, second in pairwise(commands):
            text = f"overrides {first.kind}, which {spec.kind} starts at the same time"
            yield TreeWarning(second.source, f"{second.kind} {text}; put the two in a Sequence")


def _full_gripper(spec: Spec) -> Iterator[TreeWarning]:
    """Warn of a pick while another object is still held, with only moves between the two."""
    held: Spec | None = None
    for child in spec.children if spec.is_a(Sequence, py_trees.composites.Sequence) else ():
        name = child.ports.get("object")
        is_named = isinstance(name, str) and not key_in(name, "object") and not child.scripts
        if held and child.is_a(Pick, Place) and is_named and name != held.ports["object"]:
            text = f"the gripper still holds {held.ports['object']}, so it cannot take {name}"
            yield TreeWarning(
                child.source, f"{child.kind}, port object: {text}; put a Place between"
            )
        if not child.is_a(Move, Sleep):
            held = child if child.is_a(Pick) and is_named else None


def _objects_as_goals(entries: Entries) -> Iterator[TreeWarning]:
    """Warn of an object's own pose as the tool's goal, since that lies inside the object."""
    for step in entries.steps:
        spec = step.spec
        is_line = spec.is_a(MoveStraight) and "by" not in spec.ports
        port = "waypoints" if spec.is_a(MoveThrough) else "to" if is_line else ""
        key = key_in(spec.ports.get(port), port)
        writers = entries.writers.get(step.scope.key(key), []) if key else []
        sources = [entries.steps[writer.place].spec for writer in writers if writer.place >= 0]
        if sources and all(source.is_a(TrackObject, WaitForObject) for source in sources):
            text = f"{{{key}}} is the object's own centre and attitude, from {sources[0].kind}"
            advice = 'make a tool pose of it with OffsetPose and point_down="true", or FindGrasp'
            yield TreeWarning(spec.source, f"{spec.kind}, port {port}: {text}; {advice}")


def _outputs_to_one_key(spec: Spec) -> Iterator[TreeWarning]:
    first: dict[str, str] = {}
    for name in outputs_of(spec.cls) if spec.cls else ():
        if (key := key_in(spec.ports.get(name), name)) and first.setdefault(key, name) != name:
            text = f"{{{key}}} takes the output {first[key]} too, so one of the two is lost"
            yield TreeWarning(spec.source, f"{spec.kind}, port {name}: {text}")


def _unread_values(entries: Entries) -> Iterator[TreeWarning]:
    """Entries that no node reads: a loop's item, or a constant that is named like a port."""
    read = {key for step in entries.steps for key, use in step.uses() if use.verb != "writes"}
    unread = {key: writers[0] for key, writers in entries.writers.items() if key not in read}
    for step in entries.steps if unread else ():
        spec = step.spec
        item = key_in(spec.ports.get("value"), "value") if spec.is_a(Loop) else None
        if item and step.scope.key(item) in unread:
            text = f"no node reads {{{item}}}, so every round does the same"
            yield TreeWarning(spec.source, f"{spec.kind}, port value: {text}")
        for name in inputs_of(spec.cls) if spec.is_a(Node) else ():
            writer = unread.get(step.scope.asked.get(name, ""))
            if writer and writer.place >= 0 and writer.use.values:
                where = writer.source.seen_from(spec.source)
                text = f"{writer.who} at {where} sets {{{name}}}, which no node reads"
                advice = f'write {name}="{{{name}}}" to use it'
                yield TreeWarning(spec.source, f"{spec.kind}, port {name}: {text}; {advice}")


def _unused_ports(
    tree: TreeSpec, entries: Entries, inputs: Mapping[str, Any]
) -> Iterator[TreeWarning]:
    """Ports that a tree declares and is given, but that none of its nodes reads or writes."""
    touched = {key for step in entries.steps for key, _ in step.uses()}
    for name in inputs:
        if name in tree.ports and entries.scope.key(name) not in touched:
            yield TreeWarning(Source(tree.file), f"the input {name} {_UNUSED % name}")
    for step, _, used in entries.calls:
        for name, port in (step.spec.model or {}).items():
            if step.spec.ports.get(name, port.default) != port.default and name not in used:
                text = f"{step.spec.kind}'s port {name} {_UNUSED % name}"
                yield TreeWarning(step.spec.source, text)


def _unknown_labels(specs: list[Spec], inputs: Mapping[str, Any]) -> Iterator[TreeWarning]:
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
            yield TreeWarning(spec.source, f"{spec.kind}, port {name}: {text}")
