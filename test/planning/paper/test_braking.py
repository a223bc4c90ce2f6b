import numpy as np
import pytest

from wmpc_bt.planning.paper.braking import brake
from wmpc_bt.planning.trajectory import JointState
from wmpc_bt.robot.robot_file import load_robot

ROBOT = load_robot()


@pytest.mark.parametrize("jerk", [np.inf, 20.0])
def test_comes_to_rest_smoothly_within_the_limits(jerk):
    limits, rng = ROBOT.with_limits(jerk=jerk).limits, np.random.default_rng(0)
    for _ in range(30):
        state = JointState(
            *rng.uniform(-1, 1, (3, 7)) * [[2], [1], [5]] * (rng.random((3, 7)) < 0.8)
        )
        motion = brake(state, limits, 3.0)
        np.testing.assert_allclose(motion.at(3.0), state, atol=1e-12)
        q, v, a = motion.sample(np.arange(3.0, motion.end + 0.002, 0.001))
        assert np.abs(a).max() <= 5 + 1e-9
        assert np.abs(np.diff(a, axis=0)).max() <= min(jerk, 250) * 0.001 + 1e-9
        np.testing.assert_allclose(np.diff(q, axis=0) / 0.001, (v[1:] + v[:-1]) / 2, atol=1e-4)


def test_takes_the_time_that_the_acceleration_limit_needs():
    motion = brake(JointState(np.zeros(7), np.ones(7), np.zeros(7)), ROBOT.limits, 0.0)
    assert motion.end == pytest.approx(1 / 5 + 0.02)
    assert brake(JointState(*np.zeros((3, 7))), ROBOT.limits, 2.0).end == 2.0
