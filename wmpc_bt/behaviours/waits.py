"""Nodes that wait for the tracker, and never for ever."""

from collections.abc import Callable
from typing import Any

from py_trees.common import Status

from wmpc_base.pose import Pose
from wmpc_bt.behaviours.node import Node
from wmpc_bt.behaviours.port import OBJECT, PATIENCE, PLACEMENT, port
from wmpc_bt.behaviours.sight import misplaced, track_of, unseen, unsettled

_POSE = port(Pose, "The pose of the object's centre, in the world.", optional=True)
_STAYED = 0.5  # s for which an object that is carried along in its cup has to stay in it


class _Wait(Node):
    def initialise(self) -> None:
        self._since = self.cell.clock.now()

    def wait(self, reason: str) -> Status:
        """RUNNING, until the node's time is up."""
        if self.cell.clock.now() - self._since >= (timeout := self.get_input("timeout")):
            return self.fail(f"gave up after {timeout:g} s: {reason}")
        self.feedback_message = reason
        return Status.RUNNING

    def write_pose_unless(self, reason: str) -> Status:
        """Wait while there is a reason to; else write the object's pose and succeed."""
        if reason or (track := self.cell.workspace.track(self.get_input("object"))) is None:
            return self.wait(reason)
        self.feedback_message = ""
        self.set_output("pose", track.pose)
        return Status.SUCCESS


class WaitForObject(_Wait):
    """Wait until an object is seen, and if asked until it is still."""

    INPUT_PORTS = {
        "object": OBJECT,
        "settle": port(float, "Seconds for which it must have been still.", 0.0, within=(0, 3600)),
        "timeout": PATIENCE,
    }
    OUTPUT_PORTS = {"pose": _POSE}

    def foresee(self) -> Status:
        return Status.RUNNING if self.keys.get("pose") or self._objection() else Status.SUCCESS

    def update(self) -> Status:
        return self.write_pose_unless(self._objection())

    def _objection(self) -> str:
        name = self.get_input("object")
        return unsettled(name, self.cell.workspace.track(name), self.get_input("settle"))


class TrackObject(_Wait):
    """Write an object's pose and succeed, on every tick on which it is seen.

    Put it before a move in a ReactiveSequence, and the move follows the object. While the object
    is hidden it is RUNNING, which halts that move.
    """

    INPUT_PORTS = {"object": OBJECT, "timeout": PATIENCE}
    OUTPUT_PORTS = {"pose": port(Pose, _POSE.description)}

    def update(self) -> Status:
        name = self.get_input("object")
        return self.write_pose_unless(unseen(name, self.cell.workspace.track(name)))


class ConfirmPlaced(_Wait):
    """Wait until an object that was let go has settled, and succeed if it did so at the target."""

    INPUT_PORTS = {**PLACEMENT, "timeout": PATIENCE}

    def foresee(self) -> Status:
        return Status.SUCCESS if self._is_still() and not self._objection() else Status.RUNNING

    def initialise(self) -> None:
        super().initialise()
        self._last_misplaced = self._since

    def update(self) -> Status:
        reason, now = self._objection(), self.cell.clock.now()
        if not reason and (self._is_still() or now - self._last_misplaced > _STAYED):
            self.feedback_message = ""
            return Status.SUCCESS
        if reason:
            self._last_misplaced, target = now, self.get_input("target")
            target = self.cell.patterns.get(target, [target])[0]
            if self._is_still() and not unseen(target, track_of(self.cell, target)):
                return self.fail(reason)
        return self.wait(reason or f"{self.get_input('object')} is not still")

    def _objection(self) -> str:
        return misplaced(self.cell, *map(self.get_input, PLACEMENT))

    def _is_still(self) -> bool:
        track = self.cell.workspace.track(self.get_input("object"))
        return track is not None and track.still_for > 0


class Await(_Wait, register=False):
    """A wait inside a ready subtree, made from a function. If it gives up, the task is refused.

    Args:
        name: The node's name.
        objection: Gives what it waits for; empty once that has come.
    """

    INPUT_PORTS = {"timeout": PATIENCE}
    refused = True

    def __init__(self, name: str, objection: Callable[[], str], **ports: Any) -> None:
        super().__init__(name, **ports)
        self._objection = objection

    def foresee(self) -> Status:
        return Status.RUNNING if self._objection() else Status.SUCCESS

    def update(self) -> Status:
        return self.wait(reason) if (reason := self._objection()) else Status.SUCCESS
