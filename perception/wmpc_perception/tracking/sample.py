"""A pose as seven numbers that can be averaged, and the noise on them."""

import math
from collections import deque

import numpy as np

from wmpc_base.pose import Array, Pose, normalised_pose

# A turn counts as the distance that it moves a point this far from the axis, so that one set of
# thresholds in metres serves both halves of a pose.
LEVER = 0.05  # m
PART_OF = np.array([0, 0, 0, 1, 1, 1, 1])  # for each axis: position, or orientation
MIN_NOISE = 1e-5  # m
_FIRST_NOISE = 1e-3  # m; assumed until some has been seen
_MEDIAN_OF_NORMAL = 0.6745  # of its absolute value


def vector_of(pose: Pose, near: Array | None) -> Array:
    """A pose as the vector (position, 2 `LEVER` quaternion); shape (7,), in metres.

    Args:
        pose: The measured pose.
        near: An earlier vector. The quaternion takes the sign that is closer to it.
    """
    x, y, z, w = pose.orientation_xyzw
    a, b, c, d = (x, y, z, w) if near is None else near.tolist()[3:]
    scale = math.copysign(2 * LEVER, a * x + b * y + c * z + d * w)
    return np.array((*pose.position, scale * x, scale * y, scale * z, scale * w))


def pose_of_vector(vector: Array) -> Pose:
    """The inverse of `vector_of`.

    Args:
        vector: Shape (7,). Its quaternion is normalised.
    """
    return normalised_pose(vector[:3].tolist(), vector[3:].tolist())


def lengths(difference: Array) -> tuple[float, float]:
    """The translation, and the rotation times `LEVER`, between two poses; both in metres.

    Args:
        difference: One pose vector minus another; shape (7,).
    """
    x, y, z, a, b, c, d = difference.tolist()
    return math.hypot(x, y, z), math.hypot(a, b, c, d)


def fit_line(stamps: Array, vectors: Array) -> tuple[Array, Array, float]:
    """The least-squares line through samples.

    Args:
        stamps: At least two increasing times (n,), in seconds.
        vectors: The pose vectors (n, 7) at those times, in metres.

    Returns:
        Its vector at the first stamp, its rate in m/s, and the standard deviation of that rate
        for a noise of 1 m.
    """
    times = stamps - stamps[0]
    middle = float(times.mean())
    times -= middle
    spread = float(times @ times)
    rate = times @ (vectors - vectors[-1]) / spread
    return vectors.mean(axis=0) - rate * middle, rate, 1 / math.sqrt(spread)


class NoiseEstimator:
    """Estimates a source's noise from each sample's distance to its neighbours' line.

    With w the sample's relative time between its neighbours, for each axis:

        r_i = (x_i - (1 - w) x_(i-1) - w x_(i+1)) / sqrt(1 + w^2 + (1 - w)^2)
        sigma = median |r_i| / 0.6745

    Steady motion cancels in r, and the median ignores outliers and gaps.

    Args:
        least: The lower bound on the position's standard deviation, in metres.

    Attributes:
        deviation: The sigma of the worst axis of position, and of orientation, in metres.
        period: The usual time between samples, in seconds.
    """

    def __init__(self, least: float) -> None:
        self._least = (max(least, MIN_NOISE), MIN_NOISE)
        self.deviation = (max(least, _FIRST_NOISE), _FIRST_NOISE)
        self.period = 0.0
        self._stamps: deque[float] = deque(maxlen=256)
        self._vectors: deque[Array] = deque(maxlen=256)
        self._count = 0

    def add(self, stamp: float, vector: Array) -> None:
        """Record a sample, outlier or not.

        Args:
            stamp: When it was measured, in seconds. One that goes back empties the window.
            vector: The pose vector (7,).
        """
        if self._stamps and stamp <= self._stamps[-1]:
            self._stamps.clear()
            self._vectors.clear()
            self._count = 0
        self._stamps.append(stamp)
        self._vectors.append(vector)
        self._count += 1
        if self._count == 2:
            self.period = stamp - self._stamps[0]
        elif self._count in (12, 24, 40) or self._count % 64 == 0:
            self._learn()

    def _learn(self) -> None:
        steps, vectors = np.diff(self._stamps), np.array(self._vectors)
        after = (steps[:-1] / (steps[:-1] + steps[1:]))[:, None]
        off_line = vectors[1:-1] - (1 - after) * vectors[:-2] - after * vectors[2:]
        scaled = np.abs(off_line) / np.sqrt(1 + after**2 + (1 - after) ** 2)
        axes = np.median(scaled, axis=0) / _MEDIAN_OF_NORMAL
        axes *= 1 + 4 / len(steps)  # a few samples may understate it
        self.deviation = (
            max(self._least[0], float(axes[:3].max())),
            max(self._least[1], float(axes[3:].max())),
        )
        self.period = float(np.median(steps))

    def within_gate(self, difference: Array, deviations: float, plus: float = 0.0) -> bool:
        """Whether a difference's translation and rotation are each within a gate.

        Args:
            difference: One pose vector minus another; shape (7,).
            deviations: The gate's radius, in standard deviations.
            plus: A margin on top of that, in metres.
        """
        moved, turned = lengths(difference)
        return (
            moved <= deviations * self.deviation[0] + plus
            and turned <= deviations * self.deviation[1] + plus
        )
