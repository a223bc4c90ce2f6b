"""The grasp candidates that parallel fingers have for a mesh as it lies. Metres."""

from dataclasses import replace
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from wmpc_base.pose import Array, Pose
from wmpc_bt.grasping.antipodal import Antipodal, Jaw, antipodal_grasps
from wmpc_bt.grasping.errors import Refusal
from wmpc_bt.grasping.grasps import Grasp, ParallelGripper
from wmpc_bt.grasping.grippers import gripper_of
from wmpc_bt.grasping.hand import Hand
from wmpc_bt.grasping.solids import axes, bottom
from wmpc_bt.robot.model import Robot
from wmpc_bt.world.cover import moved_spheres
from wmpc_bt.world.mesh_shape import Mesh
from wmpc_bt.world.surface import Surface

_WIDTHS = 16  # for each of which the gripper's spheres are worked out
_SPARE = 0.002  # m beyond the clearance, from the palm to the part
_PAD = 0.02  # m from the tool point, within which a sphere may be part of a pad
_GOOD_BITE, _LEAST_BITE = 0.015, 0.006  # m by which the fingers' spheres reach down a part
_OFF_SUPPORT = 0.0035  # m from those spheres, at least
_HALF_TIP = 0.011  # m
_MOST_ROLL = 0.45  # the Z of the line along which the fingers close
# From above, pitched by 22 and by 45 degrees, and from the side: the least Z of the tool's -Z.
_PITCHES = np.array([0.98, 0.86, 0.66, 0.2, -0.1])
_EACH = (12, 4, 6, 6, 6)  # how many there are of each, before the fingers are swapped
_TIERS = np.array([0.5, 1.5])  # of cost above the best of a pitch, at which the rank rises
_LEVER = 0.012  # m from the centre of mass that cost as much as a line contact does


def mesh_grasps(robot: Robot, clearance: float, mesh: Mesh) -> list[Grasp]:
    """Antipodal grasps in the world frame. From above comes first, and then ever more pitched.

    Among those of one pitch, flat opposed faces near the centre of mass rank first.

    Args:
        robot: With parallel fingers.
        clearance: Metres that the planner keeps between the palm and the part.
        mesh: At its pose in the world frame.

    Raises:
        Refusal: There are none.
    """
    from scipy.spatial.transform import Rotation

    gripper, found = gripper_of(robot), own_grasps(robot, clearance, mesh.surface)
    assert isinstance(gripper, ParallelGripper)
    if not len(found.points):
        widest = gripper.max_opening - gripper.play
        raise Refusal(
            f"it has no opposed faces up to {widest:.3f} m apart that the fingers can get to; "
            "give it `grasps`"
        )
    rotation = axes(mesh.pose)
    # A finger cannot get under the part, and the tool does not come from below.
    roll, rise = (found.frames[:, :, k] @ rotation[2] for k in (1, 2))
    level = (np.abs(roll) < _MOST_ROLL) & (rise <= -_PITCHES[-1])
    found = Antipodal(*(some[level] for some in found))
    frames, points = rotation @ found.frames, found.points @ rotation.T + mesh.pose.position
    across, roll, down = np.abs(frames[:, 2, 0]), np.abs(frames[:, 2, 1]), -frames[:, 2, 2]
    # The tool stops short of a low grasp, so that the fingertips stay off the support. It leaves
    # room for fingers that close on nothing, unless they would then have too little of the part.
    reach = np.interp(found.widths, *_reaches(robot))
    low = bottom(mesh) + _HALF_TIP * across + roll * (found.widths / 2 + 2 * _HALF_TIP)
    safe, least = (
        np.maximum(low + tips * down - points[:, 2], 0.0) / np.maximum(down, 0.2)
        for tips in (gripper.tips, np.minimum(reach + _OFF_SUPPORT, gripper.tips))
    )
    short = np.maximum(np.minimum(safe, found.rises + reach - _GOOD_BITE), least)
    usable = short <= found.rises + reach - _LEAST_BITE
    weight = mesh.pose.position + rotation @ mesh.centre_of_mass - points
    # Only friction resists a turn about the line between the pads. Their form resists others.
    along = (weight * frames[:, :, 1]).sum(axis=1)
    lever = np.hypot(*(weight - along[:, None] * frames[:, :, 1]).T[:2]) + np.abs(along) / 3
    costs = (
        found.flaws + (lever + short / 2 + np.maximum(weight[:, 2], 0.0) / 4) / _LEVER + 3 * roll
    )
    pitches = (down[:, None] < _PITCHES).sum(axis=1)
    costs += (pitches == 0) * 4 * across
    chosen = []
    for pitch, most in enumerate(_EACH):
        rows = np.flatnonzero(usable & (pitches == pitch))
        best = _varied(rows[costs[rows].argsort(kind="stable")], frames, points, most)
        tiers = _TIERS.searchsorted(costs[best] - costs[best[:1]]).tolist()
        chosen += [(row, pitch * (len(_TIERS) + 1) + k) for row, k in zip(best, tiers, strict=True)]
    if not chosen:
        raise Refusal("as it lies, its opposed faces are all too low or out of the fingers' way")
    grasps, points = [], points - short[:, None] * frames[:, :, 2]
    turns = Rotation.from_matrix(frames[[row for row, _ in chosen]]).as_quat().tolist()
    for (row, rank), (x, y, z, w) in zip(chosen, turns, strict=True):
        side, width = "above" if down[row] > 0.7 else "side", float(found.widths[row])
        for turn in ((x, y, z, w), (y, -x, w, -z)):  # the second has the fingers swapped
            grasps.append(Grasp(Pose(points[row].tolist(), turn), width, side, rank))
    tool = gripper.grip.inverse()
    return grasps if tool == Pose() else [replace(g, pose=g.pose @ tool) for g in grasps]


def _varied(rows: NDArray[np.int64], frames: Array, points: Array, most: int) -> list[int]:
    """The first of some rows, but for those that differ little from one before them."""
    kept: list[int] = []
    while len(rows) and len(kept) < most:
        kept.append(first := int(rows[0]))
        closing, inward = (frames[rows, :, k] @ frames[first, :, k] for k in (1, 2))
        # The first few may be close together. Later ones are for where those are blocked.
        near = np.linalg.norm(points[rows] - points[first], axis=1) < 0.008 + 0.003 * len(kept)
        rows = rows[~(near & (np.abs(closing) > 0.9) & (inward > 0.9))]
    return kept


@lru_cache(maxsize=256)
def own_grasps(robot: Robot, clearance: float, surface: Surface) -> Antipodal:
    """All the grasps of a surface, in its own frame. The first call takes longer than a tick.

    Args:
        robot: With parallel fingers.
        clearance: Metres that the planner keeps between the palm and the part.
        surface: The part's.
    """
    _reaches(robot)
    return antipodal_grasps(surface, _jaw(robot, clearance))


@lru_cache(maxsize=8)
def _jaw(robot: Robot, clearance: float) -> Jaw:
    gripper = gripper_of(robot)
    assert isinstance(gripper, ParallelGripper)
    widths, rows = np.linspace(0, gripper.max_opening - gripper.play, _WIDTHS + 1)[1:], []
    for width in widths.tolist():
        spheres = []
        for opening in (gripper.least_opening(width), gripper.opening_to_grasp(width)):
            for name, part in Hand(robot, opening).parts.items():
                own = moved_spheres(part, gripper.grip.inverse().matrix())
                if name != "fingers":
                    own[:, 3] += clearance + _SPARE
                else:  # a pad's spheres stand proud of it, and must not count against the part
                    pads = own[:, 2] + own[:, 3] > -_PAD
                    most = np.maximum(np.abs(own[pads, 1]) - width / 2 - 0.001, 0.0)
                    # They still have to reach as far, or the tips would close down on a ledge.
                    own[pads, 2] += np.maximum(own[pads, 3] - most, 0.0) + _SPARE
                    own[pads, 3] = np.minimum(own[pads, 3], most)
                spheres.append(own)
        rows.append(np.vstack(spheres))
    return Jaw(widths, np.array(rows))


@lru_cache(maxsize=8)
def _reaches(robot: Robot) -> tuple[Array, Array]:
    """Some openings, and how far beyond the point of the grip the fingers' spheres then reach."""
    openings, grip = np.linspace(0, robot.max_opening, _WIDTHS), gripper_of(robot).grip.inverse()
    hands = (np.vstack([*Hand(robot, opening).parts.values()]) for opening in openings)
    spheres = (moved_spheres(hand, grip.matrix()) for hand in hands)
    return openings, np.array([(some[:, 2] + some[:, 3]).max() for some in spheres])
