"""Where a target will be, how sure that is, and how it carries what is attached to it."""

import math
from collections.abc import Sequence

from wmpc_base.pose import Pose, normalised_pose
from wmpc_bt.world.shape import Symmetry
from wmpc_perception.track import Track

_DEVIATIONS = 3.0  # standard deviations of a prediction that its expected error covers
_REACTION = 0.1  # s from a change of a target's motion until the commands have answered it
_LEVER = 0.05  # m from a target's centre to where it is touched, about
_NOISY_TURN = 0.015  # rad of any turn that are left out, or noise would shake the wrist


class Prediction:
    """A tracker's estimate, which goes on being used when no newer one is to be had.

    Args:
        track: The estimate.
        stamp: The time that it is for, in seconds on the cell's clock, as are all times here.
        symmetry: The target's. A turn that leaves its shape as it is carries nothing along.
    """

    def __init__(self, track: Track, stamp: float, symmetry: Symmetry) -> None:
        self.track, self._stamp, self._symmetry = track, stamp, symmetry

    def poses_at(self, times: Sequence[float]) -> list[Pose]:
        """The target's poses in the world frame, at some times."""
        return self.track.poses_in([max(time - self._stamp, 0.0) for time in times])

    def frozen(self, time: float) -> "Prediction":
        """The same target, standing for good where it is at a time."""
        return Prediction(Track(self.poses_at([time])[0]), time, self._symmetry)

    def expected_error(self, lag: float) -> float:
        """By how much (m) an arm that follows the prediction may miss the target.

            error = 3 sqrt(sigma_position² + (0.05 m sigma_attitude)²)

        The two are those of a prediction over the time that the arm takes to answer a surprise.

        Args:
            lag: Seconds by which the arm runs behind its commands.
        """
        moved, turned = self.track.uncertainty_in(_REACTION + lag)
        turned *= self._symmetry is not Symmetry.SPHERICAL
        return _DEVIATIONS * math.hypot(moved, _LEVER * turned)

    def carry(self, anchor: Pose, poses: Sequence[Pose], times: Sequence[float]) -> list[Pose]:
        """Where poses that are attached to the target will be, each at a time of its own.

        Args:
            anchor: The pose of the target at which they are given.
            poses: In the world frame.
            times: One for each pose.
        """
        moved = zip(poses, self.poses_at(times), strict=True)
        return [self._carried(anchor, target, pose) for pose, target in moved]

    def _carried(self, anchor: Pose, target: Pose, pose: Pose) -> Pose:
        if (turn := self._turn(anchor, target)) is None:
            return pose.shifted(
                b - a for a, b in zip(anchor.position, target.position, strict=True)
            )
        return Pose(target.position, turn) @ pose.shifted(-part for part in anchor.position)

    def _turn(self, anchor: Pose, target: Pose) -> Sequence[float] | None:
        """The quaternion, in the world frame, that takes one attitude to the other; or None."""
        if self._symmetry is Symmetry.SPHERICAL:
            return None
        start = anchor.orientation_xyzw
        back = (-start[0], -start[1], -start[2], start[3])
        x, y, z, w = _product(back, target.orientation_xyzw)
        if self._symmetry is Symmetry.AXIAL and (twist := math.hypot(z, w)) > 1e-9:
            x, y, z, w = _product((x, y, z, w), (0.0, 0.0, -z / twist, w / twist))
        length = math.hypot(x, y, z)
        half = math.atan2(length, abs(w)) - _NOISY_TURN / 2
        if half <= 0:
            return None
        scale = math.copysign(math.sin(half) / length, w)
        own = (x * scale, y * scale, z * scale, math.cos(half))
        return normalised_pose((0, 0, 0), _product(_product(start, own), back)).orientation_xyzw


def _product(one: Sequence[float], other: Sequence[float]) -> tuple[float, ...]:
    """The product of two quaternions x, y, z, w."""
    (a, b, c, d), (x, y, z, w) = one, other
    return (
        d * x + a * w + b * z - c * y,
        d * y + b * w + c * x - a * z,
        d * z + c * w + a * y - b * x,
        d * w - a * x - b * y - c * z,
    )
