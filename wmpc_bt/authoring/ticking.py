"""Ticking and halting a tree safely, whatever its nodes raise."""

from collections.abc import Callable
from functools import partial

from py_trees.behaviour import Behaviour
from py_trees.common import Status
from py_trees.trees import BehaviourTree

from wmpc_bt.authoring.failure import describe_error, label, raising_node, why_failed


def attempt(call: Callable[[], object], passing: type[Exception] | tuple[()] = ()) -> str:
    """Call into a tree, and catch what its nodes raise.

    Args:
        call: Such as a tree's `tick`.
        passing: The kind of exception that is not caught.

    Returns:
        Which node raised what, and where; "" if none did.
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
    """Tick a tree once.

    Args:
        tree: A tree that has been set up.

    Returns:
        None while it runs, "" once it has succeeded, or else why it failed.
    """
    # py_trees walks the whole tree on each tick for its visitors, even if there are none.
    watched = tree.visitors or tree.pre_tick_handlers or tree.post_tick_handlers
    plain = type(tree).tick is BehaviourTree.tick and not watched
    if raised := attempt(tree.root.tick_once if plain else tree.tick):
        return raised
    tree.count += plain
    if (root := tree.root).status is Status.RUNNING:
        return None
    return "" if root.status is Status.SUCCESS else why_failed(root) or f"{root.name!r} failed"


def where(root: Behaviour) -> str:
    """The running node and its message, worded to follow a reason.

    Args:
        root: The tree's root behaviour.
    """
    node = root.tip() or root
    return f", in {node.name!r}" + (f": {node.feedback_message}" if node.feedback_message else "")


def halt(root: Behaviour) -> None:
    """Stop each running node, even below a composite that raised and has lost track of it.

    Args:
        root: The tree's root behaviour.
    """
    for node in [root, *root.iterate()]:
        if node.status is Status.RUNNING:
            attempt(partial(node.stop, Status.INVALID))
