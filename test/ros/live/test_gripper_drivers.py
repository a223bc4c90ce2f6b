"""The gripper port against drivers that fail: first the test's own, then the simulator node's."""

import sys
import time
from types import SimpleNamespace

import pytest
from rclpy.action import ActionServer, GoalResponse
from sensor_msgs.msg import JointState
from wmpc_bt_stand_ins import action

from support.ros_lab import Lab
from wmpc_bt.cell.scene_file import load_scene
from wmpc_bt.ros import CellConnection
from wmpc_bt.ros.parameters import GripperParameters
from wmpc_bt.ros.ports.gripper import RosGripper

ACTION, KNUCKLE = GripperParameters.action, GripperParameters.joint
HAND = {"joint": "finger", "linkage": "linear", "open": 0.04, "closed": 0.0}
SCENE = """robot: {model: iiwa14, gripper: {type: parallel, max_opening: 0.08}}
objects: [{name: cube, shape: box, size: [0.04, 0.04, 0.04], position: %s, held: true}]
"""


@pytest.fixture(autouse=True)
def stand_ins(monkeypatch):
    monkeypatch.setitem(sys.modules, "control_msgs", SimpleNamespace(action=action))
    monkeypatch.setitem(sys.modules, "franka_msgs.action", action)


def own_driver(folder, **parameters):
    """A lab on the wall clock, in which an open gripper reports its state."""
    lab = Lab(folder, use_sim_time=False, gripper__interface="gripper_command", **parameters)
    publisher, clock = (
        lab.node.create_publisher(JointState, "/joint_states", 1),
        lab.node.get_clock(),
    )

    def report():
        message = JointState(name=[KNUCKLE], position=[0.0])
        message.header.stamp = clock.now().to_msg()
        publisher.publish(message)

    lab.node.create_timer(0.02, report)
    return lab


def test_a_controller_that_never_activates_ends_the_wait_with_its_cure(tmp_path):
    with own_driver(tmp_path, gripper__activation_timeout=0.2) as lab:
        with pytest.raises(TimeoutError) as error:
            CellConnection(lab.node, "cup").wait(timeout=10)
        assert "robotiq_2f85_controllers.yaml" in str(error.value)


@pytest.mark.parametrize(
    ("accepts", "stalled", "fault"),
    [(False, False, "list_controllers"), (True, False, "aborted the goal"), (True, True, "")],
)
def test_a_goal_that_is_rejected_or_aborted_is_a_fault_but_for_a_stall(
    tmp_path, accepts, stalled, fault
):
    goals = []

    def check(goal):
        goals.append(goal)
        return GoalResponse.ACCEPT if accepts else GoalResponse.REJECT

    def abort(handle):
        handle.abort()
        return action.GripperCommand.Result(stalled=stalled)

    with own_driver(tmp_path, gripper__timeout=60) as lab:
        ActionServer(lab.node, action.GripperCommand, ACTION, abort, goal_callback=check)
        gripper = CellConnection(lab.node, "cup").cell.gripper
        lab.spin(lambda: not gripper.missing())
        end = time.monotonic() + (5 if fault else 0.5)
        while not (goals and ("the goal" in gripper.state().fault or time.monotonic() > end)):
            gripper.command(0.085)  # as an approach does on every tick
            lab.executor.spin_once(timeout_sec=0.02)
        lab.spin(lambda: "not reported" not in gripper.state().fault)
        assert fault in gripper.state().fault if fault else not gripper.state().fault
        assert len(goals) == 1


def simulated(lab, **parameters):
    """The port on a simulator node whose fingers have a cube between them."""
    robot = load_scene({"robot": {"gripper": {"type": "parallel", "max_opening": 0.08}}}).robot
    (lab.folder / "scene.yaml").write_text(SCENE % list(robot.tool_pose(robot.home).position))
    lab.start("sim", stand_ins=True, scene="scene.yaml", wait_for=["test"], **parameters)
    lab.keep_pace()
    return robot


def outcome(lab, gripper, width):
    gripper.command(width)
    lab.spin(lambda: (state := gripper.state()).settled or state.fault, 5)
    return gripper.state()


def test_the_simulated_robotiq_is_inactive_aborts_and_freezes(tmp_path):
    with Lab(tmp_path, gripper__interface="parallel_gripper_command") as lab:
        hand = {f"gripper__{key}": value for key, value in HAND.items()}
        robot = simulated(lab, faults__gripper="inactive", **hand)
        gripper = RosGripper(lab.node, lab.clock, GripperParameters(**HAND), robot)
        assert "list_controllers" in lab.spin(lambda: gripper.never_activated(0))
        lab.set("sim", faults__gripper="none")
        lab.spin(lambda: not gripper.missing())
        faults = {"inactive": "not ended", "rejecting": "rejected", "aborting": "aborted"}
        for width, (fault, words) in enumerate((faults | {"frozen": "stays at"}).items(), 1):
            lab.set("sim", faults__gripper=fault)
            assert words in outcome(lab, gripper, width / 100).fault
        lab.set("sim", faults__gripper="none", faults__gripper_freezes_at=0.07)
        assert outcome(lab, gripper, 0).width == pytest.approx(0.07, abs=0.0005)
        assert "stays at 0.070" in outcome(lab, gripper, 0.08).fault
        assert lab.report()["held"] == ["cube"]


def test_a_franka_hand_is_never_asked_for_more_than_it_has_and_keeps_its_grasp(tmp_path):
    with Lab(tmp_path, gripper__interface="franka") as lab:
        robot = simulated(lab, **{f"gripper__{key}": value for key, value in HAND.items()})
        bold, gripper = (
            RosGripper(lab.node, lab.clock, GripperParameters(interface="franka", **keys), robot)
            for keys in (HAND, HAND | {"max_width": 0.079})
        )
        lab.spin(lambda: not (bold.missing() or gripper.missing()))
        assert "gripper.max_width" in outcome(lab, bold, 0.08).fault
        for width, gap in [(0.06, 0.06), (0.08, 0.079), (0, 0.04), (0, 0.04)]:
            lab.run(1.1)
            state = outcome(lab, gripper, width)
            assert (state.fault, state.holding) == ("", not width)
            assert state.width == pytest.approx(gap, abs=0.0007)
        assert lab.report()["held"] == ["cube"]
