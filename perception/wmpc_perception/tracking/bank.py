"""A bank of Kalman filters, one for each motion model, weighed by their recent errors.

With the innovation e of a model and its variance S sigma^2, each sample adds to the model's cost

    c += |e|^2 / (2 S sigma^2) + 3 ln(S) / 2

The least cost is then taken from all, and each is limited to C, so that any model can take over
within a few samples. The estimate is the mean of the filters' with weights exp(-c) - exp(-C).
Position and orientation have their own weights.
"""

import functools
import math

import numpy as np

from wmpc_base.pose import Array
from wmpc_perception.tracking.models import ORDER, models
from wmpc_perception.tracking.sample import PART_OF

_MAX_COST = 16.0  # C
_MAX_STEP = 6.0  # of a cost against the best model's, so that one wrong frame changes no model
_LEAST_WEIGHT = math.exp(-_MAX_COST) * (1 - 1e-9)
_BY_PART = np.eye(2)[:, PART_OF]  # sums the seven axes into the two parts
_OWN_PART = 2 * np.arange(7) + PART_OF  # in a flat (7, 2) array
_CONVERGED = 3.0  # s of evenly spaced samples, after which the gains are held


class _Gains:
    """All that one Kalman step needs but the sample. It depends only on the samples' spacing.

    Args:
        prior: The covariances before the sample, (M, `ORDER`, `ORDER`).
        step: The time since the sample before, in seconds.
        even_for: For how long the samples have had that spacing, in seconds.
    """

    def __init__(self, prior: Array, step: float, even_for: float) -> None:
        self.step, self.even_for = step, even_for
        self.forward = models().step(step)[0].transpose(1, 2, 0).copy()
        self.variance = prior[:, 0, 0] + 1  # S
        gain = prior[:, :, :1] / self.variance[:, None, None]
        self.covariance = prior - gain * prior[:, :1]
        self.gain = gain.transpose(1, 2, 0).copy()
        self.scale, self.penalty = 0.5 / self.variance, 1.5 * np.log(self.variance)


@functools.cache
def _first_gains() -> _Gains:
    return _Gains(models().first_covariance, 0.0, 0.0)


@functools.lru_cache(maxsize=512)  # all bodies of an even source go through the same gains
def _next_gains(last: _Gains, step: float) -> _Gains:
    even_for = last.even_for if step == last.step else 0.0
    if even_for > _CONVERGED:
        return last
    forward, transposed, added = models().step(step)
    return _Gains(forward @ last.covariance @ transposed + added, step, even_for + step)


class FilterBank:
    """The state of all filters after a sample. It is never changed, so any thread may read it.

    Attributes:
        stamp: The time of that sample, in seconds.
    """

    def __init__(self, stamp: float, state: Array, gains: _Gains, cost: Array) -> None:
        self.stamp = stamp
        self._state = state  # (ORDER, 7, M); NumPy is fastest with the long axis last
        self._gains = gains
        self._cost = cost  # (2, M)
        weights = np.exp(-cost) - _LEAST_WEIGHT
        self._weights: Array = weights / np.add.reduce(weights, 1, keepdims=True)
        self._mixed: Array | None = None

    @classmethod
    def started(cls, stamp: float, vector: Array) -> "FilterBank":
        """The bank after a first sample: its time (s) and its pose vector (7,)."""
        cost = np.tile(models().prior_cost, (2, 1))
        state = np.zeros((ORDER, 7, cost.shape[1]))
        state[0] = vector[:, None]
        return cls(stamp, state, _first_gains(), cost)

    def advanced(self, stamp: float) -> "Prior":
        """The Kalman prediction to the time (s) of the next sample."""
        gains = _next_gains(self._gains, round(1e9 * (stamp - self.stamp)) / 1e9)
        state = np.einsum("ijm,jam->iam", gains.forward, self._state)
        return Prior(stamp, state, gains, self._cost, self._weights)

    def at(self, time: float) -> Array:
        """The predicted pose vector (m) and its rate (m/s) at a time (s); shape (2, 7)."""
        return models().rows(time - self.stamp) @ self._mixture()

    def ahead(self, horizons: tuple[float, ...]) -> Array:
        """The pose vectors (n, 7) at n times (s) after `stamp`, which are the same at each call."""
        return _position_rows(horizons) @ self._mixture()

    def _mixture(self) -> Array:
        if self._mixed is None:
            weighed = self._state * self._weights.take(PART_OF, axis=0)
            self._mixed = weighed.transpose(2, 0, 1).reshape(-1, 7)
        return self._mixed

    def fit_error(self, time: float) -> float:
        """The noise in the position at a time (s) near `stamp`, in units of one sample's."""
        (a, b), (_, c) = (self._gains.covariance[:, :2, :2].T @ self._weights[0]).tolist()
        ahead = time - self.stamp
        return math.sqrt(a + 2 * b * ahead + c * ahead**2)

    def variances(self, time: float, noise: tuple[float, float]) -> Array:
        """What the models expect of the error of `at`: their own variances, and their spread.

        Args:
            time: In seconds.
            noise: As for `Prior.corrected`.

        Returns:
            For position and orientation, the variance of the worst axis in m^2; shape (2,).
        """
        ahead = time - self.stamp
        row = models().rows(ahead)[0].reshape(-1, ORDER)
        own = np.einsum("mi,mij,mj->m", row, self._gains.covariance, row) + models().driven(ahead)
        each, weights = np.einsum("mi,iam->ma", row, self._state), self._weights.T @ _BY_PART
        off = each - (weights * each).sum(axis=0)
        spread = np.maximum.reduceat((weights * off * off).sum(axis=0), (0, 3))
        variances: Array = self._weights @ own * np.square(noise) + spread
        return variances


class Prior:
    """The filters just before a sample, as `FilterBank.advanced` gives them.

    Attributes:
        stamp: The time of that sample, in seconds.
    """

    def __init__(
        self, stamp: float, state: Array, gains: _Gains, cost: Array, weights: Array
    ) -> None:
        self.stamp = stamp
        self._state, self._gains, self._cost, self._weights = state, gains, cost, weights

    def expected(self) -> tuple[Array, float]:
        """The sample's expected vector (7,), and its standard deviation in units of the noise."""
        vector = self._state[0].dot(self._weights.T).take(_OWN_PART)
        return vector, math.sqrt(max(self._weights.dot(self._gains.variance).tolist()))

    def corrected(self, vector: Array, noise: tuple[float, float]) -> FilterBank:
        """The Kalman update.

        Args:
            vector: The sample's pose vector (7,).
            noise: The standard deviations sigma of position and of orientation, in metres.
        """
        gains, innovation = self._gains, vector[:, None] - self._state[0]
        state = self._state + gains.gain * innovation
        cost = _precisions(noise).dot(innovation * innovation) * gains.scale
        cost += gains.penalty
        cost = np.minimum(cost, np.minimum.reduce(cost, 1, keepdims=True) + _MAX_STEP) + self._cost
        cost -= np.minimum.reduce(cost, 1, keepdims=True)
        return FilterBank(self.stamp, state, gains, np.minimum(cost, _MAX_COST))


@functools.lru_cache(maxsize=64)
def _precisions(noise: tuple[float, float]) -> Array:
    return _BY_PART / np.square(noise)[:, None]


@functools.cache
def _position_rows(horizons: tuple[float, ...]) -> Array:
    return np.array([models().rows(seconds)[0] for seconds in horizons])
