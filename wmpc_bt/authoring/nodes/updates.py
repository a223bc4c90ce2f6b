"""Nodes that ask whether an entry has been written since they last asked."""

from collections.abc import Callable
from typing import Any, ClassVar

from py_trees.behaviour import Behaviour
from py_trees.common import Status
from py_trees.ports import PortsMixin

from wmpc_bt.authoring.nodes.base import Builtin, Decorator, KeyPort, Outcome, Ticks, ancestors
from wmpc_bt.authoring.scope import WriteCount, note_write, watch
from wmpc_bt.behaviours.node import Node


class _Watcher(Builtin):
    """Sees every write by a port or a script. Any other shows if it stores another object."""

    INPUT_PORTS = {"entry": KeyPort(str, description="The entry to watch.")}
    _writes: WriteCount | None = None
    _seen_count = 0
    _seen_value: Any = None

    def shutdown(self) -> None:
        self._seen_value = None

    def _was_updated(self) -> bool:
        name = self.key_of("entry")
        if self._writes is None:
            self._writes = watch(self.scope.key(name))
            _report_writes(self)
        count, value = self._writes.count, self.scope.get(name)
        updated = count != self._seen_count or value is not self._seen_value
        self._seen_count, self._seen_value = count, value
        return updated and value is not None


def _report_writes(node: Behaviour) -> None:
    """Make the tree's ports report their writes, of which py_trees keeps no count."""
    *_, root = node, *ancestors(node)
    for other in root.iterate():
        if isinstance(other, PortsMixin) and "_set_output" not in vars(other):
            vars(other).update(dict.fromkeys(("set_output", "_set_output"), _reporting(other)))


def _reporting(node: PortsMixin) -> Callable[[str, Any], None]:
    set_output = node._set_output

    def report(port_name: str, value: Any) -> None:
        set_output(port_name, value)
        ours = isinstance(node, Node)
        note_write(
            vars(node)["keys"].get(port_name) if ours else node._get_blackboard_key(port_name)
        )

    return report


class WasEntryUpdated(_Watcher):
    """Succeeds if an entry has been written since it last asked, even with the same value."""

    IS_CONDITION = True

    def update(self) -> Status:
        updated = self._was_updated()
        self.feedback_message = "" if updated else f"{self.key_of('entry')} has not been written"
        return Status.SUCCESS if updated else Status.FAILURE


class _UpdateGate(_Watcher, Decorator):
    OTHERWISE: ClassVar[Outcome]

    def run(self) -> Ticks:
        if self.decorated.status == Status.RUNNING or self._was_updated():
            return (yield from self.tick_child())
        return self.OTHERWISE


class SkipUnlessUpdated(_UpdateGate):
    """Runs its child if an entry has been written since it last asked; else it is skipped."""

    OTHERWISE = Outcome.SKIPPED


class WaitValueUpdate(_UpdateGate):
    """Waits until an entry has been written since it last asked, and then runs its child."""

    OTHERWISE = Outcome.RUNNING
