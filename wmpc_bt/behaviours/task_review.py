"""Warnings on a node's task in a cell, from the ports that many nodes share."""

import math
from collections.abc import Iterator, Mapping
from typing import Any, TypeGuard

import numpy as np

from wmpc_base.pose import Pose
from wmpc_bt.behaviours.findings import Finding, known, warning
from wmpc_bt.behaviours.port import OBJECT, TARGET
from wmpc_bt.behaviours.targets import reach_of
from wmpc_bt.cell.cell import Layout
from wmpc_bt.cell.spot import Spot
from wmpc_bt.grasping.destination import Destination
from wmpc_bt.grasping.errors import Infeasible, Refusal
from wmpc_bt.grasping.footing import check_target, surface_under
from wmpc_bt.grasping.grippers import gripper_of
from wmpc_bt.grasping.orienting import rotations
from wmpc_bt.grasping.relations import RELATIONS, relation_to
from wmpc_bt.grasping.support import SLACK
from wmpc_bt.world.distance import signed_distance
from wmpc_bt.world.shape import Symmetry
from wmpc_bt.world.shapes import Plane, Shape

_BRIEFEST = 0.2  # s; no motion that starts from rest is over sooner


def review_task(
    node: str, cls: Any, given: Mapping[str, Any], layout: Layout | None
) -> Iterator[Finding]:
    """Warnings only: in its turn the node refuses such a task itself, with what it then sees.

    Args:
        node: The node's name.
        cls: The node or its class, for `INPUT_PORTS` and `MOVES_ARM`.
        given: The value of each port that was given; UNKNOWN where only the run will show it.
        layout: None if the cell is not known.
    """
    ports, moves_arm = cls.INPUT_PORTS, cls.MOVES_ARM
    values = {name: given.get(name, port.default_value) for name, port in ports.items()}
    times = {
        name: values[name]
        for name, port in ports.items()
        if getattr(port, "unit", "") == "seconds" and isinstance(values[name], int | float)
    }
    if "timeout" in times:
        yield from _review_timeout(times["timeout"], times.get("settle", 0), moves_arm)
    if layout is None:
        return
    if ports.get("target") is TARGET and known(values["target"]):
        yield from _review_target(values, moves_arm, layout)
    if not moves_arm:
        return
    for name, port in ports.items():  # as in MoveTo("park"), which goes home
        left_out = "pose" in getattr(port, "names", ()) and name not in given and values[name]
        if left_out and node != values[name] and node in layout.names("pose"):
            text = f"the node is only called {node!r}, and goes to {values[name]}"
            yield warning(name, f'{text}; write {name}="{node}" to go there')
    if ports.get("object") is OBJECT and known(values["object"]):
        yield from _review_object(values["object"], layout)


def _review_timeout(timeout: float, settle: float, moves_arm: bool) -> Iterator[Finding]:
    if moves_arm and timeout < _BRIEFEST:
        zero = "; 0 does not mean for ever" * (timeout == 0)
        yield warning("timeout", f"{timeout:g} seconds is too short for a motion{zero}")
    elif 0 < timeout < settle < 100:  # above 100 s, the port itself warns of the unit
        text = f"{settle:g} seconds is longer than the timeout of {timeout:g}, so it may give up"
        yield warning("settle", text)


def _review_object(name: str, layout: Layout) -> Iterator[Finding]:
    shape = layout.objects.get(name)
    if name in layout.fixed:
        yield warning("object", f"{name} cannot be picked: the scene lists it as an obstacle")
    elif (
        name not in layout.grasps
        and _has_size(shape)
        and (text := gripper_of(layout.robot).never_takes(shape))
    ):
        yield warning("object", f"{name} cannot be picked: {text}")


def _review_target(values: Mapping[str, Any], places: bool, layout: Layout) -> Iterator[Finding]:
    """Warnings on the port `target`. `places` is whether the node takes the object there."""
    name, relation, carried = values["target"], values.get("relation"), values.get("object")
    fixed = {shape.name: shape for shape in layout.obstacles}
    target = layout.places.get(name) or fixed.get(name) or layout.objects.get(name)
    if target is None or not known(relation) or relation not in RELATIONS:
        return
    relation = relation_to(target, relation)
    shape = layout.objects.get(carried) if isinstance(carried, str) and carried != name else None
    try:
        check_target(target, relation)
    except Refusal as error:
        yield warning("relation", str(error))
        return
    if values.get("tolerance") and (relation == "beside" or isinstance(target, Plane)):
        yield warning(
            "tolerance", f"it has no effect {relation} {name}, where any position will do"
        )
    if not places:
        return
    if isinstance(target, Spot):
        if text := _against_place(target, relation, carried, layout):
            yield warning("target", text)
    elif relation == "on" and target.symmetry is Symmetry.SPHERICAL:
        yield warning("target", f"{name} is round, so nothing stays on it; expected beside")
    elif relation == "in" and _has_size(shape):
        try:
            rotations(shape, Pose(), Destination(target, relation))
        except Infeasible as error:
            yield warning("target", f"{carried} cannot go in {name}: {error}")


def _against_place(spot: Spot, relation: str, carried: Any, layout: Layout) -> str:
    """Why nothing could be set down at a place, wherever the tracked bodies are; else ""."""
    reach, point = reach_of(layout.robot), np.array(spot.position)
    if (distance := math.hypot(*point)) > reach:
        return f"{spot.name} is {distance:.2f} m from the base, and the arm reaches {reach:.2f} m"
    if relation != "at":
        return ""
    for shape in layout.obstacles:
        if (depth := -signed_distance(shape, point)[0][0]) > SLACK:
            return f"{spot.name} is {depth:.3f} m inside {shape.name}; expected it on a surface"
    others = [shape for name, shape in layout.objects.items() if name != carried]
    if layout.fixed - layout.people or not all(map(_has_size, others)):
        return ""  # a tracked obstacle may hold something up at any height
    drop, under = surface_under(point, layout.obstacles)
    highest_pile = sum(2 * shape.half_size().max() for shape in others)
    if under is None:
        return f"nothing is under {spot.name}" * (not others)
    if drop <= highest_pile + SLACK:
        return ""
    return f"nothing is under {spot.name}, which is {drop:.3f} m above {under.name}"


def _has_size(shape: Shape | None) -> TypeGuard[Shape]:
    return shape is not None and not isinstance(shape, Plane)
