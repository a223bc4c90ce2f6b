"""The options `acceleration` and `upright`, judged from the commanded positions."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from support.promises import PERIOD, TABLE, Drive, assert_within_limits, down, least_gap, tool_path
from wmpc_base.pose import Pose
from wmpc_bt.planning.ik import inverse_kinematics
from wmpc_bt.planning.planner import PlanStatus
from wmpc_bt.planning.registry import make_planner
from wmpc_bt.planning.waypoint import Waypoint
from wmpc_bt.robot.robot_file import load_robot
from wmpc_bt.sim import Simulation
from wmpc_bt.world.shapes import Box
from wmpc_bt.world.world import World

ROBOT = load_robot()
LEFT, RIGHT = down(0.5, 0.35, 0.2), down(0.5, -0.35, 0.2)
START = inverse_kinematics(ROBOT, LEFT)
WALLED = World((TABLE, Box("wall", (0.5, 0.04, 0.5), pose=Pose((0.6, 0, 0.25)))))


@cache
def made(planner):
    return make_planner(planner, ROBOT)


def set_off(*waypoints, planner="wmpc", world=None):
    drive = Drive(made(planner), START)
    drive.planner.set_world(world or World((TABLE,)))
    drive.planner.set_waypoints(waypoints)
    return drive


def accelerations(drive):
    """Of the tool point, for each millisecond."""
    return (
        np.linalg.norm(np.diff(tool_path(ROBOT, drive.positions)[0], 2, axis=0), axis=1) / PERIOD**2
    )


def tilt(drive):
    return np.arccos(-tool_path(ROBOT, drive.positions)[1].apply([0, 0, 1])[:, 2].max())


@pytest.mark.parametrize("straight", [False, True])
@pytest.mark.parametrize("planner", ["wmpc", "rrtconnect"])
def test_the_acceleration_is_kept_at_little_cost(planner, straight):
    drive = set_off(Waypoint(RIGHT, acceleration=0.5, straight=straight), planner=planner)
    assert drive.finish().status is PlanStatus.REACHED
    assert accelerations(drive).max() <= 0.5
    assert drive.now < 1.25 * 2 * np.sqrt(0.7 / 0.5)


def test_the_paper_s_planner_slows_down_for_it_and_refuses_to_tilt():
    drive = set_off(Waypoint(down(0.5, 0.1, 0.2), acceleration=0.8), planner="wmpc-paper")
    assert drive.finish().status is PlanStatus.REACHED
    assert accelerations(drive).max() <= 0.8
    drive.planner.set_waypoints([Waypoint(Pose((0.6, 0, 0.3), (0, 0.96, 0, 0.28)), upright=0.1)])
    assert "the upright angle is 0.1 rad" in drive.finish().reason


def test_each_leg_keeps_its_own_limit():
    middle = Waypoint(down(0.6, 0, 0.4), acceleration=3, id="middle")
    drive = set_off(middle, Waypoint(RIGHT, acceleration=0.7))
    assert drive.finish().status is PlanStatus.REACHED
    sizes = accelerations(drive)
    assert 1 < sizes.max() <= 3 and sizes[round(drive.passes["middle"] / PERIOD) :].max() <= 0.7


@pytest.mark.parametrize("planner", ["wmpc", "rrtconnect"])
def test_a_stop_is_gentle_and_a_halt_is_not(planner):
    drive, goal = set_off(planner=planner), Waypoint(RIGHT, acceleration=0.5, upright=0.03)

    def braking(*calls):
        drive.planner.reset(START, drive.now)
        drive.planner.set_waypoints([goal])
        drive.chunks, drive.last = [], None
        drive.run(0.8)
        began = drive.now
        for call in calls:
            call()
            drive.run(0.05)
        drive.finish()
        assert_within_limits(ROBOT, drive.positions)
        return drive.now - began

    gentle = braking(drive.planner.stop)
    assert gentle < 1.1 and accelerations(drive).max() <= 0.5 and tilt(drive) <= 0.03
    assert braking(drive.planner.halt) < gentle / 2
    assert braking(drive.planner.stop, drive.planner.halt) < gentle / 2


def test_a_new_goal_behind_the_arm_is_turned_to_gently():
    drive = set_off(Waypoint(RIGHT, acceleration=1, upright=0.05))
    drive.run(0.7)
    drive.planner.set_waypoints([Waypoint(down(0.4, 0.5, 0.4), acceleration=1, upright=0.05)])
    assert drive.finish().status is PlanStatus.REACHED
    assert accelerations(drive).max() <= 1 and tilt(drive) <= 0.05


def test_an_obstacle_that_needs_a_hard_stop_gets_one():
    drive = set_off(Waypoint(RIGHT, acceleration=0.5, straight=True))
    drive.run(1.1)
    y = ROBOT.tool_pose(drive.positions[-1]).position[1] - 0.26
    world = World((TABLE, Box("wall", (0.3, 0.02, 0.3), pose=Pose((0.55, y, 0.15)))))
    drive.planner.set_world(world)
    drive.run(1.0)
    assert accelerations(drive).max() > 0.5 and least_gap(ROBOT, drive.positions, world) >= 0.01


def test_a_limit_that_is_set_at_speed_is_come_down_to():
    goal = Waypoint(RIGHT)
    drive = set_off(goal)
    drive.run(0.15)
    drive.planner.set_waypoints([replace(goal, acceleration=1.0)])
    assert drive.finish().status is PlanStatus.REACHED
    assert accelerations(drive)[700:].max() <= 1


def test_a_moving_goal_is_met_and_followed_gently():
    goal = Waypoint(down(0.55, -0.2, 0.2), velocity=(0, 0.08, 0), acceleration=0.6, upright=0.05)
    drive = set_off(goal)
    drive.run(3.5)
    assert ROBOT.tool_pose(drive.positions[-1]).distance_to(goal.target_at(drive.now)) < 0.003
    assert accelerations(drive).max() <= 0.6 and tilt(drive) <= 0.05


@pytest.mark.parametrize("planner", ["wmpc", "rrtconnect"])
def test_a_level_way_over_a_wall_is_found(planner):
    drive = set_off(Waypoint(RIGHT, upright=0.03, acceleration=2), planner=planner, world=WALLED)
    assert drive.finish().status is PlanStatus.REACHED
    assert tilt(drive) <= 0.03 and accelerations(drive).max() <= 2
    assert least_gap(ROBOT, drive.positions[::10], WALLED) >= 0.01


def test_the_motion_loop_brakes_gently_for_a_cancel_and_hard_for_a_fault():
    def braking(end):
        cell = Simulation({"start": START.tolist()}, planner=made("wmpc"))
        goal = cell.loop.start([Waypoint(RIGHT, acceleration=0.5)])
        cell.step(0.8)
        end(cell.loop, goal)
        while not cell.loop.at_rest(cell.time):
            cell.step()
        return cell.time - 0.8

    assert braking(lambda loop, _: loop.stop("a fault")) < 0.3 < braking(lambda _, g: g.cancel())
