"""The filter of one rigid body, in the frame of its source.

A stationary body's estimate is the mean of its samples, and does not change at all. A moving body's
estimate x(t) comes from a bank of filters. A sample z at time t passes the gate if

    |z - x(t)| <= 5.5 sigma e(t) + margin

where sigma is the noise and sigma e(t) the expected error. Any other is buffered as an outlier. The
buffer is dropped if the next samples pass the gate. It is accepted if its samples lie on a line,
and either continue the old path or outlast a brief jump.
"""

import math

import numpy as np

from wmpc_base.pose import Array, Pose
from wmpc_perception.tracking.motion import Motion, MotionFilter, Rest
from wmpc_perception.tracking.sample import NoiseEstimator, fit_line, lengths, vector_of

_GATE = 5.5  # standard deviations from the estimate, beyond which a sample is an outlier
_ACCELERATION = 10.0  # m/s^2; a hand's acceleration, which must not make an outlier
_CONFIRMING = 3  # collinear samples that start a new path
_DEAD_BAND = 3e-4  # m; real cameras drift and tables shake by less
_STILL_SPEED = 2e-3  # m/s
_MIN_STILL_TIME = 0.1  # s
_SMOOTHING = 0.15  # the gain of the low-pass filter on a stationary body's offset
_KEPT = 1024  # samples
_AWAKE = 2.0  # s of rest for which the bank runs on, since a slow sway pauses
_REPLAYED = 24  # samples from which the bank starts when a body drifts off
_LONGEST_BRIDGE = 1.0  # s; the bank starts afresh after a longer gap


class BodyFilter:
    """Turns one body's samples into an estimate.

    Args:
        noise: The least standard deviation of a position, in metres.
        jump_time: The seconds for which a jump must last before it is accepted.

    Attributes:
        noise: The running estimate of the source's noise and period.
        estimate: None until a few samples have agreed.
        suspected: A change of velocity that two outliers suggest, in m/s as in `lengths`.
        accepted_at: The stamp of the last accepted sample.
        still_since: From when it has been seen at rest without a gap; else None.
        confirmed: False from a step back of the source's clock until samples agree again.
    """

    def __init__(self, noise: float, jump_time: float) -> None:
        self.noise = NoiseEstimator(noise)
        self.estimate: Rest | Motion | None = None
        self.suspected = (0.0, 0.0)
        self.accepted_at = -math.inf
        self.still_since: float | None = None
        self.confirmed = False
        self.clock_went_back = False  # the source's clock has been set back at some time
        self._jump_time = jump_time
        self._filter = MotionFilter()
        self._last: Array | None = None  # the last accepted vector
        self._rows = np.empty((2 * _KEPT, 8))  # stamp and vector, since the path last changed
        self._count = 0
        self._outliers: list[tuple[float, Array]] = []
        self._offset = np.zeros(7)
        self._moved_at = -math.inf
        self._newest = -math.inf
        self._out_of_order = 0

    @property
    def stationary(self) -> bool:
        """The body is at rest, and the estimate is constant."""
        return isinstance(self.estimate, Rest)

    def add(self, stamp: float, pose: Pose) -> None:
        """Update the estimate with a sample.

        Args:
            stamp: When it was measured, in seconds.
            pose: The markers' pose in the source's frame.
        """
        if not self._in_order(stamp):
            return
        vector = vector_of(pose, self._sign_reference())
        self.noise.add(stamp, vector)
        self.suspected = (0.0, 0.0)
        after_gap = not self.confirmed or stamp - self.accepted_at > self._longest_gap()
        if self._passes_gate(stamp, vector, after_gap):
            self._outliers.clear()
            if after_gap:
                self._count, self.still_since = 0, None
            self._accept(stamp, vector)
        else:
            self._buffer_outlier(stamp, vector, after_gap)

    def _in_order(self, stamp: float) -> bool:
        """Late and repeated samples are dropped; several late ones mean that the clock was set."""
        if stamp <= self._newest:
            self._out_of_order += stamp < self._newest
            if self._out_of_order < _CONFIRMING:
                return False
            self.confirmed, self.still_since, self._moved_at = False, None, -math.inf
            self._outliers.clear()
            self._filter.forget()
            self.clock_went_back = True
        self._newest, self._out_of_order = stamp, 0
        return True

    def _sign_reference(self) -> Array | None:
        if self._outliers:
            return self._outliers[-1][1]
        return self._last

    def _longest_gap(self) -> float:
        return max(self._jump_time, (_CONFIRMING + 0.5) * self.noise.period)

    def _gate_margin(self) -> float:
        return _DEAD_BAND + min(0.5 * _ACCELERATION * self.noise.period**2, 0.01)

    def _passes_gate(self, stamp: float, vector: Array, after_gap: bool) -> bool:
        if self.estimate is None or not self.confirmed or (after_gap and not self.stationary):
            return False
        self._align(vector)
        if isinstance(self.estimate, Rest):
            return self.noise.within_gate(vector - self.estimate.vector, _GATE, _DEAD_BAND)
        return self._is_expected(stamp, vector)

    def _align(self, vector: Array) -> None:
        """Undo a sign that the quaternion took from an outlier."""
        if self._outliers and self._last is not None and vector[3:] @ self._last[3:] < 0:
            vector[3:] *= -1

    def _is_expected(self, stamp: float, vector: Array) -> bool:
        expected, error = self._filter.prior(stamp).expected()
        gate = _GATE * error
        return self.noise.within_gate(vector - expected, gate, self._gate_margin())

    def _buffer_outlier(self, stamp: float, vector: Array, after_gap: bool) -> None:
        if self._outliers and stamp - self._outliers[-1][0] > self._longest_gap():
            self._outliers.clear()
        self._outliers.append((stamp, vector))
        if len(self._outliers) < _CONFIRMING:
            if len(self._outliers) == 2 and not after_gap:
                self._suspect_change()
        elif not self._on_a_line(*self._outliers[-3:]):
            del self._outliers[:-2]
        elif after_gap or self._is_continuous():
            self._accept_outliers(after_gap)

    def _on_a_line(self, *samples: tuple[float, Array]) -> bool:
        (t0, first), (t1, middle), (t2, last) = samples
        off_line = middle - first - (last - first) * ((t1 - t0) / (t2 - t0))
        return self.noise.within_gate(off_line, 1.25 * _GATE, self._gate_margin())

    def _suspect_change(self) -> None:
        assert self.estimate is not None and self._last is not None
        if self._on_a_line((self.accepted_at, self._last), *self._outliers):
            (t0, first), (t1, last) = self._outliers
            self.suspected = lengths((last - first) / (t1 - t0) - self.estimate.at(t1)[1])

    def _is_continuous(self) -> bool:
        """Whether a change of velocity, without a jump, explains the buffered outliers."""
        assert self.estimate is not None
        stamps, vectors = zip(*self._outliers, strict=True)
        start, rate, rate_error = fit_line(np.array(stamps), np.array(vectors))
        unseen = stamps[0] - self.accepted_at
        jumps, changes = map(lengths, (start, rate) - self.estimate.at(stamps[0]))
        for jump, change, noise in zip(jumps, changes, self.noise.deviation, strict=True):
            sure_change = max(0.0, change - 3 * noise * rate_error)
            if jump > sure_change * (unseen + 2 * self.noise.period) + _GATE * noise + _DEAD_BAND:
                return False
        return True

    def _accept_outliers(self, after_gap: bool) -> None:
        """Take the buffer for the body's path. The bank goes on if it has bridged a gap."""
        samples, self._outliers = self._outliers, []
        first = samples[0][0]
        recent = self.confirmed and first - self.accepted_at < _LONGEST_BRIDGE
        if after_gap and recent and not self.stationary and self._is_expected(*samples[0]):
            self._filter.add(*samples[0], self.noise.deviation)
        else:
            if self.estimate is not None and (recent or (self.confirmed and self.stationary)):
                self._filter.note_change(samples[-1][0], self.estimate.at(self.accepted_at)[1])
            self._filter.start(*samples[0])
        self._count, self.confirmed = 0, True
        self._keep(*samples[0])
        self._start_moving(first)
        for sample in samples[1:-1]:
            self._keep(*sample)
            self._filter.add(*sample, self.noise.deviation)
        self._accept(*samples[-1])

    def _keep(self, stamp: float, vector: Array) -> None:
        if self._count == len(self._rows):
            self._rows[:_KEPT], self._count = self._rows[_KEPT:], _KEPT
        self._rows[self._count, 0], self._rows[self._count, 1:] = stamp, vector
        self._count += 1

    def _accept(self, stamp: float, vector: Array) -> None:
        self._keep(stamp, vector)
        if isinstance(self.estimate, Rest) and stamp > self.estimate.stamp + _AWAKE:
            self._filter.forget()
        self.accepted_at, self._last = stamp, vector
        if self._filter.motion is not None:
            self._filter.add(stamp, vector, self.noise.deviation)
        if isinstance(self.estimate, Rest) and self._has_drifted(vector - self.estimate.vector):
            self._wake(stamp)
        if not self.stationary:
            self.estimate = self._filter.motion
        if self.still_since is None and self._count % 3 == 0:
            self._detect_rest()

    def _wake(self, stamp: float) -> None:
        """Start to follow a body that has drifted off its place of rest."""
        self._filter.note_change(stamp, np.zeros(7))
        if self._filter.motion is None:
            first, *rows = self._rows[max(self._count - _REPLAYED, 0) : self._count]
            self._filter.start(float(first[0]), first[1:])
            for row in rows:
                self._filter.add(float(row[0]), row[1:], self.noise.deviation)
        self._start_moving(stamp)

    def _has_drifted(self, offset: Array) -> bool:
        """Whether the low-pass filtered offset of a stationary body shows that it has moved."""
        step = offset - self._offset
        if not self.noise.within_gate(step, 3.5, _DEAD_BAND):
            step *= 0.5
        self._offset += _SMOOTHING * step
        return not self.noise.within_gate(self._offset, 1.7, _DEAD_BAND)

    def _start_moving(self, stamp: float) -> None:
        self.estimate, self.still_since, self._moved_at = self._filter.motion, None, stamp

    def _detect_rest(self) -> None:
        """Mark the body stationary once it has been at rest long enough to rule out creep."""
        # A slope fitted over a time T has the variance 12 noise^2 period / T^3.
        variance = 12 * max(self.noise.deviation) ** 2 * self.noise.period
        needed = max(_MIN_STILL_TIME, (variance / (_STILL_SPEED / 4) ** 2) ** (1 / 3))
        rows = self._rows[: self._count]
        first = int(np.searchsorted(rows[:, 0], self.accepted_at - needed, side="right")) - 1
        rows = rows[max(first, 0, self._count - _KEPT) :]
        if (first < 0 and self._count < _KEPT) or rows[0, 0] < self._moved_at:
            return
        if not self.noise.within_gate(rows[-1, 1:] - rows[0, 1:], 1.5 * _GATE, _DEAD_BAND):
            return
        mean = rows[:, 1:].mean(axis=0)
        steady = max(lengths(fit_line(rows[:, 0], rows[:, 1:])[1])) < _STILL_SPEED
        if steady and self.noise.within_gate(rows[:, 1:].std(axis=0), 2.3, _DEAD_BAND / 3):
            self.still_since = float(rows[0, 0])
            if not self.stationary:
                self._offset = np.zeros(7)
                self.estimate = Rest(self.accepted_at, mean, len(rows))
