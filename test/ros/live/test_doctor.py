"""`wmpc-bt doctor` against the simulator node, which plays one fault after another."""

import json
import signal
import sys
from contextlib import contextmanager
from unittest.mock import patch

import pytest
import rclpy
from rclpy.action import ActionClient
from rclpy.node import Node

from support.command_line import wmpc_bt
from support.ros_lab import PATIENCE, STAND_INS, Lab
from wmpc_base.interrupts import STOP_SIGNALS
from wmpc_bt.ros.doctor import lag, listener, taps
from wmpc_bt.ros.doctor.parameter_files import ParameterFiles

HEALTHY = ("--set", "max_external_torque=60", "--set", "arm_lag=0.08")
OTHER_CELL = """true_mount: {flange: 0.154}
objects:
  - {name: cup, shape: cup, radius: 0.035, height: 0.09, position: [0.5, 0.3, 0.045],
     hidden: [[0.1, 1000]]}
"""


@pytest.fixture(scope="module")
def lab(tmp_path_factory):
    """A healthy cell. Its time runs only while the doctor does."""
    given = {"gripper__interface": "parallel_gripper_command", "max_external_torque": 60}
    given["arm_lag"] = 0.08
    with Lab(tmp_path_factory.mktemp("lab"), scene="cup", **given) as lab:
        lab.start("sim", stand_ins=True, wait_for=["wmpc_planner", "wmpc_doctor"])
        lab.start("planner", stand_ins=True)
        assert not lab.set("planner", speed=0.25) + lab.set("sim", faults__shuffle_joints=True)
        yield lab


@pytest.fixture
def doctor(monkeypatch, capsys):
    """Runs the command in this process, and gives its exit status and its findings by check."""
    monkeypatch.syspath_prepend(STAND_INS)
    monkeypatch.setattr(listener, "_PATIENCE", PATIENCE)
    monkeypatch.setattr(lag, "DURATION", 0.5)
    handlers = {number: signal.getsignal(number) for number in STOP_SIGNALS}

    def run(lab, *words, scene="cup", needs=("planner.settings",)):
        monkeypatch.setenv("ROS_DOMAIN_ID", str(lab.domain))
        interface = f"gripper.interface={lab.parameters['gripper__interface']}"
        for _ in range(20):  # on a busy computer, discovery may outlast one look
            line = ["--sim", "--scene", scene, "--set", interface, "--seconds", 0.5, "--json"]
            status = wmpc_bt("doctor", *line, *words)
            found = {f["check"]: f for f in json.loads(capsys.readouterr().out)["findings"]}
            if all(found.get(c, {}).get("severity", "unchecked") != "unchecked" for c in needs):
                break
        return status, found

    yield run
    for number, handler in handlers.items():
        signal.signal(number, handler)
    for name in [
        n for n, m in sys.modules.items() if str(STAND_INS) in str(getattr(m, "__file__", ""))
    ]:
        del sys.modules[name]


def loud(found):
    serious = (f for f in found.values() if f["severity"] in ("error", "warning"))
    return {f["check"]: f"{f['text']} -> {f['cure']}" for f in serious}


@contextmanager
def playing(lab, **faults):
    """Each is a pair: the faulty value and the sound one."""
    assert not lab.set("sim", **{name: pair[0] for name, pair in faults.items()})
    try:
        yield
    finally:
        lab.set("sim", **{name: pair[1] for name, pair in faults.items()})


def test_a_healthy_cell_is_quiet_and_is_sent_nothing(lab, doctor):
    with (
        patch.object(
            Node, "create_publisher", autospec=True, side_effect=Node.create_publisher
        ) as made,
        patch.object(ActionClient, "__init__", side_effect=AssertionError),
    ):
        status, found = doctor(lab, *HEALTHY)
    assert (status, loud(found)) == (0, {})
    unknown = {check for check, finding in found.items() if finding["severity"] == "unchecked"}
    assert unknown - {"software.moveit"} == {"move.lag"}
    assert found["arm.rate"]["value"] == pytest.approx(100, rel=0.2)
    assert {call.args[2] for call in made.call_args_list} == {"/parameter_events", "sim_pace"}


def test_the_move_measures_the_lag_and_returns(lab, doctor):
    before = lab.report()["arm"]["position"]
    status, found = doctor(lab, *HEALTHY, "--move", "--yes", needs=["move.lag"])
    assert (status, loud(found), found["move.gripper"]["severity"]) == (0, {}, "ok")
    assert found["move.lag"]["value"] == pytest.approx(0.08, abs=0.008)
    assert "cannot be seen" in found["move.lag"]["text"]
    arm = lab.report()["arm"]
    assert arm["position"] == pytest.approx(before, abs=1e-3) and 0 < arm["most_speed"] < 0.1


def test_a_frozen_gripper_is_named_and_ctrl_c_brakes_the_arm(lab, doctor, monkeypatch):
    monkeypatch.setattr(taps, "controller_state_type", lambda: None)  # as without control_msgs
    spin, before = listener.Listener.spin, lab.report()["arm"]["position"][0]

    def interrupting(self):
        spin(self)
        states = self.taps["joint_states"].heard().values
        if states and abs(states[-1]["lbr_A1"] - before) > 0.01:
            signal.raise_signal(signal.SIGINT)

    monkeypatch.setattr(listener.Listener, "spin", interrupting)
    with playing(lab, faults__gripper=("frozen", "none")):
        status, found = doctor(lab, *HEALTHY, "--move", "--yes", needs=["move.motion"])
    arm = lab.report()["arm"]
    assert status == 130 and set(loud(found)) == {"move.gripper", "move.motion", "move.return"}
    assert "repeats the last position" in loud(found)["move.gripper"]
    assert found["controller.override"]["severity"] == "unchecked"
    assert 0.01 < abs(arm["position"][0] - before) < 0.04 and arm["speed"] < 1e-3


def test_an_override_a_blending_controller_and_a_clock_offset_are_named(lab, doctor):
    with playing(
        lab,
        controller__speed_scaling=(0.1, 1.0),
        controller__allow_trajectory_replacement=(True, False),
        faults__clock_offset=(0.5, 0.0),
    ):
        status, found = doctor(lab, *HEALTHY, needs=["planner.settings", "controller.parameters"])
    said = loud(found)
    assert status == 1 and set(said) == {
        "controller.override",
        "controller.parameters",
        "clock.arm",
    }
    assert (
        "10%" in said["controller.override"]
        and "lower the parameter speed" in said["controller.override"]
    )
    assert "`allow_trajectory_replacement: false`" in said["controller.parameters"]
    assert found["clock.arm"]["value"] == pytest.approx(0.5, abs=0.05)


def test_what_is_wrong_from_the_start_is_named_and_refuses_the_move(tmp_path, doctor):
    (scene := tmp_path / "cell.yaml").write_text(OTHER_CELL)
    with Lab(tmp_path, scene=str(scene), gripper__interface="parallel_gripper_command") as lab:
        faults = {"steady_error": 0.003, "state_rate": 30, "faults__gripper": "inactive"}
        faults["controller__active"] = False
        lab.start("sim", stand_ins=True, wait_for=["wmpc_doctor"], **faults)
        lab.report()
        status, found = doctor(lab, "--move", "--yes", scene=scene, needs=["arm.flange"])
    words = {
        "arm.flange": "28 mm further out",
        "arm.feedback": "a blocked arm is not noticed",
        "arm.rate": "at 30 Hz",
        "controller.gains": "no integral term",
        "gripper.commands": "which the hardware does not export",
        "controller.state": "is inactive, so it drops every command",
        "move.refused": "because of arm.flange, controller.state",
        "bodies.cup": "cup ",
    }
    said = loud(found)
    assert status == 1 and set(said) == set(words)
    assert [check for check in words if words[check] not in said[check]] == []


def test_parameter_files_are_merged_as_rclpy_merges_them(lab, tmp_path):
    first, second = tmp_path / "first.yaml", tmp_path / "second.yaml"
    first.write_text(
        "/**: {ros__parameters: {a: 0.5, b: 1, c: 0.5, d: x, e: [x], f: 1, g: 1, h: {i: 1}}}\n"
        "/left/node: {ros__parameters: {f: 2.0, j: 1}}\n"
    )
    second.write_text(
        "/*/node: {ros__parameters: {j: 2}}\nleft: {node: {ros__parameters: {g: 2}}}\n"
        "node: {ros__parameters: {k: 1}}\n/**/node: {ros__parameters: {l: 1}}\n"
        "/**: {ros__parameters: {a: '2', b: 2.0, c: 2, d: [z], e: z, f: 3, g: 3, h.i: 2}}\n"
    )
    arguments = ["--ros-args", "--params-file", str(first), "--params-file", str(second)]
    options = {"automatically_declare_parameters_from_overrides": True, "context": lab.context}
    node = rclpy.create_node(
        "node", namespace="left", cli_args=arguments, use_global_arguments=False, **options
    )
    theirs = {k: p.value for k, p in node.get_parameters_by_prefix("").items() if len(k) <= 3}
    node.destroy_node()
    ours = ParameterFiles([first, second]).values("/left/node")
    assert {name: field.value for name, field in ours.items()} == theirs
