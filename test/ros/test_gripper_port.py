"""The port's own logic, with mocks in place of ROS."""

import runpy
import sys
from pathlib import Path
from unittest.mock import MagicMock

import pytest

from wmpc_bt.robot.robot_file import load_robot
from wmpc_bt.ros.parameters import GripperParameters

GRIPPER = str(Path(__file__).parents[2] / "wmpc_bt/ros/ports/gripper.py")
NEED_ROS = ["rclpy.action", "rclpy.node", "std_msgs.msg", "std_srvs.srv"]
NEED_ROS += [f"wmpc_bt.ros.{name}" for name in ("clock", "joint_states", "polling")]


@pytest.mark.parametrize(("timeouts", "sent"), [(0.9, 1), (1.1, 0)])
def test_a_command_waits_for_the_controller_no_longer_than_its_timeout(monkeypatch, timeouts, sent):
    for name in NEED_ROS:
        monkeypatch.setitem(sys.modules, name, MagicMock())
    port = runpy.run_path(GRIPPER)["RosGripper"]
    node, clock, parameters = MagicMock(), MagicMock(), GripperParameters(interface="topic")
    publisher = node.create_publisher()
    publisher.get_subscription_count.return_value, clock.now.return_value = 0, 100.0
    gripper = port(node, clock, parameters, load_robot("iiwa14"))
    gripper.command(0.085)
    clock.now.return_value += timeouts * parameters.timeout
    publisher.get_subscription_count.return_value = 1
    gripper.poll()
    assert publisher.publish.call_count == sent
