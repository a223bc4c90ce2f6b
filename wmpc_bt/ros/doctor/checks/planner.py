"""Whether the planner node runs, and with the settings that were checked."""

from collections.abc import Iterator
from dataclasses import fields
from pathlib import Path

from wmpc_base.files.field import Field
from wmpc_bt.ros.doctor.facts import Facts
from wmpc_bt.ros.doctor.findings import Finding, error, listing, ok, unchecked, warning
from wmpc_bt.ros.doctor.settings import Settings
from wmpc_bt.ros.parameter_values import checked
from wmpc_bt.ros.parameters import ACTION, CellParameters, PlannerParameters

_NO_BEARING = ("seed", "planner", "speed")  # on what is checked; the speed changes while it runs
_SAME_CURE = "give this command what the launch command was given, or start the node again"


def check(settings: Settings, facts: Facts) -> Iterator[Finding]:
    """Judge the planner node. It need not run yet."""
    node = settings.resolve(settings.motion.planner_node)
    if not (servers := facts.graph.actions.get(f"{node}/{ACTION}")):
        others = [name for name in facts.graph.actions if name.endswith(f"/{ACTION}")]
        cure = (
            f"give --namespace; there is {listing(others)}" if others else "launch it, for --move"
        )
        yield unchecked("planner.node", f"{node}, which does not run or is still starting", cure)
        return
    if len(servers) > 1:
        text = f"{len(servers)} nodes called {node} run, and each would carry out every goal"
        yield error("planner.node", text, "stop all but one", len(servers))
    if (values := facts.parameters.get(node)) is None:
        yield unchecked("planner.settings", f"the settings of {node}, which does not give them")
        return
    found = []
    for group, ours, say in (
        (CellParameters, settings.cell, error),
        (PlannerParameters, settings.planner, warning),
    ):
        keys = {name: key for name, key in group.by_name().items() if name in values}
        theirs = group(
            **{k.name: checked(Field(values[n], Path(node)), k) for n, k in keys.items()}
        )
        for name in (key.name for key in fields(group) if key.name not in _NO_BEARING):
            a, b = getattr(theirs, name), getattr(ours, name)
            # The node may have been started in another folder.
            if Path(a).stem != Path(b).stem if name == "scene" else a != b:
                text = f"{node} runs with {name} {a!r}, and {b!r} was checked"
                found.append(say("planner.settings", text, _SAME_CURE))
    yield from found or [ok("planner.settings", f"{node} runs with these settings")]
