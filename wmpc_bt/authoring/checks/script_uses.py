"""The keys that a script reads and writes."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from numbers import Real
from typing import Any, Literal

from wmpc_bt.authoring import script_parser as syntax
from wmpc_bt.behaviours.port import Port


class Operand:
    """A stand-in type for what a script's operators take: a number or text."""


@dataclass(frozen=True)
class Use:
    """One use of a key.

    Attributes:
        verb: "reads" needs a value now, "watches" can wait for one, and "peeks" can do without.
            "writes" makes the entry, and "changes" needs it to exist.
        data_type: What is read or written.
        values: What is written, if that is known beforehand.
        port: The port that reads, or that changes a part of what it has read.
        formula: What is written, if that can be worked out from other entries.
    """

    verb: Literal["reads", "watches", "peeks", "writes", "changes"]
    name: str
    data_type: Any = Any
    values: tuple[Any, ...] = ()
    port: Port | None = None
    formula: syntax.Expression | None = None


@lru_cache(maxsize=1024)
def script_uses(code: str) -> tuple[Use, ...]:
    """The keys that a script reads and writes, in the order in which it does so.

    Args:
        code: The script.

    Raises:
        InputError: It is not a script.
    """
    return tuple(use for statement in syntax.parse(code) for use in _uses(statement, Any))


def keys_read(expression: syntax.Expression) -> set[str]:
    """The names of the entries that an expression reads.

    Args:
        expression: A parsed statement, or a part of one.
    """
    return {use.name for use in _uses(expression, Any) if use.verb == "reads"}


def _uses(expression: syntax.Expression, wanted: Any) -> Iterator[Use]:
    match expression:
        case syntax.Name(key):
            yield Use("reads", key, wanted)
        case syntax.Prefix(_, operand):
            yield from _uses(operand, Operand)
        case syntax.Chain(operands, _, _):
            for operand in operands:
                yield from _uses(operand, Operand)
        case syntax.Choice(condition, then, otherwise):
            yield from _uses(condition, Operand)
            yield from _uses(then, wanted)
            yield from _uses(otherwise, wanted)
        case syntax.Assignment(key, ":=" | "=" as sign, value):
            yield from _uses(value, Any)
            yield Use("writes" if sign == ":=" else "changes", key, _type_of(value), formula=value)
        case syntax.Assignment(key, _, value):
            yield from _uses(value, Operand)
            yield Use("reads", key, Operand)
            yield Use("writes", key)


def _type_of(expression: syntax.Expression) -> Any:
    match expression:
        case syntax.Constant(value):
            return str if isinstance(value, str) else Real
        case syntax.Prefix():
            return Real
        case syntax.Chain(_, signs, _) if not {"+", ".."} & set(signs):
            return Real
    return Any
