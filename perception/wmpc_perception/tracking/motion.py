"""The estimates of a body at rest and in motion, and how far their predictions can be trusted."""

import math
from collections import deque
from dataclasses import dataclass

import numpy as np

from wmpc_base.pose import Array
from wmpc_perception.tracking.bank import FilterBank, Prior
from wmpc_perception.tracking.sample import lengths

_HORIZONS = (0.1, 0.2, 0.4, 0.8, 1.6)  # s at which predictions are scored
_SCORING = 0.1  # s between scores
_WARM_UP = 0.3  # s after a start, in which predictions are not typical
_ERROR_MEMORY = 0.7  # s
_CHANGE_TIME = 0.1  # s over which a sudden change of velocity is measured
_CHANGE_MEMORY = 1.4  # s
_RECURRING = 0.5  # of a sudden change: the standard deviation of the next one
_DRIFT = 1.5e-4  # m by which real bodies stray from their pose of rest
_NO_ERRORS = np.zeros((len(_HORIZONS), 7))


@dataclass(frozen=True, eq=False)
class Rest:
    """A body at rest: `vector` (7,) is the mean of `count` samples up to `stamp` (s)."""

    stamp: float
    vector: Array
    count: int

    def at(self, time: float) -> Array:
        """The pose vector and its rate, which is zero at any time (s); shape (2, 7)."""
        return np.array([self.vector, np.zeros(7)])

    def fit_error(self, time: float) -> float:
        """The noise in the mean at any time (s), in units of one sample's."""
        return 1 / math.sqrt(self.count)

    def deviations(self, time: float, noise: tuple[float, float]) -> tuple[float, float]:
        """As `Motion.deviations`: only the error of the mean, and unnoticed drift."""
        moved, turned = (math.hypot(part * self.fit_error(time), _DRIFT) for part in noise)
        return moved, turned


@dataclass(frozen=True, eq=False)
class Motion:
    """A moving body, at its last sample.

    Attributes:
        bank: The filters.
        errors: The recent mean square error of each axis at each horizon, in m^2; shape (5, 7).
        change: What is remembered of sudden changes of velocity, as in `lengths`, in m/s.
    """

    bank: FilterBank
    errors: Array
    change: tuple[float, float]

    @property
    def stamp(self) -> float:
        """The time of the last sample, in seconds."""
        return self.bank.stamp

    def at(self, time: float) -> Array:
        """As `FilterBank.at`."""
        return self.bank.at(time)

    def fit_error(self, time: float) -> float:
        """As `FilterBank.fit_error`."""
        return self.bank.fit_error(time)

    def deviations(self, time: float, noise: tuple[float, float]) -> tuple[float, float]:
        """The standard deviations of a prediction h ahead, for the worst axis, in metres.

            sigma(h)^2 = max(the models' variance, the recent mean square error) + (change h / 2)^2

        Args:
            time: Of the prediction, in seconds.
            noise: The standard deviations of a measured position and orientation, in metres.

        Returns:
            That of the position, and that of the orientation.
        """
        ahead = max(time - self.stamp, 0.0)
        expected = np.sqrt(self.bank.variances(time, noise))
        seen = np.sqrt(np.maximum.reduceat(self.errors, (0, 3), axis=1))
        seen = np.maximum.accumulate(seen).T.tolist()  # the far horizons are scored later
        moved, turned = (
            math.hypot(
                max(model, np.interp(ahead, (0, *_HORIZONS), (0, *errors))),
                _RECURRING * change * ahead,
            )
            for model, errors, change in zip(expected, seen, self.change, strict=True)
        )
        return moved, turned


class MotionFilter:
    """Runs the bank on a body's accepted samples, and scores its predictions."""

    def __init__(self) -> None:
        self.motion: Motion | None = None
        self._prior: tuple[FilterBank, Prior] | None = None  # a bank, and it advanced
        self._pending: list[deque[tuple[float, Array]]] = [deque() for _ in _HORIZONS]
        self._errors = _NO_ERRORS
        self._scores = [0] * len(_HORIZONS)
        self._scored_at = -math.inf
        self._rate_before = np.zeros(7)
        self._changed_at = -math.inf
        self._measuring = False
        self._change = self._earlier_change = (0.0, 0.0)

    def start(self, stamp: float, vector: Array) -> None:
        """Start afresh from a sample: its time (s) and its pose vector (7,)."""
        self._pending = [deque() for _ in _HORIZONS]
        self._errors, self._scores = _NO_ERRORS, [0] * len(_HORIZONS)
        self._scored_at = stamp + _WARM_UP
        self.motion = Motion(FilterBank.started(stamp, vector), _NO_ERRORS, (0.0, 0.0))

    def note_change(self, stamp: float, rate_before: Array) -> None:
        """Say that at a time (s) the body ceased to move at a rate (7,), in m/s."""
        self._earlier_change = self._remembered(stamp)
        self._changed_at, self._rate_before, self._measuring = stamp, rate_before, True

    def forget(self) -> None:
        """Drop the motion, and the changes that it had."""
        self.motion, self._changed_at, self._measuring = None, -math.inf, False

    def prior(self, stamp: float) -> Prior:
        """The bank advanced to the time (s) of a new sample."""
        assert self.motion is not None
        bank = self.motion.bank
        if not (self._prior and self._prior[0] is bank and self._prior[1].stamp == stamp):
            self._prior = bank, bank.advanced(stamp)
        return self._prior[1]

    def add(self, stamp: float, vector: Array, noise: tuple[float, float]) -> None:
        """Update `motion` with a sample. The arguments are those of `Prior.corrected`."""
        bank = self.prior(stamp).corrected(vector, noise)
        if stamp - self._scored_at > 0.99 * _SCORING:
            self._score(bank)
        if stamp >= self._changed_at and self._measuring:
            moved, turned = lengths(bank.at(stamp)[1] - self._rate_before)
            self._change = max(moved, self._earlier_change[0]), max(turned, self._earlier_change[1])
            self._measuring = stamp - self._changed_at < _CHANGE_TIME
        self.motion = Motion(bank, self._errors, self._remembered(stamp))

    def _remembered(self, stamp: float) -> tuple[float, float]:
        fading = math.exp(-(((stamp - self._changed_at) / _CHANGE_MEMORY) ** 2))
        return fading * self._change[0], fading * self._change[1]

    def _score(self, bank: FilterBank) -> None:
        """Compare the predictions that are due with the estimate, and make new ones."""
        now = bank.stamp
        gain = 1 - math.exp(-min(now - self._scored_at, 2 * _SCORING) / _ERROR_MEMORY)
        self._scored_at = now
        made, errors = bank.ahead(_HORIZONS), self._errors.copy()
        vector, rate = bank.at(now)
        for index, pending in enumerate(self._pending):
            while pending and pending[0][0] < now + _SCORING / 2:
                time, predicted = pending.popleft()
                if time > now - _SCORING:  # else it fell due in a gap
                    self._scores[index] += 1
                    square = np.square(predicted - vector - rate * (time - now))
                    errors[index] += max(gain, 1 / self._scores[index]) * (square - errors[index])
            pending.append((now + _HORIZONS[index], made[index]))
        self._errors = errors
