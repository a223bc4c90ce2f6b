"""Measuring how the gripper is mounted, from touches of one fixed point: the four-point method."""

import math
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np

from wmpc_base.errors import InputError
from wmpc_base.files.document import read_document
from wmpc_base.pose import Array, turn_about
from wmpc_bt.robot.fields import check_version, joint_units, read_joints
from wmpc_bt.robot.gripper_file import shipped_tips
from wmpc_bt.robot.gripper_spec import Jaws, Suction
from wmpc_bt.robot.model import Mounting, Robot

VERSION = 1
FEWEST, MOST = 4, 200  # touches
_STEADIEST = 0.0005  # m; a few touches may agree by luck, so each is taken to be off by this much
_MOST_UNCERTAIN = 0.0015  # m
_SIGNIFICANT = 2.5  # standard deviations; a smaller change to one side or of the angle is not made
_NARROWEST = 0.02  # m between two fingertips that give an angle
_FINGER_SLACK = 0.015  # m by which a touch may miss the inner edge of a fingertip


class Touches(NamedTuple):
    """Joint positions, in rad or metres, at which the gripper touched the point.

    Attributes:
        tip: (k, n). With the middle of its closed fingertips, or of its suction cup.
        fingers: (2, n) or (0, n). With the inner edge of each open fingertip in turn.
    """

    tip: Array
    fingers: Array


@dataclass(frozen=True)
class ToolMeasurement:
    """What some touches say. Lengths are in metres, and angles in rad.

    Attributes:
        mounting: The robot's, with the offset that was found.
        shift: (3,). From where the tip was thought to be to where it is, along the flange's axes.
        point: (3,). The fixed point, in the robot's base.
        misses: (k,). How far from it each touch puts the tip.
        uncertainty: The tip's standard deviation, in its least certain direction.
        turn: By which the fingers are turned about the flange's Z; None if that was not measured.
        notes: What was left as it is, and why.
    """

    mounting: Mounting
    shift: Array
    point: Array
    misses: Array
    uncertainty: float
    turn: float | None
    notes: tuple[str, ...]

    @property
    def residual(self) -> float:
        """The root mean square of the `misses`."""
        return math.sqrt(np.mean(self.misses**2))


def read_touches(path: Path, robot: Robot) -> Touches:
    """Read a file of touches. docs/calibration.md describes it.

    Args:
        path: A YAML or JSON file.
        robot: The arm, for its joints and their limits.
    """
    document = read_document(path)
    check_version(document, VERSION)
    keys = document.mapping(["tip"], ["version", "fingers"])
    rows = {key: keys[key].items(MOST) if key in keys else [] for key in Touches._fields}
    if len(rows["fingers"]) not in (0, 2):
        keys["fingers"].fail("two lists of joint positions: one for each finger")
    units = joint_units(robot)
    read = ([read_joints(row, robot.limits, units) for row in each] for each in rows.values())
    return Touches(*(np.reshape(each, (-1, robot.dof)) for each in read))


def touches_text(touches: Touches) -> str:
    """Touches as the text of a file for `read_touches`."""
    lines = [f"version: {VERSION}"]
    for key, rows in touches._asdict().items():
        lines.append(f"{key}:" + " []" * (not len(rows)))
        lines += [f"  - [{', '.join(f'{value:.6f}' for value in row)}]" for row in rows]
    return "\n".join(lines) + "\n"


def mounting_to_measure(robot: Robot) -> Mounting:
    """A robot's mounting, or an InputError if its file has none that could be changed."""
    if robot.mounting is None:
        raise InputError(
            f"the fingers of {robot.name} are among its file's own bodies, which no mount can "
            "move; expected `gripper:` in place of those bodies"
        )
    return robot.mounting


def has_two_fingers(robot: Robot) -> bool:
    """Whether the gripper opens so that its fingertips give an angle."""
    spec = robot.gripper_spec
    lone = isinstance(spec, Jaws) and spec.lone
    return robot.max_opening >= _NARROWEST and not (lone or isinstance(spec, Suction))


def tip_frame(robot: Robot) -> Array:
    """(4, 4). The middle of the closed fingertips in the tool frame. They close along its Y."""
    spec, frame = robot.gripper_spec, np.eye(4)
    if isinstance(spec, Suction):
        frame[2, 3] = spec.squeeze
    elif isinstance(spec, Jaws):
        frame = spec.grip.matrix()
        grip = robot.chain.origins[-1] @ frame
        closed = robot.bodies[-1].hulls_at(0.0).leaves
        beyond = max(((points - grip[:, 3]) @ grip[:, 2]).max() + size for points, size in closed)
        frame[:3, 3] += beyond * frame[:3, 2]
    elif robot.gripper:
        frame[:3, 3] = shipped_tips(robot.gripper)
    return frame


def measure_tool(
    robot: Robot, touches: Touches, stylus: float = 0.0, max_residual: float = 0.002
) -> ToolMeasurement:
    """Find the mount. The gripper's tilt on the flange is taken to be as the robot has it.

    With the flange at (R_i, t_i) in touch i, the tip p on the flange and the point c in the base
    minimise the sum of |R_i p + t_i - c|².

    Args:
        robot: The arm, with its gripper and its present mount.
        touches: Of one point that stays where it is.
        stylus: Metres by which what touched stands out beyond the fingertips, along the tool's Z.
        max_residual: In metres.

    Raises:
        InputError: The touches are too few or too alike, or do not agree.
    """
    mounting, count = mounting_to_measure(robot), len(touches.tip)
    if count < FEWEST:
        raise InputError(f"there are {count} touches with the tip; expected at least {FEWEST}")
    flanges = np.array([robot.frames(q)[-2] @ mounting.flange for q in touches.tip])
    tip, point, misses, uncertainty, noise = _fit(flanges, max_residual)
    tool = np.vstack([robot.chain.origins[-1], [0, 0, 0, 1]])
    believed = np.linalg.inv(mounting.flange) @ tool @ tip_frame(robot)
    believed[:3, 3] += stylus * believed[:3, 2]
    offset, turn, notes = mounting.offset.copy(), None, []
    if len(touches.fingers):
        seen = [robot.frames(q)[-2] @ mounting.flange for q in touches.fingers]
        one, other = ((point - flange[:, 3]) @ flange[:, :3] for flange in seen)
        turn = _turn(robot, one - other, believed[:3, 1])
        if abs(turn) > _SIGNIFICANT * math.sqrt(2) * noise / np.linalg.norm(one - other):
            offset[:3, :3] = turn_about((0, 0, 1), turn).matrix()[:3, :3] @ offset[:3, :3]
        else:
            notes.append("The angle is kept, since the fingers' touches cannot tell it from that.")
    elif has_two_fingers(robot):
        notes.append("The angle is kept, since there are no touches with the open fingers.")
    on_gripper = (np.linalg.inv(mounting.offset) @ believed)[:3, 3]
    offset[:3, 3] = tip - offset[:3, :3] @ on_gripper
    aside = math.dist(offset[:2, 3], mounting.offset[:2, 3])
    if 5e-5 < aside < _SIGNIFICANT * uncertainty:
        offset[:2, 3] = mounting.offset[:2, 3]
        notes.append(f"{aside * 1e3:.1f} mm to one side are left out, as within the uncertainty.")
    found, shift = mounting._replace(offset=offset), tip - believed[:3, 3]
    return ToolMeasurement(found, shift, point, misses, uncertainty, turn, tuple(notes))


def _fit(flanges: Array, max_residual: float) -> tuple[Array, Array, Array, float, float]:
    """The tip, the point, the misses, the tip's uncertainty, and the noise of a coordinate."""
    spread = (flanges - flanges.mean(axis=0)).reshape(-1, 4)  # which leaves the point out
    tip, _, _, gains = np.linalg.lstsq(spread[:, :3], -spread[:, 3], rcond=None)
    ends = flanges @ [*tip, 1.0]
    misses = np.linalg.norm(ends - ends.mean(axis=0), axis=1)
    if (residual := math.sqrt(np.mean(misses**2))) > max_residual:
        raise InputError(
            f"the touches miss one point by {residual * 1e3:.1f} mm; expected at most "
            f"{max_residual * 1e3:g} mm. Take touch {misses.argmax() + 1} again, which is furthest "
            "off. Check that the point has not moved, and the joints' order and unit"
        )
    noise = max(math.sqrt(misses @ misses / (3 * len(misses) - 6)), _STEADIEST)
    if gains[-1] * _MOST_UNCERTAIN < noise:
        raise InputError(
            "the touches do not determine the tip, since the tool turns too little between them, "
            "or about one axis only; expected more of them, tilted by 30 degrees or more to "
            "different sides"
        )
    return tip, ends.mean(axis=0), misses, noise / gains[-1], noise


def _turn(robot: Robot, span: Array, across: Array) -> float:
    """The least turn about the flange's Z that lays the direction `across` along the `span`."""
    if not has_two_fingers(robot):
        raise InputError("there are touches with the fingers, but the gripper has no two that open")
    width, opening = float(np.linalg.norm(span)), robot.max_opening
    if abs(width - opening) > min(_FINGER_SLACK, opening / 2):
        raise InputError(
            f"the touches with the fingers are {width * 1e3:.0f} mm apart; expected the "
            f"{opening * 1e3:.0f} mm between the fully open fingertips"
        )
    if abs(abs(span[2]) - abs(across[2]) * width) > _FINGER_SLACK / 2 or abs(across[2]) > 0.9:
        raise InputError(
            "the fingertips do not lie across the flange as the robot's file has them; touch the "
            "same spot on each, and give a gripper that is tilted its `orientation_xyzw`"
        )
    turn = math.atan2(span[1], span[0]) - math.atan2(across[1], across[0])
    return (turn + math.pi / 2) % math.pi - math.pi / 2  # the two fingers are alike
