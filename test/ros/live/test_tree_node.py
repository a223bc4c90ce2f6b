"""The simulator, planner and tree nodes as three processes, with faults."""

import signal
import sys
from pathlib import Path

import pytest

from support.ros_lab import Lab, checked
from wmpc_bt.ros.demo import command

EXAMPLES = Path(__file__).parents[3] / "examples" / "ros"
FOLLOWERS = ["wmpc_planner", "wmpc_tree", "test"]
SWING = """<root BTCPP_format="4"><BehaviorTree ID="swing">
  <MoveTo pose="{side}"/>
</BehaviorTree><TreeNodesModel>
  <SubTree ID="swing"><input_port name="side"/></SubTree>
</TreeNodesModel></root>"""
STUBBORN = """<root BTCPP_format="4"><BehaviorTree ID="stubborn">
  <RetryUntilSuccessful num_attempts="2"><Fallback>
    <MoveTo pose="{side}"/>
    <Sequence><Sleep msec="2000"/><MoveTo pose="{side}"/></Sequence>
  </Fallback></RetryUntilSuccessful>
</BehaviorTree><TreeNodesModel>
  <SubTree ID="stubborn"><input_port name="side"/></SubTree>
</TreeNodesModel></root>"""
PICK = """<root BTCPP_format="4"><BehaviorTree ID="pick">
  <Pick object="cylinder" timeout="2"/>
</BehaviorTree></root>"""
SIDES = {"left": 1.4, "right": -1.4}
POSES = "".join(f"  {side}: [{q}, 0, 0, -1.5708, 0, 1.5708, 0]\n" for side, q in SIDES.items())


def test_the_task_with_late_plans_shuffled_joints_and_the_most_lag(tmp_path):
    """On py_trees_ros, the newer gripper action and mocap4r2's topic, all stand-ins."""
    with Lab(
        tmp_path,
        arm_lag=0.1,
        open_loop=False,
        faults__plan_delay=0.03,
        faults__shuffle_joints=True,
        gripper__interface="parallel_gripper_command",
        poses__rigid_bodies="/rigid_bodies",
        poses__bind=["1=cylinder", "2=cup"],
    ) as lab:
        for name in ("sim", "planner", "tree"):
            lab.start(name, stand_ins=True)
        assert lab.exit_status("tree") == 0
        assert checked(lab.report())["inside"] == {"cylinder": "cup"}
        assert "stand-in for py_trees_ros" in lab.log("tree")


def test_the_examples(tmp_path):
    with Lab(tmp_path, scene="cup", gripper__interface="gripper_command") as lab:
        lab.start("sim", stand_ins=True)
        lab.start("planner")
        lab.start("own", [sys.executable, EXAMPLES / "own_tree.py", "--ros-args"], stand_ins=True)
        assert lab.exit_status("own") == 0 and "got it" in lab.log("own")
        assert checked(lab.report())["inside"] == {"cylinder": "cup"}
        lab.set("sim", wait_for=["wmpc_planner"])
        lab.start("plain", [sys.executable, EXAMPLES / "send_goal.py", "--ros-args"])
        assert lab.exit_status("plain", 1e6) == 0 and "passed: above down" in lab.log("plain")


@pytest.fixture(scope="module")
def lab(tmp_path_factory):
    """A simulator and a planner that outlive one tree after another."""
    folder = tmp_path_factory.mktemp("lab")
    (folder / "swing.xml").write_text(SWING)
    (folder / "stubborn.xml").write_text(STUBBORN)
    scene = Path(__file__).parents[3] / "config" / "scenes" / "cup.yaml"
    (folder / "scene.yaml").write_text(f"{scene.read_text()}poses:\n{POSES}")
    with Lab(folder, scene="scene.yaml") as lab:
        lab.start("sim", wait_for=["wmpc_planner", "test"])
        lab.start("planner")
        lab.keep_pace()
        lab.trees = 0
        yield lab


def start_tree(lab, **parameters):
    """Under a new name, for which simulated time waits."""
    lab.trees += 1
    name = f"tree_{lab.trees}"
    assert not lab.set("sim", wait_for=["wmpc_planner", "test", name])
    lab.start("tree", command("tree", ["-r", f"__node:={name}"]), **parameters)


def swing(lab, tree="swing.xml"):
    """Start a long move, and return its end once the arm is at speed."""
    side = "right" if lab.report()["arm"]["position"][0] > 0 else "left"
    start_tree(lab, tree=tree, inputs=f"side={side}")
    while lab.report()["arm"]["speed"] < 0.5:
        assert lab.processes["tree"].poll() is None
        lab.run(0.04)
    return SIDES[side]


def rest_angle(lab, without_planner=False):
    lab.set("sim", wait_for=["test"] if without_planner else ["wmpc_planner", "test"])
    return lab.at_rest()["arm"]["position"][0]


def test_a_silent_gripper_fails_the_task_with_the_arm_at_rest(lab):
    (lab.folder / "pick.xml").write_text(PICK)
    start_tree(lab, tree="pick.xml")
    lab.spin(lambda: "MoveToGrasp" in lab.log("tree"))
    lab.set("sim", faults__gripper="silent")
    assert lab.exit_status("tree") == 1
    assert "the gripper has not reported its width" in lab.log("tree")
    assert "ticks by a plain timer" in lab.log("tree")
    lab.set("sim", faults__gripper="none")
    rest_angle(lab)
    assert not lab.report()["held"]


def test_ctrl_c_on_the_tree_brakes_the_arm(lab):
    end = swing(lab)
    lab.processes["tree"].send_signal(signal.SIGINT)
    assert lab.exit_status("tree") == 130 and "interrupted, in 'MoveTo'" in lab.log("tree")
    assert abs(rest_angle(lab) - end) > 0.5
    assert "silent" not in lab.log("planner")


def test_a_killed_tree_brakes_the_arm(lab):
    end = swing(lab)
    lab.kill("tree")
    assert abs(rest_angle(lab) - end) > 0.2
    assert "the goal's sender has been silent for 0.25 s" in lab.log("planner")


def test_frozen_joint_states_fail_the_tree_and_no_retry_moves_the_arm_once_they_are_back(lab):
    end = swing(lab, "stubborn.xml")
    lab.set("sim", faults__joint_states="frozen")
    lab.spin(lambda: "tracking error of lbr_A" in lab.log("planner"))
    lab.set("sim", faults__joint_states="none")
    assert lab.exit_status("tree") == 1 and "tracking error of lbr_A" in lab.log("tree")
    assert abs(rest_angle(lab) - end) > 0.2


def test_a_killed_planner_brakes_the_arm_and_fails_the_tree(lab):
    """The last, since it ends the planner node."""
    end = swing(lab)
    lab.kill("planner")
    lab.set("sim", wait_for=["test", f"tree_{lab.trees}"])
    assert lab.exit_status("tree") == 1
    assert "the planner node wmpc_planner has been silent for 1 s" in lab.log("tree")
    assert abs(rest_angle(lab, without_planner=True) - end) > 0.2
