"""Saying how far a compilation has got."""

import logging
import sys
import tempfile
from contextlib import suppress
from time import monotonic
from typing import IO, Self

from wmpc_bt.compiled import kernel_count

_QUIET = 15.0  # s between two lines of a log
_log = logging.getLogger("wmpc_bt")


class Progress:
    """Counts kernels in a line that a terminal redraws, or else in a line of the log now and then.

    It says nothing until the first `note`. Use it in a ``with`` block.

    Args:
        title: What the line begins with.

    Attributes:
        begun: Something has been noted.
    """

    def __init__(self, title: str) -> None:
        self.begun = False
        self._title, self._drawn = title, ""
        self._kernels: set[str] = set()
        self._journals: list[IO[bytes]] = []
        self._began_at = self._said_at = monotonic()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        for journal in self._journals:
            journal.close()
        if self._drawn:
            self._draw("")

    def journal(self) -> IO[bytes]:
        """A file to which another process appends the name of each kernel, one in a line."""
        self._journals.append(tempfile.TemporaryFile("a+b"))  # noqa: SIM115 (closed on exit)
        return self._journals[-1]

    def note(self, *kernels: str) -> None:
        """Count some kernels, by name, and those in the journals."""
        if not self.begun:
            self.begun = True
            _log.warning("%s, once. It may take a minute.", self._title)
        self._kernels.update(kernels)
        for journal in self._journals:
            journal.seek(0)
            self._kernels.update(journal.read().decode(errors="replace").split("\n")[:-1])
        now = monotonic()
        count = f"{len(self._kernels)} of up to {kernel_count()} kernels"
        line = f"  {count}, {now - self._began_at:.0f} s"
        if sys.stderr and sys.stderr.isatty():
            self._draw(line)
        elif now >= self._said_at + _QUIET:
            self._said_at = now
            _log.warning(line)

    def _draw(self, line: str) -> None:
        if line != self._drawn:
            with suppress(OSError):  # the terminal may have hung up
                print(line.ljust(len(self._drawn)), end="\r", file=sys.stderr, flush=True)
            self._drawn = line
