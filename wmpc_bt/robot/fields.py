"""Reading the values that robot, gripper and scene files have in common."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from wmpc_base.files.field import Field, pose_of
from wmpc_base.pose import Pose
from wmpc_bt.robot.model import Body, Limits, Robot

MAX_JOINTS = 32
MAX_BODIES = 128
MAX_SPHERES = 512  # in one body
MAX_KEYS = 16
MAX_REACH = 10.0  # m; anything longer was given in the wrong unit

Keys = dict[str, Field]


def check_version(document: Field, version: int) -> None:
    """Refuse a file of another `version`. Call it first: a later one may have other keys.

    Args:
        document: The whole file. It may leave its version out.
        version: The one that this release reads.
    """
    for key, field in document.entries().items():
        if key.lower() == "version" and field.number() != version:
            field.fail(f"{version}, the only version that this release reads")


def read_numbers(keys: Keys, ranges: Mapping[str, Any]) -> dict[str, Any]:
    """The numbers among a mapping's fields.

    Args:
        keys: The fields. Any may be missing.
        ranges: For each key that is a number, its least and greatest value and its unit.
    """
    return {key: keys[key].number(*limits) for key, limits in ranges.items() if key in keys}


def point(field: Field) -> tuple[float, ...]:
    """A position x, y, z in metres, near the robot.

    Args:
        field: A list of three numbers.
    """
    return field.numbers(3, -MAX_REACH, MAX_REACH, "metres")


def placement(keys: Keys) -> Pose:
    """The pose in the keys ``position`` and ``orientation_xyzw``, near the robot.

    Args:
        keys: The fields of a mapping. The orientation may be missing.
    """
    point(keys["position"])
    return pose_of(keys)


def read_pose(field: Field) -> Pose:
    """The `placement` in a mapping that has no other keys.

    Args:
        field: The mapping.
    """
    return placement(field.mapping(["position"], ["orientation_xyzw"]))


def joint_units(robot: Robot) -> list[str]:
    """The unit of each joint's position: "metres" if it is prismatic, else "radians".

    Args:
        robot: The arm with its gripper.
    """
    kinds = robot.provenance.joint_types if robot.provenance else [""] * robot.dof
    return ["metres" if kind == "prismatic" else "radians" for kind in kinds]


def read_joints(field: Field, limits: Limits, units: list[str]) -> tuple[float, ...]:
    """A position for each joint, within the `limits`, in its one of the `units`.

    Args:
        field: A list of n numbers, in the robot's order.
        limits: The robot's.
        units: As `joint_units` gives them.
    """
    field.numbers(len(units), unit=units)
    bounded = zip(field.items(), limits.lower, limits.upper, units, strict=True)
    return tuple(joint.number(lower, upper, unit) for joint, lower, upper, unit in bounded)


def entries_of(field: Field, most: int) -> list[Field]:
    """The entries of a list of 1 to `most`.

    Args:
        field: The list.
        most: The greatest length allowed.
    """
    return field.items(most) or field.fail("at least one entry")


def distinct_names(fields: list[Field]) -> tuple[str, ...]:
    """The texts of some fields, no two of which may be the same.

    Args:
        fields: Each holds one name.
    """
    names = [field.text() for field in fields]
    for i, field in enumerate(fields):
        if names[i] in names[:i]:
            field.fail("a name that is not used already")
    return tuple(names)


def read_bodies(field: Field, joint_names: tuple[str, ...]) -> tuple[Body, ...]:
    """The bodies in a list, each as spheres in the frame of its ``joint``, or else in frame 0.

    Args:
        field: The list.
        joint_names: The arm's, from the base outwards.
    """
    entries = entries_of(field, MAX_BODIES)
    bodies = [entry.mapping(["name"], ["joint", "spheres", "keys"]) for entry in entries]
    names = distinct_names([body["name"] for body in bodies])
    read = []
    for name, entry, body in zip(names, entries, bodies, strict=True):
        if ("spheres" in body) == ("keys" in body):
            entry.fail("a body with either spheres or keys")
        keys = entries_of(body["keys"], MAX_KEYS) if "keys" in body else [body["spheres"]]
        spheres = [[_sphere(row) for row in entries_of(key, MAX_SPHERES)] for key in keys]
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
