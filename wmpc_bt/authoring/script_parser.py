"""The grammar of BehaviorTree.CPP's scripts. It has no loops and no calls, so every script ends."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass
from functools import lru_cache
from typing import NoReturn

from wmpc_base.errors import InputError
from wmpc_bt.authoring.errors import brief

MAX_LENGTH = 4096
MAX_NESTING = 32

_TOKEN = re.compile(
    r"""(?P<number>(?>0[xX][0-9a-fA-F]+|\d+(?:\.\d+)?(?:[eE][+-]?\d+)?)(?!\w|\.(?!\.)))
      | (?P<name>@?[^\W\d]\w*)
      | (?P<text>'[^']*'|"[^"]*")
      | (?P<sign>\.\.|&&|\|\||[=!<>:+\-*/]=|[-+*/&|^~!<>=?:();])
      | (?P<other>\S+)""",
    re.VERBOSE,
)
_HINTS = {
    r",\d": "it has a decimal comma; write a point",
    r"\{": "in a script, a key has no braces",
    r"\d\w*[^\W\d]|\d+_": "a name is written in quotes, and a number without a unit",
}
_ASSIGN, _CHOOSE, _COMPARE, _PREFIX = 1, 2, 5, 10
_LEVELS = ["", ":= = += -= *= /=", "?", "||", "&&", "== != < > <= >=", "| ^", "&", "+ - ..", "* /"]
_BINDING = {sign: level for level, signs in enumerate(_LEVELS) for sign in signs.split()}


@dataclass(frozen=True)
class Constant:
    value: bool | int | float | str


@dataclass(frozen=True)
class Name:
    key: str


@dataclass(frozen=True)
class Prefix:
    sign: str
    operand: Expression


@dataclass(frozen=True)
class Chain:
    """Operands joined by signs of one precedence: ``a - b + c``, or ``a < b <= c``."""

    operands: tuple[Expression, ...]
    signs: tuple[str, ...]
    compares: bool


@dataclass(frozen=True)
class Choice:
    condition: Expression
    then: Expression
    otherwise: Expression


@dataclass(frozen=True)
class Assignment:
    key: str
    sign: str
    value: Expression


Expression = Constant | Name | Prefix | Chain | Choice | Assignment


@lru_cache(maxsize=1024)
def parse(code: str) -> tuple[Expression, ...]:
    """Parse a script into its statements.

    Args:
        code: A script in BehaviorTree.CPP's language.

    Raises:
        InputError: It is not a script, or is past a limit. The message says where.
    """
    if len(code) > MAX_LENGTH:
        raise InputError(f"the script is too long; the limit is {MAX_LENGTH} characters")
    return _Parser(code).statements()


class _Parser:
    def __init__(self, code: str) -> None:
        self.code = code
        self.tokens = list(_TOKEN.finditer(code))[::-1]

    def statements(self) -> tuple[Expression, ...]:
        found: list[Expression] = []
        while self.tokens or not found:
            found.append(self._expression(_ASSIGN, 0))
            while self._sign() == ";":
                self.tokens.pop()
        return tuple(found)

    def _sign(self) -> str:
        return (self.tokens and self.tokens[-1]["sign"]) or ""

    def _fail(self, expected: str) -> NoReturn:
        found = "ends"
        if self.tokens:
            found = f"has {brief(self.tokens[-1][0])} at character {self.tokens[-1].start() + 1}"
        word = self.tokens[-1][0] if self.tokens else ""
        hint = next((f" ({words})" for typo, words in _HINTS.items() if re.match(typo, word)), "")
        raise InputError(f"the script {brief(self.code)} {found}; expected {expected}{hint}")

    def _take(self, sign: str) -> None:
        if self._sign() != sign:
            self._fail(repr(sign))
        self.tokens.pop()

    def _expression(self, least: int, depth: int) -> Expression:
        if depth > MAX_NESTING:
            raise InputError(f"the script is nested too deeply; the limit is {MAX_NESTING} levels")
        left = self._operand(depth + 1)
        while (level := _BINDING.get(self._sign(), 0)) >= least:
            if level == _ASSIGN:
                if not isinstance(left, Name):
                    self._fail("a key before it, or == to compare")
                return Assignment(
                    left.key, self.tokens.pop()[0], self._expression(level, depth + 1)
                )
            if level == _CHOOSE:
                self.tokens.pop()
                then = self._expression(_ASSIGN, depth + 1)
                self._take(":")
                return Choice(left, then, self._expression(level, depth + 1))
            operands, signs = [left], []
            while _BINDING.get(self._sign()) == level:
                signs.append(self.tokens.pop()[0])
                operands.append(self._expression(level + 1, depth + 1))
            left = Chain(tuple(operands), tuple(signs), level == _COMPARE)
        return left

    def _operand(self, depth: int) -> Expression:
        if self._sign() in ("-", "!", "~"):
            return Prefix(self.tokens.pop()[0], self._expression(_PREFIX, depth))
        if self._sign() == "(":
            self.tokens.pop()
            inner = self._expression(_ASSIGN, depth)
            self._take(")")
            return inner
        kind = self.tokens[-1].lastgroup if self.tokens else None
        if kind == "number":
            return self._number()
        if kind not in ("text", "name"):
            self._fail("a key, a number such as 0.5, or 'text'")
        word = self.tokens.pop()[0]
        if kind == "text":
            return Constant(word[1:-1])
        if self._sign() == "(":
            self._fail("an operator, since scripts have no functions")
        return Constant(word == "true") if word in ("true", "false") else Name(word)

    def _number(self) -> Constant:
        word = self.tokens[-1][0].lower()
        value = int(word, 16) if "x" in word else int(word) if word.isdigit() else float(word)
        if not abs(value) < (2**63 if isinstance(value, int) else math.inf):
            self._fail("a smaller number")
        self.tokens.pop()
        return Constant(value)
