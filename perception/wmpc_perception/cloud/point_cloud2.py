"""Decoding a sensor_msgs/PointCloud2, with no need of ROS."""

from typing import Any

import numpy as np

from wmpc_base.errors import InputError
from wmpc_base.pose import Array

_FLOATS = {7: "f4", 8: "f8"}  # PointField.FLOAT32 and FLOAT64


def valid_points(points: Array) -> Array:
    """Drop the points that stand for "no depth": those not finite, and the origin.

    Args:
        points: Shape (n, 3), in metres.
    """
    return points[np.isfinite(points).all(axis=1) & points.any(axis=1)]


def points_of(message: Any) -> Array:
    """Decode a sensor_msgs/PointCloud2.

    Args:
        message: The message, or any object with the same attributes.

    Returns:
        The points (n, 3) that have a depth, in the message's frame, in metres.

    Raises:
        InputError: It has no floating-point x, y and z, or its sizes contradict each other.
    """
    fields = {field.name.lower(): field for field in message.fields}
    height, width, step = message.height, message.width, message.point_step
    if not height * width:
        return np.empty((0, 3))
    data = memoryview(bytes(message.data) if isinstance(message.data, list) else message.data)
    row_step = message.row_step if height > 1 and message.row_step else width * step
    if row_step < width * step or data.nbytes < (height - 1) * row_step + width * step:
        raise InputError(
            f"the PointCloud2 has {data.nbytes} bytes in rows of {row_step}; "
            f"expected {height} rows of {width} points of {step} bytes"
        )
    columns = []
    for axis in "xyz":
        field = fields.get(axis)
        if field is None or field.datatype not in _FLOATS:
            raise InputError(
                f"the PointCloud2 has the fields {list(fields)}; "
                f"expected {axis} as FLOAT32 or FLOAT64"
            )
        kind = np.dtype((">" if message.is_bigendian else "<") + _FLOATS[field.datatype])
        if field.offset + kind.itemsize > step:
            raise InputError(
                f"the PointCloud2 has {axis} at byte {field.offset}; expected it within {step}"
            )
        columns.append(np.ndarray((height, width), kind, data, field.offset, (row_step, step)))
    with np.errstate(invalid="ignore"):  # a signalling NaN
        return valid_points(np.stack(columns, axis=-1).reshape(-1, 3).astype(float))
