"""Nodes that work out poses and places, and write them to the blackboard."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

from py_trees.common import Status

from wmpc_base.pose import Pose, turn_about
from wmpc_bt.behaviours.approach.grasping import Grasping
from wmpc_bt.behaviours.approach.operations import Query
from wmpc_bt.behaviours.approach.placing import Placing
from wmpc_bt.behaviours.approaches import GRASP_DISTANCE, PLACE_DISTANCE
from wmpc_bt.behaviours.findings import Finding, known, mistake, warning
from wmpc_bt.behaviours.literals import DOWN, Names, Vector
from wmpc_bt.behaviours.node import CannotProceed, Node
from wmpc_bt.behaviours.port import IN_CELL, OBJECT, RELATION, SIDE, TARGET, port
from wmpc_bt.behaviours.ranges import MOST_TURNS, written
from wmpc_bt.behaviours.sight import slot_for, taken, track_of, unseen
from wmpc_bt.behaviours.targets import reach_of
from wmpc_bt.cell.cell import Layout
from wmpc_bt.grasping.errors import Infeasible
from wmpc_bt.grasping.reach import ApproachPath
from wmpc_bt.grasping.work import Search, Sliced

_REPEATED = 0.06  # s since its last answer, within which a node is taken to be asked on every tick


def offset_pose(pose: Pose, by: Vector, turn: Vector, frame: str, point_down: bool) -> Pose:
    """What `OffsetPose` makes of its input ports.

    Args:
        pose: The pose to start from, in the world frame.
        by: The shift, in metres.
        turn: Roll, pitch and yaw about the pose's origin, in rad.
        frame: The axes of `by` and `turn`: "world" or "own".
        point_down: First turn it to a tool that points straight down.
    """
    if point_down:
        pose = Pose(pose.position, DOWN)
    roll, pitch, yaw = map(turn_about, [(1, 0, 0), (0, 1, 0), (0, 0, 1)], turn)
    offset = (yaw @ pitch @ roll).shifted(by)
    if frame == "own":
        return pose @ offset
    return (offset @ Pose(orientation_xyzw=pose.orientation_xyzw)).shifted(pose.position)


class OffsetPose(Node):
    """Shift and turn a pose, for instance to get a tool pose above an object."""

    INPUT_PORTS = {
        "pose": port(Pose, "The pose to start from, in metres.", within=IN_CELL),
        "by": port(Vector, "The shift, in metres.", (0, 0, 0), within=IN_CELL),
        "turn": port(
            Vector,
            "Roll, pitch and yaw about the pose's origin, in rad.",
            (0, 0, 0),
            within=(-round(MOST_TURNS), round(MOST_TURNS)),
        ),
        "frame": port(str, "The axes of `by` and `turn`.", "world", choices=("world", "own")),
        "point_down": port(bool, "First turn it to a tool that points straight down.", False),
    }
    OUTPUT_PORTS = {"result": port(Pose, "The new pose.")}

    @classmethod
    def review_ports(cls, given: Mapping[str, Any], layout: Layout | None) -> Iterator[Finding]:
        if "result" not in given:
            yield warning("result", "it is left out, so the new pose is lost; expected a {key}")
        if given.get("frame") == "own" and not {"by", "turn"} & given.keys():
            yield warning("frame", "it has no effect without by or turn")
        by, turn = given.get("by"), given.get("turn")
        if layout and by and known(by) and math.hypot(*by) > 2 * reach_of(layout.robot):
            yield warning("by", f"{written(by)} is in metres, more than the arm spans")
        if turn and known(turn) and any(abs(a) > math.tau and a % 1 == 0 for a in turn):
            text = "is more than a whole turn; expected radians (these look like degrees)"
            yield mistake("turn", f"{written(turn)} {text}")

    def update(self) -> Status:
        ports = {name: self.get_input(name) for name in OffsetPose.INPUT_PORTS}
        self.set_output("result", offset_pose(**ports))
        return Status.SUCCESS


class _FindPath(Node):
    """It is RUNNING while its search goes on.

    Where it is asked again on every tick, as in a ReactiveSequence, that would halt what follows.
    So there its last answer stands until it has the next.
    """

    _job: Sliced[ApproachPath] | None = None
    _answered_at = -math.inf
    _asked: list[Any] | None = None  # the ports' values then

    def search(self) -> tuple[Search[ApproachPath], str]:
        """The search, and what follows "cannot" if it fails."""
        raise NotImplementedError

    def seen(self, name: str) -> Pose:
        track = track_of(self.cell, name)
        if track is None or track.lost:
            raise CannotProceed(unseen(name, track))
        return track.pose

    def terminate(self, new_status: Status) -> None:
        if new_status != Status.SUCCESS:
            self._job, self._answered_at = None, -math.inf

    def update(self) -> Status:
        now = self.cell.clock.now()
        is_repeated = now - self._answered_at < _REPEATED and self._asked == self._inputs()
        if self._job is None or not (is_repeated or self.status == Status.RUNNING):
            search, self._purpose = self.search()
            self._job = Sliced(search)
        try:
            is_over = self._job.advance()
        except Infeasible as error:
            return self.fail(f"cannot {self._purpose}: {error}")
        if is_over:
            self.set_output("pose", self._job.result.poses[-1])
            self.set_output("before", self._job.result.poses[0])
            self._job = None
        elif not is_repeated:
            return Status.RUNNING
        self._answered_at, self._asked = now, self._inputs()
        return Status.SUCCESS

    def _inputs(self) -> list[Any]:
        return [*map(self.get_input, self.INPUT_PORTS)]


class FindGrasp(_FindPath):
    """Give the best grasp that the arm can reach, for a pick of your own making."""

    INPUT_PORTS = {"object": OBJECT, "side": SIDE, "distance": GRASP_DISTANCE}
    OUTPUT_PORTS = {
        "pose": port(Pose, "The tool's pose at the grasp."),
        "before": port(Pose, "The pose from which to go straight in.", optional=True),
    }

    def search(self) -> tuple[Search[ApproachPath], str]:
        name = self.get_input("object")
        pose, world = self.seen(name), self.cell.workspace.refresh()
        return Grasping(self).search(Query(pose, world)), f"grasp {name}"


class FindPlacement(_FindPath):
    """Give the best pose at which to let go of the held object, for a place of your own making."""

    INPUT_PORTS = {"target": TARGET, "relation": RELATION, "distance": PLACE_DISTANCE}
    OUTPUT_PORTS = {
        "pose": port(Pose, "The tool's pose at the release."),
        "before": port(Pose, "The pose from which to go in.", optional=True),
    }

    def search(self) -> tuple[Search[ApproachPath], str]:
        placing, world = Placing(self), self.cell.workspace.refresh()
        pose = self.seen(name := placing.target_name())
        if not world.held:
            raise CannotProceed("no object is attached")
        return placing.search(Query(pose, world)), f"take {world.held[0].name} to {name}"


class FindFreePlace(Node):
    """Give the first of some places that has room for an object, or fail with what takes each."""

    INPUT_PORTS = {
        "places": port(Names, "The places or patterns, the most wanted first.", names=("place",)),
        "object": OBJECT,
    }
    OUTPUT_PORTS = {"place": port(str, "The name of the free place.")}

    def update(self) -> Status:
        reasons = []
        for place in self.get_input("places"):
            if not (reason := taken(self.cell, place, self.get_input("object"))):
                self.set_output("place", slot_for(self.cell, place, self.get_input("object")))
                return Status.SUCCESS
            reasons.append(reason)
        return self.fail("no place is free: " + (", ".join(reasons) or "none is listed"))
