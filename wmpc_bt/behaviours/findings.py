"""What a review of a node's ports can find before the tree runs."""

import logging
import re
from enum import Enum, auto
from functools import partial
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


# Each makes a `Finding` of that severity, from the name of a port and a text.
warning = partial(Finding, Severity.WARNING)
failure = partial(Finding, Severity.FAILURE)
mistake = partial(Finding, Severity.MISTAKE)


class WarningLog:
    """Logs the warnings of one node, each once, whatever its numbers are."""

    def __init__(self) -> None:
        self._said: set[tuple[str, str]] = set()

    def add(self, node: str, finding: Finding) -> None:
        """Log a finding of the node with that name, unless its like has been logged.

        Args:
            node: The node's name.
            finding: The warning.
        """
        kind = finding.port, re.sub(r"[-+.\de]+", "", finding.text)
        if kind not in self._said:
            self._said.add(kind)
            logging.getLogger(__name__).warning("%s, port %s: %s", node, finding.port, finding.text)


def gravest(findings: list[Finding]) -> list[Finding]:
    """The findings, without the warnings on a port that has a mistake.

    Args:
        findings: Those of one node.
    """
    refused = {finding.port for finding in findings if finding.severity is Severity.MISTAKE}
    return [f for f in findings if f.severity is not Severity.WARNING or f.port not in refused]


def known(*values: Any) -> bool:
    """Whether all the ports were given, with values that are known beforehand."""
    return all(value is not None and value is not UNKNOWN for value in values)
