"""The grasp candidates of a suction cup."""

import math

import numpy as np

from wmpc_base.pose import Array, Pose
from wmpc_bt.cell.grip_judge import GripSettings, VacuumJudge
from wmpc_bt.grasping.errors import Refusal
from wmpc_bt.grasping.flat_patches import ENOUGH, Patch, flat_patches
from wmpc_bt.grasping.grasps import Grasp
from wmpc_bt.grasping.solids import UP, axes, pose_of, yaw
from wmpc_bt.robot.gripper_spec import Suction
from wmpc_bt.world.shape import Shape, Symmetry

_TURNS = [(math.cos(k * math.pi / 12), math.sin(k * math.pi / 12)) for k in range(12)]  # halved
_LEAST_PLAY = 0.001  # m from the lip to the edge of a patch
_GOOD_PLAY = 0.004  # m; this much is worth moving away from the centre of mass for
_LEVEL = 0.02  # rad of a face's tilt that are taken as none
_ABOVE, _UNDER = 0.7, -0.3  # the Z of a face's normal: between these it is a side
_SAME_LEVER = 0.01  # m


class SuctionGripper:
    """A `GripperModel` that takes a shape by a flat patch. Every opening means "vacuum off".

    Args:
        cup: Its numbers.
    """

    grip = Pose()

    def __init__(self, cup: Suction) -> None:
        self._radius = cup.cup_diameter / 2

    def grasps(self, shape: Shape, facing: float = 0.0) -> list[Grasp]:
        """Over the centre of mass, and then on the sides. Each is offered every 30 degrees.

        Args:
            shape: At its pose in the world frame.
            facing: The heading (rad) from which the candidates on a symmetric shape start.
        """
        rotation, centre = axes(shape.pose), shape.centre_of_mass
        patches = flat_patches(shape, self._radius)
        free = [patch for patch in patches if rotation[2] @ patch.axes[:, 2] > _UNDER]
        if why := self._too_small(free, "on its top or sides"):
            raise Refusal(why)
        tops, grasps = [], []
        for patch in filter(self._fits, free):
            frame, play = rotation @ patch.axes, patch.room - self._radius
            good = np.flatnonzero(play >= min(_GOOD_PLAY, max(0.9 * play.max(), _LEAST_PLAY)))
            offsets = (patch.points[good] - centre) @ rotation.T
            if frame[2, 2] > _ABOVE:
                # The lever of the weight decides. On a level face, noise must not.
                levers = np.linalg.norm(offsets[:, : 3 if _is_level(frame) else 2], axis=1)
                best = levers.argmin()
                tops.append((math.hypot(*offsets[best, :2]), patch, good[best]))
                continue
            # The housing is wider than the cup, so on a low object only a high point is in reach.
            distances = np.linalg.norm(offsets, axis=1)
            nearest, highest = distances.argmin(), (offsets[:, 2] - 0.5 * distances).argmax()
            grasps += self._round(shape, patch, good[nearest], facing, "side", 2)
            if offsets[highest, 2] > offsets[nearest, 2] + _SAME_LEVER:
                grasps += self._round(shape, patch, good[highest], facing, "side", 3)
        least = min((lever for lever, _, _ in tops), default=0.0) + _SAME_LEVER
        for lever, patch, point in tops:
            grasps += self._round(shape, patch, point, facing, "above", int(lever > least))
        return sorted(grasps, key=lambda grasp: grasp.rank)

    def never_takes(self, shape: Shape) -> str:
        return self._too_small(list(flat_patches(shape, self._radius)), "anywhere")

    def opening_to_grasp(self, width: float) -> float:
        return Suction.VENTED

    opening_to_release = least_opening = opening_to_grasp

    def judge(self, settings: GripSettings | None = None) -> VacuumJudge:
        return VacuumJudge(settings)

    def _fits(self, patch: Patch) -> bool:
        return bool(patch.room.max() >= self._radius + _LEAST_PLAY)

    def _too_small(self, patches: list[Patch], where: str) -> str:
        if any(map(self._fits, patches)):
            return ""
        widest = max((2e3 * patch.room.max() for patch in patches), default=0.0)
        has = f"its widest flat patch {where} is {widest:.0f} mm across"
        needs = f"the suction cup needs one of {2e3 * (self._radius + _LEAST_PLAY):.0f} mm"
        return f"{has if patches else f'it has no flat patch {where}'}, and {needs}"

    def _round(
        self, shape: Shape, patch: Patch, point: int, facing: float, side: str, rank: int
    ) -> list[Grasp]:
        """The grasps at one of a patch's points, square to the shape's edges or to `facing`."""
        rotation = axes(shape.pose)
        frame = rotation @ patch.axes
        outward, first = UP if _is_level(frame) else frame[:, 2], frame[:, 0]
        if shape.symmetry is not Symmetry.NONE:
            first = yaw(facing)[:, 0] if side == "above" else UP
        first = first - (first @ outward) * outward
        first = first / np.linalg.norm(first)
        tool = np.column_stack([first, np.cross(first, outward), -outward])
        position = rotation @ patch.points[point] + shape.pose.position
        play = min(float(patch.room[point]) - self._radius, ENOUGH)
        pose = pose_of(tool, position)
        x, y, z, w = pose.orientation_xyzw
        turned = ((c * x + s * y, c * y - s * x, c * z + s * w, c * w - s * z) for c, s in _TURNS)
        return [Grasp(Pose(pose.position, turn), 0.0, side, rank, play) for turn in turned]


def _is_level(frame: Array) -> bool:
    return bool(frame[2, 2] > math.cos(_LEVEL))
