"""Costs and limits of a user's own."""

import math
from dataclasses import replace

import casadi as ca
import numpy as np
import pytest

from support.promises import TABLE, Drive, all_frames, assert_within_limits, least_gap, tool_path
from support.simple_planner import SimplePlanner
from wmpc_bt import (
    Cost,
    Cylinder,
    InputError,
    Limit,
    PlanStatus,
    Pose,
    Waypoint,
    World,
    load_robot,
    make_planner,
)
from wmpc_bt.planning.collision.model import CollisionModel
from wmpc_bt.planning.core.plan import Plan
from wmpc_bt.planning.core.validator import PlanValidator
from wmpc_bt.planning.planner import PlannerSettings
from wmpc_bt.planning.wmpc import banded_qp
from wmpc_bt.planning.wmpc.profiles import along_corners
from wmpc_bt.planning.wmpc.terms.differentiation import StateFunction
from wmpc_bt.planning.wmpc.terms.term import Linearisation
from wmpc_bt.planning.wmpc.terms.user import user_terms
from wmpc_bt.planning.wmpc.variables import band_of, begin_step, sensitivities, take_step

ROBOT = load_robot()
LEFT = np.array([0.9, 0.7, 0, -1.4, 0, 1.0, 0])
RIGHT = LEFT * [-1, 1, 1, 1, 1, 1, 1]


def cost(function, weight=1.0, jacobian=None):
    own = {"residual": lambda _, arm: function(arm), "weight": weight}
    return type(
        "Mine", (Cost,), own | ({"jacobian": lambda _, a: jacobian(a)} if jacobian else {})
    )()


def limit(function):
    return type("Mine", (Limit,), {"margin": lambda _, arm: function(arm)})()


def move(terms, start=LEFT, goal=RIGHT, world=None):
    planner = make_planner("wmpc", ROBOT)
    planner.set_terms(iter(terms))
    planner.set_world(world or World([TABLE]))
    run = Drive(planner, start)
    planner.set_waypoints([Waypoint(goal)])
    update = run.finish()
    assert_within_limits(ROBOT, run.positions)
    return update, run.positions


def test_a_cost_keeps_the_elbow_high_and_a_heavier_one_higher():
    heights = []
    for weight in (0.0, 30.0, 300.0):
        update, q = move([cost(lambda arm: arm.frame("joint_4")[2, 3] - 0.78, weight)])
        assert update.status is PlanStatus.REACHED
        heights.append(all_frames(ROBOT, q)[len(q) // 2, 4, 2, 3])
    assert heights[0] < 0.69 and heights[0] + 0.02 < heights[1] < heights[2] < 0.781


def test_given_derivatives_lead_to_the_motion_that_casadis_do():
    _, traced = move([cost(lambda arm: arm.q[2] - 0.5, 5.0)])
    _, given = move([cost(lambda arm: float(arm.q[2]) - 0.5, 5.0, lambda _: np.eye(7)[2])])
    assert traced[:, 2].max() > 0.3
    assert given == pytest.approx(traced, abs=1e-6)


def test_the_model_of_a_cost_has_the_gradient_of_that_cost():
    validator = PlanValidator(CollisionModel(ROBOT, PlannerSettings()))
    limits = validator.limits
    plan = Plan(*along_corners(limits, 1.0, np.array([LEFT, RIGHT + 0.3]), True, True))
    (term,) = user_terms(ROBOT, [cost(lambda arm: [arm.tool[2, 3], arm.v[0] * arm.q[1]], 3.0)])
    qp = banded_qp.empty_qp(200, band_of(7), 100, 4000)
    begin_step(qp, plan.durations, 7, 0.0)
    slopes, given = sensitivities(plan.durations, plan.points), validator.constraints(plan, 0.0)
    term.add_rows(qp, Linearisation(plan, given, plan.motion.coefficients, slopes, False))

    def after(x):
        return term.cost(Plan(*take_step(limits, plan.durations, plan.points, x)), limits)

    differences = [(after(x) - after(-x)) / 2e-6 for x in 1e-6 * np.eye(qp.filled[0])]
    assert qp.gradient[: qp.filled[0]] == pytest.approx(differences, abs=1e-5)


def test_symbolic_frames_are_the_robots():
    chain = ROBOT.chain._replace(slides=np.eye(7)[2], gears=np.array([1, 1, 1, 1, -2.0, 1, 1]))
    robot = replace(ROBOT, chain=chain)
    function = StateFunction(robot, "it", lambda arm: arm.tool, None)
    found = function.values(Plan.at_rest(LEFT + 0.2).motion, np.zeros(1))
    assert pytest.approx(robot.frames(LEFT + 0.2)[-1]) == found.reshape(4, 3).T


@pytest.mark.parametrize("unit", [1.0, 1000.0])
def test_a_limit_on_the_tool_holds_at_every_instant_in_any_unit(unit):
    assert tool_path(ROBOT, move([])[1])[0][:, 0].max() > 0.6
    update, q = move([limit(lambda arm: unit * (0.5 - arm.tool[0, 3]))])
    assert update.status is PlanStatus.REACHED
    assert 0.48 < tool_path(ROBOT, q)[0][:, 0].max() <= 0.5


def test_a_limit_may_be_on_velocities():
    update, q = move([limit(lambda arm: [0.6 - arm.v[0], 0.6 + arm.v[0]])])
    assert update.status is PlanStatus.REACHED
    assert 0.5 < np.abs(np.diff(q[:, 0])).max() * 1000 <= 0.6


def test_a_start_beyond_a_limit_is_left_and_a_goal_beyond_it_fails_by_name():
    keep_right = limit(lambda arm: 0.5 - arm.q[0])
    update, q = move([keep_right])
    assert update.status is PlanStatus.REACHED and q[:, 0].max() <= LEFT[0] + 1e-9
    update, q = move([keep_right], RIGHT, LEFT)
    assert update.status is PlanStatus.FAILED and "keeps the limit Mine" in update.reason
    assert q[:, 0].max() <= 0.5


def test_a_limit_holds_from_the_moment_the_arm_is_back_inside():
    planner = make_planner("wmpc", ROBOT)
    planner.set_terms(limit(lambda arm: 0.5 - arm.tool[0, 3]))
    run = Drive(planner, LEFT * [0, *[1] * 6])
    planner.set_waypoints([Waypoint(LEFT), Waypoint(RIGHT)])
    assert run.finish().status is PlanStatus.REACHED
    x = tool_path(ROBOT, run.positions)[0][:, 0]
    assert x[0] > 0.6 and x[np.argmax(x <= 0.5) :].max() <= 0.5
    update, _ = move([limit(lambda arm: 0.5 - arm.q[0])], goal=LEFT - 0.1)
    assert update.status is PlanStatus.FAILED and "the limit Mine" in update.reason


@pytest.mark.parametrize("most", [0.4, 0.1])
def test_a_limit_on_speed_slows_the_move(most):
    update, q = move([limit(lambda arm: most**2 - ca.sumsqr(arm.v))], goal=LEFT - 0.3)
    assert update.status is PlanStatus.REACHED
    assert 0.7 * most < np.linalg.norm(np.diff(q, axis=0), axis=1).max() * 1000 <= most


@pytest.mark.parametrize("sign", [1, -1])
def test_a_wrong_jacobian_is_warned_of(caplog, sign):
    user_terms(
        ROBOT, [cost(lambda arm: arm.q[2] ** 2, 1, lambda arm: sign * 2 * arm.q * np.eye(7)[2])]
    )
    assert ("does not agree with finite differences" in caplog.text) == (sign < 0)


def test_a_used_up_iterator_of_terms_is_warned_of(caplog, monkeypatch):
    monkeypatch.setattr("wmpc_base.errors._warned", set())
    assert user_terms(ROBOT, iter([])) == []
    assert "may have been used up" in caplog.text


def test_python_cannot_call_what_writes_a_row():
    with pytest.raises(TypeError, match="call it from a @kernel"):
        banded_qp.add_row(banded_qp.empty_qp(1, 1, 1, 1), 0.0, 1.0)


def test_no_cost_can_pull_the_arm_into_an_obstacle():
    world = World([TABLE, Cylinder("post", 0.04, 0.4, pose=Pose((0.6, 0, 0.2)))])
    update, q = move([cost(lambda arm: arm.tool[:, 3] - ca.DM([0.6, 0, 0.1]), 1e4)], world=world)
    assert update.status is PlanStatus.REACHED
    assert least_gap(ROBOT, q, world) >= 0.01


def test_a_limit_that_is_set_on_the_way_applies_to_the_current_plan():
    run = Drive(make_planner("wmpc", ROBOT), LEFT)
    run.planner.set_waypoints([Waypoint(RIGHT)])
    run.run(0.1)
    run.planner.set_terms([limit(lambda arm: arm.q[0])])
    assert run.finish().status is PlanStatus.FAILED
    assert run.positions[:, 0].min() >= 0


def test_a_term_that_is_not_finite_fails_the_goal_by_name():
    update, _ = move([cost(lambda arm: ca.sqrt(arm.q[0]))])
    assert update.status is PlanStatus.FAILED
    assert "the cost Mine or its derivative is not finite" in update.reason


@pytest.mark.parametrize(
    ("term", "message"),
    [
        (Cost, "expected an instance of a Cost or a Limit"),
        (cost(lambda arm: arm.q[0], -1), "weight of the cost Mine is -1"),
        (cost(lambda arm: arm.frame("joint4")), "did you mean 'joint_4'"),
        (cost(lambda arm: math.sin(arm.q[0])), "gets CasADi symbols"),
        (cost(lambda arm: arm.q[1] + math.sin(arm.q[0])), "gets CasADi symbols"),
        (limit(lambda arm: arm.tool[0, 3] <= 0.5), "b - a for a <= b"),
        (limit(lambda arm: [arm.q[1], arm.q[0] <= 0.5]), "b - a for a <= b"),
        (limit(lambda arm: -1), "changes with the arm"),
        (limit(lambda arm: None), "has to return a number"),
        (cost(lambda arm: arm.q[0] < 0, 1, lambda _: np.zeros(7)), "has to return a number"),
        (cost(lambda arm: max(arm.q[0], 0)), "gets CasADi symbols"),
        (cost(lambda arm: arm.q[:2], 1, lambda _: np.ones((2, 3))), "a row of 7 or 14"),
    ],
)
def test_a_mistake_in_a_term_is_refused_at_once(term, message):
    with pytest.raises(InputError, match=message):
        make_planner("wmpc", ROBOT).set_terms([term])


def test_another_planner_does_not_drop_terms_in_silence():
    with pytest.raises(InputError, match="takes no terms"):
        SimplePlanner(ROBOT).set_terms([cost(lambda arm: arm.q[0])])
