"""Events on a tree, the gripper and the tracked bodies."""

from collections.abc import Callable, Iterator
from typing import Any

from py_trees.behaviour import Behaviour

from wmpc_base.pose import Pose
from wmpc_bt.authoring.caption import as_text, one_line
from wmpc_bt.behaviours.approach.machine import Approach, Phase
from wmpc_bt.behaviours.move import Move
from wmpc_bt.behaviours.routine import Routine
from wmpc_bt.cell.cell import Cell
from wmpc_bt.telemetry.event import Event, numbers_of

_MOST_TEXT = 500  # characters
_STILL = 1e-5  # m or rad


class TreeProbe:
    """Reads a tree that has been set up, and its cell, between ticks.

    Args:
        truth: Gives the bodies' true poses by name. Without it, poses are the tracker's.
    """

    def __init__(
        self, root: Behaviour | None, cell: Cell, truth: Callable[[], dict[str, Pose]] | None = None
    ) -> None:
        self._nodes = list(_walk(root, 0)) if root else []
        self._cell, self._truth = cell, truth
        self.forget()

    def forget(self) -> None:
        """Make the next sample tell everything, for a watcher that has just come."""
        self._said = [("INVALID", "")] * len(self._nodes)
        self._poses: dict[str, Pose] = {}
        self._unseen: list[str] = []

    def outline(self) -> list[dict[str, Any]]:
        """The nodes, each before its children. Events count them in this order.

        The phases of an approach are listed as its children, of the kind "Phase". So recordings,
        replays and the report's timeline need no more than the statuses to show them.
        """
        return [
            {
                "name": phase.value if phase else _text(node.name),
                "kind": type(phase or node).__name__.lstrip("_"),
                "depth": depth,
                "ports": "phase" if phase else _ports(node),
                "folded": isinstance(node, Routine),
            }
            for node, phase, depth in self._nodes
        ]

    def sample(self, now: float) -> Event:
        """What has changed since the last sample."""
        event = Event(time=now, width=self._cell.gripper.state().width)
        if nodes := list(self._changes()):
            event["nodes"] = nodes
        cell = self._cell
        tracks = {name: cell.poses.track(name) for name in (*cell.objects, *cell.doors)}
        unseen = [name for name, track in tracks.items() if track is None or track.lost]
        if unseen != self._unseen:
            self._unseen = event["unseen"] = unseen
        poses = self._truth() if self._truth else {n: t.pose for n, t in tracks.items() if t}
        if moved := {n: pose for n, pose in poses.items() if _moved(self._poses.get(n), pose)}:
            self._poses |= moved
            event["poses"] = {name: numbers_of(pose) for name, pose in moved.items()}
        return event

    def _changes(self) -> Iterator[tuple[int, str, str]]:
        for index, (node, phase, _) in enumerate(self._nodes):
            status = node.status.name
            said = (status, "" if status == "INVALID" else str(node.feedback_message))
            if phase and status == "RUNNING" and phase is not _phase_of(node):
                said = ("SUCCESS", "")  # it has given way to another; the last ends as its node
            is_idle_phase = phase and "RUNNING" not in (said[0], self._said[index][0])
            if said != self._said[index] and not is_idle_phase:
                self._said[index] = said
                yield index, said[0], _text(said[1])


def _walk(node: Behaviour, depth: int) -> Iterator[tuple[Behaviour, Phase | None, int]]:
    yield node, None, depth
    yield from ((node, phase, depth + 1) for phase in Phase if _phase_of(node))
    for child in node.children:
        yield from _walk(child, depth + 1)


def _phase_of(node: Behaviour) -> Phase | None:
    source = node.waypoint_source if isinstance(node, Move) else None
    return source.phase if isinstance(source, Approach) else None


def _ports(node: Behaviour) -> str:
    """The values that the tree's author wrote on a node."""
    given = getattr(node, "constants", {})
    return _text(" ".join(as_text(v) for v in given.values() if isinstance(v, str)))


def _text(value: object) -> str:
    return one_line(str(value))[:_MOST_TEXT]


def _moved(old: Pose | None, new: Pose) -> bool:
    return old is None or old.distance_to(new) > _STILL or old.angle_to(new) > 100 * _STILL
