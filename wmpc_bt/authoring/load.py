"""From a tree's name or file to behaviours that are ready to be set up."""

import os
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

from py_trees.behaviour import Behaviour

from wmpc_base.errors import InputError
from wmpc_base.files.markup import brief
from wmpc_base.pose import Pose
from wmpc_bt import shipped
from wmpc_bt.authoring import plain
from wmpc_bt.authoring.catalog import Catalog, Parameter, children_of, inputs_of
from wmpc_bt.authoring.checks import find_mistakes
from wmpc_bt.authoring.checks.uses import expand
from wmpc_bt.authoring.errors import SOURCES, report
from wmpc_bt.authoring.failure import describe_error
from wmpc_bt.authoring.nodes import Scripted, SubTree
from wmpc_bt.authoring.nodes.base import Builtin
from wmpc_bt.authoring.python_tree import create_tree, describe
from wmpc_bt.authoring.root import Root
from wmpc_bt.authoring.scope import Scope, key_in
from wmpc_bt.authoring.spec import Spec, TreeSpec
from wmpc_bt.authoring.xml_tree import read_xml_tree
from wmpc_bt.behaviours.literals import Names, Vector, Waypoints, reusable
from wmpc_bt.behaviours.node import Node
from wmpc_bt.cell.cell import Layout


def load_tree(
    tree: str | Path | Behaviour,
    *,
    inputs: Mapping[str, Any] | None = None,
    nodes: Iterable[str | Path] | None = None,
    layout: Layout | None = None,
    namespace: str | None = None,
    tree_id: str | None = None,
) -> Root:
    """Check a tree as ``wmpc-bt check`` does, and give its root.

    Set it up with ``py_trees.trees.setup(root, cell=cell)`` and tick it. ``root.blackboard`` holds
    its entries, and ``root.shutdown()`` halts it and frees them.

    Args:
        tree: A shipped name, an XML file or Groot2 project, a Python file with a function
            ``create_tree``, or a behaviour that has not been set up.
        inputs: Values for the main tree's ports, or the arguments of ``create_tree``. Text is
            converted as in a tree file.
        nodes: Python files whose behaviours an XML tree may use.
        layout: The cell or its layout, to check names, joint limits, reach and gripper widths.
        namespace: Where on py_trees' blackboard its keys lie, to share them with other trees. Any
            key may then be written from outside. By default no other tree sees them.
        tree_id: The ID of the <BehaviorTree> to load. By default the file's
            ``main_tree_to_execute``, or else the only tree that no other calls.

    Returns:
        The root behaviour, which has not been set up.

    Raises:
        InputError: It lists every mistake, with file and line. Warnings are only logged.
    """
    if not isinstance(layout, Layout | None):
        raise InputError(f"layout is {brief(layout)}; expected a cell, or a scene's layout()")
    spec, top, inputs = read_tree(tree, _as_dict(inputs), nodes or (), tree_id)
    inputs |= _as_lists(spec, inputs)
    warnings = report(find_mistakes(spec, inputs, layout, shared=namespace is not None))
    defaults = {
        name: port.default
        for name, port in spec.ports.items()
        if port.default and not key_in(port.default, name)
    }
    root = Root(top or _build(spec.root), spec.name, defaults | inputs, namespace)
    root.warnings = warnings
    return root


def check_built(root: Behaviour, layout: Layout | None) -> None:
    """Check a tree that will run as it is, on py_trees' plain blackboard.

    Args:
        root: The tree's root behaviour.
        layout: The cell's objects, places and robot; None leaves names and reach unchecked.

    Raises:
        InputError: The tree has mistakes.
    """
    if any(isinstance(node, SubTree) and node.inner for node in root.iterate()):
        return  # it has been set up before, and its keys are no longer as they were written
    report(find_mistakes(describe(root, Path(root.name)), {}, layout, shared=True))


def read_tree(
    tree: str | Path | Behaviour,
    inputs: Mapping[str, Any],
    nodes: Iterable[str | Path],
    tree_id: str | None = None,
) -> tuple[TreeSpec, Behaviour | None, dict[str, Any]]:
    """Read a tree without checking it.

    Args:
        tree: A shipped name, a file or a behaviour, as for `load_tree`.
        inputs: Values for the main tree's ports, or the arguments of ``create_tree``.
        nodes: Python files whose behaviours an XML tree may use.
        tree_id: The ID of the <BehaviorTree> to read, if not the main one.

    Returns:
        The tree's description, its root behaviour if it is written in Python, and the inputs that
        ``create_tree`` did not take.
    """
    catalog = Catalog([nodes] if isinstance(nodes, str | Path) else nodes)
    if isinstance(tree, Behaviour):
        _refuse_id(tree.name, tree_id)
        if tree.parent is not None or isinstance(tree, Root):
            raise InputError(f"{tree.name} is part of a tree already; expected a new root")
        return describe(tree, Path(tree.name)), tree, dict(inputs)
    if not isinstance(tree, str | os.PathLike):
        raise InputError(f"the tree is {brief(tree)}; expected a name, a file or a behaviour")
    path = shipped.find("tree", tree)
    if path.suffix.lower() != ".py":
        return read_xml_tree(path, catalog, tree_id), None, dict(inputs)
    _refuse_id(path, tree_id)
    top, arguments = create_tree(path, inputs)
    spec = describe(top, path)
    spec.arguments = arguments
    return spec, top, {name: value for name, value in inputs.items() if name not in arguments}


def _build(spec: Spec) -> Behaviour:
    """Build the behaviours of a tree. Each call of a subtree gets nodes of its own.

    Args:
        spec: The tree's top node, which has passed the checks.

    Raises:
        InputError: A node's constructor raised.
    """
    children = [_build(child) for child in spec.children]
    try:
        node = _make(spec, children)
    except Exception as error:
        raise InputError(str(spec.mistake(f"cannot be made: {describe_error(error)}"))) from error
    SOURCES[node] = spec.source
    if isinstance(node, Node | Builtin):
        node.reviewed_ports = spec.reviewed
    return Scripted(node, name=f"{node.name} (scripts)", **spec.scripts) if spec.scripts else node


def _make(spec: Spec, children: list[Behaviour]) -> Behaviour:
    cls: Any = spec.cls
    name = spec.name or spec.kind
    if cls is SubTree:
        return SubTree(*children, name=name, _autoremap=spec.autoremap, **spec.ports)
    inputs, ports = inputs_of(cls), dict(spec.ports)
    arguments = {
        port: inputs[port].convert(ports.pop(port))
        for port in spec.ports
        if isinstance(inputs.get(port), Parameter)
    }
    if spec.is_a(Builtin, Node):
        return cls(*children, name=name, **arguments, **ports)
    if children:
        is_decorator = children_of(cls)[1] == 1
        arguments |= {"child": children[0]} if is_decorator else {"children": children}
    node = cls(name=name, **arguments)
    plain.GIVEN[node] = ports
    return node


def _as_dict(inputs: Any) -> dict[str, Any]:
    try:
        given = dict(inputs or {})
    except (TypeError, ValueError):
        given = None
    if given is None or not all(isinstance(name, str) for name in given):
        raise InputError(f"inputs is {brief(inputs)}; expected a mapping of names to values")
    return given


def _as_lists(spec: TreeSpec, inputs: Mapping[str, Any]) -> dict[str, Any]:
    """Expand each iterator that a port reads as a list, since it could be read only once."""
    iterators = [name for name, value in inputs.items() if isinstance(value, Iterator)]
    if not iterators:
        return {}
    scope = Scope()
    uses = (use for step in expand(spec.root, scope) for use in step.uses())
    lists = {key for key, use in uses if use.data_type in (list, Names, Pose, Vector, Waypoints)}
    return {name: reusable(inputs[name]) for name in iterators if scope.key(name) in lists}


def _refuse_id(tree: str | Path, tree_id: str | None) -> None:
    if tree_id is not None:
        raise InputError(
            f"{tree}: --tree is {tree_id!r}, but a Python tree has no IDs; expected an XML file"
        )
