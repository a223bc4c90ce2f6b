"""Each node's ports and scripts, with the values that reach them through keys."""

import re
from collections.abc import Iterator, Mapping
from typing import Any

from wmpc_base.errors import InputError
from wmpc_bt.authoring import nodes, script
from wmpc_bt.authoring.catalog import Parameter, inputs_of, outputs_of
from wmpc_bt.authoring.checks.entries import Entries, Writer
from wmpc_bt.authoring.checks.motions import SEQUENCES, WRAPPERS
from wmpc_bt.authoring.checks.ports import fault_in
from wmpc_bt.authoring.checks.script_uses import script_uses
from wmpc_bt.authoring.checks.uses import CONDITIONS, Step
from wmpc_bt.authoring.errors import Mistake, TreeError, TreeWarning, brief
from wmpc_bt.authoring.nodes import Script
from wmpc_bt.authoring.nodes.base import Builtin, ScriptPort
from wmpc_bt.authoring.nodes.loops import Loop, Repeating
from wmpc_bt.authoring.scope import key_in
from wmpc_bt.authoring.script_parser import Assignment, Choice, Expression, parse
from wmpc_bt.authoring.spec import Spec
from wmpc_bt.behaviours import Node, ScanObjects, ScanObstacles, SetWaypoint
from wmpc_bt.behaviours.findings import UNKNOWN, Finding, Severity, gravest
from wmpc_bt.behaviours.task_review import review_task
from wmpc_bt.cell.cell import Layout

# A child of these nodes is sure to run in its turn, and its failure fails the tree.
_UNCONDITIONAL = (*SEQUENCES, *WRAPPERS, Loop, nodes.RunOnce, nodes.KeepRunningUntilFailure)
_ITERATION_PORTS = {"num_cycles", "num_attempts", "queue"}
_Value = tuple[Any, Writer | None]
_UNKNOWN: _Value = (UNKNOWN, None)


def check_reviews(entries: Entries, layout: Layout | None, shared: bool) -> Iterator[Mistake]:
    """Yield what each node's `review_ports` finds in the values that will reach it.

    Args:
        entries: What is known of the tree's blackboard before it runs.
        layout: The cell's objects, places and robot; None leaves names and reach unchecked.
        shared: Others use the tree's blackboard too, and may write any key.
    """
    review = _Review(entries, layout, shared)
    stack = [(entries.steps[0], True)]
    while stack:
        step, certain = stack.pop()
        yield from review_scripts(step, entries, certain and not shared)
        certain = certain and not step.is_guarded()
        if step.spec.is_a(Node, Builtin) and not step.spec.is_a(nodes.SubTree):
            yield from review.of(step, certain)
        certain = certain and step.spec.is_a(*_UNCONDITIONAL) and not review.may_not_iterate(step)
        stack += [(child, certain) for child in step.children]


class _Review:
    def __init__(self, entries: Entries, layout: Layout | None, shared: bool) -> None:
        self.entries, self.layout = entries, layout
        scans = [step for step in entries.steps if step.spec.is_a(ScanObjects, ScanObstacles)]
        self.scanned = "|".join(p for scan in scans for p in self._prefixes(scan))
        self.foreign = shared or any(_is_foreign(step.spec) for step in entries.steps)
        self.seen: set[tuple[Any, ...]] = set()

    def of(self, step: Step, certain: bool) -> Iterator[Mistake]:
        spec = step.spec
        raw = {name: self._given(step, name) for name in spec.ports}
        identity = (spec, certain, *(id(v) for values in raw.values() for v, _ in values))
        if identity in self.seen:  # a subtree that is called again with the same values
            return
        self.seen.add(identity)
        options = {name: self._converted(spec, name, values) for name, values in raw.items()}
        if not all(options.values()):  # a mistake that is reported already
            return
        single = {n: _UNKNOWN if values[1:] else values[0] for n, values in options.items()}
        several = [{**single, n: v} for n, values in options.items() if values[1:] for v in values]
        for ports in [single, *several]:
            given = {name: value for name, (value, _) in ports.items()}
            unsure = [n for n, (_, w) in ports.items() if not self._arrives(step, n, w, certain)]
            sure = findings = [*self._findings(spec, given)]
            if unsure and findings:
                sure = [*self._findings(spec, given | dict.fromkeys(unsure, UNKNOWN))]
            for finding in gravest(findings):
                writer = ports.get(finding.port, _UNKNOWN)[1]
                if finding not in sure:
                    finding = finding._replace(severity=Severity.WARNING)
                yield from self._report(spec, finding, writer, certain)
        edited = {name for name, port in inputs_of(spec.cls).items() if port.edits}
        known = {name for name, values in raw.items() if values[0][0] is not UNKNOWN} - edited
        spec.reviewed = known if spec.reviewed is None else spec.reviewed & known
        if isinstance(spec.node, Node | Builtin):
            spec.node.reviewed_ports = spec.reviewed

    def may_not_iterate(self, step: Step) -> bool:
        """Whether it is a loop that may be given a count of 0, or an empty queue."""
        names = step.spec.ports.keys() & _ITERATION_PORTS if step.spec.is_a(Repeating) else ()
        options = (self._converted(step.spec, name, self._given(step, name)) for name in names)
        return any(not value for values in options for value, _ in values)

    def _arrives(self, step: Step, port: str, writer: Writer | None, certain: bool) -> bool:
        """Whether a writer's value is sure to reach the node unchanged."""
        if writer is None:
            return True
        key = step.scope.key(key_in(step.spec.ports[port], port) or "")
        filtered = not certain and key in self.entries.tested
        edited = inputs_of(step.spec.cls)[port].edits
        return not (filtered or edited) and self.entries.is_latest(writer, key, step)

    def _given(self, step: Step, name: str) -> list[_Value]:
        value, port = step.spec.ports[name], inputs_of(step.spec.cls).get(name)
        if port is None or callable(value):
            return [_UNKNOWN]
        if key := key_in(value, name):
            return [*self.entries.values(step.scope.key(key), port.edits)] or [_UNKNOWN]
        return [(value, None)]

    def _converted(self, spec: Spec, name: str, values: list[_Value]) -> list[_Value]:
        cls: Any = spec.cls
        if values[0][0] is UNKNOWN:
            return values if name in inputs_of(cls) or name in outputs_of(cls) else []
        port = inputs_of(cls)[name]
        return [(port.convert(v), w) for v, w in values if not fault_in(v, port, self.layout)]

    def _findings(self, spec: Spec, given: Mapping[str, Any]) -> Iterator[Finding]:
        cls: Any = spec.cls
        inputs = inputs_of(cls)
        needed = {n for n, port in inputs.items() if port.required and type(port) is not Parameter}
        if needed <= given.keys():
            yield from cls.review_ports(given, self.layout)
            if issubclass(cls, Node):
                yield from review_task(spec.name, cls, given, self.layout)
        for name, value in given.items():
            if value is not UNKNOWN:
                yield from inputs[name].review(name, value, self.layout)

    def _report(
        self, spec: Spec, finding: Finding, writer: Writer | None, certain: bool
    ) -> Iterator[Mistake]:
        severity, port, text, missing = finding
        if missing and self.scanned and re.fullmatch(rf"({self.scanned})_\d+(\.floor)?", missing):
            return
        if writer is not None:
            where = f" at {writer.source.seen_from(spec.source)}" * bool(writer.source.line)
            text += f" (from {writer.who}{where})"
        # A waypoint that is put on a list may be moved or taken off again before the arm goes.
        handled = severity is Severity.FAILURE and (not certain or spec.is_a(SetWaypoint))
        if severity is Severity.WARNING or handled or (missing and self.foreign):
            yield TreeWarning(spec.source, f"{spec.kind}, port {port}: {text}")
        else:
            yield spec.mistake(f"has a bad port {port}: {text}")

    def _prefixes(self, scan: Step) -> list[str]:
        """Patterns for how the names begin that a scan gives."""
        if "prefix" not in scan.spec.ports:
            return [inputs_of(scan.spec.cls)["prefix"].default_value]
        return [".*" if v is UNKNOWN else re.escape(str(v)) for v, _ in self._given(scan, "prefix")]


def _is_foreign(spec: Spec) -> bool:
    """Whether it is a user's own node, which may add objects or obstacles."""
    package = spec.cls.__module__.partition(".")[0] if spec.cls else "wmpc_bt"
    return package not in ("wmpc_bt", "py_trees")


def review_scripts(step: Step, entries: Entries, certain: bool) -> Iterator[Mistake]:
    """Yield the mistakes and warnings in one node's scripts.

    Args:
        step: The node, with its scope.
        entries: What is known of the tree's blackboard before it runs.
        certain: The node is sure to be reached, so that a script which cannot run is a mistake.
    """
    spec = step.spec
    ports = inputs_of(spec.cls) if spec.cls else {}
    codes = {n: code for n, code in spec.ports.items() if isinstance(ports.get(n), ScriptPort)}
    for name, code in (codes | spec.scripts).items():
        try:
            statements, uses = parse(code), script_uses(code)
        except (InputError, TypeError):  # reported with its node, or the script is itself an entry
            continue
        is_condition = name in CONDITIONS or (name in codes and not spec.is_a(Script))
        if warning := _script_warning(statements, is_condition):
            yield TreeWarning(
                spec.source, f"{spec.kind}, {name}: the script {brief(code)} {warning}"
            )
        values = entries.constants(step.scope, {use.name for use in uses if use.verb == "reads"})
        try:
            if values or (values is not None and is_condition):
                (script.holds if is_condition else script.run)(code, values)
        except TreeError as error:
            always = name in codes or name == "_post"
            sure = certain and (name in CONDITIONS or (always and not step.is_guarded()))
            text = f"{spec.kind} has a bad {name}: {error}"
            yield (Mistake if sure else TreeWarning)(spec.source, text)


def _script_warning(statements: tuple[Expression, ...], is_condition: bool) -> str:
    last = statements[-1]
    if is_condition and isinstance(last, Assignment) and last.sign == "=":
        return f"is a condition, but assigns to {last.key!r}; write == to compare"
    discarded = statements[:-1] if is_condition else statements
    if all(isinstance(statement, Assignment | Choice) for statement in discarded):
        return ""
    advice = "assign with :=, or test with ScriptCondition"
    if is_condition:
        advice = "join conditions with &&"
    return f"works out a value that nothing uses; {advice}"
