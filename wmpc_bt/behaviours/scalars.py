"""Numbers, flags and lists of them, from text or Python values, with the usual slips named."""

import math
import re
from collections.abc import Iterable, Mapping
from itertools import islice
from numbers import Integral, Real
from typing import Any

from wmpc_base.errors import InputError
from wmpc_base.files.field import FLAGS
from wmpc_base.files.markup import brief

MAX_ITEMS = 100_000  # of one list, so that an endless iterator is refused

_FLAGS = FLAGS | {"1": True, "0": False}
_SLIPS = {
    r"[{}]": "a {key} is a port's whole value; join text in a Script, with ..",
    r"[\[\]()]": "write it without brackets",
    "[\N{MINUS SIGN}\N{EN DASH}]": "write the minus sign as -",
    r"^[+-]?\d+,\d+$|;[^;]*\d,\d|\d,\d[^;]*;": "it has a decimal comma; write a point",
    r"\d\s*(,|\s)\s*[+-]?\.?\d": "numbers are parted by ;",
    r"\bpi\b|π|\d\s*[*/]": "a port takes no formula; work it out, or use a Script",
    r"\d\s*(°|%|(mm|cm|m|deg|degrees|rad|ms|s|sec|min|m/s)\b)": "write it without a unit",
    r"^(?!(?i:nan|inf|infinity|true|false|none)$)[^\W\d]\w*$": "a key is written in {braces}",
}


def slip_in(value: Any) -> str:
    """Words on the likely slip in text that should be numbers, to append to a message; or ""."""
    text = value.strip()[:1000] if isinstance(value, str) else ""
    return next((f" ({words})" for slip, words in _SLIPS.items() if re.search(slip, text)), "")


def number(value: Any) -> float:
    """A finite number, or an InputError."""
    try:
        result = float(value) if isinstance(value, str | Real) else math.nan
    except (ValueError, OverflowError):
        result = math.nan
    if isinstance(value, bool) or not math.isfinite(result):
        expected = f"expected one such as 0.15{slip_in(value)}"
        raise InputError(f"{brief(value)} is not a number; {expected}")
    return result


def integer(value: Any) -> int:
    """A whole number, or an InputError."""
    if isinstance(value, str) and (whole := re.fullmatch(r"\s*([+-]?\d{1,18})(\.0)?\s*", value)):
        return int(whole[1])
    is_whole = isinstance(value, Integral) or (isinstance(value, float) and value.is_integer())
    if is_whole and not isinstance(value, bool) and abs(value) < 2**63:
        return int(value)
    expected = f"expected one such as 3{slip_in(value)}"
    raise InputError(f"{brief(value)} is not a whole number; {expected}")


def flag_in(value: Any) -> bool | None:
    """The truth value that a value is or spells, in any letter case; else None."""
    return _FLAGS.get(str(value).strip().lower())


def flag(value: Any) -> bool:
    """A truth value, or an InputError."""
    if (result := flag_in(value)) is None:
        raise InputError(f"{brief(value)} is not a truth value; expected true or false, yes or no")
    return result


def items(value: Any, separator: str, expected: str) -> list[Any]:
    """The parts of a text, or the items of a Python value; an iterator is read to its end.

    Args:
        value: Text from a tree file, or a Python value.
        separator: What parts the items in a text.
        expected: What the value should be, for the error, such as "a list".
    """
    if isinstance(value, str):
        return [item.strip() for item in value.split(separator)] if value.strip() else []
    if not isinstance(value, Iterable) or isinstance(value, bytes) or getattr(value, "ndim", 1) < 1:
        raise InputError(f"{brief(value)} is not {expected}")
    found = list(islice(value, MAX_ITEMS + 1))
    if len(found) > MAX_ITEMS:
        raise InputError(f"the list is too long, or endless; the limit is {MAX_ITEMS} items")
    return found


def numbers(value: Any, what: str, expected: str, counts: tuple[int, ...] = ()) -> list[float]:
    """Numbers that are parted by ``;``, or an InputError.

    Args:
        value: Text from a tree file, or a Python value.
        what: What they should be, such as "a pose".
        expected: How that is written.
        counts: How many there may be; by default any but none.
    """
    try:
        unordered = isinstance(value, set | frozenset | Mapping)
        found = [] if unordered else [number(item) for item in items(value, ";", what)]
    except InputError:
        found = []
    if not found or (counts and len(found) not in counts):
        hint = f" (it has {len(found)})" if found else slip_in(value)
        raise InputError(f"{brief(value)} is not {what}; expected {expected}{hint}")
    return found
