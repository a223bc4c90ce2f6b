"""The leaves that BehaviorTree.CPP brings."""

from typing import Any

from py_trees.common import Status

from wmpc_bt.authoring import script
from wmpc_bt.authoring.errors import brief
from wmpc_bt.authoring.nodes.base import Builtin, KeyPort, ScriptPort, milliseconds
from wmpc_bt.authoring.scope import PortText, key_in
from wmpc_bt.behaviours.port import port


class AlwaysSuccess(Builtin):
    """Succeeds."""

    def update(self) -> Status:
        return Status.SUCCESS


class AlwaysFailure(Builtin):
    """Fails."""

    def update(self) -> Status:
        return Status.FAILURE


class Sleep(Builtin):
    """Waits, by the cell's clock."""

    INPUT_PORTS = {"msec": milliseconds("The wait, in ms.")}

    def initialise(self) -> None:
        self._start = self.now()

    def update(self) -> Status:
        return Status.SUCCESS if self.has_passed(self._start, "msec") else Status.RUNNING


class Script(Builtin):
    """Runs a script, and succeeds."""

    INPUT_PORTS = {"code": ScriptPort(str, description="The script.")}

    def update(self) -> Status:
        script.run(self.read("code"), self.scope)
        return Status.SUCCESS


class ScriptCondition(Builtin):
    """Succeeds if a script holds."""

    IS_CONDITION = True
    INPUT_PORTS = {"code": ScriptPort(str, description="The condition.")}

    def update(self) -> Status:
        code = self.read("code")
        holds = script.holds(code, self.scope)
        self.feedback_message = "" if holds else f"{brief(code)} is false"
        return Status.SUCCESS if holds else Status.FAILURE


class SetBlackboard(Builtin):
    """Writes a value, or copies an entry, to an entry."""

    INPUT_PORTS = {
        "value": port(Any, "Text, or the key to copy."),
        "output_key": KeyPort(str, description="The entry to write."),
    }

    def update(self) -> Status:
        key, value = self.key_of("output_key"), self.read("value")
        if isinstance(value, str) and not key_in(self.given["value"], "value"):
            value = PortText(value)
        self.scope[key] = script.as_entry(key, value, self.scope)
        return Status.SUCCESS


class UnsetBlackboard(Builtin):
    """Removes an entry, if it is there."""

    INPUT_PORTS = {"key": KeyPort(str, description="The entry to remove.")}

    def update(self) -> Status:
        self.scope.pop(self.key_of("key"), None)
        return Status.SUCCESS
