"""What either CSV layout yields: frames as they are written, checked and packed."""

import logging
import math
from array import array
from dataclasses import dataclass, field

from wmpc_base.errors import InputError
from wmpc_base.files.table import Table
from wmpc_base.files.units import UNITS

_log = logging.getLogger(__name__)
ROTATION_ORDERS = ("XYZ", "XZY", "YXZ", "YZX", "ZXY", "ZYX")
MAX_POSES = 10_000_000  # frames times bodies
MAX_DISTANCE = 1000.0  # m
UNSEEN = (math.nan,) * 7


@dataclass
class Marker:
    """A single marker: how many frames have it, and its first frame and position as written."""

    seen: int = 0
    first: tuple[int, list[float]] | None = None


@dataclass
class Recording:
    """A take in the file's own units and axes.

    Attributes:
        bodies: Seven numbers a frame: x, y, z, and a quaternion or three angles and a zero.
        order: The order of the Euler angles; None for quaternions.
    """

    table: Table
    version: str = ""
    units: str = "m"
    order: str | None = None
    rate: float | None = None
    left_handed: bool = False
    frames: array = field(default_factory=lambda: array("d"))
    times: array = field(default_factory=lambda: array("d"))
    bodies: dict[str, array] = field(default_factory=dict)
    markers: dict[str, Marker] = field(default_factory=dict)

    def name(self, written: str, taken: dict) -> str:
        """A unique name for a body or a marker, since Motive lets two share one.

        Args:
            written: The name in the file.
            taken: The names so far. A repeated one gets a number.
        """
        name = " ".join(written.split())
        if not name or "\ufffd" in name:
            raise InputError(
                f"{self.table.path}: the header has the name {written!r}; expected some text in "
                "UTF-8 or UTF-16, since a code page cannot be guessed: save the file as UTF-8"
            )
        if name not in taken:
            return name
        other = f"{name} ({len(taken) + 1})"
        _log.warning(f"{self.table.path}: {name!r} is there twice; the second is called {other!r}")
        return other

    def begin_frame(self, row: list[str], frame_column: int, time_column: int) -> None:
        """Check and add a frame's number and time.

        Args:
            row: The current row.
            frame_column: The index of the cell with the frame number.
            time_column: The index of the cell with the time, in seconds.
        """
        table = self.table
        if table.line != table.first_line:
            table.fail("a quotation mark is not closed; expected one frame a line")
        frame = table.number(row, frame_column, "the frame number")
        time = table.number(row, time_column, "the time")
        if not (abs(frame) < 1e12 and abs(time) < 1e12):
            table.fail(f"the row begins {row[:3]!r:.80}; expected a frame number and seconds")
        if self.frames and (frame <= self.frames[-1] or time < self.times[-1]):
            table.fail(
                f"frame {frame:.0f} at {time:g} s follows frame {self.frames[-1]:.0f} at "
                f"{self.times[-1]:g} s; expected each frame once, in the order of time"
            )
        if (len(self.frames) + 1) * max(len(self.bodies), 1) > MAX_POSES:
            table.fail(f"the take is too long; the limit is {MAX_POSES} frames times bodies")
        self.frames.append(frame)
        self.times.append(time)

    def pose(self, name: str, row: list[str], columns: list[int]) -> tuple[float, ...]:
        """Read one body's seven numbers, as in `bodies`; `UNSEEN` if it is not tracked.

        Args:
            name: The body, for messages.
            row: The current row.
            columns: The indices of its position's cells, and then of its rotation's.
        """
        values = [self.table.number(row, column, name) for column in columns]
        position, rotation = values[:3], values[3:]
        if math.isnan(sum(values)):
            if not (all(map(math.isnan, position)) or all(map(math.isnan, rotation))):
                blank = next(c for c, v in zip(columns, values, strict=True) if math.isnan(v))
                self.table.fail(
                    f"{name} has no number in column {blank + 1}; expected a whole pose, or none"
                )
            return UNSEEN
        if not any(position) and not any(rotation[:3]):  # how some versions write an unseen body
            return UNSEEN
        if math.hypot(*position) * UNITS[self.units] > MAX_DISTANCE:
            self.table.fail(
                f"{name} is at {position} {self.units}; expected it within {MAX_DISTANCE:g} m "
                "(are the units right, and did a spreadsheet drop the decimal points?)"
            )
        if len(rotation) == 3:
            if max(map(abs, rotation)) > 1e5:
                self.table.fail(f"the rotation of {name} is {rotation}; expected degrees")
            return (*values, 0.0)
        if abs(math.hypot(*rotation) - 1) > 0.02:
            self.table.fail(f"the rotation of {name} is {rotation}; expected a unit quaternion")
        return tuple(values)
