import math
from dataclasses import replace

import numpy as np
import pytest

from support.promises import Drive
from support.simple_planner import SimplePlanner
from wmpc_bt import (
    Box,
    InputError,
    Movement,
    Plane,
    PlannerSettings,
    PlanStatus,
    Pose,
    Sphere,
    Waypoint,
    World,
    load_robot,
    make_planner,
)
from wmpc_bt.bench.problem import Event, Problem
from wmpc_bt.cell.arm import MotionSettings
from wmpc_bt.planning import input_warnings
from wmpc_bt.planning.ik import inverse_kinematics

ROBOT = load_robot()
GOAL = ROBOT.home + 0.5
BALL = Sphere("ball", 0.05, pose=Pose((-0.9, 0.9, 0.2)))
TODAY = 1.8e9


def rolling(stamp, speed=0.001):
    return World([BALL], movements=[Movement("ball", (0, speed, 0), stamp)])


def started(now=0.0, **options):
    planner = SimplePlanner(ROBOT)
    planner.reset(ROBOT.home, now)
    planner.set_waypoints([Waypoint(GOAL, **options)])
    return planner


@pytest.mark.parametrize("name", ["wmpc", "wmpc-paper", "rrtconnect"])
def test_every_planner_refuses_bad_times_and_keeps_its_plan(name):
    if name == "rrtconnect":
        pytest.importorskip("ompl")
    planner = make_planner(name, ROBOT)
    planner.reset(ROBOT.home, 1000.0)
    planner.set_waypoints(Waypoint(q) for q in [GOAL])
    before = [planner.update(1000 + k / 100) for k in range(31)][-1].trajectory.at(1000.31)
    for now in (1000.2, math.inf, math.nan):
        with pytest.raises(InputError, match="the time is"):
            planner.update(now)
    planner.set_world(rolling(0.0))
    with pytest.raises(InputError, match="stamp of 'ball' is 0"):
        planner.update(1000.31)
    planner.set_world(rolling(1000.3))
    update = planner.update(now=1000.31)
    assert update.status is PlanStatus.MOVING and np.abs(before.velocity).max() > 0.01
    assert update.trajectory.at(1000.31).position == pytest.approx(before.position, abs=1e-6)


def test_a_bad_stamp_does_not_keep_the_arm_from_braking():
    run = Drive(make_planner("wmpc", ROBOT), ROBOT.home)
    run.planner.set_waypoints([Waypoint(GOAL)])
    run.run(0.2)
    run.planner.set_world(rolling(TODAY))
    with pytest.raises(InputError, match="planner's clock"):
        run.step()
    run.planner.stop()
    update = run.step()
    assert np.abs(update.trajectory.at(update.trajectory.end).position - GOAL).max() > 0.1


def test_a_moving_waypoint_needs_its_stamp_too():
    planner = started()
    planner.set_waypoints([Waypoint(ROBOT.tool_pose(GOAL), velocity=(0, 0.1, 0))])
    with pytest.raises(InputError, match="stamp of a waypoint is 0"):
        planner.update(TODAY)


def test_old_stamps_on_the_planners_clock_and_those_of_still_things_are_fine(caplog):
    planner = started()
    for now in (0.0, 500.0):
        planner.set_world(rolling(0.0))
        planner.update(now)
    for now in (500.0, 600.0):
        planner.reset(GOAL, now)
        planner.update(now)
    planner.set_world(rolling(TODAY, speed=0))
    planner.update(601.0)
    assert not caplog.text


def test_time_that_goes_back_at_rest_is_only_warned_of(caplog):
    planner = started()
    for now in (0.0, 9.0, 8.0):
        update = planner.update(now)
    assert update.status is PlanStatus.REACHED and "gone back" in caplog.text


def test_a_misspelt_touch_is_warned_of_once_and_a_late_obstacle_is_accepted(caplog):
    planner = started(touch=[("fingers", "tabel")])
    for now in (0.0, 0.01):
        planner.set_world(World([Plane("table")]))
        assert planner.update(now).status is PlanStatus.MOVING
    assert caplog.text.count("did you mean 'table'?") == 1


@pytest.mark.parametrize(
    ("target", "hint"),
    [([0, 45, 0, -90, 0, 45, 0], "degrees"), (Pose((500, 0, 300), (0, 1, 0, 0)), "millimetres")],
)
def test_a_failure_names_the_wrong_unit(target, hint):
    run = Drive(make_planner("wmpc", ROBOT), ROBOT.home)
    run.planner.set_waypoints([Waypoint(target)])
    update = run.finish()
    assert update.status is PlanStatus.FAILED and f"looks like {hint}" in update.reason


@pytest.mark.parametrize(
    ("make", "hint"),
    [
        (lambda: replace(Waypoint(Pose(), tolerance=5), speed=0.5), "5 looks like millimetres"),
        (lambda: Waypoint(GOAL, tolerance=10), "10 looks like degrees"),
        (lambda: PlannerSettings(clearance=15), "15 looks like millimetres"),
        (lambda: PlannerSettings(lag=50), "50 looks like milliseconds"),
        (lambda: MotionSettings(max_state_age=100), "100 looks like milliseconds"),
        (lambda: MotionSettings(max_tracking_error=5), "5 looks like degrees"),
        (lambda: inverse_kinematics(ROBOT, Pose((500, 0, 300))), "500 looks like millimetres"),
        (lambda: inverse_kinematics(ROBOT, Pose((2, 0, 0)), [45] * 7), "45 looks like degrees"),
        (lambda: Box("crate in mm", (300, 200, 100)), "300 looks like millimetres"),
        (lambda: Sphere("far", 0.1, pose=Pose((0, -450, 0))), "-450 looks like millimetres"),
        (lambda: Movement("belt in mm", (150, 0, 0), 0), "150 looks like millimetres"),
    ],
)
def test_an_argument_in_the_wrong_unit_is_warned_of_once(caplog, make, hint):
    make()
    assert caplog.text.count(hint) == 1


def test_iterators_are_not_used_up():
    waypoint = Waypoint(iter(GOAL), touch=zip(["fingers"], ["table"], strict=True))
    assert (waypoint.target, waypoint.touch) == (tuple(GOAL), (("fingers", "table"),))
    problem = Problem("p", tuple(GOAL), waypoint, obstacles=iter([BALL]), events=iter([Event(1)]))
    assert problem.world().obstacles == problem.world().obstacles == (BALL,)
    assert problem.events == (Event(1),)


def test_a_touch_is_looked_up_again_only_when_the_names_change(caplog, monkeypatch):
    lookups = []
    monkeypatch.setattr(
        input_warnings, "one_of", lambda name, known: lookups.append([*known]) or ""
    )
    planner = started(touch=[("fingers", "tray")])
    for k, names in enumerate([["a"], ["a"], ["a"], ["b"], ["tray"], ["a"]]):
        planner.set_world(World(Sphere(name, 0.1, pose=Pose((2, k, 0))) for name in names))
        planner.update(k / 100)
    assert [known[0] for known in lookups] == ["a", "b"]
    assert caplog.text.count("touch names 'tray'") == 1


def test_inverse_kinematics_checks_its_touch(caplog):
    pose, world = ROBOT.tool_pose(ROBOT.home), World([Plane("table")])
    touch = zip(["fingers"], ["tabel"], strict=True)
    assert inverse_kinematics(ROBOT, pose, world=world, touch=touch) == pytest.approx(ROBOT.home)
    assert "did you mean 'table'?" in caplog.text
    with pytest.raises(InputError, match="expected pairs of names"):
        inverse_kinematics(ROBOT, pose, touch=("fingers", "table"))


def test_a_planner_that_was_not_reset_says_where_it_takes_the_arm_to_be(caplog):
    planner = make_planner("wmpc", ROBOT)
    planner.set_waypoints([Waypoint(ROBOT.home)])
    assert "reset was not called" in caplog.text
    caplog.clear()
    planner = make_planner("wmpc", ROBOT)
    planner.reset(ROBOT.home)
    planner.set_waypoints([Waypoint(ROBOT.home)])
    assert caplog.text == ""


def test_used_up_iterators_are_warned_of(caplog, monkeypatch):
    monkeypatch.setattr("wmpc_base.errors._warned", set())
    make_planner("wmpc", ROBOT).set_waypoints(iter([]))
    Waypoint(ROBOT.home, touch=zip([], [], strict=True))
    assert caplog.text.count("may have been used up") == 2


def test_a_list_in_place_of_a_world_is_refused():
    with pytest.raises(InputError, match=r"expected World\(obstacles\)"):
        inverse_kinematics(ROBOT, ROBOT.tool_pose(ROBOT.home), world=[BALL])
