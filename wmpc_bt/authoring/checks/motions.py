"""Mistakes that give the arm two motions at once."""

from collections.abc import Iterator

import py_trees

from wmpc_bt.authoring import nodes
from wmpc_bt.authoring.errors import Mistake
from wmpc_bt.authoring.nodes.parallel import Concurrent
from wmpc_bt.authoring.spec import Spec, distinct

PARALLELS = (Concurrent, py_trees.composites.Parallel)
SEQUENCES = (
    *(nodes.Sequence, nodes.AsyncSequence, nodes.SequenceWithMemory, nodes.ReactiveSequence),
    py_trees.composites.Sequence,
)
WRAPPERS = (nodes.SubTree, nodes.Timeout, nodes.Delay, nodes.Repeat, nodes.RetryUntilSuccessful)
_PASS_THROUGH = (*SEQUENCES, *WRAPPERS, *PARALLELS, nodes.ForceSuccess)


def check_motions(root: Spec) -> Iterator[Mistake]:
    """Yield a mistake for each motion that could run with another, or keep interrupting it.

    Args:
        root: The tree's top node.
    """
    for spec in distinct(root):
        is_plain = spec.is_a(py_trees.composites.Sequence)
        has_memory = getattr(spec.node, "memory", True)
        if spec.is_a(*PARALLELS):
            motions = [motion for child in spec.children if (motion := _motion_in(child))]
            for second in motions[1:]:
                yield second.mistake(
                    f"could move the arm at the same time as {_at(motions[0], second)}, under "
                    f"{_at(spec, second)}; expected one motion at a time, as in a Sequence"
                )
        elif spec.is_a(nodes.ReactiveSequence) or (is_plain and not has_memory):
            yield from _restarts(spec)


def _restarts(spec: Spec) -> Iterator[Mistake]:
    first = None
    for child in spec.children:
        if first and (second := _motion_in(child)):
            yield second.mistake(
                f"could move the arm at the same time as {_at(first, second)}, which "
                f"{_at(spec, second)} starts again at every tick; put the two in a Sequence, "
                "or the first in a Fallback after a condition"
            )
        first = first or certain_motion_in(child)


def _moves(spec: Spec) -> bool:
    return bool(getattr(spec.node or spec.cls, "MOVES_ARM", False))


def _motion_in(spec: Spec) -> Spec | None:
    return spec if _moves(spec) else next(filter(None, map(_motion_in, spec.children)), None)


def certain_motion_in(spec: Spec) -> Spec | None:
    """The first motion that must run for a node to succeed, or None.

    Args:
        spec: The node, which is searched with all below it.
    """
    if {"_skipIf", "_successIf", "_while"} & spec.scripts.keys():
        return None
    if _moves(spec):
        return spec
    children = spec.children if spec.is_a(*_PASS_THROUGH) else []
    return next(filter(None, map(certain_motion_in, children)), None)


def _at(spec: Spec, here: Spec) -> str:
    if not spec.source.line:
        return f"{spec.kind} {spec.name!r}" if spec.name else spec.kind
    return f"{spec.kind} at {spec.source.seen_from(here.source)}"
