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
from wmpc_base.files.field import Field, pose_of
from wmpc_base.files.units import unit_hint
from wmpc_base.pose import Array, Pose
from wmpc_bt.robot.kinematics import Chain
from wmpc_bt.robot.model import Body, Dynamics, Limits, Robot
from wmpc_bt.robot.provenance import NOT_GIVEN, Provenance
from wmpc_bt.robot.rates import GIVEN, MAX_ANGLE, MAX_RATES, read_columns, read_rate, read_rates
from wmpc_bt.shipped import find, shipped

VERSION = 1
URDF_SUFFIXES = (".urdf", ".xacro")
MAX_JOINTS = 32
MAX_BODIES = 128
MAX_SPHERES = 512  # in one body
MAX_KEYS = 16
MAX_REACH = 10.0  # m; anything longer was given in the wrong unit
_FASTEST = 4 * math.pi  # rad/s; few joints are faster, so more was probably given in degrees

_Keys = dict[str, Field]
_log = logging.getLogger(__name__)


def load_robot(name_or_path: str | Path = "iiwa14") -> Robot:
    """A shipped robot by its name, or the robot in a robot file, which may name a URDF.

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
    _check_version(document)
    keys = document.mapping(
        ["version", "joints", "tool", "bodies"],
        ["name", "home", "max_opening", "self_pairs", "dynamics"],
    )
    required = ["name", "position", "axis", "lower", "upper", "velocity", "acceleration"]
    joints = [
        joint.mapping(required, ["orientation_xyzw", "jerk"])
        for joint in _some(keys["joints"], MAX_JOINTS)
    ]
    names = _distinct([joint["name"] for joint in joints])
    limits = _limits(joints)
    bodies = _bodies(keys["bodies"], names)
    opening = keys["max_opening"].number(0, 1, "metres") if "max_opening" in keys else 0.0
    if "self_pairs" not in keys and np.ptp([body.frame for body in bodies]) > 1:
        _log.warning(
            "%s: there are no self_pairs, so the arm is not kept clear of itself; list them, or "
            "write `self_pairs: []` if it cannot hit itself",
            path,
        )
    if not opening and (fingers := [body.name for body in bodies if len(body.spheres) > 1]):
        _log.warning("%s: there is no max_opening, so %s counts as always open", path, fingers[0])
    pairs = _self_pairs(keys["self_pairs"], bodies) if "self_pairs" in keys else ()
    robot = Robot(
        name=keys["name"].text() if "name" in keys else path.stem,
        joint_names=names,
        chain=_chain(joints, keys["tool"]),
        limits=limits,
        bodies=bodies,
        self_pairs=pairs,
        skipped_pairs=_unlisted(bodies, pairs),
        home=_home(keys.get("home"), limits),
        max_opening=opening,
        dynamics=_dynamics(keys["dynamics"], len(names)) if "dynamics" in keys else None,
        provenance=_provenance(path, keys, joints, bodies),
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

    _check_version(field)
    return read_urdf(field, outer, load_robot, complete)


def _check_version(document: Field) -> None:
    """Before the other keys, which a later version may have changed."""
    for key, field in document.entries().items():
        if key.lower() == "version" and field.number() != VERSION:
            field.fail(f"{VERSION}, the only version that this release reads")


def _with_outer_limits(robot: Robot, outer: Mapping[str, Field]) -> Robot:
    rates = read_rates(outer.get("limits"), read_columns(outer.get("joints"), robot.joint_names))
    provenance = robot.provenance and robot.provenance.with_source([*rates], GIVEN)
    return replace(robot.with_limits(**rates), provenance=provenance)


def _provenance(
    path: Path, keys: _Keys, joints: list[_Keys], bodies: tuple[Body, ...]
) -> Provenance:
    fingers = [body.name for body in bodies if len(body.spheres) > 1]
    return Provenance(
        joint_types=("revolute",) * len(joints),
        limits={
            key: tuple(path.name if key in joint else NOT_GIVEN for joint in joints)
            for key in ("lower", "upper", *MAX_RATES)
        },
        tool_link="",
        tool=f"the `tool` of {path.name}",
        home=path.name if "home" in keys else "the nearest to zero",
        gripper=f"the body {', '.join(fingers)}" if fingers else "none",
        other_joints={},
    )


def _some(field: Field, most: int) -> list[Field]:
    return field.items(most) or field.fail("at least one entry")


def _distinct(fields: list[Field]) -> tuple[str, ...]:
    names = [field.text() for field in fields]
    for i, field in enumerate(fields):
        if names[i] in names[:i]:
            field.fail("a name that is not used already")
    return tuple(names)


def _offset(keys: _Keys) -> Pose:
    keys["position"].numbers(3, -MAX_REACH, MAX_REACH, "metres")
    return pose_of(keys)


def _placement(field: Field) -> Pose:
    return _offset(field.mapping(["position"], ["orientation_xyzw"]))


def _chain(joints: list[_Keys], tool: Field) -> Chain:
    poses = [*map(_offset, joints), _placement(tool)]
    axes = np.array([joint["axis"].numbers(3, -1, 1) for joint in joints])
    lengths = np.linalg.norm(axes, axis=1)
    for joint, length in zip(joints, lengths, strict=True):
        if abs(length - 1) > 0.02:
            joint["axis"].fail("a direction of length 1")
    origins = np.array([pose.matrix()[:3] for pose in poses])
    n = len(joints)
    return Chain(origins, axes / lengths[:, None], np.zeros(n), np.arange(n), np.ones(n))


def _limits(joints: list[_Keys]) -> Limits:
    rows = []
    for joint in joints:
        lower = joint["lower"].number(-MAX_ANGLE, MAX_ANGLE, "radians")
        upper = joint["upper"].number(lower, MAX_ANGLE, "radians", above=True)
        rates = [read_rate(joint[key], key) if key in joint else math.inf for key in MAX_RATES]
        if hint := unit_hint(rates[0], 0, _FASTEST, "rad/s"):
            joint["velocity"].warn(f"it is taken as rad/s{hint}")
        rows.append([lower, upper, *rates])
    return Limits(*np.array(rows).T.copy())


def _home(field: Field | None, limits: Limits) -> Array:
    if field is None:
        return np.clip(0.0, limits.lower, limits.upper)
    field.numbers(len(limits.lower))
    bounded = zip(field.items(), limits.lower, limits.upper, strict=True)
    return np.array([item.number(lower, upper, "radians") for item, lower, upper in bounded])


def _bodies(field: Field, joint_names: tuple[str, ...]) -> tuple[Body, ...]:
    entries = _some(field, MAX_BODIES)
    bodies = [entry.mapping(["name"], ["joint", "spheres", "keys"]) for entry in entries]
    names = _distinct([body["name"] for body in bodies])
    read = []
    for name, entry, body in zip(names, entries, bodies, strict=True):
        if ("spheres" in body) == ("keys" in body):
            entry.fail("a body with either spheres or keys")
        keys = _some(body["keys"], MAX_KEYS) if "keys" in body else [body["spheres"]]
        spheres = [[_sphere(row) for row in _some(key, MAX_SPHERES)] for key in keys]
        for key, rows in zip(keys, spheres, strict=True):
            if len(rows) != len(spheres[0]):
                key.fail(f"{len(spheres[0])} spheres, as in the first key")
        frame = joint_names.index(body["joint"].choice(joint_names)) + 1 if "joint" in body else 0
        read.append(Body(name, frame, np.array(spheres)))
    return tuple(read)


def _sphere(field: Field) -> tuple[float, ...]:
    sphere = field.numbers(4, -MAX_REACH, MAX_REACH, "metres")
    field.items()[3].number(0, 2, "metres", above=True)
    return sphere


def _self_pairs(field: Field, bodies: tuple[Body, ...]) -> tuple[tuple[str, str], ...]:
    frames = {body.name: body.frame for body in bodies}
    pairs = []
    for entry in field.items(MAX_BODIES**2):
        names = [item.choice(frames) for item in entry.items(2)]
        if len({frames[name] for name in names}) != 2:
            entry.fail("the names of two bodies that different joints carry")
        pairs.append((names[0], names[1]))
    return tuple(pairs)


def _unlisted(
    bodies: tuple[Body, ...], pairs: tuple[tuple[str, str], ...]
) -> dict[tuple[str, str], str]:
    """The bodies that joints move against each other, and that are not among the pairs."""
    listed = set(map(frozenset, pairs))
    return {
        (a.name, b.name): "they are not among the file's self_pairs"
        for a, b in combinations(bodies, 2)
        if a.frame != b.frame and frozenset((a.name, b.name)) not in listed
    }


def _dynamics(field: Field, dof: int) -> Dynamics:
    keys = field.mapping(["links", "torque", "armature", "damping", "gripper", "mount"])
    links = [link.mapping(["mass", "centre", "inertia"]) for link in keys["links"].items()]
    if len(links) != dof + 1:
        keys["links"].fail(f"{dof + 1} links: the base, then one for each joint")
    return Dynamics(
        mass=np.array([link["mass"].number(0, 500, "kg", above=True) for link in links]),
        centre=np.array(
            [link["centre"].numbers(3, -MAX_REACH, MAX_REACH, "metres") for link in links]
        ),
        inertia=np.array([_inertia(link["inertia"]) for link in links]),
        torque=np.array(keys["torque"].numbers(dof, 0, 1e5, "N m", above=True)),
        armature=np.array(keys["armature"].numbers(dof, 0, 1e3, "kg m²")),
        damping=np.array(keys["damping"].numbers(dof, 0, 1e4, "N m s/rad")),
        gripper=keys["gripper"].text(),
        mount=_placement(keys["mount"]),
    )


def _inertia(field: Field) -> Array:
    xx, yy, zz, xy, xz, yz = field.numbers(6, -1e3, 1e3, "kg m²")
    inertia = np.array([[xx, xy, xz], [xy, yy, yz], [xz, yz, zz]])
    least, middle, most = np.linalg.eigvalsh(inertia)
    if least <= 0 or least + middle < most * (1 - 1e-9):
        field.fail("xx, yy, zz, xy, xz and yz of an inertia that a solid can have")
    return inertia
