"""The root of a loaded tree: it owns the tree's keys, and turns a fault into a safe stop."""

import contextlib
import weakref
from collections.abc import Mapping, MutableMapping
from typing import Any

from py_trees.behaviour import Behaviour
from py_trees.blackboard import Client
from py_trees.common import Status

from wmpc_bt.authoring import plain
from wmpc_bt.authoring.failure import describe_error, label, raising_node
from wmpc_bt.authoring.nodes.base import Decorator, Outcome, Ticks, halt
from wmpc_bt.authoring.nodes.subtree import SubTree, bind
from wmpc_bt.authoring.scope import Scope, clear, new_namespace

MAX_NODE_TICKS = 500  # after so many node ticks, a paused node waits for the next tick

# The garbage collector may run while the blackboard is read, so it only queues the release.
_DROPPED: list[tuple[str | None, list[list[Client]]]] = []


class Root(Decorator):
    """A loaded tree.

    Args:
        child: The tree's top node.
        name: The tree's name.
        inputs: The values of the main tree's ports, by name.
        namespace: Where on py_trees' blackboard its keys lie; None for a private place.

    Attributes:
        blackboard: The main tree's entries, to read and write; after a shutdown, a copy.
        fault: The exception that aborted its last run, in words; else empty.
        warnings: The check's warnings, each with its file and line.
    """

    FLOW = "sequence"
    OWNS_KEYS = True
    blackboard: MutableMapping[str, Any]
    _drop: weakref.finalize

    def __init__(
        self, child: Behaviour, name: str, inputs: Mapping[str, Any], namespace: str | None = None
    ) -> None:
        _release_dropped()
        super().__init__(child, name=name)
        self._own = new_namespace("/", "tree") if namespace is None else None
        shared = f"/{(namespace or '').strip('/')}/".replace("//", "/")
        self.scope = Scope(self._own or shared, ports=inputs)
        self.fault = ""
        self.warnings: list[str] = []
        self.MOVES_ARM = any(getattr(node, "MOVES_ARM", False) for node in child.iterate())
        self._clients: list[list[Client]] = []
        bind(child, self.scope)
        self._open()

    def setup(self, **kwargs: Any) -> None:
        """Remap the clients that the nodes made in their setup, and reopen after a shutdown.

        Args:
            **kwargs: What ``py_trees.trees.setup`` passes on. None of it is used.
        """
        bind(self.decorated, self.scope, again=True)
        self._note_clients()
        if not self._drop.alive:
            self._open()

    def shutdown(self) -> None:
        """Halt the tree, and take its entries off py_trees' blackboard."""
        halt([self])
        self.blackboard = dict(self.blackboard)
        for node in self.iterate():
            if isinstance(node, SubTree):
                node.shutdown()
        self._note_clients()
        self._drop()
        _release_dropped()

    def _open(self) -> None:
        self.scope.fill()
        self.blackboard = self.scope
        self._note_clients()
        self._drop = weakref.finalize(self, _DROPPED.append, (self._own, self._clients))

    def initialise(self) -> None:
        self.fault = ""

    def run(self) -> Ticks:
        ticked = 0
        try:
            while True:
                self.wake_requested = False
                ticks = self.tick_child()
                try:
                    while True:
                        yield next(ticks)
                        ticked += 1
                except StopIteration as end:
                    outcome: Outcome = end.value
                is_paused = outcome is Outcome.RUNNING and self.wake_requested
                if not is_paused or ticked >= MAX_NODE_TICKS:
                    return outcome
        except Exception as error:
            self._abort(error)
            return self.fail(self.fault)

    def halt(self) -> None:
        try:
            super().halt()
        except Exception as error:
            self._abort(error)

    def _abort(self, error: Exception) -> None:
        """Halt every node, leaves first, whatever else is raised meanwhile."""
        culprit = raising_node(error) or self
        self.fault = f"{label(culprit)} broke off the tree: {describe_error(error)}"
        for node in list(self.decorated.iterate()):
            # The culprit may have started a motion before its status said so.
            if node is culprit or node.status != Status.INVALID:
                with contextlib.suppress(Exception):
                    node.stop(Status.INVALID)
                node.status = Status.INVALID

    def _note_clients(self) -> None:
        self._clients[:] = [node.blackboards for node in self.iterate()]


def _release_dropped() -> None:
    while _DROPPED:
        namespace, clients = _DROPPED.pop()
        plain.release(client for some in clients for client in some)
        if namespace:
            clear(namespace)
