"""The ready subtree `SlideDoor`."""

import numpy as np
from py_trees.behaviour import Behaviour

from wmpc_base.pose import Pose
from wmpc_bt.behaviours.approaches import SHARE_OPEN, MoveToHandle
from wmpc_bt.behaviours.gripper import CloseGripper, OpenGripper, width_to_release
from wmpc_bt.behaviours.move import SPEED, TIMEOUT, Move
from wmpc_bt.behaviours.moves import Retreat
from wmpc_bt.behaviours.node import CannotProceed, Condition
from wmpc_bt.behaviours.pick_place import COMMON, PACE
from wmpc_bt.behaviours.port import DOOR
from wmpc_bt.behaviours.routine import Routine
from wmpc_bt.behaviours.sight import unseen
from wmpc_bt.planning.waypoint import Waypoint

_SHORT = 0.002  # m that it stays off the ends of the rail, so as not to press on them
_CLOSE_ENOUGH = 0.01  # m
_LEFT_BEHIND = 0.04  # m by which the door may trail the gripper before it counts as stuck


class _IsSlid(Condition, register=False):
    INPUT_PORTS = {"door": DOOR, "to": SHARE_OPEN}

    def objection(self) -> str:
        door, to = self.cell.doors[self.get_input("door")], self.get_input("to")
        track = self.cell.workspace.track(door.name)
        if track is None or track.lost:
            return unseen(door.name, track)
        share = door.share_open(track.pose)
        if abs(share - to) * np.linalg.norm(door.slide) < _CLOSE_ENOUGH:
            return ""
        return f"{door.name} is {share:.0%} open, not {to:.0%}"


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
        self._end = Waypoint(
            start.shifted(np.subtract(there.position, here.position)),
            id="end",
            straight=True,
            stop=True,
            speed=self.get_input("speed"),
            touch=tuple(
                (part, shape.name)
                for part in ("fingers", "gripper")
                for shape in door.shapes_at(here)[1:]
            ),
        )

    def legs(self) -> list[Waypoint]:
        name, workspace = self._door.name, self.cell.workspace
        track, tool = workspace.track(name), workspace.tool_pose()
        seen = track and tool and not track.lost
        if seen and track and tool and track.pose.distance_to(tool @ self._grip) > _LEFT_BEHIND:
            raise CannotProceed(f"{name} does not follow the gripper; check whether it is stuck")
        return [self._end]

    def arrived(self) -> None:
        """The fingers are still on the handle."""


class SlideDoor(Routine):
    """Take a sliding door by its handle, slide it on a straight line, let go and draw back.

    It succeeds only when the door is seen to be there, and does nothing if it is already. The
    gripper has to be empty.
    """

    INPUT_PORTS = {"door": DOOR, "to": SHARE_OPEN, **COMMON}

    def goal(self) -> Condition:
        return _IsSlid("IsSlid", **self.shared("door", "to"))

    def steps(self) -> list[Behaviour]:
        return [
            MoveToHandle(**self.shared("door", "to", *PACE)),
            CloseGripper(),
            _Slide("Slide", **self.shared("door", "to", "speed")),
            OpenGripper(width=lambda: width_to_release(self.cell)),
            Retreat(**self.shared("speed")),
            self.goal(),
        ]
