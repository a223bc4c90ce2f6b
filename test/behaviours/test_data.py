import math

import pytest
from py_trees.blackboard import Blackboard

from support.scripted_cell import hold, scripted_cell, ticker
from wmpc_base.pose import Pose
from wmpc_bt.behaviours import FindGrasp, FindPlacement, OffsetPose


@pytest.mark.parametrize(
    ("frame", "position", "x_axis"),
    [("world", (1, 0, 0.1), (0, 1, 0)), ("own", (1, 0, -0.1), (0, -1, 0))],
)
def test_offsets(frame, position, x_axis):
    start, turn = Pose((1, 0, 0), (1, 0, 0, 0)), (0, 0, math.pi / 2)
    node = OffsetPose(pose=start, by=(0, 0, 0.1), turn=turn, frame=frame, result="{out}")
    ticker(node, scripted_cell())()
    assert Blackboard.get("out").position == pytest.approx(position)
    assert Blackboard.get("out").matrix()[:3, 0] == pytest.approx(x_axis)


def test_a_grasp_from_the_side_is_level():
    node = FindGrasp(object="cylinder", side="side", pose="{grasp}", before="{before}")
    assert ticker(node, scripted_cell())() == "SUCCESS"
    grasp = Blackboard.get("grasp")
    assert grasp.position == pytest.approx((0.5, -0.3, 0.125))
    assert (grasp.inverse() @ Blackboard.get("before")).position == pytest.approx((0, 0, -0.1))
    assert grasp.matrix()[2, 1:3] == pytest.approx((0, 0))


def test_a_placement_beside_the_cup_needs_an_object_and_a_seen_cup():
    cell = scripted_cell()
    tick = ticker(FindPlacement(target="cup", relation="beside", pose="{at}"), cell)
    assert tick() == "FAILURE"
    hold(cell)
    assert tick() == "SUCCESS"
    assert Blackboard.get("at").position == pytest.approx((0.5, 0.3 - 0.038 - 0.04 - 0.02, 0.127))
    cell.poses.see("cup", (0.5, 0.3, 0.045), lost=True)
    assert tick() == "FAILURE"
