"""The nodes that a tree file can name, and their ports."""

import inspect
from collections import UserDict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import lru_cache
from importlib.metadata import EntryPoint, entry_points
from pathlib import Path
from typing import Any

import py_trees
from py_trees.behaviour import Behaviour
from py_trees.ports import PortInformation, PortsMixin, get_ports_registry

from wmpc_base.errors import InputError
from wmpc_bt import behaviours
from wmpc_bt.authoring import nodes
from wmpc_bt.authoring.for_each import ForEachObject
from wmpc_bt.authoring.nodes.base import MANY, Builtin
from wmpc_bt.authoring.python_file import import_file
from wmpc_bt.behaviours.port import Port

GROUP = "wmpc_bt.nodes"
BUILT_IN: dict[str, type[Behaviour]] = {
    name: getattr(nodes, name) for name in nodes.__all__ if name not in ("Scripted", "SubTree")
}
_STRUCTURAL = ("name", "child", "children", "behaviour_class_name")


@dataclass(frozen=True, kw_only=True)
class Parameter(Port):
    """An argument of a node's constructor: it takes a constant, never a key."""


class Catalog(UserDict[str, Any]):
    """Node classes by tag: BehaviorTree.CPP's, ours, those of entry points, and a user's.

    A user's file wins over our nodes, so that a node we add later cannot change their tree.

    Args:
        files: Python files that define a user's nodes. They are run.
        plugins: Include the nodes of the entry-point group ``wmpc_bt.nodes``, which load on first
            use.

    Raises:
        InputError: A file raises, defines no node, or reuses the tag of a built-in or of another
            file.
    """

    def __init__(self, files: Iterable[Path | str] = (), plugins: bool = True) -> None:
        self.data = {
            **{entry.name: entry for entry in (entry_points(group=GROUP) if plugins else ())},
            **{cls.__name__: cls for cls in behaviours.NODES},
            "ForEachObject": ForEachObject,
            **BUILT_IN,
        }
        owners = dict.fromkeys([*BUILT_IN, "SubTree"], "BehaviorTree.CPP")
        for path in {Path(file).resolve(): Path(file) for file in files}.values():
            for tag, cls in _nodes_in(path).items():
                if tag in owners and not _is_same(cls, self.data.get(tag)):
                    raise InputError(f"{path}: {tag} is a node of {owners[tag]}; rename this one")
                self.data[tag], owners[tag] = cls, str(path)

    def __getitem__(self, tag: str) -> type[Behaviour]:
        found = self.data[tag]
        if isinstance(found, EntryPoint):
            found = self.data[tag] = _load(found)
        return found


def _is_same(first: type, second: Any) -> bool:
    """Whether two classes come from one definition, which one file may import from another."""
    files = [getattr(inspect.getmodule(cls), "__file__", None) for cls in (first, second)]
    return all(files) and Path(str(files[0])).resolve() == Path(str(files[1])).resolve()


def _is_node(value: Any) -> bool:
    if not (isinstance(value, type) and issubclass(value, Behaviour)) or inspect.isabstract(value):
        return False
    return hasattr(value, "INPUT_PORTS") or not issubclass(value, PortsMixin)


def _load(entry: EntryPoint) -> type[Behaviour]:
    where = f"the entry point {entry.name} = {entry.value} in {GROUP}"
    try:
        cls: type[Behaviour] = entry.load()
    except Exception as error:
        raise InputError(f"{where} cannot be loaded: {type(error).__name__}: {error}") from error
    if not _is_node(cls):
        raise InputError(f"{where} is {cls!r}; expected a class of py_trees behaviours")
    return cls


def _nodes_in(path: Path) -> dict[str, type[Behaviour]]:
    members = vars(import_file(path))
    tags: dict[type, str] = {cls: tag for tag, cls in get_ports_registry().items()}
    found = {
        tags.get(value, name) if name == value.__name__ else name: value
        for name, value in members.items()
        if _is_node(value)
        and not name.startswith("_")
        and value.__module__.partition(".")[0] not in ("wmpc_bt", "py_trees")
    }
    if not found:
        expected = "expected a subclass of wmpc_bt.behaviours.Node that has INPUT_PORTS"
        raise InputError(f"{path}: the file defines no node; {expected}")
    return found


@lru_cache(maxsize=256)
def inputs_of(cls: type) -> Mapping[str, Port]:
    """A node's input ports by name, and then the other arguments of its constructor.

    Args:
        cls: The node's class.
    """
    ports = {name: _as_port(port) for name, port in getattr(cls, "INPUT_PORTS", {}).items()}
    taken = {*ports, *outputs_of(cls), *_STRUCTURAL}
    others = {name: p for name, p in arguments_of(cls).items() if name not in taken}
    return ports | {name: Parameter(type_of(p), p.default is p.empty) for name, p in others.items()}


def outputs_of(cls: type) -> dict[str, Port]:
    """A node's output ports by name.

    Args:
        cls: The node's class.
    """
    return {name: _as_port(port) for name, port in getattr(cls, "OUTPUT_PORTS", {}).items()}


def _as_port(port: PortInformation) -> Port:
    if isinstance(port, Port):
        return port
    required = port.required and not port.has_default
    return Port(port.data_type, required, port.description, port.default_value)


def arguments_of(function: Any) -> dict[str, inspect.Parameter]:
    """The parameters that can be given by keyword, by name.

    Args:
        function: A function, or a class for its constructor.
    """
    try:
        signature = inspect.signature(function, eval_str=True)
    except NameError:  # an annotation names what is imported only for type checkers
        signature = inspect.signature(function)
    named = (inspect.Parameter.POSITIONAL_OR_KEYWORD, inspect.Parameter.KEYWORD_ONLY)
    return {name: p for name, p in signature.parameters.items() if p.kind in named}


def type_of(parameter: inspect.Parameter) -> Any:
    """The type that text is converted to for a parameter.

    Args:
        parameter: Its annotation counts, or else the type of a numeric default; otherwise it is
            `Any`.
    """
    if parameter.annotation is not parameter.empty and not isinstance(parameter.annotation, str):
        return parameter.annotation
    return type(parameter.default) if isinstance(parameter.default, int | float) else Any


def children_of(cls: type) -> tuple[int, int]:
    """The least and the greatest number of children that a node takes in a tree file.

    Args:
        cls: The node's class.
    """
    if issubclass(cls, Builtin):
        return cls.CHILDREN
    if issubclass(cls, behaviours.Node):
        return 0, 0
    if issubclass(cls, py_trees.composites.Composite):
        return 1, MANY
    return (1, 1) if issubclass(cls, py_trees.decorators.Decorator) else (0, 0)


def role_of(cls: type) -> str:
    """Groot2's category of a node: Action, Condition, Decorator or Control.

    Args:
        cls: The node's class.
    """
    most = children_of(cls)[1]
    if most:
        return "Decorator" if most == 1 else "Control"
    return "Condition" if getattr(cls, "IS_CONDITION", False) else "Action"


def type_name(data_type: Any) -> str:
    """A type's name, for messages and the node reference.

    Args:
        data_type: A port's type, which may be generic, such as ``list[int]``.
    """
    if hasattr(data_type, "__args__"):
        return str(data_type)
    return str(getattr(data_type, "__name__", data_type))
