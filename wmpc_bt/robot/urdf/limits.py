"""An arm's limits: from its URDF, then MoveIt's joint_limits.yaml, then what is given outright."""

import logging
import math
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from wmpc_base.errors import InputError
from wmpc_base.files.field import Field
from wmpc_base.files.units import unit_hint
from wmpc_base.pose import Array
from wmpc_bt.robot.fields import MAX_REACH
from wmpc_bt.robot.model import NOT_GIVEN, Limits
from wmpc_bt.robot.rates import GIVEN, MAX_ANGLE, MAX_RATES, rate_unit, read_rate
from wmpc_bt.robot.urdf.elements import attribute, child
from wmpc_bt.robot.urdf.moveit_limits import Entry, read_moveit_limits
from wmpc_bt.robot.urdf.tree import Joint, Tree

_ENDLESS = 1e3  # rad; some files give a joint that has no stops a huge range
_ROUNDING = 1e-3  # rad; files write one limit to different numbers of digits
_SIGNS = {"lower": -1, "upper": 1, "velocity": 1, "acceleration": 1, "jerk": 1}
# Limits that other programs keep and the planner has no place for, and ours that each may undercut.
_NOT_APPLIED = {
    "soft_lower_limit": "lower",
    "soft_upper_limit": "upper",
    "min_velocity": "velocity",
    "min_acceleration": "acceleration",
    "max_deceleration": "acceleration",
    "deceleration": "acceleration",
}
_log = logging.getLogger(__name__)


class _Limit(NamedTuple):
    value: float
    source: str


def range_of(joint: Joint) -> tuple[float, float]:
    """A joint's least and greatest position. One that has no stops gets two turns each way.

    Args:
        joint: One of the URDF's joints.
    """
    if _endless(joint):
        return -MAX_ANGLE, MAX_ANGLE
    limit = child(joint.element, "limit")
    if not {"lower", "upper"} & limit.attributes.keys():
        raise InputError(
            f'{limit.source}: the joint {joint.name} has no range; add <limit lower="..." '
            'upper="..."> to it, or make its type continuous'
        )
    most = MAX_REACH if joint.kind == "prismatic" else 50.0
    least = attribute(limit, "lower", "0").number(-most, most, joint.unit)
    return least, attribute(limit, "upper", "0").number(least, most, joint.unit, above=True)


def limits_of(
    tree: Tree, arm: Sequence[Joint], moveit: Path | None, given: dict[str, Array], complete: bool
) -> tuple[Limits, dict[str, tuple[str, ...]]]:
    """The limits of the joints that drive `arm`, which keep those that mimic them within theirs.

    Args:
        tree: The URDF.
        arm: The joints between the base and the tool.
        moveit: MoveIt's joint_limits.yaml, if there is one.
        given: Rates (n,) that take the place of the drivers' own.
        complete: Refuse an arm that lacks a velocity or an acceleration. Else those are infinite.

    Returns:
        The limits, and for each of their fields the source of each joint's value.
    """
    planned = tree.drivers(arm)
    mimics = [j for j in tree.joints.values() if j.leader and tree.gearing(j)[0]]
    names = [joint.name for joint in planned]
    entries = read_moveit_limits(moveit, names, tree.joints) if moveit else {}
    rows, undercut = [], list[Field]()
    for j, joint in enumerate(planned):
        entry = entries.get(joint.name, {})
        _doubt_range(joint)
        stops = "no stops, so two turns each way" if _endless(joint) else tree.path.name
        row = _narrowed(joint, range_of(joint), stops, entry)
        row |= {k: _rate(joint, entry, k, given[k][j] if k in given else None) for k in MAX_RATES}
        for key in ("velocity", "acceleration"):
            if complete and row[key].value == math.inf:
                raise InputError(
                    f"{joint.element.source}: the joint {joint.name} has no {key} limit; give "
                    f"`limits: {{{key}: ...}}`, or MoveIt's file as `joint_limits:`, beside `urdf:`"
                )
        for mimic in (mimic for mimic in mimics if tree.driver(mimic) is joint):
            row = _shared(tree, row, mimic, entries.get(mimic.name, {}))
        rows.append(row)
        undercut += _tighter(joint, entry, row)
        _doubt_effort(joint, entry)
    if undercut:
        more = f", and nor are {len(undercut) - 1} more such limits" if undercut[1:] else ""
        undercut[0].warn(f"it is not applied{more}; narrow the arm's own in `joint_limits:`")
    limits = Limits(*(np.array([row[key].value for row in rows]) for key in _SIGNS))
    return limits, {key: tuple(row[key].source for row in rows) for key in _SIGNS}


def _written(joint: Joint) -> tuple[float, float]:
    limit = child(joint.element, "limit")
    return attribute(limit, "lower", "0").number(), attribute(limit, "upper", "0").number()


def _endless(joint: Joint) -> bool:
    if joint.kind != "revolute":
        return joint.kind == "continuous"
    lower, upper = _written(joint)
    return min(-lower, upper) > _ENDLESS


def _doubt_range(joint: Joint) -> None:
    """Warn of a range that is allowed, but is probably not what was meant."""
    (lower, upper), limit = _written(joint), child(joint.element, "limit")
    where = f"{limit.source}: the joint {joint.name} has the range {lower:g} to {upper:g}"
    if joint.kind == "continuous":
        if 0 < upper - lower < math.tau - 10 * _ROUNDING:
            _log.warning("%s, which is ignored; make its type revolute to keep it", where)
    elif not {"lower", "upper"} <= limit.attributes.keys():
        if limit.attributes.keys() & {"lower", "upper"}:
            _log.warning("%s, since an end that is not given is 0", where)
    elif joint.kind == "revolute" and not _endless(joint):
        most = MAX_ANGLE + 10 * _ROUNDING
        if hint := unit_hint(max(lower, upper, key=abs), -most, most, "radians"):
            _log.warning("%s, which is taken as radians%s", where, hint)


def _narrowed(
    joint: Joint, stops: tuple[float, float], source: str, entry: Entry
) -> dict[str, _Limit]:
    """As in MoveIt, its file can only narrow a range."""
    row = {"lower": _Limit(stops[0], source), "upper": _Limit(stops[1], source)}
    for end, key in (("lower", "min_position"), ("upper", "max_position")):
        if (field := entry.get(key)) is None:
            continue
        lower, upper = row["lower"].value, row["upper"].value
        if end == "lower":
            value = field.number(high=upper - 1e-6, unit=joint.unit)
        else:
            value = field.number(lower, unit=joint.unit, above=True)
        beyond = _SIGNS[end] * (value - row[end].value)
        if beyond < 0:
            row[end] = _Limit(value, field.file.name)
        elif abs(value) > math.tau + 10 * _ROUNDING and unit_hint(
            value, lower + _ROUNDING, upper - _ROUNDING, joint.unit
        ):
            field.number(lower, upper, joint.unit)  # in the other unit, it would have narrowed it
        elif beyond > _ROUNDING and not _endless(joint):
            field.warn(f"the URDF's {row[end].value:g} stays, since this file can only narrow it")
    return row


def _rate(joint: Joint, entry: Entry, key: str, given: float | None = None) -> _Limit:
    """Infinite, if nothing gives it."""
    field = attribute(child(joint.element, "limit"), key, "0")
    slides = joint.kind == "prismatic"
    if given is not None:
        rate = _Limit(given, GIVEN)
    elif written := entry.get(f"max_{key}"):
        rate = _Limit(read_rate(written, key, slides), written.file.name)
    elif field.number():  # exporters write 0 for what they do not know
        return _Limit(read_rate(field, key, slides), field.file.name)
    else:
        return _Limit(math.inf, NOT_GIVEN)
    if key == "velocity" and 0 < (own := field.number()) < rate.value / 1.01:
        unit = rate_unit(key, slides)
        _log.warning(
            "%s: the joint %s may go at %g %s, but %s raises that to %g%s",
            *(joint.element.source, joint.name, own, unit, rate.source, rate.value),
            unit_hint(rate.value, 0, own, unit),
        )
    return rate


def _shared(tree: Tree, row: dict[str, _Limit], mimic: Joint, entry: Entry) -> dict[str, _Limit]:
    """A driver's limits, narrowed to keep a joint that mimics it within its own."""
    (gear, offset), driver = tree.gearing(mimic), tree.driver(mimic)
    stops = _narrowed(mimic, _stops(mimic), "", entry)
    least, most = sorted((end.value - offset) / gear for end in stops.values())
    if max(row["lower"].value, least) >= min(row["upper"].value, most):
        raise InputError(
            f"{mimic.element.source}: {mimic.name} is within its range only with "
            f"{driver.name} from {least:g} to {most:g}; expected that to meet its range"
        )
    own = {"lower": least, "upper": most}
    own |= {key: _rate(mimic, entry, key).value / abs(gear) for key in MAX_RATES}
    tighter = [key for key, sign in _SIGNS.items() if sign * own[key] < sign * row[key].value]
    for key in (key for key in tighter if row[key].source == GIVEN):
        _log.warning(
            "%s: %s mimics %s, whose %s is therefore %g, and not the %g of `limits`",
            *(mimic.element.source, mimic.name, driver.name, key, own[key], row[key].value),
        )
    return row | {key: _Limit(own[key], f"the mimic joint {mimic.name}") for key in tighter}


def _stops(mimic: Joint) -> tuple[float, float]:
    """The range of a joint that mimics. Files often give it none, or one from 0 to 0."""
    lower, upper = _written(mimic)
    if mimic.kind == "continuous" or lower == upper == 0 or min(-lower, upper) > _ENDLESS:
        return -math.inf, math.inf
    return range_of(mimic)


def _tighter(joint: Joint, entry: Entry, row: Mapping[str, _Limit]) -> Iterator[Field]:
    """The limits in either file that are not applied, and that a plan could therefore break."""
    fields = {
        key: attribute(element, key)
        for element in (child(joint.element, "safety_controller"), child(joint.element, "limit"))
        for key in element.attributes
    }
    for key, field in {**fields, **entry}.items():
        ours = _NOT_APPLIED.get(key)
        if ours and (value := _unchecked(field)):
            theirs = abs(value) if ours in MAX_RATES else _SIGNS[ours] * value
            if theirs < _SIGNS[ours] * row[ours].value - _ROUNDING:
                yield field


def _doubt_effort(joint: Joint, entry: Entry) -> None:
    """Warn of a `max_effort` that is below the URDF's, or is switched on where that has none."""
    flag, field = entry.get("has_effort_limits"), entry.get("max_effort")
    own = _unchecked(attribute(child(joint.element, "limit"), "effort", "0"))
    most = own if own > 0 else math.inf if flag else 0.0
    is_off = flag and str(flag.value).lower() in ("false", "no", "off")
    if field and not is_off and 0 < _unchecked(field) < most:
        field.warn("it is not applied, since plans do not limit torque; lower the accelerations")


def _unchecked(field: Field) -> float:
    """A number that is never applied, and so is no reason to refuse the arm; 0 if it is none."""
    try:
        return float(field.value)
    except (TypeError, ValueError, OverflowError):
        return 0.0
