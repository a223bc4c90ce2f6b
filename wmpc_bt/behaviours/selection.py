"""Which objects answer to a description, and which of them to take first."""

import math
from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np

from wmpc_base.errors import InputError, one_of
from wmpc_base.pose import Array
from wmpc_bt.behaviours.findings import Finding, known, mistake, warning
from wmpc_bt.behaviours.graspable import why_not_graspable
from wmpc_bt.behaviours.literals import Names, convert
from wmpc_bt.behaviours.port import Port, port
from wmpc_bt.behaviours.ranges import FARTHEST
from wmpc_bt.behaviours.sight import body_name, spot_of, support_graph, track_of, unseen
from wmpc_bt.cell.cell import Cell, Layout
from wmpc_bt.cell.spot import Spot
from wmpc_bt.grasping.attitudes import foot_of
from wmpc_bt.grasping.grippers import gripper_of
from wmpc_bt.grasping.relations import is_at
from wmpc_bt.grasping.solids import top
from wmpc_bt.grasping.work import Search
from wmpc_bt.world.shapes import Cup

_LAYER = 0.008  # m by which two tops may differ and count as equally high
_MOST_NAMED = 3  # objects in a reason
_BODIES = ("object", "obstacle")
_SOURCES = ("in", "on", "region")
_SUPPORTS, _PAIR = 0.08, 0.06  # the costs of an object's supports, and of a contact; for each shape


@dataclass(frozen=True, kw_only=True)
class _RegionPort(Port):
    """A port that takes two corners of a box."""

    def convert(self, value: Any) -> Any:
        parts = value.split(";") if isinstance(value, str) else np.ravel(value).tolist()
        numbers = tuple(convert(part, float) for part in parts) if len(parts) == 6 else ()
        ordered = numbers and all(a < b for a, b in zip(numbers[:3], numbers[3:], strict=True))
        if not ordered or max(map(abs, numbers)) > FARTHEST:
            raise InputError(
                f"{value!r:.80} is no box; expected xmin;ymin;zmin;xmax;ymax;zmax in metres, each "
                f"least under its greatest, and within {FARTHEST:g} of the base"
            )
        return numbers


def _names(description: str, *kinds: str) -> Port:
    return port(Names, description, optional=True, names=kinds)


CRITERIA = {
    "kind": _names("Only objects with one of these labels, from the scene's `kind`."),
    "among": _names("Only these objects.", "object"),
    "region": _RegionPort(
        tuple,
        False,
        "Only those whose centre is in the box xmin;ymin;zmin;xmax;ymax;zmax, in metres.",
    ),
    "in": _names("Only what is in one of these containers.", *_BODIES),
    "on": _names("Only what lies or is stacked on one of these.", *_BODIES, "place"),
    "not_in": _names("Nothing that is in one of these containers.", *_BODIES),
    "not_on": _names("Nothing that lies or is stacked on one of these.", *_BODIES, "place"),
    "near": port(str, "Nearest to what: `base`, `tool`, or an object, obstacle or place.", "base"),
    "order": port(
        str,
        "What comes first; among the highest, the nearest.",
        "nearest",
        choices=("nearest", "highest"),
    ),
}


def review_criteria(given: Mapping[str, Any], layout: Layout | None) -> Iterator[Finding]:
    """What is wrong with the values of `CRITERIA`, as `Node.review_ports` gives it."""
    if layout is None:
        return
    values = {name: value for name, value in given.items() if value and known(value)}
    for kind in values.get("kind", ()):
        if kind not in (kinds := set(layout.kinds.values())):
            expected = f"expected {one_of(kind, sorted(kinds))}" if kinds else "none has a kind"
            yield mistake("kind", f"no object in the scene is of the kind {kind!r}; {expected}")
    things = [
        "base",
        "tool",
        *(name for kind in (*_BODIES, "place") for name in layout.names(kind)),
    ]
    if (near := values.get("near", "base")) not in things:
        yield mistake("near", f"there is no {near!r}; expected {one_of(near, things)}")
    shapes = {**layout.objects, **{shape.name: shape for shape in layout.obstacles}}
    for key in ("in", "not_in"):
        for name in values.get(key, ()):
            if name in shapes and not isinstance(shapes[name], Cup):
                yield mistake(
                    key, f"{name} is not hollow; expected a cup, or the port {key[:-2]}on"
                )
    for name in values.get("among", ()):
        if name in layout.fixed:
            yield warning("among", f"{name} is never chosen: the scene lists it as an obstacle")


@dataclass
class Selection:
    """What a search has found.

    Attributes:
        chosen: The objects that can be taken, the best first.
        left: By name, why each other object that answers, or may, cannot be taken now.
    """

    chosen: list[str] = field(default_factory=list)
    left: dict[str, str] = field(default_factory=dict)

    def why_none(self, what: str) -> str:
        """The reason why nothing was chosen, given the words for what was wanted."""
        if not self.left:
            return f"there is no {what}"
        reasons = [*dict.fromkeys(self.left.values())]
        more = f"; and {len(reasons) - _MOST_NAMED} more" * (len(reasons) > _MOST_NAMED)
        return f"no {what} can be taken: {'; '.join(reasons[:_MOST_NAMED])}{more}"


class Selector:
    """The objects of a cell that meet some criteria, as things stand when it is made.

    Args:
        cell: The cell.
        read: Gives the value of each port of `CRITERIA`.
        targets: Where the objects are being put, each with the relation. These are not chosen, and
            nor is what has arrived there.

    Attributes:
        has_source: The criteria say where to take from, or leave out the target, so what is taken
            no longer meets them.
    """

    def __init__(
        self, cell: Cell, read: Callable[[str], Any], targets: Mapping[str, str] | None = None
    ) -> None:
        self._cell, self._given = cell, {name: read(name) for name in CRITERIA}
        given, targets = self._given, targets or {}
        excluded = {*(given["not_in"] or ()), *(given["not_on"] or ())}
        self.has_source = any(given[name] for name in _SOURCES) or bool(excluded & {*targets})
        self._named = [n for key in ("in", "on", "not_in", "not_on") for n in given[key] or ()]
        self._holders = {*self._named, *targets}
        ends = [name for name, relation in targets.items() if relation != "beside"]
        # A source may lie on its target, as a region does on the table.
        self._ends = [n for n in ends if not self.has_source or n in cell.names("place")]
        self._is_explicit = bool(given["kind"]) or given["among"] is not None
        self._graph, self._loose = (
            support_graph(cell),
            {*cell.workspace.object_names()} - cell.fixed,
        )
        self._spots: dict[str, tuple[list[Spot], Array]] = {}
        self._cups = [name for name, s in self._graph.shapes.items() if isinstance(s, Cup)]

    def describe(self) -> str:
        """What is wanted, such as "box in bin"."""
        words = [" or ".join(self._given["kind"] or ["object"])]
        for key in ("among", "in", "on", "not_in", "not_on"):
            if names := self._given[key]:
                words.append(f"{key.replace('_', ' ')} {' or '.join(names)}")
        return " ".join(words) + " in the region" * bool(self._given["region"])

    def may_be(self, name: str) -> bool:
        """Whether an object meets the criteria that do not depend on where it is."""
        cell, kinds, among = self._cell, self._given["kind"], self._given["among"]
        if name in (*cell.fixed, *cell.people, *self._holders, self._given["near"]):
            return False
        return (not kinds or cell.kinds.get(name) in kinds) and (among is None or name in among)

    def search(
        self, graspable: bool, most: float = math.inf, skip: Collection[str] = ()
    ) -> Search[Selection]:
        """Find the objects. One that is hidden counts where it was last seen, and is not chosen.

        Args:
            graspable: Choose only those that the arm can grasp now.
            most: Stop once so many are chosen.
            skip: The names of objects to pass over.
        """
        workspace, shapes, found = self._cell.workspace, self._graph.shapes, Selection()
        for named in (*self._named, self._given["near"]):
            name = body_name(self._cell, self._cell.patterns.get(named, [named])[0])
            if name in self._cell.objects and workspace.track(name) is None:
                return Selection(left={name: unseen(name, None)})
        names = []
        for name in workspace.object_names():
            if name in skip or not self.may_be(name):
                continue
            if workspace.track(name) is None:
                found.left[name] = unseen(name, None)
            elif name in shapes and (yield from self._matches(name)):
                names.append(name)
        for name in self._ordered(names):
            why = unseen(name, workspace.track(name)) or (yield from self._why_loaded(name, names))
            if graspable and not why and (why := (yield from why_not_graspable(self._cell, name))):
                why = f"{name} cannot be grasped: {why}"
            if why:
                found.left[name] = why
                continue
            found.chosen.append(name)
            if len(found.chosen) >= most:
                break
        return found

    def _matches(self, name: str) -> Search[bool]:
        given, graph = self._given, self._graph
        if region := given["region"]:
            position = np.array(graph.shapes[name].pose.position)
            if not ((region[:3] <= position) & (position <= region[3:])).all():
                return False
        for key, test in (("in", self._is_in), ("on", self._is_on)):
            if given[key] and not (yield from test(name, given[key])):
                return False
            if given[f"not_{key}"] and (yield from test(name, given[f"not_{key}"])):
                return False
        for end in self._ends:
            test = self._is_in if end in self._cups else partial(self._is_on, stacked=False)
            if (yield from test(name, [end])):
                return False
        if name in self._cups and not (self._is_explicit or given["in"]):
            is_bin = gripper_of(self._cell.robot).never_takes(graph.shapes[name])
            return not (is_bin or (yield from self._load_of(name, graph.shapes)))
        return True

    def _is_in(self, name: str, containers: Collection[str]) -> Search[bool]:
        for cup in containers:
            yield 0.5
            if cup in self._graph.shapes and self._graph.is_in(name, cup):
                return True
        return False

    def _is_on(self, name: str, supports: Collection[str], stacked: bool = True) -> Search[bool]:
        """Directly or in a stack; but not by way of a cup, a target or another named support."""
        graph, stack = self._graph, [name]
        for upper in stack:
            yield 1.0 + _SUPPORTS * len(graph.shapes)
            lower = graph.supports(upper)
            for each in supports:
                if each in lower or (yield from self._is_at(upper, each)):
                    return True
            if stacked:
                stops = {*stack, *self._holders, *self._cups}
                stack += [other for other in lower if other in self._loose and other not in stops]
        return False

    def _is_at(self, name: str, place: str) -> Search[bool]:
        """Whether an object is at a place, or at any slot of a pattern."""
        cell, shape = self._cell, self._graph.shapes[name]
        if place not in self._spots:
            spots: list[Spot] = []
            for slot in cell.patterns.get(place, [place]):
                spots += filter(None, [spot_of(cell, slot)])
                yield _PAIR
            self._spots[place] = spots, np.array([spot.position for spot in spots]).reshape(-1, 3)
        spots, positions = self._spots[place]
        for index in np.linalg.norm(positions - foot_of(shape), axis=1).argsort()[:2]:
            yield 0.5
            if is_at(shape, spots[index], "auto"):
                return True
        return False

    def _load_of(self, name: str, uppers: Collection[str]) -> Search[str]:
        """The first of some objects that is in or on another; else empty."""
        graph = self._graph
        for upper in uppers:
            yield _PAIR
            if upper in self._loose and (graph.is_in(upper, name) or graph.is_on(upper, name)):
                yield _SUPPORTS * len(graph.shapes)
                return upper
        return ""

    def _why_loaded(self, name: str, matches: list[str]) -> Search[str]:
        """Only what was asked for by kind or by name may bear something, and no other match."""
        load = yield from self._load_of(name, matches if self._is_explicit else self._graph.shapes)
        return load and f"{name} bears {load}"

    def _ordered(self, names: list[str]) -> list[str]:
        shapes, origin = self._graph.shapes, self._origin()
        names = sorted(names, key=lambda name: math.dist(shapes[name].pose.position, origin))
        if self._given["order"] == "nearest":
            return names
        tops, layers = {name: top(shapes[name]) for name in names}, []
        while names:
            level = max(tops[name] for name in names) - _LAYER
            layers += [name for name in names if tops[name] >= level]
            names = [name for name in names if tops[name] < level]
        return layers

    def _origin(self) -> tuple[float, ...]:
        cell, near = self._cell, self._given["near"]
        if near == "tool":
            return (cell.workspace.tool_pose() or cell.robot.tool_pose(cell.robot.home)).position
        if near == "base":
            return (0.0, 0.0, 0.0)
        if spot := spot_of(cell, cell.patterns.get(near, [near])[0]):
            return spot.position
        if (track := track_of(cell, near)) is None:
            raise InputError(f"port near: {unseen(near, None)}")
        return track.pose.position
