"""The torque limits with a load, as MuJoCo's inverse dynamics finds them."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from wmpc_bt import (
    Box,
    InputError,
    PlannerSettings,
    Pose,
    Waypoint,
    World,
    load_robot,
    make_planner,
)
from wmpc_bt.behaviours import Pick
from wmpc_bt.bench.torque import Move, random_moves, run_move, summary
from wmpc_bt.cell.scene_file import load_scene
from wmpc_bt.planning.core.braking import brake_along
from wmpc_bt.planning.core.plan import Plan
from wmpc_bt.planning.torque import torque_limits
from wmpc_bt.planning.trajectory import JointState
from wmpc_bt.ros.parameters import PlannerParameters
from wmpc_bt.ros.planner.execution import ExecutionManager
from wmpc_bt.ros.planner.points import points_of
from wmpc_bt.ros.planner.stop_ramp import with_stop_ramp
from wmpc_bt.ros.planner.stream import Stream
from wmpc_bt.sim import simulate
from wmpc_bt.sim.referee import Referee

ROBOT, PACED = load_robot(), load_scene({"robot": {"pace": "torque"}}).robot
DOWN = np.array([0, 0.5, 0, -1.07, 0, 1.57, 0])  # the tool hangs from the wrist
LEVEL = np.array([0, 0.5, 0, -1.07, 0, 0, 0])  # it stands out from the wrist
UP = np.array([0, 0.5, 0, -1.07, 0, -1.57, 0])
SWUNG = np.array([2.5, *DOWN[1:]])
RAISED = np.array([0, -0.5, 0, -1.57, 0, 2.07, 0])


def holding(kg):
    box = Box("load", (0.05, 0.06, 0.1), pose=Pose((0.01, 0, 0.03)))
    return World(held=[box], masses={"load": kg})


@cache
def referee():
    return Referee(ROBOT)


def run(kg, start, goal, kind="joints", robot=ROBOT, name="wmpc", **settings):
    planner = make_planner(name, robot, PlannerSettings(**settings))
    return run_move(planner, referee(), Move(kind, holding(kg), start, goal, start, 0.8))


def under_way(kg, **settings):
    """A planner, and its trajectory after 0.8 s of a swing."""
    planner = make_planner("wmpc", ROBOT, PlannerSettings(**settings))
    planner.reset(DOWN)
    planner.set_world(holding(kg))
    planner.set_waypoints([Waypoint([*SWUNG])])
    return planner, [planner.update(k / 100) for k in range(81)][-1].trajectory


def test_the_model_with_a_gripper_and_a_load_is_the_simulators():
    states = JointState(*np.random.default_rng(0).uniform(-2, 2, (3, 50, 7)))
    referee().hold(world := holding(9))
    ours = torque_limits(ROBOT, 1.0, world).ratios(*states)
    assert ours == pytest.approx(referee().shares(states), abs=2e-4)


def test_the_bound_never_skips_a_piece_that_is_over_it():
    random = np.random.default_rng(0)
    for kg in np.linspace(0, 14, 200):
        limits = torque_limits(ROBOT, 0.9, holding(kg))
        points = random.uniform(-2, 2, 7) + random.normal(0, random.uniform(0, 0.3), (4, 7))
        motion = Plan(np.array([0.4]), points).motion
        peak = limits.peak(motion, -1.0)
        assert limits.peak(motion, peak - 1e-9) == peak


@pytest.mark.parametrize("robot", [ROBOT, PACED], ids=["acceleration", "torque"])
def test_random_moves_keep_the_share_or_are_rightly_refused(robot):
    planner = make_planner("wmpc", robot)
    moves = [
        replace(m, world=replace(m.world, masses={"load": 13}))
        for m in random_moves(ROBOT, 12, 14, 0)
    ]
    found = summary([run_move(planner, referee(), move) for move in moves], 0.9)
    done = found["outcomes"]["reached"] + found["outcomes"].get("stopped", 0)
    assert 0.8 < found["peak"] <= 0.9 and done >= 6 and done + found["confirmed"] == 12


@pytest.mark.parametrize(("name", "kind"), [("wmpc", "stop"), ("rrtconnect", "joints")])
def test_a_lift_slows_down_for_a_lower_share(name, kind):
    if name != "wmpc":
        pytest.importorskip("ompl")
    careful = run(5, DOWN, RAISED, kind, name=name, torque_share=0.35)
    assert careful["outcome"] in ("reached", "stopped") and careful["peak"] <= 0.35
    assert run(5, DOWN, RAISED, kind, torque_share=0)["peak"] > 0.38


@pytest.mark.parametrize(
    ("start", "goal", "outcome"), [(LEVEL, DOWN, "start"), (DOWN, LEVEL, "waypoint")]
)
def test_a_load_that_cannot_be_held_is_refused_with_its_numbers(start, goal, outcome):
    result = run(14, start, goal)
    assert result["outcome"] == outcome and result["confirmed"] and not result["peak"]
    assert "joint_6 would need 45.8" in result["reason"] and "of its 40 N m" in result["reason"]


def test_the_arm_goes_round_where_it_could_not_hold_its_load():
    result = run(14, DOWN, UP)
    assert result["outcome"] == "reached" and result["peak"] <= 0.9


def test_a_pose_is_taken_in_a_posture_that_holds_the_load():
    result = run(13, DOWN, LEVEL, "pose")
    assert result["outcome"] == "reached" and result["peak"] <= 0.9


def test_a_line_on_which_it_could_not_is_refused():
    planner = make_planner("wmpc", ROBOT)
    tilt = 0.75 * np.eye(7)[5]
    planner.reset(LEVEL + tilt)
    planner.set_world(holding(14))
    planner.set_waypoints([Waypoint(ROBOT.tool_pose(LEVEL - tilt), straight=True)])
    last = [planner.update(k / 100) for k in range(210)][-1]
    assert last.status.name == "FAILED" and "on the way joint_6 would need" in last.reason
    assert last.trajectory.end == 0


def test_a_load_that_turns_out_too_heavy_on_the_way_brakes_the_arm():
    planner, _ = under_way(1)
    planner.set_world(holding(45))
    update = planner.update(0.81)
    assert update.status.name == "FAILED" and "joint_4 would need" in update.reason
    assert update.trajectory.end < 1.8 and update.trajectory.at(9).position[0] < 1.8


def test_the_stops_that_need_no_planner_keep_the_share():
    _, plan = under_way(5, torque_share=0.3)
    torque, times = torque_limits(ROBOT, 0.3, holding(5)), np.linspace(0.8, 3, 500)
    referee().hold(holding(5))
    for limits, keeps in ((torque, True), (None, False)):
        brake = brake_along(plan, PACED.limits, 0.8, limits)
        ramp = with_stop_ramp(points_of(plan, 0.7), plan, 0.8, PACED.limits.acceleration, limits)
        for states in (brake.sample(times), JointState(*ramp.states.transpose(1, 0, 2))):
            assert (np.abs(referee().shares(states)).max() <= 0.3) == keeps


def test_torque_sets_a_quicker_pace_only_for_a_planner_that_keeps_it():
    fixed, paced = (run(2, DOWN, SWUNG, robot=robot) for robot in (ROBOT, PACED))
    assert paced["duration"] < 0.96 * fixed["duration"] and paced["peak"] <= 0.9
    for name, share in (("wmpc-paper", 0.9), ("wmpc", 0)):
        with pytest.raises(InputError, match="this planner would not keep it"):
            make_planner(name, PACED, PlannerSettings(torque_share=share))


def test_an_unknown_mass_is_said_once_and_a_bad_one_is_refused(caplog):
    planner = make_planner("wmpc", ROBOT)
    for _ in range(2):
        planner.set_world(World(held=holding(1).held))
    assert caplog.text.count("the mass of 'load' is not known") == 1
    for bad in (
        lambda: holding(-1),
        lambda: holding("heavy"),
        lambda: PlannerSettings(torque_share=90),
    ):
        with pytest.raises(InputError, match="expected"):
            bad()


def crate(**more):
    return {
        "name": "load",
        "shape": "box",
        "size": [0.05] * 3,
        "position": [0.55, 0, 0.025],
        **more,
    }


def test_pick_refuses_what_is_too_heavy_before_it_moves():
    result = simulate(
        Pick(object="load", attempts=1), {"objects": [crate(mass=50, position=[0.7, 0, 0.025])]}
    )
    assert not result.success and "it is too heavy: joint_" in result.reason
    assert np.ptp(result.positions, axis=0).max() < 1e-3


@pytest.mark.parametrize("given", [{"mass": 7}, {}])
def test_the_planner_node_takes_masses_from_its_scene(given):
    scene, log, parameters = load_scene({"objects": [crate(**given)]}), [], PlannerParameters()
    clock = type("Clock", (), {"now": lambda _: 0.0})()
    stream = Stream(clock, parameters, lambda: None, print, ROBOT.limits)
    execution = ExecutionManager(scene, ROBOT, parameters, stream, log.append)
    execution.set_world(World(held=holding(1).held))
    assert execution.world.masses == (("load", given.get("mass", 0.1)),)
    assert any("gives no mass for load" in line for line in log) == (not given)
