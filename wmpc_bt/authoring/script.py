"""Evaluating a parsed script against the blackboard."""

import math
import operator
import re
from collections.abc import Callable, MutableMapping
from enum import Enum
from numbers import Integral, Real
from typing import Any

import numpy as np

from wmpc_bt.authoring import script_parser as syntax
from wmpc_bt.authoring.errors import TreeError, brief
from wmpc_bt.authoring.scope import PortText
from wmpc_bt.behaviours.scalars import flag_in, slip_in

MAX_TEXT = 65_536
SAME = 2.0**-23  # BehaviorTree.CPP takes numbers this near each other for equal

Entries = MutableMapping[str, Any]
_Signs = dict[str, Callable[[Any, Any], Any]]
_ARITHMETIC: _Signs = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
}
_BITWISE: _Signs = {"&": operator.and_, "|": operator.or_, "^": operator.xor}
_ORDER: _Signs = {"<": operator.lt, ">": operator.gt, "<=": operator.le, ">=": operator.ge}


def run(code: str, entries: Entries) -> Any:
    """Run a script and give the value of its last statement.

    Args:
        code: A script in BehaviorTree.CPP's language.
        entries: The blackboard entries by name. Assignments write to them.

    Raises:
        InputError: It is not a script.
        TreeError: It reads a key that is unset, or applies a sign to the wrong kind of value.
    """
    try:
        return [evaluate(statement, entries) for statement in syntax.parse(code)][-1]
    except TreeError as error:
        raise TreeError(f"in the script {brief(code)}, {error}") from None


def holds(code: str, entries: Entries) -> bool:
    """Run a script as a condition.

    Args:
        code: A script in BehaviorTree.CPP's language.
        entries: The blackboard entries by name. Assignments write to them.

    Raises:
        TreeError: As for `run`, or the result is neither true nor false.
    """
    value = run(code, entries)
    if (truth := _truth_in(value)) is None:
        raise TreeError(f"the script {brief(code)} gives {brief(value)}; expected true or false")
    return truth


def _truth_in(value: Any) -> bool | None:
    """Whether a number is other than 0, or what a word such as yes or no says; else None."""
    number = number_in(value)
    if number is None:
        return flag_in(value) if isinstance(value, str) else None
    return bool(number)


def same_text(first: str, second: str) -> bool:
    """Whether two texts are equal, or spell the same number.

    Args:
        first: Any text. One with a leading zero, such as 007, is a name and no number.
        second: The text to compare it with.
    """
    a, b = (None if re.match(r"\s*0\d", text) else number_in(text) for text in (first, second))
    return first == second if a is None or b is None else abs(a - b) <= SAME


def number_in(value: Any) -> int | float | None:
    """The finite number that a value is or spells, or None.

    Args:
        value: A number, a flag or text. True and false count as numbers.
    """
    if isinstance(value, bool | np.bool_):
        return bool(value)
    if isinstance(value, str):
        word = value.strip().lower()
        if word in ("true", "false"):
            return word == "true"
        if "_" in word:  # Python would read the name 1_1 as 11
            return None
        try:
            value = int(word) if word.lstrip("+-").isdigit() and len(word) < 19 else float(word)
        except ValueError:
            return None
    if isinstance(value, Integral):
        return int(value)
    return float(value) if isinstance(value, Real) and math.isfinite(value) else None


def evaluate(expression: syntax.Expression, entries: Entries) -> Any:
    """Evaluate one expression, or raise a TreeError.

    Args:
        expression: A statement from `parse`, or a part of one.
        entries: The blackboard entries by name. Assignments write to them.
    """
    match expression:
        case syntax.Constant(value):
            return value
        case syntax.Name(key):
            return _read(key, entries)
        case syntax.Prefix("!", operand):
            return not _flag(evaluate(operand, entries), "!")
        case syntax.Prefix(sign, operand):
            number = _number(evaluate(operand, entries), sign)
            return ~_whole(number, sign) if sign == "~" else -number
        case syntax.Choice(condition, then, otherwise):
            value = evaluate(condition, entries)
            is_flag = type(value) is PortText and _truth_in(value) is not None
            chosen = value if _is_text(value) and not is_flag else _flag(value, "?")
            return evaluate(then if chosen else otherwise, entries)
        case syntax.Chain(operands, signs, compares):
            left = evaluate(operands[0], entries)
            for sign, operand in zip(signs, operands[1:], strict=True):
                right = evaluate(operand, entries)
                if compares and not _compare(left, sign, right):
                    return False
                left = right if compares else _combine(left, sign, right)
            return True if compares else left
        case syntax.Assignment(key, sign, operand):
            return _assign(key, sign, evaluate(operand, entries), entries)


def _read(key: str, entries: Entries) -> Any:
    value = entries.get(key)
    if value is None:
        raise TreeError(f"the key {key!r} is unset")
    return value.name if isinstance(value, Enum) else value


def _assign(key: str, sign: str, value: Any, entries: Entries) -> Any:
    if sign not in (":=", "="):
        value = _combine(_read(key, entries), sign[0], value)
    entries[key] = value = as_entry(key, value, entries)
    return value


def as_entry(key: str, value: Any, entries: Entries) -> Any:
    """Convert a value for an entry: one that holds a number or a flag takes no text.

    Args:
        key: The entry's name.
        value: What is to be written.
        entries: The blackboard entries by name, which are only read.

    Raises:
        TreeError: The entry holds a number, and the text spells none.
    """
    if not (isinstance(value, str) and isinstance(old := entries.get(key), Real)):
        return value
    if (number := number_in(_as_flag(value) if isinstance(old, bool) else value)) is None:
        raise TreeError(f"the key {key!r} holds a number, and {brief(value)} is none")
    return number


def _is_text(value: Any) -> bool:
    return isinstance(value, str) and not (type(value) is PortText and number_in(value) is not None)


def _number(value: Any, sign: str, spelt: bool = False) -> int | float:
    number = None if _is_text(value) and not spelt else number_in(value)
    if number is None:
        hint = slip_in(value) if re.search(r"\d", str(value)[:100]) else ""
        raise TreeError(f"{sign} is applied to {brief(value)}; expected a finite number{hint}")
    return number


def _flag(value: Any, sign: str, spelt: bool = False) -> bool:
    truth = _truth_in(value) if spelt or type(value) is PortText else None
    return bool(_number(value, sign)) if truth is None else truth


def _whole(number: int | float, sign: str) -> int:
    if number != int(number) or abs(number) >= 2**63:
        raise TreeError(f"{sign} is applied to {number}; expected a whole number of 64 bits")
    return int(number)


def _text(value: Any) -> str:
    return value if isinstance(value, str) else f"{_number(value, '..'):.15g}"


def _joins(left: Any, right: Any) -> bool:
    """Whether + joins them: both are text, and not both are numbers that a port was given."""
    if not (isinstance(left, str) and isinstance(right, str)):
        return False
    texts = [value for value in (left, right) if _is_text(value)]
    # A typo such as 0,5 in one of two given numbers must not pass for text.
    return len(texts) == 2 or any(type(t) is not PortText and number_in(t) is None for t in texts)


def _combine(left: Any, sign: str, right: Any) -> Any:
    if sign == ".." or (sign == "+" and _joins(left, right)):
        text = _text(left) + _text(right)
        if len(text) > MAX_TEXT:
            raise TreeError(f"the text grows too long; the limit is {MAX_TEXT} characters")
        return text
    if sign in ("&&", "||"):
        flags = [_flag(value, sign, spelt=True) for value in (left, right)]
        return all(flags) if sign == "&&" else any(flags)
    a, b = _number(left, sign), _number(right, sign)
    if sign in _BITWISE:
        return _BITWISE[sign](_whole(a, sign), _whole(b, sign))
    result = math.nan if sign == "/" and b == 0 else _ARITHMETIC[sign](a, b)
    if not math.isfinite(result):
        raise TreeError(f"{a} {sign} {b} is not a finite number")
    return result if abs(result) < 2**63 else float(result)


def _as_flag(value: Any) -> Any:
    return flag if isinstance(value, str) and (flag := flag_in(value)) is not None else value


def _compare(left: Any, sign: str, right: Any) -> bool:
    texts = isinstance(left, str) and isinstance(right, str) and (_is_text(left) or _is_text(right))
    if sign not in _ORDER:
        if type(left) is type(right) is PortText:
            return same_text(left, right) == (sign == "==")
        if isinstance(left, bool) or isinstance(right, bool):  # beside true or false, yes is a flag
            left, right = (_as_flag(value) for value in (left, right))
    if not texts:
        left, right = _number(left, sign, spelt=True), _number(right, sign, spelt=True)
    if sign in _ORDER:
        return bool(_ORDER[sign](left, right))
    return bool(left == right if texts else abs(left - right) <= SAME) == (sign == "==")
