"""The `moveit:` planners on MoveIt itself, from the sourced ROS environment."""

from importlib.util import find_spec

import numpy as np
import pytest

from support.promises import TABLE, Drive, assert_within_limits, least_gap
from wmpc_bt import Cylinder, PlanStatus, Pose, Waypoint, World, load_robot, make_planner
from wmpc_bt.planning.baselines.moveit_install import check_moveit, moveit_version
from wmpc_bt.sim import simulate

pytestmark = [
    pytest.mark.skipif(
        not (moveit_version() and find_spec("moveit")),
        reason="no moveit_py in this environment; docs/baselines.md says how to install it",
    ),
    pytest.mark.skipif(not find_spec("toppra"), reason="toppra is not installed"),
]

ROBOT = load_robot()
LEFT, RIGHT = (np.array([turn, 0.6, 0, -1.4, 0, 1.1, 0]) for turn in (0.8, -0.8))
POST = Cylinder("post", 0.04, 0.5, pose=Pose((0.63, 0, 0.25)))


def move(planner, world, goal):
    planner.set_world(world)
    drive = Drive(planner, LEFT)
    planner.set_waypoints([Waypoint(goal)])
    drive.finish()
    return drive


def assert_safe_arrival(drive, world, goal):
    assert drive.last.status is PlanStatus.REACHED, drive.last.reason
    assert drive.positions[-1] == pytest.approx(goal)
    assert_within_limits(ROBOT, drive.positions)
    assert least_gap(ROBOT, drive.positions[::5], world) >= 0.01


def test_the_check_finds_it_usable():
    check = check_moveit()
    assert check.usable and check.moveit.startswith("2."), check.problem


@pytest.mark.parametrize("planner_id", ["RRTConnect", "RRTstar", "TRRT"])
def test_ompls_planners_finish_the_cabinet(planner_id):
    result = simulate("cabinet", "cabinet", planner=f"moveit:{planner_id}")
    assert result.success, result.reason


def test_what_is_held_goes_round_a_post_and_moveit_prints_nothing(capfd):
    planner = make_planner("moveit:RRTConnect", ROBOT)
    world = World((TABLE, POST), (Cylinder("rod", 0.02, 0.3),))
    assert_safe_arrival(move(planner, world, RIGHT), world, RIGHT)
    # Nothing of that leg's scene is left for the next.
    world = World((TABLE, Cylinder("stump", 0.04, 0.3, pose=Pose((0.63, 0, 0.15)))))
    assert_safe_arrival(move(planner, world, RIGHT), world, RIGHT)
    assert "moveit" not in capfd.readouterr().err


def test_ptp_moves_straight_and_never_through_a_post():
    planner, world = make_planner("moveit:PTP", ROBOT), World((TABLE,))
    assert_safe_arrival(move(planner, world, RIGHT), world, RIGHT)
    drive = move(planner, World((TABLE, POST)), RIGHT)
    assert drive.last.status is PlanStatus.FAILED and "MoveIt's PTP" in drive.last.reason
    assert drive.positions[-1] == pytest.approx(LEFT)


def test_lin_reaches_the_goals_joints_without_leaving_its_line():
    goal, world = np.array([-0.3, 0.8, 0.9, -1.3, -0.5, 1.2, 0.4]), World((TABLE,))
    drive = move(make_planner("moveit:LIN", ROBOT), world, goal)
    assert_safe_arrival(drive, world, goal)
    tool = np.array([ROBOT.tool_pose(q).position for q in drive.positions[::10]])
    tool -= tool[0]
    assert np.linalg.norm(np.cross(tool, tool[-1]), axis=1).max() < 0.002 * np.linalg.norm(tool[-1])
