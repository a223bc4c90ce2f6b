import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from wmpc_base.pose import Pose
from wmpc_bt.grasping.grasps import ParallelGripper
from wmpc_bt.grasping.solids import axes, surface_points
from wmpc_bt.world.distance import signed_distance
from wmpc_bt.world.shapes import Box, Cylinder, Sphere

SHAPES = [Box("box", (0.04, 0.1, 0.06)), Cylinder("rod", 0.02, 0.15), Sphere("ball", 0.03)]


@pytest.mark.parametrize("shape", SHAPES)
def test_the_extent_is_that_of_the_surface(shape):
    for quaternion in np.random.default_rng(0).normal(size=(10, 4)):
        turned = shape.at(Pose((0, 0, 0), quaternion))
        highest = surface_points(turned)[:, 2].max()
        assert highest - 1e-9 <= turned.extent(np.array([0, 0, 1.0])) <= highest + 0.003


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("roll", [0, np.pi / 2, np.pi])
def test_the_fingers_close_on_the_object_across_its_width(shape, roll):
    turn = Rotation.from_euler("xz", (roll, 0.7)).as_quat()
    shape = shape.at(Pose((0.5, 0, 0.3), turn))
    grasps = ParallelGripper(0.085).grasps(shape)
    assert {grasp.side for grasp in grasps} == {"above", "side"}
    for grasp in grasps:
        assert grasp.width == pytest.approx(2 * shape.extent(axes(grasp.pose)[:, 1]))
        assert grasp.width < 0.085
        assert signed_distance(shape, grasp.pose.position)[0][0] < 0.009
        assert axes(grasp.pose)[2, 2] < 1e-9  # never from below
