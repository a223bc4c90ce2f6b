"""Which reads can come before every write, in the order in which a tree runs.

A key counts as written if any run could have written it, so a tree that can work is not refused.
"""

from collections.abc import Iterator

from wmpc_bt.authoring import nodes
from wmpc_bt.authoring.checks.motions import PARALLELS, SEQUENCES
from wmpc_bt.authoring.checks.script_uses import Use
from wmpc_bt.authoring.checks.uses import ANYTHING, Step, Uses
from wmpc_bt.authoring.nodes.base import Builtin
from wmpc_bt.authoring.nodes.branches import Switch
from wmpc_bt.authoring.nodes.loops import Repeating
from wmpc_bt.authoring.nodes.parallel import Concurrent
from wmpc_bt.authoring.spec import Spec

Early = Iterator[tuple[Step, str, Use]]
_Sets = tuple[set[str], ...]

_GATES = (nodes.Precondition, nodes.SkipUnlessUpdated, nodes.WaitValueUpdate, nodes.Delay)


def read_too_early(steps: list[Step], preset: set[str]) -> Early:
    """Yield the node, absolute key and use of each read that comes before any write.

    Args:
        steps: The tree's nodes, as `expand` gives them.
        preset: The absolute keys that have a value from the start.
    """
    return _Walk(steps, preset).visit(steps[0], (), ())


class _Walk:
    def __init__(self, steps: list[Step], preset: set[str]) -> None:
        self.written = set(preset)
        self.ever = preset | steps[0].writes
        self.declared = preset | {
            key for step in steps for key, use in step.uses() if use.verb == "writes" or use.port
        }

    def visit(self, step: Step, maybe: _Sets, later: _Sets) -> Early:
        """Walk one node.

        Args:
            step: The node, which is walked with all below it.
            maybe: The keys that an earlier iteration, which skipped this node, may have written.
            later: The keys that the enclosing loops write. They count only if this node can be
                skipped.
        """
        spec = step.spec
        yield from self._use(step, step.guard, maybe)
        if step.guard:
            maybe, later = maybe + later, ()
        yield from self._use(step, step.own, maybe)
        if _ticks_again(spec):
            later = (*later, step.writes)
        branches: list[set[str]] = []
        for index, child in enumerate(step.children):
            before = child.writes - self.written if _is_branch(spec, index) else set()
            if _may_wait(spec, index):
                yield from self.visit(child, maybe + later, ())
            else:
                yield from self.visit(child, maybe, later)
            self.written -= before  # the next branch runs instead of this one
            branches.append(before)
        self.written.update(*branches)
        yield from self._use(step, step.after, maybe + later)

    def _use(self, step: Step, uses: Uses, maybe: _Sets) -> Early:
        for key, use in uses:
            places = {
                "reads": (self.written, *maybe),
                "watches": (self.ever,),
                "changes": (self.declared,),
            }.get(use.verb)
            if places and not any(key in keys or ANYTHING in keys for keys in places):
                yield step, key, use
            if use.verb in ("writes", "changes"):
                self.written.add(key)


def _ticks_again(spec: Spec) -> bool:
    """Whether a child can run after a later one has."""
    reactive = (nodes.ReactiveSequence, nodes.ReactiveFallback, nodes.WhileDoElse, Switch)
    if spec.is_a(Builtin):
        return spec.is_a(Repeating, Concurrent, *reactive)
    return not (spec.node and getattr(spec.node, "memory", False))


def _is_branch(spec: Spec, index: int) -> bool:
    return spec.is_a(Switch) or (spec.is_a(nodes.IfThenElse, nodes.WhileDoElse) and index > 0)


def _may_wait(spec: Spec, index: int) -> bool:
    """Whether a child can be left out, or be late, the first time that its parent runs."""
    if spec.is_a(*PARALLELS):
        return bool(spec.children[index].children)
    if spec.is_a(*SEQUENCES):
        return False
    return index > 0 or spec.is_a(Switch, *_GATES) or not spec.is_a(Builtin)
