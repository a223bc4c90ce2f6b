import array
from types import SimpleNamespace

import numpy as np
import pytest

from wmpc_base.errors import InputError
from wmpc_perception.cloud import points_of

POINTS = np.array([[[1, 2, 3], [4, 5, 6]], [[np.nan, 0, 0], [7, 8, 9]]])


def message(kind="<f4", **changes):
    """Two padded rows of two points, with z first and four bytes before it."""
    size = int(kind[-1])
    rows = [
        b"".join(bytes(4) + p[::-1].astype(kind).tobytes() for p in row) + bytes(5)
        for row in POINTS
    ]
    fields = [
        SimpleNamespace(name=name, offset=4 + size * index, datatype=7 + (size == 8))
        for index, name in enumerate("zyx")
    ]
    values = {
        "height": 2,
        "width": 2,
        "fields": fields,
        "is_bigendian": kind[0] == ">",
        "point_step": 4 + 3 * size,
        "row_step": len(rows[0]),
        "data": array.array("B", b"".join(rows)),
    }
    return SimpleNamespace(**values | changes)


@pytest.mark.parametrize("kind", ["<f4", ">f4", "<f8"])
def test_layouts(kind):
    assert points_of(message(kind)).tolist() == [[1, 2, 3], [4, 5, 6], [7, 8, 9]]


def test_an_empty_cloud():
    assert points_of(message(width=0, data=b"")).shape == (0, 3)


@pytest.mark.parametrize(
    "change", [{"height": 3}, {"fields": []}, {"point_step": 8}, {"row_step": 9}]
)
def test_a_message_that_contradicts_itself_is_refused(change):
    with pytest.raises(InputError, match="expected"):
        points_of(message(**change))
