"""What tasks ask of a gripper, and which class answers for which gripper.

Its bodies are in its file in config/grippers, and its physics is in `sim.grippers`.
"""

import math
from typing import Protocol

from wmpc_bt.cell.grip_judge import GripJudge, GripSettings
from wmpc_bt.grasping.grasps import Grasp, ParallelGripper
from wmpc_bt.robot.model import Robot
from wmpc_bt.world.shapes import Shape


class GripperModel(Protocol):
    """How a kind of gripper takes hold of things. It has no state; the `Gripper` port moves it."""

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


class Robotiq2F85(ParallelGripper):
    """Each fingertip rides on a parallelogram.

    When it is open, that leans 37.2 mm across for 43.4 mm along, by the joint origins in
    robotiq_description.
    """

    lean = math.atan2(0.03716, 0.04342)


GRIPPERS = {"robotiq_2f85": Robotiq2F85}


def gripper_of(robot: Robot) -> GripperModel:
    """The model of a robot's gripper. Fingers with no class of their own are parallel.

    Args:
        robot: The arm with its gripper.
    """
    return GRIPPERS.get(robot.gripper, ParallelGripper)(robot.max_opening)
