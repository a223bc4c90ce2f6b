"""What is known of one tracked object."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Protocol

from wmpc_base.pose import Pose


class _Prediction(Protocol):
    def pose_in(self, seconds: float) -> Pose: ...

    def uncertainty_in(self, seconds: float) -> tuple[float, float]: ...


@dataclass(frozen=True)
class Track:
    """A tracker's estimate for one object at one instant, in the world frame.

    Attributes:
        pose: The pose of the object's shape, predicted to the instant asked for. While the object
            is lost, it is the last good pose.
        velocity: x, y, z in m/s. Zero while it is still or lost.
        age: Seconds since the last good measurement was taken.
        uncertainty: The standard deviation of the position, in metres.
        lost: The pose is too old to act on.
        still_for: Seconds for which it has been seen not to move; 0 while it moves or is lost.
        angular_velocity: About x, y, z in rad/s. Zero while it is still or lost.
        prediction: The tracker's own. A track that has none goes on at its velocities, and keeps
            its uncertainty.
    """

    pose: Pose
    velocity: tuple[float, ...] = (0.0, 0.0, 0.0)
    age: float = 0.0
    uncertainty: float = 0.0
    lost: bool = False
    still_for: float = 0.0
    angular_velocity: tuple[float, ...] = (0.0, 0.0, 0.0)
    prediction: _Prediction | None = field(default=None, compare=False, repr=False)

    def poses_in(self, seconds: Sequence[float]) -> list[Pose]:
        """The predicted poses at some later instants. A still or lost body stays at `pose`.

        Args:
            seconds: From the instant of this estimate, each 0 or more.
        """
        if self.lost or not (any(self.velocity) or any(self.angular_velocity)):
            return [self.pose] * len(seconds)
        pose_in = self.prediction.pose_in if self.prediction else self._carried_on
        return [pose_in(time) if time else self.pose for time in seconds]

    def _carried_on(self, seconds: float) -> Pose:
        pose = self.pose.shifted(speed * seconds for speed in self.velocity)
        if rate := math.hypot(*self.angular_velocity):
            half = rate * seconds / 2
            axis = [part / rate * math.sin(half) for part in self.angular_velocity]
            turned = Pose(orientation_xyzw=(*axis, math.cos(half))) @ pose
            return Pose(pose.position, turned.orientation_xyzw)
        return pose

    def uncertainty_in(self, seconds: float) -> tuple[float, float]:
        """The standard deviations of a predicted position (m) and attitude (rad), worst axis.

        Args:
            seconds: From the instant of this estimate, 0 or more.
        """
        return (
            self.prediction.uncertainty_in(seconds) if self.prediction else (self.uncertainty, 0.0)
        )
