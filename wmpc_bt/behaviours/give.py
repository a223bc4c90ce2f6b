"""The ready subtree `Give`, which hands an object to a person."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from py_trees.behaviour import Behaviour

from wmpc_base.errors import one_of
from wmpc_base.pose import Pose
from wmpc_bt.behaviours.approach.machine import Approach
from wmpc_bt.behaviours.approach.operations import Operation
from wmpc_bt.behaviours.findings import Finding, Severity, known
from wmpc_bt.behaviours.gripper import opening
from wmpc_bt.behaviours.move import SPEED, Move
from wmpc_bt.behaviours.node import CannotProceed, Check, Condition
from wmpc_bt.behaviours.pick_place import COMMON, Pick
from wmpc_bt.behaviours.port import OBJECT, SETTLE, port
from wmpc_bt.behaviours.pull import AT_HAND, PullDetector
from wmpc_bt.behaviours.routine import ATTEMPTS, Routine
from wmpc_bt.behaviours.sight import support_graph, unseen
from wmpc_bt.cell.cell import Cell, Layout
from wmpc_bt.grasping.offers import GAP, gap_to_hand, paths_to_offer
from wmpc_bt.grasping.reach import ApproachPath
from wmpc_bt.world.world import World

_GONE = 0.2  # m from the object, beyond which a hand is followed anew
_STAYS = 0.25  # s for which the object has to stay with the hand; it would fall 0.3 m
_CONFIRM_WITHIN = 2.0  # s
_PORTS = {
    "object": OBJECT,
    "hand": port(str, "A tracked obstacle that is part of a person.", names=("object",)),
    "pull": port(float, "The least force that counts as a pull, in N.", 4.0, within=(1, 100)),
    "distance": port(float, "Metres from the offer to the waypoint before.", 0.1, within=(0.02, 1)),
    "speed_in": port(float, "About how fast it nears the hand, in m/s.", 0.1, within=(0.01, 10)),
    "speed": SPEED,
    "timeout": COMMON["timeout"],
}


def not_in_hand(cell: Cell, name: str, hand: str, within: float) -> str:
    """Why an object is not seen to be in a hand, and out of the gripper; empty if it is.

    Args:
        cell: The cell.
        name: The name of the object.
        hand: The name of the hand.
        within: The most that may lie between the two, in metres.
    """
    if cell.workspace.held and cell.workspace.held.name == name:
        return f"{name} is in the gripper"
    shapes = []
    for body in (name, hand):
        if (track := cell.poses.track(body)) is None or track.lost:
            return unseen(body, track)
        shapes.append(cell.workspace.shape(body).at(track.pose))
    gap, _ = gap_to_hand(*shapes)
    return "" if gap <= within else f"{name} is {gap:.3f} m from {hand}"


@dataclass(eq=False)
class Giving(Operation):
    """Holding the object out to a hand, and letting go when that pulls."""

    TARGET_PORT, PURPOSE, WORKS_GRIPPER = "hand", "give {object} to {hand}", True

    node: Move
    _detectors: dict[str, PullDetector] = field(default_factory=dict, init=False)

    def paths(self, pose: Pose, world: World) -> Iterator[list[ApproachPath]]:
        cell, distance = self.cell, self.node.get_input("distance")
        hand, tool = cell.workspace.shape(self.target_name()).at(pose), cell.workspace.lifted_from
        return paths_to_offer(world.held[0], tool, hand, distance, cell.robot.max_opening)

    def check_load(self) -> str:
        if why := self.cell.workspace.not_held(self.node.get_input("object")):
            raise CannotProceed(self.cell.gripper.state().fault or why)
        self._detector().observe()  # so that it knows the load's weight before the hand comes
        return ""

    def prepare_gripper(self, path: ApproachPath) -> None:
        pass

    def hindrance(self, path: ApproachPath) -> str:
        return ""

    def room(self, path: ApproachPath) -> float:
        return 2 / 3 * GAP

    def follows_target(self) -> bool:
        """An arm that followed would draw the object away from the hand that reaches for it."""
        return False

    def gripper_action(self) -> Iterator[str]:
        yield from self._await_pull()
        self.node.refused = True  # whatever fails from here, it must not be taken back from them
        yield from opening(self.cell, self.cell.robot.max_opening)
        yield from self._confirm()

    def _detector(self) -> PullDetector:
        if (hand := self.target_name()) not in self._detectors:
            self._detectors[hand] = PullDetector(self.cell, hand)
        return self._detectors[hand]

    def _await_pull(self) -> Iterator[str]:
        cell, detector, since = self.cell, self._detector(), self.cell.clock.now()
        while cell.workspace.held:  # else it has been drawn out of the fingers, or has fallen
            if fault := cell.gripper.state().fault:
                raise self.failure(fault)
            detector.observe()
            if not (objection := detector.objection(self.node.get_input("pull"))):
                return
            if detector.gap is not None and detector.gap > _GONE:
                raise self.failure(f"{self.target_name()} has gone away")
            if cell.clock.now() - since > (timeout := self.node.get_input("timeout")):
                # To draw back would tug at a hand that holds on.
                cell.workspace.close_in = not detector.hand_is_at_it
                self.node.refused = True
                raise self.failure(f"nobody has taken it in {timeout:g} s, as {objection}")
            yield f"holding it out; {objection}"
        if fault := cell.gripper.state().fault:
            raise self.failure(fault)

    def _confirm(self) -> Iterator[str]:
        clock, name = self.cell.clock, self.node.get_input("object")
        began = missed = clock.now()
        while clock.now() - missed < _STAYS:
            why = not_in_hand(self.cell, name, self.target_name(), AT_HAND)
            if why and (missed := clock.now()) - began > _CONFIRM_WITHIN:
                raise self.failure(f"it has left the gripper, but {why}")
            yield why


class Offer(Move, register=False):
    """The move of `Give`."""

    INPUT_PORTS = {**_PORTS, "settle": SETTLE}

    @cached_property
    def waypoint_source(self) -> Approach:
        return Approach(self, Giving(self))


class Give(Routine):
    """Hold an object out to a person's hand, and let go when the hand pulls at it.

    It picks the object up if it is not held. The pull is felt by the arm's torque sensors, or else
    seen by the cameras. It succeeds only when the object is seen to stay with the hand. If the hand
    goes away, another attempt follows it. If nobody pulls, it fails and still holds the object.
    """

    INPUT_PORTS = {**_PORTS, "attempts": ATTEMPTS}

    @classmethod
    def review_ports(cls, given: Mapping[str, Any], layout: Layout | None) -> Iterator[Finding]:
        hand = given.get("hand")
        hands = sorted(layout.people & layout.objects.keys()) if layout else []
        if layout and known(hand) and hand in {*layout.objects, *layout.people} - {*hands}:
            expected = one_of(str(hand), hands) if hands else "one, but the scene has none"
            text = f"{hand} is no tracked obstacle with person: true; expected {expected}"
            yield Finding(Severity.MISTAKE, "hand", text)

    def check_ports(self, values: Mapping[str, Any]) -> None:
        self.heed_findings(self.review_ports(values, self.cell))

    def goal(self) -> Condition:
        return Check("IsGiven", self._why_not_given)

    def steps(self) -> list[Behaviour]:
        pick = Pick(attempts=1, **self.shared("object", "speed", "timeout"))
        return [pick, Offer(**self.shared(*_PORTS))]

    def _why_not_given(self) -> str:
        name = self.get_input("object")
        if why := not_in_hand(self.cell, name, self.get_input("hand"), 0.0):
            return why
        others = support_graph(self.cell).supports(name).keys() - self.cell.people
        return f"{name} rests on {min(others)}" if others else ""
