"""Converting Motive's Y-up axes to Z up."""

from typing import Any

from wmpc_base.errors import InputError


def is_y_up(written: str) -> bool:
    """Check the name of an up axis, and say whether it is ``y`` rather than ``z``.

    Args:
        written: Either letter, in any case.
    """
    if (axis := str(written).strip().lower()) not in ("y", "z"):
        raise InputError(f"the up axis is {written!r}; expected y or z, as set in Motive")
    return axis == "y"


def to_z_up(x: Any, y: Any, z: Any, *w: Any) -> tuple[Any, ...]:
    """Convert a Y-up position or quaternion to Z up: (x, y, z) becomes (x, -z, y).

    The body's own axes turn too, so that a body that was upright when it was defined has Z up.

    Args:
        x: Motive's X component: a number, or an array with one for each frame.
        y: Motive's Y component, which points up.
        z: Motive's Z component.
        *w: A quaternion's scalar part, which is unchanged.
    """
    return (x, 0.0 - z, y, *w)
