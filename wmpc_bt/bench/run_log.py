"""A file to which verdicts are appended as they come, one line of JSON each."""

import hashlib
import json
import logging
import os
from dataclasses import MISSING, fields
from functools import cache
from pathlib import Path
from typing import Any

import wmpc_base
import wmpc_bt
import wmpc_perception
from wmpc_base.errors import InputError
from wmpc_bt.bench.verdict import Trial, Verdict

_log = logging.getLogger(__name__)
_OPENING = b'{"trial": '


class RunLog:
    """The verdicts in a file, which need not exist yet.

    Args:
        path: The file. A last line that was cut short is ignored, and replaced by the next.

    Attributes:
        verdicts: By trial.

    Raises:
        InputError: The file holds something else.
    """

    def __init__(self, path: Path) -> None:
        self.verdicts: dict[Trial, Verdict] = {}
        self._path, self._code = path, _code()
        data = path.read_bytes() if path.exists() else b""
        *lines, rest = data.split(b"\n")
        stale = 0
        for number, line in enumerate(lines, 1):
            verdict, code = self._parse(number, line)
            self.verdicts[verdict.trial] = verdict
            stale += code != self._code
        if not _OPENING.startswith(rest[: len(_OPENING)]):
            self._parse(len(lines) + 1, b"?" + rest)
        self._whole = len(data) - len(rest) if rest else None
        if rest:
            _log.warning(f"{path}: line {len(lines) + 1} was cut short, so that run is left out")
        if stale:
            _log.warning(f"{path}: {stale} of its {len(lines)} runs were made by other code")

    def append(self, verdict: Verdict) -> None:
        """Add a verdict, and write it at once."""
        line = json.dumps(verdict.to_json() | {"code": self._code}, allow_nan=False) + "\n"
        try:
            if self._whole is not None:
                os.truncate(self._path, self._whole)
                self._whole = None
            with self._path.open("a", encoding="utf-8") as file:
                file.write(line)
        except OSError as error:
            raise InputError(f"{self._path}: cannot be written: {error.strerror}") from error
        self.verdicts[verdict.trial] = verdict

    def _parse(self, number: int, line: bytes) -> tuple[Verdict, str]:
        try:
            entry = json.loads(line)
            entry["trial"] = trial = Trial(**entry["trial"])
            kept = [f for f in fields(Verdict) if f.name in entry or f.default is MISSING]
            types = {field.name: field.type for field in kept}
            pairs: list[tuple[Any, Any]] = [*zip(trial, (str, str, int), strict=True)]
            pairs += [(entry[name], kind) for name, kind in types.items()]
            if all(isinstance(value, kind) for value, kind in pairs):
                return Verdict(**{name: entry[name] for name in types}), entry["code"]
        except (ValueError, TypeError, KeyError, RecursionError):
            pass
        raise InputError(f"{self._path}: line {number} is no run; expected a file that --log wrote")


@cache
def _code() -> str:
    """A digest of the product's Python sources."""
    digest = hashlib.sha256()
    for package in (wmpc_base, wmpc_perception, wmpc_bt):
        for path in sorted(Path(package.__path__[0]).rglob("*.py")):
            digest.update(path.read_bytes())
    return digest.hexdigest()[:12]
