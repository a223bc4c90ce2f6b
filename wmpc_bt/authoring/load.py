"""From a tree's name or file to behaviours that are ready to be set up."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from py_trees.behaviour import Behaviour

from wmpc_bt import shipped
from wmpc_bt.authoring.build import build
from wmpc_bt.authoring.catalog import Catalog
from wmpc_bt.authoring.checks import find_mistakes
from wmpc_bt.authoring.errors import refusal
from wmpc_bt.authoring.nodes import SubTree
from wmpc_bt.authoring.python_tree import create_tree, describe
from wmpc_bt.authoring.root import Root
from wmpc_bt.authoring.scope import key_in
from wmpc_bt.authoring.spec import TreeSpec
from wmpc_bt.authoring.xml_tree import read_xml_tree
from wmpc_bt.cell.cell import Layout
from wmpc_perception.errors import InputError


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
        layout: The cell or its layout, to check the names of objects, places and poses.
        namespace: Where on py_trees' blackboard its keys lie, to share them with other trees.
            Any key may then be written from outside. By default no other tree sees them.
        tree_id: The ID of the <BehaviorTree> to load. By default the file's
            ``main_tree_to_execute``, or else the only tree that no other calls.

    Raises:
        InputError: It lists every mistake, with file and line.
    """
    spec, top, inputs = read_tree(tree, inputs or {}, nodes or (), tree_id)
    if mistakes := find_mistakes(spec, inputs, layout, shared=namespace is not None):
        raise refusal(mistakes)
    defaults = {
        name: port.default
        for name, port in spec.ports.items()
        if port.default and not key_in(port.default, name)
    }
    return Root(top or build(spec.root), spec.name, defaults | inputs, namespace)


def check_built(root: Behaviour, layout: Layout | None) -> None:
    """Refuse the mistakes of a tree that will run as it is, on py_trees' plain blackboard."""
    if any(isinstance(node, SubTree) and node.inner for node in root.iterate()):
        return  # it has been set up before, and its keys are no longer as they were written
    if mistakes := find_mistakes(describe(root, Path(root.name)), {}, layout, shared=True):
        raise refusal(mistakes)


def read_tree(
    tree: str | Path | Behaviour,
    inputs: Mapping[str, Any],
    nodes: Iterable[str | Path],
    tree_id: str | None = None,
) -> tuple[TreeSpec, Behaviour | None, dict[str, Any]]:
    """A tree unchecked: its description, its top if it is in Python, and the inputs left over."""
    catalog = Catalog([nodes] if isinstance(nodes, str | Path) else nodes)
    if isinstance(tree, Behaviour):
        _refuse_id(tree.name, tree_id)
        if tree.parent is not None or isinstance(tree, Root):
            raise InputError(f"{tree.name} is part of a tree already; expected a new root")
        return describe(tree, Path(tree.name)), tree, dict(inputs)
    path = shipped.find("tree", tree)
    if path.suffix.lower() != ".py":
        return read_xml_tree(path, catalog, tree_id), None, dict(inputs)
    _refuse_id(path, tree_id)
    top, arguments = create_tree(path, inputs)
    spec = describe(top, path)
    spec.arguments = arguments
    return spec, top, {name: value for name, value in inputs.items() if name not in arguments}


def _refuse_id(tree: str | Path, tree_id: str | None) -> None:
    if tree_id is not None:
        raise InputError(
            f"{tree}: --tree is {tree_id!r}, but a Python tree has no IDs; expected an XML file"
        )
