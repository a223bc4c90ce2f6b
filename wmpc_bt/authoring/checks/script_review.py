"""Scripts that cannot be evaluated, or that do not do what they seem to."""

from collections.abc import Iterator

from wmpc_base.errors import InputError
from wmpc_bt.authoring import script
from wmpc_bt.authoring.catalog import inputs_of
from wmpc_bt.authoring.checks.entries import Entries
from wmpc_bt.authoring.checks.script_uses import script_uses
from wmpc_bt.authoring.checks.uses import CONDITIONS, Step
from wmpc_bt.authoring.errors import Mistake, TreeError, TreeWarning, brief
from wmpc_bt.authoring.nodes import Script
from wmpc_bt.authoring.nodes.base import ScriptPort
from wmpc_bt.authoring.script_parser import Assignment, Choice, Expression, parse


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
        if warning := _warning(statements, is_condition):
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


def _warning(statements: tuple[Expression, ...], is_condition: bool) -> str:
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
