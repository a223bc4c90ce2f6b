"""Trees written in Python: making one from its file, and describing it as XML would."""

import inspect
import itertools
import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from types import FrameType
from typing import Any

from py_trees.behaviour import Behaviour

from wmpc_base.errors import InputError
from wmpc_bt.authoring.catalog import arguments_of, type_of
from wmpc_bt.authoring.errors import SOURCES, Source, brief
from wmpc_bt.authoring.nodes.base import Builtin
from wmpc_bt.authoring.nodes.decorators import Scripted
from wmpc_bt.authoring.nodes.subtree import SubTree
from wmpc_bt.authoring.python_file import import_file, running
from wmpc_bt.authoring.root import Root
from wmpc_bt.authoring.spec import Spec, TreeSpec, check_limits
from wmpc_bt.behaviours.literals import convert
from wmpc_bt.behaviours.node import Node

FUNCTION = "create_tree"


def create_tree(path: Path, inputs: Mapping[str, Any]) -> tuple[Behaviour, list[str]]:
    """Run a Python file, and call its function ``create_tree``.

    Args:
        path: The file.
        inputs: Values for the function's arguments. Text is converted to each one's type.

    Returns:
        The root behaviour, and the names of the function's arguments.
    """
    with _noting_lines(path):
        function = getattr(import_file(path), FUNCTION, None)
        if not callable(function):
            raise InputError(f"{path}: expected a function {FUNCTION}() that returns the root")
        source = Source(path, getattr(getattr(function, "__code__", None), "co_firstlineno", 0))
        arguments = _arguments(function, inputs, source)
        with running(path):
            root = function(**arguments)
    root = getattr(root, "root", root)  # of a py_trees BehaviourTree
    if not isinstance(root, Behaviour):
        raise InputError(f"{source}: {FUNCTION} returns {brief(root)}; expected a behaviour")
    return root, list({**arguments_of(function), **arguments})


def _arguments(function: Any, inputs: Mapping[str, Any], source: Source) -> dict[str, Any]:
    takes_any = inspect.getfullargspec(function).varkw is not None
    arguments = dict(inputs) if takes_any else {}
    for name, parameter in arguments_of(function).items():
        if name in inputs:
            try:
                text = isinstance(inputs[name], str)
                arguments[name] = convert(inputs[name], type_of(parameter) if text else Any)
            except InputError as error:
                raise InputError(f"{source}: the input {name}: {error}") from None
        elif parameter.default is parameter.empty:
            raise InputError(f"{source}: {FUNCTION} needs {name}; give it with --set {name}=VALUE")
    return arguments


@contextmanager
def _noting_lines(path: Path) -> Iterator[None]:
    """Note the line of the file at which each behaviour is made, py_trees' own included."""

    def note(frame: FrameType, event: str, _: Any) -> None:
        if event != "call" or frame.f_code is not Behaviour.__init__.__code__:
            return
        node, caller = frame.f_locals["self"], frame.f_back
        while caller and (
            caller.f_code.co_filename != str(path) or caller.f_locals.get("self") is node
        ):
            caller = caller.f_back
        if caller:
            SOURCES[node] = Source(path, caller.f_lineno)

    if sys.getprofile() is not None:  # a profiler is at work; do without lines
        yield
        return
    sys.setprofile(note)
    try:
        yield
    finally:
        sys.setprofile(None)


def describe(root: Behaviour, file: Path) -> TreeSpec:
    """Describe a tree of behaviours in the form that the checks and the drawings take.

    Args:
        root: The root behaviour.
        file: Names the tree, and stands in for the source of a node whose line is not known.
    """
    numbers = itertools.count(1)

    def visit(node: Behaviour, depth: int) -> Spec:
        source = SOURCES.get(node, Source(file))
        check_limits(source, depth, next(numbers))
        if isinstance(node, Scripted) and not isinstance(node.decorated, Scripted):
            spec = visit(node.decorated, depth + 1)
            spec.scripts = node.given
            return spec
        if isinstance(node, Root):  # checked when it was loaded
            return Spec(node.name, source, SubTree, "SubTree", node=node)
        kind = type(node).__name__
        spec = Spec(
            kind, source, type(node), name="" if node.name == kind else node.name, node=node
        )
        if isinstance(node, Node):
            keys = {port: f"{{{key.removeprefix('/')}}}" for port, key in node.keys.items()}
            spec.ports = node.constants | keys
            return spec  # a task node is drawn and checked as a leaf
        if isinstance(node, Builtin):
            spec.ports = node.given
        if isinstance(node, SubTree):
            spec.role, spec.autoremap = "SubTree", node.autoremap
        spec.children = [visit(child, depth + 1) for child in node.children]
        return spec

    return TreeSpec(file, file.stem, visit(root, 1))
