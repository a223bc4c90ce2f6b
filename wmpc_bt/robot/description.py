"""A driver's ``robot_description``: writing one for an arm, and comparing one with an arm."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from xml.etree.ElementTree import Element, SubElement, tostring

import numpy as np

from wmpc_base.errors import InputError, one_of
from wmpc_base.pose import Array
from wmpc_bt.robot.model import Mounting, Robot
from wmpc_bt.robot.mount import mount_line
from wmpc_bt.robot.urdf.tree import Tree
from wmpc_bt.robot.windings import one_turn

_SAME_FLANGE = 0.001  # m
_SAME_ARM = 0.003  # m; makers' models of one arm, and factory calibrations, differ by about 1 mm
_SAMPLES = 24
_FLANGE = re.compile(r"(tool0|flange|link_ee|ee_link|link_?8|end_effector_link)$")
_MEASURE = "measure the tool with `wmpc-bt tool` (docs/calibration.md)"


@dataclass(frozen=True)
class FlangeComparison:
    """How a driver's URDF differs from the arm that is planned for.

    Attributes:
        link: The URDF's link that was taken as its flange.
        distance: From our flange to that, in metres.
        arm_error: The most by which the joints' own geometry moves one against the other, in m.
        finding: What was found, in a sentence.
        cure: What to write or to do; empty if they agree.
    """

    link: str
    distance: float
    arm_error: float
    finding: str
    cure: str = ""

    @property
    def agrees(self) -> bool:
        """Whether it is the same arm, with the same flange."""
        return not self.cure


def write_description(robot: Robot, joint_names: Sequence[str], base: str) -> str:
    """The URDF of an arm's kinematics up to its flange, which is all that its driver knows of.

    Args:
        robot: The arm.
        joint_names: The driver's, in the robot's order.
        base: The name of the base's link. The last link is called as that, but ends in ``link_ee``.
    """
    chain, limits, root = robot.chain, robot.limits, Element("robot", name=robot.name)
    prefix = base.removesuffix("link_0") if base.endswith("link_0") else f"{base}_"
    parent, unnamed = base, dict(enumerate(joint_names))
    SubElement(root, "link", name=base)
    for j, (driver, gear) in enumerate(zip(chain.drivers, chain.gears, strict=True)):
        leads = gear == 1 and driver in unnamed
        name = unnamed.pop(driver) if leads else f"{prefix}mimic_{j + 1}"
        kind, link = "prismatic" if chain.slides[j] else "revolute", f"{prefix}link_{j + 1}"
        joint = _add_joint(root, name, kind, (parent, link), chain.origins[j])
        SubElement(joint, "axis", xyz=_numbers(chain.axes[j]))
        lower, upper = sorted(gear * end[driver] for end in (limits.lower, limits.upper))
        speed = abs(gear) * limits.velocity[driver]
        bounds = {"lower": lower, "upper": upper, "velocity": speed, "effort": 0}
        SubElement(joint, "limit", {key: _numbers([value]) for key, value in bounds.items()})
        if not leads:
            SubElement(joint, "mimic", joint=joint_names[driver], multiplier=_numbers([gear]))
        parent = link
    for name in unnamed.values():  # each drives the chain from a side branch
        _add_joint(root, name, "continuous", (base, f"{name}_link"), np.eye(4))
    ends = parent, f"{prefix}link_ee"
    _add_joint(root, f"{prefix}joint_ee", "fixed", ends, _mounting(robot).flange)
    return tostring(root, "unicode")


def _add_joint(
    root: Element, name: str, kind: str, links: tuple[str, str], origin: Array
) -> Element:
    SubElement(root, "link", name=links[1])
    joint = SubElement(root, "joint", name=name, type=kind)
    SubElement(joint, "parent", link=links[0])
    SubElement(joint, "child", link=links[1])
    # Taking the yaw out first is exact even at a pitch of 90°, where many arms have their frames.
    yaw = math.atan2(origin[1, 0], origin[0, 0])
    x, y = np.array([[math.cos(yaw), math.sin(yaw)], [-math.sin(yaw), math.cos(yaw)]]) @ origin[:2]
    angles = math.atan2(-y[2], y[1]), math.atan2(-origin[2, 0], x[0]), yaw
    SubElement(joint, "origin", xyz=_numbers(origin[:3, 3]), rpy=_numbers(angles))
    return joint


def _numbers(values: Sequence[float] | Array) -> str:
    return " ".join(repr(float(value)) for value in values)


def _mounting(robot: Robot) -> Mounting:
    """A file that has its fingers among its own bodies names no flange, so its tool stands in."""
    tool = np.vstack([robot.chain.origins[-1], [0, 0, 0, 1]])
    return robot.mounting or Mounting(tool, np.eye(4), None)


def compare_flange(
    urdf: str, robot: Robot, joint_names: Sequence[str], base_frame: str = ""
) -> FlangeComparison:
    """Compare a driver's URDF with an arm, at random joint positions.

    The two may give their links any frames. Our flange, seen from their last joint, has to stay in
    one place, and their flange has to be there.

    Args:
        urdf: The text of ``robot_description``.
        robot: The arm that is planned for.
        joint_names: The driver's, in the robot's order.
        base_frame: The link that is the robot's base. If the URDF lacks it, its root is.

    Raises:
        InputError: The text is no URDF, or lacks one of the joints.
    """
    tree, mounting = Tree(Path("robot_description"), urdf), _mounting(robot)
    moving = [name for name, joint in tree.joints.items() if joint.moves]
    if missing := [name for name in joint_names if name not in moving]:
        expected = one_of(missing[0], moving)
        raise InputError(f"robot_description has no joint {missing[0]!r}; expected {expected}")
    driven = [j for j in tree.joints.values() if j.moves and tree.driver(j).name in joint_names]
    last = max(driven, key=lambda joint: len(tree.above(joint.child))).child
    base = base_frame if base_frame in tree.links else tree.root
    seen = []
    for q in np.random.default_rng(0).uniform(*one_turn(robot), (_SAMPLES, robot.dof)):
        theirs = tree.place(dict(zip(joint_names, q, strict=True)))
        ours = np.vstack([robot.frames(q)[-2] @ mounting.flange, [0, 0, 0, 1]])
        seen.append(np.linalg.inv(theirs[last]) @ theirs[base] @ ours)
    flange = np.mean(seen, axis=0)
    error = float(np.linalg.norm((seen - flange)[:, :3, 3], axis=1).max())
    offsets = {
        link: (np.linalg.inv(flange) @ np.linalg.inv(theirs[last]) @ theirs[link])[:3, 3]
        for link in _flanges(tree, last)
    }
    # Our flange may be a frame beyond theirs, and a longer flange may be written as a plate.
    gaps = {
        link: min(np.linalg.norm(at), np.linalg.norm(at - mounting.offset[:3, 3]))
        for link, at in offsets.items()
    }
    matches = [link for link, gap in gaps.items() if gap <= max(_SAME_FLANGE, error)]
    link = (matches or [*offsets])[0]
    result = FlangeComparison(link, float(np.linalg.norm(offsets[link])), error, "")
    if error > _SAME_ARM:
        return replace(
            result,
            finding=f"the driver's robot_description is of another arm than {robot.name}: from "
            f"{base}, the same joint positions put the flanges up to {error * 1e3:.0f} mm apart",
            cure="check the order of the parameter joints, and base_frame; else save the driver's "
            "robot_description, and give it as `robot: {urdf: FILE}` in the scene",
        )
    if robot.mounting is None:
        return replace(
            result, finding=f"the driver's arm is {robot.name}, whose file has no flange"
        )
    if matches:
        return replace(result, finding=f"the driver's flange, {link}, is where it is planned to be")
    finding, cure = _difference(link, offsets[link], mounting)
    return replace(result, finding=finding, cure=cure)


def _flanges(tree: Tree, last: str) -> list[str]:
    """The link that is named as a flange, and those beyond it; or else all, the outermost first."""
    fixed = tree.fixed_to(last)
    named = [link for link in fixed if _FLANGE.search(link)]
    return tree.fixed_to(named[0]) if named else fixed[::-1]


def _difference(link: str, offset: Array, mounting: Mounting) -> tuple[str, str]:
    """The finding and the cure for a flange that is at `offset` (3,) in the frame of ours."""
    along, across = round(float(offset[2]), 4), math.hypot(*offset[:2])
    if across > _SAME_FLANGE or mounting.length is None:
        return (
            f"the driver's flange, {link}, is {np.linalg.norm(offset) * 1e3:.0f} mm "
            "from the one that is planned for",
            f"check the robot's `tip`, and {_MEASURE}",
        )
    length, way = mounting.length + along, "further out" if along > 0 else "further in"
    line = mount_line(mounting._replace(length=length, extension=mounting.extension + along))
    cure = f"if the driver is right, write `{line}` under `robot:` in the scene"
    if 0 < along <= mounting.offset[2, 3]:
        cure += f", with {along:g} m less plate if your plate was measured from the shorter flange"
    return (
        f"the driver's flange, {link}, is {length:.3f} m from the wrist: "
        f"{abs(along) * 1e3:.0f} mm {way} than the {mounting.length:.3f} m that are planned for",
        f"{cure}. A driver only knows the flange that its URDF has, so {_MEASURE}",
    )
