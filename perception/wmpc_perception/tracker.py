"""From raw measurements of rigid bodies to poses that a tree can rely on."""

import logging
import math
import threading
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from types import MappingProxyType

from wmpc_base.errors import InputError
from wmpc_base.files.units import unit_hint
from wmpc_base.pose import Pose
from wmpc_perception.track import Track
from wmpc_perception.tracking.body import BodyFilter
from wmpc_perception.tracking.motion import Motion, Rest
from wmpc_perception.tracking.prediction import Prediction

__all__ = ["Tracker", "TrackerSettings"]

_log = logging.getLogger(__name__)
MAX_BODIES = 1000
_MAX_RANGE = 100.0  # m; no camera sees further, so the unit is wrong
_MAX_CLOCK_SKEW = 1.0  # s; a fresh stamp that is further from the time is on another clock
_MAX_FIRST_AGE = 600.0  # s; a first stamp that is older is taken to be on another clock
_IDENTITY = Pose()
_AT_REST: tuple[float, ...] = (0.0, 0.0, 0.0)


@dataclass(frozen=True, kw_only=True)
class TrackerSettings:
    """The thresholds of a `Tracker`.

    Attributes:
        lost_after: A body is lost when its last good measurement is older, in seconds. The source's
            latency counts towards this.
        jump_time: A jump is ignored until it has lasted this long, in seconds. A longer gap
            restarts `Track.still_for`.
        noise: The least standard deviation of a measured position, in metres. More is learned.
    """

    lost_after: float = 0.2
    jump_time: float = 0.1
    noise: float = 0.0

    def __post_init__(self) -> None:
        for name, low, high, unit in [
            ("lost_after", 0.001, 60, "seconds"),
            ("jump_time", 0, 60, "seconds"),
            ("noise", 0, 0.1, "metres"),
        ]:
            value = getattr(self, name)
            if not low <= value <= high:
                hint = unit_hint(value, low, high, unit)
                raise InputError(f"{name} is {value}; expected {low} to {high} {unit}{hint}")


@dataclass
class _Body:
    filter: BodyFilter
    previous: Pose | None = None
    placed: tuple[Rest | Motion, Pose] | None = None  # an estimate, and its pose in the world
    track: Track | None = None  # that of the last reading, until the next measurement
    read: float = -math.inf  # the `now` of the last reading
    read_stamp: float = -math.inf  # the newest accepted stamp at that reading
    late: int = 0  # readings in a row that found a new stamp, and one far in the past


def _plain(name: str) -> str:
    return "".join(filter(str.isalnum, name.lower()))


class Tracker:
    """Filters the poses of any number of bodies. It may be fed and read from different threads.

    A moving body is predicted by a bank of Kalman filters, and a body at rest gets the mean of its
    measurements. Outliers are rejected. The pose of the body's shape in the world is

        frame @ markers(now) @ offsets[name]

    Estimates depend only on what the tracker was fed, never on when it was read.

    Args:
        settings: The thresholds for lost bodies, jumps and noise.
        frame: The pose of the source's frame in the world: the calibration.
        offsets: By body, the pose of its shape in the frame of its markers.
        clock: Gives the time in seconds, on the clock of the stamps.
    """

    def __init__(
        self,
        settings: TrackerSettings | None = None,
        *,
        frame: Pose = _IDENTITY,
        offsets: Mapping[str, Pose] | None = None,
        clock: Callable[[], float] = time.monotonic,
    ) -> None:
        self._settings = settings or TrackerSettings()
        self._frame = frame
        self._offsets = MappingProxyType(dict(offsets or {}))
        self._clock = clock
        self._bodies: dict[str, _Body] = {}
        self._lock = threading.Lock()
        self._warned: set[tuple[str, str]] = set()

    @property
    def frame(self) -> Pose:
        """The pose of the source's frame in the world."""
        return self._frame

    @property
    def offsets(self) -> Mapping[str, Pose]:
        """By body, the pose of its shape in the frame of its markers."""
        return self._offsets

    def feed(self, name: str, stamp: float, pose: Pose | None, tracked: bool | None = None) -> None:
        """Take in one measurement. A bad one is ignored, so that the body ages and is lost.

        Each kind of mistake in a body's stamps or units is logged once, as a warning.

        Args:
            name: The body. Those beyond the first `MAX_BODIES` are ignored.
            stamp: When it was measured, in seconds.
            pose: The pose of its markers in the source's frame, or None if the source had none.
            tracked: The source's flag. None if it has no such flag: then a pose that repeats the
                last one bit for bit is taken for a body that the cameras do not see.
        """
        if pose is None or not (tracked is None or tracked):
            return
        if not math.isfinite(stamp):
            self._warn(name, "finite", f"has the stamp {stamp}; such measurements are left out")
            return
        if (distance := math.hypot(*pose.position)) > _MAX_RANGE:
            hint = unit_hint(distance, 0, _MAX_RANGE, "metres")
            self._warn(name, "far", f"is {distance:g} m from the origin; expected metres{hint}")
        if not 0 < distance < 1e6:  # an unseen body is often sent as the origin
            return
        with self._lock:
            body = self._bodies.get(name)
            if body is None:
                if len(self._bodies) >= MAX_BODIES:
                    text = f"{name!r} and more are left out: {MAX_BODIES} is the limit"
                    self._warn("", "many", text)
                    return
                body = _Body(BodyFilter(self._settings.noise, self._settings.jump_time))
                self._bodies[name] = body
                unseen = [key for key in self._offsets if key not in self._bodies]
                like = [key for key in unseen if _plain(key) == _plain(name)]
                if like and name not in self._offsets:
                    self._warn(
                        name, "offset", f"has no offset, but {like[0]!r} has; match the names"
                    )
            if tracked is not None or pose != body.previous:
                body.filter.add(stamp, pose)
            body.previous, body.track = pose, None
            if body.filter.clock_went_back:
                self._warn(name, "back", "has stamps that went back, so its track starts afresh")

    def _warn(self, name: str, kind: str, words: str) -> None:
        if (name, kind) not in self._warned and len(self._warned) < MAX_BODIES:
            self._warned.add((name, kind))
            _log.warning("the tracked body %s", f"{name!r} {words}" if name else words)

    def _check_clock(self, name: str, body: _Body, now: float) -> None:
        """Say why a body is lost, if measurements arrive whose stamps are far from `now`."""
        age, most = now - body.filter.accepted_at, max(_MAX_CLOCK_SKEW, self._settings.lost_after)
        if body.filter.accepted_at != body.read_stamp:
            body.late = body.late + 1 if age > most else 0
        if now < body.read - most:
            self._warn(
                name, "now", f"is asked for at {now:.3f} s, after {body.read:.3f} s: time went back"
            )
        elif age < -most or body.late > 1 or (age > _MAX_FIRST_AGE and body.read == -math.inf):
            times = f"its stamp is {body.filter.accepted_at:.3f} s, and the time is {now:.3f} s"
            self._warn(name, "clock", f"is lost: {times}; check that both are seconds on one clock")
        body.read, body.read_stamp = now, body.filter.accepted_at

    def names(self) -> list[str]:
        """The bodies that have been seen."""
        with self._lock:
            return [name for name, body in self._bodies.items() if body.filter.estimate is not None]

    def track(self, name: str, now: float | None = None) -> Track | None:
        """Predict a body's pose and velocity in the world frame.

        The uncertainty adds the error of the fit to an unseen acceleration a of 1 m/s^2, and is at
        most 1 m:

            uncertainty^2 = fit_error(now)^2 + (a age^2 / 2)^2

        Args:
            name: The body.
            now: The time to predict to, in seconds; by default the clock's.

        Returns:
            None until three measurements of the body have agreed.

        Raises:
            InputError: The time is not finite.
        """
        now = self._clock() if now is None else now
        if not math.isfinite(now):
            raise InputError(f"the time is {now}; expected a finite number of seconds")
        with self._lock:
            body = self._bodies.get(name)
            if body is None or (estimate := body.filter.estimate) is None:
                return None
            if body.track is None or now != body.read:
                self._check_clock(name, body, now)
                body.track = self._track(name, body, estimate, now)
            return body.track

    def _track(self, name: str, body: _Body, estimate: Rest | Motion, now: float) -> Track:
        state = body.filter
        age = now - state.accepted_at
        # A stamp from the future is as little to be trusted as an old one.
        lost = not (state.confirmed and abs(age) <= self._settings.lost_after)
        frame = None if self._frame == _IDENTITY else self._frame
        prediction = Prediction(state, now, frame, self._offsets.get(name))
        if lost or state.stationary:
            if body.placed is None or body.placed[0] is not estimate:
                body.placed = (estimate, prediction.pose_at(estimate.stamp))
            pose, velocity, spin = body.placed[1], _AT_REST, _AT_REST
        else:
            pose, velocity, spin = prediction.present()
        since = None if lost else state.still_since
        still = 0.0 if since is None else state.accepted_at - since
        uncertainty = prediction.uncertainty()
        return Track(pose, velocity, max(age, 0.0), uncertainty, lost, still, spin, prediction)
