"""The headers of PCD and PLY files."""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from wmpc_base.errors import InputError

MAX_POINTS = 10_000_000
MAX_HEADER = 2**16  # bytes
_PLY_TYPES = {"char": "i1", "uchar": "u1", "short": "i2", "ushort": "u2", "int": "i4", "uint": "u4"}
_PLY_TYPES |= {"float": "f4", "double": "f8", "float32": "f4", "float64": "f8"}
_PLY_TYPES |= {f"{s}int{8 * n}": f"{s or 'i'}{n}" for s in ("", "u") for n in (1, 2, 4, 8)}
_END = re.compile(rb"(?:^|[\r\n])[ \t]*(?:data[ \t]+\w+|end_header)[ \t]*(?:\r\n|\n|\r|$)", re.I)


@dataclass(frozen=True)
class Header:
    """How a file's points are laid out.

    Attributes:
        start: The offset of the data, in bytes.
        encoding: ``ascii``, ``binary`` or ``binary_compressed``.
        count: The number of points.
        fields: Name, NumPy type and count of each part of a point.
        viewpoint: Where the sensor was.
        points_only: No other elements, such as faces, follow the points.
    """

    start: int
    encoding: str
    count: int
    fields: list[tuple[str, str, int]]
    viewpoint: tuple[float, ...] = (0.0, 0.0, 0.0)
    points_only: bool = True


class _Lines:
    def __init__(self, path: Path, text: str) -> None:
        self.path = path
        self.words = [line.lower().split() for line in text.splitlines()]

    def refuse(self, words: list[str], expected: str) -> InputError:
        place = f"line {self.words.index(words) + 1} is {' '.join(words)[:80]!r}"
        return InputError(f"{self.path}: {place}; expected {expected}")

    def keyed(self, key: str, default: list[str] | None = None) -> list[str]:
        found = next((words for words in self.words if words[:1] == [key]), default)
        if found is None:
            raise InputError(f"{self.path}: the header has no line {key.upper()}; expected one")
        return found

    def counts(self, words: list[str], first: int, length: int, most: int) -> list[int]:
        given = words[first:]
        if len(given) != length or not all(re.fullmatch(r"[0-9]{1,18}", w) for w in given):
            raise self.refuse(words, "a whole number" if length == 1 else f"{length} whole numbers")
        if max(map(int, given), default=0) > most:
            raise self.refuse(words, f"at most {most}, which is the limit")
        return [int(word) for word in given]


def read_header(path: Path, data: bytes) -> Header:
    """Parse a PCD or PLY header. The content decides which it is, and not the name.

    Args:
        path: The file, for messages.
        data: The file's bytes.

    Raises:
        InputError: The header is missing or malformed, or the points lack x, y or z.
    """
    end = _END.search(data[:MAX_HEADER])
    if end is None:
        found = f"it begins with {data[:20]!r}" if data else "it is empty"
        raise InputError(f"{path}: {found}; expected a PCD or PLY file with a whole header")
    lines = _Lines(path, data[: end.end()].decode("utf-8-sig", "replace"))
    header = (_ply if lines.words[-1] == ["end_header"] else _pcd)(lines, end.end())
    names = [name for name, _, count in header.fields if count == 1]
    if any(names.count(axis) != 1 for axis in "xyz"):
        raise InputError(f"{path}: the points have the fields {names}; expected x, y and z")
    return header


def _pcd(lines: _Lines, start: int) -> Header:
    names = lines.keyed("fields")[1:]
    sizes = lines.counts(lines.keyed("size"), 1, len(names), 8)
    counts = lines.counts(lines.keyed("count", ["", *"1" * len(names)]), 1, len(names), 4096)
    kinds = [kind + str(size) for kind, size in zip(lines.keyed("type")[1:], sizes, strict=False)]
    if len(kinds) != len(names) or not set(kinds) <= set(_PLY_TYPES.values()):
        raise lines.refuse(lines.keyed("type"), "I, U or F for each field, to suit its SIZE")
    if points := lines.keyed("points", []):
        (count,) = lines.counts(points, 1, 1, MAX_POINTS)
    else:
        (width,) = lines.counts(lines.keyed("width"), 1, 1, MAX_POINTS)
        count = width * lines.counts(lines.keyed("height"), 1, 1, MAX_POINTS // max(width, 1))[0]
    encoding = lines.words[-1][1]
    if encoding not in ("ascii", "binary", "binary_compressed"):
        raise lines.refuse(lines.words[-1], "ascii, binary or binary_compressed")
    view = lines.keyed("viewpoint", ["", "0", "0", "0"])
    try:
        x, y, z = np.asarray_chkfinite([float(word.replace(",", ".")) for word in view[1:4]])
    except ValueError:
        raise lines.refuse(view, "a position and a quaternion") from None
    fields = [(n, f"<{k}", c) for n, k, c in zip(names, kinds, counts, strict=True)]
    return Header(start, encoding, count, fields, (x, y, z))


def _ply(lines: _Lines, start: int) -> Header:
    orders = {"ascii": "<", "binary_little_endian": "<", "binary_big_endian": ">"}
    layout = lines.keyed("format")
    if len(layout) < 2 or layout[1] not in orders:
        raise lines.refuse(layout, " or ".join(orders))
    element = lines.keyed("element")
    if element[1:2] != ["vertex"]:
        raise lines.refuse(element, "the element vertex first")
    (count,) = lines.counts(element, 2, 1, MAX_POINTS)
    fields, points_only = [], True
    for words in lines.words[lines.words.index(element) + 1 :]:
        if words[:1] == ["element"]:
            points_only = False
            break
        if words[:1] == ["property"]:
            if len(words) != 3 or words[1] not in _PLY_TYPES:
                raise lines.refuse(words, "a type of number and a name")
            fields.append((words[2], orders[layout[1]] + _PLY_TYPES[words[1]], 1))
    return Header(start, layout[1].partition("_")[0], count, fields, points_only=points_only)
