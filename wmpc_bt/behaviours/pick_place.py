"""The ready subtrees `Pick` and `Place`."""

import math

from py_trees.behaviour import Behaviour
from py_trees.common import Status
from py_trees.composites import Selector, Sequence

from wmpc_bt.behaviours.approaches import GRASP_DISTANCE, PLACE_DISTANCE, SPEED_IN
from wmpc_bt.behaviours.catch import OBJECT_STEADY, TARGET_STEADY, Catch
from wmpc_bt.behaviours.catches import CatchObject, CatchTarget
from wmpc_bt.behaviours.conditions import IsAt, IsHeld
from wmpc_bt.behaviours.gripper import Attach, CloseGripper, OpenGripper, width_to_release
from wmpc_bt.behaviours.move import SPEED, Move
from wmpc_bt.behaviours.moves import Retreat
from wmpc_bt.behaviours.node import CannotProceed, Condition
from wmpc_bt.behaviours.port import OBJECT, RELATION, SETTLE, SIDE, TARGET, port
from wmpc_bt.behaviours.rehearsal import Destination
from wmpc_bt.behaviours.routine import ATTEMPTS, Routine
from wmpc_bt.behaviours.sight import track_of
from wmpc_bt.behaviours.waits import ConfirmPlaced

_PASSING = 0.03  # m/s between an object and its target
COMMON = {
    "settle": SETTLE,
    "speed": SPEED,
    "attempts": ATTEMPTS,
    "timeout": port(float, "Seconds that one attempt may wait.", 20.0, within=(0, 86400)),
}
PACE = ("settle", "speed", "timeout")


class _WasCaught(Condition, register=False):
    INPUT_PORTS = {}

    def __init__(self, approach: Catch) -> None:
        super().__init__("WasCaught")
        self._approach = approach

    def objection(self) -> str:
        return "" if self._approach.caught else "the target stands still"


def _unless_caught(approach: Catch, name: str, steps: list[Behaviour]) -> Behaviour:
    """The steps that an approach does by itself if its target moves."""
    return Selector(name, True, [_WasCaught(approach), Sequence("At rest", True, steps)])


class Pick(Routine):
    """Grasp an object and lift it. It does nothing if the object is held already.

    It grasps on the move what goes at a steady velocity, as on a belt, and waits for anything else
    to be still. After a missed grasp, a drop, a blocked way or too long a wait it draws back and
    tries again, with the next best grasp. It refuses an object that has others on it or in it.
    If a `Place` of the object follows, it refuses beforehand what that could not do.
    """

    INPUT_PORTS = {
        "object": OBJECT,
        "side": SIDE,
        "distance": GRASP_DISTANCE,
        "speed_in": SPEED_IN,
        "steady": OBJECT_STEADY,
        **COMMON,
    }

    def goal(self) -> Condition:
        return IsHeld(**self.shared("object"))

    def steps(self) -> list[Behaviour]:
        ports = self.shared("object", "side", "distance", "speed_in", "steady", *PACE)
        self._approach = CatchObject("MoveToGrasp", **ports)
        self._approach.destination = self._destination
        take: list[Behaviour] = [
            CloseGripper(),
            Attach(**self.shared("object")),
            Retreat("Lift", **self.shared("distance", "speed")),
        ]
        return [self._approach, _unless_caught(self._approach, "Take", take), self.goal()]

    def terminate(self, new_status: Status) -> None:
        super().terminate(new_status)
        if new_status == Status.SUCCESS:
            self._approach.tried = ()

    def _destination(self) -> Destination | None:
        """That of the `Place` that this is part of, or that follows with only moves between."""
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


class _RestsAt(IsAt):
    """`IsAt`, and not just passing by. A target may move, if the object goes along."""

    def objection(self) -> str:
        if why := super().objection():
            return why
        own, target = (track_of(self.cell, self.get_input(port)) for port in ("object", "target"))
        passing = own and target and math.dist(own.velocity, target.velocity) > _PASSING
        return f"{self.get_input('object')} is not still" if passing else ""


class Place(Routine):
    """Put an object in, on or beside a target, or at a place, and draw back.

    It follows a moving target from above, and goes down once that is still or goes at a steady
    velocity. It picks the object up if it is not held, so also after a drop. It succeeds only when
    the object is seen to rest at the target, and does nothing if it is there already. What
    cannot work, such as a place in mid-air or a cup that is too narrow, is refused before the pick.
    """

    INPUT_PORTS = {
        "object": OBJECT,
        "target": TARGET,
        "relation": RELATION,
        "distance": PLACE_DISTANCE,
        "speed_in": SPEED_IN,
        "steady": TARGET_STEADY,
        **COMMON,
    }

    def goal(self) -> Condition:
        return _RestsAt("IsAt", **self.shared("object", "target", "relation"))

    def steps(self) -> list[Behaviour]:
        where = self.shared("object", "target", "relation")
        ports = self.shared("distance", "speed_in", "steady", *PACE)
        approach = CatchTarget("MoveToPlace", **where, **ports)
        let_go: list[Behaviour] = [
            OpenGripper(width=lambda: width_to_release(self.cell)),
            Retreat(**self.shared("speed")),
        ]
        return [
            Pick(side=self._side, attempts=1, **self.shared("object", "speed_in", *PACE)),
            approach,
            _unless_caught(approach, "Let go", let_go),
            ConfirmPlaced(**where, **self.shared("timeout")),
        ]

    def explain(self, reason: str) -> str:
        slip = self.cell.workspace.slip
        ours = slip.startswith(f"{self.get_input('object')} ")
        return f"{reason}; {slip}" if ours and "slipped" not in reason else reason

    def _side(self) -> str:
        spot = self.cell.places.get(self.get_input("target"))
        return "side" if spot and spot.entry else "any"
