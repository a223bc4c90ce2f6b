from support.scripted_cell import hold, scripted_cell, ticker
from wmpc_base.pose import Pose
from wmpc_bt.behaviours import Attach, CloseGripper, Detach, OpenGripper


def test_closing_waits_for_the_fingers_and_knows_a_grasp_from_nothing():
    cell = scripted_cell()
    tick = ticker(node := CloseGripper(), cell)
    cell.gripper.settled = False
    assert tick() == "RUNNING"
    cell.gripper.settled = True
    assert (tick(), node.feedback_message) == ("FAILURE", "the gripper closed on nothing")
    assert ticker(CloseGripper(allow_empty=True), cell)() == "SUCCESS"
    cell.gripper.between = 0.04
    assert tick() == "SUCCESS"


def test_a_silent_gripper_times_out_with_its_fault():
    cell = scripted_cell()
    cell.gripper.settled, cell.gripper.fault = False, "check its cable"
    tick = ticker(node := OpenGripper(timeout=1), cell)
    assert [tick(), tick(1.1), node.feedback_message] == ["RUNNING", "FAILURE", "check its cable"]


def test_opening_lets_go():
    hold(cell := scripted_cell())
    assert ticker(OpenGripper(width=0.03), cell)() == "FAILURE"
    assert cell.workspace.held
    assert ticker(OpenGripper(), cell)() == "SUCCESS"
    assert (cell.workspace.held, cell.gripper.target) == (None, 0.085)


def test_only_what_is_between_the_fingers_is_attached():
    cell = scripted_cell()
    cell.motion.jump(Pose((0.5, -0.3, 0.125), (0, 1, 0, 0)))
    tick = ticker(Attach(object="cylinder"), cell)
    assert tick() == "FAILURE"
    cell.gripper.target, cell.gripper.between = 0.0, 0.04
    assert ticker(Attach(object="cup"), cell)() == "FAILURE"
    assert tick() == "SUCCESS"
    assert cell.workspace.held.pose.distance_to(Pose((0, 0, 0.05))) < 1e-6
    ticker(Detach(), cell)()
    assert cell.workspace.held is None
