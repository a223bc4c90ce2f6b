"""Joints between the base and the tool that mimic others, against a twin in which they are free."""

import math
import re

import numpy as np
import pytest

from support.promises import Drive, assert_within_limits, least_gap, tool_path
from support.swept import assert_swept_check_agrees
from support.urdfs import joint, link, load
from wmpc_base.errors import InputError
from wmpc_base.pose import Pose
from wmpc_bt.behaviours import MoveTo
from wmpc_bt.planning.collision.model import CollisionModel
from wmpc_bt.planning.paper.collision_cost import collision_cost
from wmpc_bt.planning.planner import PlannerSettings, PlanStatus
from wmpc_bt.planning.registry import make_planner
from wmpc_bt.planning.waypoint import Waypoint
from wmpc_bt.ros.planner.allowances import lag_allowance
from wmpc_bt.sim import simulate
from wmpc_bt.world.shapes import Cylinder, Sphere
from wmpc_bt.world.world import World

RATES = "limits: {acceleration: 4}\ntip: palm\n"
POST = World([Cylinder("post", 0.02, 0.7, pose=Pose((0.6, 0, 0.35)))])
Y, X, WIDE = "0 1 0", "1 0 0", (-9, 9)


def mimic(leader, multiplier, offset=0):
    return f'<mimic joint="{leader}" multiplier="{multiplier}" offset="{offset}"/>'


# The boom is driven by a crank beside it, the slide has two stages, and the palm tilts back.
CRANE = "".join(
    [
        '<robot name="crane">\n',
        link("floor"),
        link("mast", (0, 0, 0.3, 0.05)),
        link("crank"),
        link("boom", (0.15, 0, 0, 0.04)),
        link("middle", (0, 0, 0, 0.04)),
        link("jib", (0, 0, 0, 0.03)),
        link("palm", (0.1, 0, 0, 0.03)),
        joint("turn", "continuous", "floor", "mast"),
        joint("motor", "revolute", "mast", "crank", axis=Y),
        joint("lift", "revolute", "mast", "boom", "0 0 0.6", Y, WIDE, mimic("motor", -0.5, 0.1)),
        joint("stage", "prismatic", "boom", "middle", "0.3 0 0", X, (0, 0.3), mimic("out", 2)),
        joint("out", "prismatic", "middle", "jib", "0.15 0 0", X, (0, 0.2)),
        joint("level", "revolute", "jib", "palm", "0.1 0 0", Y, (0, 0), mimic("lift", -3)),
        "</robot>\n",
    ]
)


def all_joints(q):
    turn, motor, out = q
    return [turn, 0.1 - 0.5 * motor, 2 * out, out, -0.3 + 1.5 * motor]


@pytest.fixture
def crane(tmp_path):
    return load(tmp_path, CRANE, RATES)


def test_it_moves_as_its_twin_does(crane, tmp_path):
    free = re.sub("<mimic[^>]*>", "", CRANE).replace('lower="0" upper="0"', 'lower="-9" upper="9"')
    twin, q = load(tmp_path, free, RATES), np.array([0.4, -0.7, 0.1])
    assert (crane.joint_names, twin.dof) == (("turn", "motor", "out"), 5)
    assert crane.tool_pose(q).matrix() == pytest.approx(twin.tool_pose(all_joints(q)).matrix())
    spread = np.transpose([np.subtract(all_joints(e), all_joints(0 * e)) for e in np.eye(3)])
    assert crane.jacobian(q) == pytest.approx(twin.jacobian(all_joints(q)) @ spread)
    assert crane.chain.periodic().tolist() == [True, False, False]


def test_a_problem_file_lists_only_the_leaders(crane, tmp_path):
    listed = load(tmp_path, CRANE, RATES + "joints: [turn, motor, out]")
    assert listed.frames(listed.home) == pytest.approx(crane.frames(crane.home))


def test_a_leader_keeps_its_followers_within_their_limits(crane, tmp_path):
    assert crane.limits.upper[1:].tolist() == [2, 0.15]
    assert crane.limits.velocity.tolist() == [1.5, 1.0, 0.75]
    with pytest.raises(
        InputError, match=r"stage is within its range only with out from 1 to 1\.15"
    ):
        load(tmp_path, CRANE.replace(mimic("out", 2), mimic("out", 2, -2)), RATES)


def test_the_swept_check_misses_nothing(crane):
    assert_swept_check_agrees(crane, POST, (0.5, 1.0, 0.08), 80)


def test_the_published_cost_has_its_derivatives(crane):
    q = np.array([0.3, 0.5, 0.05])
    ball = Sphere("ball", 0.03, pose=crane.tool_pose(q) @ Pose((0.12, 0.03, 0.045)))
    model = CollisionModel(crane, PlannerSettings(), World([ball]))

    def evaluate(at):
        gradient, hessian = np.empty((1, 3)), np.empty((1, 3, 3))
        cost = collision_cost(model.geometry, at[None], np.zeros(1, int), gradient, hessian)
        return cost, gradient[0], hessian[0]

    cost, gradient, hessian = evaluate(q)
    assert cost > 1e-4
    for j, nudge in enumerate(1e-7 * np.eye(3)):
        after, before = evaluate(q + nudge), evaluate(q - nudge)
        assert gradient[j] == pytest.approx((after[0] - before[0]) / 2e-7, abs=1e-6)
        assert hessian[j] == pytest.approx((after[1] - before[1]) / 2e-7, rel=1e-4, abs=1e-3)


@pytest.mark.parametrize("name", ["wmpc", "rrtconnect"])
def test_it_lifts_its_boom_over_a_post_to_a_pose(crane, name):
    goal, planner = crane.tool_pose([0.8, 0.0, 0.1]), make_planner(name, crane)
    planner.set_world(POST)
    run = Drive(planner, [-0.8, 0.2, 0.1])
    planner.set_waypoints([Waypoint(goal)])
    assert run.finish().status is PlanStatus.REACHED, run.last.reason
    assert tool_path(crane, run.positions)[0][-1] == pytest.approx(goal.position, abs=1e-4)
    assert least_gap(crane, run.positions, POST) >= 0.01
    assert_within_limits(crane, run.positions)


def test_it_is_simulated(tmp_path):
    load(tmp_path, CRANE, RATES + "gripper: robotiq_2f85")
    scene = {"robot": str(tmp_path / "arm.yaml"), "poses": {"out": [0.7, 0.6, 0.1]}}
    result = simulate(MoveTo(pose="out"), scene)
    assert result.success, result.reason
    assert not result.collisions


def test_the_lag_allowance_counts_every_stage(tmp_path):
    slide = link("a") + link("b") + link("c", (0, 0, 0, 0.1)) + joint("out", "prismatic", "a", "b")
    slide += joint("stage", "prismatic", "b", "c", span=WIDE, more=mimic("out", 2))
    robot = load(tmp_path, f"<robot>{slide}</robot>", "limits: {acceleration: 4}\ntip: c")
    assert math.isclose(lag_allowance(robot, 0.1), 3 * 4 * 0.1**2 / 2)


def test_moveit_names_the_planners_that_take_it(crane):
    with pytest.raises(InputError, match=r"has a mimic joint .* expected rrtconnect"):
        make_planner("moveit:RRTConnect", crane)


FINGER = link("finger", (0.1, 0, 0, 0.01)) + joint("grip", "prismatic", "palm", "finger")
LISTED = "limits: {acceleration: 4}\njoints: [turn, motor, out]\n"


def test_a_last_joint_that_mimics_stays_in_a_chain_that_the_srdf_ends(crane, tmp_path):
    srdf = '<robot><group name="arm"><chain base_link="floor" tip_link="palm"/></group></robot>'
    robot = load(tmp_path, CRANE, LISTED + "srdf: arm.srdf", arm_srdf=srdf)
    assert robot.frames([1, 1, 0.1]) == pytest.approx(crane.frames([1, 1, 0.1]))


@pytest.mark.parametrize(
    ("tip", "message"),
    [("", "not clear whether it carries the tool"), ("tip: jib", "the finger finger hangs on")],
)
def test_a_last_joint_that_mimics_is_never_dropped_silently(tmp_path, tip, message):
    with pytest.raises(InputError, match=message):
        load(tmp_path, CRANE.replace("</robot>", FINGER + "</robot>"), LISTED + tip)


def test_the_last_leader_may_be_on_a_side_branch(tmp_path):
    keys = "limits: {acceleration: 4}\njoints: [turn, motor]\ntip: boom\ngripper: robotiq_2f85"
    robot = load(tmp_path, CRANE, keys)
    assert robot.chain.gears.tolist() == [1, -0.5]


def test_given_rates_do_not_lift_a_followers_own(tmp_path):
    robot = load(tmp_path, CRANE, "limits: {velocity: 2, acceleration: 4}\ntip: palm")
    assert robot.limits.velocity.tolist() == [2, 1.0, 0.75]


@pytest.mark.parametrize(("span", "upper"), [((-1, 1), 0.1), ((-1e16, 1e16), 2)])
def test_the_stops_of_a_follower_on_a_side_branch_count(tmp_path, span, upper):
    fan = link("fan") + joint("fan", "revolute", "mast", "fan", span=span, more=mimic("motor", 10))
    assert (
        load(tmp_path, CRANE.replace("</robot>", fan + "</robot>"), RATES).limits.upper[1] == upper
    )
