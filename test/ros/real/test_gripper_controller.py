"""The shipped Robotiq controller file, on hardware with the interfaces of Robotiq's driver."""

import pytest
import yaml
from rclpy.action import ActionClient

from support.ros2_control import GRIPPER, GRIPPER_FILE, KNUCKLE, ControllerManager, program, require
from support.ros_lab import Lab

require("parallel_gripper_controller")

from control_msgs.action import ParallelGripperCommand  # noqa: E402


def test_the_shipped_file_activates_and_moves_the_fingers(tmp_path):
    with Lab(tmp_path) as lab:
        manager = ControllerManager(lab, GRIPPER_FILE, namespace="")
        assert manager.activate(GRIPPER)
        client = ActionClient(lab.node, ParallelGripperCommand, f"/{GRIPPER}/gripper_cmd")
        lab.spin(client.server_is_ready)
        goal = ParallelGripperCommand.Goal()
        goal.command.position, goal.command.effort = [0.5], [50.0]
        sent = client.send_goal_async(goal)
        lab.spin(sent.done)
        ended = sent.result().get_result_async()
        lab.spin(lambda: manager.step() or ended.done())
        assert ended.result().result.reached_goal
        assert manager.joints.position[manager.joints.name.index(KNUCKLE)] == 0.5


@pytest.mark.parametrize("interface", ["effort", "velocity"])
def test_a_file_that_claims_more_never_activates_and_the_manuals_cure_works(
    tmp_path, monkeypatch, interface
):
    monkeypatch.setenv("ROS_HOME", str(tmp_path))  # for the spawner's lock
    theirs = yaml.safe_load(GRIPPER_FILE.read_text())
    theirs[GRIPPER]["ros__parameters"][f"max_{interface}_interface"] = f"{KNUCKLE}/{interface}"
    (tmp_path / "theirs.yaml").write_text(yaml.safe_dump(theirs))
    with Lab(tmp_path) as lab:
        manager = ControllerManager(lab, tmp_path / "theirs.yaml", namespace="")
        assert not manager.activate(GRIPPER)
        assert manager.controllers()[GRIPPER] == "inactive"
        assert f"{KNUCKLE}/{interface}" in lab.log("manager")

        assert manager.unload(GRIPPER)
        lab.start("spawner", [program("spawner"), GRIPPER, "-p", GRIPPER_FILE, "--ros-args"])
        with manager.running():
            assert lab.exit_status("spawner") == 0
        assert manager.controllers()[GRIPPER] == "active"
