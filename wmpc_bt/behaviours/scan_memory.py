"""What is believed of things that nothing tracks, from one scan to the next."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from wmpc_base.pose import Array
from wmpc_bt.cell.cell import Cell
from wmpc_bt.grasping.footing import surface_under
from wmpc_bt.grasping.solids import bottom
from wmpc_bt.world.distance import signed_distance
from wmpc_bt.world.shapes import Shape
from wmpc_perception.cloud import Thing

_ON = 0.006  # m from a shape, within which a point belongs to it
_EXPLAINED = 0.9  # of a cluster's points
_LEAST_POINTS = 20  # of a new thing beside known ones
_INSET = 0.005  # m inside a shape's outline, from where the ground under it should be hidden
_SEEN_THROUGH = 3  # points of that ground
_ALIKE = 0.008  # m by which the sides of two shapes may differ, if they are of one thing


def let_fall(cell: Cell, name: str) -> None:
    """Take an object that nothing tracks, and that was let go, to lie on what is straight below.

    Args:
        cell: The cell.
        name: The object's.
    """
    workspace = cell.workspace
    if name in cell.objects or (track := workspace.track(name)) is None:
        return
    foot = np.array([*track.pose.position[:2], bottom(workspace.shape(name).at(track.pose))])
    drop, under = surface_under(foot, [s for s in workspace.refresh().obstacles if s.name != name])
    if under and drop > 0:
        workspace.move_object(name, track.pose.shifted((0, 0, -drop)))


def is_seen_through(shape: Shape, cloud: Array, ground: float | None = None) -> bool:
    """Whether a scan shows the ground where a shape would cover it.

    Args:
        shape: At its pose in the world frame.
        cloud: (n, 3). The scan's points, in metres in that frame.
        ground: The height (m) of its support, to go by its outline just above that. By default
            the outline at half its height counts, which suits a ball but errs for an overhang.
    """
    x, y, z = shape.pose.position
    z, ground = (z, bottom(shape)) if ground is None else (ground + 1.5 * _INSET, ground)
    near = np.hypot(cloud[:, 0] - x, cloud[:, 1] - y) < np.linalg.norm(shape.half_size())
    under = cloud[near & (cloud[:, 2] < ground + _INSET)]
    if not len(under):
        return False
    level = np.column_stack([under[:, :2], np.full(len(under), z)])
    inset = min(_INSET, float(shape.half_size().min()) / 2)
    return bool((signed_distance(shape, level)[0] < -inset).sum() >= _SEEN_THROUGH)


def reconcile(
    standing: Sequence[Shape], things: Sequence[Thing], enclose: Callable[[Array], Thing]
) -> tuple[list[Shape], list[Thing], list[Shape]]:
    """Sort a scan's clusters into what is known and what is new.

    A known thing that the scan does not show is hidden, and stays. One that shows only in part, or
    in one cluster with its neighbours, keeps its shape too.

    Args:
        standing: The known things that the scan does not see through, at their poses.
        things: The clusters.
        enclose: Makes a thing of some points (n, 3).

    Returns:
        The known things that stay as they are, the things to fit anew, and the known ones that
        those replace.
    """
    fresh, replaced = [], []
    for thing in things:
        own = {
            s.name: signed_distance(s, thing.points)[0] < _ON for s in standing if _near(s, thing)
        }
        own = {name: mask for name, mask in own.items() if mask.sum() >= _LEAST_POINTS / 2}
        rest = thing.points[~np.any([*own.values()], axis=0)] if own else thing.points
        if len(rest) <= (1 - _EXPLAINED) * len(thing.points):
            continue
        if len(own) <= 1:
            fresh.append(thing)
            replaced += [shape for shape in standing if shape.name in own]
        elif len(rest) >= _LEAST_POINTS:
            fresh.append(enclose(rest))
    return [shape for shape in standing if shape not in replaced], fresh, replaced


def named(
    fresh: Sequence[Shape], lost: Sequence[Shape], handled: Sequence[str], names: Iterator[str]
) -> list[Shape]:
    """New shapes with the names of the things that they are taken to be, or else with new ones.

    A lost thing is the shape that overlaps it; or else the nearest of its size; or else, if the
    arm has handled it, the nearest of any size, since it may have fallen over.

    Args:
        fresh: The shapes that the scan has fitted.
        lost: Known things that are no longer as they were, at their last poses.
        handled: The names of those that the arm has moved.
        names: Names that are free.
    """
    pairs = []
    for number, new in enumerate(fresh):
        for old in lost:
            overlaps = signed_distance(new, old.pose.position)[0][0] < _ON
            sides = 2 * np.abs(np.sort(new.half_size()) - np.sort(old.half_size()))
            ranks = (overlaps, sides.max() < _ALIKE, old.name in handled)
            if any(ranks):
                pairs.append((ranks.index(True), new.pose.distance_to(old.pose), number, old.name))
    given: dict[int, str] = {}
    for *_, number, name in sorted(pairs):
        if number not in given and name not in given.values():
            given[number] = name
    return [replace(new, name=given.get(n) or next(names)) for n, new in enumerate(fresh)]


def _near(shape: Shape, thing: Thing) -> bool:
    apart = np.linalg.norm(shape.half_size()) + np.linalg.norm(thing.size) / 2 + _ON
    return bool(shape.pose.distance_to(thing.pose) < apart)
