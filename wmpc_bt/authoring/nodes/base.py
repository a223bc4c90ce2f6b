"""What the nodes of BehaviorTree.CPP have in common: ports, a clock, SKIPPED, and halting."""

from collections.abc import Generator, Iterable, Iterator, Mapping
from dataclasses import dataclass
from enum import StrEnum
from typing import Any, ClassVar

import py_trees
from py_trees.behaviour import Behaviour
from py_trees.blackboard import Blackboard
from py_trees.common import Status

from wmpc_base.errors import InputError, one_of
from wmpc_bt.authoring.errors import TreeError, brief
from wmpc_bt.authoring.scope import Scope, key_in
from wmpc_bt.authoring.script_parser import parse
from wmpc_bt.behaviours.findings import Finding, WarningLog
from wmpc_bt.behaviours.literals import reusable
from wmpc_bt.behaviours.port import Port, port
from wmpc_bt.cell.cell import Layout
from wmpc_bt.cell.ports import Clock

MANY = 10**9


class Outcome(StrEnum):
    """The result of a tick. py_trees lacks SKIPPED, and is shown SUCCESS in its place."""

    SUCCESS = "SUCCESS"
    FAILURE = "FAILURE"
    RUNNING = "RUNNING"
    SKIPPED = "SKIPPED"


Ticks = Generator[Behaviour, None, Outcome]


@dataclass(frozen=True, kw_only=True)
class ScriptPort(Port):
    """A port whose text is a script."""

    def convert(self, value: Any) -> Any:
        """Check that a value is a script, and return it unchanged.

        Args:
            value: Text from a tree file, or a Python value.
        """
        parse(super().convert(value))
        return value


@dataclass(frozen=True, kw_only=True)
class KeyPort(Port):
    """A port that names an entry, with or without braces, and does not read it."""

    def convert(self, value: Any) -> Any:
        """Check that a value names an entry, and return it stripped.

        Args:
            value: Text from a tree file, or a Python value.
        """
        if not isinstance(value, str) or not value.strip("{} "):
            raise InputError(f"{brief(value)} is no key; expected a name")
        return value.strip()


def milliseconds(description: str) -> Port:
    """Declare a port that takes a duration in whole milliseconds.

    Args:
        description: The port's text in the node reference.
    """
    return port(int, description, within=(0, 2**32 - 1))


def check_count(count: int, least: int, most: int) -> None:
    """Raise an InputError, worded to follow a node's name, for a wrong number of children.

    Args:
        count: How many children the node has.
        least: The fewest that it takes.
        most: The most that it takes; `MANY` for no limit.
    """
    if not least <= count <= most:
        expected = least if least == most else f"{least} or {'more' if most == MANY else most}"
        raise InputError(
            f"has {count} {'child' if count == 1 else 'children'}; expected {expected}"
        )


class Builtin(Behaviour):
    """A node of BehaviorTree.CPP. Its ports are keyword arguments; ``if_`` stands for ``if``.

    Args:
        *children: The child behaviours, which must not have a parent yet.
        name: The node's name; by default that of its class.
        **ports: Each port's value: a constant, ``"{key}"``, or a function that gives the value.

    Attributes:
        CHILDREN: The least and the greatest number of children that it takes.
        given: What each port was given: a constant, or ``{key}``.
        scope: The entries that it sees.
        reviewed_ports: The ports whose values the tree's check has seen; None if there was no
            check.

    Raises:
        InputError: A port is unknown, missing or bad, or the number of children is wrong.
    """

    INPUT_PORTS: ClassVar[dict[str, Port]] = {}
    OUTPUT_PORTS: ClassVar[dict[str, Port]] = {}
    CHILDREN: ClassVar[tuple[int, int]] = (0, 0)

    def __init__(self, /, *children: Behaviour, name: str | None = None, **ports: Any) -> None:
        Behaviour.__init__(self, name or type(self).__name__)
        self.scope = Scope()
        self.reviewed_ports: set[str] | None = None
        self._warnings = WarningLog()
        self._clock: Clock | None = None
        for child in children:
            if not isinstance(child, Behaviour) or child.parent is not None:
                raise InputError(
                    f"{self.name} is given {brief(child)} as a child; expected a behaviour that "
                    "has no parent yet (the name and the ports are keyword arguments)"
                )
            child.parent = self
            self.children.append(child)
        try:
            self.given = self._accept(ports)
            self.check_children(len(children), self.given)
        except InputError as error:
            raise InputError(f"{self.name} {error}") from None

    def _accept(self, ports: Mapping[str, Any]) -> dict[str, Any]:
        known = {**self.INPUT_PORTS, **self.OUTPUT_PORTS}
        given = {name.removesuffix("_"): v for name, v in ports.items() if v is not None}
        for name, value in given.items():
            if name not in known:
                raise InputError(f"has no port {name!r}; expected {one_of(name, known)}")
            if key_in(value, name) or (callable(value) and type(known[name]) is Port):
                continue
            try:
                if name in self.OUTPUT_PORTS:
                    raise InputError(f"{brief(value)} is no key; expected {{a_key}}")
                given[name] = known[name].convert(reusable(value))
            except InputError as error:
                raise InputError(f"has a bad port {name}: {error}") from None
        for name, declared in self.INPUT_PORTS.items():
            if declared.required and name not in given:
                raise InputError(f"needs its port {name}: {declared.description}")
        return given

    @classmethod
    def check_children(cls, count: int, constants: Mapping[str, Any]) -> None:
        """Raise an InputError, worded to follow the node's name, if it cannot have so many.

        Args:
            count: How many children the node has.
            constants: The ports' values, where they are known.
        """
        check_count(count, *cls.CHILDREN)

    @classmethod
    def review_ports(cls, given: Mapping[str, Any], layout: Layout | None) -> Iterable[Finding]:
        """Yield what is wrong with the ports taken together, as a `Node` does.

        Args:
            given: The ports' values by name; `UNKNOWN` where only the run will tell.
            layout: The cell's objects, places and robot; None leaves names and reach unchecked.
        """
        return ()

    def setup(self, **kwargs: Any) -> None:
        """Take the cell's clock.

        Args:
            **kwargs: What ``py_trees.trees.setup`` passes on. Only ``cell`` is used.
        """
        if kwargs.get("cell") is not None:
            self._clock = kwargs["cell"].clock

    def now(self) -> float:
        """The cell's time, in seconds."""
        if self._clock is None:
            raise TreeError("it has no clock; call py_trees.trees.setup(root, cell=cell) first")
        return self._clock.now()

    def has_passed(self, start: float, port: str) -> bool:
        """Whether the duration that a port gives has elapsed.

        Args:
            start: When it began, in seconds on the cell's clock.
            port: The name of a port in milliseconds.
        """
        msec = self.read(port)
        if port not in (self.reviewed_ports or ()):
            for finding in self.INPUT_PORTS[port].review(port, msec, None):
                self._warnings.add(self.name, finding)
        return bool(self.now() - start >= msec / 1000 - 1e-9)

    def key_of(self, port: str) -> str:
        """The name of the entry that a port refers to, without braces.

        Args:
            port: The name of a port that was given.
        """
        return key_in(self.given[port], port) or self.given[port]

    def read(self, port: str) -> Any:
        """The present value of an input port, converted to its type.

        Args:
            port: The port's name.

        Raises:
            TreeError: Its entry is unset, or holds a value that the port cannot take.
        """
        declared = self.INPUT_PORTS[port]
        value = self.given.get(port, declared.default_value)
        if key := key_in(value, port):
            value = self.scope.get(key)
            if value is None:
                raise TreeError(f"its port {port} reads {{{key}}}, which is unset")
        elif callable(value):
            value = value()
        else:
            return value
        try:
            converted = declared.convert(value)
        except InputError as error:
            raise TreeError(f"port {port}: {error}") from None
        if key and isinstance(value, Iterator):  # it may be used up now, and will be read again
            Blackboard.storage[self.scope.key(key)] = converted
        return converted


class Parent(Builtin):
    """A node with children. A subclass writes `run`, and resets itself in `initialise`.

    Attributes:
        skipped: Its last tick ended as SKIPPED.
        wake_requested: A node below has paused, and could resume at once.
    """

    skipped = False
    wake_requested = False
    current_child: Behaviour | None = None

    def run(self) -> Ticks:
        """Tick the children that are due, and say how this node stands."""
        raise NotImplementedError

    def halt(self) -> None:
        """Called when it is stopped while it runs."""
        halt(self.children)

    def update(self) -> Status:
        """Not used: see `run`."""
        return self.status

    def tick(self) -> Iterator[Behaviour]:
        """Tick as py_trees does, yielding each node that was ticked."""
        if self.status != Status.RUNNING:
            reset(self.children)
            self.feedback_message, self.current_child = "", None
            self.initialise()
        self.status = Status.RUNNING
        outcome = yield from self.run()
        self.skipped = outcome is Outcome.SKIPPED
        if outcome is not Outcome.RUNNING:
            self.stop(Status.SUCCESS if self.skipped else Status(outcome.value))
        yield self

    def stop(self, new_status: Status = Status.INVALID) -> None:
        """End or halt. Children that have ended keep their status, for viewers and reports.

        Args:
            new_status: SUCCESS or FAILURE when it has ended; INVALID to halt and reset it.
        """
        interrupted = new_status == Status.INVALID and self.status == Status.RUNNING
        self.status = new_status
        if interrupted:
            self.halt()
        (reset if new_status == Status.INVALID else halt)(self.children)
        self.terminate(new_status)

    def tip(self) -> Behaviour | None:
        """The deepest node that was ticked last."""
        if self.status == Status.INVALID:
            return None
        return (self.current_child and self.current_child.tip()) or self

    def tick_child(self, index: int = 0) -> Ticks:
        """Tick one child, yielding each node that is ticked, and return the child's outcome.

        Args:
            index: Which child; -1 is the last.
        """
        child = self.current_child = self.children[index]
        yield from child.tick()
        if child.status == Status.INVALID:
            raise TreeError(f"{child.name} gave no status; expected SUCCESS, FAILURE or RUNNING")
        skipped = isinstance(child, Parent) and child.skipped
        return Outcome.SKIPPED if skipped else Outcome(child.status.value)

    def pause(self) -> Outcome:
        """Return RUNNING to let reactive parents tick; a loaded tree then resumes at once."""
        for node in ancestors(self):
            if isinstance(node, Parent):
                node.wake_requested = True
        return Outcome.RUNNING

    def fail(self, reason: str) -> Outcome:
        """Return FAILURE, for a reason of this node's own.

        Args:
            reason: Becomes the feedback message, which `why_failed` reports.
        """
        self.feedback_message = reason
        return Outcome.FAILURE


class Control(Parent, py_trees.composites.Composite):
    """A node with several children."""

    CHILDREN = (1, MANY)


class Decorator(Parent, py_trees.decorators.Decorator):
    """A node with one child.

    Args:
        *children: Exactly one behaviour, which must not have a parent yet.
        name: The node's name; by default that of its class.
        **ports: Each port's value: a constant, ``"{key}"``, or a function that gives the value.
    """

    CHILDREN = (1, 1)
    OUTCOMES: ClassVar[dict[Outcome, Outcome]] = {}

    def __init__(self, /, *children: Behaviour, name: str | None = None, **ports: Any) -> None:
        Builtin.__init__(self, *children, name=name, **ports)
        self.decorated = self.children[0]

    def run(self) -> Ticks:
        """Tick the child, and return its outcome, or what `OUTCOMES` has in place of that."""
        outcome = yield from self.tick_child()
        return self.OUTCOMES.get(outcome, outcome)


def ancestors(node: Behaviour) -> Iterator[Behaviour]:
    """A node's parent, that one's parent, and so on up to the root.

    Args:
        node: Any behaviour. It is not among the results.
    """
    while node.parent is not None:
        yield (node := node.parent)


def halt(nodes: Iterable[Behaviour]) -> None:
    """Stop the nodes that are running.

    Args:
        nodes: Any behaviours. Those that have ended keep their status.
    """
    reset(node for node in nodes if node.status == Status.RUNNING)


def reset(nodes: Iterable[Behaviour]) -> None:
    """Stop the nodes, and set their status to INVALID.

    Args:
        nodes: Any behaviours, running or ended.
    """
    for node in nodes:
        if node.status != Status.INVALID:
            node.stop(Status.INVALID)
