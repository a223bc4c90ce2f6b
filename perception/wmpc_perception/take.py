"""A recording that Motive has exported as CSV."""

import itertools
import logging
from array import array
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from wmpc_base.errors import InputError, one_of
from wmpc_base.files.table import Table
from wmpc_base.files.units import UNITS, checked_unit
from wmpc_base.pose import Array, Pose
from wmpc_perception.motive.axes import is_y_up, to_z_up
from wmpc_perception.motive.columns import read_columns
from wmpc_perception.motive.recording import ROTATION_ORDERS, Marker, Recording
from wmpc_perception.motive.rows import read_rows

__all__ = ["BodyTrack", "MarkerSummary", "Take", "read_take"]

_log = logging.getLogger(__name__)
_OPENING = r"format[ _]+version|comment|info|(?:left|right)handed"
_KIND = "a Motive CSV export, whose first row begins with 'Format Version' or 'comment'"


@dataclass(frozen=True, eq=False)
class BodyTrack:
    """One rigid body through a take, in metres and Z up.

    Attributes:
        positions: Shape (frames, 3); NaN where it is not tracked.
        orientations: Unit quaternions x, y, z, w, shape (frames, 4); NaN likewise.
        tracked: Shape (frames,).
    """

    positions: Array
    orientations: Array
    tracked: NDArray[np.bool_]

    def pose(self, frame: int) -> Pose | None:
        """The body's pose in one frame, or None if it is not tracked there.

        Args:
            frame: The frame's index, counted from 0.
        """
        if not self.tracked[frame]:
            return None
        return Pose(self.positions[frame], self.orientations[frame])


@dataclass(frozen=True)
class MarkerSummary:
    """A single marker: the frames that lack it, and when (s) and where (m) it is first seen."""

    missing: int
    first_time: float | None
    first_position: tuple[float, ...] | None


@dataclass(frozen=True, eq=False)
class Take:
    """What an export holds.

    Attributes:
        path: The CSV file.
        version: The file's format, such as ``1.23``.
        rate: Frames a second, as exported.
        times: The frames' times, in seconds and increasing; shape (frames,).
        bodies: The rigid bodies, by name.
        markers: The single markers, by name. Format 1.1 has no columns for them, so none.
    """

    path: Path
    version: str
    rate: float
    times: Array
    bodies: Mapping[str, BodyTrack]
    markers: Mapping[str, MarkerSummary]

    def body(self, name: str) -> BodyTrack:
        """Look up a rigid body.

        Args:
            name: Its name in Motive.

        Raises:
            InputError: The take has no such body. The message lists those that it has.
        """
        if not self.bodies:
            raise InputError(
                f"{self.path}: the take has no rigid body, so no {name!r}; "
                "export it from Motive with Rigid Bodies switched on"
            )
        if name not in self.bodies:
            expected = one_of(name, self.bodies)
            raise InputError(f"{self.path}: there is no rigid body {name!r}; expected {expected}")
        return self.bodies[name]


def read_take(
    path: Path | str, units: str | None = None, rotation_order: str | None = None, up: str = "y"
) -> Take:
    """Read an export of format 1.1 to 1.25, in one pass.

    Args:
        path: The CSV file.
        units: ``m``, ``cm`` or ``mm``, for a file that does not say.
        rotation_order: Such as ``XYZ``, for a file of Euler angles that does not say. As in
            Motive, each rotation is about the body's own axis as the earlier ones have left it.
        up: The file's up axis, ``y`` or ``z``. No file says; Motive's default is Y.

    Raises:
        InputError: It is no such export, is damaged or past a limit, or needs one of the options.
    """
    units = None if units is None else checked_unit(units)
    order = rotation_order and rotation_order.strip().upper()
    if order not in (None, *ROTATION_ORDERS):
        expected = one_of("", ROTATION_ORDERS)
        raise InputError(f"--rotation-order is {rotation_order!r}; expected {expected}")
    y_up = is_y_up(up)
    recording = Recording(Table(Path(path), _OPENING, _KIND))
    first = next(iter(recording.table))
    rows = itertools.chain([first], recording.table)
    if first[0].strip().lower().startswith("format"):
        read_columns(recording, rows, units, order)
    else:
        read_rows(recording, rows, units)
    if not recording.frames:
        recording.table.fail("the file ends here; expected at least one frame")
    rate, times = _timing(recording)
    bodies = {
        name: _body(recording, recording.bodies.pop(name), y_up) for name in list(recording.bodies)
    }
    markers = {name: _marker(recording, m, times, y_up) for name, m in recording.markers.items()}
    return Take(Path(path), recording.version, rate, times, bodies, markers)


def _timing(recording: Recording) -> tuple[float, Array]:
    frames, times = np.array(recording.frames), np.array(recording.times)
    rate = recording.rate
    if rate is None:
        if times[-1] == times[0]:
            recording.table.fail("the take states no frame rate; expected frames at two times")
        rate = float(f"{(frames[-1] - frames[0]) / (times[-1] - times[0]):.5g}")
    path, by_rate = recording.table.path, times[0] + (frames - frames[0]) / rate
    if np.any(np.diff(times) == 0):  # rounded by a spreadsheet
        _log.warning(
            f"{path}: frames share a time, so times are taken from {rate:g} frames a second"
        )
        return rate, by_rate
    # A take that was exported at a lower rate than it was captured at may skip frame numbers.
    period = float(np.median(np.diff(times))) if len(times) > 2 else 1 / rate
    span, expected = times[-1] - times[0], by_rate[-1] - by_rate[0]
    if abs(period * rate - 1) > 0.25 and abs(span - expected) > 0.25 * expected:
        _log.warning(
            f"{path}: its frames are {period:g} s apart, but it states {rate:g} frames a second; "
            "the times are used as they stand, so check that they are seconds"
        )
    return rate, times


def _body(recording: Recording, numbers: array, y_up: bool) -> BodyTrack:
    values = np.frombuffer(numbers).reshape(-1, 7)
    tracked = ~np.isnan(values[:, 0])
    positions, quaternions = values[:, :3], values[:, 3:]
    positions *= UNITS[recording.units]
    if recording.order and tracked.any():
        from scipy.spatial.transform import Rotation  # slow to import, and seldom needed

        # The columns are always X, Y, Z, whichever turn comes first.
        angles = quaternions[tracked][:, ["XYZ".index(axis) for axis in recording.order]]
        quaternions[tracked] = Rotation.from_euler(recording.order, angles, degrees=True).as_quat()
    quaternions /= np.linalg.norm(quaternions, axis=1, keepdims=True)
    if recording.left_handed:  # mirrored along Z
        positions[:, 2] *= -1
        quaternions[:, :2] *= -1
    if y_up:
        positions[:] = np.column_stack(to_z_up(*positions.T))
        quaternions[:] = np.column_stack(to_z_up(*quaternions.T))
    return BodyTrack(positions, quaternions, tracked)


def _marker(recording: Recording, marker: Marker, times: Array, y_up: bool) -> MarkerSummary:
    if marker.first is None:
        return MarkerSummary(len(times), None, None)
    frame, written = marker.first
    position = tuple(value * UNITS[recording.units] for value in written)
    position = to_z_up(*position) if y_up else position
    return MarkerSummary(len(times) - marker.seen, float(times[frame]), position)
