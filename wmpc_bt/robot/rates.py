"""Reading and checking the limits that a file or a program gives a robot's joints."""

import logging
import math
from collections.abc import Iterator, Mapping, Sequence

import numpy as np
from numpy.typing import ArrayLike

from wmpc_base.errors import InputError, one_of
from wmpc_base.files.field import Field
from wmpc_base.files.units import unit_hint, warn_if_large
from wmpc_base.pose import Array

MAX_ANGLE = 4 * math.pi  # rad; anything larger was given in degrees
MAX_RATES = {"velocity": (30.0, "rad/s"), "acceleration": (1e3, "rad/s²"), "jerk": (1e9, "rad/s³")}
USUAL_ACCELERATION = 50.0  # rad/s² or m/s²; few joints have more
GIVEN = "`limits`"  # as the source of a limit
_log = logging.getLogger(__name__)


def rate_unit(key: str, slides: bool) -> str:
    """The unit of a "velocity", "acceleration" or "jerk", for a sliding joint or a turning one.

    Args:
        key: Which of the three.
        slides: The joint is prismatic.
    """
    return MAX_RATES[key][1].replace("rad", "m" if slides else "rad")


def read_rate(field: Field, key: str, slides: bool = False) -> float:
    """One of a joint's limits on its rates, in rad and seconds.

    Args:
        field: The number.
        key: "velocity", "acceleration" or "jerk".
        slides: The joint is prismatic, so the unit has metres for rad.
    """
    unit = rate_unit(key, slides)
    rate = field.number(0, MAX_RATES[key][0], unit, above=True)
    if key == "acceleration" and (hint := unit_hint(rate, 0, USUAL_ACCELERATION, unit)):
        field.warn(f"it is taken as {unit}{hint}")
    return rate


def read_columns(field: Field | None, names: Sequence[str]) -> tuple[int, ...]:
    """For each name in a list of joints, its index in the robot's order.

    Args:
        field: A list of all the joints in any order; None for the robot's own order.
        names: The robot's joints.
    """
    if field is None:
        return tuple(range(len(names)))
    columns = tuple(names.index(item.choice(names)) for item in field.items())
    if sorted(columns) != list(range(len(names))):
        field.fail(f"each of {', '.join(names)} once")
    return columns


def read_rates(field: Field | None, columns: Sequence[int]) -> dict[str, Array]:
    """The limits (n,) in a mapping, in rad and seconds, in the robot's order.

    Args:
        field: Has any of velocity, acceleration and jerk, each as one number or as a list.
        columns: The order of those lists, from `read_columns`.
    """
    rates = {}
    for key, given in (field.mapping([], list(MAX_RATES)) if field else {}).items():
        if isinstance(given.value, list):
            given.numbers(len(columns))
            values = np.array([read_rate(item, key) for item in given.items()])
            rates[key] = values[np.argsort(columns)]
        else:
            rates[key] = np.full(len(columns), read_rate(given, key))
    return rates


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
        warn_if_large(what, new["acceleration"][j], USUAL_ACCELERATION, "rad/s²")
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
