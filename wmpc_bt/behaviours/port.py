"""The declaration of one port of a node."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from numbers import Real
from typing import Any

from py_trees.ports import PortInformation

from wmpc_base.errors import InputError, one_of
from wmpc_base.pose import Pose
from wmpc_bt.behaviours import ranges
from wmpc_bt.behaviours.findings import Finding, warning
from wmpc_bt.behaviours.literals import NamedWaypoint, Vector, Waypoints, convert
from wmpc_bt.behaviours.targets import check_target, review_waypoints, solid_names
from wmpc_bt.cell.cell import Layout
from wmpc_bt.cell.spot import TOLERANCES
from wmpc_bt.grasping.relations import RELATIONS
from wmpc_bt.planning.waypoint import Waypoint

IN_CELL = (-ranges.FARTHEST, ranges.FARTHEST)  # m, for the parts of a position or a shift
_KINDS = ("object", "place", "door", "obstacle", "pose", "solid")


@dataclass(frozen=True, kw_only=True)
class Port(PortInformation):
    """py_trees' description of a port, with the values that it allows. Make one with `port`.

    Attributes:
        names: What of the cell its value names: any of "object", "place", "door", "obstacle",
            "pose", and "solid" for whatever can be touched.
        choices: The only words that it takes.
        within: The least and the greatest number that it takes, also as a part of a `Vector`.
            For a `Pose`, the greatest bounds each coordinate.
        unit: For messages, such as "metres", "radians", "seconds" or "share". By default the
            first that the description names.
        edits: An input whose blackboard entry the node also writes, and makes if need be.
    """

    names: tuple[str, ...] = ()
    choices: tuple[str, ...] = ()
    within: tuple[float, float] = (-math.inf, math.inf)
    unit: str = ""
    edits: bool = False

    def __post_init__(self) -> None:
        for key in ("names", "choices", "within"):
            given = getattr(self, key)
            object.__setattr__(self, key, (given,) if isinstance(given, str) else tuple(given))
        object.__setattr__(self, "unit", self.unit or ranges.unit_in(self.description))
        if len(self.within) != 2 or not self.within[0] <= self.within[1]:
            raise InputError(f"a port is within {self.within}; expected (least, greatest)")
        if self.default_value is not None:
            object.__setattr__(self, "default_value", self.convert(self.default_value))

    def convert(self, value: Any) -> Any:
        """Text or a Python value as this port's type, or an InputError.

        Args:
            value: Text from a tree file, or a Python value.
        """
        try:
            value = convert(value, self.data_type)
        except InputError as error:
            raise InputError(f"{error}{self._unit_words(value)}") from None
        if self.choices and value not in self.choices:
            expected = one_of(str(value), map(str, self.choices))
            raise InputError(f"{value!r} is not allowed; expected {expected}")
        if self.data_type is Pose and self.within != Port.within:
            ranges.check_lengths(value.position, self.within[1])
        elif self.data_type is Vector:
            self._check_vector(value)
        elif isinstance(value, Real) and self.within != Port.within:
            ranges.check_range(float(value), *self.within, self.unit)
        return value

    def check_names(self, value: Any, layout: Layout | None) -> None:
        """Raise an InputError if a converted value does not fit the cell; with None, any cell.

        Args:
            value: The result of `convert`.
            layout: None if the cell is not known.
        """
        if self.data_type is Waypoints and self.names:
            for point in value:
                if isinstance(point, Waypoint):
                    check_target(point.target, layout)
            value = [point.name for point in value if isinstance(point, NamedWaypoint)]
        if not self.names or layout is None:
            return
        known = [name for kind in self.names for name in _names_of(kind, layout)]
        for name in [value] if isinstance(value, str) else value:
            if name not in known:
                kinds = " or ".join(self.names).replace("solid", "object or obstacle")
                raise InputError(
                    f"there is no {kinds} {name!r}; expected {one_of(name, known)}"
                    + self._name_hint(name, layout)
                )

    def review(self, name: str, value: Any, layout: Layout | None) -> Iterator[Finding]:
        """The further findings on a converted value.

        Args:
            name: The name of the port.
            value: The result of `convert`.
            layout: None if the cell is not known.
        """
        if self.data_type is Waypoints:
            yield from review_waypoints(name, value, layout)
        is_amount = self.data_type is Vector or type(value) in (int, float)
        if is_amount and (doubt := ranges.unit_doubt(value, self.unit, self.default_value)):
            yield warning(name, doubt)

    def _check_vector(self, value: tuple[float, ...]) -> None:
        least, most = self.within
        if least == -most and self.unit in ("metres", "radians"):
            (ranges.check_lengths if self.unit == "metres" else ranges.check_angles)(value, most)
        for part in value:
            ranges.check_range(part, least, most, self.unit)

    def _unit_words(self, value: Any) -> str:
        if self.data_type not in (int, float, Vector) or self.unit in ("", "share"):
            return ""
        fraction = self.unit == "milliseconds" and "." in str(value)
        return f"; the unit is {self.unit}" + ", and this looks like seconds" * fraction

    def _name_hint(self, name: str, layout: Layout) -> str:
        for kind in _KINDS[:-1]:
            if name in layout.names(kind):
                return f" ({name} is {'an' if kind[0] == 'o' else 'a'} {kind})"
        if ";" in name and "pose" in self.names:
            return " (coordinates go to MoveThrough's waypoints)"
        if ";" in name and "place" in self.names:
            return " (coordinates go to the scene's places)"
        if ":" in name and "solid" in self.names:
            return " (here only the second name of a pair is given)"
        return " (a list is parted by ;)" if "," in name else ""


def _names_of(kind: str, layout: Layout) -> list[str]:
    try:
        return solid_names(layout) if kind == "solid" else layout.names(kind)
    except KeyError:
        raise InputError(f"the port names {kind!r}; expected {one_of(kind, _KINDS)}") from None


def port(
    data_type: Any, description: str, default: Any = None, *, optional: bool = False, **allowed: Any
) -> Port:
    """Declare a port. It must be given unless it has a default or is optional.

    Args:
        data_type: Such as str, float, Pose, Vector, Names or Waypoints.
        description: One sentence, with the unit.
        default: Its value when none is given.
        optional: It may be left out, and then reads as None.
        allowed: The attributes of `Port`.
    """
    return Port(data_type, default is None and not optional, description, default, **allowed)


OBJECT = port(str, "The name of the object.", names=("object",))
DOOR = port(str, "The name of the door.", names=("door",))
TARGET = port(
    str,
    "An object, an obstacle, a place, or a pattern for its next free slot.",
    names=("object", "place", "obstacle"),
)
RELATION = port(
    str, "To the target; auto is in a cup, and on anything else.", "auto", choices=RELATIONS
)
TOLERANCE = port(
    float,
    "Metres that it may be off a place, or off the middle of what it is in or on. By default the "
    "place's, or else 0.018 at a place and any elsewhere.",
    optional=True,
    within=TOLERANCES,
)
PLACEMENT = {"object": OBJECT, "target": TARGET, "relation": RELATION, "tolerance": TOLERANCE}
SIDE = port(str, "From where to grasp; any prefers above.", "any", choices=("any", "above", "side"))
SETTLE = port(float, "Seconds for which it must have been seen still.", 0.4, within=(0.01, 3600))
PATIENCE = port(float, "Seconds of waiting after which it gives up.", 20.0, within=(0, 86400))
