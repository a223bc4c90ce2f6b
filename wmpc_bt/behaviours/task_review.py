"""What speaks against a node's task in a cell, told from the ports that many nodes share."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

from wmpc_bt.behaviours.findings import Finding, known, warning
from wmpc_bt.behaviours.port import OBJECT, TARGET
from wmpc_bt.behaviours.targets import reach_of
from wmpc_bt.cell.cell import Layout
from wmpc_bt.grasping.solids import half_size
from wmpc_bt.world.shapes import Box, Cup, Cylinder, Sphere

_BRIEFEST = 0.2  # s; no motion that starts from rest is over sooner


def review_task(
    node: str,
    ports: Mapping[str, Any],
    moves_arm: bool,
    given: Mapping[str, Any],
    layout: Layout | None,
) -> Iterator[Finding]:
    """Warnings only: in its turn the node refuses such a task itself, with what it then sees.

    Args:
        node: The node's name.
        ports: Its input ports.
        moves_arm: Whether it does.
        given: The value of each port that was given; UNKNOWN where only the run will show it.
        layout: None if the cell is not known.
    """
    values = {name: given.get(name, port.default_value) for name, port in ports.items()}
    times = {
        name: values[name]
        for name, port in ports.items()
        if getattr(port, "unit", "") == "seconds" and isinstance(values[name], int | float)
    }
    if "timeout" in times:
        yield from _review_timeout(times["timeout"], times.get("settle", 0), moves_arm)
    if layout is None or not moves_arm:
        return
    for name, port in ports.items():  # as in MoveTo("park"), which goes home
        left_out = "pose" in getattr(port, "names", ()) and name not in given and values[name]
        if left_out and node != values[name] and node in layout.names("pose"):
            text = f"the node is only called {node!r}, and goes to {values[name]}"
            yield warning(name, f'{text}; write {name}="{node}" to go there')
    if ports.get("object") is OBJECT and known(values["object"]):
        yield from _review_object(values["object"], layout)
    if ports.get("target") is TARGET and known(values["target"]):
        yield from _review_place(values["target"], layout)


def _review_timeout(timeout: float, settle: float, moves_arm: bool) -> Iterator[Finding]:
    if moves_arm and timeout < _BRIEFEST:
        zero = "; 0 does not mean for ever" * (timeout == 0)
        yield warning("timeout", f"{timeout:g} seconds is too short for a motion{zero}")
    elif 0 < timeout < settle < 100:  # of more, the port itself warns
        text = f"{settle:g} seconds is longer than the timeout of {timeout:g}, so it may give up"
        yield warning("settle", text)


def _review_object(name: str, layout: Layout) -> Iterator[Finding]:
    shape, widest = layout.objects.get(name), layout.robot.max_opening
    width = 2 * half_size(shape).min() if isinstance(shape, Box | Cup | Cylinder | Sphere) else 0
    if name in layout.fixed:
        yield warning("object", f"{name} cannot be picked: the scene lists it as an obstacle")
    elif width > widest:
        text = f"at {width:.3f} m it is too wide for fingers that open to {widest:g} m"
        yield warning("object", f"{name} cannot be picked: {text}")


def _review_place(name: str, layout: Layout) -> Iterator[Finding]:
    spot, reach = layout.places.get(name), reach_of(layout.robot)
    if spot is not None and (distance := math.hypot(*spot.position)) > reach:
        text = f"{name} is {distance:.2f} m from the base, and the arm reaches {reach:.2f} m"
        yield warning("target", text)
