"""The commands that run planners alone: plan and bench speed."""

import json
import sys
from dataclasses import asdict

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from support.promises import assert_within_limits, least_gap, tool_path
from wmpc_bt import World, load_robot
from wmpc_bt.bench.generators import generate
from wmpc_bt.cli.main import main
from wmpc_bt.world.shape_file import write_shape

START, GOAL = [0.3, 0.5, 0.1, -1.4, 0, 1.0, 0], [0.1, 0.6, 0.1, -1.4, 0, 1.0, 0.2]
NEAR = {"name": "near [b]", "start": START, "goal": GOAL}
FAR = {"start": START, "goal": {"position": [3, 0, 0], "orientation_xyzw": [0, 1, 0, 0]}}


@pytest.fixture
def command(monkeypatch, capsys, tmp_path):
    """Runs a command beside p.json, which holds the keys given; gives status, output and errors."""
    monkeypatch.chdir(tmp_path)

    def call(line, **keys):
        (tmp_path / "p.json").write_text(json.dumps({"problems": [NEAR], **keys}))
        monkeypatch.setattr(sys, "argv", ["wmpc-bt", *line.split()])
        with pytest.raises(SystemExit) as ended:
            main()
        return ended.value.code, *capsys.readouterr()

    return call


@pytest.mark.parametrize("planner", ["wmpc", "wmpc-paper"])
def test_writes_every_motion_in_the_files_joint_order(command, tmp_path, planner):
    order = [f"joint_{k}" for k in (3, 2, 5, 4, 1, 6, 7)]
    line = f"plan p.json --planner {planner} --period 0.002 --out r.json"
    status, out, _ = command(line, joints=order, problems=[FAR, NEAR])
    result = json.loads((tmp_path / "r.json").read_text())
    failed, reached = result["results"]
    assert (status, result["planner"]) == (1, planner) and "reached 1 of 2" in out
    assert (failed["name"], failed["status"]) == ("problem-1", "failed")
    assert "out of reach" in failed["reason"] and failed["positions"] == [START]
    assert (reached["status"], reached["reason"], reached["period"]) == ("reached", "", 0.002)
    assert reached["positions"][0] == pytest.approx(START, abs=1e-12) and reached["solve_ms"]
    np.testing.assert_allclose(reached["positions"][-1], GOAL, atol=1e-3)


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("plan p.json --planner wmcp", "did you mean 'wmpc'"),
        ("plan p.json --period 0", "--period is 0"),
        ("plan p.json --period nan", "--period is nan"),
        ("plan p.json --out p.json", "also an input"),
        ("plan absent.yaml --out r.json", "absent.yaml: cannot be read"),
        ("bench speed --count 0", "--count is 0"),
        ("bench speed --planner wmpc-paper", "the reference"),
        ("bench speed --problems p.json --out p.json", "also an input"),
    ],
)
def test_bad_input_exits_2_with_one_line(command, tmp_path, line, words):
    status, out, errors = command(line)
    assert (status, out, errors.count("\n")) == (2, "", 1) and words in errors
    assert not (tmp_path / "r.json").exists()


def test_the_published_method_reaches_the_waypoints_by_independent_kinematics(command, tmp_path):
    robot = load_robot()
    routes = generate("sequence", robot, 2)
    problems = [
        {
            "start": route.start,
            "waypoints": [asdict(waypoint.target) for waypoint in route.waypoints],
            "goal": asdict(route.goal.target),
            "obstacles": [write_shape(shape) for shape in route.obstacles],
        }
        for route in routes
    ]
    assert command("plan p.json --planner wmpc-paper --out r.json", problems=problems)[0] == 0
    results = json.loads((tmp_path / "r.json").read_text())["results"]
    for route, result in zip(routes, results, strict=True):
        q = np.array(result["positions"])
        # It passes speed limits between knots, as published, so these are looser than the robot's.
        assert_within_limits(robot.with_limits(velocity=3.0, acceleration=6.0), q)
        assert least_gap(robot, q[::10], World(route.obstacles)) > 0
        positions, rotations = tool_path(robot, q)
        since = 0
        for pose in (waypoint.target for waypoint in (*route.waypoints, route.goal)):
            distance = np.linalg.norm(positions - pose.position, axis=1)
            angle = (rotations * Rotation.from_quat(pose.orientation_xyzw).inv()).magnitude()
            near = (distance < 0.002) & (angle < 0.01)
            assert near[since:].any(), "a waypoint was missed, or passed out of order"
            since += near[since:].argmax()
        assert distance[-1] < 0.001 and angle[-1] < 0.005


def test_bench_speed_records_both_planners_the_scaling_and_the_machine(command, tmp_path):
    status, out, _ = command("bench speed --problems p.json --memory-seconds 2 --out r.json")
    result = json.loads((tmp_path / "r.json").read_text())
    ours, paper = (result["sets"]["p"]["planners"][name] for name in ("wmpc", "wmpc-paper"))
    assert status == 0 and "wmpc-paper" in out and ours["reached"] == paper["reached"] == 1
    ratio = paper["median_solve_ms"] / ours["median_solve_ms"]
    assert result["sets"]["p"]["ratios"]["median_solve"] == pytest.approx(ratio)
    assert result["scaling"]["waypoints"]["counts"] == [10, 1000]
    assert result["scaling"]["obstacles"]["counts"] == [2, 502]
    assert result["hardware"]["cores"] and result["versions"]["casadi"]
