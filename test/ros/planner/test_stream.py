"""Plans reach the controller with no jump, whatever the network and this process do."""

import copy

import numpy as np
import pytest
from scipy.spatial import cKDTree

from support.streaming import HOME, LEFT, PERIOD, RIGHT, ROBOT, Bench
from wmpc_bt.cell.ports import GoalStatus
from wmpc_bt.planning.waypoint import Waypoint
from wmpc_bt.ros.planner.allowances import lag_allowance, restricted
from wmpc_bt.ros.sim.controller import Controller


def change_goals_often(bench):
    random = np.random.default_rng(1)
    for _ in range(12):
        bench.go(HOME + random.uniform(-0.5, 0.5, 7))
        bench.run(random.choice([0.01, 0.02, 0.3]))


@pytest.mark.parametrize("network", ["30 ms", "jitter", "loss", "controller behind"])
def test_no_handover_jumps(network):
    random, count = np.random.default_rng(0), iter(range(10**6))
    bench = {
        "30 ms": lambda: Bench(lambda: 0.03),
        "jitter": lambda: Bench(lambda: random.uniform(0, 0.045), lag=0.04),
        "loss": lambda: Bench(lambda: None if next(count) % 3 else 0.01),
        "controller behind": lambda: Bench(skew=-0.03, max_tracking_error=0.1),
    }[network]()
    change_goals_often(bench)
    assert bench.finish(bench.go(LEFT)).status is GoalStatus.ARRIVED
    assert bench.driver.position == pytest.approx(LEFT, abs=5e-4)
    bench.check_smooth()


def test_a_network_slower_than_the_lead_does_jump():
    bench = Bench(lambda: 0.04, lead_time=0.02)
    change_goals_often(bench)
    assert bench.controller.largest_jump[1] > 0.05


def test_a_late_plan_is_not_sent_and_the_arm_brakes():
    bench = Bench()
    bench.go(LEFT)
    bench.run(0.4)
    goal, bench.stall = bench.go(RIGHT), 8
    progress = bench.finish(goal)
    assert progress.status is GoalStatus.FAILED
    assert "too late" in progress.reason and progress.reason.endswith("the arm brakes")
    assert 0.3 < bench.commands[-1][0] < LEFT[0] - 0.2
    bench.check_smooth()
    assert bench.finish(bench.go(RIGHT)).status is GoalStatus.ARRIVED
    assert bench.controller.largest_jump[1] < 1e-3 and not bench.driver.tripped


def off_path(robot_path, planned):
    fine = np.linspace(planned[:-1], planned[1:], 60).reshape(-1, 7)
    return cKDTree(fine).query(robot_path)[0].max()


@pytest.mark.parametrize("speed", [0.25, 1.0])
def test_whenever_the_planner_dies_the_arm_soon_stops_on_its_path(speed):
    bench, random = Bench(speed=speed), np.random.default_rng(3)
    targets = np.array([0, 0.4, 0, -0.9, 0, 0.9, 0]) + random.uniform(-0.6, 0.6, (4, 7))
    goal, last_words = bench.go(*targets, LEFT), []
    while goal.progress().status is GoalStatus.RUNNING:
        bench.run(0.17)
        last_words.append((bench.ticks, copy.deepcopy(bench.controller), bench.stream.ahead(500)))
    assert len(last_words) > 15
    for tick, controller, plan in last_words:
        planned = np.array([*bench.commands[tick - 100 :][:9], *plan])
        alone = np.array([controller.command(10**7 * (tick + i)).position for i in range(250)])
        assert (np.abs(np.diff(alone, 2, axis=0)) * 100**2 <= ROBOT.limits.acceleration).all()
        assert not np.diff(alone[{0.25: 70, 1.0: 200}[speed] :], axis=0).any()
        assert off_path(alone, planned) < 5e-4


@pytest.mark.parametrize("seconds", [0.3, 0.5, 3])
@pytest.mark.parametrize("fault", ["hangs", "hangs within a cycle", "is cut off"])
@pytest.mark.parametrize("reports", [True, False])
def test_a_planner_that_comes_back_does_not_make_the_arm_jump(reports, fault, seconds):
    bench = Bench(speed=0.5, reports=reports)
    goal = bench.go(LEFT)
    bench.run(0.4)
    if fault == "hangs":
        for _ in range(round(100 * seconds)):
            bench.tick()
    elif fault == "hangs within a cycle":
        goal, bench.stall = bench.go(RIGHT), round(100 * seconds)
    else:
        bench.connected = False
        bench.run(seconds)
        bench.connected = True
    progress = bench.finish(goal)
    assert progress.fault and ("stale" if fault == "is cut off" else "watchdog") in progress.reason
    assert bench.finish(bench.go(RIGHT)).status is GoalStatus.ARRIVED
    assert max(q[0] for q in bench.commands) < LEFT[0] - 0.3
    assert bench.controller.largest_jump[0] < 0.002 and bench.controller.largest_jump[1] < 1e-3
    assert not bench.driver.tripped
    if reports:
        bench.check_smooth()


def test_an_arm_at_rest_waits_for_a_slow_first_plan():
    bench = Bench()
    for target in (LEFT, RIGHT):
        bench.run(0.1)
        goal, bench.stall = bench.go(target), 40
        assert bench.finish(goal).status is GoalStatus.ARRIVED
    bench.check_smooth()


@pytest.mark.parametrize("stall", [0, 40])
def test_the_lagging_arm_keeps_up_with_a_pose_that_moves(stall):
    bench = Bench()
    bench.run(0.1)
    pose = ROBOT.tool_pose(HOME).shifted((0.05, -0.2, -0.1))
    target, bench.stall = Waypoint(pose, velocity=(0, 0.1, 0), stamp=bench.now()), stall
    goal = bench.execution.start([target])
    bench.run(3)
    assert goal.progress().passed == (target.id,)
    assert ROBOT.tool_pose(bench.driver.position).distance_to(target.target_at(bench.now())) < 0.003
    bench.check_smooth()


@pytest.mark.parametrize("reports", [True, False])
def test_frozen_joint_states_brake_the_arm_and_no_plan_starts_from_them(reports):
    bench = Bench(reports=reports)
    goal = bench.go(LEFT)
    bench.run(0.3)
    bench.frozen = bench.driver.position
    assert "tracking error" in bench.finish(goal).reason
    stopped_at = bench.commands[-1]
    assert "may be frozen" in bench.finish(bench.go(RIGHT)).reason
    assert bench.commands[-1] == pytest.approx(stopped_at, abs=1e-3)
    bench.check_smooth()
    bench.run(1)
    bench.frozen = None
    assert bench.finish(bench.go(RIGHT)).status is GoalStatus.ARRIVED


@pytest.mark.parametrize("reports", [True, False])
def test_a_plan_starts_where_something_else_has_left_the_arm(reports):
    bench = Bench(reports=reports)
    bench.finish(bench.go(LEFT))
    bench.controller, bench.driver.position = Controller(ROBOT.joint_names, RIGHT, PERIOD), RIGHT
    bench.commands = [RIGHT] * 2
    bench.run(0.1)
    assert bench.finish(bench.go(HOME)).status is GoalStatus.ARRIVED
    bench.check_smooth()


def test_the_speed_is_kept_and_a_change_waits_for_rest():
    bench = Bench(speed=0.25)
    goal = bench.go(LEFT)
    bench.run(0.5)
    bench.parameters.speed = 0.5
    bench.finish(goal)
    assert 0.24 < bench.most(1) <= 0.2501 and bench.most(2) <= 0.2501
    bench.run(1)
    bench.finish(bench.go(RIGHT))
    assert 0.49 < bench.most(1) <= 0.5001


def test_a_goal_inside_the_joint_margin_is_refused():
    bench, goal = Bench(), HOME.copy()
    goal[0] = np.radians(167)
    progress = bench.finish(bench.go(goal))
    assert progress.status is GoalStatus.FAILED and "joint_1" in progress.reason
    assert bench.most(1) == 0


@pytest.mark.parametrize("lag", [0.04, 0.1])
def test_the_lagging_tool_stays_within_the_allowance_of_its_planned_path(lag):
    bench, random = Bench(lag=lag), np.random.default_rng(2)
    targets = np.array([0, 0.4, 0, -0.9, 0, 0.9, 0]) + random.uniform(-0.6, 0.6, (12, 7))
    assert bench.finish(bench.go(*targets)).status is GoalStatus.ARRIVED
    fine = np.linspace(bench.commands[:-1], bench.commands[1:], 5).reshape(-1, 7)
    planned, real = (np.array([ROBOT.frames(q)[-1, :, 3] for q in qs]) for qs in (fine, bench.path))
    stray = max(np.linalg.norm(planned - point, axis=1).min() for point in real)
    allowance = lag_allowance(restricted(ROBOT, bench.parameters), lag)
    assert 0.25 * allowance < stray < allowance
