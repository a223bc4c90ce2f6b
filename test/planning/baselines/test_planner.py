"""The baselines keep wMPC's promises, judged from their commanded positions."""

import os
import signal
import time
from dataclasses import replace
from functools import cache
from importlib.util import find_spec

import numpy as np
import pytest

from support.promises import TABLE, Drive, assert_within_limits, down, least_gap, miss, tool_path
from wmpc_base.errors import InputError
from wmpc_base.pose import Pose
from wmpc_bt.planning.baselines import by_name
from wmpc_bt.planning.planner import PlannerSettings, PlanStatus
from wmpc_bt.planning.registry import make_planner
from wmpc_bt.planning.waypoint import Waypoint
from wmpc_bt.robot.robot_file import load_robot
from wmpc_bt.sim import simulate
from wmpc_bt.world.shapes import Cylinder, Sphere
from wmpc_bt.world.world import Movement, World

pytestmark = pytest.mark.skipif(not find_spec("ompl"), reason="needs the extra `baselines`")

ROBOT = load_robot()
LEFT, RIGHT = (np.array([turn, 0.6, 0, -1.4, 0, 1.1, 0]) for turn in (0.8, -0.8))
POST = Cylinder("post", 0.04, 0.5, pose=Pose((0.63, 0, 0.25)))
CLUTTERED = World((TABLE, POST))


@cache
def kept(name):
    return make_planner(name, ROBOT)


def set_off(waypoints, world=CLUTTERED, name="rrtconnect", **settings):
    planner = kept(name)
    planner.settings = PlannerSettings(**settings)
    planner.set_world(world)
    drive = Drive(planner, LEFT)
    planner.set_waypoints(waypoints)
    return drive


def assert_arrives(drive, goal, world=CLUTTERED):
    assert drive.finish().status is PlanStatus.REACHED, drive.last.reason
    assert miss(ROBOT, drive.positions[-2:], goal) < 1e-5
    assert_within_limits(ROBOT, drive.positions)
    assert least_gap(ROBOT, drive.positions[::5], world) >= 0.01


@pytest.mark.parametrize("name", ["rrtconnect", "rrtstar", "trrt"])
def test_it_goes_round_an_obstacle_and_a_seed_repeats_its_motion(name):
    drives = []
    for seed in (1, 1, 2):
        drives.append(set_off([Waypoint(RIGHT)], name=name, seed=seed))
        assert_arrives(drives[-1], RIGHT)
    first, again, other = (drive.positions for drive in drives)
    assert np.array_equal(first, again) and not np.array_equal(first, other)


def test_a_free_move_takes_the_least_time_that_the_limits_allow():
    limits, drive = ROBOT.limits, set_off([Waypoint(RIGHT)], World())
    least = 1.6 / limits.velocity[0] + limits.velocity[0] / limits.acceleration[0]
    assert least <= drive.step().trajectory.end <= 1.015 * least


def test_a_jerk_limit_is_kept_too():
    robot = ROBOT.with_limits(jerk=40.0)
    drive = Drive(make_planner("rrtconnect", robot), LEFT)
    drive.planner.set_waypoints([Waypoint(robot.home, tolerance=0.1), Waypoint(RIGHT)])
    assert drive.finish().status is PlanStatus.REACHED
    assert np.abs(np.diff(drive.positions[::10], 3, axis=0)).max() / 0.01**3 <= 40.0


@pytest.mark.parametrize(("tolerance", "stop"), [(0.0, False), (0.1, False), (0.1, True)])
def test_a_waypoint_is_passed_within_its_tolerance(tolerance, stop):
    corner = Waypoint(ROBOT.home, id="corner", tolerance=tolerance, stop=stop)
    drive = set_off([corner, Waypoint(RIGHT, id="goal")], World((TABLE,)))
    assert_arrives(drive, RIGHT, World((TABLE,)))
    nearest = np.abs(drive.positions - ROBOT.home).max(axis=1).min()
    assert nearest == pytest.approx(0.099 if tolerance and not stop else 0.0, abs=1e-3)
    assert drive.order == ["corner", "goal"]


def test_a_straight_leg_is_straight_and_a_slow_one_slow():
    above, below = down(0.5, 0.3, 0.35), down(0.5, 0.3, 0.1)
    drive = set_off([Waypoint(above, id=1), Waypoint(below, straight=True, speed=0.2)])
    assert_arrives(drive, below)
    leg = drive.positions[round(drive.passes[1] * 1000) :]
    assert np.abs(tool_path(ROBOT, leg)[0][:, :2] - (0.5, 0.3)).max() < 0.001
    assert (np.abs(np.diff(leg, axis=0)) * 1000 <= 0.2 * ROBOT.limits.velocity).all()


def test_an_upright_leg_stays_upright_round_an_obstacle():
    drive = set_off([Waypoint(RIGHT, upright=0.3)])
    assert_arrives(drive, RIGHT)
    axes = np.array([ROBOT.frames(q)[-1, :, :3] for q in drive.positions[::10]])
    assert (axes @ axes[-1, 2])[:, 2].min() >= np.cos(0.3)


def test_a_new_goal_makes_it_brake_and_plan_again_but_noise_does_not():
    goal = Waypoint(RIGHT)
    drive = set_off([goal])
    plan = drive.run(0.4).trajectory
    drive.planner.set_waypoints([replace(goal, target=RIGHT + 1e-4)])
    assert drive.step().trajectory is plan
    drive.planner.set_waypoints([replace(goal, target=ROBOT.home)])
    assert drive.step().trajectory.end < 0.41 + 0.6
    assert_arrives(drive, ROBOT.home)


def test_it_stops_for_an_obstacle_that_appears_and_goes_round_it():
    drive = set_off([Waypoint(RIGHT)], World((TABLE,)))
    drive.run(0.1)
    drive.planner.set_world(CLUTTERED)
    assert_arrives(drive, RIGHT)


def test_it_waits_for_a_blocked_goal_and_then_says_what_blocks_it():
    blocked = World((Sphere("ball", 0.1, pose=ROBOT.tool_pose(RIGHT)),))
    drive = set_off([Waypoint(RIGHT)], blocked)
    assert drive.run(1.0).status is PlanStatus.MOVING
    assert drive.run(1.1).status is PlanStatus.FAILED and "ball" in drive.last.reason
    drive = set_off([Waypoint(RIGHT)], blocked)
    drive.run(1.0)
    drive.planner.set_world(CLUTTERED)
    assert_arrives(drive, RIGHT)


def test_the_tool_is_slow_near_a_person():
    hand = Sphere("hand", 0.05, pose=Pose((0.9, 0, 0.3)))
    world = World((hand,), movements=(Movement("hand", (0, 0, 0), 0.0, person=True),))
    drive = set_off([Waypoint(RIGHT)], world)
    assert_arrives(drive, RIGHT, world)
    tool = tool_path(ROBOT, drive.positions)[0]
    near = np.linalg.norm(tool[1:] - hand.pose.position, axis=1) < 0.4
    assert 0.1 < np.linalg.norm(np.diff(tool, axis=0), axis=1)[near].max() * 1000 <= 0.25


def test_a_waypoint_that_moves_is_taken_where_it_is_now():
    moving = Waypoint(down(0.5, 0.3, 0.3), velocity=(0, 0.1, 0), stamp=-1.0)
    assert_arrives(set_off([moving]), down(0.5, 0.4, 0.3))


def test_with_a_planning_time_the_arm_stands_still_for_as_long_as_planning_takes():
    drive = set_off([Waypoint(RIGHT)], name="rrtstar", planning_time=0.4)
    assert_arrives(drive, RIGHT)
    assert drive.last.trajectory.start >= 0.4


def test_with_a_deadline_no_cycle_waits_for_the_search_and_a_stale_one_is_given_up():
    drive = set_off([Waypoint(RIGHT)], name="rrtstar", deadline=0.01, planning_time=600.0)
    assert drive.run(0.05).trajectory.end == 0.0
    drive.planner.set_waypoints([Waypoint(LEFT + 0.01)])
    while drive.step().trajectory.end == 0.0:
        assert drive.now < 60
        time.sleep(0.01)
    assert_arrives(drive, LEFT + 0.01)


def test_it_fails_when_its_process_dies_and_starts_another():
    drive = set_off([Waypoint(RIGHT)], name="trrt")
    os.kill(drive.planner._worker.pid, signal.SIGKILL)
    assert drive.step().status is PlanStatus.FAILED and "process ended" in drive.last.reason
    drive.planner.set_waypoints([Waypoint(RIGHT)])
    assert_arrives(drive, RIGHT)


def test_without_ompl_it_says_what_to_install(monkeypatch):
    monkeypatch.setattr(by_name, "find_spec", lambda name: name != "ompl")
    with pytest.raises(InputError, match=r"needs ompl: pip install 'wmpc_bt\[baselines\]'"):
        make_planner("trrt", ROBOT)


@pytest.mark.parametrize("name", ["rrtconnect", "rrtstar", "trrt"])
@pytest.mark.parametrize(("tree", "scene"), [("pick_and_place", "cup"), ("cabinet", "cabinet")])
def test_the_shipped_trees_run_unchanged(name, tree, scene):
    kept(name).settings = PlannerSettings()
    result = simulate(tree, scene, planner=kept(name))
    assert result.success and not result.collisions, result.reason
