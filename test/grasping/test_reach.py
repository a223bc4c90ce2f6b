import numpy as np
import pytest

from support.scripted_cell import robot
from wmpc_bt.grasping.reach import ApproachPath, can_continue


@pytest.mark.parametrize(
    ("joints", "expected"),
    [
        ([0, 0.6, 0, -1.6, 0, 0.9, 0], True),
        ([0, 0, 0, -0.1, 0, 0.1, 0], False),  # stretched upwards
        ([-0.07, 2.03, -1.37, -1.7, 1.75, -0.12, 0.31], False),  # the wrist is straight
    ],
)
def test_whether_a_lift_is_possible_from_a_posture(joints, expected):
    tool = robot().tool_pose(joints)
    path = ApproachPath((tool,), 0.085, (), then=tool.shifted((0, 0, 0.1)))
    assert can_continue(robot(), np.array(joints, float), path) == expected
