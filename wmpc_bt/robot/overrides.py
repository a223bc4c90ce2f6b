"""Checking the limits that a program gives a robot in place of its own."""

import logging
from collections.abc import Iterator, Mapping, Sequence

import numpy as np
from numpy.typing import ArrayLike

from wmpc_base.errors import InputError, one_of
from wmpc_base.files.units import doubt, unit_hint
from wmpc_base.pose import Array
from wmpc_bt.robot.rates import MAX_RATES, USUAL_ACCELERATION

_log = logging.getLogger(__name__)


def checked_limits(
    given: Mapping[str, ArrayLike], own: Mapping[str, Array], names: Sequence[str], home: Array
) -> dict[str, Array]:
    """The `given` fields of `Limits` as arrays (n,). Warns of those that look like a slip.

    Args:
        given: Each is one number for all joints, or one for each.
        own: All the fields of the robot's `Limits`.
        names: The robot's joints.
        home: Its home (n,), in rad.

    Raises:
        InputError: A field is unknown, has the wrong length, or leaves the arm no way to move.
    """
    arrays = {}
    for key, value in given.items():
        if key not in own:
            raise InputError(f"there is no limit {key!r}; expected {one_of(key, own)}")
        try:
            arrays[key] = np.full(len(names), value, float)
        except (TypeError, ValueError, OverflowError):
            expected = f"one number, or a list of {len(names)}"
            raise InputError(f"the {key} limit is {value!r:.80}; expected {expected}") from None
    new = {**own, **arrays}
    for key in MAX_RATES:
        if not (new[key] > 0).all():
            raise InputError(f"the {key} limit is {new[key]}; expected it above 0")
    if not (new["lower"] < new["upper"]).all():
        raise InputError(f"the lower limits are {new['lower']}; expected them below {new['upper']}")
    for slip in _doubts(new, own, names, home):
        _log.warning(slip)
    for j in np.flatnonzero(new["acceleration"] > own["acceleration"].clip(USUAL_ACCELERATION))[:1]:
        what = f"the acceleration limit of {names[j]}"
        doubt(what, new["acceleration"][j], USUAL_ACCELERATION, "rad/s²")
    return arrays


def _doubts(
    new: Mapping[str, Array], own: Mapping[str, Array], names: Sequence[str], home: Array
) -> Iterator[str]:
    for key, sign in (("lower", -1), ("upper", 1), ("velocity", 1)):
        # A range that is rounded up, or a speed that is raised a little, is meant.
        room = own[key] if key == "velocity" else 0.01
        for j in np.flatnonzero(sign * (new[key] - own[key]) > room)[:1]:
            value, most = new[key][j], abs(own[key][j])
            hint = unit_hint(value, -1.01 * most, 1.01 * most, "radians")
            yield f"the {key} limit of {names[j]} is {value:g}, past its own {own[key][j]:g}{hint}"
    outside = [(home < limits["lower"]) | (home > limits["upper"]) for limits in (own, new)]
    for j in np.flatnonzero(outside[1] & ~outside[0])[:1]:
        span = f"{new['lower'][j]:g} to {new['upper'][j]:g}"
        yield f"the home of {names[j]} is {home[j]:g}, which is outside its new range, {span}"
