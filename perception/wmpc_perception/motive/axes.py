"""From Motive's axes to ours."""

from typing import Any

from wmpc_base.errors import InputError

UP_AXES = ("y", "z")


def up_axis(written: str) -> str:
    """``y`` or ``z``, from either in any letter case."""
    if (axis := str(written).strip().lower()) not in UP_AXES:
        raise InputError(f"the up axis is {written!r}; expected y or z, as set in Motive")
    return axis


def to_z_up(x: Any, y: Any, z: Any, *w: Any) -> tuple[Any, ...]:
    """A Y-up position or quaternion (or columns of them) in Z-up axes.

    The body's own axes turn too, so that a body that was upright when it was defined has Z up.
    """
    return (x, 0.0 - z, y, *w)
