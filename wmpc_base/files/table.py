"""Streaming a CSV file that a spreadsheet may have saved, in any locale."""

import csv
import itertools
import math
import re
from collections.abc import Iterator
from pathlib import Path
from typing import NoReturn

from wmpc_base.errors import InputError
from wmpc_base.files.text import read_lines

MAX_BYTES = 4 * 2**30
MAX_LINE = 2**22  # characters
MAX_PREAMBLE = 200  # lines before the one that shows the delimiter
_BLANKS = {"", "nan", "-nan", "-nan(ind)", "na", "n/a", "#n/a", "null"}
_GROUPED = re.compile(r"[-+]?\d{1,3}([.,' \xa0\u202f\u2019])\d{3}(\1\d{3})*(?!\1)[.,]\d+")


class Table:
    """The rows of a CSV file, without the blank ones. It can be gone through once.

    Args:
        path: The file.
        opening: A pattern for the first cell of the first row that matters. The character after
            that cell is the delimiter, and whatever stands before that row is a title.
        kind: What the file should be, for the message if there is no such row.

    Attributes:
        line: The number of the line on which the current row ends.
        first_line: The number of the line on which the current row begins.
        unfinished: The file ends in the current row, without a line end.
    """

    def __init__(self, path: Path, opening: str, kind: str) -> None:
        self.path = path
        self.line = self.first_line = 0
        self.unfinished = False
        self._decimal_mark = ""
        lines = read_lines(path, MAX_BYTES, MAX_LINE)
        pattern = re.compile(rf'[\s,;|"\ufeff]*(?:{opening})[ "]*([,;\t|])', re.IGNORECASE)
        first = ""
        for skipped, text in enumerate(itertools.islice(lines, MAX_PREAMBLE)):
            first = first or text.strip()
            if match := pattern.match(text):
                self._rows = self._read(itertools.chain([text], lines), match[1], skipped)
                return
        found = f"the file begins with {first[:40]!r}" if first else "the file is empty"
        raise InputError(f"{path}: {found}; expected {kind}")

    def __iter__(self) -> Iterator[list[str]]:
        return self._rows

    def _read(self, lines: Iterator[str], delimiter: str, skipped: int) -> Iterator[list[str]]:
        reader = csv.reader(map(self._note_end, lines), delimiter=delimiter, skipinitialspace=True)
        self.line = skipped
        indent = None
        try:
            for row in reader:
                self.first_line, self.line = self.line + 1, skipped + reader.line_num
                if indent is None:  # empty columns to the left of the table
                    row[0] = row[0].lstrip("\ufeff")
                    indent = next((i for i, cell in enumerate(row) if cell.strip()), 0)
                if any(map(str.strip, row)):
                    yield row[indent:] if indent and len(row) > indent else row
        except csv.Error as error:
            raise InputError(f"{self.path}: line {self.line + 1}: not CSV: {error}") from error

    def _note_end(self, text: str) -> str:
        self.unfinished = not text.endswith("\n")
        return text

    def fail(self, problem: str) -> NoReturn:
        """Raise an InputError that names the file and the current row's line.

        Args:
            problem: What is wrong with the row, and what is expected.
        """
        raise InputError(f"{self.path}: line {self.first_line}: {problem}")

    def number(self, row: list[str], column: int, what: str) -> float:
        """Read the number in a cell, with a decimal point or a decimal comma.

        Args:
            row: The current row.
            column: The cell's index, from 0.
            what: What an error message calls the cell.

        Returns:
            A finite number, or NaN if the cell is blank or absent.

        Raises:
            InputError: The cell is no number, or has another decimal mark than earlier cells.
        """
        written = row[column] if column < len(row) else ""
        if not written:
            return math.nan
        mark = "," if "," in written else "." if "." in written else self._decimal_mark
        try:
            value = float(written.replace(",", ".") if mark == "," else written)
        except ValueError:
            value, mark = self._unusual(written.strip())
        if not math.isfinite(value):
            if written.strip().lower() in _BLANKS:
                return math.nan
            hint = ""
            if written.count(".") > 1 or written.count(",") > 1:
                hint = " (a spreadsheet has taken its decimal point for a thousands separator)"
            self.fail(f"{what} (column {column + 1}) is {written[:40]!r}{hint}; expected a number")
        if mark != self._decimal_mark:
            if self._decimal_mark:
                self.fail(
                    f"{what} (column {column + 1}) is {written[:40]!r}, but earlier numbers have "
                    f"the decimal mark {self._decimal_mark!r}; expected one mark in the whole file"
                )
            self._decimal_mark = mark
        return value

    def _unusual(self, written: str) -> tuple[float, str]:
        """The value and decimal mark of a number with grouped thousands or a typeset minus."""
        written = written.replace("\u2212", "-")
        if grouped := _GROUPED.fullmatch(written):
            written = written.replace(grouped[1], "")
        mark = "," if "," in written else "." if "." in written else self._decimal_mark
        try:
            return float(written.replace(",", ".")), mark
        except ValueError:
            return math.nan, mark
