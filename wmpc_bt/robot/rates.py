"""Reading limits on velocity, acceleration and jerk, and the order of joint lists."""

import math
from collections.abc import Sequence

import numpy as np

from wmpc_base.files.field import Field
from wmpc_base.files.units import unit_hint
from wmpc_base.pose import Array

MAX_ANGLE = 4 * math.pi  # rad; anything larger was given in degrees
MAX_RATES = {"velocity": (30.0, "rad/s"), "acceleration": (1e3, "rad/s²"), "jerk": (1e9, "rad/s³")}
USUAL_ACCELERATION = 50.0  # rad/s² or m/s²; few joints have more
GIVEN = "`limits`"  # as the source of a limit


def rate_unit(key: str, slides: bool) -> str:
    """The unit of a "velocity", "acceleration" or "jerk", for a sliding joint or a turning one."""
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
