"""Constant-velocity estimates, which tell a body on a belt from one that is pushed about."""

import math
from dataclasses import dataclass, replace

import numpy as np

from wmpc_base.pose import Pose
from wmpc_perception.track import Track

_SLOWEST = 0.005  # m/s
_OFF = 0.002  # m of prediction error, beyond the noise, at which an estimate is given up
_TURNED = 0.1  # rad
_YOUNG = 0.2  # s for which the tracker's velocity is better than the mean since the start
_RENEWAL = 0.3  # s for which an estimate has to predict the body before it is refined
_DRIFT_TIME = 1.0  # s
_UNWATCHED = 1.0  # s without a measurement, after which the estimate starts afresh


@dataclass(frozen=True)
class ConstantVelocity:
    """Motion at constant velocity.

    Attributes:
        pose: Where the body is at `stamp` (s).
        velocity: x, y, z in m/s.
        since: Since when it has moved at this velocity, in seconds.
        always: It has never been seen to do anything else.
    """

    pose: Pose
    velocity: tuple[float, ...]
    stamp: float
    since: float
    always: bool

    def at(self, time: float) -> Pose:
        """Where the body is at a time (s).

        Args:
            time: In seconds.
        """
        return self.pose.shifted(speed * (time - self.stamp) for speed in self.velocity)


class VelocityEstimator:
    """Follows one body. Its `estimate` is None while the body is still."""

    def __init__(self) -> None:
        self.estimate: ConstantVelocity | None = None
        self._origin = Pose()
        self._first = self._last = math.inf

    def update(self, track: Track, now: float) -> None:
        """Take in the state of a body that is not lost.

        Args:
            track: The tracker's estimate, in the world frame.
            now: The time that it is for, in seconds.
        """
        self._first, gap, self._last = min(self._first, now), now - self._last, now
        last, pose = self.estimate, track.pose
        if track.still_for > 0 or math.hypot(*track.velocity) < _SLOWEST:
            self.estimate = None
        elif last is None or gap > _UNWATCHED or _has_strayed(last, track, now):
            self._origin = pose
            always = now - self._first < _YOUNG
            self.estimate = ConstantVelocity(pose, track.velocity, now, now, always)
        elif now - last.since < _YOUNG:
            self.estimate = replace(last, pose=pose, velocity=track.velocity, stamp=now)
        elif now - last.stamp >= _RENEWAL:
            mean = np.subtract(pose.position, self._origin.position) / (now - last.since)
            self.estimate = replace(last, pose=pose, velocity=tuple(mean.tolist()), stamp=now)


def _has_strayed(last: ConstantVelocity, track: Track, now: float) -> bool:
    off = track.pose.distance_to(last.at(now)) > _OFF + 3 * track.uncertainty
    return off or track.pose.angle_to(last.pose) > _TURNED


def drift_of(track: Track) -> tuple[float, ...]:
    """A body's mean predicted velocity (m/s) over the next second: a belt's, and none of a sway."""
    later = track.poses_in([_DRIFT_TIME])[0].position
    return tuple((b - a) / _DRIFT_TIME for a, b in zip(track.pose.position, later, strict=True))


def long_run(estimate: ConstantVelocity, track: Track, now: float) -> ConstantVelocity:
    """What to expect of a body for as long as a plan lasts.

    Args:
        estimate: Its present one, which is the answer if it has held for a while.
        track: The tracker's estimate, whose drift is the answer otherwise.
        now: The time that the track is for, in seconds.
    """
    if now - estimate.since >= _DRIFT_TIME:
        return estimate
    return replace(estimate, pose=track.pose, velocity=drift_of(track), stamp=now)
