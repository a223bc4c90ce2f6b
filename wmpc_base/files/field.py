"""A value in a YAML or JSON file that knows where it stands, so that errors can say so."""

from __future__ import annotations

import dataclasses
import logging
import math
import re
import reprlib
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from typing import Any, NoReturn

import yaml

from wmpc_base.errors import InputError, one_of
from wmpc_base.files.units import dimension_of, unit_hint
from wmpc_base.files.yaml_loader import UNIT_TAGS
from wmpc_base.pose import Pose

MAX_LENGTH = 100.0  # m; anything longer was given in the wrong unit
_SHORT = reprlib.Repr()
_SHORT.maxlist, _SHORT.maxstring, _SHORT.maxlevel = 12, 60, 2
FLAGS = {"true": True, "false": False, "yes": True, "no": False, "on": True, "off": False}
_COMMA = "a decimal comma must be a point"
_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Field:
    """One value of a file. Each reading method returns it checked, or raises InputError.

    Attributes:
        value: The parsed value.
        file: The file that it came from.
        place: The keys that lead to it, such as ``objects[1].radius``.
        node: The YAML node that it was built from, which has its text as typed.
    """

    value: Any
    file: Path
    place: str = ""
    node: yaml.Node | None = dataclasses.field(default=None, compare=False, repr=False)

    def fail(self, expected: str) -> NoReturn:
        """Raise an InputError that names the file, the place and this value.

        Args:
            expected: What is allowed, worded to follow "expected".
        """
        raise InputError(f"{self._found()}; expected {expected}")

    def warn(self, consequence: str) -> None:
        """Log a warning that names the file, the place and this value.

        Args:
            consequence: What is dropped, changed or guessed because of the value.
        """
        _log.warning("%s; %s", self._found(), consequence)

    def _found(self) -> str:
        found = "empty" if self.value is None else _SHORT.repr(self.value)
        if isinstance(self.node, yaml.ScalarNode) and self.node.tag in UNIT_TAGS:
            found = f"{self.node.tag} {self.node.value}"
        return f"{self.file}: {self.place or 'the file'} is {found}"

    def mapping(self, required: Sequence[str], optional: Sequence[str] = ()) -> dict[str, Field]:
        """Read a mapping with known keys, which the file may write in any letter case.

        Args:
            required: The keys that it must have, in lower case.
            optional: The other keys that it may have.

        Returns:
            The fields by key. An optional key that is left empty is absent.
        """
        known = [*required, *optional]
        if not isinstance(self.value, dict):
            self.fail(f"a mapping with the keys {', '.join(known)}")
        where = f"{self.file}: {self.place or 'the file'}"
        fields: dict[str, Field] = {}
        for written, field in self.entries().items():
            key = written.strip().lower()
            if key not in known:
                expected = one_of(key, known) + _key_hint(key, field, known)
                raise InputError(f"{where} has the key {written!r}; expected {expected}")
            if key in fields:
                raise InputError(f"{where} has the key {key!r} twice; expected it once")
            fields[key] = field
        for key in required:
            if key not in fields:
                raise InputError(f"{where} lacks the key {key!r}; it needs {', '.join(required)}")
        return {
            key: field
            for key, field in fields.items()
            if field.value is not None or key in required or (key == "name" and field._typed())
        }

    def entries(self) -> dict[str, Field]:
        """The fields of a mapping whose keys the user chooses."""
        if not isinstance(self.value, dict):
            self.fail("a mapping")
        prefix = f"{self.place}." if self.place else ""
        pairs = self.node.value if isinstance(self.node, yaml.MappingNode) else []
        nodes = {key.value: node for key, node in pairs}
        return {
            str(key): Field(value, self.file, f"{prefix}{key}", nodes.get(key))
            for key, value in self.value.items()
        }

    def items(self, most: int = 100_000) -> list[Field]:
        """Read a list, and return a field for each entry.

        Args:
            most: The greatest length allowed.
        """
        if not isinstance(self.value, list) or len(self.value) > most:
            self.fail(f"a list of at most {most} entries")
        nodes = self._item_nodes() or [None] * len(self.value)
        return [
            Field(v, self.file, f"{self.place}[{i}]", nodes[i]) for i, v in enumerate(self.value)
        ]

    def _item_nodes(self) -> list[Any]:
        listed = isinstance(self.node, yaml.SequenceNode) and self.node.value
        return listed if listed and len(listed) == len(self.value) else []

    def _typed(self) -> str:
        """A single value as it stands in the file, so that 007 is not 7; else ""."""
        if isinstance(self.node, yaml.ScalarNode):
            return "" if self.value is None and self.node.value == "~" else self.node.value.strip()
        return str(self.value).strip() if type(self.value) in (str, int) else ""

    def text(self) -> str:
        """A name or other text that is not blank, as it was typed."""
        return self._typed() or self.fail("some text")

    def choice(self, choices: Iterable[str]) -> str:
        """Read one of several words, and return it as `choices` spells it.

        Args:
            choices: The words allowed. The file may write them in any letter case.
        """
        names, written = list(choices), self._typed() or str(self.value).strip()
        if written in names:
            return written
        for name in names:
            if name.lower() == written.lower():
                return name
        self.fail(one_of(written.lower(), names))

    def flag(self) -> bool:
        """True or false, also written as yes, no, on or off."""
        return FLAGS[self.choice(FLAGS)]

    def number(
        self, low: float = -math.inf, high: float = math.inf, unit: str = "", above: bool = False
    ) -> float:
        """Read a finite number within bounds.

        Args:
            low: The lower bound.
            high: The upper bound, which is allowed.
            unit: Such as "metres" or "rad/s", for messages and to check a tag such as ``!degrees``.
            above: Refuse `low` itself.
        """
        try:
            # Text is converted too, since YAML 1.1 reads 1e-3 as text.
            number = float(self.value) if type(self.value) in (int, float, str) else math.nan
        except (ValueError, OverflowError):
            number = math.nan
        if not (math.isfinite(number) and low <= number <= high) or (above and number == low):
            bounds = [f"{'above' if above else 'at least'} {low:g}"] * math.isfinite(low)
            bounds += [f"at most {high:g}"] * math.isfinite(high)
            words = ["a finite number", f"in {unit}" if unit else "", " and ".join(bounds)]
            if isinstance(self.value, str) and not math.isfinite(number):
                comma = f" ({_COMMA})" if re.search(r"\d,\d", self.value) else ""
                words.append(f"written with a decimal point and no unit{comma}")
            self.fail(", ".join(filter(None, words)) + unit_hint(number, low, high, unit))
        self._check_tag(unit)
        return number

    def whole(self, low: float = 0, high: float = math.inf) -> int:
        """Read an integer within bounds.

        Args:
            low: The least value allowed.
            high: The greatest value allowed.
        """
        number = self.number(low, high)
        return int(number) if number.is_integer() else self.fail("a whole number")

    def _check_tag(self, unit: str) -> None:
        tagged = UNIT_TAGS.get(self.node.tag) if self.node else None
        if tagged and self.value and dimension_of(unit) not in ("", tagged[0]):
            self.fail(f"{unit}, but its tag gives {tagged[0]}")

    def numbers(
        self,
        count: int,
        low: float = -math.inf,
        high: float = math.inf,
        unit: str | Sequence[str] = "",
        above: bool = False,
    ) -> tuple[float, ...]:
        """Read a list of finite numbers within bounds.

        Args:
            count: The length that the list must have.
            low: The lower bound of each.
            high: The upper bound of each, which is allowed.
            unit: As for `number`; or one for each entry, as for joints that turn and slide.
            above: Refuse `low` itself.
        """
        if not isinstance(self.value, list) or len(self.value) != count:
            given = f", not {len(self.value)}" if isinstance(self.value, list) else ""
            comma = f" ({_COMMA})" if given and self._may_be_split(count) else ""
            self.fail(f"a list of {count} numbers{given}{comma}")
        items, units = self.items(), [unit] * count if isinstance(unit, str) else unit
        for item, own_unit in zip(items, units, strict=True):
            if item.value and not (item.node and item.node.tag in UNIT_TAGS):
                self._check_tag(own_unit)
        # [0,5,0] is a style of writing, but [0,5, 0] has probably lost a number.
        nodes = pairwise(self._item_nodes())
        spaced = sum(a.end_mark.index + 1 < b.start_mark.index for a, b in nodes)
        mostly_spaced = 2 * spaced >= count - 1  # then even -1,0 stands out
        suspects = [p for p in self._commas() if mostly_spaced or float(p.replace(",", ".")) % 1]
        if spaced and suspects:
            self.warn(f"{suspects[0]} is read as two numbers; {_COMMA}")
        return tuple(item.number(low, high, u, above) for item, u in zip(items, units, strict=True))

    def _commas(self) -> list[str]:
        """The pairs of whole numbers in a list that have only a comma between them."""
        return [
            f"{a.value},{b.value}"
            for a, b in pairwise(self._item_nodes())
            if a.end_mark.index + 1 == b.start_mark.index
            and re.fullmatch(r"[-+]?\d+,\d+", f"{a.value},{b.value}")
        ]

    def _may_be_split(self, count: int) -> bool:
        """Whether decimal commas explain why a list has more than `count` items."""
        if self.node is not None:
            return 0 < len(self.value) - count <= len(self._commas())
        return count < len(self.value) <= 2 * count and all(type(v) is int for v in self.value)

    def path(self) -> Path:
        """A path, taken relative to the file that holds it."""
        return self.file.parent / self.text()


def _key_hint(key: str, field: Field, known: Sequence[str]) -> str:
    """A hint on the likely cause of an unknown key."""
    if key.isdigit() and field.value is None:  # {radius: 0,05} has the key 05
        return f"; {_COMMA}"
    if "orientation_xyzw" in known and re.search("wxyz|quat|^orientation$|^rotation$", key):
        return "; its order is x, y, z, w, so a quaternion in wxyz order needs its w moved last"
    if "orientation_xyzw" in known and re.search("rpy|euler|yaw", key):
        return "; a rotation is given as a quaternion x, y, z, w"
    return ""


def pose_of(fields: dict[str, Field]) -> Pose:
    """Read a pose from a mapping.

    Args:
        fields: With the key ``position`` (m) and, optionally, ``orientation_xyzw``.

    Raises:
        InputError: The position is beyond `MAX_LENGTH`, or the quaternion's length is not 1.
    """
    position = fields["position"].numbers(3, -MAX_LENGTH, MAX_LENGTH, "metres")
    if "orientation_xyzw" not in fields:
        return Pose(position)
    quaternion = fields["orientation_xyzw"].numbers(4)
    if abs(math.hypot(*quaternion) - 1) > 0.02:  # room for [0.7, 0, 0, 0.7]
        fields["orientation_xyzw"].fail("a quaternion x, y, z, w of length 1")
    return Pose(position, quaternion)
