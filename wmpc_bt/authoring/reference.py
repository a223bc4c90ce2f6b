"""The nodes described from their code: for people in Markdown, and for Groot2 as a palette."""

import inspect
import math
import re
from collections.abc import Iterator, Mapping
from typing import Any
from xml.etree import ElementTree

from wmpc_bt.authoring import catalog
from wmpc_bt.authoring.caption import as_text
from wmpc_bt.authoring.nodes import Scripted, SubTree
from wmpc_bt.authoring.nodes.base import MANY
from wmpc_bt.behaviours.port import Port

_CPP_TYPES: dict[Any, str] = {str: "std::string", float: "double", Any: "BT::Any"}
_INTRODUCTION = """\
# Node reference

Every node has the same name and ports in XML and in Python. A port takes a constant or `{key}`; an
output takes only `{key}`. [Trees](trees.md) says how values are written. `wmpc-bt nodes NAME`
prints one entry, and `make docs` makes this page from the code.
"""


def with_structure(classes: Mapping[str, type]) -> dict[str, type]:
    """The classes with Scripted and SubTree added, which XML writes in ways of their own.

    Args:
        classes: Node classes by tag, such as a `Catalog`.
    """
    return {**classes, "Scripted": Scripted, "SubTree": SubTree}


def summary(cls: type) -> str:
    """The first paragraph of a node's description, on one line.

    Args:
        cls: The node's class.
    """
    return " ".join(_description(cls).partition("\n\n")[0].split())


def entry(tag: str, cls: type) -> str:
    """One node's entry in the reference, in Markdown.

    Args:
        tag: The node's name in XML.
        cls: The node's class.
    """
    parts = [f"### {tag}", _description(cls), f"*{', '.join(_traits(cls))}.*"]
    if rows := _rows(cls):
        head = ["| port | type | default | meaning |", "|---|---|---|---|"]
        parts.append("\n".join(head + [_table_row(*row) for row in rows]))
    return "\n\n".join(filter(None, parts)) + "\n"


def markdown(classes: Mapping[str, type]) -> str:
    """The whole reference page, in Markdown.

    Args:
        classes: Node classes by tag, such as a `Catalog`.
    """
    ours = {tag: cls for tag, cls in classes.items() if tag not in catalog.BUILT_IN}
    theirs = with_structure(catalog.BUILT_IN)
    groups = {
        "Actions": _with_role(ours, "Action", "Control", "Decorator"),
        "Conditions": _with_role(ours, "Condition"),
        "Controls of BehaviorTree.CPP": _with_role(theirs, "Control"),
        "Decorators of BehaviorTree.CPP": _with_role(theirs, "Decorator"),
        "Leaves of BehaviorTree.CPP": _with_role(theirs, "Action", "Condition"),
    }
    index = [
        f"| {title} | {', '.join(f'[{tag}](#{tag.lower()})' for tag in group)} |\n"
        for title, group in groups.items()
    ]
    parts = [_INTRODUCTION, "".join(["| kind | nodes |\n|---|---|\n", *index])]
    for title, group in groups.items():
        parts += [f"## {title}\n", *(entry(tag, cls) for tag, cls in group.items())]
    return "\n".join(parts)


def palette(classes: Mapping[str, type]) -> str:
    """A <TreeNodesModel> of every node that Groot2 does not bring itself.

    Args:
        classes: Node classes by tag, such as a `Catalog`.
    """
    root = ElementTree.Element("root", BTCPP_format="4")
    models = ElementTree.SubElement(root, "TreeNodesModel")
    for tag in sorted(classes.keys() - catalog.BUILT_IN.keys()):
        model = ElementTree.SubElement(models, catalog.role_of(classes[tag]), ID=tag)
        for name, direction, port in _rows(classes[tag]):
            kind = _CPP_TYPES.get(port.data_type) or catalog.type_name(port.data_type)
            element = ElementTree.SubElement(model, f"{direction}_port", name=name, type=kind)
            if port.has_default and direction == "input":
                element.set("default", as_text(port.default_value))
            element.text = _meaning(port)
    ElementTree.indent(root)
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{ElementTree.tostring(root, "unicode")}\n'


def _with_role(classes: Mapping[str, type], *roles: str) -> dict[str, type]:
    return {tag: classes[tag] for tag in sorted(classes) if catalog.role_of(classes[tag]) in roles}


def _description(cls: type) -> str:
    """The docstring up to its first section, which is for those who read the code."""
    owner = next(base for base in cls.__mro__ if base.__doc__)
    if owner.__module__.startswith("py_trees") or owner.__name__ == "Node":
        return ""
    text = re.split(r"^\w+:\n", inspect.cleandoc(owner.__doc__ or ""), flags=re.MULTILINE)[0]
    return text.strip().replace("``", "`")


def _traits(cls: type) -> Iterator[str]:
    yield catalog.role_of(cls)
    least, most = catalog.children_of(cls)
    if most > 1:
        more = "" if least == most else f" or {'more' if most == MANY else most}"
        yield f"{least}{more} children"
    if getattr(cls, "MOVES_ARM", False):
        yield "moves the arm"


def _rows(cls: type) -> list[tuple[str, str, Port]]:
    """Each port's name, its direction (input, output or inout) and its declaration."""
    inputs, outputs = catalog.inputs_of(cls), catalog.outputs_of(cls)
    rows = [(name, "inout" if port.edits else "input", port) for name, port in inputs.items()]
    return rows + [(name, "output", port) for name, port in outputs.items()]


def _meaning(port: Port) -> str:
    least, most = port.within
    words = [" ".join(port.description.split())]
    if port.choices:
        words.append(f"One of {', '.join(port.choices)}.")
    if math.isfinite(least) and most < 1e9:
        words.append(f"From {least:g} to {most:g}.")
    return " ".join(words)


def _table_row(name: str, direction: str, port: Port) -> str:
    default = "required" if port.required and direction != "output" else ""
    if port.has_default:
        default = f"`{as_text(port.default_value) or '(none)'}`"
    mark = {"input": "", "output": " (out)", "inout": " (in, out)"}[direction]
    cells = [f"`{name}`{mark}", catalog.type_name(port.data_type), default, _meaning(port)]
    return "| " + " | ".join(cell.replace("|", "\\|") for cell in cells) + " |"
