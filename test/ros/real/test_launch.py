"""The launch files under the real `ros2 launch`."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from support.ros_lab import PATIENCE

LAUNCH = Path(__file__).parents[3] / "launch"
pytestmark = pytest.mark.skipif(not shutil.which("ros2"), reason="`ros2` is not on the path")


@pytest.fixture
def launch(tmp_path):
    """Runs a launch file, with a package wmpc_bt whose programs are the checkout's."""
    index, programs = (
        tmp_path / "share/ament_index/resource_index/packages",
        tmp_path / "lib/wmpc_bt",
    )
    index.mkdir(parents=True)
    programs.mkdir(parents=True)
    (index / "wmpc_bt").touch()
    for node in ("sim", "planner", "tree"):
        program = programs / f"wmpc_{node}"
        program.write_text(f"#!{sys.executable}\nfrom wmpc_bt.ros.main import {node}\n{node}()\n")
        program.chmod(0o755)
    prefixes = os.pathsep.join([str(tmp_path), os.environ["AMENT_PREFIX_PATH"]])
    environment = os.environ | {"AMENT_PREFIX_PATH": prefixes, "ROS_LOG_DIR": str(tmp_path)}

    def run(name, *arguments):
        line = ["ros2", "launch", LAUNCH / f"{name}.launch.py", *arguments]
        ended = subprocess.run(
            line, env=environment, cwd=tmp_path, capture_output=True, text=True, timeout=PATIENCE
        )
        print(ended.stdout, ended.stderr)
        return ended

    return run


def test_the_simulated_cell_runs_its_task_and_ends_with_the_tree(launch, tmp_path):
    (tmp_path / "patient.yaml").write_text("/**:\n  ros__parameters: {patience: 400.0}")
    ended = launch("sim", "scene:=cup", "speed:=0.9", "namespace:=left", "params:=patient.yaml")
    assert ended.returncode == 0
    assert "cylinder is in cup; no collision" in ended.stdout
    assert ended.stdout.count("process has finished cleanly") == 3


def test_a_bad_argument_is_named_and_no_node_starts(launch):
    ended = launch("hardware", "use_sim_time:=maybe")
    assert ended.returncode == 1 and "process started" not in ended.stdout
    assert "the argument use_sim_time is 'maybe'" in ended.stdout + ended.stderr
