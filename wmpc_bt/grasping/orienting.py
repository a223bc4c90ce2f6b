"""How a held object may be turned when it is set down: which side up, and at which headings."""

import math

import numpy as np

from wmpc_base.pose import Array, Pose
from wmpc_bt.cell.spot import MOST_TURN, Spot
from wmpc_bt.grasping.attitudes import equivalents, rotation_for, settled, tipped
from wmpc_bt.grasping.destination import Destination
from wmpc_bt.grasping.errors import Infeasible, Refusal
from wmpc_bt.grasping.solids import UP, axes, footprint, heading, pose_of, yaw
from wmpc_bt.world.shape import Symmetry
from wmpc_bt.world.shapes import Cup, Shape

LEAST_PLAY = 0.0004  # m all round that an object needs to go into a cup


def rotations(carried: Shape, tool: Pose, destination: Destination) -> list[list[Array]]:
    """Groups of rotations (3, 3) for an object, the least tilted from how it stood first.

    Each group has one side up, and so differs only in heading.

    Args:
        carried: The object, at the pose in which it was picked up.
        tool: The tool's pose when the object is at that one.
        destination: Where it goes.

    Raises:
        Refusal: It would not fit, not stay at the attitude, or have to be tilted too far.
        Infeasible: It is not held as the place's entry needs.
    """
    frame, target = axes(carried.pose), destination.target
    inward = frame.T @ axes(tool)[:, 2]
    if (spot := destination.posed) and carried.symmetry is not Symmetry.SPHERICAL:
        groups = _by_side_up(equivalents(carried, _resting_at(carried, spot), tool), frame)
    else:
        cup = target if destination.relation == "in" and isinstance(target, Cup) else None
        groups = [_headings(carried, turn, inward, target) for turn in _upright(carried, tool, cup)]
    if (most := destination.most_tilt) is not None:
        tilts = [math.acos(np.clip(group[0][2] @ frame[2], -1, 1)) for group in groups]
        groups = [group for group, tilt in zip(groups, tilts, strict=True) if tilt <= most]
        if not groups:
            raise Refusal(
                f"it would have to be tilted by {min(tilts):.2f} rad, and is to stay upright "
                f"within {most:g}"
            )
    if isinstance(target, Spot) and target.entry is not None:
        out = yaw(heading(target.entry))[:, 0]
        groups = [kept for g in groups if (kept := [r for r in g if r @ inward @ out < -0.45])]
        if not groups:
            raise Infeasible("it is entered from the side, but the object is not held from there")
    return groups


def _resting_at(shape: Shape, spot: Spot) -> Array:
    """The rotation that a place asks for, with the face that it rests on made level."""
    asked = rotation_for(shape, spot.pose)
    level = settled(shape, asked)
    if (tilt := math.acos(np.clip(level[2] @ asked[2], -1, 1))) > 0.75 * MOST_TURN:
        raise Refusal(
            f"it would not stay at the attitude of {spot.name}, which is {math.degrees(tilt):.1f}° "
            "from any in which it rests on a level surface"
        )
    return level


def _by_side_up(turns: Array, frame: Array) -> list[list[Array]]:
    groups: dict[tuple[float, ...], list[Array]] = {}
    for turn in sorted(turns, key=lambda turn: -round(turn[2] @ frame[2], 2)):
        groups.setdefault(tuple(turn[2].round(3)), []).append(turn)
    return [*groups.values()]


def _upright(shape: Shape, tool: Pose, cup: Cup | None) -> list[Array]:
    """Its rotation with the side that is up exactly so, and for a cup also stood on its end."""
    frame = axes(shape.pose)
    turns = [settled(shape, frame)]
    if cup is None:
        return turns
    longest = max(frame.T, key=lambda axis: shape.extent(axis))
    if shape.extent(longest) > 1.2 * shape.at(pose_of(turns[0], (0, 0, 0))).extent(UP):
        held_end = np.subtract(tool.position, shape.pose.position) - 0.001 * axes(tool)[:, 2]
        turns.append(tipped(frame, frame.T @ (longest if longest @ held_end >= 0 else -longest)))
    radii = [footprint(shape.at(pose_of(turn, (0, 0, 0)))) for turn in turns]
    if (missing := min(radii) + LEAST_PLAY - cup.radius) > 1e-9:
        raise Refusal(
            f"it does not fit: it is {2 * min(radii):.4f} m across and needs "
            f"{1000 * LEAST_PLAY:g} mm all round, and {cup.name} is {2 * cup.radius:.4f} m wide "
            f"inside, so {2000 * missing:.1f} mm of play are missing"
        )
    return [t for t, r in zip(turns, radii, strict=True) if r + LEAST_PLAY <= cup.radius + 1e-9]


def _headings(shape: Shape, frame: Array, inward: Array, target: Shape | Spot) -> list[Array]:
    """The turns of `frame` about the vertical to try. `inward` is the tool's Z in that frame."""
    pointing = frame @ inward
    if isinstance(target, Spot) and target.entry is not None:
        first = heading(target.entry) + math.pi - heading(pointing)
        return [yaw(first + turn) @ frame for turn in (0.0, -0.25, 0.25)]
    level_axis = frame[:, np.abs(frame[2]).argmin()]
    edges = target.pose if isinstance(target, Shape) and target.symmetry is Symmetry.NONE else None
    along = heading(axes(edges)[:, 0]) if edges else 0.0
    square = edges and shape.symmetry is Symmetry.NONE and abs(pointing[2]) > 0.7
    turns = np.linspace(0, 2 * math.pi, 4 if square else 12, endpoint=False)
    return [yaw(along - heading(level_axis) + turn) @ frame for turn in turns]
