"""Reading PCD and PLY files.

Open3D's readers give a short or empty cloud for a damaged file and only print a warning, so it is
used just to unpack compressed data, once the sizes have been checked.
"""

import io
import itertools
import struct
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from wmpc_base.errors import InputError
from wmpc_base.files.text import encoding_of, read_bytes
from wmpc_base.files.units import UNITS, checked_unit
from wmpc_base.pose import Array
from wmpc_perception.cloud.header import Header, read_header
from wmpc_perception.cloud.point_cloud2 import valid_points
from wmpc_perception.open3d_library import open3d, quiet

MAX_BYTES = 2**30
_MAX_SPREAD = 15.0  # m from the median point; a cloud that spreads more is not in metres


@dataclass(frozen=True, eq=False)
class Cloud:
    """A point cloud from a file, in the scan's frame.

    Attributes:
        points: The points that have a depth; shape (n, 3), in metres.
        viewpoint: The sensor's position (3,) in metres; the origin if the file does not say.
    """

    points: Array
    viewpoint: Array


def read_cloud(path: Path | str, units: str = "m") -> Cloud:
    """Read a point cloud.

    Args:
        path: A PCD or PLY file: ASCII, binary or compressed.
        units: The file's unit of length: ``m``, ``cm`` or ``mm``.

    Raises:
        InputError: It is no such file, is damaged or too large, or cannot be in those units.
    """
    path, scale = Path(path), UNITS[checked_unit(units)]
    data = read_data(path)
    header = read_header(path, data)
    reader = {"ascii": _ascii, "binary": _binary, "binary_compressed": _compressed}[header.encoding]
    with np.errstate(invalid="ignore", over="ignore"):
        points = (
            valid_points(reader(path, data, header)) * scale if header.count else np.empty((0, 3))
        )
    if not len(points):
        raise InputError(f"{path}: none of its {header.count} points has a depth; expected a scan")
    spread = float(np.median(np.abs(points - np.median(points, axis=0)).max(axis=1)))
    if spread > _MAX_SPREAD:
        raise InputError(
            f"{path}: half of the points are more than {spread:.0f} m from the middle, which no "
            "table is; expected metres, or --units mm or cm"
        )
    return Cloud(points, np.array(header.viewpoint) * scale)


def read_data(path: Path) -> bytes:
    """A file's bytes. Text that an editor has saved as UTF-16 or UTF-32 is given as UTF-8.

    Args:
        path: A file of at most `MAX_BYTES`.

    Raises:
        InputError: It cannot be read, or is too large.
    """
    data = read_bytes(path, MAX_BYTES)
    encoding = encoding_of(data[:4])
    return data if encoding == "utf-8-sig" else data.decode(encoding, "replace").encode()


def _places(header: Header, in_bytes: bool) -> tuple[list[int], int]:
    """The offsets of x, y and z within a point, and the point's length: in bytes or numbers."""
    sizes = [
        count * (np.dtype(kind).itemsize if in_bytes else 1) for _, kind, count in header.fields
    ]
    names = [name for name, _, _ in header.fields]
    return [sum(sizes[: names.index(axis)]) for axis in "xyz"], sum(sizes)


def _cut_off(path: Path, found: int, expected: int, what: str) -> InputError:
    return InputError(f"{path}: the file has {found} {what}; expected {expected}, by its header")


def _ascii(path: Path, data: bytes, header: Header) -> Array:
    columns, width = _places(header, in_bytes=False)
    first = len(data[: header.start].splitlines()) + 1
    text = io.TextIOWrapper(io.BytesIO(data[header.start :]), "utf-8", "replace")
    rows = ((number, line.split()) for number, line in enumerate(text, first) if line.strip())
    points, found = np.empty((header.count, 3)), 0
    for number, words in itertools.islice(rows, header.count):
        try:
            if len(words) != width:
                raise ValueError
            points[found] = [float(words[column].replace(",", ".")) for column in columns]
        except ValueError:
            raise InputError(
                f"{path}: line {number} is {' '.join(words)[:60]!r}; "
                f"expected {width} numbers, with spaces between them"
            ) from None
        found += 1
    found += sum(1 for _ in rows) if header.points_only else 0
    if found != header.count:
        raise _cut_off(path, found, header.count, "points")
    return points


def _binary(path: Path, data: bytes, header: Header) -> Array:
    offsets, step = _places(header, in_bytes=True)
    if (found := (len(data) - header.start) // step) < header.count:
        raise _cut_off(path, found, header.count, "points")
    kinds = {name: kind for name, kind, _ in header.fields}
    columns: list[Array] = [
        np.ndarray(header.count, kinds[axis], data, header.start + offset, (step,))
        for axis, offset in zip("xyz", offsets, strict=True)
    ]
    return np.column_stack(columns).astype(float)


def _compressed(path: Path, data: bytes, header: Header) -> Array:
    packed, unpacked = struct.unpack("<II", data[header.start : header.start + 8].ljust(8, b"\xff"))
    if (found := len(data) - header.start - 8) < packed:
        raise _cut_off(path, max(found, 0), packed, "bytes of data")
    expected = header.count * _places(header, in_bytes=True)[1]
    if unpacked != expected or unpacked > MAX_BYTES:
        raise _cut_off(path, unpacked, min(expected, MAX_BYTES), "bytes when unpacked")
    try:
        with quiet():
            cloud = open3d().t.io.read_point_cloud(str(path), format="pcd")
        points = cloud.point.positions.numpy().astype(float)
    except (RuntimeError, KeyError):
        points = np.empty((0, 3))
    if len(points) != header.count:
        raise InputError(f"{path}: the compressed data is damaged; expected {header.count} points")
    return points
