"""The ready subtrees `Pick` and `Place`."""

import math
from functools import partial
from typing import Any

from py_trees.behaviour import Behaviour
from py_trees.common import Status
from py_trees.composites import Selector, Sequence

from wmpc_base.pose import Array, Pose
from wmpc_bt.behaviours.approach.grasping import Grasping
from wmpc_bt.behaviours.approach.machine import Approach, Phase
from wmpc_bt.behaviours.approach.placing import Placing
from wmpc_bt.behaviours.approach.rehearsal import Task
from wmpc_bt.behaviours.approaches import GRASP_PORTS, PLACE_PORTS, MoveToGrasp, MoveToPlace
from wmpc_bt.behaviours.cargo import UPRIGHT, spilt
from wmpc_bt.behaviours.conditions import IsHeld
from wmpc_bt.behaviours.errands import Errands
from wmpc_bt.behaviours.gripper import Attach, CloseGripper, OpenGripper
from wmpc_bt.behaviours.move import SPEED, Move
from wmpc_bt.behaviours.moves import Retreat
from wmpc_bt.behaviours.node import CannotProceed, Check, Condition, Refused
from wmpc_bt.behaviours.port import PLACEMENT, SETTLE, port
from wmpc_bt.behaviours.routine import ATTEMPTS, Routine
from wmpc_bt.behaviours.sight import misplaced, slot_for, track_of, unseen
from wmpc_bt.behaviours.waits import Await, ConfirmPlaced
from wmpc_bt.grasping.solids import axes
from wmpc_bt.grasping.staging import FREE_SPOT, Errand

_PASSING = 0.03  # m/s between an object and its target
_STEADY = (
    "If this or `settle` is set, a target is met on the move only after so many seconds at one "
    "velocity. If neither is, it is met whenever its motion can be predicted well enough."
)
_SETTLING = 3.0  # s in which cargo has to be seen where it belongs, once its carrier is placed
_STEADY_FOR = (0.2, 86400)  # s
COMMON = {
    "settle": SETTLE,
    "speed": SPEED,
    "attempts": ATTEMPTS,
    "timeout": port(float, "Seconds that one attempt may wait.", 20.0, within=(0, 86400)),
}
PACE = ("settle", "speed", "timeout")
_CARRYING = {
    "upright": UPRIGHT,
    "make_way": port(
        bool, "First set aside what lies on the object, or blocks every grasp.", False
    ),
}


def _limit_tilt(node: Routine, name: str) -> None:
    """Have a node's `upright` hold for an object, from when it is held until it is let go."""
    workspace, upright = node.cell.workspace, node.get_input("upright")
    if upright is not None and workspace.held and workspace.held.name == name:
        workspace.cargo.given_tilt = upright


def _place_of(node: Routine) -> "Place | None":
    """The `Place` that a node is a step of."""
    outer = node.parent.parent if node.parent else None
    return outer if isinstance(outer, Place) else None


def _steady(node: Routine) -> float | None:
    """A node's `steady`, if the tree has set that or `settle`, which both rule tracking out."""
    owner = _place_of(node) or node  # its own Pick gets its ports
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
    it draws back and tries again, with the next best grasp. What lies on the object or in it goes
    along, level and gently. If a `Place` of the object follows, it takes a grasp that allows that,
    and refuses beforehand what that could not do.
    """

    INPUT_PORTS = {
        **GRASP_PORTS,
        **_CARRYING,
        "steady": port(float, _STEADY, 1.5, within=_STEADY_FOR),
        **COMMON,
    }

    def goal(self) -> Condition:
        return IsHeld(**self.shared("object"))

    def steps(self) -> list[Behaviour]:
        self.errands = Errands(self)
        move = MoveToGrasp(**self.shared(*GRASP_PORTS, *PACE))
        self._grasping = Grasping(
            move, partial(_steady, self), self._assign, task=self._task, makes_way=self._makes_way
        )
        move.waypoint_source = approach = Approach(move, self._grasping)
        take: list[Behaviour] = [
            CloseGripper(),
            Attach(**self.shared("object")),
            Retreat("Lift", **self.shared("distance", "speed")),
        ]
        steps = [move, _unless_met_moving(approach, "Take", take), self.goal()]
        if not ("make_way" in self.keys or self.constants.get("make_way")):
            return steps
        errand: dict[str, Any] = {
            "object": lambda: self.errands.object(),
            "target": lambda: FREE_SPOT,
        }
        aside = Place("Set aside", attempts=1, **errand, **self.shared("speed_in", *PACE))
        is_clear = Check("IsFree", lambda: str(self.errands.present or ""))
        return [Selector("Make way", True, [is_clear, aside]), *steps]

    def setup_ports(self, *arguments: Any, **options: Any) -> None:
        """py_trees' own parser gives the ports only now, and `make_way` needs more children."""
        before = {*self.keys, *self.constants}
        super().setup_ports(*arguments, **options)
        if "make_way" in {*self.keys, *self.constants} - before:
            self.build()

    def watch(self) -> None:
        _limit_tilt(self, self.get_input("object"))

    def goes_on(self) -> bool:
        return self.errands.take_up()

    def terminate(self, new_status: Status) -> None:
        super().terminate(new_status)
        self.errands.clear()
        if new_status == Status.SUCCESS:
            self._grasping.tried = ()

    def _makes_way(self) -> bool:
        place = _place_of(self)
        return bool(place.makes_way() if place else self.get_input("make_way"))

    def _assign(self, errand: Errand) -> None:
        (_place_of(self) or self).errands.assign(errand)

    def _task(self) -> Task | None:
        """Where the object goes, if this is part of a `Place` or only moves lie before one."""
        parent = self.parent
        in_sequence = isinstance(parent, Sequence) or getattr(parent, "FLOW", "") == "sequence"
        if parent is None or not in_sequence:
            return None
        later = parent.children[parent.children.index(self) + 1 :]
        place = _place_of(self) or next(
            (node for node in later if not isinstance(node, Move)), None
        )
        try:
            if isinstance(place, Place) and place.object() == self.get_input("object"):
                task = place.task()
                return task._replace(upright=task.upright or self.get_input("upright"))
        except Refused:
            raise
        except CannotProceed:  # a key that is yet to be set
            pass
        return None


class Place(Routine):
    """Put an object in, on or beside a target, or at a place, and draw back.

    It picks the object up if it is not held, so also after a drop, with a grasp that allows the
    placement. If none does, it puts the object down on the way and grasps it anew. It follows a
    moving target from above, and goes down while that can be predicted well enough, still or not.
    It succeeds only when the object is seen to rest at the target with its cargo, and does nothing
    if it is there already. What cannot work, such as a place in mid-air or a cup that is too
    narrow, is refused before the pick.
    """

    INPUT_PORTS = {
        **PLACE_PORTS,
        **_CARRYING,
        "steady": port(float, _STEADY, 2.5, within=_STEADY_FOR),
        **COMMON,
    }

    def goal(self) -> Condition:
        return Check("IsAt", self._why_not_placed)

    def steps(self) -> list[Behaviour]:
        self.errands = Errands(self)
        self._slots: dict[tuple[str, str], str] = {}  # by object and pattern, for one attempt
        self._cargo: dict[str, Array] = {}  # for each piece, the axis of its frame that was up
        self._poor_grips: list[Pose] = []
        task: dict[str, Any] = {name: partial(self._of_task, name) for name in PLACEMENT}
        task["object"] = self.object
        move = MoveToPlace(**self.shared(*PLACE_PORTS, *PACE) | task)
        placing = Placing(move, partial(_steady, self), self.errands.assign, may_fall=False)
        move.waypoint_source = approach = Approach(move, placing)
        let_go: list[Behaviour] = [
            OpenGripper(width=lambda: self.cell.workspace.opening_here),
            Retreat(**self.shared("speed")),
        ]
        self._last_step = Check("IsDone", self._why_not_done)
        return [
            Pick(object=self.object, side=self._side, attempts=1, **self.shared("speed_in", *PACE)),
            move,
            _unless_met_moving(approach, "Let go", let_go),
            ConfirmPlaced(**task, **self.shared("timeout")),
            Await(
                "HasCargo",
                self._why_spilt,
                timeout=lambda: min(self.get_input("timeout"), _SETTLING),
            ),
            self._last_step,
        ]

    def object(self) -> str:
        """The name of the object that its steps are about: its own, or that of an errand."""
        return self.errands.object() if self.errands.present else self.get_input("object")

    def task(self) -> Task:
        """What its steps are to do now."""
        name, distance = self.object(), self.get_input("distance")
        upright = self.get_input("upright") if name == self.get_input("object") else None
        if self.errands.present:
            return Task(name, FREE_SPOT, "auto", distance, None, upright)
        target, relation, tolerance = map(self.get_input, ("target", "relation", "tolerance"))
        if (name, target) not in self._slots:
            self._slots[name, target] = slot_for(self.cell, target, name)
        return Task(
            name,
            self._slots[name, target],
            relation,
            distance,
            tolerance,
            upright,
            (*self._poor_grips,),
        )

    def makes_way(self) -> bool:
        """Whether its own `Pick` may ask for other objects to be set aside."""
        return bool(self.get_input("make_way")) and not self.errands.present

    def watch(self) -> None:
        workspace, name = self.cell.workspace, self.get_input("object")
        _limit_tilt(self, name)
        if workspace.held and workspace.held.name == name:
            cargo = workspace.cargo
            if gone := [piece for piece in self._cargo if piece not in cargo.pieces]:
                raise CannotProceed(cargo.lost[0] if cargo.lost else f"{name} has lost {gone[0]}")
            for piece in cargo.pieces.values():
                if not unseen(piece.name, workspace.track(piece.name)):
                    self._cargo.setdefault(piece.name, cargo.up @ axes(piece.pose))

    def goes_on(self) -> bool:
        self._slots.clear()
        if self.errands.present and self._last_step.status == Status.FAILURE:
            self.errands.finish()
            return True
        if (is_stage := self.errands.take_up()) and (held := self.cell.workspace.held):
            self._poor_grips.append(held.pose.inverse())
        return is_stage

    def explain(self, reason: str) -> str:
        slip = self.cell.workspace.slip
        ours = slip.startswith(f"{self.object()} ")
        reason = f"{reason}; {slip}" if ours and "slipped" not in reason else reason
        errand = self.errands.present
        return f"{errand.object} {errand.why}, but {reason}" if errand else reason

    def terminate(self, new_status: Status) -> None:
        super().terminate(new_status)
        for state in (self.errands, self._slots, self._cargo, self._poor_grips):
            state.clear()

    def _of_task(self, name: str) -> Any:
        return getattr(self.task(), name)

    def _why_not_placed(self) -> str:
        """As `IsAt`, but an object that only passes by is not placed. Its target may carry it."""
        name, target, *rest = map(self.get_input, PLACEMENT)
        if why := misplaced(self.cell, name, target, *rest) or self._why_spilt():
            return why
        own, other = (
            track_of(self.cell, name),
            track_of(self.cell, self.cell.patterns.get(target, [target])[0]),
        )
        passing = own and other and math.dist(own.velocity, other.velocity) > _PASSING
        return f"{name} is not still" if passing else ""

    def _why_not_done(self) -> str:
        errand = self.errands.present
        return f"{errand.object} is set down, and the task goes on" if errand else ""

    def _why_spilt(self) -> str:
        return spilt(self.cell, self.get_input("object"), self._cargo.items())

    def _side(self) -> str:
        spot = self.cell.places.get(self.task().target)
        return "side" if spot and spot.entry else "any"
