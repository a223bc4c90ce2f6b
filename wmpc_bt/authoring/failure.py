"""Saying which node of a tree failed, and why."""

import traceback
from collections.abc import Iterator

from py_trees.behaviour import Behaviour
from py_trees.common import Status

from wmpc_base.errors import InputError
from wmpc_bt.authoring.errors import SOURCES, TreeError
from wmpc_bt.authoring.nodes.base import Parent, ancestors
from wmpc_bt.authoring.nodes.decorators import ForceFailure, Inverter, Precondition, Scripted
from wmpc_bt.authoring.nodes.leaves import AlwaysFailure
from wmpc_bt.authoring.nodes.loops import RetryUntilSuccessful
from wmpc_bt.authoring.nodes.subtree import SubTree
from wmpc_bt.behaviours.node import Node

_MAX_CAUSES = 3


def why_failed(root: Behaviour) -> str:
    """Say which node made a tree fail, where it is written, and why.

    Call it before the tree is ticked or stopped again.

    Args:
        root: The root of any py_trees tree.

    Returns:
        Up to three causes, in the order in which they ran; "" unless the tree has failed.
    """
    if root.status != Status.FAILURE:
        return ""
    causes = list(_causes(root))
    telling = [(node, text) for node, text in causes if not _is_control_flow(node)]
    with_reason = [(node, text) for node, text in causes if node.feedback_message]
    chosen = telling[-_MAX_CAUSES:] or (with_reason or causes)[-1:]
    return "; then ".join(text for _, text in chosen)


def _is_control_flow(node: Behaviour) -> bool:
    """Whether a node fails by design, as a condition or a ForceFailure does."""
    steering = (AlwaysFailure, ForceFailure, Inverter, Precondition, Scripted)
    return isinstance(node, steering) or getattr(node, "IS_CONDITION", False)


def _causes(node: Behaviour, note: str = "") -> Iterator[tuple[Behaviour, str]]:
    """The failed nodes that have a reason of their own, in the order in which they ran."""
    failed = [child for child in node.children if child.status == Status.FAILURE]
    reason = node.feedback_message
    if fault := getattr(node, "fault", "") if isinstance(node, Parent) else "":
        yield node, fault
    elif not failed or (reason and isinstance(node, Node | Parent)):
        yield node, f"{label(node)} failed{note}{f': {reason}' if reason else ''}"
    else:
        if isinstance(node, RetryUntilSuccessful) and node.rounds > 1:
            note = f" in the last of {node.rounds} attempts"
        for child in failed:
            yield from _causes(child, note)


def label(node: Behaviour) -> str:
    """A node's class, its name and where it is written, for a message.

    Args:
        node: A behaviour. Only one that was loaded from a file has a place.
    """
    node = node.decorated if isinstance(node, Scripted) else node
    kind = type(node).__name__
    words = kind if node.name == kind else f"{kind} {node.name!r}"
    places = [str(SOURCES[node])] if node in SOURCES else []
    if call := next((n for n in ancestors(node) if isinstance(n, SubTree) and n in SOURCES), None):
        places.append(f"in {call.name}, called at {SOURCES[call].seen_from(SOURCES.get(node))}")
    return f"{words} ({', '.join(places)})" if places else words


def raising_node(error: Exception) -> Behaviour | None:
    """The innermost node that was running when an exception was raised, or None.

    Args:
        error: The exception, with its traceback.
    """
    selves = [frame.f_locals.get("self") for frame, _ in traceback.walk_tb(error.__traceback__)]
    return next((node for node in reversed(selves) if isinstance(node, Behaviour)), None)


def describe_error(error: BaseException) -> str:
    """An exception on one line.

    Args:
        error: The exception. Any but a TreeError or an InputError comes with the line that raised
            it.
    """
    if isinstance(error, TreeError | InputError):
        return str(error)
    last = traceback.extract_tb(error.__traceback__)[-1]
    return f"{type(error).__name__}: {error} (raised in {last.filename}, line {last.lineno})"
