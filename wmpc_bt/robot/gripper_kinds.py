"""Grippers that are made from numbers: a suction cup, and a parallel gripper of any size.

Each is given in the flange's frame, in metres, and points along Z.
"""

import math
from itertools import product
from typing import NamedTuple

import numpy as np

from wmpc_base.files.field import Field
from wmpc_base.pose import Array, Pose
from wmpc_bt.robot.fields import read_numbers
from wmpc_bt.robot.gripper_spec import FingerLink, Jaws, Suction
from wmpc_bt.robot.model import Body
from wmpc_bt.world.hulls import HullTree

SUCTION_KEYS = {
    "cup_diameter": (0.005, 0.3, "metres"),
    "length": (0.06, 1.0, "metres"),
    "vacuum": (1e3, 101e3, "Pa"),
    "bellows": (0.004, 0.025, "metres"),
    "mass": (0.05, 100, "kg"),
}
PARALLEL_KEYS = {
    "max_opening": (0.01, 0.5, "metres"),
    "finger_length": (0.02, 0.5, "metres"),
    "finger_width": (0.003, 0.2, "metres"),
    "finger_thickness": (0.002, 0.1, "metres"),
    "palm_length": (0.02, 0.5, "metres"),
    "force": (1, 2000, "N"),
    "speed": (0.01, 1, "m/s"),
    "mass": (0.05, 100, "kg"),
}
PAD = 0.012  # m from a fingertip back to the point that grips
_NECK = 0.05  # m of tube that count as the cup, so that the rest keeps any usual clearance
_ROUND = 10  # spheres round a suction cup


class Design(NamedTuple):
    """A gripper in a frame of its own.

    Attributes:
        bodies: Its collision model.
        tool: The tool frame.
        max_opening: The gap between the open fingers, in metres.
        summary: What it is, in words.
        spec: Its numbers, unless it is a shipped model.
        root: The root of the simulator's model.
        flange: Where the arm's flange is.
    """

    bodies: list[Body]
    tool: Pose
    max_opening: float
    summary: str
    spec: Suction | Jaws | None = None
    root: Pose = Pose()
    flange: Pose = Pose()


def suction(field: Field) -> Design:
    """A suction cup.

    Args:
        field: A mapping with any of `SUCTION_KEYS`.
    """
    cup = Suction(**read_numbers(field.mapping([], ["type", *SUCTION_KEYS]), SUCTION_KEYS))
    radius, (wide, long) = cup.cup_diameter / 2, cup.housing
    # The spheres end where the bellows is more than half compressed, so that it can take a sheet
    # off a table. What is left out is soft.
    lip, small = cup.length - cup.squeeze * 2 / 3, min(0.45 * radius, 0.015)
    turns, ring = np.arange(_ROUND) * math.tau / _ROUND, radius - 0.7 * small
    rim = [[ring * math.cos(a), ring * math.sin(a), lip - small, small] for a in turns]
    joint = max(lip - _NECK, long)
    neck, tube = (
        _rod(cup.tube_radius, joint, lip - cup.tube_radius),
        _rod(cup.tube_radius, long, joint),
    )
    bodies = [
        Body("gripper", 0, np.vstack([_rod(wide, 0.0, long), tube])[None]),
        Body("fingers", 0, np.vstack([rim, neck])[None]),
    ]
    summary = f"a suction cup {cup.cup_diameter * 1e3:g} mm across that holds {cup.force:.0f} N"
    return Design(bodies, Pose((0, 0, cup.length)), cup.VENTED, summary, cup)


def parallel(field: Field) -> Design:
    """Two flat fingers that slide along Y on a box.

    Args:
        field: A mapping with any of `PARALLEL_KEYS`. The sizes left out follow from the opening.
    """
    given = read_numbers(field.mapping([], ["type", *PARALLEL_KEYS]), PARALLEL_KEYS)
    widest = given.get("max_opening", 0.085)
    length = given.get("finger_length", max(0.7 * widest, 0.045))
    width = given.get("finger_width", min(max(0.25 * widest, 0.014), 0.03))
    thickness = given.get("finger_thickness", width / 2.5)
    palm_length, force = given.get("palm_length", 0.09), given.get("force", 80.0)
    palm = np.array([max(width + 0.01, 0.04), widest + 2 * thickness, palm_length])
    finger, sides = np.array([width, thickness, length]), (1, -1)
    centres = [np.array([0, side * thickness / 2, palm_length + length / 2]) for side in sides]
    links = tuple(
        FingerLink(-1, Pose(at), np.array([0.0, s, 0.0]), True, (0, widest / 2), _hull(finger), s)
        for at, s in zip(centres, sides, strict=True)
    )
    keys = np.array([centres, centres]) + np.outer([0, 1], sides)[..., None] * [0, widest / 2, 0]
    spheres = np.array([np.vstack([_cells(finger, at, 16) for at in key]) for key in keys])
    moves = [np.array([Pose(at).matrix() for at in keys[:, k]]) for k in range(2)]
    hulls = HullTree.union([_hull(finger).moved(move) for move in moves])
    middle = np.array([0, 0, palm_length / 2])
    solid = _hull(palm).moved(Pose(middle).matrix()[None])
    pad = min(PAD, length / 3)
    point = palm_length + length - pad
    palm_spheres = _cells(palm, middle, 24)
    jaws = Jaws(
        links=links,
        across=np.array([0.0, 1.0, 0.0]),
        gaps=np.array([0.0, widest]),
        grip=Pose(),
        tips=float((spheres[..., 2] + spheres[..., 3]).max()) - point,
        throat=point - float((palm_spheres[:, 2] + palm_spheres[:, 3]).max()),
        overlap=0.0,
        force=force,
        speed=given.get("speed", 0.15),
        mass=given.get("mass", 0.9),
        palm=solid,
    )
    bodies = [
        Body("gripper", 0, palm_spheres[None], hulls=solid),
        Body("fingers", 0, spheres, hulls=hulls),
    ]
    summary = f"parallel fingers {length * 1e3:g} mm long that press with {force:g} N"
    return Design(bodies, Pose((0, 0, point)), widest, summary, jaws)


def _rod(radius: float, start: float, end: float) -> Array:
    """Spheres (count, 4) that hold a cylinder from one Z to another."""
    count = min(max(math.ceil((end - start) / radius - 1e-9), 1), 24)
    step = (end - start) / count
    size = math.hypot(radius, step / 2)
    return np.array([[0, 0, start + (k + 0.5) * step, size] for k in range(count)])


def _cells(size: Array, centre: Array, most: int) -> Array:
    """At `most` so many equal spheres (count, 4) that hold a box."""
    counts = np.ones(3, int)
    while (finer := counts + (np.arange(3) == np.argmax(size / counts))).prod() <= most:
        counts = finer
    centres = ((np.indices(tuple(counts)).reshape(3, -1).T + 0.5) / counts - 0.5) * size + centre
    return np.column_stack([centres, np.full(len(centres), np.linalg.norm(size / counts) / 2)])


def _hull(size: Array) -> HullTree:
    return HullTree.over(np.array([list(product((-0.5, 0.5), repeat=3))]) * size, 0.0)
