"""The simulator, planner and tree nodes. It ends with the tree, unless RViz is shown."""

from launch.actions import DeclareLaunchArgument, OpaqueFunction, Shutdown
from launch.substitutions import LaunchConfiguration
from launch_ros.actions import Node

from launch import LaunchDescription
from wmpc_bt.ros.launching import ARGUMENTS, simulated_cell


def _nodes(context):
    given = {name: LaunchConfiguration(name).perform(context) for name in ARGUMENTS}
    cell = simulated_cell(given)
    return [Node(**node, on_exit=Shutdown() if last else None) for node, last in cell]


def generate_launch_description():
    arguments = [
        DeclareLaunchArgument(name, default_value="", description=description)
        for name, description in ARGUMENTS.items()
    ]
    return LaunchDescription([*arguments, OpaqueFunction(function=_nodes)])
