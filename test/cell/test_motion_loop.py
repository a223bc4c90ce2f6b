import gc
import threading
import tracemalloc
from dataclasses import replace

import numpy as np
import pytest

from support.simple_planner import SimplePlanner
from wmpc_base.errors import InputError
from wmpc_bt.cell.arm import Measured, MotionSettings
from wmpc_bt.cell.motion_loop import MotionLoop
from wmpc_bt.cell.ports import GoalStatus, Progress
from wmpc_bt.planning.planner import PlanStatus
from wmpc_bt.planning.trajectory import Trajectory
from wmpc_bt.planning.waypoint import Waypoint
from wmpc_bt.robot.robot_file import load_robot
from wmpc_bt.world.shapes import Sphere
from wmpc_bt.world.world import World

ROBOT = load_robot()


def at(angle, **options):
    return Waypoint([angle, *ROBOT.home[1:]], **options)


class Rig:
    """A loop and its arm, which trails its commands by a first-order lag."""

    def __init__(self, lag=0.0, **settings):
        self.planner = SimplePlanner(ROBOT)
        self.loop = MotionLoop(self.planner, self, MotionSettings(**settings))
        self.lag, self.cycles, self.offset = lag, 0, np.zeros(7)
        self.trajectory, self.filtered = Trajectory.hold(ROBOT.home, 0), ROBOT.home.copy()
        self.state, self.frozen, self.commands = Measured(0.0, ROBOT.home), False, []

    def measured(self):
        return self.state

    def follow(self, trajectory):
        self.trajectory = trajectory

    def run(self, seconds):
        for _ in range(round(seconds * 100)):
            self.loop.cycle(self.cycles / 100)
            self.cycles += 1
            command = self.trajectory.at(self.cycles / 100).position
            self.commands.append(command[0])
            self.filtered += (command - self.filtered) * 0.01 / (self.lag + 0.01)
            if not self.frozen:
                self.state = Measured(self.cycles / 100, self.filtered + self.offset)

    def finish(self, goal):
        while goal.progress().status is GoalStatus.RUNNING:
            assert self.cycles < 2000
            self.run(0.01)
        return goal.progress()

    def under_way(self):
        goal = self.loop.start([at(2.0)])
        self.run(1.0)
        return goal

    def assert_brakes(self):
        self.run(0.5)
        assert self.loop.at_rest(self.cycles / 100)
        assert self.commands[-1] < 1.5
        assert np.abs(np.diff(self.commands, 2)).max() < 5.001 * 0.01**2


def test_a_goal_arrives_and_names_what_it_passed():
    rig = Rig()
    progress = rig.finish(rig.loop.start([at(0.2, id="a"), at(0.5, id="b")]))
    assert (progress.status, progress.passed) == (GoalStatus.ARRIVED, ("a", "b"))
    assert rig.loop.position()[0] == pytest.approx(0.5, abs=1e-6)


def test_arrival_waits_for_a_lagging_arm():
    rig = Rig(lag=0.1, command_lag=0.2)
    assert rig.finish(rig.loop.start([at(1.0)])).status is GoalStatus.ARRIVED
    assert rig.cycles / 100 > rig.trajectory.end + 0.1
    assert rig.state.position[0] == pytest.approx(1.0, abs=0.0005)


def test_a_lag_that_was_not_declared_is_a_tracking_error():
    rig = Rig(lag=0.1)
    assert "tracking error of joint_1" in rig.finish(rig.loop.start([at(2.0)])).reason
    rig.assert_brakes()


def test_an_arm_that_stays_short_of_its_goal_fails_in_bounded_time():
    rig = Rig()
    goal = rig.under_way()
    rig.offset[3] = 0.01
    progress = rig.finish(goal)
    assert progress.status is GoalStatus.FAILED and progress.fault
    assert "did not settle" in progress.reason and "joint_4 is 0.0100 rad" in progress.reason


def test_a_planner_that_finds_no_way_is_no_fault_of_the_arm():
    rig = Rig()
    update = rig.planner.update
    rig.planner.update = lambda now: replace(update(now), status=PlanStatus.FAILED, reason="shut")
    assert rig.finish(rig.loop.start([at(1.0)])) == Progress(GoalStatus.FAILED, (), "shut", False)


def test_cancel_brakes():
    rig = Rig()
    goal = rig.under_way()
    goal.cancel()
    assert goal.progress().status is GoalStatus.CANCELLED
    rig.assert_brakes()


@pytest.mark.parametrize("cancel_first", [False, True])
def test_a_new_goal_takes_over_at_speed_and_the_old_one_has_no_say(cancel_first):
    rig = Rig()
    old = rig.under_way()
    if cancel_first:
        old.cancel()
    new = rig.loop.start([at(1.8)])
    rig.run(0.1)
    old.cancel()
    old.set_waypoints([at(-1.0)])
    assert rig.finish(new).status is GoalStatus.ARRIVED
    assert old.progress().status is GoalStatus.CANCELLED
    assert np.diff(rig.commands)[90:170].min() > 0.005
    assert rig.commands[-1] == pytest.approx(1.8)


def test_a_new_goal_visits_waypoints_whose_ids_were_passed_before():
    rig = Rig()
    waypoints = [at(-0.3, id="a"), at(0.3, id="b")]
    rig.finish(rig.loop.start(waypoints))
    rig.commands.clear()
    assert rig.finish(rig.loop.start(waypoints)).passed == ("a", "b")
    assert min(rig.commands) == pytest.approx(-0.3)


def test_a_passed_waypoint_is_not_visited_again_even_if_it_leaves_and_returns():
    rig = Rig()
    first, last = at(0.1, id="a"), at(2.0)
    goal = rig.loop.start([first, last])
    rig.run(1.0)
    goal.set_waypoints([last])
    rig.run(0.1)
    goal.set_waypoints([replace(first, target=at(-1.0).target), last])
    assert rig.finish(goal).status is GoalStatus.ARRIVED
    assert min(rig.commands) >= 0


def test_stale_joint_states_brake_and_a_later_goal_starts_afresh():
    rig = Rig()
    goal = rig.under_way()
    rig.frozen = True
    assert "stale" in rig.finish(goal).reason
    assert goal.progress().fault
    rig.assert_brakes()
    rig.frozen = False
    assert rig.finish(rig.loop.start([at(0.0)])).status is GoalStatus.ARRIVED


@pytest.mark.parametrize(
    ("state", "words"),
    [
        (None, "no joint states"),
        (Measured(0.0, np.full(7, np.nan)), "7 finite numbers"),
        (Measured(0.0, np.zeros(6)), "7 finite numbers"),
        (Measured(1e9, ROBOT.home), "ahead"),
    ],
)
def test_nothing_moves_without_sound_joint_states(state, words):
    rig = Rig()
    rig.state, rig.frozen = state, True
    assert words in rig.finish(rig.loop.start([at(1.0)])).reason
    assert not any(rig.commands)


def test_it_restarts_from_where_someone_else_left_the_arm():
    rig = Rig()
    rig.finish(rig.loop.start([at(0.2)]))
    rig.trajectory = Trajectory.hold(at(-1.0).target, 0)
    rig.run(0.01)
    rig.commands.clear()
    assert rig.finish(rig.loop.start([at(0.0)])).status is GoalStatus.ARRIVED
    assert rig.commands[0] == -1.0
    assert np.abs(np.diff(rig.commands)).max() < 0.015


def test_it_does_not_take_over_an_arm_that_someone_else_moves():
    rig = Rig()
    rig.trajectory = Trajectory(np.array([0.0, 9.0]), np.array([[ROBOT.home, np.full(7, 0.1)]]))
    assert "not by this loop" in rig.finish(rig.loop.start([at(0.0)])).reason


@pytest.mark.parametrize("method", ["update", "set_waypoints", "set_world"])
def test_a_planner_that_raises_fails_the_goal_and_the_arm_brakes(method):
    rig = Rig()
    goal = rig.under_way()
    setattr(rig.planner, method, lambda _: 1 / 0)
    goal.set_waypoints([at(1.9)])
    rig.loop.set_world(World((Sphere("ball", 0.1),)))
    assert "ZeroDivisionError" in rig.finish(goal).reason
    rig.assert_brakes()
    delattr(rig.planner, method)
    assert rig.finish(rig.loop.start([at(0.0)])).status is GoalStatus.ARRIVED


def test_an_arm_that_takes_no_more_plans_is_left_on_its_last():
    rig = Rig()
    goal = rig.under_way()
    rig.follow = lambda _: 1 / 0
    goal.set_waypoints([at(0.0)])
    assert "end of its last plan" in rig.finish(goal).reason


@pytest.mark.parametrize("position", [np.nan, 1.0])
def test_a_plan_that_would_make_the_arm_jump_is_not_sent(position):
    rig = Rig()
    goal = rig.under_way()
    update = rig.planner.update
    jump = Trajectory.hold(np.full(7, position), 1.0)
    rig.planner.update = lambda now: replace(update(now), trajectory=jump)
    assert "does not join" in rig.finish(goal).reason
    rig.assert_brakes()


@pytest.mark.parametrize("waypoints", [[], [at(0, id=1), at(1, id=1)], [Waypoint([0.0] * 6)]])
def test_bad_waypoints_are_refused_and_the_running_goal_goes_on(waypoints):
    rig = Rig()
    goal = rig.under_way()
    for call in (rig.loop.start, goal.set_waypoints):
        with pytest.raises(InputError):
            call(waypoints)
    assert rig.finish(goal).status is GoalStatus.ARRIVED


def test_the_tree_never_waits_for_the_planner_and_a_change_in_mid_cycle_counts():
    rig = Rig()
    goal, update = rig.loop.start([at(0.1)]), rig.planner.update

    def update_while_the_tree_changes_its_mind(now):
        if now > rig.trajectory.end > 0 and rig.commands[-1] < 0.2:
            tree = threading.Thread(target=goal.set_waypoints, args=([at(0.3)],))
            tree.start()
            tree.join(5)
            assert not tree.is_alive()
        return update(now)

    rig.planner.update = update_while_the_tree_changes_its_mind
    assert rig.finish(goal).status is GoalStatus.ARRIVED
    assert rig.commands[-1] == pytest.approx(0.3)


def test_memory_does_not_grow():
    rig = Rig()

    def work():
        for goal in range(100):
            rig.loop.start([at(0.0), at(0.01 * (goal % 2))])
            rig.run(0.05)
        rig.commands.clear()
        gc.collect()
        return tracemalloc.get_traced_memory()[0]

    tracemalloc.start()
    try:
        before = work()
        assert work() - before < 4000
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize(
    ("reason", "fault"), [("no safe stop exists: braking", True), ("it is blocked", False)]
)
def test_a_failure_without_a_safe_stop_is_a_fault_even_if_the_waypoints_just_changed(reason, fault):
    rig = Rig()
    goal, update = rig.under_way(), rig.planner.update

    def fail(now):
        goal.set_waypoints([at(1.9)])
        return replace(update(now), status=PlanStatus.FAILED, reason=reason)

    rig.planner.update = fail
    rig.run(0.01)
    assert goal.progress().fault is fault
    assert goal.progress().status is (GoalStatus.FAILED if fault else GoalStatus.RUNNING)


def test_an_inhibited_loop_fails_every_new_goal():
    rig = Rig()
    rig.loop.inhibit("the arm was pushed")
    assert rig.finish(rig.loop.start([at(0.2)])).reason == "the arm was pushed"
    rig.loop.inhibit("")
    assert rig.finish(rig.loop.start([at(0.2)])).status is GoalStatus.ARRIVED
