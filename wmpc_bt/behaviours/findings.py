"""What a review of a node's ports can find before the tree runs."""

from enum import Enum, auto
from typing import Any, NamedTuple

UNKNOWN: Any = ...  # stands for a port that is given, but whose value only the run will show


class Severity(Enum):
    """How a finding bears on the tree."""

    WARNING = auto()  # the tree can run, but likely not as it was meant
    FAILURE = auto()  # the node is sure to fail: a mistake, unless the tree provides for that
    MISTAKE = auto()


class Finding(NamedTuple):
    """One remark on a port.

    Attributes:
        text: The value, what is wrong with it, and what is expected.
        missing: The name that the cell lacks, if that is all that is wrong. A node may yet add it.
    """

    severity: Severity
    port: str
    text: str
    missing: str = ""


def warning(port: str, text: str) -> Finding:
    """A finding that does not keep the tree from running."""
    return Finding(Severity.WARNING, port, text)


def mistake(port: str, text: str) -> Finding:
    """A finding for which the tree is refused."""
    return Finding(Severity.MISTAKE, port, text)


def known(*values: Any) -> bool:
    """Whether all the ports were given, with values that are known beforehand."""
    return all(value is not None and value is not UNKNOWN for value in values)
