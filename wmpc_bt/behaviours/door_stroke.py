"""Moving a door whose handle the gripper holds."""

import math
from itertools import pairwise

import numpy as np
from py_trees.common import Status

from wmpc_base.pose import Pose
from wmpc_bt.behaviours.move import SPEED, TIMEOUT, Move
from wmpc_bt.behaviours.node import CannotProceed
from wmpc_bt.behaviours.port import DOOR, port
from wmpc_bt.behaviours.sight import unseen
from wmpc_bt.cell.door import Door
from wmpc_bt.grasping.handles import Grip
from wmpc_bt.grasping.seating import gaps_between
from wmpc_bt.grasping.solids import nearby
from wmpc_bt.grasping.swing import Arc, Stall
from wmpc_bt.planning.waypoint import Waypoint
from wmpc_perception.track import Track

SHARE_OPEN = port(float, "How far open to leave it: 0 is shut, 1 fully open.", 1.0, within=(0, 1))

_SHORT = 0.002  # m that the handle stays off the ends of its travel, so as not to press on them
# The handle's speed (m/s) on the first chords of an arc, and on the rest. It starts slowly, so that
# a stuck door shows before the fingers have been pushed on to its panel.
_SPEEDS = (0.04, 0.1, 0.2)
# How far (m) the handle may trail the gripper before the door counts as stuck.
_BEHIND_ON_RAIL, _BEHIND_ON_ARC = 0.04, 0.008
_AHEAD = (
    0.03,
    0.06,
    0.09,
)  # m of the handle's way at which the door is checked against what has come
_CLOSING = 0.001  # m
_LAG = 0.08  # s by which the tracker may trail a door that speeds up


def within_stops(door: Door, share_open: float) -> float:
    """The share to move a door to, so that it is not pressed against a stop.

    Args:
        door: The door.
        share_open: The share that is wanted, from 0 to 1.
    """
    margin = _SHORT / door.travel
    return min(max(share_open, margin), 1 - margin)


class Stroke(Move, register=False):
    """Take the handle along its line or its arc, and brake if the door does not follow.

    An arc is a chain of short straight legs to joint positions. The planner sees the door only
    where it is now, so `Arc` checks the arm against the door as it will stand at each of them.

    Attributes:
        trouble: Why its last run failed; else empty.
    """

    INPUT_PORTS = {
        "door": DOOR,
        "to": SHARE_OPEN,
        "swivel": port(float, "The rad by which the tool turns about the handle meanwhile.", 0.0),
        "speed": SPEED,
        "timeout": TIMEOUT,
    }

    trouble = ""

    def begin(self, start: Pose, chained: bool) -> None:
        door = self._door = self.cell.doors[self.get_input("door")]
        track = self.cell.workspace.track(door.name)
        if track is None:
            raise CannotProceed(unseen(door.name, track))
        share, to = door.share_open(track.pose), within_stops(door, self.get_input("to"))
        self._to = to
        self._in_fingers = start.inverse() @ door.pose_at(share) @ door.handle[0].pose
        self._stroke = (self._swing if door.hinge else self._slide)(start, share, to)

    def legs(self) -> list[Waypoint]:
        door, workspace = self._door, self.cell.workspace
        track, tool = workspace.track(door.name), workspace.tool_pose()
        if track and tool and not unseen(door.name, track):
            share = door.share_open(track.pose)
            handle = door.pose_at(share) @ door.handle[0].pose
            if handle.distance_to(tool @ self._in_fingers) > self._slack(track):
                raise CannotProceed(
                    f"{door.name} does not follow the gripper at {door.in_words(share)} open; "
                    "check whether it is stuck"
                )
            self._look_ahead(share)
        return self._stroke

    def arrived(self) -> None:
        """The gripper is still on the handle, so it has yet to draw back."""

    def terminate(self, new_status: Status) -> None:
        super().terminate(new_status)
        self.trouble = self.feedback_message if new_status == Status.FAILURE else ""

    def _look_ahead(self, share: float) -> None:
        """Fail if the door is about to be pushed into a tracked body, which may have come since."""
        door, left, cell = self._door, self._to - share, self.cell
        ahead = [share + math.copysign(min(way / door.travel, abs(left)), left) for way in _AHEAD]
        now, *later = (door.shapes_at(door.pose_at(each)) for each in (share, *ahead))
        bodies = (shape for shape in cell.workspace.world.obstacles if shape.name in cell.objects)
        for body in nearby(now[0], bodies, 2 * _AHEAD[-1]):
            if body.name in cell.fixed - cell.people:  # such as a tracked cabinet
                continue
            present, *coming = (min(gaps_between(body, parts).values()) for parts in (now, *later))
            if min(coming) < min(present - _CLOSING, _CLOSING):
                raise CannotProceed(
                    f"{door.name} would hit {body.name} beyond {door.in_words(share)} open"
                )

    def _slack(self, track: Track) -> float:
        """Metres by which the handle may seem to have moved in the fingers."""
        if self._door.hinge is None:
            return _BEHIND_ON_RAIL
        turned = abs(self.get_input("swivel")) * (len(self.passed) + 1) / len(self._stroke)
        rolled = turned * self.cell.gripper.state().width / 2
        lag = _LAG * _SPEEDS[: len(self.passed) + 1][-1]
        return float(_BEHIND_ON_ARC + rolled + lag + 3 * track.uncertainty)

    def _slide(self, start: Pose, share: float, to: float) -> list[Waypoint]:
        here, there = self._door.pose_at(share), self._door.pose_at(to)
        end = start.shifted(np.subtract(there.position, here.position))
        handle = [shape.name for shape in self._door.shapes_at(here)[1:]]
        touch = tuple((part, name) for part in ("fingers", "gripper") for name in handle)
        speed = self.get_input("speed")
        return [Waypoint(end, id="end", straight=True, stop=True, speed=speed, touch=touch)]

    def _swing(self, start: Pose, share: float, to: float) -> list[Waypoint]:
        cell, door, joints = self.cell, self._door, self.cell.motion.position()
        assert joints is not None
        arc, width = Arc(cell, cell.workspace.world, door, share, to), cell.gripper.state().width
        grip = Grip(door.pose_at(share).inverse() @ start, width, self.get_input("swivel"))
        found = arc.follow(joints, arc.tools(grip), width, strict=False)
        if isinstance(found, Stall):
            raise CannotProceed(f"cannot swing {door.name}: {arc.at(found.step)} {found.reason}")
        names = [shape.name for shape in door.shapes_at(door.shut)]
        parts = dict.fromkeys(body.name for body in cell.robot.bodies)
        touch = tuple((part, name) for part in parts for name in names)
        chord, legs = abs(to - share) * door.travel / (len(found) - 1), []
        for number, (before, after) in enumerate(pairwise(found), 1):
            quickest = (np.abs(after - before) / cell.robot.limits.velocity).max()
            needed = float(quickest) * _SPEEDS[:number][-1] / (chord or 1.0)
            speed = min(max(needed, 0.01), self.get_input("speed"))
            stop = number == len(found) - 1
            legs.append(
                Waypoint(
                    after.tolist(), id=number, straight=True, stop=stop, touch=touch, speed=speed
                )
            )
        return legs
