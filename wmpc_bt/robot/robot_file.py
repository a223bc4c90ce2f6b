"""Reading a robot file. docs/robots.md describes the format."""

import logging
import math
import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import combinations, product
from pathlib import Path

import numpy as np

from wmpc_base.errors import InputError, one_of
from wmpc_base.files.document import read_document
from wmpc_base.files.field import Field
from wmpc_base.files.units import unit_hint
from wmpc_base.pose import Array
from wmpc_bt.robot import fields
from wmpc_bt.robot.fields import MAX_BODIES, MAX_JOINTS, Keys, placement, point, read_pose
from wmpc_bt.robot.gripper_file import FITTING_KEYS, Fitting, MountedGripper, mount_gripper
from wmpc_bt.robot.kinematics import Chain
from wmpc_bt.robot.loads import paced_by_torque
from wmpc_bt.robot.model import NOT_GIVEN, Body, Dynamics, Limits, Pair, Provenance, Robot
from wmpc_bt.robot.mount import Mount, mount_body, mounting_of
from wmpc_bt.robot.rates import GIVEN, MAX_ANGLE, MAX_RATES, read_columns, read_rate, read_rates
from wmpc_bt.shipped import find, shipped
from wmpc_bt.world.cover import moved_spheres

VERSION = 1
URDF_SUFFIXES = (".urdf", ".xacro")
_FASTEST = 4 * math.pi  # rad/s; few joints are faster, so more was probably given in degrees

_URDF_KEYS = {"urdf", "srdf", "tip", "joints", "joint_limits", "packages"}
_MOST_NESTED = 8  # files that each name the next as their `model`
_CLEAR = 0.01  # m between two bodies at home, from which they are no neighbours
_AS_IT_IS = Fitting()

_log = logging.getLogger(__name__)


def load_robot(name_or_path: str | Path = "iiwa14") -> Robot:
    """A shipped robot by its name, or the robot in a robot file, which may name a URDF.

    Args:
        name_or_path: Such as "iiwa14", or the path of a robot file or a URDF.

    Raises:
        InputError: There is no such robot, or its file has a mistake.
    """
    return _load(find("robot", name_or_path), {})


def _load(
    path: Path,
    outer: Mapping[str, Field],
    complete: bool = True,
    changes: Fitting = _AS_IT_IS,
    depth: int = 0,
) -> Robot:
    if path.suffix.lower() in URDF_SUFFIXES:
        return _from_urdf(Field({"urdf": path.name}, path), outer, complete, changes)
    document = read_document(path)
    if {"urdf", "model"} & set(map(str.lower, document.entries())):
        return _from_mapping(document, outer, complete, changes, depth + 1)
    fields.check_version(document, VERSION)
    keys = document.mapping(
        ["version", "joints", "tool", "bodies"],
        ["name", "home", "max_opening", "self_pairs", "dynamics", *FITTING_KEYS],
    )
    fitting = changes.over(keys)
    required = ["name", "position", "axis", "lower", "upper", "velocity", "acceleration"]
    joints = [
        joint.mapping(required, ["orientation_xyzw", "jerk"])
        for joint in fields.entries_of(keys["joints"], MAX_JOINTS)
    ]
    names = fields.distinct_names([joint["name"] for joint in joints])
    limits = _limits(joints)
    bodies, tool = fields.read_bodies(keys["bodies"], names), read_pose(keys["tool"]).matrix()
    opening = keys["max_opening"].number(0, 1, "metres") if "max_opening" in keys else 0.0
    mounting, hand = mounting_of(fitting.mount, _chain(joints, tool)), None
    tool, own_fingers = mounting.flange @ mounting.offset, bool(opening)
    last_link = [body for body in bodies if body.frame == len(names)]
    if plate := mount_body(mounting, last_link, len(names), {body.name for body in bodies}):
        bodies, mounting = (*bodies, plate), mounting._replace(body=plate.name)
    if fitting.gripper:
        hand = mount_gripper(fitting.gripper, tool, len(names))
        if "max_opening" in keys or {b.name for b in bodies} & {b.name for b in hand.bodies}:
            fitting.gripper.fail(
                f"none, since {path.name} has that gripper's bodies or a max_opening"
            )
        bodies, tool, opening = (*bodies, *hand.bodies), hand.tool, hand.max_opening
    elif fitting.mount and own_fingers:
        raise InputError(
            f"{path}: its fingers are among its own bodies, which `mount` cannot move; expected "
            "no mount, or `gripper:` in place of those bodies"
        )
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
    dynamics = dynamics and replace(dynamics, payload=fitting.payload or 0.0)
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
        provenance=_provenance(path, keys, joints, fingers, hand),
        gripper_spec=hand.spec if hand else None,
        mounting=None if own_fingers else mounting,
    )
    added = [plate] if plate else []
    added += hand.bodies if hand and (changes.gripper or changes.mount) else []
    return fitting.paced(
        _with_outer_limits(_with_pairs_of(robot, added) if added else robot, outer)
    )


def read_robot(
    field: Field | None,
    outer: Mapping[str, Field] | None = None,
    complete: bool = True,
    mount: Field | None = None,
) -> Robot:
    """The robot that another file names or describes. Paths are relative to that file.

    Args:
        field: A shipped robot's name, the path of a robot file or a URDF, or a mapping with `model`
            or `urdf`. None stands for the default robot.
        outer: That file's `joints` and `limits`. Those limits replace the robot's own.
        complete: Refuse a URDF that lacks the limits that planning needs. Else they are infinite.
        mount: A mapping that stands in place of every `mount` in those files.
    """
    changes = Fitting(mount=Mount.read(mount), whole_mount=True) if mount else _AS_IT_IS
    if field is None:
        return _load(find("robot", "iiwa14"), outer or {}, complete, changes)
    if isinstance(field.value, dict):
        return _from_mapping(field, outer or {}, complete, changes, 0)
    return _load(_path_of(field), outer or {}, complete, changes)


def _path_of(field: Field) -> Path:
    robots = shipped("robot")
    if field.text().lower() in robots:
        return robots[field.text().lower()]
    if not os.path.isfile(field.path()):  # noqa: PTH113, since Path raises for a name too long
        field.fail(f"the path of a robot file, {{urdf: PATH}}, or {one_of(field.text(), robots)}")
    return field.path().absolute()


def _from_mapping(
    field: Field, outer: Mapping[str, Field], complete: bool, changes: Fitting, depth: int
) -> Robot:
    given = {key.strip().lower() for key in field.entries()}
    if "model" not in given and given & _URDF_KEYS:
        return _from_urdf(field, outer, complete, changes)
    if given & _URDF_KEYS:
        key = min(given & _URDF_KEYS)
        field.fail(f"`model` or `{key}`, not both; a URDF's keys stand beside `urdf`")
    fields.check_version(field, VERSION)
    keys = field.mapping([], ["model", "urdf", *FITTING_KEYS, "limits", "version"])
    if depth > _MOST_NESTED:
        keys["model"].fail("a robot file that does not lead back to this one")
    path = _path_of(keys["model"]) if "model" in keys else find("robot", "iiwa14")
    if "limits" not in keys:
        return _load(path, outer, complete, changes.over(keys), depth)
    robot = _load(path, {"limits": keys["limits"]}, complete, changes.over(keys), depth)
    return _with_outer_limits(robot, outer)


def _from_urdf(field: Field, outer: Mapping[str, Field], complete: bool, changes: Fitting) -> Robot:
    from wmpc_bt.robot.urdf.reader import read_urdf  # which imports SciPy, and that takes a while

    fields.check_version(field, VERSION)
    return read_urdf(field, outer, complete, changes)


def _with_outer_limits(robot: Robot, outer: Mapping[str, Field]) -> Robot:
    rates = read_rates(outer.get("limits"), read_columns(outer.get("joints"), robot.joint_names))
    provenance = robot.provenance and robot.provenance.with_source([*rates], GIVEN)
    if "velocity" in rates:  # the other rates were judged as they were read
        robot = robot.with_limits(velocity=rates["velocity"])
    robot = replace(robot, limits=replace(robot.limits, **rates), provenance=provenance)
    return paced_by_torque(robot) if robot.dynamics and robot.dynamics.sets_pace else robot


def _provenance(
    path: Path, keys: Keys, joints: list[Keys], fingers: list[str], hand: MountedGripper | None
) -> Provenance:
    own = f"the body {', '.join(fingers)}" if fingers else "none"
    return Provenance(
        joint_types=("revolute",) * len(joints),
        limits={
            key: tuple(path.name if key in joint else NOT_GIVEN for joint in joints)
            for key in ("lower", "upper", *MAX_RATES)
        },
        tool_link="",
        tool=f"that of the gripper on {path.name}" if hand else f"the `tool` of {path.name}",
        home=path.name if "home" in keys else "the nearest to zero",
        gripper=hand.summary if hand else own,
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


def _with_pairs_of(robot: Robot, added: Sequence[Body]) -> Robot:
    """The file's pairs were found without these bodies, so they are checked against all links."""
    frames, pairs = robot.frames(robot.home), list(robot.self_pairs)
    links = [body for body in robot.bodies if body.frame < robot.dof - 1]
    for link, part in product(links, added):
        a, b = (moved_spheres(body.spheres[-1], frames[body.frame]) for body in (link, part))
        gap = (np.linalg.norm(a[:, None, :3] - b[:, :3], axis=2) - a[:, 3:] - b[:, 3]).min()
        if gap > _CLEAR and not {(link.name, part.name), (part.name, link.name)} & set(pairs):
            pairs.append((link.name, part.name))
    skipped = _unlisted(robot.bodies, tuple(pairs))
    return replace(robot, self_pairs=tuple(pairs), skipped_pairs=skipped)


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
