"""The base class of our nodes."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any, ClassVar

from py_trees.behaviour import Behaviour
from py_trees.blackboard import Blackboard
from py_trees.common import Status
from py_trees.ports import CONST_PREFIX, BehaviourWithPorts, decode_const_value

from wmpc_base.errors import InputError, one_of
from wmpc_base.files.markup import brief
from wmpc_bt.behaviours.findings import UNKNOWN, Finding, Severity, WarningLog, known, warning
from wmpc_bt.behaviours.literals import convert
from wmpc_bt.behaviours.port import OBJECT, TARGET, Port
from wmpc_bt.behaviours.task_review import review_task
from wmpc_bt.cell.cell import Cell, Layout

_KEYWORDS = "expected the node's name there, and its ports as keyword arguments"


class CannotProceed(Exception):
    """Raised in a node's tick: the node fails, with this as its reason."""


class Refused(CannotProceed):
    """The task itself is at fault, so another attempt would fail in the same way."""


class Node(BehaviourWithPorts):
    """A py_trees behaviour that works on a `Cell`, and takes its ports as keyword arguments.

    A port is given a constant, ``"{key}"`` for a blackboard entry, or a function of no arguments
    that is called at each read. Text is converted to the port's type. The cell comes with
    ``setup(cell=cell)``. A subclass declares `INPUT_PORTS` and `OUTPUT_PORTS` and writes `update`.

    Attributes:
        MOVES_ARM: Two such nodes must not run at once.
        IS_CONDITION: It answers at once and changes nothing.
        constants: The ports that were given a value or a function.
        keys: The ports that were given a blackboard entry, with its absolute name.
        reviewed_ports: Those whose values the tree's check has seen, and warned about if need be;
            None if there was no check.
    """

    MOVES_ARM: ClassVar[bool] = False
    IS_CONDITION: ClassVar[bool] = False

    def __init_subclass__(cls, **kwargs: Any) -> None:
        if hasattr(cls, "INPUT_PORTS") and not hasattr(cls, "OUTPUT_PORTS"):
            cls.OUTPUT_PORTS = {}
        super().__init_subclass__(**kwargs)

    def __init__(
        self, name: str | None = None, behaviour_class_name: str | None = None, **ports: Any
    ) -> None:
        if not isinstance(name, str | None):
            raise InputError(f"{type(self).__name__} is given {brief(name)}; {_KEYWORDS}")
        super().__init__(name or type(self).__name__, behaviour_class_name=behaviour_class_name)
        self.constants: dict[str, Any] = {}
        self.keys: dict[str, str] = {}
        self.reviewed_ports: set[str] | None = None
        self._warnings = WarningLog()
        self._last_read: dict[str, tuple[Any, Any]] = {}  # each port's raw and converted value
        self._cell: Cell | None = None
        for port, value in ports.items():
            if value is not None:
                self._bind(port, value)

    @classmethod
    def review_ports(cls, given: Mapping[str, Any], layout: Layout | None) -> Iterable[Finding]:
        """What is wrong with the ports taken together, or for this cell, before the tree runs.

        Args:
            given: The value of each port that was given; UNKNOWN where only the run will show it.
            layout: None if the cell is not known.
        """
        ports, name = cls.INPUT_PORTS, given.get("object")
        relates = ports.get("object") is OBJECT and ports.get("target") is TARGET
        if relates and known(name) and name == given.get("target"):
            yield Finding(Severity.FAILURE, "target", f"{name} is the object too; expected another")

    @property
    def cell(self) -> Cell:
        """The cell that `setup` was given."""
        if self._cell is None:
            raise RuntimeError(f"{self.name} has no cell; call the tree's setup(cell=cell) first")
        return self._cell

    def setup(self, **kwargs: Any) -> None:
        """Take the cell from ``cell=``; other arguments are for other nodes.

        Raises:
            InputError: A port that is needed was not given, or names what the cell lacks.
        """
        self._cell = kwargs.get("cell", self._cell)
        cell = self.cell
        for port, declared in self.INPUT_PORTS.items():
            value = self.constants.get(port, declared.default_value)
            if value is None and declared.required and port not in self.keys:
                unbound = self.name != type(self).__name__ and not (self.constants or self.keys)
                hint = f" ({self.name!r} is only what this {type(self).__name__} is called)"
                text = f"{self.name} needs its port {port}: {declared.description}"
                raise InputError(text + hint * unbound)
            if value is not None and not callable(value) and isinstance(declared, Port):
                try:
                    declared.check_names(value, cell)
                except InputError as error:
                    raise InputError(f"{self.name}, port {port}: {error}") from None
        if self.reviewed_ports is None:
            self._review_constants()
        if self._blackboard_client is None and self.keys:
            super().setup_ports(self.keys)  # so that py_trees' viewers show who uses which key

    def setup_ports(
        self, port_remappings: dict | None = None, subtree_namespace: str = "/", logger: Any = None
    ) -> None:
        """Bind ports in py_trees' own way, as its XML parser does.

        Args:
            port_remappings: For each port, its blackboard key or an encoded constant.
            subtree_namespace: The blackboard namespace of relative keys.
            logger: Handed on to py_trees.
        """
        for port, key in (port_remappings or {}).items():
            if CONST_PREFIX in key:
                self._bind(port, decode_const_value(key))
            else:
                self._bind(port, f"{{{Blackboard.absolute_name(subtree_namespace, key)}}}")
        super().setup_ports(self.keys, subtree_namespace, logger)

    def get_input(self, port_name: str, default: Any = None) -> Any:
        """The value of an input port now; None for an optional one that was not given.

        Args:
            port_name: A key of `INPUT_PORTS`.
            default: Used in place of the port's own default.
        """
        declared = self.INPUT_PORTS[port_name]
        value = self.constants.get(port_name)
        if value is not None and not callable(value):
            return value
        key = self.keys.get(port_name)
        value = value() if value else Blackboard.storage.get(key or "")
        if value is None:
            value = declared.default_value if default is None else default
            if value is None and (key or declared.required):
                raise CannotProceed(
                    f"its port {port_name} reads {key or 'nothing'}, which is unset"
                )
            if (key or port_name in self.constants) and default is None and value is not None:
                why = f"{{{key.rpartition('/')[2]}}} is unset" if key else "its function gave None"
                text = f"{why}, so the default {value!r} is used"
                self.heed_findings([warning(port_name, text)])
            return value
        try:
            return self._accept(port_name, value)
        except InputError as error:
            raise CannotProceed(f"port {port_name}: {error}") from None

    def set_output(self, port_name: str, value: Any) -> None:
        """Write to the blackboard entry of a port, if it was given one.

        Args:
            port_name: A key of `OUTPUT_PORTS`, or an input port that edits its entry.
            value: It is converted to the port's type.
        """
        value = self._convert(port_name, value)
        if port_name in self.keys:
            Blackboard.set(self.keys[port_name], value)

    _set_output = set_output

    def fail(self, reason: str) -> Status:
        """FAILURE, with the reason as the feedback message: ``return self.fail("why")``.

        Args:
            reason: Why, for the user to read.
        """
        self.feedback_message = reason
        return Status.FAILURE

    def heed_findings(self, findings: Iterable[Finding]) -> None:
        """In a tick: fail for a finding, or log it once if it is a warning.

        Args:
            findings: Such as those of `review_ports`.
        """
        for finding in findings:
            if finding.severity is not Severity.WARNING:
                raise CannotProceed(f"port {finding.port}: {finding.text}")
            self._warnings.add(self.name, finding)

    def foresee(self) -> Node | Status:
        """What a tick would give now, without acting: RUNNING unless it surely ends at once."""
        return Status.RUNNING

    def tick(self) -> Iterator[Behaviour]:
        """Tick as py_trees does; bad data at a port is a failure with a reason."""
        if self.status != Status.RUNNING:
            self.feedback_message = ""
        try:
            yield from super().tick()
        except (CannotProceed, InputError) as error:
            self.stop(self.fail(str(error)))
            yield self

    def _accept(self, port: str, read: Any) -> Any:
        """Convert and check what an entry or a function has given for a port."""
        declared, key = self.INPUT_PORTS[port], self.keys.get(port)
        last, value = self._last_read.get(port, (None, None))
        if read is last and type(read) is type(value) is float:  # nothing can have changed
            return value
        if read is not last or not isinstance(read, Iterator):  # an iterator serves only once
            value = self._convert(port, read)
        if key and isinstance(read, Iterator):  # other nodes may read the entry too
            Blackboard.storage[key] = value
        if isinstance(declared, Port):
            declared.check_names(value, self.cell)
            is_new = read is not last and port not in (self.reviewed_ports or ())
            if is_new and (key or not self._is_part()):
                self.heed_findings(declared.review(port, value, None))
        self._last_read[port] = read, value
        return value

    def _is_part(self) -> bool:
        """Whether this is a step of a ready subtree, which has reviewed the ports already."""
        return self.has_parent_with_instance_type(Node)

    def _review_constants(self) -> None:
        given = dict.fromkeys([*self.keys, *self.constants], UNKNOWN)
        given |= {port: value for port, value in self.constants.items() if not callable(value)}
        layout = self.cell if isinstance(self.cell, Layout) else None  # a test's stub is no Layout
        findings = [*self.review_ports(given, layout)]
        if not self._is_part():
            findings += review_task(self.name, self, given, layout)
        for port, value in given.items():
            if value is not UNKNOWN and isinstance(declared := self.INPUT_PORTS[port], Port):
                findings += declared.review(port, value, None)
        try:
            # A node that is sure to fail says why in its turn; the tree around it is not known.
            self.heed_findings(
                finding for finding in findings if finding.severity is not Severity.FAILURE
            )
        except CannotProceed as error:
            raise InputError(f"{self.name}, {error}") from None

    def _bind(self, port: str, value: Any) -> None:
        ports = {**self.INPUT_PORTS, **self.OUTPUT_PORTS}
        if port not in ports:
            raise InputError(f"{self.name} has no port {port!r}; expected {one_of(port, ports)}")
        text = value.strip() if isinstance(value, str) else ""
        if len(text) > 2 and text[0] + text[-1] == "{}":
            self.keys[port] = Blackboard.absolute_name("/", text[1:-1].strip())
        elif port in self.OUTPUT_PORTS or getattr(ports[port], "edits", False):
            raise InputError(f"{self.name}, port {port}: {value!r} is no key; expected {{a_key}}")
        else:
            try:
                self.constants[port] = value if callable(value) else self._convert(port, value)
            except InputError as error:
                raise InputError(f"{self.name}, port {port}: {error}") from None

    def _convert(self, port: str, value: Any) -> Any:
        declared = self.INPUT_PORTS.get(port) or self.OUTPUT_PORTS[port]
        if isinstance(declared, Port):
            return declared.convert(value)
        return convert(value, declared.data_type)


class Condition(Node):
    """A node that answers at once and changes nothing. A subclass writes `objection`."""

    IS_CONDITION = True

    def objection(self) -> str:
        """Why the condition does not hold now; empty if it does."""
        raise NotImplementedError

    def foresee(self) -> Status:
        return Status.FAILURE if self.objection() else Status.SUCCESS

    def update(self) -> Status:
        self.feedback_message = self.objection()
        return Status.FAILURE if self.feedback_message else Status.SUCCESS


class Check(Condition, register=False):
    """A condition inside a ready subtree, made from a function.

    Args:
        name: The node's name.
        objection: Gives why the condition does not hold now; empty if it does.
    """

    INPUT_PORTS = {}

    def __init__(self, name: str, objection: Callable[[], str]) -> None:
        super().__init__(name)
        self._objection = objection

    def objection(self) -> str:
        return self._objection()
