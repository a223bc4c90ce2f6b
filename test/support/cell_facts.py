"""The facts of a healthy cell, for `wmpc-bt doctor` to judge with no ROS."""

from dataclasses import replace

import numpy as np

from wmpc_base.pose import Pose
from wmpc_bt.robot.description import write_description
from wmpc_bt.ros.controller_state import ControllerState
from wmpc_bt.ros.doctor.examination import judge
from wmpc_bt.ros.doctor.facts import (
    Controller,
    Endpoint,
    Facts,
    Graph,
    Heard,
    Manager,
    Sample,
    Sighting,
)
from wmpc_bt.ros.doctor.findings import Severity

NOW = 1.8e9
CONTROLLER, PLANNER = "/lbr/joint_trajectory_controller", "/wmpc_planner"
COMMANDS, GRIPPER = f"{CONTROLLER}/joint_trajectory", "/robotiq_gripper_controller/gripper_cmd"
KNUCKLE = "robotiq_85_left_knuckle_joint"


def heard(topic, kind, value, rate=100.0, age=0.001):
    """One second of a topic. `value` is each message's content, or gives it from its number."""
    stamps = NOW - age + np.arange(int(rate) + 1) / rate
    content = value if callable(value) else lambda _: value
    return Heard(topic, kind, [Sample(t, t + age, content(i)) for i, t in enumerate(stamps)])


def body(name, pose, frame="lbr_link_0", noise=1e-5, **options):
    def sighting(i):
        return Sighting(frame, Pose(np.add(pose.position, noise * (i % 3)), pose.orientation_xyzw))

    return heard(f"/{name}/pose", "PoseStamped", sighting, **options)


def joint_states(settings, at=None, **options):
    at = settings.scene.robot.home if at is None else at

    def named(i):
        return dict(zip(settings.joints, np.add(at, 1e-6 * (i % 2)), strict=True))

    return heard("/lbr/joint_states", "JointState", named, **options)


def controller_state(at, override=1.0):
    state = ControllerState(0.0, at, at, 0 * at, override)
    return heard(f"{CONTROLLER}/controller_state", "JointTrajectoryControllerState", state)


def description(settings, hardware="", robot=None):
    urdf = write_description(robot or settings.scene.robot, settings.joints, "lbr_link_0")
    block = f'<ros2_control><hardware>{hardware}</hardware><joint name="lbr_A1"/></ros2_control>'
    return urdf.replace("</robot>", f"{block}</robot>")


def managers(settings, arm="active", others=None):
    keys = [f"{joint}/position" for joint in settings.joints]
    kind = "joint_trajectory_controller/JointTrajectoryController"
    controllers = {"joint_trajectory_controller": Controller(kind, arm, keys)} | (others or {})
    return {"/lbr": Manager("/lbr/controller_manager", controllers, dict.fromkeys(keys, True))}


def healthy(settings):
    graph = Graph(
        nodes=[CONTROLLER, PLANNER],
        publishers={COMMANDS: [Endpoint(PLANNER, "JointTrajectory")]},
        subscribers={COMMANDS: [Endpoint(CONTROLLER, "JointTrajectory")]},
        actions={
            GRIPPER: [Endpoint("/robotiq_gripper_controller", "ParallelGripperCommand")],
            f"{PLANNER}/move_through": [Endpoint(PLANNER, "MoveThrough")],
        },
    )
    tracked = [entry for entry in settings.scene.bodies if entry.tracked]
    return Facts(
        start=NOW,
        end=NOW + 1,
        graph=graph,
        joint_states=joint_states(settings),
        gripper=heard("/joint_states", "JointState", {KNUCKLE: 0.0}),
        controller_state=controller_state(settings.scene.robot.home),
        bodies={entry.name: body(entry.name, entry.shape.pose) for entry in tracked},
        frames={"lbr_link_0": Pose(), "mocap": "its frame is 'mocap', and tf2 cannot join them"},
        parameters={
            CONTROLLER: {"joints": list(settings.joints), "command_interfaces": ["position"]},
            PLANNER: vars(settings.cell) | vars(settings.planner) | {"joints": ""},
        },
        managers=managers(settings),
    )


def changed(facts, graph=None, controller=None, **fields):
    """The facts with other fields, or with more in the graph or the controller's parameters."""
    parts = {part: {**getattr(facts.graph, part), **new} for part, new in (graph or {}).items()}
    values = {CONTROLLER: {**facts.parameters[CONTROLLER], **(controller or {})}}
    changes = {"graph": replace(facts.graph, **parts), "parameters": {**facts.parameters, **values}}
    return replace(facts, **changes | fields)


def complaints(findings):
    """The errors and warnings as text, by the name of their check."""
    loud = [f for f in findings if f.severity in (Severity.ERROR, Severity.WARNING)]
    assert all(finding.cure for finding in loud)
    return {f.check: f"{f.severity}: {f.text} -> {f.cure}" for f in loud}


def said(settings, facts):
    return complaints(judge(settings, facts))
