"""The baselines, as the registry makes them."""

from functools import partial
from importlib.util import find_spec

from wmpc_base.errors import InputError
from wmpc_bt.planning.baselines.moveit_config import pipeline_of
from wmpc_bt.planning.baselines.moveit_install import INSTALL_BASELINES, INSTALL_MOVEIT
from wmpc_bt.planning.baselines.planner import Baseline
from wmpc_bt.planning.planner import PlannerSettings
from wmpc_bt.robot.model import Robot


def _need(*packages: str) -> None:
    if missing := [package for package in packages if not find_spec(package)]:
        raise InputError(f"this baseline needs {' and '.join(missing)}: {INSTALL_BASELINES}")


def moveit(planner_id: str, robot: Robot, settings: PlannerSettings | None = None) -> Baseline:
    """MoveIt's planner with that id."""
    pipeline_of(planner_id)
    if robot.chain.is_coupled:
        raise InputError(
            f"the robot {robot.name!r} has a mimic joint between its base and its tool, which "
            "moveit: planners do not take; expected rrtconnect, rrtstar, trrt or wmpc"
        )
    if not find_spec("moveit"):
        others = "work now" if find_spec("ompl") else f"need only {INSTALL_BASELINES}"
        raise InputError(
            f"the planner moveit:{planner_id} needs moveit_py: on ROS 2 Jazzy or later, "
            f"`{INSTALL_MOVEIT}` and source ROS. "
            f"The baselines rrtconnect, rrtstar and trrt {others}"
        )
    _need("toppra")
    return Baseline(robot, settings, f"{__package__}.moveit_paths:MoveItPaths", planner_id, robot)


def _ompl(algorithm: str, robot: Robot, settings: PlannerSettings | None = None) -> Baseline:
    _need("ompl", "toppra")
    return Baseline(robot, settings, f"{__package__}.ompl_paths:OmplPaths", algorithm)


rrtconnect = partial(_ompl, "RRTConnect")
rrtstar = partial(_ompl, "RRTstar")
trrt = partial(_ompl, "TRRT")
