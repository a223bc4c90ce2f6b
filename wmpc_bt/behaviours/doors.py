"""The nodes that work doors."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property, partial

from py_trees.behaviour import Behaviour
from py_trees.decorators import FailureIsSuccess

from wmpc_base.pose import Pose
from wmpc_bt.behaviours.approach.machine import Approach
from wmpc_bt.behaviours.approach.operations import Operation
from wmpc_bt.behaviours.approaches import APPROACH_PORTS, GRASP_DISTANCE
from wmpc_bt.behaviours.door_stroke import SHARE_OPEN, Stroke, within_stops
from wmpc_bt.behaviours.gripper import CloseGripper, OpenGripper, width_to_release
from wmpc_bt.behaviours.move import Move
from wmpc_bt.behaviours.moves import Retreat
from wmpc_bt.behaviours.node import Check, Condition
from wmpc_bt.behaviours.pick_place import COMMON, PACE
from wmpc_bt.behaviours.port import DOOR
from wmpc_bt.behaviours.routine import Routine
from wmpc_bt.behaviours.sight import unseen
from wmpc_bt.cell.workspace import differs
from wmpc_bt.grasping.handles import paths_to_slide
from wmpc_bt.grasping.reach import ApproachPath
from wmpc_bt.grasping.swing import Arc, Swing, swings
from wmpc_bt.planning.waypoint import Waypoint
from wmpc_bt.world.world import World

_CLOSE_ENOUGH = 0.01  # m at the handle
_PAUSE = 0.8  # the cost of work that one empty group stands for; see `work`
_STAND_OFF = 0.06  # m of way in and out at a hinged door, whose swing leaves little reach to spare


@dataclass(eq=False)
class TakingHandle(Operation):
    """Bringing the open gripper round a door's handle.

    Attributes:
        swing: For a hinged door, what the path that was last offered is good for.
    """

    TARGET_PORT, PURPOSE = "door", "move {door} by its handle"

    swing: Swing | None = None

    def paths(self, pose: Pose, world: World) -> Iterator[list[ApproachPath]]:
        cell, door = self.cell, self.cell.doors[self.target_name()]
        to, distance = self.node.get_input("to"), self.node.get_input("distance")
        share, joints, self.swing = door.share_open(pose), cell.motion.position(), None
        if door.hinge is None:
            yield from paths_to_slide(cell, door, door.pose_at(share), to, distance)
            return
        arc, spent = Arc(cell, world, door, share, within_stops(door, to)), 0.0
        start = cell.robot.home if joints is None else joints
        for found in swings(cell, arc, start, distance):
            if isinstance(found, Swing):
                self.swing = found
                yield [found.path]
            else:
                pauses, spent = divmod(spent + found, _PAUSE)
                yield from [[]] * int(pauses)


class _HandleApproach(Approach):
    """Goes to the posture that was chosen: the planner knows nothing of the swing that follows."""

    operation: TakingHandle

    def legs(self) -> list[Waypoint]:
        legs, swing = super().legs(), self.operation.swing
        if swing is None:
            return legs

        def is_first(leg: Waypoint) -> bool:
            if leg.straight or leg.velocity or not isinstance(leg.target, Pose):
                return False
            return not differs(swing.path.poses[0], leg.target)

        return [replace(leg, target=swing.posture) if is_first(leg) else leg for leg in legs]


class MoveToHandle(Move):
    """Bring the open fingers round a door's handle, so that the arm can move it from there."""

    INPUT_PORTS = {"door": DOOR, "to": SHARE_OPEN, "distance": GRASP_DISTANCE, **APPROACH_PORTS}

    @cached_property
    def waypoint_source(self) -> _HandleApproach:
        return _HandleApproach(self, TakingHandle(self))


class OpenDoor(Routine):
    """Take a door or a lid by its handle, slide or swing it open or shut, let go and draw back.

    It succeeds only when the door is seen to be there, and does nothing if it is already. A swing
    that is not reachable and free all the way is refused before the arm moves, with the angle and
    the cause. The gripper has to be empty.
    """

    INPUT_PORTS = {"door": DOOR, "to": SHARE_OPEN, **COMMON}

    def goal(self) -> Condition:
        return Check("IsThere", partial(_why_not_there, self))

    def steps(self) -> list[Behaviour]:
        return _steps(self)


class SlideDoor(Routine):
    """`OpenDoor` by another name."""

    INPUT_PORTS = OpenDoor.INPUT_PORTS

    def goal(self) -> Condition:
        return Check("IsThere", partial(_why_not_there, self))

    def steps(self) -> list[Behaviour]:
        return _steps(self)


def _steps(node: Routine) -> list[Behaviour]:
    def distance() -> float:
        is_hinged = node.cell.doors[node.get_input("door")].hinge
        return _STAND_OFF if is_hinged else GRASP_DISTANCE.default_value

    move = MoveToHandle(distance=distance, **node.shared("door", "to", *PACE))
    operation = move.waypoint_source.operation
    stroke = Stroke(
        swivel=lambda: operation.swing.swivel if operation.swing else 0.0,
        **node.shared("door", "to", "speed"),
    )
    return [
        move,
        CloseGripper(),
        # Whatever the stroke comes to, the gripper leaves by the way that was checked.
        FailureIsSuccess("Move the door", stroke),
        OpenGripper(width=lambda: width_to_release(node.cell)),
        Retreat(distance=distance, **node.shared("speed")),
        Check("IsThere", lambda: (why := _why_not_there(node)) and (stroke.trouble or why)),
    ]


def _why_not_there(node: Routine) -> str:
    door, to = node.cell.doors[node.get_input("door")], node.get_input("to")
    if (track := node.cell.workspace.track(door.name)) is None or track.lost:
        return unseen(door.name, track)
    share = door.share_open(track.pose)
    if abs(share - to) * door.travel < _CLOSE_ENOUGH:
        return ""
    return f"{door.name} is {door.in_words(share)} open, not {door.in_words(to)}"
