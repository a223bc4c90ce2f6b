"""The motion models of the filter bank: linear systems that are driven by white noise.

Each axis of a pose vector has the state x = (p, p', p'', p''', p''''), and in each model

    dx/dt = A x + b w,    z = p + noise

Lengths are in units of the measurement's noise. So one covariance serves every axis, and the
gains do not depend on the cameras.
"""

import functools
import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from scipy.linalg import solve_continuous_lyapunov

from wmpc_base.pose import Array

ORDER = 5
_TERMS = 14  # of the series for exp(A t)
_LONGEST_STEP = 0.05  # s for which that series is exact
_CELL = 0.01  # s between the rows of the tables
_CELLS = 1000
_UNKNOWN = 1e5  # the standard deviation of a position or a velocity that has not been measured


class _Model(NamedTuple):
    prior: float
    system: Array  # A
    drive: Array  # b
    spread: Array  # the covariance of the derivatives before any measurement


def _butterworth(order: int, hertz: float) -> list[complex]:
    angles = np.pi * (0.5 + (np.arange(order) + 0.5) / order)
    return list(2 * np.pi * hertz * np.exp(1j * angles))


def _stationary(prior: float, poles: Sequence[complex], speed: float, returns: bool) -> _Model:
    """A model whose velocity is filtered noise.

    Args:
        prior: Its weight before any measurement.
        poles: Of the filter, in 1/s.
        speed: The RMS velocity, in noises a second.
        returns: The filter has a zero at the origin, so the position returns to its mean.
    """
    last, coefficients = len(poles), np.poly(np.array(poles)).real
    system, drive, spread = np.zeros((ORDER, ORDER)), np.zeros(ORDER), np.zeros((ORDER, ORDER))
    system[range(last), range(1, last + 1)] = 1
    rates = slice(1, last + 1)
    system[last, rates] = -coefficients[:0:-1]
    drive[last - 1 : last + 1] = (1, -coefficients[1]) if returns else (0, 1)
    forcing = -np.outer(drive[rates], drive[rates])
    spread[rates, rates] = solve_continuous_lyapunov(system[rates, rates], forcing)
    scale = speed / math.sqrt(spread[1, 1])
    return _Model(prior, system, scale * drive, scale**2 * spread)


def _models() -> Iterator[_Model]:
    belt = np.zeros((ORDER, ORDER))
    belt[0, 1] = 1
    for prior, drift in [(30, 0.1), (3, 3)]:
        yield _Model(prior, belt, drift * np.eye(ORDER)[1], np.zeros((ORDER, ORDER)))
    for speed, count in [(200, 9), (2500, 5)]:  # turntables
        for rate in np.geomspace(0.22, 2.0, count):  # rad/s
            poles = [rate * complex(-0.01, side) for side in (1, -1)]
            yield _stationary(0.5, poles, speed, returns=False)
    for hertz in (0.3, 0.5, 0.8, 1.3):  # sway
        for size in (3, 10, 35, 150):
            yield _stationary(1, _butterworth(4, hertz), 4 * hertz * size, returns=True)
    for hertz in (0.12, 0.3):  # wander
        for speed in (40, 150, 1000):
            yield _stationary(1, _butterworth(3, hertz), speed, returns=False)
    for speed in (150, 700, 3000, 20000):  # reaches
        yield _stationary(0.3, _butterworth(3, 1.0), speed, returns=False)
    for speed in (30, 200, 1500, 10000, 100000):  # jolts and vibration: Singer's model
        yield _stationary(0.3, [-2, -15], speed, returns=False)


class Models:
    """All M models, stacked.

    Attributes:
        prior_cost: Minus the logarithm of each one's weight at a start; shape (M,).
        first_covariance: Of the state before any measurement; shape (M, `ORDER`, `ORDER`).
    """

    def __init__(self) -> None:
        prior, system, drive, spread = map(np.array, zip(*_models(), strict=True))
        self.prior_cost = np.log(prior.max() / prior)
        self.first_covariance = spread + np.diag([_UNKNOWN**2, _UNKNOWN**2, 0, 0, 0])
        self._drive = drive[:, :, None]
        self._series = np.stack(
            [np.linalg.matrix_power(system, k) / math.factorial(k) for k in range(_TERMS)], axis=-1
        )
        self.step = functools.lru_cache(maxsize=64)(self._step)
        cell, rows = self._transition(_CELL), [np.tile(np.eye(ORDER)[:2], (len(prior), 1, 1))]
        for _ in range(_CELLS):
            rows.append(rows[-1] @ cell)
        self._rows = np.array(rows).transpose(0, 2, 1, 3).reshape(_CELLS + 1, 2, -1)
        response = (np.array(rows)[:, :, 0] * drive).sum(axis=2) ** 2
        self._driven = _CELL * (response.cumsum(axis=0) - response / 2)

    def _transition(self, seconds: float) -> Array:
        return self._series @ seconds ** np.arange(_TERMS)

    def _step(self, seconds: float) -> tuple[Array, Array, Array]:
        """F = exp(A t), its transpose, and the covariance Q that the drive adds in that time."""
        if seconds > _LONGEST_STEP:
            half, turned, added = self._step(seconds / 2)
            return half @ half, turned @ turned, half @ added @ turned + added
        half = self._transition(seconds / 2)
        whole, kick = half @ half, half @ self._drive
        return whole, whole.transpose(0, 2, 1).copy(), seconds * kick * kick.transpose(0, 2, 1)

    def rows(self, seconds: float) -> Array:
        """The rows of exp(A t) that give position and velocity; shape (2, M `ORDER`).

        Args:
            seconds: The time t. Beyond 10 s, the motion goes on in a straight line.
        """
        return _interpolated(self._rows, seconds)

    def driven(self, seconds: float) -> Array:
        """The variance that the drive adds to the position in a time (s); shape (M,)."""
        return _interpolated(self._driven, max(seconds, 0.0))


def _interpolated(table: Array, seconds: float) -> Array:
    cell = min(max(int(seconds / _CELL), 0), _CELLS - 1)
    before: Array = table[cell]
    return before + (seconds / _CELL - cell) * (table[cell + 1] - before)


@functools.cache
def models() -> Models:
    """The models, which are built once and shared by all bodies."""
    return Models()
