"""Controls that try their children in order."""

from typing import ClassVar

from py_trees.common import Status

from wmpc_bt.authoring.nodes.base import MANY, Control, Outcome, Ticks, halt, reset
from wmpc_bt.behaviours.port import port


class _InOrder(Control):
    """Goes on to the next child on GO_ON, and does not look back."""

    CONTINUE_ON: ClassVar[Outcome] = Outcome.SUCCESS
    PAUSES: ClassVar[bool] = False
    index = 0

    def initialise(self) -> None:
        self.index = self.skips = 0

    def run(self) -> Ticks:
        return self._run_first(len(self.children))

    def _run_first(self, count: int) -> Ticks:
        while self.index < count:
            fresh = self.children[self.index].status != Status.RUNNING
            outcome = yield from self.tick_child(self.index)
            if outcome not in (self.CONTINUE_ON, Outcome.SKIPPED):
                return outcome
            self.index += 1
            self.skips += outcome is Outcome.SKIPPED
            if self.PAUSES and fresh and outcome is self.CONTINUE_ON and self.index < count:
                return self.pause()
        self.index = 0
        return Outcome.SKIPPED if self.skips == count else self.CONTINUE_ON


class Sequence(_InOrder):
    """Runs its children in turn until one fails. Those that succeeded are not ticked again."""

    FLOW = "sequence"


class AsyncSequence(_InOrder):
    """A Sequence that lets the guards above it look between two children that end at once."""

    PAUSES = True


class SequenceWithMemory(_InOrder):
    """An AsyncSequence that starts again at the child that failed or was halted."""

    PAUSES = True

    def initialise(self) -> None:
        self.skips = 0

    def shutdown(self) -> None:
        self.index = 0


class Fallback(_InOrder):
    """Tries its children in turn until one succeeds. Those that failed are not ticked again."""

    FLOW = "fallback"
    CONTINUE_ON = Outcome.FAILURE


class AsyncFallback(_InOrder):
    """A Fallback that lets the guards above it look between two children that end at once."""

    CONTINUE_ON = Outcome.FAILURE
    PAUSES = True


class TryCatch(_InOrder):
    """Runs all children but the last as a Sequence. If one fails, it runs the last, then fails."""

    CHILDREN = (2, MANY)
    INPUT_PORTS = {
        "catch_on_halt": port(bool, "When halted, give the last child one tick.", False),
    }

    def initialise(self) -> None:
        super().initialise()
        self._catching = False

    def run(self) -> Ticks:
        if not self._catching:
            outcome = yield from self._run_first(len(self.children) - 1)
            if outcome is not Outcome.FAILURE:
                return outcome
            self._catching = True
        outcome = yield from self.tick_child(-1)
        return outcome if outcome is Outcome.RUNNING else Outcome.FAILURE

    def halt(self) -> None:
        halt(self.children)
        if not self._catching and self.read("catch_on_halt"):
            self.children[-1].tick_once()


class _Reactive(Control):
    """Starts from its first child at every tick."""

    CONTINUE_ON: ClassVar[Outcome]

    def run(self) -> Ticks:
        result = Outcome.SKIPPED
        for index in range(len(self.children)):
            outcome = yield from self.tick_child(index)
            if outcome is self.CONTINUE_ON:
                result = outcome
            elif outcome is not Outcome.SKIPPED:
                reset(self.children[index + 1 :])
                return outcome
        return result


class ReactiveSequence(_Reactive):
    """A guard: ticks from the first child every time, and halts the rest if one fails or runs."""

    FLOW = "guarded"
    CONTINUE_ON = Outcome.SUCCESS


class ReactiveFallback(_Reactive):
    """Ticks from the first child every time, and halts the rest if one succeeds or runs."""

    CONTINUE_ON = Outcome.FAILURE
