import pytest
from py_trees.composites import Sequence
from py_trees.decorators import Retry

from support.scripted_cell import hold, scripted_cell, ticker
from wmpc_bt.behaviours import MoveTo, Pick, Place


def work(cell, tick):
    """Tick to the end, with an arm that is everywhere at once."""
    for _ in range(200):
        if (status := tick(0.1)) != "RUNNING":
            return status
        if cell.motion.goals and cell.motion.goal.running:
            cell.motion.pass_next()
    raise AssertionError("the tree does not end")


def test_nothing_moves_if_there_is_nothing_to_do():
    hold(cell := scripted_cell())
    assert ticker(Pick(object="cylinder"), cell)() == "SUCCESS"
    (cell := scripted_cell()).poses.see("cylinder", (0.5, 0.3, 0.078))
    assert ticker(Place(object="cylinder", target="cup"), cell)() == "SUCCESS"
    assert not cell.motion.goals


@pytest.mark.parametrize("attempts", [1, 3])
def test_missed_grasps_are_bounded_and_leave_the_gripper_open_and_clear(attempts):
    cell, pick = scripted_cell(), Pick(object="cylinder", attempts=attempts)
    assert work(cell, ticker(pick, cell)) == "FAILURE"
    assert "closed on nothing" in pick.feedback_message
    grasps = {goal.waypoints[-1].target for goal in cell.motion.goals[::2]}
    assert len(grasps) == attempts and len(cell.motion.goals) == 2 * attempts
    assert cell.gripper.target == 0.085
    assert cell.workspace.tool_pose().position[2] == pytest.approx(0.225)


def test_an_object_that_stays_behind_as_the_arm_lifts_is_not_held():
    cell, pick = scripted_cell(), Pick(object="cylinder", attempts=1)
    cell.gripper.between = 0.04
    assert work(cell, ticker(pick, cell)) == "FAILURE"
    assert "cylinder is not in the gripper: it has slipped" in pick.feedback_message


def test_the_lift_runs_on_into_the_placement():
    cell = scripted_cell()
    steps = [Pick(object="cylinder"), Place(object="cylinder", target="cup"), MoveTo()]
    tick = ticker(Sequence("all", True, steps), cell)
    cell.gripper.between = 0.04
    tick(), cell.motion.arrive(), tick()
    assert cell.motion.targets() == [(0.5, -0.3, 0.225), (0.5, 0.3, 0.28), (0.5, 0.3, 0.13)]
    assert [point.stop for point in cell.motion.ahead] == [False, False, True]


def test_a_release_that_leaves_the_object_elsewhere_is_no_success():
    hold(cell := scripted_cell())
    cell.poses.see("cylinder", (0.5, 0.42, 0.075), lost=True)
    tick = ticker(place := Place(object="cylinder", target="cup", attempts=1), cell)
    tick(), cell.motion.arrive(), tick()
    cell.poses.see("cylinder", (0.5, 0.42, 0.075))
    assert work(cell, tick) == "FAILURE"
    assert "cylinder is not in cup" in place.feedback_message


def test_a_shift_in_the_fingers_is_named_with_a_placement_that_went_wrong():
    hold(cell := scripted_cell())
    cell.poses.see("cylinder", (0.5, -0.3, 0.155))
    tick = ticker(place := Place(object="cylinder", target="cup", attempts=1), cell)
    tick(), tick(), cell.motion.fail("it is blocked")
    assert work(cell, tick) == "FAILURE"
    assert "cylinder had slipped by 20 mm in the fingers" in place.feedback_message


def test_no_retry_moves_the_arm_after_it_was_at_fault():
    cell, pick = scripted_cell(), Pick(object="cylinder")
    tick = ticker(Retry("again", pick, 3), cell)
    tick(), cell.motion.fail("the arm is blocked", fault=True)
    assert work(cell, tick) == "FAILURE"
    assert (pick.feedback_message, len(cell.motion.goals)) == ("the arm is blocked", 1)
    assert (tick(5), len(cell.motion.goals)) == ("RUNNING", 2)
