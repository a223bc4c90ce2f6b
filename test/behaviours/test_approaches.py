import numpy as np
import pytest

from support.scripted_cell import CUP, CYLINDER, hold, scripted_cell, ticker
from wmpc_base.pose import Pose
from wmpc_bt.behaviours import MoveToGrasp, MoveToPlace
from wmpc_bt.behaviours.approach.meeting import can_visit
from wmpc_bt.behaviours.approach.prediction import Prediction
from wmpc_bt.grasping.reach import ApproachPath
from wmpc_bt.world.shapes import Box, Cup, Cylinder, Sphere
from wmpc_perception.track import Track


@pytest.fixture
def placing():
    hold(cell := scripted_cell())
    return cell, ticker(MoveToPlace(object="cylinder", target="cup"), cell)


def test_the_grasp_has_a_waypoint_10_cm_above_that_is_passed():
    cell = scripted_cell()
    tick = ticker(MoveToGrasp(object="cylinder"), cell)
    tick()
    above, grasp = cell.motion.ahead
    assert cell.motion.targets() == [(0.5, -0.3, 0.225), (0.5, -0.3, 0.125)]
    assert (above.stop, above.touch, grasp.straight) == (False, (), True)
    assert ("fingers", "cylinder") in grasp.touch
    cell.motion.arrive()
    assert tick() == "SUCCESS"


def test_the_placement_has_one_15_cm_above_and_keeps_the_wall_an_obstacle(placing):
    cell, tick = placing
    tick()
    assert cell.motion.targets() == [(0.5, 0.3, 0.28), (0.5, 0.3, 0.13)]
    assert set(cell.motion.ahead[1].touch) == {("cylinder", "table"), ("cylinder", "cup.floor")}


def test_a_moving_cup_is_followed_from_above_until_it_is_still(placing):
    cell, tick = placing
    for y in (0.3, 0.32, 0.34):
        cell.poses.see("cup", (0.5, y, 0.045), velocity=(0, 0.1, 0))
        assert (tick(), cell.motion.targets()) == ("RUNNING", [(0.5, y, 0.28)])
    assert len(cell.motion.goals) == 1
    cell.motion.arrive()
    cell.poses.see("cup", (0.5, 0.34, 0.045), still_for=0.2)
    assert (tick(), cell.motion.ahead) == ("RUNNING", [])
    cell.poses.see("cup", (0.5, 0.35, 0.045))
    tick()
    assert cell.motion.targets() == [(0.5, 0.35, 0.28), (0.5, 0.35, 0.13)]


def test_it_draws_straight_back_up_if_the_cup_is_lost(placing):
    cell, tick = placing
    tick(), cell.motion.pass_next(), tick()
    cell.poses.see("cup", CUP.pose.position, lost=True)
    assert tick() == "RUNNING"
    assert cell.motion.targets() == [(0.5, 0.3, 0.28), (0.5, 0.3, 0.28)]
    assert cell.motion.ahead[0].straight and len(cell.motion.goals) == 1


@pytest.mark.parametrize(("y", "speed"), [(0.305, 0.0), (0.3, 0.1)])
def test_it_draws_back_up_along_with_a_cup_that_moves(placing, y, speed):
    cell, tick = placing
    tick(), cell.motion.pass_next(), tick()
    cell.motion.jump(cell.motion.ahead[0].target.shifted((0, 0, 0.05)))
    cell.poses.see("cup", (0.5, y, 0.045), velocity=(0, speed, 0))
    assert tick() == "RUNNING" and len(cell.motion.goals) == 1
    [goal] = cell.motion.ahead
    assert goal.target.position == pytest.approx((0.5, y, 0.18), abs=1e-3)
    later = goal.target_at(cell.clock.time + 0.48).position
    assert later == pytest.approx((0.5, y + 0.48 * speed, 0.28), abs=1e-3)


def test_it_does_not_succeed_on_a_pose_that_is_lost_as_it_arrives(placing):
    cell, tick = placing
    tick(), cell.motion.arrive()
    cell.poses.see("cup", CUP.pose.position, lost=True)
    assert (tick(), cell.motion.targets()[0]) == ("RUNNING", (0.5, 0.3, 0.28))


def test_an_object_never_seen_is_awaited_without_moving():
    cell = scripted_cell()
    del cell.poses["cylinder"]
    tick = ticker(node := MoveToGrasp(object="cylinder", timeout=5), cell)
    assert [tick(), tick(4), tick(2)] == ["RUNNING", "RUNNING", "FAILURE"]
    assert "cylinder has not been seen" in node.feedback_message and not cell.motion.goals


def test_a_cup_that_is_carried_out_of_reach_and_back_is_awaited(placing):
    cell, tick = placing
    cell.poses.see("cup", (0.5, 0.3, 0.045), velocity=(0.3, 0, 0))
    tick()
    cell.poses.see("cup", (1.5, 0.3, 0.045), velocity=(0.3, 0, 0))
    tick(), cell.motion.fail("the goal is out of reach")
    assert [tick(), tick(1)] == ["RUNNING"] * 2
    cell.poses.see("cup", (0.6, 0.3, 0.045))
    assert (tick(), cell.motion.targets()[-1]) == ("RUNNING", (0.6, 0.3, 0.13))


def test_a_drop_stops_the_move_at_once(placing):
    cell, tick = placing
    tick()
    cell.gripper.between = 0.0
    assert tick() == "FAILURE"
    assert not cell.motion.goal.running and cell.motion.worlds[-1].held == ()


def test_another_grasp_is_tried_the_second_time():
    cell, ends = scripted_cell(), []
    tick = ticker(MoveToGrasp(object="cylinder"), cell)
    for _ in range(2):
        tick()
        ends.append(cell.motion.ahead[-1].target)
        cell.motion.fail("blocked")
        assert tick() == "FAILURE"
    assert 0.6 < ends[0].angle_to(ends[1]) < 2.6


def test_the_fingers_go_in_beside_a_neighbour():
    wall = Box("wall", (0.3, 0.02, 0.2), pose=Pose((0.5, -0.235, 0.1)))
    cell = scripted_cell(obstacles=[wall])
    ticker(MoveToGrasp(object="cylinder", side="above"), cell)()
    closing = cell.motion.ahead[-1].target.matrix()[:3, 1]
    assert abs(closing[0]) > 0.95


@pytest.mark.parametrize(
    ("shape", "words"),
    [
        (Cylinder("cylinder", 0.05, 0.15, pose=CYLINDER.pose), "too wide"),
        (CYLINDER.at(Pose((1.5, 0, 0.075))), "out of reach"),
    ],
)
def test_what_cannot_be_grasped_fails_before_the_arm_moves(shape, words):
    cell = scripted_cell(shape)
    assert ticker(node := MoveToGrasp(object="cylinder"), cell)() == "FAILURE"
    assert words in node.feedback_message and not cell.motion.goals


def test_a_full_gripper_is_not_opened_to_grasp_something_else():
    hold(cell := scripted_cell())
    assert ticker(node := MoveToGrasp(object="cup"), cell)() == "FAILURE"
    assert "holds cylinder" in node.feedback_message and cell.gripper.target == 0


@pytest.mark.parametrize(
    ("others", "words"),
    [
        ([Cup("cup", 0.02, 0.09, pose=CUP.pose)], "0.8 mm of play are missing"),
        ([CUP, Cylinder("can", 0.02, 0.1, pose=Pose((0.5, 0.3, 0.053)))], "taken by can"),
        ([CUP.at(Pose((0.5, 0.3, 0.038), (1, 0, 0, 1)))], "does not stand upright"),
    ],
)
def test_what_cannot_be_placed_fails_with_the_cause(others, words):
    hold(cell := scripted_cell(CYLINDER, *others))
    assert ticker(node := MoveToPlace(object="cylinder", target="cup"), cell)() == "FAILURE"
    assert words in node.feedback_message


def test_only_waiting_counts_towards_the_timeout(placing):
    cell, tick = placing
    assert [tick(), tick(100)] == ["RUNNING"] * 2
    cell.poses.see("cup", CUP.pose.position, lost=True)
    assert [tick(), tick(19), tick(2)] == ["RUNNING", "RUNNING", "FAILURE"]


def test_it_goes_in_slowly_enough_to_stop_short():
    hold(cell := scripted_cell())
    tick = ticker(MoveToPlace(object="cylinder", target="cup", speed_in=0.15), cell)
    tick(), cell.motion.pass_next()
    rates = np.linalg.pinv(cell.robot.jacobian(cell.motion.joints))[:, 2]  # rad per m
    tool_speed = cell.motion.ahead[0].speed / np.abs(rates / cell.robot.limits.velocity).max()
    assert tool_speed == pytest.approx(0.15, rel=0.1)


def test_a_tracked_obstacle_is_not_grasped():
    cell = scripted_cell(fixed=frozenset(["cylinder"]))
    assert ticker(node := MoveToGrasp(object="cylinder"), cell)() == "FAILURE"
    assert "obstacle" in node.feedback_message


def test_a_hand_over_the_cup_is_waited_for():
    hand, names = Sphere("hand", 0.05, pose=Pose((0.5, 0.3, 0.13))), frozenset({"hand"})
    hold(cell := scripted_cell(CYLINDER, CUP, hand, fixed=names, people=names))
    tick = ticker(node := MoveToPlace(object="cylinder", target="cup"), cell)
    assert [tick(), tick(8)] == ["RUNNING"] * 2 and not cell.motion.goals
    assert "waiting for hand to move away" in node.feedback_message
    cell.poses.see("hand", (1.5, 0.9, 0.13))
    assert [tick(5), tick(5)] == ["RUNNING"] * 2 and cell.motion.targets()[-1] == (0.5, 0.3, 0.13)


@pytest.mark.parametrize(("doubt", "possible"), [(0.0, True), (0.03, False)])
def test_the_grasp_itself_has_to_stay_in_reach_of_an_uncertain_target(doubt, possible):
    cell, down = scripted_cell(), Pose((0.43, 0, 0.08), (0, 1, 0, 0))
    prediction = Prediction(Track(Pose(), uncertainty=doubt), 0.0, CYLINDER.symmetry)
    path = ApproachPath((down.shifted((0, 0, 0.2)), down), 0.085, (), postures=(cell.robot.home,))
    assert can_visit(cell, prediction, 0.1, Pose(), 0.0, path) is possible


def test_a_visit_includes_the_lift():
    cell, down = scripted_cell(), Pose((0.5, -0.3, 0.125), (0, 1, 0, 0))
    prediction = Prediction(Track(CYLINDER.pose), 0.0, CYLINDER.symmetry)
    for lift, possible in ((0.1, True), (0.9, False)):
        poses, then = (down.shifted((0, 0, 0.1)), down), down.shifted((0, 0, lift))
        path = ApproachPath(poses, 0.085, (), then, postures=(cell.robot.home,))
        assert can_visit(cell, prediction, 0.1, CYLINDER.pose, 0.0, path) is possible
