"""What is installed of MoveIt, found out without importing it into this process."""

import os
import subprocess
import sys
from contextlib import suppress
from importlib.util import find_spec
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple
from xml.etree import ElementTree

import numpy as np

from wmpc_bt.planning.baselines.moveit_config import GROUP

INSTALL_MOVEIT = "sudo apt install ros-$ROS_DISTRO-moveit ros-$ROS_DISTRO-moveit-py"
INSTALL_BASELINES = "pip install 'wmpc_bt[baselines]'"

_PATIENCE = 60.0  # s
_URDF = (
    '<robot name="r"><link name="a"/><link name="b"/><joint name="j" type="continuous">'
    '<parent link="a"/><child link="b"/></joint></robot>'
)
_SRDF = f'<robot name="r"><group name="{GROUP}"><joint name="j"/></group></robot>'
# The handler turns a crash into an exit, which leaves no core dump and no crash report.
_TRIAL = f"""
import ctypes, os, signal, sys
sys.path[:] = sys.argv[1:]
libc = ctypes.CDLL(None)
libc.signal(signal.SIGSEGV, libc._exit)
import numpy
from moveit.core.robot_model import RobotModel
from moveit.core.robot_state import RobotState
state = RobotState(RobotModel("r.urdf", "r.srdf"))
print("imported", flush=True)
state.set_joint_group_positions("{GROUP}", numpy.array([0.5]))
os._exit(list(state.joint_positions.values()) != [0.5])
"""


class MoveItCheck(NamedTuple):
    """Whether moveit_py works with the Python packages beside it.

    Attributes:
        moveit: Its version, or "unknown".
        numpy: NumPy's version.
        problem: What is wrong; empty if nothing is.
        cure: What to do about that.
        usable: The `moveit:` planners can run, even if there is a problem.
    """

    moveit: str
    numpy: str
    problem: str = ""
    cure: str = ""
    usable: bool = True


def moveit_version() -> str | None:
    """The version of moveit_py in the sourced ROS environment, if that has one."""
    for prefix in filter(None, os.environ.get("AMENT_PREFIX_PATH", "").split(os.pathsep)):
        with suppress(OSError, ElementTree.ParseError):
            return ElementTree.parse(Path(prefix, "share/moveit_py/package.xml")).findtext(
                "version"
            )
    return None


def check_moveit() -> MoveItCheck | None:
    """Pass an array to moveit_py in another process. None if moveit_py is not installed."""
    if not find_spec("moveit"):
        return None
    versions = moveit_version() or "unknown", np.__version__
    imported, failure = _trial()
    if not imported:
        cure = f"source ROS, and use the Python that it was built for; or `{INSTALL_MOVEIT}`"
        return MoveItCheck(*versions, f"moveit_py does not load: {failure}", cure, usable=False)
    problems, cures = [], []
    if failure:
        problems.append(
            f"moveit_py fails on an array of NumPy {np.__version__} ({failure}), as it does under "
            "NumPy 2 when built with pybind11 before 2.12, like Jazzy's. The moveit: planners pass "
            "it no arrays, but other code may"
        )
        cures.append("pip install 'numpy<2'")
    if not (usable := find_spec("toppra") is not None):
        problems.append("The moveit: planners need toppra to time their paths, and it is missing")
        cures.append(INSTALL_BASELINES)
    return MoveItCheck(*versions, ". ".join(problems), " && ".join(cures), usable)


def _trial() -> tuple[bool, str]:
    """Whether moveit_py loaded, and how the trial failed, if it did."""
    command = [sys.executable, "-c", _TRIAL, *(str(Path(entry).resolve()) for entry in sys.path)]
    with TemporaryDirectory() as folder:
        Path(folder, "r.urdf").write_text(_URDF)
        Path(folder, "r.srdf").write_text(_SRDF)
        try:
            run = subprocess.run(
                command, cwd=folder, capture_output=True, text=True, timeout=_PATIENCE
            )
        except subprocess.TimeoutExpired:
            return False, f"no answer in {_PATIENCE:g} s"
    imported = "imported" in run.stdout
    if "Traceback" in run.stderr and run.returncode:
        return imported, run.stderr.splitlines()[-1]
    return imported, f"its process ends with code {run.returncode}" if run.returncode else ""
