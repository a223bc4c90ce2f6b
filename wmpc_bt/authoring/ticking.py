"""What any loop that ticks a tree needs in order to end it in order, whatever its nodes do."""

from collections.abc import Callable
from functools import partial

from py_trees.behaviour import Behaviour
from py_trees.common import Status
from py_trees.trees import BehaviourTree

from wmpc_bt.authoring.failure import describe_error, label, raising_node, why_failed


def attempt(call: Callable[[], object], passing: type[Exception] | tuple[()] = ()) -> str:
    """Call into a tree. If that raises, returns which node raised what, and where; else empty.

    Args:
        call: Such as a tree's `tick`.
        passing: The kind of exception that is not caught.
    """
    try:
        call()
    except passing:
        raise
    except (Exception, SystemExit) as error:
        node = raising_node(error) if isinstance(error, Exception) else None
        return f"{label(node) if node else 'A node'} broke off the tree: {describe_error(error)}"
    return ""


def tick(tree: BehaviourTree) -> str | None:
    """Tick a tree once."""
    if raised := attempt(tree.tick):
        return raised
    if (root := tree.root).status is Status.RUNNING:
        return None
    return "" if root.status is Status.SUCCESS else why_failed(root) or f"{root.name!r} failed"


def where(root: Behaviour) -> str:
    """Words to append to a reason: the node that runs, and its message."""
    node = root.tip() or root
    return f", in {node.name!r}" + (f": {node.feedback_message}" if node.feedback_message else "")


def halt(root: Behaviour) -> None:
    """Stop each running node, even below a composite that raised and has lost track of it."""
    for node in [root, *root.iterate()]:
        if node.status is Status.RUNNING:
            attempt(partial(node.stop, Status.INVALID))
