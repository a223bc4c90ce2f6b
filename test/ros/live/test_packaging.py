"""colcon, and the launch files on stand-ins for launch and launch_ros."""

import ast
import os
import runpy
import shutil
import signal
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import pytest
import rclpy

from support.ros_lab import STAND_INS, Lab, checked, words
from wmpc_base.errors import InputError
from wmpc_bt.view.recording import read_recording

ROOT = Path(__file__).parents[3]
SOURCES = ["config", "interfaces", "launch", "perception", "resource", "trees"]
SOURCES += ["wmpc_base", "wmpc_bt"]
FILES = ["package.xml", "pyproject.toml", "setup.cfg", "setup.py", "MANIFEST.in", "README.md"]
NODES = ["wmpc_natnet", "wmpc_planner", "wmpc_sim", "wmpc_tree"]


@pytest.fixture(scope="module")
def workspace(tmp_path_factory):
    """With wmpc_bt built from a copy. `make ros` has built the interfaces with colcon already."""
    folder = tmp_path_factory.mktemp("workspace")
    source = folder / "src" / "wmpc_bt"
    for name in SOURCES:
        shutil.copytree(ROOT / name, source / name, ignore=shutil.ignore_patterns("__pycache__"))
    for name in FILES:
        shutil.copy(ROOT / name, source)
    run = subprocess.run([sys.executable, "-m", "colcon", "build"], cwd=folder, capture_output=True)
    assert run.returncode == 0, run.stderr.decode()
    return folder / "install" / "wmpc_bt"


@pytest.fixture
def launch(monkeypatch):
    monkeypatch.syspath_prepend(STAND_INS)

    def nodes(name, **arguments):
        file = runpy.run_path(ROOT / "launch" / f"{name}.launch.py")
        return file["generate_launch_description"]().nodes(**arguments)

    return nodes


def test_colcon_puts_everything_where_ros_looks(workspace):
    assert all(os.access(workspace / "lib" / "wmpc_bt" / node, os.X_OK) for node in NODES)
    for path in [
        "ament_index/resource_index/packages/wmpc_bt",
        "wmpc_bt/package.xml",
        "wmpc_bt/launch/hardware.launch.py",
        "wmpc_bt/config/ros/cell.rviz",
    ]:
        assert (workspace / "share" / path).is_file()


def test_an_installed_node_finds_the_installed_trees(workspace, tmp_path):
    (packages,) = workspace.glob("lib/python*/site-packages")
    (workspace / "share" / "wmpc_bt" / "trees" / "only_installed.xml").touch()
    line = [workspace / "lib" / "wmpc_bt" / "wmpc_tree", "--ros-args"]
    line += words({"scene": "cup", "tree": "only_instaled", "gripper.interface": "topic"})
    environment = os.environ | {"PYTHONPATH": str(packages)}
    run = subprocess.run(line, env=environment, cwd=tmp_path, capture_output=True, text=True)
    assert run.returncode == 2 and "did you mean 'only_installed'" in run.stderr


def test_package_xml_has_every_ros_package_that_is_imported():
    declared = {entry.text for entry in ElementTree.parse(ROOT / "package.xml").iter("exec_depend")}
    imported = set()
    for file in [*(ROOT / "wmpc_bt" / "ros").rglob("*.py"), *(ROOT / "launch").glob("*.py")]:
        for node in ast.walk(ast.parse(file.read_text())):
            if isinstance(node, ast.ImportFrom):
                imported.add(node.module.split(".")[0])
            elif isinstance(node, ast.Import):
                imported.update(alias.name.split(".")[0] for alias in node.names)
    others = {"numpy", "scipy", "py_trees", "wmpc_base", "wmpc_bt", "wmpc_perception"}
    others |= {"lbr_fri_idl", "mocap4r2_msgs"}  # optional
    packages = imported - others - set(sys.stdlib_module_names)
    assert "rclpy" in packages
    assert {"tf2_ros_py" if name == "tf2_ros" else name for name in packages} <= declared


def test_the_installed_nodes_run_as_the_launch_file_has_them(workspace, launch, tmp_path):
    (tmp_path / "tree.xml").write_text(
        '<root BTCPP_format="4"><BehaviorTree ID="a"><MoveTo pose="aside"/></BehaviorTree></root>'
    )
    (tmp_path / "scene.yaml").write_text(
        "robot: iiwa14\nposes: {aside: [0.3, 0, 0, -1.5708, 0, 1.5708, 0]}"
    )
    (tmp_path / "lab.yaml").write_text(
        "/**:\n  ros__parameters: {tree: tree.xml, speed: 1}\n"
        "/left/wmpc_planner:\n  ros__parameters: {speed: 0.9}"
    )
    arguments = {"speed": "0.1", "scene": "scene.yaml", "params": str(tmp_path / "lab.yaml")}
    (tmp_path / "run.mcap").write_text("an earlier run")
    record = str(tmp_path / "run.mcap")
    with Lab(tmp_path) as lab:
        for node in launch("sim", namespace="left", robot_name="kuka", record=record, **arguments):
            # They import the checkout's modules, since a copy would have to be compiled again.
            program = workspace / "lib" / node.package / node.executable
            lab.start(node.name, [program, *node.arguments, "--ros-args", *node.ros_arguments()])
        assert lab.exit_status("wmpc_tree") == 0
        assert lab.node.count_publishers("/kuka/joint_states") == 1
        arm = checked(lab.report("/left/wmpc_sim"))["arm"]
        assert arm["position"][0] == pytest.approx(0.3, abs=1e-3) and arm["most_speed"] < 0.101
        lab.spin(lambda: "Wrote" in lab.log("wmpc_recorder"), 1e6)
        assert lab.processes["wmpc_recorder"].poll() is None  # its exit would end the launch
        lab.processes["wmpc_recorder"].send_signal(signal.SIGINT)
        assert lab.exit_status("wmpc_recorder", 1e6) == 0
    recording = read_recording(Path(record))
    joints = [event["measured"][0] for event in recording.events if "measured" in event]
    assert recording.whole and (joints[0], joints[-1]) == pytest.approx((0, 0.3), abs=1e-3)
    assert (tmp_path / "run.1.mcap").read_text() == "an earlier run"


def test_the_argument_speed_replaces_the_shipped_one(launch):
    (planner,) = launch("hardware", speed="0.05")
    context = rclpy.Context()
    rclpy.init(args=["planner", "--ros-args", *planner.ros_arguments()], context=context)
    try:
        node = rclpy.create_node("planner", context=context)
        assert node.declare_parameter("speed", 0.0).value == 0.05
    finally:
        context.shutdown()


def test_use_sim_time_reaches_every_node(launch):
    nodes = launch("sim", use_sim_time="False", rviz="true")
    assert [node.parameters[-1] for node in nodes] == [{"use_sim_time": False}] * 4


def test_on_hardware_nothing_moves_unless_a_tree_is_named(launch):
    assert [node.executable for node in launch("hardware", scene="cup")] == ["wmpc_planner"]
    nodes = launch("hardware", tree="cabinet", natnet="127.0.0.1", rviz="true", planner="wmpc")
    assert [n.executable for n in nodes] == ["wmpc_planner", "wmpc_tree", "wmpc_natnet", "rviz2"]
    assert nodes[2].parameters[1:] == [
        {"tree": "cabinet", "planner": "wmpc", "server": "127.0.0.1"}
    ]


@pytest.mark.parametrize("name", ["hardware", "sim", "moveit"])
def test_the_tree_waits_for_the_recorder_whose_failure_ends_the_launch(launch, name):
    nodes = {node.name: node for node in launch(name, tree="cabinet", record="run.mcap")}
    assert nodes["wmpc_tree"].parameters[-1]["recorder"] == "wmpc_recorder"
    assert nodes["wmpc_recorder"].on_exit is not None


def test_params_takes_a_shipped_name_and_rviz_follows_its_base(launch, tmp_path):
    (planner,) = launch("hardware", params="ur")
    assert planner.parameters[1] == str(ROOT / "config" / "ros" / "ur.yaml")
    lab = "/**:\n  ros__parameters: {base_frame: base_link, joint_states: /joint_states}"
    (tmp_path / "lab.yaml").write_text(lab)
    rviz = launch("hardware", params=str(tmp_path / "lab.yaml"), rviz="true")[-1]
    assert (rviz.arguments[-1], rviz.remappings[0][1]) == ("base_link", "/robot_description")


@pytest.mark.parametrize(
    "argument", [{"params": "missing.yaml"}, {"use_sim_time": "maybe"}, {"record": "no/run.mcap"}]
)
def test_a_bad_launch_argument_is_refused(launch, argument):
    with pytest.raises(InputError, match=f"the argument {next(iter(argument))} is"):
        launch("hardware", **argument)
