"""Whether what one port writes is something that another can read."""

from enum import Enum
from numbers import Real
from types import UnionType
from typing import Any, Union, get_args, get_origin

from wmpc_base.pose import Pose
from wmpc_bt.authoring.checks.script_uses import Operand
from wmpc_bt.behaviours.literals import Names, Vector, Waypoints
from wmpc_bt.planning.waypoint import Waypoint

_ALSO_READS: dict[Any, tuple[Any, ...]] = {
    float: (int, Real),
    int: (Real,),
    bool: (int, Real),
    Operand: (int, float, bool, Real, Enum),
    Pose: (Vector, list, tuple),
    Vector: (list, tuple),
    Names: (list, tuple),
    Waypoints: (Pose, Waypoint, Names, list, tuple),
}


def fits(written: Any, read: Any) -> bool:
    """Whether a value of one type may suit a port of another.

    Args:
        written: The type that is written. Text is converted, so it may suit any port.
        read: The type of the port that reads.
    """
    if written in (Any, object, str) or read in (Any, object):
        return True
    if _is_union(written):
        return any(fits(option, read) for option in get_args(written))
    if _is_union(read):
        return any(fits(written, option) for option in get_args(read))
    if get_origin(written) is get_origin(read) is list:
        return fits(*get_args(written), *get_args(read))
    written, read = get_origin(written) or written, get_origin(read) or read
    return any(_related(written, other) for other in (read, *_ALSO_READS.get(read, ())))


def _is_union(data_type: Any) -> bool:
    return get_origin(data_type) in (Union, UnionType)


def _related(first: Any, second: Any) -> bool:
    numbers = (bool, int, float, Real)
    if first is second or (first in numbers and second in numbers):
        return first is second
    classes = isinstance(first, type) and isinstance(second, type)
    return classes and (issubclass(first, second) or issubclass(second, first))
