"""A body's estimate at one instant, carried from its markers to its shape in the world."""

import math

from wmpc_base.pose import Array, Pose
from wmpc_perception.tracking.body import BodyFilter
from wmpc_perception.tracking.sample import LEVER, pose_of_vector

_UNSEEN_ACCELERATION = 1.0  # m/s^2; one standard deviation of what a body does while unseen
# m/s^2; the same on top of a prediction's own error. It is less, so that a source with a long
# latency can still be acted on.
_UNFORESEEN_ACCELERATION = 0.3
_MAX_UNCERTAINTY = 1.0  # m

_Vector = tuple[float, ...]


class Prediction:
    """Predicts on demand from what was known when it was made. Later samples do not change it.

    Args:
        body: The filter, which must have an estimate.
        now: The instant, in seconds.
        frame: The source's frame in the world; None if they are the same.
        offset: The shape in the frame of its markers; None if they are the same.
    """

    def __init__(
        self, body: BodyFilter, now: float, frame: Pose | None, offset: Pose | None
    ) -> None:
        assert body.estimate is not None
        self._estimate, self._suspected = body.estimate, body.suspected
        self._noise, self._period = body.noise.deviation, body.noise.period
        self._now, self._age = now, min(abs(now - body.accepted_at), 1e3)
        self._frame, self._offset = frame, offset
        self._arm = math.hypot(*offset.position) if offset else 0.0

    def pose_at(self, time: float) -> Pose:
        """The shape's pose at a time (s) on the clock of the stamps."""
        return self._placed(pose_of_vector(self._estimate.at(time)[0]))

    def pose_in(self, seconds: float) -> Pose:
        """The shape's pose some seconds after the instant."""
        return self.pose_at(self._now + seconds)

    def present(self) -> tuple[Pose, _Vector, _Vector]:
        """The shape's pose, velocity (m/s) and angular velocity (rad/s) at the instant."""
        vector, rate = self._estimate.at(self._now)
        markers, velocity, spin = pose_of_vector(vector), rate[:3], _spin(vector, rate)
        if self._offset:  # a shape that is offset from its markers also moves when they turn
            (a, b, c), (x, y, z) = spin, markers.matrix()[:3, :3] @ self._offset.position
            velocity = velocity + (b * z - c * y, c * x - a * z, a * y - b * x)  # noqa: RUF005
        if self._frame:
            rotation = self._frame.matrix()[:3, :3]
            velocity, spin = rotation @ velocity, tuple((rotation @ spin).tolist())
        return self._placed(markers), tuple(velocity.tolist()), spin

    def uncertainty(self) -> float:
        """`Track.uncertainty`, in metres."""
        noise = math.hypot(self._noise[0], self._noise[1] * self._arm / LEVER)
        fitted = noise * self._estimate.fit_error(self._now)
        return min(math.hypot(fitted, 0.5 * _UNSEEN_ACCELERATION * self._age**2), _MAX_UNCERTAINTY)

    def uncertainty_in(self, seconds: float) -> tuple[float, float]:
        """`Track.uncertainty_in`: in metres and radians, some seconds after the instant."""
        unseen = 0.5 * _UNFORESEEN_ACCELERATION * max(self._age - self._period, 0.0) ** 2
        deviations = self._estimate.deviations(self._now + seconds, self._noise)
        moved, turned = (
            math.hypot(deviation, unseen, change * (self._age + seconds) / 2)
            for deviation, change in zip(deviations, self._suspected, strict=True)
        )
        angle = min(turned / LEVER, math.pi)
        return min(math.hypot(moved, angle * self._arm), _MAX_UNCERTAINTY), angle

    def _placed(self, markers: Pose) -> Pose:
        pose = markers @ self._offset if self._offset else markers
        return self._frame @ pose if self._frame else pose


def _spin(vector: Array, rate: Array) -> _Vector:
    """The angular velocity 2 q' conj(q) / |q|^2 in rad/s, of a pose vector and its rate."""
    (x, y, z, w), (a, b, c, d) = vector[3:].tolist(), rate[3:].tolist()
    scale = 2 / (x * x + y * y + z * z + w * w)
    return (
        scale * (a * w - d * x + c * y - b * z),
        scale * (b * w - d * y + a * z - c * x),
        scale * (c * w - d * z + b * x - a * y),
    )
