import numpy as np
import pytest
from scipy.signal import lfilter

from support import cell_facts as cell
from support.cell_facts import PLANNER, changed
from wmpc_bt.ros.controller_state import ControllerState
from wmpc_bt.ros.doctor import lag
from wmpc_bt.ros.doctor.examination import judge
from wmpc_bt.ros.doctor.facts import Endpoint
from wmpc_bt.ros.doctor.findings import ok
from wmpc_bt.ros.doctor.settings import read_settings

SETTINGS = read_settings([], {"scene": "cup"})
HEALTHY, HOME = cell.healthy(SETTINGS), SETTINGS.scene.robot.home


def move(tau, dead=0.0, every=10, slack=0.0, noise=0.0):
    """A ramp of 0.05 rad and a first-order arm, on a 1 ms grid at today's date."""
    t = np.arange(0, 2.2, 0.001)
    command, late = (0.05 * np.clip(t - 0.25 - wait, 0, 1) for wait in (0, dead))
    share = 1 - np.exp(-0.001 / tau)
    arm = np.maximum(lfilter([share], [1, share - 1], late) - slack, 0)
    arm += np.random.default_rng(0).normal(0, noise, len(t))
    return lag.Trace(cell.NOW + t[::10], command[::10]), lag.Trace(
        cell.NOW + t[3::every], arm[3::every]
    )


@pytest.mark.parametrize("options", [{}, {"every": 33}, {"noise": 2e-5}])
@pytest.mark.parametrize(("tau", "dead"), [(0.04, 0), (0.1, 0.03)])
def test_the_delay_is_the_time_constant_plus_the_dead_time(tau, dead, options):
    assert lag.delay(*move(tau, dead, **options)) == pytest.approx(tau + dead, abs=0.002)


def test_friction_that_holds_the_joint_for_200_ms_is_not_taken_for_lag():
    assert lag.delay(*move(0.1, slack=0.01)) == pytest.approx(0.1, abs=0.01)


def test_an_arm_that_is_ahead_of_its_command_gets_no_figure():
    (found,) = lag.check(SETTINGS, [move(0.05)[::-1]], [])
    assert (found.severity, found.value) == ("unchecked", None)


@pytest.mark.parametrize(
    ("tau", "open_loop", "severity"),
    [
        (0.1, 0, "ok"),
        (0.15, 0, "warning"),
        (0.04, 0, "warning"),
        (0.04, 1, "ok"),
        (0.15, 1, "warning"),
    ],
)
def test_the_lag_to_set_is_given_and_an_open_loop_makes_it_a_least_value(tau, open_loop, severity):
    (found,) = lag.check(SETTINGS, [move(tau)], [ok("arm.feedback", "", open_loop)])
    assert found.severity == severity and f"`arm_lag: {tau:g}`" in found.cure
    assert ("cannot be seen" in found.text) == ("or more" in found.cure) == bool(open_loop)


def test_an_arm_that_stays_has_no_lag():
    (found,) = lag.check(SETTINGS, [move(0.1, slack=1.0)], [])
    assert (found.severity, found.value) == ("error", None)


def test_a_later_trajectory_replaces_an_earlier_one_from_its_start():
    messages = [np.array([[1, 3], [0, 2], [1, 1]]), np.array([[2, 3], [1, 3], [2, 2]])]
    trace = lag.commanded(messages, np.array([0, 1.5, 2.5, 4]))
    assert trace.positions == pytest.approx([0, 0.5, 2, 3])


@pytest.mark.parametrize("override", [1.0, 0.1])
def test_the_period_by_which_a_controller_is_ahead_is_no_part_of_the_lag(override):
    def at(seconds):
        return np.clip([seconds - 0.3 * override], 0, 0.4 * override)

    def state(i):
        return ControllerState(
            0, at(0.01 * i * override), at(0.01 * i * override + 0.01), np.zeros(1)
        )

    states = cell.heard("", "", state)
    arm = lag.Trace(states.stamps + 0.05, np.array([each.command[0] for each in states.values]))
    assert lag.delay(lag.reported(states), arm) == pytest.approx(0.04, abs=1e-4)


def moving(i):
    return dict(zip(SETTINGS.joints, HOME + 1e-4 * i, strict=True))


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"managers": cell.managers(SETTINGS, "inactive")}, "controller.state"),
        ({"joint_states": cell.joint_states(SETTINGS, age=-0.1)}, "clock.arm"),
        ({"parameters": {}}, "does not answer"),
        ({"graph": {"publishers": {f"{PLANNER}/update": [Endpoint("/tree", "")]}}}, "/tree has"),
        (
            {
                "joint_states": cell.heard("/j", "JointState", moving),
                "controller_state": cell.Heard(),
            },
            "in motion",
        ),
        ({"gripper": cell.Heard(), "bodies": {"cup": cell.Heard()}}, None),
    ],
)
def test_only_what_bears_on_the_motion_refuses_it(change, words):
    facts = changed(HEALTHY, **change)
    refusal = lag.refusal(SETTINGS, facts, judge(SETTINGS, facts))
    assert words in refusal.text if words else refusal is None


def test_the_planner_is_told_of_the_bodies_that_are_seen():
    pose = SETTINGS.scene.bodies[1].shape.pose.shifted((0.1, 0, 0))
    world, unknown = lag.world(SETTINGS, changed(HEALTHY, bodies={"cup": cell.body("cup", pose)}))
    assert [shape.name for shape in world.obstacles] == ["table", "cup"] and unknown == ["cylinder"]
    assert world.obstacles[1].pose.distance_to(pose) < 1e-4


def test_the_step_is_small_and_away_from_the_nearer_limit():
    at, robot = np.array([2.5, 1.2, 0, -0.3, 0, 0.3, 0]), SETTINGS.scene.robot
    step = lag.steps(SETTINGS, at)[0]
    travel = robot.tool_pose(at).distance_to(robot.tool_pose(at + step * np.eye(7)[0]))
    assert step < 0 and travel == pytest.approx(0.03, abs=1e-4)
