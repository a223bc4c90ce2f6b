"""Reading a robot file. docs/robots.md describes the format."""

import logging
import math
import os
from collections.abc import Mapping
from dataclasses import replace
from itertools import combinations
from pathlib import Path

import numpy as np

from wmpc_base.errors import one_of
from wmpc_base.files.document import read_document
from wmpc_base.files.field import Field
from wmpc_base.files.units import unit_hint
from wmpc_base.pose import Array
from wmpc_bt.robot import fields
from wmpc_bt.robot.fields import MAX_BODIES, MAX_JOINTS, Keys, placement, point, read_pose
from wmpc_bt.robot.gripper_file import MountedGripper, mount_gripper
from wmpc_bt.robot.kinematics import Chain
from wmpc_bt.robot.model import NOT_GIVEN, Body, Dynamics, Limits, Pair, Provenance, Robot
from wmpc_bt.robot.rates import GIVEN, MAX_ANGLE, MAX_RATES, read_columns, read_rate, read_rates
from wmpc_bt.shipped import find, shipped

VERSION = 1
URDF_SUFFIXES = (".urdf", ".xacro")
_FASTEST = 4 * math.pi  # rad/s; few joints are faster, so more was probably given in degrees

_log = logging.getLogger(__name__)


def load_robot(name_or_path: str | Path = "iiwa14") -> Robot:
    """A shipped robot by its name, or the robot in a robot file, which may name a URDF.

    Args:
        name_or_path: Such as "iiwa14", or the path of a robot file or a URDF.

    Raises:
        InputError: There is no such robot, or its file has a mistake.
    """
    return _load(find("robot", name_or_path), {})


def _load(path: Path, outer: Mapping[str, Field], complete: bool = True) -> Robot:
    if path.suffix.lower() in URDF_SUFFIXES:
        return _from_urdf(Field({"urdf": path.name}, path), outer, complete)
    document = read_document(path)
    if "urdf" in map(str.lower, document.entries()):
        return _from_urdf(document, outer, complete)
    fields.check_version(document, VERSION)
    keys = document.mapping(
        ["version", "joints", "tool", "bodies"],
        ["name", "home", "max_opening", "self_pairs", "dynamics", "gripper"],
    )
    required = ["name", "position", "axis", "lower", "upper", "velocity", "acceleration"]
    joints = [
        joint.mapping(required, ["orientation_xyzw", "jerk"])
        for joint in fields.entries_of(keys["joints"], MAX_JOINTS)
    ]
    names = fields.distinct_names([joint["name"] for joint in joints])
    limits = _limits(joints)
    bodies, tool = fields.read_bodies(keys["bodies"], names), read_pose(keys["tool"]).matrix()
    opening = keys["max_opening"].number(0, 1, "metres") if "max_opening" in keys else 0.0
    if hand := mount_gripper(keys["gripper"], tool, len(names)) if "gripper" in keys else None:
        if "max_opening" in keys or {b.name for b in bodies} & {b.name for b in hand.bodies}:
            keys["gripper"].fail("none, since the file has that gripper's bodies or a max_opening")
        bodies, tool, opening = (*bodies, *hand.bodies), hand.tool, hand.max_opening
    if "self_pairs" not in keys and np.ptp([body.frame for body in bodies]) > 1:
        _log.warning(
            "%s: there are no self_pairs, so the arm is not kept clear of itself; list them, or "
            "write `self_pairs: []` if it cannot hit itself",
            path,
        )
    fingers = [body.name for body in bodies if len(body.spheres) > 1]
    if fingers and not opening:
        _log.warning("%s: there is no max_opening, so %s counts as always open", path, fingers[0])
    pairs = _self_pairs(keys["self_pairs"], bodies) if "self_pairs" in keys else ()
    units = ["radians"] * len(names)
    home = fields.read_joints(keys["home"], limits, units) if "home" in keys else 0.0
    dynamics = _dynamics(keys["dynamics"], len(names), hand) if "dynamics" in keys else None
    robot = Robot(
        name=keys["name"].text() if "name" in keys else path.stem,
        joint_names=names,
        chain=_chain(joints, tool),
        limits=limits,
        bodies=bodies,
        self_pairs=pairs,
        skipped_pairs=_unlisted(bodies, pairs),
        home=np.clip(home, limits.lower, limits.upper),
        max_opening=opening,
        gripper=hand.name if hand else dynamics.gripper if dynamics else "",
        dynamics=dynamics,
        provenance=_provenance(path, keys, joints, fingers),
    )
    return _with_outer_limits(robot, outer)


def read_robot(
    field: Field | None, outer: Mapping[str, Field] | None = None, complete: bool = True
) -> Robot:
    """The robot that another file names or describes. Paths are relative to that file.

    Args:
        field: A shipped robot's name, the path of a robot file or a URDF, or a mapping with `urdf`.
            None stands for the default robot.
        outer: That file's `joints` and `limits`. Those limits replace the robot's own.
        complete: Refuse a URDF that lacks the limits that planning needs. Else they are infinite.
    """
    if field is None:
        return _with_outer_limits(load_robot(), outer or {})
    if isinstance(field.value, dict):
        return _from_urdf(field, outer or {}, complete)
    robots = shipped("robot")
    if field.text().lower() in robots:
        return _load(robots[field.text().lower()], outer or {})
    if not os.path.isfile(field.path()):  # noqa: PTH113, since Path raises for a name too long
        field.fail(f"the path of a robot file, {{urdf: PATH}}, or {one_of(field.text(), robots)}")
    return _load(field.path().absolute(), outer or {}, complete)


def _from_urdf(field: Field, outer: Mapping[str, Field], complete: bool) -> Robot:
    from wmpc_bt.robot.urdf.reader import read_urdf  # which imports SciPy, and that takes a while

    fields.check_version(field, VERSION)
    return read_urdf(field, outer, complete)


def _with_outer_limits(robot: Robot, outer: Mapping[str, Field]) -> Robot:
    rates = read_rates(outer.get("limits"), read_columns(outer.get("joints"), robot.joint_names))
    provenance = robot.provenance and robot.provenance.with_source([*rates], GIVEN)
    if "velocity" in rates:  # the other rates were judged as they were read
        robot = robot.with_limits(velocity=rates["velocity"])
    return replace(robot, limits=replace(robot.limits, **rates), provenance=provenance)


def _provenance(path: Path, keys: Keys, joints: list[Keys], fingers: list[str]) -> Provenance:
    return Provenance(
        joint_types=("revolute",) * len(joints),
        limits={
            key: tuple(path.name if key in joint else NOT_GIVEN for joint in joints)
            for key in ("lower", "upper", *MAX_RATES)
        },
        tool_link="",
        tool=f"the `tool` of {'the gripper in ' * ('gripper' in keys)}{path.name}",
        home=path.name if "home" in keys else "the nearest to zero",
        gripper=f"the body {', '.join(fingers)}" if fingers else "none",
        other_joints={},
    )


def _chain(joints: list[Keys], tool: Array) -> Chain:
    origins = np.array([*(placement(joint).matrix()[:3] for joint in joints), tool[:3]])
    axes = np.array([joint["axis"].numbers(3, -1, 1) for joint in joints])
    lengths = np.linalg.norm(axes, axis=1)
    for joint, length in zip(joints, lengths, strict=True):
        if abs(length - 1) > 0.02:
            joint["axis"].fail("a direction of length 1")
    n = len(joints)
    return Chain(origins, axes / lengths[:, None], np.zeros(n), np.arange(n), np.ones(n))


def _limits(joints: list[Keys]) -> Limits:
    rows = []
    for joint in joints:
        lower = joint["lower"].number(-MAX_ANGLE, MAX_ANGLE, "radians")
        upper = joint["upper"].number(lower, MAX_ANGLE, "radians", above=True)
        rates = [read_rate(joint[key], key) if key in joint else math.inf for key in MAX_RATES]
        if hint := unit_hint(rates[0], 0, _FASTEST, "rad/s"):
            joint["velocity"].warn(f"it is taken as rad/s{hint}")
        rows.append([lower, upper, *rates])
    return Limits(*np.array(rows).T.copy())


def _self_pairs(field: Field, bodies: tuple[Body, ...]) -> tuple[Pair, ...]:
    frames = {body.name: body.frame for body in bodies}
    pairs = []
    for entry in field.items(MAX_BODIES**2):
        names = [item.choice(frames) for item in entry.items(2)]
        if len({frames[name] for name in names}) != 2:
            entry.fail("the names of two bodies that different joints carry")
        pairs.append((names[0], names[1]))
    return tuple(pairs)


def _unlisted(bodies: tuple[Body, ...], pairs: tuple[Pair, ...]) -> dict[Pair, str]:
    """The bodies that joints move against each other, and that are not among the pairs."""
    listed = set(map(frozenset, pairs))
    return {
        (a.name, b.name): "they are not among the file's self_pairs"
        for a, b in combinations(bodies, 2)
        if a.frame != b.frame and frozenset((a.name, b.name)) not in listed
    }


def _dynamics(field: Field, dof: int, hand: MountedGripper | None) -> Dynamics:
    own = [] if hand else ["gripper", "mount"]
    keys = field.mapping(["links", "torque", "armature", "damping", *own])
    links = [link.mapping(["mass", "centre", "inertia"]) for link in keys["links"].items()]
    if len(links) != dof + 1:
        keys["links"].fail(f"{dof + 1} links: the base, then one for each joint")
    return Dynamics(
        mass=np.array([link["mass"].number(0, 500, "kg", above=True) for link in links]),
        centre=np.array([point(link["centre"]) for link in links]),
        inertia=np.array([_inertia(link["inertia"]) for link in links]),
        torque=np.array(keys["torque"].numbers(dof, 0, 1e5, "N m", above=True)),
        armature=np.array(keys["armature"].numbers(dof, 0, 1e3, "kg m²")),
        damping=np.array(keys["damping"].numbers(dof, 0, 1e4, "N m s/rad")),
        gripper=hand.name if hand else keys["gripper"].text(),
        mount=hand.mount if hand else read_pose(keys["mount"]),
    )


def _inertia(field: Field) -> Array:
    xx, yy, zz, xy, xz, yz = field.numbers(6, -1e3, 1e3, "kg m²")
    inertia = np.array([[xx, xy, xz], [xy, yy, yz], [xz, yz, zz]])
    least, middle, most = np.linalg.eigvalsh(inertia)
    if least <= 0 or least + middle < most * (1 - 1e-9):
        field.fail("xx, yy, zz, xy, xz and yz of an inertia that a solid can have")
    return inertia
