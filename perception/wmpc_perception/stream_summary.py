"""Rate and gaps of the bodies in a stream of measurements."""

import threading
from collections import deque
from dataclasses import dataclass, field
from typing import Any

from wmpc_base.pose import Pose
from wmpc_perception.tracker import MAX_BODIES

_RATE_WINDOW = 240  # frames
_DROPPED = 2.5  # usual periods between two tracked frames that make a gap
_SILENT = 0.5  # s


@dataclass
class _Tally:
    stamps: deque[float] = field(default_factory=lambda: deque(maxlen=_RATE_WINDOW))
    period: float = 0.0
    frames: int = 0
    missing: int = 0
    gaps: int = 0
    longest: float = 0.0
    seen: float = 0.0  # the last tracked frame, or else the first of all
    tracked: bool = True
    pose: Pose | None = None


class StreamSummary:
    """A sink that counts. A gap is a run of frames that are untracked or do not arrive."""

    def __init__(self) -> None:
        self._bodies: dict[str, _Tally] = {}
        self._lock = threading.Lock()

    def feed(self, name: str, stamp: float, pose: Pose | None, tracked: bool | None = None) -> None:
        """Count one measurement. It is a sink for `NatNetSource`.

        Args:
            name: The body.
            stamp: The time of exposure, in seconds.
            pose: The measured pose, or None if the body was not tracked.
            tracked: The source's tracking flag, if it has one.
        """
        with self._lock:
            if name not in self._bodies and len(self._bodies) >= MAX_BODIES:
                return
            tally = self._bodies.get(name) or self._bodies.setdefault(name, _Tally(seen=stamp))
            good = pose is not None and tracked is not False
            dropped = tally.period > 0 and stamp - tally.stamps[-1] > _DROPPED * tally.period
            tally.gaps += tally.tracked and (dropped or not good)
            if dropped or not good or not tally.tracked:
                tally.longest = max(tally.longest, stamp - tally.seen)
            tally.stamps.append(stamp)
            tally.frames, tally.missing = tally.frames + 1, tally.missing + (not good)
            tally.tracked = good
            if good:
                tally.seen, tally.pose = stamp, pose
            if len(tally.stamps) >= 10:
                tally.period = (stamp - tally.stamps[0]) / (len(tally.stamps) - 1)

    def bodies(self, now: float) -> dict[str, dict[str, Any]]:
        """By body: whether it is tracked, its rate (Hz), counts, longest gap (s) and last pose.

        Args:
            now: The present time in seconds, on the clock of the stamps.
        """
        with self._lock:
            return {name: _entry(tally, now) for name, tally in self._bodies.items()}


def _entry(tally: _Tally, now: float) -> dict[str, Any]:
    silent = now - tally.stamps[-1] > _SILENT
    return {
        "tracked": tally.tracked and not silent,
        "rate": 1 / tally.period if tally.period > 0 and not silent else 0.0,
        "frames": tally.frames,
        "missing": tally.missing,
        "gaps": tally.gaps + (silent and tally.tracked),
        "longest_gap": max(tally.longest, now - tally.seen if silent else 0.0),
        "position": tally.pose and tally.pose.position,
        "orientation_xyzw": tally.pose and tally.pose.orientation_xyzw,
    }
