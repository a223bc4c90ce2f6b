"""A constant-velocity estimate, fitted to as many of the newest samples as agree with it."""

import math
from dataclasses import dataclass

import numpy as np

from wmpc_base.pose import Array
from wmpc_perception.tracking.sample import PARTS

_WINDOWS = (6, 9, 14, 21, 32, 48)  # samples
_AGREEMENT = 4.5  # standard deviations


@dataclass(frozen=True)
class ConstantVelocity:
    """The estimate x(t) = value + rate (t - stamp) of a pose vector, as in `vector_of`.

    Attributes:
        stamp: When it has `value`, in seconds.
        value: Shape (7,), in metres.
        rate: Shape (7,), in m/s.
        count: The number of samples behind its position.
        spread: The sum of their squared times from their mean time, in s^2.
        lag: From their mean time to `stamp`, in seconds.
    """

    stamp: float
    value: Array
    rate: Array
    count: int
    spread: float = math.inf
    lag: float = 0.0

    def at(self, time: float) -> Array:
        """The predicted vector x(time); shape (7,), in metres.

        Args:
            time: In seconds, on the clock of the stamps.
        """
        return self.value + self.rate * (time - self.stamp)

    def error_at(self, time: float) -> float:
        """The standard deviation of `at`, as a multiple of one sample's.

            e(t)^2 = 1 / count + (t - stamp + lag)^2 / spread

        Args:
            time: In seconds, on the clock of the stamps.
        """
        return math.sqrt(1 / self.count + (self.lag + time - self.stamp) ** 2 / self.spread)


def fit(stamps: Array, vectors: Array) -> ConstantVelocity:
    """The least-squares line through samples, stamped with the newest.

        rate = sum_i (t_i - mean(t)) x_i / sum_i (t_i - mean(t))^2

    Args:
        stamps: At least two increasing times (n,), in seconds.
        vectors: The pose vectors (n, 7) at those times, in metres.
    """
    times = stamps - stamps[-1]
    lag = -float(times.mean())
    times += lag
    spread = float(times @ times)
    rate = times @ (vectors - vectors[-1]) / spread
    return ConstantVelocity(
        float(stamps[-1]), vectors.mean(axis=0) + rate * lag, rate, len(times), spread, lag
    )


def fit_adaptive(stamps: Array, vectors: Array, noise: tuple[float, float]) -> ConstantVelocity:
    """The fit over the longest window whose end point agrees with that of every shorter one.

    This is Lepski's rule. With e as in `error_at`, windows j and k agree if, at the newest stamp,

        |x_j - x_k| <= 4.5 sigma sqrt(|e_j^2 - e_k^2|)

    Steady motion gets a long window and so a quiet velocity; a curve gets a short one and so little
    lag. Position and orientation each choose their own.

    Args:
        stamps: At least two increasing times (n,), in seconds.
        vectors: The pose vectors (n, 7) at those times, in metres.
        noise: The standard deviations sigma of position and of orientation, in metres.
    """
    stamps, vectors = stamps[-_WINDOWS[-1] :], vectors[-_WINDOWS[-1] :]
    last = np.array([n for n in _WINDOWS if n < len(stamps)] + [len(stamps)]) - 1
    count = last + 1.0
    times, values = (stamps - stamps[-1])[::-1], (vectors - vectors[-1])[::-1]
    mean_time = times.cumsum()[last] / count
    spread = (times * times).cumsum()[last] - count * mean_time**2
    sums = values.cumsum(axis=0)[last]
    products = (values * times[:, None]).cumsum(axis=0)[last]
    rates = (products - mean_time[:, None] * sums) / spread[:, None]
    ends = sums / count[:, None] - rates * mean_time[:, None]
    variances = (1 / count + mean_time**2 / spread).tolist()
    moved, turned = (
        _longest_agreeing(ends[:, part].tolist(), variances, deviation)
        for part, deviation in zip(PARTS, noise, strict=True)
    )
    value, rate = ends[moved], rates[moved]
    value[3:], rate[3:] = ends[turned, 3:], rates[turned, 3:]
    return ConstantVelocity(
        float(stamps[-1]),
        vectors[-1] + value,
        rate,
        int(count[moved]),
        float(spread[moved]),
        -float(mean_time[moved]),
    )


def _longest_agreeing(ends: list[list[float]], variances: list[float], noise: float) -> int:
    for longer in range(1, len(ends)):
        for shorter in range(longer):
            allowed = _AGREEMENT * noise * math.sqrt(abs(variances[shorter] - variances[longer]))
            if math.dist(ends[shorter], ends[longer]) > allowed:
                return longer - 1
    return len(ends) - 1
