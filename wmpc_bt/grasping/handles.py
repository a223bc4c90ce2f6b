"""How the fingers can hold a door's handle."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cache, partial
from itertools import product

import numpy as np

from wmpc_base.pose import Array, Pose
from wmpc_bt.cell.door import Door, turn_about
from wmpc_bt.cell.layout import Layout
from wmpc_bt.grasping.errors import Refusal
from wmpc_bt.grasping.grasps import ParallelGripper, tool_pose
from wmpc_bt.grasping.grippers import gripper_of
from wmpc_bt.grasping.hand import Hand
from wmpc_bt.grasping.reach import ApproachPath
from wmpc_bt.grasping.solids import axes
from wmpc_bt.robot.model import Robot
from wmpc_bt.world.shape import Symmetry

_HANDLE_DEPTH = 0.02  # m from the front of a handle to the tool point, at most
# The rad by which the tool may lean from the panel's normal, about the hinge's direction.
_LEANS = tuple(math.radians(a) for a in (-110, -90, -78, -65, -45, -22, 0, 22, 45, 65, 78, 90, 110))
_SQUARE = (-math.pi / 2, 0.0, math.pi / 2)
_PITCHES = tuple(math.pi / 6 * step for step in range(-2, 3))  # rad, about the closing axis
_SET_BACKS = (0.0, 0.005, 0.01, 0.016)  # m of shallower grip, for a handle close to its panel
_OFF_PANEL = 0.004  # m from the gripper's spheres to the panel
_OVERLAP = 0.002  # m by which those spheres stand out from the fingers
_MOST_ROLL = 0.012  # m that a handle may roll along the pads while it turns between them
_PARALLEL = 0.999  # the cosine between two directions that count as one


@dataclass(frozen=True)
class Grip:
    """A way to hold the handle of a hinged door.

    Attributes:
        tool: The tool's pose when it takes hold, in the door's frame.
        width: Of the handle between the fingers, in metres.
        swivel: The angle (rad) by which the tool turns about a round handle during the swing,
            about the hinge's direction.
    """

    tool: Pose
    width: float
    swivel: float = 0.0


def paths_to_slide(
    layout: Layout, door: Door, pose: Pose, share_open: float, distance: float
) -> Iterator[list[ApproachPath]]:
    """Paths to the handle of a sliding door, from which it can be slid.

    Args:
        layout: The cell.
        door: The door.
        pose: Where the door is, in the world frame.
        share_open: Where it is to go: 0 is shut, 1 fully open.
        distance: Metres from the grasp to the pre-grasp pose.

    Raises:
        Refusal: The handle is too wide for the gripper.
    """
    slid = np.subtract(door.pose_at(share_open).position, pose.position)
    touch = tuple(("fingers", part.name) for part in door.shapes_at(pose)[1:])
    # Fingers that close along the slide push the handle; the others only drag it by friction.
    for square in sorted(
        _square_grips(layout, door), key=lambda g: -abs(_closing(layout.robot, g.tool) @ door.slide)
    ):
        opening = gripper_of(layout.robot).opening_to_grasp(square.width)
        ends = [pose @ square.tool, pose @ flipped(square.tool)]
        lines = [(end @ Pose((0, 0, -distance)), end) for end in ends]
        yield [ApproachPath(poses, opening, touch, poses[-1].shifted(slid)) for poses in lines]


def flipped(tool: Pose) -> Pose:
    """The same grasp with the two fingers changed over.

    Args:
        tool: A pose of the tool, in any frame.
    """
    return tool @ Pose(orientation_xyzw=(0, 0, 1, 0))


def swivelled(door: Door, tool: Pose, angle: float) -> Pose:
    """A tool pose, turned round the centre of a hinged door's handle.

    Args:
        door: The door.
        tool: In the door's frame, as the result is.
        angle: In rad, about the hinge's direction.
    """
    assert door.hinge
    return turn_about(door.handle[0].pose.position, door.hinge.axis, angle) @ tool


def grips_to_swing(
    layout: Layout, door: Door, turn: float, distance: float
) -> Iterator[Grip | None]:
    """The grips with which the gripper keeps clear of a hinged door, the plainest first.

    None stands for one that does not, so that a caller can count the work.

    Args:
        layout: The cell.
        door: The door.
        turn: The angle (rad) by which it is to turn about its hinge's axis.
        distance: Metres of straight line on the way in and on the way out.

    Raises:
        Refusal: The handle is too wide for the gripper.
    """
    assert door.hinge
    handle, axis, options = door.handle[0], np.array(door.hinge.axis), []
    along_hinge = abs(axes(handle.pose)[:, 2] @ axis) > _PARALLEL
    for square in _square_grips(layout, door):
        on_axis = abs(_closing(layout.robot, square.tool) @ axis) > _PARALLEL
        is_bar = handle.symmetry is Symmetry.AXIAL and (along_hinge or on_axis)
        is_round = is_bar or handle.symmetry is Symmetry.SPHERICAL
        leans = _LEANS if is_round or on_axis else _SQUARE  # else flat faces have to meet
        for pitch, first, last in product([0.0] if on_axis else _PITCHES, leans, leans):
            swivel = last - first
            rolled = 0.0 if on_axis else abs(swivel) * square.width / 2
            eases = swivel * turn < 0 and abs(swivel) < abs(turn) + 0.2
            if not swivel or (is_round and eases and rolled <= _MOST_ROLL):
                cost = 2 * abs(swivel) + 100 * rolled + abs(first) + abs(pitch)
                options.append((cost, square, pitch, first, last))
    fit = _Fit(layout, door, distance)
    for _, square, pitch, first, last in sorted(options, key=lambda option: option[0]):
        grips = (fit.grip(square, pitch, back, first, last) for back in _SET_BACKS)
        yield next(filter(None, grips), None)


class _Fit:
    """Whether the gripper keeps clear of the door itself, in the door's frame."""

    def __init__(self, layout: Layout, door: Door, distance: float) -> None:
        self._robot, self._door, self._shapes = layout.robot, door, door.shapes_at(Pose())
        self._line = [Pose((0, 0, -back)) for back in np.linspace(0, distance, 9)]
        self._hand, self._leaning = cache(partial(Hand, layout.robot)), cache(self._find_leaning)

    def grip(
        self, square: Grip, pitch: float, back: float, first: float, last: float
    ) -> Grip | None:
        """A grip that turns from one lean to another, if it can be taken and left at both."""
        start = self._leaning(square, pitch, back, first)
        end = start and self._leaning(square, pitch, back, last)
        return replace(start, swivel=last - first) if start and end else None

    def _find_leaning(self, square: Grip, pitch: float, back: float, lean: float) -> Grip | None:
        handle = self._door.handle[0]
        pitched = (
            turn_about(handle.pose.position, _closing(self._robot, square.tool), pitch)
            @ square.tool
        )
        tool = swivelled(self._door, pitched, lean) @ Pose((0, 0, -back))
        if (
            width := round(2 * handle.extent(_closing(self._robot, tool)), 6)
        ) >= self._robot.max_opening:
            return None
        closed = self._hand(width).gaps([tool], self._shapes)
        del closed["fingers", self._shapes[1].name]
        if not self._is_clear(closed):
            return None
        hand = self._hand(gripper_of(self._robot).opening_to_release(width))
        way = hand.gaps([tool @ step for step in self._line], self._shapes)
        return Grip(tool, width) if self._is_clear(way) else None

    def _is_clear(self, gaps: dict[tuple[str, str], float]) -> bool:
        panel = self._door.name
        return all(gap >= (_OFF_PANEL if n == panel else -_OVERLAP) for (_, n), gap in gaps.items())


def _closing(robot: Robot, tool: Pose) -> Array:
    return axes(tool @ gripper_of(robot).grip)[:, 1]


def _square_grips(layout: Layout, door: Door) -> list[Grip]:
    """The tool square to the panel, with the fingers closing along either of its edges."""
    if not isinstance(gripper := gripper_of(layout.robot), ParallelGripper):
        raise Refusal("a handle needs fingers, and this gripper has none")
    handle, thin, frame = door.handle[0], int(np.argmin(door.size)), np.eye(3)
    inward = -frame[thin] * math.copysign(1, handle.pose.position[thin])
    point = handle.pose.position - inward * max(handle.extent(inward) - _HANDLE_DEPTH, 0.0)
    grips = [
        Grip(tool_pose(inward, across, point) @ gripper.grip.inverse(), 2 * handle.extent(across))
        for across in np.delete(frame, thin, axis=0)
    ]
    narrowest, widest = min(grip.width for grip in grips), layout.robot.max_opening
    if narrowest >= widest:
        raise Refusal(f"it is {narrowest:.3f} m wide, and the fingers open to {widest:g} m")
    return [grip for grip in grips if grip.width < widest]
