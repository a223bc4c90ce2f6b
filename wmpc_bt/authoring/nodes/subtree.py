"""Subtrees, and giving the nodes of a tree the keys of their scopes."""

from collections.abc import Mapping
from typing import Any

from py_trees.behaviour import Behaviour
from py_trees.ports import PortsMixin

from wmpc_bt.authoring import plain
from wmpc_bt.authoring.nodes.base import Builtin, Decorator
from wmpc_bt.authoring.scope import Scope, clear
from wmpc_bt.behaviours.literals import convert, reusable
from wmpc_bt.behaviours.node import Node


class SubTree(Decorator):
    """Runs a tree that has keys of its own. Each port is one of them: a value, or a key outside.

    With ``_autoremap="true"`` it shares all other keys too, but for those that begin with ``_``.
    """

    FLOW = "sequence"
    inner: Scope | None = None
    _cleared = False

    def _accept(self, ports: Mapping[str, Any]) -> dict[str, Any]:
        given = {name: reusable(value) for name, value in ports.items()}
        self.autoremap = convert(given.pop("_autoremap", False), bool)
        return given

    def setup(self, **kwargs: Any) -> None:
        """Bind the nodes below to their scopes, if this is the outermost SubTree of a plain tree.

        Args:
            **kwargs: What ``py_trees.trees.setup`` passes on. None of it is used.
        """
        if self.inner is None and not self.has_parent_with_instance_type(SubTree):
            bind(self, self.scope)
        if self.inner is not None and self._cleared:
            self.inner.fill()
            self._cleared = False

    def initialise(self) -> None:
        self.setup()

    def shutdown(self) -> None:
        """Remove its own entries from the blackboard."""
        if self.inner is not None:
            clear(self.inner.namespace)
            self._cleared = True


def bind(node: Behaviour, scope: Scope, again: bool = False) -> None:
    """Remap the keys of a node, and of all below it, to the entries of a scope.

    Args:
        node: The top of the branch.
        scope: The scope of the tree or subtree that the node is in.
        again: The tree has been bound, and only the clients made since then are to be moved.
    """
    if getattr(node, "OWNS_KEYS", False):  # a loaded tree within this one
        return
    if isinstance(node, Node):
        if again:
            return
        names = {port: key.removeprefix("/") for port, key in node.keys.items()}
        node.keys = {port: scope.key(port if key == "=" else key) for port, key in names.items()}
    elif isinstance(node, Builtin):
        node.scope = scope
    elif isinstance(node, PortsMixin):
        plain.connect_ports(node, scope)
    plain.move_clients(node, scope)
    if isinstance(node, SubTree):
        if node.inner is None:
            node.inner = scope.subtree(node.given, node.autoremap)
            node.inner.fill()
        scope = node.inner
    for child in node.children:
        bind(child, scope, again)
