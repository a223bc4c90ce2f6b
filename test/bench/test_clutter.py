import json

import numpy as np
import pytest
from typer.testing import CliRunner

from support.promises import assert_within_limits, gaps, least_gap
from support.shelves import arm, shelf_problem
from support.urdfs import OFFSET_WRIST, load
from wmpc_base.pose import Pose
from wmpc_bt.bench.problem import Problem
from wmpc_bt.bench.runner import run_problem
from wmpc_bt.cli.main import bench
from wmpc_bt.planning.registry import make_planner
from wmpc_bt.planning.waypoint import Waypoint
from wmpc_bt.robot.robot_file import load_robot
from wmpc_bt.world.shape_file import write_shape
from wmpc_bt.world.shapes import Plane
from wmpc_bt.world.world import World

ROBOT = load_robot()


def test_figures_are_per_scene_and_a_failure_is_counted(tmp_path):
    floor = Plane("floor", pose=Pose())
    floor = floor.at(Pose((0, 0, least_gap(ROBOT, ROBOT.home[None], World([floor])) - 0.03)))
    home, turned = ROBOT.home.tolist(), [1, *ROBOT.home[1:]]
    problems = [
        {"name": name, "start": home, "goal": goal, "obstacles": [write_shape(floor)]}
        for name, goal in (("[a]-1", turned), ("[a]-2", [4, *home[1:]]), ("b_1", turned))
    ]
    buried = write_shape(floor.at(floor.pose.shifted((0, 0, 0.05))))  # refused: no motion
    problems.append({"name": "[a]-3", "start": home, "goal": turned, "obstacles": [buried]})
    file, out = tmp_path / "set.json", tmp_path / "out.json"
    file.write_text(json.dumps({"problems": problems}))
    run = CliRunner().invoke(bench, ["clutter", str(file), "--planner", "wmpc", "--out", str(out)])
    assert run.exit_code == 0 and "[a]" in run.output and "2/4" in run.output
    figures = json.loads(out.read_text())["sets"]["set"]["scenes"]["[a]"]["wmpc"]
    assert (figures["reached"], figures["problems"]) == (1, 3)
    assert figures["path_length"] == pytest.approx(1, abs=0.01)
    assert figures["least_clearance"] == pytest.approx(0.03, abs=1e-4)
    assert 0.97 < figures["duration"] < 1.1 and figures["first_move_ms"] > 0


@pytest.mark.parametrize("joints", [6, 7])
def test_shelves_are_solved_safely_without_stops_and_repeatably(joints):
    robot = arm(joints)
    planner = make_planner("wmpc", robot)
    for problem in (shelf_problem(robot, seed) for seed in range(9)):
        outcome = run_problem(planner, problem)
        assert outcome.reached, (problem.name, outcome.reason)
        q, world = outcome.positions(0.001), World(problem.obstacles)
        assert least_gap(robot, np.linspace(q[0], q[-1], 50), world) < 0, "the direct way is clear"
        assert_within_limits(robot, q)
        outer, inner = gaps(robot, q[::10], world)
        assert np.min([*outer.values(), *inner.values()]) > 0
        speed = np.linalg.norm(np.diff(q, axis=0), axis=1) / 0.001
        assert speed[np.flatnonzero(speed)[0] + 200 : -200].min() > 0.1, problem.name
    assert np.array_equal(run_problem(planner, problem).positions(0.001), q)


@pytest.mark.parametrize(
    "joints", [[1.4, 0.4, -2.9, -0.9, -3.0, -1.2], [1.1, -1.6, 0.7, 0.2, 0.2, 2.5]]
)
def test_a_pose_whose_few_clear_solutions_are_hard_to_find_is_reached(tmp_path, joints):
    """The first round of random starts finds only blocked solutions for these, or none."""
    robot = load(tmp_path, OFFSET_WRIST)
    pose = robot.tool_pose(joints)
    problem = Problem("hard", (0.0,) * 6, Waypoint(pose), obstacles=(Plane("table"),))
    outcome = run_problem(make_planner("wmpc", robot), problem)
    assert robot.tool_pose(outcome.positions(0.01)[-1]).distance_to(pose) < 1e-5
