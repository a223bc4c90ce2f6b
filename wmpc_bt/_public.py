"""The names that `wmpc_bt` itself offers."""

from wmpc_base.errors import InputError
from wmpc_base.pose import Pose
from wmpc_bt.planning.ik import inverse_kinematics
from wmpc_bt.planning.planner import CYCLE, Planner, PlannerSettings, PlanStatus, PlanUpdate
from wmpc_bt.planning.registry import make_planner
from wmpc_bt.planning.terms import ArmState, Cost, Limit
from wmpc_bt.planning.trajectory import Trajectory
from wmpc_bt.planning.waypoint import Waypoint
from wmpc_bt.robot.robot_file import load_robot
from wmpc_bt.world.shapes import Box, Capsule, Cup, Cylinder, Plane, Sphere
from wmpc_bt.world.world import Movement, World

__all__ = [
    "CYCLE",
    "ArmState",
    "Box",
    "Capsule",
    "Cost",
    "Cup",
    "Cylinder",
    "InputError",
    "Limit",
    "Movement",
    "PlanStatus",
    "PlanUpdate",
    "Plane",
    "Planner",
    "PlannerSettings",
    "Pose",
    "Sphere",
    "Trajectory",
    "Waypoint",
    "World",
    "inverse_kinematics",
    "load_robot",
    "make_planner",
]
