"""Mistakes within one node: its children, its ports and its scripts."""

import re
from collections.abc import Container, Iterator, Mapping
from typing import Any

from wmpc_base.errors import InputError, one_of
from wmpc_bt.authoring import script
from wmpc_bt.authoring.catalog import Parameter, children_of, inputs_of, outputs_of, type_name
from wmpc_bt.authoring.checks.script_uses import script_uses
from wmpc_bt.authoring.errors import Mistake, TreeError, brief
from wmpc_bt.authoring.nodes.base import Builtin, ScriptPort, check_count
from wmpc_bt.authoring.nodes.decorators import Scripted
from wmpc_bt.authoring.nodes.subtree import SubTree
from wmpc_bt.authoring.scope import key_in
from wmpc_bt.authoring.spec import Spec
from wmpc_bt.behaviours.node import Node
from wmpc_bt.behaviours.port import Port
from wmpc_bt.cell.cell import Layout


def check_node(spec: Spec, layout: Layout | None, keys: Container[str] = ()) -> Iterator[Mistake]:
    """Yield the mistakes in one node's children, ports and scripts.

    Args:
        spec: The node, as it is written.
        layout: The cell's objects, places and robot; None leaves names and reach unchecked.
        keys: The names of the entries that the tree writes, for a hint on missing braces.
    """
    for name, code in spec.scripts.items():
        if problem := fault_in(code, Scripted.INPUT_PORTS[name], None):
            yield spec.mistake(f"has a bad {name}: {problem}")
    if spec.cls is None or spec.is_a(SubTree) or (spec.node and not spec.is_a(Builtin, Node)):
        return
    inputs, outputs = inputs_of(spec.cls), outputs_of(spec.cls)
    if spec.node:  # its constructor has had its arguments
        inputs = {name: port for name, port in inputs.items() if not isinstance(port, Parameter)}
    yield from _check_ports(spec, inputs, outputs, layout, keys)
    try:
        check_count(len(spec.children), *children_of(spec.cls))
        if issubclass(spec.cls, Builtin):
            spec.cls.check_children(len(spec.children), _constants(spec, inputs))
    except InputError as error:
        yield spec.mistake(str(error))


def fault_in(value: Any, port: Port, layout: Layout | None) -> str:
    """Why a port cannot take a constant, or "" if it can.

    Args:
        value: The constant: text from a tree file, or a Python value.
        port: The port's declaration.
        layout: The cell's objects, places and robot; None leaves names and reach unchecked.
    """
    try:
        converted = port.convert(value)
        port.check_names(converted, layout)
        if isinstance(port, ScriptPort) and all(u.verb == "writes" for u in script_uses(value)):
            script.run(value, {})  # it reads no entry, so a trial run shows its errors
    except (InputError, TreeError) as error:
        return str(error)
    except (TypeError, NotImplementedError):  # py_trees cannot test a value for every type
        return f"{brief(value)} cannot be made a {type_name(port.data_type)}; expected a {{key}}"
    return ""


def _check_ports(
    spec: Spec,
    inputs: Mapping[str, Port],
    outputs: Mapping[str, Port],
    layout: Layout | None,
    keys: Container[str],
) -> Iterator[Mistake]:
    known = {**inputs, **outputs}
    for name, value in spec.ports.items():
        if name not in known:
            yield spec.mistake(f"has no port {name!r}; expected {one_of(name, known)}")
        elif problem := _fault_at(name, value, known[name], name in outputs, layout):
            if known[name].names and isinstance(value, str) and value in keys:
                problem += f"; for the entry, write {{{value}}}"
            yield spec.mistake(f"has a bad port {name}: {problem}")
    misspelt = any(name not in known for name in spec.ports)
    for name, port in inputs.items():
        if name in spec.ports:
            continue
        if port.required and not misspelt:
            yield spec.mistake(f"needs its port {name}: {port.description}".removesuffix(": "))
        elif port.has_default and (problem := fault_in(port.default_value, port, layout)):
            yield spec.mistake(f"has a bad default for its port {name}: {problem}")


def _fault_at(name: str, value: Any, port: Port, is_output: bool, layout: Layout | None) -> str:
    if key := key_in(value, name):
        if isinstance(port, Parameter):
            return f"{brief(value)} is a key; expected a constant"
        if set(key) & set("{}/") or "@" in key[1:] or key == "@":
            return f"{brief(value)} is no key; expected one such as {{cup}} or {{@cup}}"
        return ""
    if is_output or port.edits:
        return f"{brief(value)} is no key; expected one in braces, such as {{{name}}}"
    if isinstance(value, str) and re.fullmatch(r"\{@?\w+|@?\w+\}", value.strip()):
        return f"{brief(value)} lacks a brace; expected {{key}}"
    if port.names and isinstance(value, str) and re.search(r"\{.*\}", value[:1000]):
        advice = "expected a {key} as the whole value; join text in a Script, with .."
        return f"{brief(value)} has a key within it; {advice}"
    return "" if callable(value) else fault_in(value, port, layout)


def _constants(spec: Spec, inputs: Mapping[str, Port]) -> dict[str, Any]:
    return {
        name: inputs[name].convert(value)
        for name, value in spec.ports.items()
        if name in inputs and not fault_in(value, inputs[name], None)
    }
