"""What a check has found, and the cure for it."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from enum import StrEnum

_MOST_LISTED = 6


class Severity(StrEnum):
    """How much a finding matters."""

    ERROR = "error"  # a run would fail, or be unsafe
    WARNING = "warning"  # a run may fail, or do less than it could
    UNCHECKED = "unchecked"  # nothing is known either way
    OK = "ok"


@dataclass(frozen=True)
class Finding:
    """The outcome of one check.

    Attributes:
        check: Its name for scripts, as ``subject.aspect``.
        severity: How much it matters.
        text: What was found, with the measured value.
        cure: What to do about it; for one that is unchecked, what would let it be checked.
        value: The measured value in SI units, if the check has one.
    """

    check: str
    severity: Severity
    text: str
    cure: str = ""
    value: float | None = None

    def __post_init__(self) -> None:
        if self.value is not None:  # JSON has neither NaN nor NumPy's numbers
            object.__setattr__(
                self, "value", float(self.value) if math.isfinite(self.value) else None
            )

    @property
    def subject(self) -> str:
        """The part of the cell that it is about."""
        return self.check.partition(".")[0]


def error(check: str, text: str, cure: str, value: float | None = None) -> Finding:
    """A `Finding` for which a run would fail, or be unsafe."""
    return Finding(check, Severity.ERROR, text, cure, value)


def warning(check: str, text: str, cure: str, value: float | None = None) -> Finding:
    """A `Finding` for which a run may fail, or do less than it could."""
    return Finding(check, Severity.WARNING, text, cure, value)


def unchecked(check: str, text: str, cure: str = "") -> Finding:
    """A `Finding` that says why nothing is known."""
    return Finding(check, Severity.UNCHECKED, text, cure)


def ok(check: str, text: str, value: float | None = None) -> Finding:
    """A `Finding` that nothing is wrong."""
    return Finding(check, Severity.OK, text, "", value)


def error_of(check: str, reason: str) -> Finding:
    """An error from one of the nodes' own reasons, which have their cure after a semicolon."""
    text, _, cure = reason.partition("; ")
    return error(check, text, cure)


def listing(names: Iterable[str]) -> str:
    """The first few of some names, for a message."""
    names = list(names)
    more = len(names) - _MOST_LISTED
    return ", ".join(names if more < 2 else [*names[:_MOST_LISTED], f"and {more} more"])
