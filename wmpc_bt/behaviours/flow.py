"""Looking ahead through a tree, so that a move can run on into the next without a stop.

Besides py_trees' Sequence and Selector with memory, this sees through any parent whose `FLOW` is
"sequence", "fallback" or "guarded" (a sequence that checks its conditions again on every tick).
Such a parent ticks its next child within the same tick. Any other node means a stop.
"""

from collections.abc import Iterable

from py_trees.behaviour import Behaviour
from py_trees.common import Status
from py_trees.composites import Selector, Sequence

from wmpc_base.errors import InputError
from wmpc_bt.behaviours.node import CannotProceed, Node


def next_move(node: Behaviour) -> Node | None:
    """The move that would start within the same tick if `node` succeeded now.

    Args:
        node: A running node of a tree.
    """
    while (parent := node.parent) is not None:
        kind, later = _kind(parent), parent.children[parent.children.index(node) + 1 :]
        if kind == "sequence":
            outcome = _first_other(later, Status.SUCCESS)
            if outcome is not Status.SUCCESS:
                return outcome if isinstance(outcome, Node) else None
        elif not (kind == "fallback" or (kind == "guarded" and not later)):
            return None
        node = parent
    return None


def _kind(node: Behaviour) -> str | None:
    if hasattr(node, "FLOW"):
        return node.FLOW
    if isinstance(node, Sequence):
        return "sequence" if node.memory else "guarded"
    return "fallback" if isinstance(node, Selector) and node.memory else None


def _first_other(nodes: Iterable[Behaviour], status: Status) -> Node | Status:
    return next((outcome for outcome in map(_foresee, nodes) if outcome is not status), status)


def _foresee(node: Behaviour) -> Node | Status:
    """The move that a tick would start, or else its status; RUNNING if unsure."""
    if kind := _kind(node):
        return _first_other(node.children, Status.FAILURE if kind == "fallback" else Status.SUCCESS)
    if not isinstance(node, Node):
        return Status.RUNNING
    try:
        return node.foresee()
    except (CannotProceed, InputError):
        return Status.RUNNING
