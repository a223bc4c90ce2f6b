"""The ready subtrees `Pick` and `Place`."""

import math
from functools import partial

from py_trees.behaviour import Behaviour
from py_trees.common import Status
from py_trees.composites import Selector, Sequence

from wmpc_bt.behaviours.approach.machine import Approach, Phase
from wmpc_bt.behaviours.approach.operations import Grasping, Placing
from wmpc_bt.behaviours.approach.rehearsal import Destination
from wmpc_bt.behaviours.approaches import GRASP_PORTS, PLACE_PORTS, MoveToGrasp, MoveToPlace
from wmpc_bt.behaviours.conditions import IsHeld
from wmpc_bt.behaviours.gripper import Attach, CloseGripper, OpenGripper, width_to_release
from wmpc_bt.behaviours.move import SPEED, Move
from wmpc_bt.behaviours.moves import Retreat
from wmpc_bt.behaviours.node import CannotProceed, Check, Condition
from wmpc_bt.behaviours.port import PLACEMENT, SETTLE, port
from wmpc_bt.behaviours.routine import ATTEMPTS, Routine
from wmpc_bt.behaviours.sight import misplaced, track_of
from wmpc_bt.behaviours.waits import ConfirmPlaced

_PASSING = 0.03  # m/s between an object and its target
_STEADY = (
    "If this or `settle` is set, a target is met on the move only after so many seconds at one "
    "velocity. If neither is, it is met whenever its motion can be predicted well enough."
)
_STEADY_FOR = (0.2, 86400)  # s
COMMON = {
    "settle": SETTLE,
    "speed": SPEED,
    "attempts": ATTEMPTS,
    "timeout": port(float, "Seconds that one attempt may wait.", 20.0, within=(0, 86400)),
}
PACE = ("settle", "speed", "timeout")


def _steady(node: Routine) -> float | None:
    """A node's `steady`, if the tree has set that or `settle`, which both rule tracking out."""
    outer = node.parent.parent if node.parent else None
    owner = outer if isinstance(outer, Place) else node  # its own Pick gets its ports
    is_set = {"settle", "steady"} & {*owner.constants, *owner.keys}
    return node.get_input("steady") if is_set else None


def _unless_met_moving(approach: Approach, name: str, steps: list[Behaviour]) -> Behaviour:
    """The steps after an approach to a still target. At a moving one they are its own phases."""

    def objection() -> str:
        return "" if approach.phase is Phase.LEAVE else "the target stands still"

    return Selector(name, True, [Check("WasCaught", objection), Sequence("At rest", True, steps)])


class Pick(Routine):
    """Grasp an object and lift it. It does nothing if the object is held already.

    It grasps on the move what can be predicted well enough, as on a belt, on a turntable or in a
    hand, and follows anything else. After a missed grasp, a drop, a blocked way or too long a wait
    it draws back and tries again, with the next best grasp. It refuses an object that has others on
    it or in it.
    If a `Place` of the object follows, it refuses beforehand what that could not do.
    """

    INPUT_PORTS = {**GRASP_PORTS, "steady": port(float, _STEADY, 1.5, within=_STEADY_FOR), **COMMON}

    def goal(self) -> Condition:
        return IsHeld(**self.shared("object"))

    def steps(self) -> list[Behaviour]:
        move = MoveToGrasp(**self.shared(*GRASP_PORTS, *PACE))
        self._grasping = Grasping(move, partial(_steady, self), self._destination)
        move.waypoint_source = approach = Approach(move, self._grasping)
        take: list[Behaviour] = [
            CloseGripper(),
            Attach(**self.shared("object")),
            Retreat("Lift", **self.shared("distance", "speed")),
        ]
        return [move, _unless_met_moving(approach, "Take", take), self.goal()]

    def terminate(self, new_status: Status) -> None:
        super().terminate(new_status)
        if new_status == Status.SUCCESS:
            self._grasping.tried = ()

    def _destination(self) -> Destination | None:
        """Where the object goes, if this is part of a `Place` or only moves lie before one."""
        parent = self.parent
        in_sequence = isinstance(parent, Sequence) or getattr(parent, "FLOW", "") == "sequence"
        if parent is None or not in_sequence:
            return None
        later = parent.children[parent.children.index(self) + 1 :]
        following = next((node for node in later if not isinstance(node, Move)), None)
        place = parent.parent if isinstance(parent.parent, Place) else following
        try:
            if isinstance(place, Place) and place.get_input("object") == self.get_input("object"):
                return Destination(*map(place.get_input, Destination._fields))
        except CannotProceed:  # a key that is yet to be set
            pass
        return None


class Place(Routine):
    """Put an object in, on or beside a target, or at a place, and draw back.

    It follows a moving target from above, and goes down while that can be predicted well enough,
    still or not. It picks the object up if it is not held, so also after a drop. It succeeds only
    when the object is seen to rest at the target, and does nothing if it is there already. What
    cannot work, such as a place in mid-air or a cup that is too narrow, is refused before the pick.
    """

    INPUT_PORTS = {**PLACE_PORTS, "steady": port(float, _STEADY, 2.5, within=_STEADY_FOR), **COMMON}

    def goal(self) -> Condition:
        return Check("IsAt", self._why_not_placed)

    def steps(self) -> list[Behaviour]:
        move = MoveToPlace(**self.shared(*PLACE_PORTS, *PACE))
        placing = Placing(move, partial(_steady, self), may_fall=False)
        move.waypoint_source = approach = Approach(move, placing)
        let_go: list[Behaviour] = [
            OpenGripper(width=lambda: width_to_release(self.cell)),
            Retreat(**self.shared("speed")),
        ]
        return [
            Pick(side=self._side, attempts=1, **self.shared("object", "speed_in", *PACE)),
            move,
            _unless_met_moving(approach, "Let go", let_go),
            ConfirmPlaced(**self.shared(*PLACEMENT, "timeout")),
        ]

    def explain(self, reason: str) -> str:
        slip = self.cell.workspace.slip
        ours = slip.startswith(f"{self.get_input('object')} ")
        return f"{reason}; {slip}" if ours and "slipped" not in reason else reason

    def _why_not_placed(self) -> str:
        """As `IsAt`, but an object that only passes by is not placed. Its target may carry it."""
        name, target, relation = map(self.get_input, PLACEMENT)
        if why := misplaced(self.cell, name, target, relation):
            return why
        own, other = track_of(self.cell, name), track_of(self.cell, target)
        passing = own and other and math.dist(own.velocity, other.velocity) > _PASSING
        return f"{name} is not still" if passing else ""

    def _side(self) -> str:
        spot = self.cell.places.get(self.get_input("target"))
        return "side" if spot and spot.entry else "any"
