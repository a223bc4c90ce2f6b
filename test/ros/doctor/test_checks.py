"""Each check on made-up facts: one thing is wrong, and that alone is named."""

import math
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

from support import cell_facts as cell
from support.cell_facts import COMMANDS, CONTROLLER, GRIPPER, KNUCKLE, PLANNER, changed, said
from wmpc_base.pose import Pose
from wmpc_bt.cell.scene_file import load_scene
from wmpc_bt.planning.baselines.moveit_install import MoveItCheck
from wmpc_bt.ros.doctor.checks import calibration, motive, software
from wmpc_bt.ros.doctor.examination import judge
from wmpc_bt.ros.doctor.facts import Controller, Endpoint, Facts, Graph, Heard, Manager
from wmpc_bt.ros.doctor.findings import Severity
from wmpc_bt.ros.doctor.settings import read_settings
from wmpc_perception.calibration import Calibration, write_calibration
from wmpc_perception.motive.probe import Probe

SETTINGS = read_settings([], {"scene": "cup"})
HEALTHY, HOME = cell.healthy(SETTINGS), SETTINGS.scene.robot.home
POSES = {body.name: body.shape.pose for body in SETTINGS.scene.bodies}
LONG_FLANGE = load_scene({"robot": {"mount": {"flange": 0.154}}}).robot
OPEN_LOOP = cell.description(SETTINGS, '<param name="open_loop">True</param>')
PD = {"command_interfaces": ["effort"], "gains.lbr_A7.p": 50.0, "gains.lbr_A7.i": 0.0}
STROKE = {"open": "0.0425", "closed": "0"}
QUARTER = math.sqrt(0.5)


def states(**options):
    return {"joint_states": cell.joint_states(SETTINGS, **options)}


def cup(pose=POSES["cup"], **options):
    return {"bodies": {**HEALTHY.bodies, "cup": cell.body("cup", pose, **options)}}


def all_bodies(change, **options):
    return {"bodies": {n: cell.body(n, change(pose), **options) for n, pose in POSES.items()}}


def y_up(pose):
    (x, y, z), (i, j, k, w) = pose.position, pose.orientation_xyzw
    return Pose((x, z, -y), (i, k, -j, w))


def iiwa(torque=0.0, safety=0):
    state = {"session_state": 4, "safety_state": safety, "drive_state": 2}
    return cell.heard(
        "/lbr/state", "LBRState", SimpleNamespace(**state, external_torque=[torque] * 7)
    )


def robotiq(*required):
    keys = [f"{KNUCKLE}/{key}" for key in ("position", *required)]
    controllers = {"robotiq_gripper_controller": Controller("any", "inactive", keys)}
    return {"managers": {**HEALTHY.managers, "/": Manager("/cm", controllers, {keys[0]: True})}}


RIVAL = {"forward": Controller("other", "active", (), ["lbr_A1/position"])}
SILENT = Heard(f"{CONTROLLER}/controller_state", "JointTrajectoryControllerState")
CASES = [
    (
        {"description": cell.description(SETTINGS, robot=LONG_FLANGE)},
        "arm.flange",
        "error 28 mm flange: 0.154",
    ),
    ({"description": OPEN_LOOP}, "arm.feedback", "warning blocked max_external_torque"),
    (
        {"description": cell.description(SETTINGS, "<plugin>mock_components/System</plugin>")},
        "arm.feedback",
        "warning mock",
    ),
    (
        {
            "joint_states": cell.heard(
                "/j", "JointState", dict(zip(SETTINGS.joints, HOME, strict=True))
            )
        },
        "arm.feedback",
        "warning last digit",
    ),
    (states(rate=30), "arm.rate", "warning 30 Hz"),
    (states(rate=8), "arm.rate", "error 8 Hz max_state_age"),
    (states(age=-0.04), "clock.arm", "error 40 ms ahead chrony"),
    (states(age=0.05), "clock.arm", "warning 50 ms behind"),
    ({"joint_states": cell.heard("/j", "JointState", {"A1": 0.0})}, "arm.joints", "lbr_A1 has A1"),
    ({"lbr_state": iiwa(safety=1)}, "arm.session", "error safety stop smartPAD"),
    (
        {"managers": cell.managers(SETTINGS, "inactive")},
        "controller.state",
        "error inactive --activate",
    ),
    (
        {"managers": cell.managers(SETTINGS, "inactive", RIVAL)},
        "controller.state",
        "--deactivate forward",
    ),
    (
        {"managers": {}, "controller_state": SILENT, "graph": {"publishers": {SILENT.topic: []}}},
        "controller.state",
        "error inactive",
    ),
    (
        {
            "managers": {},
            "controller_state": replace(SILENT, samples=HEALTHY.controller_state.samples[:30]),
            "graph": {"publishers": {SILENT.topic: []}},
        },
        "controller.state",
        "error inactive",
    ),
    (
        {"graph": {"subscribers": {COMMANDS: [], "/ur/t": [Endpoint("/ur", "JointTrajectory")]}}},
        "controller.state",
        "error trajectory_topic /ur/t",
    ),
    ({"controller_state": cell.controller_state(HOME, 0.1)}, "controller.override", "warning 10%"),
    (
        {
            "controller_state": cell.controller_state(HOME, 0.0),
            "controller": {"speed_scaling.initial_scaling_factor": 1.0},
        },
        "controller.override",
        "error 0% holds",
    ),
    (
        {"controller_state": cell.controller_state(HOME, 0.0), "slider": cell.heard("/s", "", 0.1)},
        "controller.override",
        "error slider 10% jump",
    ),
    ({"controller_state": cell.controller_state(HOME + 0.2)}, "controller.rest", "error 0.2 leaps"),
    ({"controller_state": cell.controller_state(HOME + 0.003)}, "controller.rest", "warning 0.006"),
    (
        {"controller": {"allow_trajectory_replacement": True}},
        "controller.parameters",
        "error false",
    ),
    ({"controller": {"cmd_timeout": 0.1}}, "controller.timeout", "warning 0.1 s"),
    (
        {"controller": {"constraints.lbr_A6.trajectory": 0.02}},
        "controller.tolerance",
        "lbr_A6 0.059",
    ),
    (
        {"controller": {"joints": [*SETTINGS.joints, "rail"]}},
        "controller.joints",
        "rail allow_partial",
    ),
    ({"controller": PD}, "controller.gains", "warning integral lbr_A7 arrival_tolerance"),
    (
        {"graph": {"publishers": {COMMANDS: [Endpoint("/servo", "JointTrajectory")]}}},
        "controller.senders",
        "warning /servo",
    ),
    (
        {"parameters": {**HEALTHY.parameters, PLANNER: {"scene": "../other.yaml"}}},
        "planner.settings",
        "error other.yaml",
    ),
    (robotiq("effort"), "gripper.commands", "error effort export robotiq_2f85_controllers.yaml"),
    (robotiq(), "gripper.commands", "error inactive"),
    (
        {"graph": {"actions": {GRIPPER: []}}},
        "gripper.commands",
        "error robotiq_2f85_controllers.yaml",
    ),
    (
        {"graph": {"actions": {GRIPPER: [Endpoint("/g", "GripperCommand")]}}},
        "gripper.commands",
        "error gripper.interface: gripper_command",
    ),
    (
        {"gripper": cell.heard("/g", "JointState", {KNUCKLE: 85.0})},
        "gripper.state",
        "gripper.closed",
    ),
    (
        {"gripper": cell.heard("/g", "JointState", {KNUCKLE: math.nan})},
        "gripper.state",
        "error nan",
    ),
    (cup(noise=0), "bodies.cup", "error frozen"),
    (cup(Pose(), noise=0), "bodies.cup", "error origin"),
    (cup(rate=10), "bodies.cup", "warning 10 Hz"),
    (
        {
            "bodies": {**HEALTHY.bodies, "cup": Heard("/rb", "RigidBodies")},
            "rigid_bodies": ["1", "2"],
        },
        "bodies.cup",
        "error 1, 2 poses.bind",
    ),
    (
        cup(POSES["cup"].shifted((0, 0, 0.045))),
        "calibration.heights",
        "warning cup 45 mm above pivot",
    ),
    (all_bodies(y_up), "calibration.up", "error Y up"),
    (
        all_bodies(lambda p: Pose((0, 0, 0), (QUARTER, 0, 0, QUARTER)) @ p),
        "calibration.up",
        "twice",
    ),
    (
        all_bodies(lambda p: Pose(np.multiply(p.position, 1000))),
        "calibration.units",
        "error metres",
    ),
    (all_bodies(lambda p: p, frame="mocap"), "calibration.frame", "error no calibration 'mocap'"),
    (all_bodies(lambda p: p, age=3.0), "clock.poses", "error 3000 ms behind"),
    ({"cloud": Heard("/points", "PointCloud2")}, "cloud.topic", "error nothing publishes /points"),
    (
        states(age=cell.NOW - 10)
        | {"graph": {"publishers": {"/clock": [Endpoint("/sim", "Clock")]}}},
        "clock.source",
        "error --sim",
    ),
]


@pytest.mark.parametrize(("change", "check", "words"), CASES, ids=[case[1] for case in CASES])
def test_one_fault_is_named_with_its_cure(change, check, words):
    found = said(SETTINGS, changed(HEALTHY, **change))
    assert list(found) == [check], found
    assert not [word for word in words.split() if word not in found[check]], found


@pytest.mark.parametrize(
    "change",
    [
        {},
        {"description": cell.description(SETTINGS)},
        {"controller_state": cell.controller_state(HOME, 0.0)},  # a controller with no override
        {"controller": PD | {"gains.lbr_A7.i": 1.0}},
        {"controller": {"cmd_timeout": 0.1, "constraints.goal_time": 0.2}},  # which it ignores
        {"controller": {"constraints.lbr_A6.trajectory": 0.2}},
        cup(POSES["cylinder"].shifted((0, 0, 0.12))),  # it stands on the cylinder
    ],
)
def test_what_does_no_harm_is_quiet(change):
    assert said(SETTINGS, changed(HEALTHY, **change)) == {}


@pytest.mark.parametrize("at", [np.degrees(HOME), HOME * math.nan])
def test_joint_states_that_are_no_radians_are_an_error(at):
    assert said(SETTINGS, changed(HEALTHY, **states(at=at)))["arm.range"].startswith("error")


def test_a_limit_on_the_torque_cures_an_open_loop_only_while_torques_come():
    settings = read_settings([], {"scene": "cup", "max_external_torque": "20"})
    facts = changed(cell.healthy(settings), description=OPEN_LOOP)
    assert list(said(settings, facts)) == ["arm.feedback"]
    assert said(settings, changed(facts, lbr_state=iiwa(1.0))) == {}
    assert list(said(settings, changed(facts, lbr_state=iiwa(25.0)))) == ["arm.torque"]


@pytest.mark.parametrize(
    ("given", "checks"),
    [
        (
            {"interface": "gripper_command", "action": "/hand/gripper_action"},
            {"interface", "width"},
        ),
        ({"interface": "franka"}, {"interface", "width"}),
        ({"interface": "franka", "max_width": "0.084", "linkage": "linear"} | STROKE, set()),
    ],
)
def test_frankas_hand_needs_its_own_actions_and_a_greatest_width(given, checks):
    settings = read_settings([], {"scene": "cup"} | {f"gripper.{k}": v for k, v in given.items()})
    actions = {"/hand/gripper_action": "GripperCommand", "/franka_gripper/grasp": "Grasp"}
    graph = {"actions": {name: [Endpoint("/hand", kind)] for name, kind in actions.items()}}
    assert set(said(settings, changed(HEALTHY, graph))) == {f"gripper.{c}" for c in checks}


@pytest.mark.parametrize("facts", [Facts(), Facts(graph=Graph(nodes=["/rviz"]))])
def test_what_was_not_seen_is_never_fine(facts):
    severities = {finding.severity for finding in judge(SETTINGS, facts)}
    assert severities == {Severity.ERROR, Severity.UNCHECKED}


def test_markers_on_the_flange_show_a_calibration_that_no_longer_holds(tmp_path):
    frame, markers = Pose((1, 2, 0), (0, 0, 0.6, 0.8)), Pose((0.05, 0, -0.1))
    write_calibration(tmp_path / "c.yaml", Calibration(frame, markers, None))
    scene = "mocap: {calibration: c.yaml, flange_body: {position: [0, 0, 0]}}"
    (tmp_path / "cell.yaml").write_text(scene)
    settings = read_settings([], {"scene": str(tmp_path / "cell.yaml")})
    seen = frame.inverse() @ settings.scene.robot.tool_pose(HOME) @ markers

    def gap(shift):
        body = cell.body("flange", Pose((shift, 0, 0)) @ seen, frame="mocap")
        found = judge(settings, changed(cell.healthy(settings), bodies={"flange": body}))
        return next((f.severity, round(f.value, 3)) for f in found if f.check == "calibration.arm")

    assert [gap(0), gap(0.01), gap(0.05)] == [("ok", 0), ("warning", 0.01), ("error", 0.05)]


def test_a_bad_calibration_file_is_a_finding():
    settings = read_settings([], {"scene": "cup", "poses.calibration": "missing.yaml"})
    assert "missing.yaml" in cell.complaints(calibration.check_file(settings))["calibration.file"]
    assert "calibration.heights" not in [f.check for f in judge(settings, HEALTHY)]


def test_motive_has_to_track_the_scenes_bodies():
    found = cell.complaints(motive.check(SETTINGS, Probe("Motive", (4, 1), 120, {"cup": 0.3})))
    assert "poses.bind" in found["motive.cylinder"] and "30%" in found["motive.cup"]


def test_a_moveit_that_cannot_run_is_an_error_only_for_its_planners():
    installed = software.Software({}, {}, MoveItCheck("2.12", "2.1", "no toppra", "pip", False))
    needing = replace(SETTINGS, planner=replace(SETTINGS.planner, planner="moveit:RRTConnect"))
    found = [cell.complaints(software.check(s, installed)) for s in (SETTINGS, needing)]
    assert [each["software.moveit"].split(":")[0] for each in found] == ["warning", "error"]
