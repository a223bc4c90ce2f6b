"""The cabinet benchmark: its task, its figures, and its command."""

import json
from importlib.util import find_spec

import numpy as np
import pytest
from typer.testing import CliRunner

from wmpc_base.errors import InputError
from wmpc_base.pose import Pose
from wmpc_bt.bench import cabinet
from wmpc_bt.bench.cabinet_run import OWN_IK, Run, load_task, measure
from wmpc_bt.bench.runner import run_problem
from wmpc_bt.cli.main import bench
from wmpc_bt.planning.registry import make_planner
from wmpc_bt.robot.robot_file import load_robot

pytestmark = pytest.mark.skipif(not find_spec("ompl"), reason="needs the extra `baselines`")

START, GOAL = [0.8, 0.6, 0, -1.4, 0, 1.1, 0], [-0.8, 0.6, 0, -1.4, 0, 1.1, 0]


@pytest.fixture
def swing(tmp_path):
    path = tmp_path / "swing.json"
    path.write_text(json.dumps({"problems": [{"start": START, "goal": GOAL}]}))
    return path


def command(swing, *options):
    out = swing.with_name("out.json")
    arguments = ["--problems", swing, "--out", out, "--jobs", 1, "--planner", "wmpc", *options]
    CliRunner().invoke(bench, ["cabinet", *map(str, arguments)], catch_exceptions=False)
    return json.loads(out.read_text())


def test_the_task_has_13_segments_at_half_speed_with_blending_between_its_stops():
    given, free = load_task(None)
    assert sum(len(problem.waypoints) + 1 for problem in given.problems) == 13
    assert given.robot.limits.velocity == pytest.approx(load_robot().limits.velocity / 2)
    assert {w.tolerance for problem in given.problems for w in problem.waypoints} == {0.1}
    assert [isinstance(problem.goal.target, Pose) for problem in free] == [True] * 4 + [False]


@pytest.mark.parametrize("row", ["rrtconnect", "wmpc", OWN_IK])
def test_the_cabinet_is_done_within_the_blending_and_without_contact(row):
    run = measure(Run(row, 0, 5.0))
    assert run["success"], run["reason"]
    assert run["clearance"] > 0.002 and (row == OWN_IK or 0.05 < run["passing_joints"] <= 0.101)
    assert run["total"] - run["duration"] == pytest.approx(
        run["planning"] if row == "rrtconnect" else 0.0, abs=0.2
    )


def test_the_fingers_leave_the_cylinder_and_pass_the_next_waypoint_without_a_stop():
    given, _ = load_task(None)
    planner = make_planner("wmpc", given.robot, given.settings)
    joints = run_problem(planner, given.problems[-1]).positions(0.01)
    shares = np.abs(np.diff(joints, axis=0) / 0.01 / given.robot.limits.velocity).max(axis=1)
    assert shares[20:-20].min() > 0.3


@pytest.mark.parametrize("seed", [0, 2, 7])
def test_its_own_choice_of_joints_is_no_longer_and_no_slower(seed):
    own, given = (measure(Run(row, seed, 1.0)) for row in (OWN_IK, "wmpc"))
    assert own["path"] < 1.02 * given["path"] and own["duration"] < 1.02 * given["duration"]


def test_the_table_and_the_plot_of_a_users_problem(swing):
    record = command(swing, "--runs", 2)
    row = record["planners"]["wmpc"]
    assert (row["runs"], row["success"]) == (2, 1.0)
    assert row["path"]["mean"] == pytest.approx(1.6, abs=0.01)
    assert 1 <= row["duration"]["min"] / (1.6 / np.radians(85) + np.radians(85) / 5) < 1.1
    assert record["finished"] and "ompl" in record["versions"] and record["hardware"]["cores"]
    assert swing.with_name("out.png").read_bytes().startswith(b"\x89PNG")


def test_an_interrupted_run_goes_on_where_it_stopped_but_only_under_its_protocol(
    swing, monkeypatch
):
    seeds = []

    def interrupted_once(run):
        seeds.append(run.seed)
        if seeds == [0, 1]:
            raise KeyboardInterrupt
        return measure(run)

    monkeypatch.setattr(cabinet, "measure", interrupted_once)
    assert not command(swing, "--runs", 3)["finished"]
    with pytest.raises(InputError, match="Give the same options"):
        command(swing, "--runs", 3, "--seconds", 3)
    assert command(swing, "--runs", 3)["planners"]["wmpc"]["runs"] == 3
    assert seeds == [0, 1, 1, 2]


def test_figures_are_over_the_runs_that_succeeded():
    def run(value):
        return {"success": True, **dict.fromkeys(cabinet.FIGURES, value)}

    failed = {"success": False}
    table = cabinet.summarise(
        {"wmpc": [run(1), run(5), failed, failed], "rrtstar": [run(4)], "trrt": [failed]}, True
    )
    assert table["wmpc"]["path"] == {"min": 1, "mean": 3, "max": 5}
    assert (table["wmpc"]["success"], table["wmpc"]["ratios"]["duration"]) == (0.5, 0.75)
    assert table["trrt"]["ratios"] == {"path": None, "duration": None}


def test_a_row_with_a_tolerance_is_set_against_rrt_star_with_the_same_if_that_ran():
    paths = {"wmpc@0.01": 9, "wmpc@0.05": 6, "rrtstar": 8, "rrtstar@0.01": 10}
    done = {
        row: [{"success": True, **dict.fromkeys(cabinet.FIGURES, path)}]
        for row, path in paths.items()
    }
    table = cabinet.summarise(done, True)
    assert [table[row]["ratios"]["path"] for row in paths] == [0.9, 0.75, 1, 1]


@pytest.mark.parametrize("name", ["rrtconnect", "wmpc"])
def test_a_row_passes_the_waypoints_within_its_own_tolerance(name):
    run = measure(Run(f"{name}@0.025", 0, 5.0))
    sampling = 0.0012  # rad that the fastest joint moves in half of a 2 ms sample
    assert 0.0125 < run["passing_joints"] <= 0.025 + sampling
    assert 0 < run["passing_mean"] < run["passing"]


@pytest.mark.parametrize(
    "option",
    [
        ("--runs", 0),
        ("--seconds", "nan"),
        *(("--planner", row) for row in ("rrt", "wmpc@5", "wmpc@nan", "wmpc-paper@0.1")),
        ("--plot", "a.txt"),
    ],
)
def test_a_bad_option_is_refused_before_any_work(swing, option):
    with pytest.raises(InputError, match=str(option[1])):
        command(swing, *option)
    assert not swing.with_name("out.json").exists()
