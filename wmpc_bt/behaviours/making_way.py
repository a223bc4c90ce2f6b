"""The nodes for an arm that shares its space with people."""

import math

from py_trees.common import Status

from wmpc_base.pose import Pose
from wmpc_bt.behaviours.move import SPEED, Move, pending_retreat
from wmpc_bt.behaviours.node import Node
from wmpc_bt.behaviours.port import port
from wmpc_bt.planning.waypoint import Waypoint


class KeepClear(Move):
    """Stay where the arm is, but make way for whatever is about to hit it, and come back.

    It runs until it is halted, so put it beside a wait in a Parallel, or give it a `duration`. If
    the gripper was left at an object or inside a place, it first draws straight back.
    """

    INPUT_PORTS = {
        "duration": port(
            float,
            "Seconds after which it succeeds, once it is back.",
            optional=True,
            within=(0, 86400),
        ),
        "speed": SPEED,
        "timeout": port(
            float, "Seconds that it may then take to get back.", 20.0, within=(0, 86400)
        ),
    }

    def begin(self, start: Pose, chained: bool) -> None:
        self._out = pending_retreat(self.cell, start, chained)
        self._place = self._out[-1].target if self._out else start

    def legs(self) -> list[Waypoint]:
        return [*self._out, Waypoint(self._place, id="place", speed=self.get_input("speed"))]

    def act(self) -> None:
        if self._out and self._out[-1].id in self.passed:
            self.cell.workspace.close_in = False

    def is_complete(self) -> bool:
        return self.time_spent() >= 0

    def time_spent(self) -> float:
        """The seconds since `duration` was up."""
        duration = self.get_input("duration")
        return super().time_spent() - (math.inf if duration is None else duration)

    def obstructed(self, reason: str) -> None:
        """Something is in the arm's place, and may yet leave it."""
        if any(leg.id not in self.passed for leg in self._out):
            super().obstructed(reason)


class TolerateBumps(Node):
    """From here on, let the moves go on after a harmless bump from a person, and not fail.

    A bump is harmless if the part that was touched was not moving towards the person, and no part
    was faster than `person_speed`. The move waits until they have drawn back, and then goes on.
    """

    INPUT_PORTS = {"count": port(int, "How many bumps; 0 for none again.", 3, within=(0, 1000))}

    def update(self) -> Status:
        self.cell.workspace.bumps.tolerated = self.get_input("count")
        return Status.SUCCESS
