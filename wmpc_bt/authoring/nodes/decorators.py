"""Decorators that change a child's result, or decide whether it runs."""

from py_trees.common import Status

from wmpc_bt.authoring import script
from wmpc_bt.authoring.errors import brief
from wmpc_bt.authoring.nodes.base import Decorator, Outcome, ScriptPort, Ticks, milliseconds
from wmpc_bt.behaviours.port import port


class Inverter(Decorator):
    """Turns its child's success into failure, and failure into success."""

    def run(self) -> Ticks:
        outcome = yield from self.tick_child()
        if outcome is Outcome.SUCCESS:
            return self.fail(f"{self.decorated.name} succeeded")
        return Outcome.SUCCESS if outcome is Outcome.FAILURE else outcome


class ForceSuccess(Decorator):
    """Succeeds when its child ends, however it does."""

    OUTCOMES = {Outcome.FAILURE: Outcome.SUCCESS}


class ForceFailure(Decorator):
    """Fails when its child ends, however it does."""

    OUTCOMES = {Outcome.SUCCESS: Outcome.FAILURE}


class Timeout(Decorator):
    """Halts its child and fails when the time is up."""

    INPUT_PORTS = {"msec": milliseconds("The time allowed, in ms; 0 is no limit.")}

    def initialise(self) -> None:
        self._start = self.now()

    def run(self) -> Ticks:
        if self.read("msec") and self.has_passed(self._start, "msec"):
            running = self.decorated.tip() or self.decorated
            doing = f" ({running.feedback_message})" if running.feedback_message else ""
            return self.fail(f"{running.name} still ran after {self.read('msec')} ms{doing}")
        return (yield from self.tick_child())


class Delay(Decorator):
    """Waits, and then runs its child."""

    INPUT_PORTS = {"delay_msec": milliseconds("The wait, in ms.")}

    def initialise(self) -> None:
        self._start = self.now()

    def run(self) -> Ticks:
        if self.decorated.status == Status.RUNNING or self.has_passed(self._start, "delay_msec"):
            return (yield from self.tick_child())
        return Outcome.RUNNING


class RunOnce(Decorator):
    """Runs its child to its end once; not again until the tree has been shut down."""

    INPUT_PORTS = {
        "then_skip": port(bool, "Afterwards be skipped; if false, repeat the result.", True),
    }
    _result: Outcome | None = None

    def shutdown(self) -> None:
        self._result = None

    def run(self) -> Ticks:
        if self._result is None:
            outcome = yield from self.tick_child()
            if outcome in (Outcome.SUCCESS, Outcome.FAILURE):
                self._result = outcome
            return outcome
        if self.read("then_skip"):
            return Outcome.SKIPPED
        if self._result is Outcome.FAILURE:
            return self.fail(f"{self.decorated.name} failed when it ran")
        return self._result


class Precondition(Decorator):
    """Starts its child only if a script holds. It does not ask again while the child runs."""

    INPUT_PORTS = {
        "if": ScriptPort(str, description="The condition."),
        "else": port(str, "Its result otherwise.", "FAILURE", choices=tuple(map(str, Outcome))),
    }

    def run(self) -> Ticks:
        if self.decorated.status == Status.RUNNING or script.holds(self.read("if"), self.scope):
            self.feedback_message = ""
            return (yield from self.tick_child())
        self.feedback_message = f"{brief(self.read('if'))} is false"
        return Outcome(self.read("else"))


class Scripted(Decorator):
    """The scripts that XML allows on any node: ``Scripted(node, _skipIf="done")``."""

    INPUT_PORTS = {
        name: ScriptPort(str, False, description)
        for name, description in {
            "_failureIf": "If this holds at the start, fail without running.",
            "_successIf": "If this holds at the start, succeed without running.",
            "_skipIf": "If this holds at the start, be skipped.",
            "_while": "Asked at every tick; when it does not hold, halt and be skipped.",
            "_onSuccess": "Run after a success.",
            "_onFailure": "Run after a failure.",
            "_post": "Run after either, last.",
            "_onHalted": "Run when halted while running.",
        }.items()
    }

    def run(self) -> Ticks:
        outcome = self._decide() or (yield from self.tick_child())
        if outcome in (Outcome.SUCCESS, Outcome.FAILURE):
            self._do("_onSuccess" if outcome is Outcome.SUCCESS else "_onFailure")
            self._do("_post")
        return outcome

    def halt(self) -> None:
        super().halt()
        self._do("_onHalted")

    def _decide(self) -> Outcome | None:
        running = self.decorated.status == Status.RUNNING
        if not running:
            if self._holds("_failureIf"):
                return self.fail(f"its _failureIf {brief(self.read('_failureIf'))} holds")
            if self._holds("_successIf"):
                return Outcome.SUCCESS
            if self._holds("_skipIf"):
                return Outcome.SKIPPED
        if "_while" not in self.given or self._holds("_while"):
            return None
        if running:
            self.halt()
        return Outcome.SKIPPED

    def _holds(self, port: str) -> bool:
        return port in self.given and script.holds(self.read(port), self.scope)

    def _do(self, port: str) -> None:
        if port in self.given:
            script.run(self.read(port), self.scope)
