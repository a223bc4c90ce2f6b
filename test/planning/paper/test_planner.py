from dataclasses import replace

import numpy as np
import pytest

from wmpc_base.pose import Pose
from wmpc_bt.bench.generators import TABLE, generate
from wmpc_bt.bench.problem import Event, Problem
from wmpc_bt.bench.runner import run_problem
from wmpc_bt.planning.collision.model import CollisionModel
from wmpc_bt.planning.paper.planner import PaperMpc
from wmpc_bt.planning.paper.problem import Problem as Nlp
from wmpc_bt.planning.planner import PlannerSettings, PlanStatus
from wmpc_bt.planning.waypoint import Waypoint
from wmpc_bt.robot.robot_file import load_robot
from wmpc_bt.world.shapes import Box, Sphere
from wmpc_bt.world.world import World

ROBOT = load_robot()
START = (0.8, 0.6, 0, -1.5, 0, 1.0, 0)
MIDDLE, END = (0.0, 0.4, 0, -1.5, 0, 1.0, 0), (-0.8, 0.6, 0, -1.5, 0, 1.0, 0)
ACROSS = Problem("across", START, Waypoint(END), obstacles=(TABLE,))
DOWN = (0, 1, 0, 0)


@pytest.fixture(scope="module")
def planner():
    return PaperMpc(ROBOT)


def motion(outcome):
    """The positions at 1 kHz, checked for jumps. Between knots, limits are passed a little."""
    q = outcome.positions(0.001)
    padded = np.pad(q, ((2, 2), (0, 0)), mode="edge")
    assert (np.abs(np.diff(padded, axis=0)) / 0.001 <= 1.03 * ROBOT.limits.velocity).all()
    assert np.abs(np.diff(padded, 2, axis=0)).max() / 0.001**2 <= 1.1 * 5
    return q


def tool_path(q):
    return np.array([ROBOT.frames(row)[-1, :, 3] for row in q])


def speed_at(q, target):
    at = np.abs(q - target).max(axis=1).argmin()
    assert np.abs(q[at] - target).max() < 1e-3
    return np.linalg.norm(q[at + 1] - q[at]) / 0.001


@pytest.mark.parametrize("kind", ["free", "post", "sequence", "change"])
def test_reaches_a_problem_of_each_kind(planner, kind):
    (problem,) = generate(kind, ROBOT, 1, seed=1)
    outcome = run_problem(planner, problem)
    assert outcome.reached, outcome.reason
    q = motion(outcome)
    goal = next((event.goal for event in problem.events if event.goal), problem.goal).target
    goal = goal if isinstance(goal, Pose) else ROBOT.tool_pose(goal)
    assert ROBOT.tool_pose(q[-1]).distance_to(goal) < 0.0012
    assert len(outcome.solve_times) <= outcome.end / 0.1 + 2


def test_passes_a_waypoint_at_speed_unless_told_to_stop(planner):
    flowing = run_problem(planner, replace(ACROSS, waypoints=(Waypoint(MIDDLE),)))
    assert speed_at(motion(flowing), MIDDLE) > 0.3
    stopping = run_problem(planner, replace(ACROSS, waypoints=(Waypoint(MIDDLE, stop=True),)))
    q = motion(stopping)
    near = np.abs(q[1:] - MIDDLE).max(axis=1) < 1e-3
    assert stopping.reached and np.abs(np.diff(q, axis=0))[near].max(axis=1).min() < 1e-9


def test_reports_each_waypoint_once_and_in_order(planner):
    waypoints = [Waypoint(q, id=k) for k, q in enumerate([START, MIDDLE, MIDDLE, END, END])]
    planner.set_world(World())
    planner.reset(START)
    passed = []
    for cycle in range(400):
        planner.set_waypoints(waypoints)
        update = planner.update(cycle * 0.01)
        passed += update.passed
    assert (passed, update.status) == ([0, 1, 2, 3, 4], PlanStatus.REACHED)


def test_a_straight_and_slower_leg(planner):
    top = ROBOT.tool_pose(START)
    goal = Waypoint(top.shifted((0, -0.3, 0)), straight=True, speed=0.25)
    outcome = run_problem(planner, replace(ACROSS, goal=goal))
    q = motion(outcome)
    assert outcome.reached
    assert np.abs(tool_path(q[::10]) - top.position)[:, [0, 2]].max() < 0.005
    assert (np.abs(np.diff(q, axis=0)) / 0.001 < 0.26 * ROBOT.limits.velocity).all()


def test_goes_round_an_obstacle_unless_it_may_touch(planner):
    halfway = ROBOT.tool_pose(np.mean([START, END], axis=0))
    ball = Sphere("ball", 0.15, pose=halfway.shifted((0, 0, -0.11)))
    model = CollisionModel(ROBOT, PlannerSettings(), World([ball]))

    def deepest(touch):
        outcome = run_problem(planner, Problem("", START, Waypoint(END, touch=touch), (), (ball,)))
        assert outcome.reached
        return min(gap.distance for q in motion(outcome)[::10] for gap in model.gaps(q, reach=0.1))

    assert deepest(()) > -0.02
    assert deepest((("fingers", "ball"),)) < -0.04


def test_what_it_holds_can_block_a_goal(planner):
    planner.reset(START)
    planner.set_world(World([TABLE], held=[Box("plank", (0.02, 0.02, 0.3))]))
    planner.set_waypoints([Waypoint(Pose((0.55, 0, 0.1), DOWN))])
    assert "plank would be" in planner.update(0.0).reason


def test_stop_brakes_at_once_and_a_new_goal_takes_over_while_braking(planner):
    planner.set_world(World())
    planner.reset(START)
    planner.set_waypoints([Waypoint(END)])
    moving = [planner.update(cycle * 0.01) for cycle in range(63)][-1]
    planner.stop()
    braking = planner.update(0.63)
    assert braking.status is PlanStatus.IDLE and braking.trajectory.end < 0.63 + 0.35
    np.testing.assert_allclose(braking.trajectory.at(0.63), moving.trajectory.at(0.63), atol=1e-9)
    planner.set_waypoints([Waypoint(START)])
    updates = [planner.update(cycle * 0.01) for cycle in range(64, 400)]
    np.testing.assert_allclose(updates[0].trajectory.at(0.7), braking.trajectory.at(0.7), atol=1e-9)
    assert updates[-1].status is PlanStatus.REACHED


def test_late_and_uneven_cycles_leave_no_jump(planner):
    planner.set_world(World())
    planner.reset(START)
    planner.set_waypoints([Waypoint(MIDDLE), Waypoint(END)])
    last = planner.update(0.0)
    for now in np.cumsum(np.random.default_rng(0).choice([0.007, 0.013, 0.25], 60)):
        update = planner.update(now)
        np.testing.assert_allclose(update.trajectory.at(now), last.trajectory.at(now), atol=1e-6)
        last = update
    assert last.status is PlanStatus.REACHED


@pytest.mark.parametrize(
    ("event", "words"),
    [
        (
            Event(0.5, goal=Waypoint(Pose((3, 0, 0), DOWN))),
            "the goal at (3.000, 0.000, 0.000) is out",
        ),
        (Event(0.5, (Waypoint([0, 2.2, 0, 0, 0, 0, 0]),)), "waypoint 1 has joint_2 at 2.2000"),
        (Event(0.2, obstacles=(Sphere("ball", 0.1, pose=ROBOT.tool_pose(END)),)), "into ball"),
    ],
)
def test_fails_with_a_reason_and_brakes(planner, event, words):
    outcome = run_problem(planner, replace(ACROSS, events=(event,)))
    assert not outcome.reached and words in outcome.reason
    assert len(motion(outcome)) < 1000


def test_refuses_a_start_far_past_a_limit(planner):
    outcome = run_problem(planner, replace(ACROSS, start=(3.1, *START[1:])))
    assert "joint_1 at 3.1000" in outcome.reason and outcome.end == 0


def test_a_failing_solver_ends_at_rest_with_a_reason(planner, monkeypatch):
    solve, calls = Nlp.solve, iter(range(3))
    monkeypatch.setattr(
        Nlp, "solve", lambda *given: None if next(calls, None) is None else solve(*given)
    )
    outcome = run_problem(planner, replace(ACROSS, start=(2.9, *START[1:])))
    assert "no progress towards the goal" in outcome.reason
    motion(outcome)


def test_an_error_in_the_collision_term_is_not_swallowed(planner, monkeypatch):
    monkeypatch.setattr("wmpc_bt.planning.paper.problem.collision_cost", lambda *_: 1 / 0)
    outcome = run_problem(planner, ACROSS)
    assert "ZeroDivisionError" in outcome.reason and outcome.end == 0


def test_the_papers_gentler_weights_and_a_jerk_limit():
    gentle = PaperMpc(ROBOT.with_limits(jerk=3.0), sigma=20, collision_weight=100)
    outcome = run_problem(gentle, ACROSS)
    assert outcome.reached
    assert np.abs(np.diff(outcome.positions(0.01), 3, axis=0)).max() / 0.01**3 < 3.001
