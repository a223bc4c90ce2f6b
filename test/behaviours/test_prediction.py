import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from wmpc_base.pose import Pose
from wmpc_bt.behaviours.approach.prediction import Prediction
from wmpc_bt.world.shape import Symmetry
from wmpc_perception.track import Track


def turned(position, rotation_vector):
    return Pose(position, Rotation.from_rotvec(rotation_vector).as_quat())


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("symmetry", Symmetry)
def test_a_pose_is_carried_by_every_turn_that_changes_the_shape(symmetry, seed):
    random = np.random.default_rng(seed)
    anchor, tool = (turned(random.normal(size=3) / 9, random.normal(size=3)) for _ in range(2))
    shift, tilt, twist = (0.1, -0.2, 0.05), turned((0, 0, 0), (0.3, -0.4, 0)), (0, 0, 1.0)
    now = (anchor @ tilt @ turned((0, 0, 0), twist)).shifted(shift)
    counted = {Symmetry.NONE: now, Symmetry.AXIAL: (anchor @ tilt).shifted(shift)}
    wanted = counted.get(symmetry, anchor.shifted(shift)) @ anchor.inverse() @ tool
    [carried] = Prediction(Track(now), 0.0, symmetry).carry(anchor, [tool], [0.0])
    noisy = 0.0151 * (symmetry is not Symmetry.SPHERICAL) + 1e-6  # that much of a turn is left out
    assert carried.angle_to(wanted) < noisy
    assert carried.distance_to(wanted) < noisy * tool.distance_to(anchor) + 1e-9
