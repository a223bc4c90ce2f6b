"""The planner node against a simulator that plays the real controller and the real arms."""

import numpy as np
import pytest

from support.ros_client import Client, turned
from support.ros_lab import checked
from wmpc_bt.cell.ports import GoalStatus
from wmpc_bt.planning.waypoint import Waypoint


@pytest.fixture(scope="module")
def lab(tmp_path_factory):
    """An iiwa whose driver is open loop, as it is shipped."""
    options = {"scene": "cup", "arm_lag": 0.04, "speed": 1.0, "max_external_torque": 60.0}
    with Client(tmp_path_factory.mktemp("lab"), **options) as lab:
        lab.start("sim", stand_ins=True, wait_for=["wmpc_planner", "test"])
        lab.start("planner", stand_ins=True)
        lab.connect()
        yield lab


def test_a_speed_override_slows_the_move_and_nothing_steps(lab):
    assert not lab.set("sim", controller__speed_scaling=0.2)
    lab.run(0.1)
    began, goal = lab.clock.now(), lab.motion.start([Waypoint(target := turned(0.25))])
    lab.arrives(goal, target)
    assert lab.clock.now() - began > 5 * 2 * np.sqrt(0.25 / 5)
    assert lab.report()["arm"]["most_speed"] <= 0.2
    assert "speed override is 20%" in lab.log("planner")
    assert not lab.set("sim", controller__speed_scaling=1.0)


def test_an_inactive_controller_is_not_ready_and_takes_no_goal(lab):
    assert not lab.set("sim", controller__active=False)
    lab.run(0.2)
    progress = lab.ended(lab.motion.start([Waypoint(lab.far())]))
    assert progress.fault and "controller is not active" in progress.reason
    lab.spin(lambda: "not ready: the arm's controller is not active" in lab.log("planner"), 1e3)
    assert not lab.set("sim", controller__active=True)
    lab.run(0.1)
    lab.arrives(lab.motion.start([Waypoint(turned(0.1))]), turned(0.1))


def test_a_controller_that_blends_is_refused_by_name(lab):
    assert not lab.set("sim", controller__allow_trajectory_replacement=True)
    lab.spin(lambda: "allow_trajectory_replacement: false" in lab.log("planner"), 1e3)
    before, progress = lab.angle(), lab.ended(lab.motion.start([Waypoint(lab.far())]))
    assert progress.fault and "allow_trajectory_replacement is true" in progress.reason
    assert lab.at_rest()["arm"]["position"][0] == pytest.approx(before, abs=1e-4)
    assert not lab.set("sim", controller__allow_trajectory_replacement=False)
    lab.spin(lambda: lab.log("planner").rstrip().endswith(": ready"), 1e3)


@pytest.mark.parametrize(
    ("fault", "reason"), [("held", "external torque on lbr_A1"), ("stopped", "safety stop")]
)
def test_a_blocked_iiwa_is_noticed_though_its_joint_states_go_on(lab, fault, reason):
    goal, target = lab.under_way()
    assert not lab.set("sim", faults__arm=fault)
    progress = lab.ended(goal)
    assert progress.fault and reason in progress.reason
    lab.run(1)
    assert abs(checked(lab.report())["arm"]["command"][0] - target[0]) > 0.1
    assert not lab.set("sim", faults__arm="none")
    lab.at_rest()


def test_an_arm_under_effort_control_arrives_and_is_not_pulled_at_when_held(tmp_path):
    """As an FR3: it stops short, and its joint states are slow but measured."""
    arm = {"steady_error": 0.005, "state_rate": 30, "open_loop": False, "arm_lag": 0.04}
    with Client(tmp_path, scene="cup", speed=1.0, arrival_tolerance=0.01, **arm) as lab:
        lab.start("sim", stand_ins=True, wait_for=["wmpc_planner", "test"])
        lab.start("planner", stand_ins=True)
        lab.connect()
        assert lab.ended(lab.motion.start([Waypoint(turned(0.3))])).status is GoalStatus.ARRIVED
        assert lab.at_rest()["arm"]["position"][0] == pytest.approx(0.295, abs=1e-3)
        goal, _ = lab.under_way()
        assert not lab.set("sim", faults__arm="held")
        assert "tracking error" in lab.ended(goal).reason
        lab.run(3)
        arm = lab.at_rest()["arm"]
        assert arm["command"] == pytest.approx(arm["position"], abs=0.003)
