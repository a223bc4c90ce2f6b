"""Format 1.1, in which the first cell of each row says what the row holds."""

import math
from array import array
from collections.abc import Iterable

from wmpc_perception.motive.recording import UNSEEN, Recording

_PER_BODY = 11  # id, position, quaternion, yaw, pitch, roll


def read_rows(recording: Recording, rows: Iterable[list[str]], units: str | None) -> None:
    """Read a take of format 1.1, which is always in metres.

    Args:
        recording: Takes the frames. Its table is the source of the rows.
        rows: The file's rows, from the first one on.
        units: The user's unit of length. Any but metres is refused.
    """
    table = recording.table
    if units not in (None, "m"):
        table.fail(f"this is format 1.1, which is in metres, but --units is {units}; leave it out")
    recording.version = "1.1"
    names: dict[float, str] = {}
    for row in rows:
        kind = row[0].strip().lower()
        if table.line != table.first_line and kind != "comment":
            table.fail("a quotation mark is not closed; expected one record a line")
        if kind == "frame":
            _read_frame(recording, row, names)
        elif kind in ("rigidbody", "trackable"):
            if not recording.frames:  # after a frame, these only repeat it marker by marker
                _define(recording, row, names)
        elif kind in ("lefthanded", "righthanded"):
            recording.left_handed = kind == "lefthanded"
        elif kind not in ("comment", "info"):
            table.fail(
                f"the row begins with {row[0][:40]!r}; "
                "expected comment, info, righthanded, lefthanded, rigidbody or frame"
            )


def _define(recording: Recording, row: list[str], names: dict[float, str]) -> None:
    number = recording.table.number(row, 2, "the body's id")
    if math.isnan(number) or number in names:
        recording.table.fail(f"the body is {row[1:3]!r:.80}; expected a name and an id of its own")
    names[number] = recording.name(row[1], recording.bodies)
    recording.bodies[names[number]] = array("d")


def _read_frame(recording: Recording, row: list[str], names: dict[float, str]) -> None:
    table = recording.table
    recording.begin_frame(row, 1, 2)
    count = table.number(row, 3, "the number of bodies")
    if count not in range(len(names) + 1):
        table.fail(f"the frame has {count:g} bodies; expected 0 to the {len(names)} defined above")
    end = 4 + int(count) * _PER_BODY
    if len(row) < end:
        table.fail(f"the row is cut off after {len(row)} cells; expected at least {end}")
    poses = {}
    for start in range(4, end, _PER_BODY):
        number = table.number(row, start, "the body's id")
        if number not in names:
            known = ", ".join(f"{key:g}" for key in names)
            table.fail(f"column {start + 1} has the body id {number:g}; expected one of {known}")
        poses[number] = recording.pose(names[number], row, list(range(start + 1, start + 8)))
    for number, name in names.items():
        recording.bodies[name].extend(poses.get(number, UNSEEN))
