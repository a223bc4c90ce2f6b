import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from wmpc_base import errors
from wmpc_base.pose import Pose

TURNS = [*np.eye(4), *np.random.default_rng(0).normal(size=(12, 4))]


@pytest.mark.parametrize("turn", TURNS)
def test_poses_agree_with_scipy(turn):
    a, b = Pose((1, 2, 3), turn), Pose((0.3, -1, 0.5), TURNS[-1])
    first, second = Rotation.from_quat(turn), Rotation.from_quat(TURNS[-1])
    assert a.matrix()[:3, :3] == pytest.approx(first.as_matrix())
    assert (a @ b).matrix() == pytest.approx(a.matrix() @ b.matrix())
    assert a.inverse().matrix() == pytest.approx(np.linalg.inv(a.matrix()))
    assert a.angle_to(b) == pytest.approx((first.inv() * second).magnitude(), abs=1e-9)
    assert a.angle_to(Pose((0, 0, 0), -turn)) == 0


def test_a_quaternion_far_from_length_one_is_warned_of_once(monkeypatch, caplog):
    monkeypatch.setattr(errors, "_warned", set())
    pose = Pose((0, 0, 0), (0.7, 0, 0, 0.7))
    assert (pose @ pose.inverse()).angle_to(Pose()) < 1e-9 and not caplog.messages
    assert Pose((0, 0, 0), (0, 0, 1, 1.57)) == Pose((0, 0, 0), iter((0, 0, 1, 1.57)))
    assert len(caplog.messages) == 1 and "length 1.86" in caplog.text
