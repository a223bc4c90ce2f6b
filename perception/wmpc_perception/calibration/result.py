"""What goes into a calibration, and what comes out."""

import math
from dataclasses import dataclass

from wmpc_base.pose import Pose


@dataclass(frozen=True)
class Pair:
    """One measurement: two poses that were taken at the same instant.

    Attributes:
        arm: The tool's pose in the robot's base frame, by forward kinematics.
        markers: The pose of the markers on the tool, in the OptiTrack's frame (Z up).
    """

    arm: Pose
    markers: Pose


@dataclass(frozen=True, kw_only=True)
class Quality:
    """How well the pairs agree with a calibration, and how well they determine it.

    Attributes:
        pairs: How many pairs were given.
        outliers: The indices of the rejected pairs, counted from 0.
        residual, residual_angle: Root mean square over the rest, in metres and rad.
        uncertainty, uncertainty_angle: The standard deviation, along its worst axis, of a
            calibrated position among the arm's poses (m), and of an orientation (rad).
    """

    pairs: int
    outliers: tuple[int, ...]
    residual: float
    residual_angle: float
    uncertainty: float
    uncertainty_angle: float

    def __str__(self) -> str:
        rejected = ", ".join(map(str, self.outliers)) or "none"
        return (
            f"{self.pairs} pairs, rejected: {rejected}; "
            f"residual {1e3 * self.residual:.2f} mm and "
            f"{math.degrees(self.residual_angle):.3f} deg; "
            f"uncertainty {1e3 * self.uncertainty:.2f} mm and "
            f"{math.degrees(self.uncertainty_angle):.3f} deg"
        )


@dataclass(frozen=True)
class Calibration:
    """The two transforms for which ``frame @ pair.markers == pair.arm @ markers``.

    Attributes:
        frame: The OptiTrack's frame (Z up) in the robot's base; what `Tracker` takes.
        markers: The carried markers in the tool frame, if known.
        quality: How good the solution is, if known.
    """

    frame: Pose
    markers: Pose | None = None
    quality: Quality | None = None
