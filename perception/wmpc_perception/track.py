"""What is known of one tracked object."""

from collections.abc import Sequence
from dataclasses import dataclass

from wmpc_base.pose import Pose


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
    """

    pose: Pose
    velocity: tuple[float, ...] = (0.0, 0.0, 0.0)
    age: float = 0.0
    uncertainty: float = 0.0
    lost: bool = False
    still_for: float = 0.0

    def poses_in(self, seconds: Sequence[float]) -> list[Pose]:
        """The predicted poses at some later instants.

        Args:
            seconds: From the instant of this estimate, each 0 or more.
        """
        return [self.pose.shifted(speed * time for speed in self.velocity) for time in seconds]

    def uncertainty_in(self, seconds: float) -> tuple[float, float]:
        """The standard deviations of a predicted position (m) and attitude (rad).

        Args:
            seconds: From the instant of this estimate, 0 or more.
        """
        return self.uncertainty, 0.0
