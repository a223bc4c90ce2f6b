from dataclasses import replace

import numpy as np
import pytest

from support.simple_planner import SimplePlanner
from wmpc_bt import Pose, make_planner
from wmpc_bt.bench.problem import Event, Problem
from wmpc_bt.bench.runner import final_overlap, run_problem
from wmpc_bt.planning.planner import PlanStatus
from wmpc_bt.planning.waypoint import Waypoint
from wmpc_bt.robot.robot_file import load_robot
from wmpc_bt.world.shapes import Sphere

ROBOT = load_robot()
A, B, GOAL, OTHER = (Waypoint([value] * 7, id=value) for value in (0.05, 0.1, 0.15, 0.2))
PROBLEM = Problem("", (0.0,) * 7, GOAL, (A, B))  # SimplePlanner takes 0.3 s for each leg
BALL = (Sphere("ball", 0.1),)


class Watched(SimplePlanner):
    """Notes the ids that it is handed in each cycle, and can be made to go wrong."""

    def __init__(self, alter=lambda update, now: update):
        super().__init__(ROBOT)
        self.told, self.new, self.alter = {}, None, alter

    def set_waypoints(self, waypoints):
        super().set_waypoints(waypoints)
        self.new = [waypoint.id for waypoint in waypoints]

    def update(self, now):
        if self.new:
            self.told[round(now, 2)], self.new = self.new, None
        return self.alter(super().update(now), now)


def test_gives_the_motion_from_the_start_until_rest():
    outcome = run_problem(Watched(), PROBLEM)
    q = outcome.positions(0.007)
    assert (outcome.reached, outcome.reason, len(outcome.solve_times)) == (True, "", 3)
    assert outcome.end == pytest.approx(0.9, abs=0.021)
    assert 0 <= (len(q) - 1) * 0.007 - outcome.end < 0.007
    np.testing.assert_allclose(q[[0, -1], 0], [0, 0.15], atol=1e-12)
    assert np.abs(np.diff(q, axis=0)).max() < 0.003


@pytest.mark.parametrize(
    ("event", "told"),
    [
        (Event(0.401, goal=OTHER), {0.41: [B.id, OTHER.id]}),
        (Event(0.07, waypoints=(OTHER,)), {0.07: [OTHER.id, GOAL.id]}),
        (Event(0.4, waypoints=()), {0.4: [GOAL.id]}),
        (Event(0.4, obstacles=BALL), {}),
    ],
)
def test_an_event_replaces_its_keys_at_the_first_cycle_from_its_time(event, told):
    planner = Watched()
    assert run_problem(planner, replace(PROBLEM, events=(event,))).reached
    assert planner.told == {0: [A.id, B.id, GOAL.id], **told}
    assert planner.world.obstacles == (event.obstacles or ())


def test_goes_on_until_the_last_event_and_returns_to_a_goal_that_was_reached():
    def report_goal(update, now):
        return replace(update, passed=(GOAL.id,)) if update.status is PlanStatus.REACHED else update

    planner = Watched(report_goal)
    outcome = run_problem(planner, replace(PROBLEM, events=(Event(3.0, (OTHER,)),)))
    assert outcome.reached and outcome.end > 3.5
    assert planner.told[3.0][0] == OTHER.id and planner.told[3.0][1] != GOAL.id


def test_any_event_gives_a_failed_planner_another_try():
    planner = Watched(lambda u, now: replace(u, status=PlanStatus.FAILED) if now < 0.5 else u)
    assert run_problem(planner, replace(PROBLEM, events=(Event(0.5, obstacles=BALL),))).reached
    assert planner.told[0.5] == [B.id, GOAL.id]


def test_a_planner_that_never_ends_is_stopped():
    outcome = run_problem(Watched(lambda u, now: replace(u, status=PlanStatus.MOVING)), PROBLEM)
    assert not outcome.reached and "still on its way" in outcome.reason


def test_a_planner_that_raises_has_failed_and_its_last_plan_runs_out():
    outcome = run_problem(Watched(lambda u, now: u if now < 0.1 else 1 / 0), PROBLEM)
    assert not outcome.reached and "ZeroDivisionError" in outcome.reason
    np.testing.assert_allclose(outcome.positions(0.001)[-1], A.target)


def swing_with(*events):
    left = np.array([0.6, 0.7, 0, -1.4, 0, 1.0, 0])
    problem = Problem("", tuple(left), Waypoint(left * [-1, *[1] * 6]), events=events)
    planner = make_planner("wmpc", ROBOT)
    outcome = run_problem(planner, problem)
    return outcome, final_overlap(planner, problem, outcome)


def test_a_run_that_may_have_hit_something_is_not_reached_by_a_retry():
    ball = Sphere("ball", 0.05, pose=Pose((0.628, 0.0, 0.198)))
    outcome, _ = swing_with(Event(0.4, obstacles=(ball,)), Event(3.0, obstacles=()))
    assert not outcome.reached and "may hit ball" in outcome.reason


@pytest.mark.parametrize(("height", "inside"), [(0.2, True), (-0.2, False)])
def test_an_obstacle_that_appears_inside_the_resting_arm_is_named(height, inside):
    ball = Sphere("ball", 0.1, pose=Pose((0.52, -0.35, height)))
    outcome, overlap = swing_with(Event(3.0, obstacles=(ball,)))
    assert outcome.reached and overlap.endswith("inside ball") == inside
