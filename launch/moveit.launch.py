"""The simulated cell with one of MoveIt's planners, such as `planner_id:=RRTstar`.

No move_group is needed: the planner node starts moveit_py itself, from config/moveit.
"""

from launch.actions import DeclareLaunchArgument, OpaqueFunction, Shutdown
from launch.substitutions import LaunchConfiguration
from launch_ros.actions import Node

from launch import LaunchDescription
from wmpc_bt.planning.baselines.moveit_config import pipeline_of
from wmpc_bt.ros.launching import ARGUMENTS, simulated_cell

_ARGUMENTS = {name: text for name, text in ARGUMENTS.items() if name != "planner"} | {
    "planner_id": "One of config/moveit/moveit_py.yaml, or PTP or LIN. By default RRTConnect."
}


def _nodes(context):
    given = {name: LaunchConfiguration(name).perform(context) for name in _ARGUMENTS}
    planner_id = given["planner_id"] or "RRTConnect"
    pipeline_of(planner_id)  # refuses an unknown one before any node starts
    given["planner"] = f"moveit:{planner_id}"
    cell = simulated_cell(given)
    return [Node(**node, on_exit=Shutdown() if last else None) for node, last in cell]


def generate_launch_description():
    arguments = [
        DeclareLaunchArgument(name, default_value="", description=description)
        for name, description in _ARGUMENTS.items()
    ]
    return LaunchDescription([*arguments, OpaqueFunction(function=_nodes)])
