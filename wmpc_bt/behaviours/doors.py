"""The nodes that work doors."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np
from py_trees.behaviour import Behaviour

from wmpc_base.pose import Pose
from wmpc_bt.behaviours.approach.machine import Approach
from wmpc_bt.behaviours.approach.operations import Operation
from wmpc_bt.behaviours.approaches import APPROACH_PORTS, GRASP_DISTANCE
from wmpc_bt.behaviours.gripper import CloseGripper, OpenGripper, width_to_release
from wmpc_bt.behaviours.move import SPEED, TIMEOUT, Move
from wmpc_bt.behaviours.moves import Retreat
from wmpc_bt.behaviours.node import CannotProceed, Check, Condition
from wmpc_bt.behaviours.pick_place import COMMON, PACE
from wmpc_bt.behaviours.port import DOOR, port
from wmpc_bt.behaviours.routine import Routine
from wmpc_bt.behaviours.sight import unseen
from wmpc_bt.grasping.handles import paths_to_handle
from wmpc_bt.grasping.reach import ApproachPath
from wmpc_bt.planning.waypoint import Waypoint
from wmpc_bt.world.world import World

_SHORT = 0.002  # m that the door stays off the ends of the rail, so as not to press on them
_CLOSE_ENOUGH = 0.01  # m
_LEFT_BEHIND = 0.04  # m by which the door may trail the gripper before it counts as stuck


SHARE_OPEN = port(float, "How far open to leave it: 0 is shut, 1 fully open.", 1.0, within=(0, 1))


class TakingHandle(Operation):
    """Bringing the open gripper round a door's handle."""

    TARGET_PORT, PURPOSE = "door", "take {door} by its handle"

    def paths(self, pose: Pose, world: World) -> Iterator[list[ApproachPath]]:
        door = self.cell.doors[self.target_name()]
        to, distance = self.node.get_input("to"), self.node.get_input("distance")
        return paths_to_handle(self.cell, door, door.pose_at(door.share_open(pose)), to, distance)


class MoveToHandle(Move):
    """Bring the open fingers round a door's handle, so that the arm can slide it from there."""

    INPUT_PORTS = {"door": DOOR, "to": SHARE_OPEN, "distance": GRASP_DISTANCE, **APPROACH_PORTS}

    @cached_property
    def waypoint_source(self) -> Approach:
        return Approach(self, TakingHandle(self))


class _Slide(Move, register=False):
    INPUT_PORTS = {"door": DOOR, "to": SHARE_OPEN, "speed": SPEED, "timeout": TIMEOUT}

    def begin(self, start: Pose, chained: bool) -> None:
        door = self._door = self.cell.doors[self.get_input("door")]
        track = self.cell.workspace.track(door.name)
        if track is None:
            raise CannotProceed(unseen(door.name, track))
        margin = _SHORT / float(np.linalg.norm(door.slide))
        here = door.pose_at(door.share_open(track.pose))
        there = door.pose_at(min(max(self.get_input("to"), margin), 1 - margin))
        self._grip = start.inverse() @ here
        end = start.shifted(np.subtract(there.position, here.position))
        speed = self.get_input("speed")
        handle = [shape.name for shape in door.shapes_at(here)[1:]]
        touch = tuple((part, name) for part in ("fingers", "gripper") for name in handle)
        self._end = Waypoint(end, id="end", straight=True, stop=True, speed=speed, touch=touch)

    def legs(self) -> list[Waypoint]:
        name, workspace = self._door.name, self.cell.workspace
        track, tool = workspace.track(name), workspace.tool_pose()
        trails = track and tool and track.pose.distance_to(tool @ self._grip) > _LEFT_BEHIND
        if trails and not unseen(name, track):
            raise CannotProceed(f"{name} does not follow the gripper; check whether it is stuck")
        return [self._end]

    def arrived(self) -> None:
        """The gripper is still on the handle, so it has yet to draw back."""


class SlideDoor(Routine):
    """Take a sliding door by its handle, slide it on a straight line, let go and draw back.

    It succeeds only when the door is seen to be there, and does nothing if it is already. The
    gripper has to be empty.
    """

    INPUT_PORTS = {"door": DOOR, "to": SHARE_OPEN, **COMMON}

    def goal(self) -> Condition:
        return Check("IsSlid", self._why_not_slid)

    def steps(self) -> list[Behaviour]:
        return [
            MoveToHandle(**self.shared("door", "to", *PACE)),
            CloseGripper(),
            _Slide("Slide", **self.shared("door", "to", "speed")),
            OpenGripper(width=lambda: width_to_release(self.cell)),
            Retreat(**self.shared("speed")),
            self.goal(),
        ]

    def _why_not_slid(self) -> str:
        door, to = self.cell.doors[self.get_input("door")], self.get_input("to")
        if (track := self.cell.workspace.track(door.name)) is None or track.lost:
            return unseen(door.name, track)
        share = door.share_open(track.pose)
        if abs(share - to) * np.linalg.norm(door.slide) < _CLOSE_ENOUGH:
            return ""
        return f"{door.name} is {share:.0%} open, not {to:.0%}"
