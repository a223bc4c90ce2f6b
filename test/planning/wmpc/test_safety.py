import itertools
import time

import numpy as np
import pytest

from support.promises import PERIOD, TABLE, Drive, assert_within_limits, down, least_gap, miss
from support.upsets import Upsets
from wmpc_base.errors import InputError
from wmpc_base.pose import Pose
from wmpc_bt.planning.ik import inverse_kinematics
from wmpc_bt.planning.planner import PlannerSettings, PlanStatus
from wmpc_bt.planning.waypoint import Waypoint
from wmpc_bt.planning.wmpc import banded_qp, replanner
from wmpc_bt.planning.wmpc.planner import WaypointMpc
from wmpc_bt.robot.robot_file import load_robot
from wmpc_bt.world.shapes import Box, Cylinder, Sphere
from wmpc_bt.world.world import Movement, World

ROBOT = load_robot()
LEFT, RIGHT = (np.array([side, 0.65, 0, -1.5, 0, 1.0, 0]) for side in (1.0, -1.0))
POST = Cylinder("post", 0.04, 0.45, pose=Pose((0.58, 0, 0.225)))


def drive(goal=RIGHT, start=LEFT, obstacles=(TABLE,), robot=ROBOT, **settings):
    planner = WaypointMpc(robot, PlannerSettings(**settings))
    planner.set_world(World(obstacles))
    run = Drive(planner, start)
    planner.set_waypoints([Waypoint(goal)])
    return run


def shelf_under(q, gap):
    shelf = Box(
        "floor", (0.4, 0.4, 0.02), pose=Pose(ROBOT.tool_pose(q).shifted((0, 0, -0.1)).position)
    )
    return shelf.at(shelf.pose.shifted((0, 0, least_gap(ROBOT, q[None], World([shelf])) - gap)))


def ends(run, status):
    assert run.finish().status is status, run.last.reason
    assert_within_limits(run.planner.robot, run.positions)
    return run.last.reason


@pytest.mark.parametrize("seed", range(15))
def test_promises_hold_under_random_edits_and_obstacles(seed):
    Upsets(ROBOT, seed).run(edits=12)


@pytest.mark.parametrize("clearance", [0.005, 0.05])
@pytest.mark.parametrize(
    "obstacle", [POST, Box("plate", (0.5, 0.002, 0.4), pose=Pose((0.65, 0, 0.2)))]
)
def test_the_clearance_that_is_set_is_kept_and_used(obstacle, clearance):
    run = drive(obstacles=[TABLE, obstacle], clearance=clearance)
    ends(run, PlanStatus.REACHED)
    assert clearance <= least_gap(ROBOT, run.positions, World([obstacle])) < clearance + 0.03


def test_the_same_seed_gives_the_same_motion():
    first, second = (drive(obstacles=[TABLE, POST], seed=3) for _ in range(2))
    first.finish(), second.finish()
    assert np.array_equal(first.positions, second.positions)


@pytest.mark.parametrize("jerk", [np.inf, 200.0, 15.0])
@pytest.mark.parametrize("after", [0.02, 0.1, 0.25, 0.33, 0.6, 1.3])
def test_a_stop_is_prompt_and_within_the_limits(jerk, after):
    run = drive(robot=ROBOT.with_limits(jerk=jerk))
    run.run(after)
    run.planner.stop()
    end = run.step().trajectory.end
    ends(run, PlanStatus.IDLE)
    assert end - after < 1.15 * (ROBOT.limits.velocity[0] / 5 + 2 * 5 / jerk) + 0.05


@pytest.mark.parametrize(
    ("goal", "cause"),
    [
        (down(3, 0, 0.5), "the goal is out of reach"),
        ([0, 0, 0, -2.5, 0, 0, 0], "needs joint_4 at -2.5000 rad"),
        (down(0.1, 0, 0.2), "needs joint_4"),
        (down(0.5, 0.3, -0.02), "inside table"),
        ([0, 1.9, 0, -2.09, 0, 1.5, 0], "link_0"),
    ],
)
def test_an_impossible_goal_fails_with_its_cause_and_leaves_no_trace(goal, cause):
    run = drive(goal, obstacles=[] if cause == "link_0" else [TABLE])
    assert cause in ends(run, PlanStatus.FAILED)
    assert run.now < 2.1 and (run.positions == LEFT).all()
    run.planner.set_waypoints([Waypoint(RIGHT)])
    assert ends(run, PlanStatus.REACHED) == ""


def test_a_goal_behind_a_wall_ends_with_no_progress():
    wall = Box("wall", (3, 0.01, 3), pose=Pose((1.8, 0, 1)))
    stiff = ROBOT.with_limits(lower=RIGHT - 0.2, upper=LEFT + 0.2)  # so that it cannot fold past
    run = drive(obstacles=[TABLE, wall], robot=stiff, patience=0.3)
    assert "no progress towards the goal: no way found" in ends(run, PlanStatus.FAILED)
    assert run.now < 0.4


def test_a_blocked_goal_is_waited_for_behind_the_waypoints_before_it():
    ball = Sphere("ball", 0.05, pose=ROBOT.tool_pose(RIGHT))
    for clears in (True, False):
        run = drive(obstacles=[TABLE, ball])
        run.planner.set_waypoints([Waypoint(ROBOT.home), Waypoint(RIGHT)])
        assert "inside ball" in run.run(2.0).reason
        run.planner.set_world(World([TABLE] if clears else [TABLE, ball]))
        ends(run, PlanStatus.REACHED if clears else PlanStatus.FAILED)


def test_a_start_just_outside_a_limit_is_left_and_one_far_outside_refused():
    start = LEFT.copy()
    start[6] = ROBOT.limits.upper[6] + 0.01
    ends(drive(start=start), PlanStatus.REACHED)
    start[6] = 3.3
    run = drive(start=start)
    assert "joint_7 at 3.3000 rad" in ends(run, PlanStatus.FAILED)
    assert (run.positions == start).all()


@pytest.mark.parametrize("gap", [0.004, 0.0003, -0.003])
def test_a_start_inside_the_clearance_is_moved_out_of(gap):
    floor = shelf_under(LEFT, gap)
    run = drive(RIGHT - [0, 0.2, 0, 0, 0, 0, 0], obstacles=[floor])
    ends(run, PlanStatus.REACHED)
    assert least_gap(ROBOT, run.positions, World([floor])) >= gap - 0.001
    assert least_gap(ROBOT, run.positions[600:], World([floor])) >= 0.01


def test_a_start_deep_in_an_obstacle_is_refused():
    run = drive(obstacles=[Sphere("ball", 0.1, pose=ROBOT.tool_pose(LEFT))])
    assert "inside ball" in ends(run, PlanStatus.FAILED)


def test_a_goal_inside_the_clearance_is_reached_unless_that_is_ruled_out():
    goal = inverse_kinematics(ROBOT, down(0.5, -0.3, 0.1))
    floor = shelf_under(goal, 0.005)
    run = drive(goal, obstacles=[floor])
    ends(run, PlanStatus.REACHED)
    assert least_gap(ROBOT, run.positions, World([floor])) >= 0.004
    assert "5 mm from floor" in ends(
        drive(goal, obstacles=[floor], waypoint_clearance=0.01), PlanStatus.FAILED
    )


def test_an_obstacle_that_appears_ahead_is_gone_round():
    run = drive()
    run.run(0.3)
    run.planner.set_world(World([TABLE, POST]))
    ends(run, PlanStatus.REACHED)
    assert least_gap(ROBOT, run.positions, World([POST])) >= 0.01


@pytest.mark.parametrize("margin", [0.0, 1.0])
def test_with_no_safe_stop_it_brakes_as_hard_as_allowed_and_says_so(margin):
    run = drive()
    state = run.run(0.7).trajectory.at(0.7)
    ahead = ROBOT.tool_pose(state.position + 0.15 * state.velocity)
    obstacles = [Sphere("head", 0.07, pose=ahead), Sphere("far", 0.1, pose=Pose((1.3, 0, 0.2)))]
    run.planner.set_world(
        World(obstacles, movements=[Movement("far", (0, 0, 0), 0, margin=margin)])
    )
    update = run.step()
    assert update.status is PlanStatus.FAILED
    assert "no safe stop" in update.reason and "may hit head" in update.reason
    ends(run, PlanStatus.FAILED)
    moving = np.flatnonzero(np.abs(np.diff(run.positions, axis=0)).max(axis=1) > 1e-9)
    assert moving[-1] * PERIOD - 0.7 < abs(state.velocity[0]) / 5 + 0.03


def test_a_solver_that_gives_nonsense_still_leaves_a_safe_way(monkeypatch):
    run = drive(obstacles=[TABLE, POST])
    random = np.random.default_rng(0)
    noise = itertools.cycle([np.nan, 1.0, 0.01])
    monkeypatch.setattr(
        banded_qp, "solve", lambda qp, _: next(noise) * random.normal(size=qp.filled[0])
    )
    run.run(0.4)
    run.planner.set_waypoints([Waypoint(ROBOT.home), Waypoint(RIGHT)])
    ends(run, PlanStatus.REACHED)
    assert least_gap(ROBOT, run.positions, World([TABLE, POST])) >= 0.01
    assert miss(ROBOT, run.positions, ROBOT.home) < 1e-3


@pytest.mark.parametrize("braking_too", [False, True])
def test_an_exception_ends_with_the_arm_at_rest_and_a_reason(monkeypatch, braking_too):
    run = drive()
    old_end = run.run(0.5).trajectory.end
    monkeypatch.setattr(replanner.Horizon, "refresh", lambda *_: 1 / 0)
    if braking_too:
        monkeypatch.setattr(replanner, "safest_stop", lambda *_: 1 / 0)
    run.planner.set_waypoints([Waypoint(LEFT)])
    assert "ZeroDivisionError" in ends(run, PlanStatus.FAILED)
    assert run.last.trajectory.end == old_end if braking_too else run.last.trajectory.end < 0.9


def take_per_look(monkeypatch, seconds):
    ticks = itertools.count()
    monkeypatch.setattr(time, "perf_counter", lambda: seconds * next(ticks))


def test_late_plans_are_not_sent_and_the_arm_brakes(monkeypatch):
    run = drive(deadline=0.005)
    take_per_look(monkeypatch, 0.0)
    plan = run.run(0.5).trajectory
    take_per_look(monkeypatch, 0.01)
    run.planner.set_waypoints([Waypoint(LEFT)])
    assert run.step().trajectory is plan
    assert run.step().trajectory.end < 0.9
    assert "missing its deadline of 0.005 s" in ends(run, PlanStatus.FAILED)


def test_from_rest_a_late_plan_is_sent_a_cycle_later(monkeypatch):
    run = drive(deadline=0.005)
    take_per_look(monkeypatch, 0.01)
    assert run.step().trajectory.end == 0
    take_per_look(monkeypatch, 0.0)
    assert run.step().trajectory.end > 1
    ends(run, PlanStatus.REACHED)


def test_joints_are_reached_nearer_to_an_obstacle_than_a_pose_is():
    floor = shelf_under(RIGHT, 0.0005)
    run = drive(obstacles=[floor])
    ends(run, PlanStatus.REACHED)
    assert least_gap(ROBOT, run.positions, World([floor])) > 0.0002
    assert "is blocked" in ends(drive(ROBOT.tool_pose(RIGHT), obstacles=[floor]), PlanStatus.FAILED)


def test_a_start_just_outside_the_clearance_gives_no_leave_to_enter_it():
    start, goal = (inverse_kinematics(ROBOT, down(0.5, y, 0.2)) for y in (-0.1, 0.1))
    world = World([shelf_under(start, 0.0102)])
    run = drive(goal, start, world.obstacles)
    ends(run, PlanStatus.REACHED)
    assert least_gap(ROBOT, run.positions, world) >= 0.01


def test_a_refused_world_leaves_the_old_one_and_is_refused_again():
    run = drive(obstacles=[TABLE, POST])
    run.run(0.1)
    for _ in range(2):
        with pytest.raises(InputError, match="movement is of 'ghost'"):
            run.planner.set_world(World([TABLE], movements=[Movement("ghost", (0, 0, 0), 0)]))
    with pytest.raises(InputError, match="opening is nan"):
        World(opening=float("nan"))
    run.planner.set_waypoints([Waypoint(RIGHT + 0.1)])
    ends(run, PlanStatus.REACHED)
    assert least_gap(ROBOT, run.positions, World([POST])) >= 0.01


def test_a_leg_that_keeps_failing_is_not_tried_in_every_cycle():
    run = drive()
    run.planner.set_waypoints(
        [Waypoint([0, 0.65, 0, -1.5, 0, 0, 0], upright=0.05)]
    )  # it starts tilted
    tries = sum(run.step().solve_time is not None for _ in range(100))
    assert tries < 20 and "upright angle" in ends(run, PlanStatus.FAILED)
