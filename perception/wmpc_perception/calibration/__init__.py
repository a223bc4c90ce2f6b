"""Robot-world and hand-eye calibration of an OptiTrack, from markers that the arm carries."""

from wmpc_perception.calibration.files import (
    read_calibration,
    read_pairs,
    write_calibration,
    write_pairs,
)
from wmpc_perception.calibration.solver import Calibration, Pair, Quality, calibrate

__all__ = [
    "Calibration",
    "Pair",
    "Quality",
    "calibrate",
    "read_calibration",
    "read_pairs",
    "write_calibration",
    "write_pairs",
]
