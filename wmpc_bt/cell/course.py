"""Telling a body that moves steadily, as on a belt, from one that is pushed about."""

import math
from dataclasses import dataclass, replace

import numpy as np

from wmpc_base.pose import Pose
from wmpc_perception.track import Track

_SLOWEST = 0.005  # m/s
_OFF = 0.002  # m from its course, beyond the noise, at which a body has left it
_TURNED = 0.1  # rad
_YOUNG = 0.2  # s for which the tracker's velocity is better than the mean since the start
_RENEWAL = 0.3  # s for which a course has to foretell the body
_UNWATCHED = 1.0  # s without a sight of it, after which nothing is known of its course


@dataclass(frozen=True)
class Course:
    """Motion at constant velocity.

    Attributes:
        pose: Where the body is at `stamp` (s).
        velocity: x, y, z in m/s.
        since: From when it has kept to this course, in seconds.
        always: It has never been seen to do anything else.
    """

    pose: Pose
    velocity: tuple[float, ...]
    stamp: float
    since: float
    always: bool

    def at(self, time: float) -> Pose:
        """Where the body is at a time (s)."""
        return self.pose.shifted(speed * (time - self.stamp) for speed in self.velocity)


class CourseWatch:
    """Watches one body. `course` is None while it is still."""

    def __init__(self) -> None:
        self.course: Course | None = None
        self._origin = Pose()
        self._first = self._last = math.inf

    def see(self, track: Track, now: float) -> None:
        """Take in the estimate for `now` (s), of a body that is not lost."""
        self._first, gap, self._last = min(self._first, now), now - self._last, now
        course, pose = self.course, track.pose
        if track.still_for > 0 or math.hypot(*track.velocity) < _SLOWEST:
            self.course = None
        elif course is None or gap > _UNWATCHED or _has_left(course, track, now):
            self._origin = pose
            self.course = Course(pose, track.velocity, now, now, now - self._first < _YOUNG)
        elif now - course.since < _YOUNG:
            self.course = replace(course, pose=pose, velocity=track.velocity, stamp=now)
        elif now - course.stamp >= _RENEWAL:
            mean = np.subtract(pose.position, self._origin.position) / (now - course.since)
            self.course = replace(course, pose=pose, velocity=tuple(mean.tolist()), stamp=now)


def _has_left(course: Course, track: Track, now: float) -> bool:
    off = track.pose.distance_to(course.at(now)) > _OFF + 3 * track.uncertainty
    return off or track.pose.angle_to(course.pose) > _TURNED
