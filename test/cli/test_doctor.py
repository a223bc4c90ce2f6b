"""`wmpc-bt doctor` with no ROS: its settings, its output, MoveIt and Motive."""

import json
import sys
from pathlib import Path

import pytest

from support.command_line import wmpc_bt
from support.natnet_server import Motive, frame, models, server_info
from wmpc_bt.ros import main
from wmpc_bt.ros.doctor import examination
from wmpc_bt.ros.doctor.settings import read_settings
from wmpc_bt.ros.launching import settings_file
from wmpc_perception.motive.probe import probe

STAND_IN = Path(__file__).parents[1] / "support" / "moveit_stand_in"


@pytest.fixture(autouse=True)
def no_ros(monkeypatch, tmp_path):
    """Where ROS is installed, these tests must not reach its network."""
    monkeypatch.setattr(main, "find_spec", lambda _: None)
    monkeypatch.chdir(tmp_path)


def findings(capsys, *words):
    assert wmpc_bt("doctor", "--scene", "cup", "--json", *words) == 1
    report = json.loads(capsys.readouterr().out)
    assert report["passed"] is False
    return {finding["check"]: finding for finding in report["findings"]}


def test_without_ros_it_says_what_was_not_checked(capsys):
    assert wmpc_bt("doctor", "--scene", "cup", "--move", "--yes") == 1
    said = " ".join(capsys.readouterr().out.split())
    assert "error software rclpy is not installed -> source your ROS 2" in said
    assert "unchecked ros the arm, its controller" in said and "no motion is made" in said
    assert "NumPy" in said


def test_a_moveit_that_predates_this_numpy_is_named(capsys, monkeypatch):
    monkeypatch.setattr(sys, "path", [*sys.path, str(STAND_IN)])
    monkeypatch.setenv("MOVEIT_STAND_IN", "old_pybind11")
    found = findings(capsys)["software.moveit"]
    assert (
        found["severity"] == "warning" and "NumPy 2" in found["text"] and "numpy<2" in found["cure"]
    )


def test_a_motive_of_natnet_4_5_that_stops_when_asked_is_named(capsys, monkeypatch):
    def frames(index):
        return [frame(index / 120, {3: ((1, 0.2, -2), (0, 0, 0, 1), True)}, (4, 5), 0.004, 3, 2)]

    monkeypatch.setattr(examination, "probe", lambda settings, *_: probe(settings, 0.2, 30))
    with Motive(
        server_info((4, 5)), models({3: "cup"}, (4, 5), 3), frames, stops_when_asked=True
    ) as motive:
        found = findings(capsys, "--natnet", "127.0.0.1", "--set", f"command_port={motive.port}")
    assert "NatNet 4.5" in found["motive.stream"]["text"]
    assert "frames stopped" in found["motive.version"]["text"]
    assert [name for name in found if name.startswith("motive.c")] == ["motive.cylinder"]


def test_the_settings_are_layered_as_the_launch_files_do():
    Path("lab.yaml").write_text(
        "/**: {ros__parameters: {speed: 0.5, lead_time: 0.1, lifeline: 1,\n"
        "       max_state_age: '0.2', gripper: {effort: 5}}}\n"
        "left: {wmpc_planner: {ros__parameters: {arm_lag: 0.04, lead_time: 0.2, colour: red}}}\n"
        "/wmpc_planner: {ros__parameters: {joint_margin: 0.2}}\n"
    )
    files = [settings_file("hardware"), Path("lab.yaml")]
    settings = read_settings(files, {"scene": "cup", "speed": "0.1"}, "left")
    planner = settings.planner
    assert (planner.speed, planner.lead_time, planner.watchdog_timeout) == (0.1, 0.2, 1)
    assert (planner.joint_margin, settings.gripper.effort) == (0.0873, 5)
    assert settings.resolve(settings.motion.planner_node) == "/left/wmpc_planner"
    dropped, unknown, disagreement = settings.doubts
    assert planner.max_state_age == 0.1 and "ROS keeps 0.1 from hardware.yaml" in dropped
    assert "'colour'" in unknown and "0.04 for the planner and 0.1 for the tree" in disagreement


@pytest.mark.parametrize(
    ("text", "words", "message"),
    [
        ("speed: 0.5", "", "speed is 0.5; expected it under a node's name and `ros__parameters:`"),
        (
            "/**: {ros__parameters: {arm_lag: 100}}",
            "",
            "lab.yaml: /**.ros__parameters.arm_lag is 100",
        ),
        ("/**: {ros__parameters: {arm_lagg: 0.1}}", "", "did you mean 'arm_lag'"),
        ("/**: {ros__parameters: {joint_margin: !degrees 5}}", "", "ROS does not convert units"),
        ("/**: {ros__parameters: {speed: 1}}", "--set joints=a", "expected 7 different names"),
        ("/**: {ros__parameters: {speed: 1}}", "--natnet motive", "expected an IPv4 address"),
        ("/**: {ros__parameters: {speed: 1}}", "--move", "expected a terminal, or --yes"),
    ],
)
def test_bad_input_is_one_message(capsys, text, words, message):
    Path("lab.yaml").write_text(text)
    assert wmpc_bt("doctor", "--scene", "cup", "--params", "lab.yaml", *words.split()) == 2
    said = capsys.readouterr()
    assert message in said.err and not said.out
