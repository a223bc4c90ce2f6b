"""An arm's home: the SRDF's, or else the nearest to zero."""

import logging

import numpy as np

from wmpc_base.pose import Array
from wmpc_bt.robot.model import Limits
from wmpc_bt.robot.urdf.limits import range_of
from wmpc_bt.robot.urdf.srdf import Srdf
from wmpc_bt.robot.urdf.tree import Joint

_OTHER_UNIT = 4.0  # a value this large and beyond a joint's stops is in degrees or millimetres
_log = logging.getLogger(__name__)


def home_source(asked: Array, state: str, final: Array) -> str:
    """Where the home came from. Warns if it is not the one that the SRDF asks for.

    Args:
        asked, state: As `home_of` gives them.
        final: (n,). The home at which the arm is clear of itself, in rad.
    """
    if np.array_equal(final, asked):
        return state or "the nearest to zero"
    if state:
        moved = np.round(final, 4).tolist()
        _log.warning(f"the arm is not clear of itself at {state}, so its home is {moved}")
    return f"moved from {state or 'zero'}, since the arm is not clear of itself there"


def home_of(planned: list[Joint], limits: Limits, srdf: Srdf | None) -> tuple[Array, str]:
    """The home that the files ask for (n,), within the limits, and its SRDF state or "".

    Raises:
        InputError: The SRDF's is in another unit.
    """
    state = srdf.home(planned) if srdf else None
    if not (srdf and state):
        return np.clip(0.0, limits.lower, limits.upper), ""
    name, fields = state
    written = np.array([field.number() for field in fields])
    joints = np.clip(written, limits.lower, limits.upper)
    for joint, field, value, clipped in zip(planned, fields, written, joints, strict=True):
        least, most = range_of(joint)
        if abs(value) >= _OTHER_UNIT and not least - 0.01 <= value <= most + 0.01:
            field.number(least, most, joint.unit)
        if value != clipped:
            field.warn(f"that is beyond the range of {joint.name}, so its home is {clipped:g}")
    return joints, f"the state {name!r} of {srdf.path.name}"
