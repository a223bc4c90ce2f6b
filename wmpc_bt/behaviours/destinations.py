"""What a cell's layout says against a placement, before any pose has been seen."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from wmpc_bt.behaviours.findings import Finding, known, warning
from wmpc_bt.cell.cell import Layout
from wmpc_bt.cell.spot import Spot
from wmpc_bt.grasping.errors import Refusal
from wmpc_bt.grasping.footing import check_target, surface_under
from wmpc_bt.grasping.placements import check_fit
from wmpc_bt.grasping.relations import relation_to
from wmpc_bt.grasping.support import SLACK
from wmpc_bt.world.shapes import Cup, Shape


def review_destination(given: Mapping[str, Any], layout: Layout | None) -> Iterator[Finding]:
    """Warnings for the ports `object`, `target` and `relation` that a run would refuse."""
    name, where, relation = given.get("object"), given.get("target"), given.get("relation", "auto")
    if layout is None or not known(name, where, relation) or name == where:
        return
    targets: dict[Any, Shape | Spot] = {shape.name: shape for shape in layout.obstacles}
    targets |= {**layout.objects, **layout.places}
    if (target := targets.get(where)) is None:
        return
    relation = relation_to(target, relation)
    try:
        check_target(target, relation)
        if relation == "in" and isinstance(target, Cup) and name in layout.objects:
            check_fit(layout.objects[given["object"]], target)
    except Refusal as error:
        yield warning("target", f"{name} cannot be taken to {where}: {error}")
    # Any other object may turn out to stand under the place.
    if relation == "at" and isinstance(target, Spot) and layout.objects.keys() <= {name}:
        drop, under = surface_under(np.array(target.position), layout.obstacles)
        if under and drop > SLACK:
            above = f"{where} is {drop:.3f} m above {under.name}"
            yield warning("target", f"{above}; expected a place on something that the scene lists")
