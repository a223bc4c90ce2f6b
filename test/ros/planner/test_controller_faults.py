"""The stream against a controller that is slowed, switched off or overruled, and a held arm."""

import numpy as np
import pytest

from support.ros_messages import point, trajectory
from support.streaming import HOME, LEFT, RIGHT, ROBOT, Bench
from wmpc_bt.cell.ports import GoalStatus
from wmpc_bt.planning.waypoint import Waypoint
from wmpc_bt.ros.controller_settings import objections
from wmpc_bt.world.shapes import Sphere
from wmpc_bt.world.world import Movement, World


def jitter():
    random = np.random.default_rng(0)
    return lambda: random.uniform(0, 0.04)


def slowed(override, **options):
    bench = Bench(jitter(), **options)
    bench.controller.override = override
    bench.run(0.1)
    return bench


def under_way(**options):
    bench = Bench(jitter(), **options)
    goal = bench.go(LEFT)
    bench.run(0.5)
    return bench, goal


@pytest.mark.parametrize("override", [0.1, 0.5, 0.97])
def test_a_speed_override_is_followed_with_no_step(override):
    bench = slowed(override)
    progress = bench.finish(bench.go(LEFT))
    assert progress.status is GoalStatus.ARRIVED
    assert bench.driver.position == pytest.approx(LEFT, abs=5e-4)
    assert 0.5 * override < bench.most(1) <= override
    assert f"override is {100 * override:g}%" in bench.log[-1]
    bench.check_smooth()


def test_in_steps_each_waypoint_is_passed_once_and_not_before_the_arm_is_there():
    bench = slowed(0.5)
    first, second = (HOME + angle * np.eye(7)[0] for angle in (0.9, -0.4))
    goal = bench.execution.start([Waypoint(first, id="a"), Waypoint(second, id="b")])
    while not goal.progress().passed:
        assert bench.now() < 20
        bench.run(0.01)
    assert max(q[0] for q in bench.commands) == pytest.approx(0.9, abs=0.05)
    assert bench.finish(goal).passed == ("a", "b")
    turns = np.sign(np.diff(bench.commands, axis=0)[:, 0].round(4))
    assert np.count_nonzero(np.diff(turns[turns != 0])) == 1


@pytest.mark.parametrize("seed", range(4))
def test_an_override_that_changes_in_motion_leaves_the_arm_on_its_way(seed):
    bench, random = Bench(), np.random.default_rng(seed)
    goal = bench.go(LEFT, RIGHT)
    for override in (0.3, 1.0, 0.0, 0.6, 1.0):
        bench.run(random.uniform(0.2, 1.2))
        bench.controller.override = override
        bench.tick()  # no message is on its way at that instant
    assert bench.finish(goal).status is GoalStatus.ARRIVED
    assert max(bench.controller.largest_jump) < 1e-6 and bench.most(1) <= 1


@pytest.mark.parametrize("after", [0.05, 0.9, 2.0, 2.9, 3.4])
@pytest.mark.parametrize("why", ["cancel", "obstacle"])
def test_at_a_labs_first_speed_a_step_is_cut_short_within_the_limits(after, why):
    bench = slowed(0.1, speed=0.25)
    goal = bench.go(LEFT)
    bench.run(after)
    if why == "cancel":
        goal.cancel()
    else:
        bench.execution.set_world(World((Sphere("ball", 0.2, pose=ROBOT.tool_pose(LEFT)),)))
    told_at = bench.commands[-1]
    assert bench.finish(goal, until=after + 6).status is not GoalStatus.ARRIVED
    assert bench.commands[-1] == pytest.approx(told_at, abs=0.005)
    assert bench.most(2) <= 1


@pytest.mark.parametrize("override", [0.03, 0.1, 0.17, 0.5])
def test_a_cancelled_step_keeps_the_limits_at_any_speed(override):
    bench, random = slowed(override), np.random.default_rng(4)
    for target in (LEFT, RIGHT, LEFT):
        goal = bench.go(target)
        bench.run(random.uniform(0, min(0.8 / override, 5)))
        goal.cancel()
        bench.finish(goal, until=200)
    assert bench.most(1) <= override and bench.most(2) <= 1
    assert override < 0.2 or "go on to the end of its step" in bench.log[-1]


def test_a_goal_that_is_cancelled_during_a_pause_does_not_go_on_after_it():
    bench, goal = under_way()
    bench.controller.override = 0.0
    bench.run(0.3)
    assert "paused" in goal.progress().reason
    goal.cancel()
    paused_at = bench.commands[-1]
    bench.run(0.2)
    bench.controller.override = 1.0
    bench.run(1)
    assert bench.commands[-1] == pytest.approx(paused_at, abs=1e-9)
    assert bench.finish(bench.go(RIGHT)).status is GoalStatus.ARRIVED


@pytest.mark.parametrize(
    ("override", "velocity", "person", "reason"),
    [
        (1.2, 0, False, "120%, which would break the arm's limits"),
        (0.1, 0, True, "could not stop in time for thing"),
        (0.1, 0.01, False, "waits for thing to stand still"),
    ],
)
def test_under_an_override_what_needs_a_reaction_is_refused(override, velocity, person, reason):
    bench = slowed(override)
    thing = Sphere("thing", 0.05, pose=ROBOT.tool_pose(HOME).shifted((0, 0, 1)))
    movement = Movement("thing", (velocity, 0, 0), bench.now(), person=person)
    bench.execution.set_world(World((thing,), movements=(movement,)))
    progress = bench.finish(bench.go(LEFT))
    assert progress.fault and reason in progress.reason
    assert bench.most(1) == 0


@pytest.mark.parametrize("seconds", [0.12, 0.3, 2])
def test_a_controller_that_is_activated_again_does_not_jump(seconds):
    bench, goal = under_way()
    bench.controller.switch(False)
    bench.run(seconds)
    assert goal.progress().fault and "not active" in goal.progress().reason
    stopped_at, bench.commands = bench.commands[-1], bench.commands[-2:]
    bench.controller.switch(True)
    bench.run(2)
    assert (np.array(bench.commands) == stopped_at).all()
    assert bench.finish(bench.go(RIGHT)).status is GoalStatus.ARRIVED
    bench.check_smooth()


@pytest.mark.parametrize("lead_time", [0.05, 0.2])
@pytest.mark.parametrize("seconds", [0.04, 0.09])
def test_nor_does_one_that_is_back_at_once_while_the_plans_keep_changing(lead_time, seconds):
    bench = Bench(lead_time=lead_time, watchdog_timeout=0.6)
    goal = bench.go(LEFT)
    bench.run(0.7)
    bench.controller.switch(False)
    for cycle in range(40):
        bench.controller.switch(cycle >= 100 * seconds)
        bench.execution.set_waypoints([Waypoint(LEFT + 0.002 * cycle, id="moves")])
        bench.run(0.01)
    assert bench.finish(goal).fault
    assert bench.controller.largest_jump[0] < 1e-6


def test_a_few_lost_states_of_the_controller_do_no_harm():
    bench, goal = under_way()
    bench.delay = lambda: 0.0
    bench.run(0.1)
    old = bench.reported
    for cycle in range(4):
        bench.execution.set_waypoints([Waypoint(LEFT + 0.01 * cycle, id="moves")])
        bench.reported = old
        bench.run(0.01)
    assert bench.finish(goal).status is GoalStatus.ARRIVED
    bench.check_smooth()


def test_no_plan_is_sent_into_the_motion_of_another_program():
    bench = slowed(0.0)
    bench.network = [(0, trajectory(ROBOT.joint_names, [point(3, RIGHT, [0] * 7)]))]
    goal = bench.go(LEFT)
    bench.run(0.3)
    bench.controller.override = 1.0
    bench.run(0.02)
    assert bench.finish(goal).reason.endswith("stop that first); the arm was sent nothing")


def test_no_goal_starts_on_an_inactive_controller():
    bench = Bench()
    bench.run(0.1)
    bench.controller.switch(False)
    bench.run(0.1)
    progress = bench.finish(bench.go(LEFT))
    assert progress.fault and "not active" in progress.reason and not bench.network


def test_a_controller_that_something_else_commands_is_left_alone():
    bench, goal = under_way()
    other = trajectory(ROBOT.joint_names, [point(3, RIGHT, [0] * 7)])
    bench.network, bench.delay = [(bench.now(), other)], lambda: None
    bench.run(0.05)
    bench.delay = lambda: 0.0
    assert "nothing else commands" in bench.finish(goal).reason
    assert bench.commands[-1] == pytest.approx(RIGHT, abs=1e-3)


def test_a_controller_that_blends_would_jump_and_is_refused_by_name():
    bench = Bench(reports=False)
    bench.go(LEFT)
    bench.run(0.5)
    bench.controller.blends = True
    bench.run(0.1)
    assert bench.controller.largest_jump[0] > 0.1
    [objection] = objections({"allow_trajectory_replacement": True})
    assert "`allow_trajectory_replacement: false`" in objection
    assert not objections(
        {"allow_trajectory_replacement": False, "interpolation_method": "splines"}
    )


@pytest.mark.parametrize("reports", [True, False])
@pytest.mark.parametrize("next_goal_at_once", [True, False])
def test_the_command_comes_smoothly_to_an_arm_that_is_held(reports, next_goal_at_once):
    bench, goal = under_way(reports=reports)
    bench.fault = "held"
    while not goal.progress().fault:
        assert bench.now() < 3
        bench.run(0.01)
    assert "tracking error" in goal.progress().reason
    if next_goal_at_once:
        bench.finish(bench.go(bench.servo.position))
    bench.run(4)
    assert np.abs(np.array(bench.commands) - bench.servo.position)[50:].max() > 0.3
    assert bench.commands[-1] == pytest.approx(bench.servo.position, abs=0.003)
    held_at, bench.fault = bench.servo.position, "none"
    bench.run(0.5)
    assert bench.servo.position == pytest.approx(held_at, abs=0.003)
    assert bench.finish(bench.go(RIGHT)).status is GoalStatus.ARRIVED
    bench.check_smooth()


@pytest.mark.parametrize(("override", "speed"), [(0.9, 1.0), (0.5, 0.25), (0.1, 0.25)])
def test_it_does_so_under_an_override_too(override, speed):
    bench = slowed(override, speed=speed)
    goal = bench.go(LEFT)
    bench.run(0.2 / override)
    bench.fault = "held"
    assert "tracking error" in bench.finish(goal).reason
    bench.run(0.5)
    bench.finish(goal)
    assert bench.commands[-1] == pytest.approx(bench.servo.position, abs=0.003)
    assert bench.most(2) <= 1


@pytest.mark.parametrize("after", [0.0, 0.9])
def test_no_glide_outlasts_a_pause(after):
    bench, goal = under_way()
    bench.fault = "held"
    while not goal.progress().fault:
        bench.run(0.01)
    bench.run(after)
    assert bench.stream.moving()
    bench.controller.override = 0.0
    bench.run(1)
    bench.fault = "none"
    bench.run(1)
    freed_at, bench.controller.override = bench.commands[-1], 1.0
    bench.run(1)
    assert bench.commands[-1] == pytest.approx(freed_at, abs=1e-9)


def test_an_arm_with_a_steady_error_arrives_and_its_command_never_steps():
    bench = Bench(steady_error=0.005)
    assert "arrival_tolerance" in bench.finish(bench.go(LEFT)).reason
    bench.finish(bench.go(RIGHT))
    bench.check_smooth()
    bench = Bench(steady_error=0.005, arrival_tolerance=0.01)
    for target in (LEFT, RIGHT):
        assert bench.finish(bench.go(target)).status is GoalStatus.ARRIVED
    bench.check_smooth()
