"""Nodes that edit a list of waypoints on the blackboard, also while a `MoveThrough` runs on it."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

from py_trees.blackboard import Blackboard
from py_trees.common import Status

from wmpc_base.errors import one_of
from wmpc_bt.behaviours.findings import Finding, known, mistake
from wmpc_bt.behaviours.literals import NamedWaypoint, Waypoints, id_of
from wmpc_bt.behaviours.node import CannotProceed, Node
from wmpc_bt.behaviours.port import port
from wmpc_bt.cell.cell import Layout
from wmpc_bt.planning.waypoint import Waypoint

_LIST = port(Waypoints, "The list; made if it does not exist.", edits=True, names=("pose",))
_LABEL = port(str, "What the waypoint is called; those of a written list are 1, 2, ...")


class _Edit(Node):
    def read(self) -> dict[str, Waypoint | NamedWaypoint]:
        """The list, by label."""
        exists = Blackboard.storage.get(self.keys["waypoints"]) is not None
        points: dict[str, Waypoint | NamedWaypoint] = {}
        for point in self.get_input("waypoints") if exists else ():
            if (label := str(id_of(point))) in points:
                raise CannotProceed(f"two waypoints have the label {label}; expected an id each")
            points[label] = point
        return points

    def write(self, points: list[Waypoint | NamedWaypoint]) -> Status:
        Blackboard.set(self.keys["waypoints"], tuple(points))
        return Status.SUCCESS


class SetWaypoint(_Edit):
    """Move the waypoint with a label, or add it. One that the arm has passed stays passed."""

    INPUT_PORTS = {
        "waypoints": _LIST,
        "label": _LABEL,
        "to": port(Waypoints, "One waypoint, with its options.", names=("pose",)),
        "before": port(str, "Put it before this label; else a new one goes last.", optional=True),
    }

    @classmethod
    def review_ports(cls, given: Mapping[str, Any], layout: Layout | None) -> Iterator[Finding]:
        if known(given.get("to")) and len(given["to"]) != 1:
            yield mistake("to", f"it has {len(given['to'])} waypoints; expected one")
        if known(given.get("before")) and given["before"] == given.get("label"):
            yield mistake("before", f"{given['before']!r} is its own label; expected another")

    def update(self) -> Status:
        points, label, before = self.read(), self.get_input("label"), self.get_input("before")
        given = self.get_input("to")
        self.heed_findings(self.review_ports({"to": given}, None))
        id, point = id_of(points[label]) if label in points else label, given[0]
        if isinstance(point, Waypoint):
            points[label] = replace(point, id=id)
        else:
            points[label] = NamedWaypoint(point.name, {**point.options, "id": id})
        labels = list(points)
        if before is not None:
            labels.remove(label)
            if before not in labels:
                return self.fail(f"no waypoint is {before!r}; expected {one_of(before, labels)}")
            labels.insert(labels.index(before), label)
        return self.write([points[label] for label in labels])


class RemoveWaypoint(_Edit):
    """Take the waypoint with a label off the list, if it is there."""

    INPUT_PORTS = {"waypoints": _LIST, "label": _LABEL}

    def update(self) -> Status:
        label = self.get_input("label")
        return self.write([point for key, point in self.read().items() if key != label])


class ClearWaypoints(_Edit):
    """Empty a list of waypoints."""

    INPUT_PORTS = {"waypoints": _LIST}

    def update(self) -> Status:
        return self.write([])
