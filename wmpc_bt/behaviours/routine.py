"""A ready subtree: some steps, tried a bounded number of times."""

import math
from collections.abc import Callable, Iterator, Mapping
from typing import Any

from py_trees.behaviour import Behaviour
from py_trees.common import Status
from py_trees.composites import Selector, Sequence

from wmpc_bt.behaviours.gripper import OpenGripper
from wmpc_bt.behaviours.moves import Retreat
from wmpc_bt.behaviours.node import CannotProceed, Check, Condition, Node, Refused
from wmpc_bt.behaviours.port import port

ATTEMPTS = port(int, "How often to try in all.", 3, within=(1, 100))

_PAUSE = 0.3  # s between attempts, so that one brief hindrance does not use them all up


class Routine(Node):
    """Succeeds if `goal` holds already, or once `steps` have succeeded.

    After steps that failed, the gripper lets go of anything that it did not mean to hold and draws
    back. Then they are tried again, up to the port `attempts`; but never after a fault of the arm
    or the gripper, or once a step has refused the task.

    Attributes:
        refused: A step of the last attempt has failed for a reason that another cannot change.
    """

    refused = False

    MOVES_ARM = True
    FLOW = "fallback"

    def __init__(self, name: str | None = None, **ports: Any) -> None:
        super().__init__(name, **ports)
        self.build()

    def build(self) -> None:
        """Make the children."""
        let_go = OpenGripper(width=lambda: self.cell.workspace.opening_here)
        release = Selector(
            "Keep or let go", True, [Check("IsLoaded", self._why_not_loaded), let_go]
        )
        back = Sequence("Draw back", True, [release, Retreat(stop=True, **self.shared("speed"))])
        self._goal = self.goal()
        self._steps = Sequence("Attempt", True, self.steps())
        self._recovery = Selector("Recover", True, [Check("IsClear", self._why_not_clear), back])
        self.children = [self._goal, self._steps, self._recovery]
        for child in self.children:
            child.parent = self
        self._current: Behaviour = self._goal

    def goal(self) -> Condition:
        """What holds when there is nothing to do."""
        raise NotImplementedError

    def steps(self) -> list[Behaviour]:
        """One attempt."""
        raise NotImplementedError

    def explain(self, reason: str) -> str:
        """Why an attempt failed, given the reason of the step that did.

        Args:
            reason: The feedback message of that step.
        """
        return reason

    def check_ports(self, values: Mapping[str, Any]) -> None:
        """Raise CannotProceed if the ports' values, as they are in this tick, rule the task out."""

    def watch(self) -> None:
        """Before the children on each tick: keep up with the cell, or raise CannotProceed."""

    def goes_on(self) -> bool:
        """After steps that failed: whether they only ended a stage, and count as no attempt."""
        return False

    def shared(self, *ports: str) -> dict[str, Any]:
        """Ports for a child that read this node's ports of the same names."""
        return {name: self.reader(name) for name in ports}

    def reader(self, name: str) -> Callable[[], Any]:
        """A function that reads one of this node's ports."""
        return lambda: self.get_input(name)

    def setup(self, **kwargs: Any) -> None:
        super().setup(**kwargs)
        for child in self.children:
            for node in child.iterate():
                node.setup(cell=self.cell)

    def initialise(self) -> None:
        self._current, self._reasons, self._resume_at = self._goal, list[str](), -math.inf
        self.refused = self._is_stage = False

    def tick(self) -> Iterator[Behaviour]:
        if self.status != Status.RUNNING:
            self.terminate(Status.INVALID)
            self.initialise()
        status = self._before_children()
        while status is None:
            yield from self._current.tick()
            status = self._advance()
        if status != Status.RUNNING:
            self.stop(status)
        self.status = status
        yield self

    def terminate(self, new_status: Status) -> None:
        if new_status != Status.SUCCESS:
            for child in self.children:
                if child.status != Status.INVALID:
                    child.stop(Status.INVALID)

    def tip(self) -> Behaviour | None:
        running = self._current.status == Status.RUNNING
        return self._current.tip() if running else super().tip()

    def _why_not_clear(self) -> str:
        return "the gripper has yet to draw back" if self.cell.workspace.close_in else ""

    def _why_not_loaded(self) -> str:
        return "" if self.cell.workspace.held else "the gripper carries nothing"

    def _before_children(self) -> Status | None:
        try:
            self.check_ports({name: self.get_input(name) for name in self.INPUT_PORTS})
            self.watch()
        except CannotProceed as error:
            self.refused = isinstance(error, Refused)
            return self.fail(str(error))
        return Status.RUNNING if self.cell.clock.now() < self._resume_at else None

    def _advance(self) -> Status | None:
        """The status after a child's tick, or None if another child is to be ticked now."""
        child = self._current
        self.feedback_message = (child.tip() or child).feedback_message
        if child.status == Status.RUNNING:
            return Status.RUNNING
        if child.status == Status.SUCCESS and child is not self._recovery:
            self.feedback_message = ""
            return Status.SUCCESS
        if child is self._goal:
            self._current = self._steps
            return None
        if child is self._steps:
            self._is_stage = self.goes_on()
            self._reasons += [self.explain(self.feedback_message)] * (not self._is_stage)
            failed = (node for node in child.iterate() if node.status == Status.FAILURE)
            self.refused = any(getattr(node, "refused", False) for node in failed)
            child.stop(Status.INVALID)
        if fault := self.cell.workspace.fault():
            return self.fail(self.explain(fault))
        if fault := self.cell.gripper.state().fault:  # to draw back might drag what it grips
            self._reasons += [fault] * (not any(fault in reason for reason in self._reasons))
            return self.fail("; then ".join(dict.fromkeys(self._reasons)))
        if child is self._steps:
            self._current = self._recovery
            return None
        if self._is_stage:
            self._current = self._goal
            return Status.RUNNING
        if self.refused or len(self._reasons) >= self.get_input("attempts"):
            return self.fail(self._summary())
        self._current, self._resume_at = self._goal, self.cell.clock.now() + _PAUSE
        self.feedback_message = f"about to try again: {self._reasons[-1]}"
        return Status.RUNNING

    def _summary(self) -> str:
        summary = "; then ".join(dict.fromkeys(self._reasons))
        return summary + (f" ({len(self._reasons)} attempts)" if len(self._reasons) > 1 else "")
