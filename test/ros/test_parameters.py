import runpy
import subprocess
import sys
from dataclasses import fields
from importlib.util import find_spec
from unittest.mock import MagicMock

import pytest

from wmpc_base.errors import InputError
from wmpc_bt.robot.robot_file import load_robot
from wmpc_bt.ros.parameters import CellParameters, Parameters, PlannerParameters, body_topic

KEYS = [(g.PREFIX + key.name, key) for g in Parameters.__subclasses__() for key in fields(g)]


def row(name, key):
    """A parameter as the reference has it."""
    rules, default = key.metadata, key.default
    shown = f"{default:g}" if isinstance(default, float) else str(default)
    shown = shown.lower() if isinstance(default, bool) else shown
    allowed = ", ".join(f"`{choice}`" for choice in rules.get("choices", ()))
    if "within" in rules:
        allowed = "{:g} to {:g}".format(*rules["within"])
    words = [rules["description"], f"({allowed})" * bool(allowed), "*Live.*" * ("live" in rules)]
    default = "" if default in ("", ()) else f"`{shown}`"
    return f"| `{name}` | {default} | {' '.join(filter(None, words))} |"


def test_the_reference_has_every_parameter_as_it_is(pytestconfig):
    reference = (pytestconfig.rootpath / "docs" / "ros_reference.md").read_text()
    assert not [row(*key) for key in KEYS if row(*key) not in reference]


@pytest.mark.parametrize(
    ("given", "timeout"),
    [
        ({}, 0.25),
        ({"watchdog_timeout": 0.4}, 0.4),
        ({"lifeline": 0.5}, 0.5),
        ({"watchdog_timeout": 0.25, "lifeline": 0.5}, 0.5),  # the shipped file, then a user's
    ],
)
def test_the_watchdog_timeout_is_set_by_either_name(monkeypatch, pytestconfig, given, timeout):
    for name in ("exceptions", "expand_topic_name", "node", "validate_full_topic_name"):
        monkeypatch.setitem(sys.modules, f"rclpy.{name}", MagicMock())
    monkeypatch.setitem(sys.modules, "rcl_interfaces.msg", MagicMock())
    module = runpy.run_path(str(pytestconfig.rootpath / "wmpc_bt/ros/declare.py"))
    declared, node = {}, MagicMock(_parameter_overrides=given)
    node.get_name.return_value, node.has_parameter = "wmpc_planner", declared.__contains__
    node.declare_parameter = lambda name, default, _: declared.update(
        {name: given.get(name, default)}
    )
    node.get_parameter = lambda name: MagicMock(value=declared[name])
    assert module["declare"](node, PlannerParameters).watchdog_timeout == timeout
    assert declared["lifeline"] == timeout
    module["refuse_misspelt"](node)
    assert not node.get_logger().warning.called


def test_joints_in_another_order_than_the_arms_are_refused():
    robot, names = load_robot("iiwa14"), tuple(f"left_A{joint}" for joint in range(1, 8))
    assert CellParameters(joints=names).joint_names(robot) == names
    assert CellParameters(joints=tuple("gfedcba")).joint_names(robot) == tuple("gfedcba")
    for wrong in (names[::-1], tuple(f"my_{name}" for name in robot.joint_names[::-1])):
        with pytest.raises(InputError, match=f"base first, as \\['{wrong[-1]}'"):
            CellParameters(joints=wrong).joint_names(robot)


def test_the_names_are_the_drivers():
    names = CellParameters()
    assert names.trajectory_topic == "/lbr/joint_trajectory_controller/joint_trajectory"
    assert (names.joint_states, names.base_frame) == ("/lbr/joint_states", "lbr_link_0")
    assert CellParameters(robot_name="left").joint_names(load_robot("iiwa14"))[6] == "left_A7"


@pytest.mark.parametrize(
    ("body", "topic"),
    [("Rigid Body 1", "/Rigid_Body_1/pose"), ("7", "/body_7/pose"), ("a--é b", "/a_b/pose")],
)
def test_any_body_has_a_topic(body, topic):
    assert body_topic("/{body}/pose", body) == topic


@pytest.mark.skipif(bool(find_spec("rclpy")), reason="ROS is installed")
def test_without_ros_a_node_says_what_to_do():
    line = [sys.executable, "-c", "from wmpc_bt.ros.main import planner; planner()"]
    run = subprocess.run(line, capture_output=True, text=True)
    assert run.returncode == 2 and "rclpy is not installed" in run.stderr
