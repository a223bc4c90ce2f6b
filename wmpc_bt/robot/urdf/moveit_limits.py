"""Reading MoveIt's joint_limits.yaml, so that no limit in it is lost to a misspelt name."""

import re
from collections.abc import Collection, Mapping, Sequence
from difflib import get_close_matches
from pathlib import Path

from wmpc_base.errors import InputError, one_of
from wmpc_base.files.document import read_document
from wmpc_base.files.field import Field

Entry = Mapping[str, Field]

_READ = {
    "position": ("min_position", "max_position"),
    "velocity": ("max_velocity",),
    "acceleration": ("max_acceleration",),
    "jerk": ("max_jerk",),
    "deceleration": ("max_deceleration",),
    "soft": ("soft_lower_limit", "soft_upper_limit"),
}
_LIMITS = [key for keys in _READ.values() for key in keys] + ["min_velocity", "min_acceleration"]
_EFFORT = ("has_effort_limits", "max_effort")
_FOR_CONTROLLERS = [*_EFFORT, "angle_wraparound", "k_position", "k_velocity"]
_KEYS = [*_LIMITS, *(f"has_{kind}_limits" for kind in _READ), *_FOR_CONTROLLERS]
_LIKE_A_LIMIT = re.compile("vel|speed|acc|jerk|pos|lower|upper")
_SCALING = ("default_velocity_scaling_factor", "default_acceleration_scaling_factor")


def read_moveit_limits(path: Path, arm: Sequence[str], joints: Collection[str]) -> dict[str, Entry]:
    """For each joint in the file, the limits that are switched on, by their keys.

    Args:
        path: The file.
        arm: The names of the planned joints.
        joints: The names of all the URDF's joints.

    Raises:
        InputError: The file is not for this arm, or a joint or a limit in it is misspelt.
    """
    table = _table(read_document(path))
    lowered = {name.lower(): name for name in joints}
    entries: dict[str, Entry] = {}
    strangers = []
    for written, field in table.entries().items():
        name = written if written in joints else lowered.get(written.strip().lower())
        if name in entries:
            field.fail(f"one entry for {name}")
        if name is None:
            strangers.append(written)
        else:
            entries[name] = {} if field.value is None else _entry(field)
    missing = [name for name in arm if name not in entries]
    for written in strangers:
        alike = [name for name in missing if abs(len(name) - len(written)) <= 3]
        if get_close_matches(written, alike):
            raise InputError(
                f"{path}: {table.place} has the joint {written!r}; expected {one_of(written, arm)}"
            )
    if len(missing) == len(arm):
        table.fail(f"limits for the joints {', '.join(arm)}")
    if strangers:
        Field(strangers, path, f"what {table.place} has beyond the URDF's joints").warn(
            "their limits are ignored"
        )
    return entries


def _table(document: Field) -> Field:
    """The mapping under `joint_limits`, which a ROS parameter file has some levels down."""
    while True:
        keys = {key.strip().lower(): field for key, field in document.entries().items()}
        if "joint_limits" in keys:
            break
        if len(keys) != 1 or not isinstance((inner := next(iter(keys.values()))).value, dict):
            document.fail("MoveIt's file, which has the key joint_limits")
        document = inner
    for key, field in keys.items():
        if key in _SCALING:
            if field.value != 1:
                field.warn("it is not applied, so give `limits:` or a `speed` to go slower")
        elif key != "joint_limits":
            field.warn("it is ignored, since only joint_limits is read")
    return keys["joint_limits"]


def _entry(field: Field) -> Entry:
    strange = {k: v for k, v in field.entries().items() if k.strip().lower() not in _KEYS}
    for written, value in strange.items():
        key = written.strip().lower()
        meant = get_close_matches(key, _KEYS, 1, 0.75)
        is_limit = meant[0] in _LIMITS if meant else _LIKE_A_LIMIT.search(key)
        if is_limit or key.isdigit():  # {max_velocity: 0,25} has the key 25
            field.mapping([], [*_KEYS, *(k.strip().lower() for k in strange if k != written)])
        value.warn(f"it is ignored; expected {one_of(key, _KEYS)}")
    keys = field.mapping([], [*_KEYS, *(key.strip().lower() for key in strange)])
    limits = {key: value for key, value in keys.items() if key in _LIMITS or key in _EFFORT}
    for kind, names in _READ.items():
        flag = keys.get(f"has_{kind}_limits")
        if flag and not flag.flag():
            # MoveIt's Setup Assistant writes 0 beside each false.
            for value in (limits.pop(name) for name in names if name in limits):
                if value.value not in (0, "0"):
                    value.warn(f"it is ignored, since has_{kind}_limits is false")
        elif flag and not limits.keys() & names:
            flag.warn(f"there is no {' or '.join(names)} beside it, so this file sets none")
    return limits
