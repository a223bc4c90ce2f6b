"""Units as files and options spell them, and the ones that are given by mistake."""

import math
import re
from collections.abc import Hashable

from wmpc_base.errors import InputError, one_of, warn_once

UNITS = {"m": 1.0, "cm": 0.01, "mm": 0.001}
_UNIT_WORDS = {"meter": "m", "centimeter": "cm", "millimeter": "mm"}
_MISTAKEN = {
    **dict.fromkeys(["radians", "rad"], ("degrees", math.pi / 180)),
    **dict.fromkeys(["metres", "m"], ("millimetres", 0.001)),
    **dict.fromkeys(["seconds", "s"], ("milliseconds", 0.001)),
    "kg": ("grams", 0.001),
}
_FEWEST_DEGREES = 4.0


def unit_named(written: str) -> str | None:
    """The key in `UNITS` for a unit of length, or None if it is not one.

    Args:
        written: A symbol or a word, such as ``mm`` or ``Millimeters``.
    """
    word = written.strip().lower()
    return word if word in UNITS else _UNIT_WORDS.get(re.sub(r"(er|re)s?$", "er", word))


def checked_unit(written: str) -> str:
    """The key in `UNITS` for the value of the option --units.

    Args:
        written: A symbol or a word, as for `unit_named`.

    Raises:
        InputError: It is no unit of length.
    """
    if (unit := unit_named(written)) is None:
        raise InputError(f"--units is {written!r}; expected {one_of(written, UNITS)}")
    return unit


def unit_hint(value: float, low: float, high: float, unit: str) -> str:
    """A hint for a value that is out of range, but in range in a commonly mistaken unit.

    Args:
        value: The number that was given.
        low: The least that is allowed, in `unit`.
        high: The most that is allowed, in `unit`.
        unit: As messages spell it, such as "radians", "rad/s", "metres" or "seconds".

    Returns:
        Such as " (45 looks like degrees)", to be appended to a message; or "".
    """
    mistaken, factor = _MISTAKEN.get(re.split("[ /]", unit)[0], ("", 1.0))
    # A small value that is just past a limit is more likely to be meant as it stands.
    large = abs(value) >= (_FEWEST_DEGREES if mistaken == "degrees" else 1)
    if large and not low <= value <= high and low <= value * factor <= high:
        return f" ({value:g} looks like {mistaken})"
    return ""


def warn_if_large(
    what: str, value: float, most: float, unit: str, once_for: Hashable = None
) -> None:
    """Warn of an argument that is allowed, but so large that its unit is probably wrong.

    Args:
        what: What the message calls it.
        value: The number that was given.
        most: The largest magnitude that is usual, in `unit`.
        unit: As in `unit_hint`.
        once_for: If given, the warning is not repeated for the same `what` and this key.
    """
    if not abs(value) <= most:
        hint = unit_hint(value, -most, most, unit)
        text = f"{what} is {value:g}, and is taken as {unit}; expected at most {most:g}{hint}"
        warn_once(None if once_for is None else (what, once_for), text)


def dimension_of(unit: str) -> str:
    """The base of a unit: "radians", "metres", or "" for any other.

    Args:
        unit: As messages spell it, such as "rad/s" or "m".
    """
    first = re.split("[ /]", unit)[0]
    known = {"rad": "radians", "radians": "radians", "m": "metres", "metres": "metres"}
    return "" if " or " in unit else known.get(first, "")
