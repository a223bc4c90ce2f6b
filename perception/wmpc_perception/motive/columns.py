"""Formats 1.2 to 1.25: a line of settings, rows that describe the columns, and a row a frame."""

import itertools
import logging
import math
from array import array
from collections.abc import Iterator
from dataclasses import dataclass, field

from wmpc_base.errors import InputError
from wmpc_base.files.units import unit_named
from wmpc_perception.motive.recording import ROTATION_ORDERS, Marker, Recording

_log = logging.getLogger(__name__)
_MAX_HEADER_ROWS = 20
_POSITION = ["position x", "position y", "position z"]
_ROTATION = ["rotation x", "rotation y", "rotation z", "rotation w"]
_Columns = dict[str, list[int]]  # of each body or marker, by its name


@dataclass
class _Asset:
    """A rigid body or a marker, and its columns by names such as ``rotation w``."""

    kind: str
    name: str
    columns: dict[str, int] = field(default_factory=dict)


def _word(cell: str) -> str:
    return " ".join(cell.replace("_", " ").lower().split())


def read_columns(
    recording: Recording, rows: Iterator[list[str]], units: str | None, order: str | None
) -> None:
    """Read a take of format 1.2 to 1.25.

    Args:
        recording: Takes the frames. Its table is the source of the rows.
        rows: The file's rows, from the first one on.
        units: The user's unit of length, for a file that states none.
        order: The user's order of Euler angles, for a file that states none.
    """
    table, first = recording.table, next(rows)
    # Cells are not read in pairs, since an unquoted comma in a take's name would shift them.
    settings = {_word(cell): i + 1 for i, cell in enumerate(first[:-1])}
    stated = {key: first[column].strip() for key, column in settings.items()}
    recording.version = stated.get("format version", "").replace(",", ".")
    if stated.get("export frame rate"):
        recording.rate = _rate(recording, stated["export frame rate"])
    place = f"{table.path}: line {table.first_line}"
    axes, assets = _read_header(recording, rows)
    bodies, markers = _sort(recording, assets)
    euler = any(len(columns) == 6 for columns in bodies.values())
    if bodies or markers:
        _settle_conventions(recording, place, stated, units, order, euler)
    _read_frames(recording, rows, len(axes), bodies, markers)
    total = stated.get("total exported frames", "")
    if total.isdecimal() and len(recording.frames) < int(total[:18]):
        _log.warning(
            f"{place}: the take states {total:.20} frames, but has {len(recording.frames)}"
        )
    if bones := [asset.name for asset in assets if asset.kind == "bone"]:
        _log.warning(f"{table.path}: {len(bones)} bones, such as {bones[0]!r}, are left out")


def _rate(recording: Recording, written: str) -> float:
    try:
        rate = float(written.replace(",", "."))
    except ValueError:
        rate = math.nan
    if not 0 < rate <= 1e5:
        recording.table.fail(f"Export Frame Rate is {written[:40]!r}; expected frames a second")
    return rate


def _read_header(recording: Recording, rows: Iterator[list[str]]) -> tuple[list[str], list[_Asset]]:
    header = []
    for row in itertools.islice(rows, _MAX_HEADER_ROWS):
        if _word(row[0]) == "frame":
            axes = [_word(cell) for cell in row]
            break
        header.append(row)
    else:
        recording.table.fail("there is no row of column names; expected Frame, Time, X, Y, Z, ...")
    if len(axes) < 2 or not axes[1].startswith("time"):
        recording.table.fail(f"the column names begin {row[:2]!r:.60}; expected Frame and Time")
    if "x" not in axes:
        return axes, []
    # Older files leave out the labels; Type and Name come first, Position or Rotation last.
    if len(header) < 3 or not {"position", "rotation"} & set(map(_word, header[-1])):
        recording.table.fail(
            "the rows above do not describe these columns; expected the rows Type, Name and ID, "
            "and one of Rotation and Position"
        )
    labelled = {_word(row[1]): row for row in header if len(row) > 1}
    kinds, names = labelled.get("type", header[0]), labelled.get("name", header[1])
    assets: list[_Asset] = []
    latest: dict[tuple[str, str], _Asset] = {}
    cells = itertools.zip_longest(kinds, names, header[-1], axes, fillvalue="")
    for column, (kind, name, quantity, axis) in enumerate(cells):
        key = f"{_word(quantity)} {axis}"
        if key in _POSITION or key in _ROTATION:
            asset = latest.get((_word(kind), name.strip()))
            if asset is None or key in asset.columns:
                asset = latest[_word(kind), name.strip()] = _Asset(_word(kind), name)
                assets.append(asset)
            asset.columns[key] = column
    return axes, assets


def _sort(recording: Recording, assets: list[_Asset]) -> tuple[_Columns, _Columns]:
    """The columns of each rigid body and each marker. Bones and solved markers are skipped."""
    bodies: _Columns = {}
    markers: _Columns = {}
    for asset in assets:
        if not asset.kind:
            recording.table.fail(f"{asset.name!r} has no type above; expected Rigid Body or Marker")
        if asset.kind.replace(" ", "") == "rigidbody":
            found, keys = bodies, _POSITION + _ROTATION[: 4 if _ROTATION[3] in asset.columns else 3]
        elif asset.kind == "marker":
            found, keys = markers, _POSITION
        else:
            continue
        if lacking := [key for key in keys if key not in asset.columns]:
            recording.table.fail(
                f"{asset.name!r} has no column for {lacking[0]}; expected {', '.join(keys)}"
            )
        found[recording.name(asset.name, found)] = [asset.columns[key] for key in keys]
    if len(set(map(len, bodies.values()))) > 1:
        recording.table.fail("only some bodies have a column for rotation w; expected all or none")
    return bodies, markers


def _settle_conventions(
    recording: Recording,
    place: str,
    stated: dict[str, str],
    units: str | None,
    order: str | None,
    euler: bool,
) -> None:
    """Take units and rotation order from the file, or else from the user. Never guess them."""
    written_units, rotation = stated.get("length units", ""), stated.get("rotation type", "")
    file_units = unit_named(written_units)
    file_order = next((o for o in ROTATION_ORDERS if o in rotation.upper()), None)
    if written_units and not file_units:
        raise InputError(
            f"{place}: Length Units is {written_units[:40]!r}; "
            "expected Meters, Centimeters or Millimeters"
        )
    if euler and _word(rotation).startswith("quaternion"):
        raise InputError(f"{place}: Rotation Type is {rotation!r}; expected a W column for it")
    for key, option, given, found in [
        ("Length Units", "--units", units, file_units),
        ("Rotation Type", "--rotation-order", order, file_order),
    ]:
        if given and found and given != found:
            raise InputError(
                f"{place}: {key} is {stated[key.lower()]}, but {option} is {given}; leave it out"
            )
    lacking = {}
    if not (file_units or units):
        lacking["its length units"] = "--units (m, cm or mm)"
    if euler and not (file_order or order):
        lacking["the rotation order of its Euler angles"] = (
            f"--rotation-order ({', '.join(ROTATION_ORDERS)})"
        )
    if lacking:
        raise InputError(
            f"{place}: the file does not state {' or '.join(lacking)}; "
            f"give {' and '.join(lacking.values())}, as set in Motive's export options"
        )
    recording.units = file_units or units or "m"
    recording.order = (file_order or order) if euler else None


def _read_frames(
    recording: Recording, rows: Iterator[list[str]], named: int, bodies: _Columns, markers: _Columns
) -> None:
    """Read a frame from each row. `named` is the number of columns that the header names."""
    table = recording.table
    recording.bodies = {name: array("d") for name in bodies}
    recording.markers = {name: Marker() for name in markers}
    by_column = sorted((columns, name) for name, columns in markers.items())
    last_needed = max((max(columns) for columns in bodies.values()), default=0)
    width = 0
    for row in rows:
        if table.unfinished and len(row) < width and len(row) <= last_needed + 1 and row[-1]:
            table.fail(f"the file is cut off after {len(row)} of {width} cells; delete this row")
        if any(map(str.strip, row[named + 1 :])):  # a last column may have no name
            table.fail(
                f"the row has {len(row)} cells for {named} columns; expected a decimal point, "
                "or another delimiter than the decimal comma"
            )
        width = min(width or len(row), len(row))
        recording.begin_frame(row, 0, 1)
        for name, columns in bodies.items():
            recording.bodies[name].extend(recording.pose(name, row, columns))
        for columns, name in by_column:
            if columns[0] >= len(row):
                break
            if row[columns[0]].strip()[-1:].isdigit():
                _count(recording, name, row, columns)


def _count(recording: Recording, name: str, row: list[str], columns: list[int]) -> None:
    marker = recording.markers[name]
    if marker.first is None:
        position = [recording.table.number(row, column, name) for column in columns]
        if any(map(math.isnan, position)):
            return
        marker.first = (len(recording.frames) - 1, position)
    marker.seen += 1
