"""An arm's limits: from its URDF, then MoveIt's joint_limits.yaml, then what is given outright."""

import math
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np

from wmpc_bt.robot.model import Limits
from wmpc_bt.robot.rates import MAX_ANGLE, MAX_RATES, read_rate
from wmpc_bt.robot.urdf.elements import MAX_REACH, attribute, child
from wmpc_bt.robot.urdf.tree import Joint, Tree
from wmpc_perception.errors import InputError
from wmpc_perception.files.document import read_document
from wmpc_perception.files.field import Field
from wmpc_perception.pose import Array

_ENDLESS = 1e3  # rad; some files give a joint that has no stops a huge range


def range_of(joint: Joint) -> tuple[float, float]:
    """A joint's least and greatest position. One that has no stops gets two turns each way."""
    if joint.kind == "continuous":
        return -MAX_ANGLE, MAX_ANGLE
    limit = child(joint.element, "limit")
    if not {"lower", "upper"} & limit.attributes.keys():
        raise InputError(
            f'{limit.source}: the joint {joint.name} has no range; add <limit lower="..." '
            'upper="..."> to it, or make its type continuous'
        )
    lower, upper = attribute(limit, "lower", "0"), attribute(limit, "upper", "0")
    if joint.kind == "revolute" and min(-lower.number(), upper.number()) > _ENDLESS:
        return -MAX_ANGLE, MAX_ANGLE
    most, unit = (MAX_REACH, "metres") if joint.kind == "prismatic" else (50.0, "radians")
    least = lower.number(-most, most, unit)
    return least, upper.number(least, most, unit, above=True)


def limits_of(
    tree: Tree, arm: Sequence[Joint], moveit: Path | None, given: Mapping[str, Array]
) -> Limits:
    """The limits of the joints that drive `arm`, which keep those that mimic them within theirs.

    The rates in `given` (n,) take the place of the drivers' own.
    """
    planned = tree.drivers(arm)
    mimics = [j for j in tree.joints.values() if j.leader and tree.gearing(j)[0]]
    entries = _moveit_entries(moveit, planned, mimics) if moveit else {}
    rows = []
    for j, joint in enumerate(planned):
        entry = entries.get(joint.name, {})
        lower, upper = _narrowed(*range_of(joint), entry)
        rates = {k: given[k][j] if k in given else _rate(joint, entry, k) for k in MAX_RATES}
        for key in ("velocity", "acceleration"):
            if rates[key] == math.inf:
                raise InputError(
                    f"{joint.element.source}: the joint {joint.name} has no {key} limit; give "
                    f"`limits: {{{key}: ...}}`, or MoveIt's file as `joint_limits:`, beside `urdf:`"
                )
        for mimic in (mimic for mimic in mimics if tree.driver(mimic) is joint):
            (gear, offset), own = tree.gearing(mimic), entries.get(mimic.name, {})
            least, most = sorted((end - offset) / gear for end in _narrowed(*_stops(mimic), own))
            lower, upper = max(lower, least), min(upper, most)
            if lower >= upper:
                raise InputError(
                    f"{mimic.element.source}: {mimic.name} is within its range only with "
                    f"{joint.name} from {least:g} to {most:g}; expected that to meet its range"
                )
            rates = {k: min(rate, _rate(mimic, own, k) / abs(gear)) for k, rate in rates.items()}
        rows.append([lower, upper, *rates.values()])
    return Limits(*np.array(rows).T.copy())


def _stops(mimic: Joint) -> tuple[float, float]:
    """The range of a joint that mimics. Files often give it none, or one from 0 to 0."""
    limit = child(mimic.element, "limit")
    lower, upper = (attribute(limit, key, "0").number() for key in ("lower", "upper"))
    if mimic.kind == "continuous" or lower == upper == 0 or min(-lower, upper) > _ENDLESS:
        return -math.inf, math.inf
    return range_of(mimic)


def _narrowed(lower: float, upper: float, entry: Mapping[str, Field]) -> tuple[float, float]:
    """As in MoveIt, its file can only narrow a range."""
    if _has(entry, "position", "min_position"):
        lower = max(lower, entry["min_position"].number(high=upper - 1e-6))
    if _has(entry, "position", "max_position"):
        upper = min(upper, entry["max_position"].number(lower, above=True))
    return lower, upper


def _moveit_entries(
    path: Path, arm: Sequence[Joint], mimics: Sequence[Joint]
) -> dict[str, dict[str, Field]]:
    document = read_document(path)
    top = document.entries().get("joint_limits") or document.fail("the key joint_limits")
    names = [joint.name for joint in arm]
    if not top.entries().keys() & set(names):
        top.fail(f"limits for the joints {', '.join(names)}")
    names += [joint.name for joint in mimics]
    return {name: field.entries() for name, field in top.entries().items() if name in names}


def _has(entry: Mapping[str, Field], kind: str, key: str) -> bool:
    flag = entry.get(f"has_{kind}_limits")
    return key in entry and (flag is None or flag.flag())


def _rate(joint: Joint, entry: Mapping[str, Field], key: str) -> float:
    """Infinite, if neither file gives it."""
    if _has(entry, key, f"max_{key}"):
        return read_rate(entry[f"max_{key}"], key)
    field = attribute(child(joint.element, "limit"), key, "0")
    # Exporters write 0 for what they do not know.
    return read_rate(field, key) if field.number() else math.inf
