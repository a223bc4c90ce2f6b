"""A joint motion as polynomial pieces."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from wmpc_base.pose import Array
from wmpc_bt.compiled import kernel


class JointState(NamedTuple):
    """Joints at one instant, each of shape (n,), or at several, (instants, n); in rad and s."""

    position: Array
    velocity: Array
    acceleration: Array


@kernel
def _evaluate(knots: Array, coefficients: Array, times: Array) -> Array:
    states = np.empty((3, len(times), coefficients.shape[2]))
    piece = 0
    for i in range(len(times)):
        time = min(max(times[i], knots[0]), knots[-1])
        if time < knots[piece]:
            piece = 0
        while piece < len(coefficients) - 1 and time >= knots[piece + 1]:
            piece += 1
        moving = 1.0 if times[i] < knots[-1] else 0.0
        time -= knots[piece]
        for j in range(coefficients.shape[2]):
            q = v = a = 0.0
            for power in range(coefficients.shape[1] - 1, -1, -1):
                a = a * time + 2 * v
                v = v * time + q
                q = q * time + coefficients[piece, power, j]
            states[0, i, j], states[1, i, j], states[2, i, j] = q, v * moving, a * moving
    return states


@dataclass(frozen=True, eq=False)
class Trajectory:
    """A motion that ends at rest, and holds its last position from then on.

    Attributes:
        knots: (pieces + 1,). When each piece starts, and when the last ends; seconds on the
            clock that the planner is given.
        coefficients: (pieces, degree + 1, n). On piece k,
            q(t) = sum over p of coefficients[k, p] * (t - knots[k]) ** p, in rad.
    """

    knots: Array
    coefficients: Array

    @classmethod
    def hold(cls, position: ArrayLike, now: float) -> Trajectory:
        """No motion at all.

        Args:
            position: Joint positions (n,) in rad.
            now: Its start and its end, in seconds.
        """
        return cls(np.array([now, now], float), np.array(position, float)[None, None])

    @property
    def start(self) -> float:
        """When it begins, in seconds. Earlier times give the state at this one."""
        return float(self.knots[0])

    @property
    def end(self) -> float:
        """When it comes to rest for good, in seconds."""
        return float(self.knots[-1])

    def at(self, time: float) -> JointState:
        """The joints' positions, velocities and accelerations, each (n,), in rad and s.

        Args:
            time: Seconds on the planner's clock.
        """
        return JointState(*_evaluate(self.knots, self.coefficients, np.array([time], float))[:, 0])

    def sample(self, times: ArrayLike) -> JointState:
        """The same as `at` for several times, with each part of shape (instants, n).

        Args:
            times: Seconds (instants,) on the planner's clock.
        """
        return JointState(*_evaluate(self.knots, self.coefficients, np.array(times, float)))
