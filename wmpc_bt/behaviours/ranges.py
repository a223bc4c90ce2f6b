"""The unit of a port, its range, and the units that are given by mistake."""

import math
import re
from typing import Any

from wmpc_base.errors import InputError
from wmpc_base.files.units import unit_hint

FARTHEST = 10.0  # m; a position or a shift beyond it was given in another unit
MOST_TURNS = 4 * math.tau  # rad; an angle beyond it was given in degrees

_UNIT_WORDS = re.compile(r"\b(m/s|rad/s|metres|meters|seconds|radians|rad|ms|share)\b")
_SPELLINGS = {"meters": "metres", "rad": "radians", "ms": "milliseconds"}
_TURN = 6.3  # rad; a whole turn, rounded up
_UNUSUAL = 50  # times a port's default
_TICK = 20  # ms between two ticks of a tree at 50 Hz


def unit_in(description: str) -> str:
    """The first unit that a port's description names, as messages spell it; else ""."""
    found = _UNIT_WORDS.search(description.lower())
    return _SPELLINGS.get(found[0], found[0]) if found else ""


def check_range(value: float, least: float, most: float, unit: str, what: str = "") -> None:
    """Raise an InputError that gives the range, the unit and the unit that was likely used.

    Args:
        value: The number that was given.
        least: The least that is allowed.
        most: The most that is allowed.
        unit: As messages spell it, such as "metres"; or "share", or "".
        what: Goes before the value in the message, such as ``tolerance=``.
    """
    if least <= value <= most:
        return
    expected = f"{least:g} or more" if most == math.inf else f"{least:.10g} to {most:.10g}"
    if unit in ("share", ""):
        percent = most == 1 and 2 <= value <= 100
        expected = f"a share, {expected}" if unit else expected
        expected += f" ({value:g} looks like per cent)" if percent else ""
    else:
        hint = unit_hint(value, least, most, unit)
        if not hint and unit == "metres" and value >= 2 and least <= value / 100 <= most:
            hint = f" ({value:g} looks like centimetres)"
        expected += f" {unit}{hint}"
    raise InputError(f"{what}{value:g} is out of range; expected {expected}")


def check_lengths(values: tuple[float, ...], most: float = FARTHEST) -> None:
    """Raise an InputError for coordinates that cannot be metres in a cell.

    Args:
        values: The coordinates, in metres.
        most: The largest magnitude that is allowed.
    """
    if (largest := max(map(abs, values))) > most:
        unit = "millimetres" + " or centimetres" * (largest < 100)
        hint = f" (these look like {unit})" * (10 <= largest <= 1000 * most)
        raise InputError(
            f"{written(values)} is too far; expected metres, from -{most:.3g} to {most:.3g}{hint}"
        )


def check_angles(values: tuple[float, ...], most: float) -> None:
    """Raise an InputError for angles that cannot be radians.

    Args:
        values: The angles, in rad.
        most: The largest magnitude that is allowed.
    """
    if (largest := max(map(abs, values))) > most:
        hint = " (these look like degrees)" * (math.radians(largest) <= most)
        raise InputError(
            f"{written(values)} is out of range; expected radians, "
            f"from -{most:.3g} to {most:.3g}{hint}"
        )


def unit_doubt(value: float | tuple[float, ...], unit: str, usual: Any) -> str:
    """Why a number or vector that is in range looks as if it were in another unit; else "".

    Args:
        value: The number or the vector that was given.
        unit: As messages spell it, such as "metres".
        usual: The port's default, or None.
    """
    values = value if isinstance(value, tuple) else (value,)
    if value == usual:
        return ""
    if unit == "radians":
        odd = any(abs(a) > _TURN or (abs(a) > math.pi and a % 1 == 0) for a in values)
        return f"{written(values)} is in radians, and looks like degrees" * odd
    scale = usual if isinstance(usual, int | float) and usual > 0 else None
    if unit in ("metres", "m/s"):
        largest = max(map(abs, values))
        odd = largest >= max(1, _UNUSUAL * scale) if scale else largest > FARTHEST
        return f"{written(values)} is in {unit}, and looks like centimetres or millimetres" * odd
    if isinstance(value, tuple):
        return ""
    long = value >= min(1000, 100 * max(scale or 0, 1))
    if unit == "seconds" and long and value % 3600:  # whole hours are meant as they stand
        return f"{value:g} is in seconds, and looks like milliseconds; if so, write {value / 1e3:g}"
    if unit == "milliseconds" and 0 < value < _TICK:
        return (
            f"{value:g} is in milliseconds, less than one tick, and looks like seconds; "
            f"if so, write {value * 1000:g}"
        )
    return ""


def written(values: tuple[float, ...]) -> str:
    """Numbers as a tree file gives them."""
    return ";".join(f"{value:g}" for value in values)
