"""An arm's home: the SRDF's, or else the nearest to zero."""

import logging
from typing import NamedTuple

import numpy as np

from wmpc_base.pose import Array
from wmpc_bt.robot.model import Limits
from wmpc_bt.robot.urdf.limits import range_of
from wmpc_bt.robot.urdf.srdf import Srdf
from wmpc_bt.robot.urdf.tree import Joint

_OTHER_UNIT = 4.0  # a value this large and beyond a joint's stops is in degrees or millimetres
_log = logging.getLogger(__name__)


class Home(NamedTuple):
    """Joint positions (n,) in rad, and the SRDF's state that gave them, or ""."""

    joints: Array
    state: str

    def source(self, final: Array) -> str:
        """Where the `final` home came from. Warns if that is not the one that the SRDF asks for."""
        if np.array_equal(final, self.joints):
            return self.state or "the nearest to zero"
        if self.state:
            moved = np.round(final, 4).tolist()
            _log.warning(f"the arm is not clear of itself at {self.state}, so its home is {moved}")
        return f"moved from {self.state or 'zero'}, since the arm is not clear of itself there"


def home_of(planned: list[Joint], limits: Limits, srdf: Srdf | None) -> Home:
    """The home that the files ask for, within the limits.

    Raises:
        InputError: The SRDF's is in another unit.
    """
    state = srdf.home(planned) if srdf else None
    if not (srdf and state):
        return Home(np.clip(0.0, limits.lower, limits.upper), "")
    name, fields = state
    written = np.array([field.number() for field in fields])
    joints = np.clip(written, limits.lower, limits.upper)
    for joint, field, value, clipped in zip(planned, fields, written, joints, strict=True):
        least, most = range_of(joint)
        if abs(value) >= _OTHER_UNIT and not least - 0.01 <= value <= most + 0.01:
            field.number(least, most, joint.unit)
        if value != clipped:
            field.warn(f"that is beyond the range of {joint.name}, so its home is {clipped:g}")
    return Home(joints, f"the state {name!r} of {srdf.path.name}")
