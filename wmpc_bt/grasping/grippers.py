"""What tasks ask of a gripper, and which class answers for which gripper.

Its bodies come from `robot.gripper_file`, and its physics is in `sim.grippers`.
"""

import math
from dataclasses import replace
from typing import Protocol

import numpy as np

from wmpc_base.pose import Pose
from wmpc_bt.cell.grip_judge import GripJudge, GripSettings
from wmpc_bt.grasping.errors import Refusal
from wmpc_bt.grasping.grasps import Grasp, ParallelGripper
from wmpc_bt.grasping.solids import axes
from wmpc_bt.grasping.suction import SuctionGripper
from wmpc_bt.robot.gripper_spec import Jaws, Suction
from wmpc_bt.robot.model import Robot
from wmpc_bt.world.mesh_shape import Mesh
from wmpc_bt.world.shapes import Cup, Shape

_SPARE = 0.004  # m from the fingertips to a support, and from the palm to an object
_FLARE = 1.5  # of a jaw that swings, and meets an object a third of the way in from its tip


class GripperModel(Protocol):
    """How a kind of gripper takes hold of things. It has no state; the `Gripper` port moves it.

    Attributes:
        grip: The frame in which it takes hold, in the tool frame. They differ only for a URDF's
            own fingers. The poses of `grasps` allow for it.
    """

    grip: Pose

    def never_takes(self, shape: Shape) -> str:
        """Why it cannot take an object, however that lies; else empty.

        Args:
            shape: Of finite size. Its pose does not matter.
        """

    def grasps(self, shape: Shape, facing: float = 0.0) -> list[Grasp]:
        """The grasp candidates for an object, in the world frame.

        Args:
            shape: The object at its pose.
            facing: The heading (rad) from which the candidates round a symmetric shape start.

        Raises:
            Refusal: It cannot take this object at all.
        """

    def opening_to_grasp(self, width: float) -> float:
        """The gap (m) to command on the way in to a grasp of `width` metres.

        Args:
            width: Of the object between the fingers.
        """

    def opening_to_release(self, width: float) -> float:
        """The least gap (m) to command that surely ends a grasp of `width` metres.

        Args:
            width: Of the object between the fingers.
        """

    def least_opening(self, width: float) -> float:
        """The narrowest gap (m) that will do for either of those two, where neighbours are near.

        Args:
            width: Of the object between the fingers.
        """

    def judge(self, settings: GripSettings | None = None) -> GripJudge:
        """A new observer that tells from commands and measurements whether it holds something.

        Args:
            settings: Its thresholds; by default those for a noiseless gripper.
        """


class Fingers(ParallelGripper):
    """Parallel fingers of which only the opening is known."""

    grip = Pose()

    def never_takes(self, shape: Shape) -> str:
        if isinstance(shape, Mesh):  # a wide ring is taken by its wall
            return ""
        # A cup is taken to stand; anything else may lie with its narrowest side to the fingers.
        width, widest = (
            2 * shape.half_size()[: 2 if isinstance(shape, Cup) else 3].min(),
            self.max_opening,
        )
        words = f"at {width:.3f} m it is too wide for fingers that open to {widest:g} m"
        return words if width > widest else ""


class MeasuredFingers(Fingers):
    """Parallel fingers whose sizes follow from their geometry.

    Args:
        jaws: That geometry.
    """

    def __init__(self, jaws: Jaws) -> None:
        super().__init__(widest := float(jaws.gaps[-1]))
        self.grip, self._flaw, self._lone = jaws.grip, jaws.flaw, jaws.lone
        room = max(jaws.throat - _SPARE, 0.0)
        self.depth = min(max(self.depth, 0.4 * room), room)
        self.side_depth = min(max(self.side_depth, 0.6 * room), room)
        self.tips, self._overlap = jaws.tips + _SPARE, jaws.overlap
        self.play = min(max(0.07 * widest, 0.004), self.play) + jaws.overlap
        self.flare = 1.0 if _stay_parallel(jaws) else _FLARE

    def grasps(self, shape: Shape, facing: float = 0.0) -> list[Grasp]:
        if self._flaw:
            raise Refusal(self._flaw)
        grasps, tool = super().grasps(shape, facing), self.grip.inverse()
        if self._lone:  # the fixed jaw passes the object's side with half of the play
            asides = (Pose((0, -self._lone * (g.width + self.play) / 2, 0)) for g in grasps)
            grasps = [
                replace(g, pose=g.pose @ by, play=self.play / 2)
                for g, by in zip(grasps, asides, strict=True)
            ]
        return grasps if tool == Pose() else [replace(g, pose=g.pose @ tool) for g in grasps]

    def never_takes(self, shape: Shape) -> str:
        return self._flaw or super().never_takes(shape)

    def middle(self, gap: float) -> Pose:
        return self.grip @ Pose((0, self._lone * gap / 2, 0))

    def pad_gap(self, width: float) -> float:
        return max(width - self._overlap, 0.0)


def _stay_parallel(jaws: Jaws) -> bool:
    """Whether a link moves without turning, as on a slide or at the end of a parallelogram."""
    frames, turns = [Pose()], [np.zeros(3)]  # the root's come first
    for link in jaws.links:
        frames.append(frames[link.parent + 1] @ link.origin)
        angle = 0.0 if link.slides else link.ends[1] - link.ends[0]
        turns.append(turns[link.parent + 1] + angle * axes(frames[-1]) @ link.axis)
        if link.ends != (0, 0) and np.linalg.norm(turns[-1]) < 0.05:
            return True
    return False


class Robotiq2F85(Fingers):
    """Each fingertip rides on a parallelogram.

    When it is open, that leans 37.2 mm across for 43.4 mm along, by the joint origins in
    robotiq_description.
    """

    lean = math.atan2(0.03716, 0.04342)

    def tips_raised(self, width: float) -> float:
        link = math.hypot(0.03716, 0.04342)
        across = link * math.sin(self.lean) - (self.max_opening - width) / 2
        return link - math.sqrt(link**2 - across**2)


GRIPPERS = {"robotiq_2f85": Robotiq2F85}


def gripper_of(robot: Robot) -> GripperModel:
    """The model of a robot's gripper. Fingers with no class of their own are parallel.

    Args:
        robot: The arm with its gripper.
    """
    if isinstance(robot.gripper_spec, Suction):
        return SuctionGripper(robot.gripper_spec)
    if isinstance(robot.gripper_spec, Jaws):
        return MeasuredFingers(robot.gripper_spec)
    return GRIPPERS.get(robot.gripper, Fingers)(robot.max_opening)
