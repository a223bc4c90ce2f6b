import numpy as np
import pytest

from wmpc_base.pose import Pose
from wmpc_bt.behaviours.scan_memory import is_seen_through
from wmpc_bt.behaviours.scan_shapes import fitted
from wmpc_bt.world.distance import signed_distance
from wmpc_bt.world.shapes import Box
from wmpc_perception.cloud import Plane
from wmpc_perception.cloud.things import enclose

X, Y = np.mgrid[-0.05:0.05:0.003, -0.05:0.05:0.003].reshape(2, -1)
SQUARED = X**2 + Y**2
HEIGHTS = {
    "box": np.where(np.abs(X) < 0.02, 0.04, 0),
    "sphere": np.where(SQUARED < 0.03**2, 0.03 + np.sqrt(np.abs(0.03**2 - SQUARED)), 0),
    "ell": np.where((X < -0.02) | (Y < -0.02), 0.04, 0),
    "wedge": np.where(np.abs(Y) < 0.02, (0.05 - X) / 2, 0),
}


@pytest.mark.parametrize("form", HEIGHTS)
def test_a_fitted_shape_has_the_surface_that_is_seen_and_no_more(form):
    points = np.column_stack([X, Y, HEIGHTS[form]])
    seen = points[:, 2] > 0.006
    table = Plane(np.zeros(3), np.array([0, 0, 1.0]), 0.005)
    shape = fitted(enclose(points[seen], table, standing=True), None)
    assert shape.kind == (form if form in ("box", "sphere") else "mesh")
    assert np.abs(signed_distance(shape, points[seen])[0]).max() < 0.005
    assert signed_distance(shape, [0.03, 0.03, 0.02])[0][0] > 0.005


def test_a_shape_is_gone_if_the_table_shows_under_it_and_not_if_that_is_hidden():
    table = np.column_stack([X, Y, 0 * X])
    block = Box("block", (0.04, 0.04, 0.04), pose=Pose((0, 0, 0.02)))
    assert is_seen_through(block, table) and is_seen_through(block, table, ground=0.0)
    assert not is_seen_through(block, table[SQUARED > 0.03**2])
