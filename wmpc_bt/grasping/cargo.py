"""Whether what lies on an object or in it can go along, and how gently it has to be carried."""

import math
from collections.abc import Sequence

import numpy as np

from wmpc_bt.grasping.contact import stability_margin
from wmpc_bt.grasping.errors import Loaded
from wmpc_bt.grasping.solids import axes
from wmpc_bt.grasping.support import SupportGraph
from wmpc_bt.world.shape import Symmetry
from wmpc_bt.world.shapes import Cup, Shape

LEVEL = 0.05  # rad by which a cup, and anything with cargo, may tilt unless a tree says otherwise
_GRAVITY = 9.81  # m/s²
_FRICTION = 0.3  # is assumed under cargo, since the real one is not known
_SAFETY = 0.75  # the share that is used of what would make cargo slide or tip
_LEAST_SLOPE = 0.1  # half its base over the height of its centre; anything more slender topples


def cargo_of(graph: SupportGraph, name: str) -> tuple[list[Shape], float]:
    """What an object bears, at its poses, and the slope (rad) at which any would slide or tip.

    Args:
        graph: What rests on what.
        name: The object's.

    Raises:
        Loaded: Some of it would fall once the object is lifted.
    """
    names = graph.cargo(name) if name in graph.shapes else []
    slope = _FRICTION
    for piece in names:
        shape, supports = graph.shapes[piece], graph.supports(piece)
        if any(cup == name or cup in names for cup in graph.containers(piece)):
            continue
        own = [contact.points for other, contact in supports.items() if other in (name, *names)]
        if others := [other for other in supports if other not in (name, *names)]:
            raise Loaded(f"{piece} rests on it and on {others[0]}, so it would fall")
        if _rolls(shape):
            raise Loaded(f"{piece} rests on it, and would roll off")
        points = np.vstack(own)
        pile = [shape, *(graph.shapes[upper] for upper in graph.cargo(piece))]
        height = np.mean([one.pose.position[2] for one in pile]) - points[:, 2].min()
        slope = min(slope, stability_margin(shape, points) / max(height, 1e-3))
        if slope < _LEAST_SLOPE:
            degrees = math.degrees(max(slope, 0.0))
            raise Loaded(f"{piece} rests on it, and would topple at a tilt of {degrees:.1f}°")
    return [graph.shapes[piece] for piece in names], slope


def most_acceleration(slope: float, tilt: float) -> float:
    """The m/s² at which cargo stays on: g (0.75 slope - tilt), and no less than 0.04 g.

    Args:
        slope: As `cargo_of` gives it, in rad.
        tilt: The most by which its carrier is tilted, in rad.
    """
    return _GRAVITY * max(_SAFETY * slope - min(tilt, LEVEL), 0.04)


def default_tilt(load: Sequence[Shape]) -> float | None:
    """How far (rad) an object with its cargo may tilt if a tree does not say; None for any."""
    is_open = isinstance(load[0], Cup) and axes(load[0].pose)[2, 2] > 0.95
    return LEVEL if is_open or len(load) > 1 else None


def _rolls(shape: Shape) -> bool:
    lies = shape.symmetry is Symmetry.AXIAL and abs(axes(shape.pose)[2, 2]) < 0.7
    return lies or shape.symmetry is Symmetry.SPHERICAL
