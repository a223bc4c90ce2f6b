"""The planner node for a real arm, whose drivers run already; with `tree:=`, the tree node too."""

from launch.actions import DeclareLaunchArgument, OpaqueFunction, Shutdown
from launch.substitutions import LaunchConfiguration
from launch_ros.actions import Node

from launch import LaunchDescription
from wmpc_bt.ros.launching import ARGUMENTS, is_on, node, recorders, rviz

_ARGUMENTS = ARGUMENTS | {
    "tree": "The tree, which starts at once: a shipped name or a file. Without it nothing moves.",
    "natnet": "Motive's address, to publish its rigid bodies with no other driver.",
}


def _nodes(context):
    given = {name: LaunchConfiguration(name).perform(context) for name in _ARGUMENTS}
    nodes = [Node(**node("wmpc_planner", "hardware.yaml", given), on_exit=Shutdown())]
    if given["tree"]:
        nodes.append(Node(**node("wmpc_tree", "hardware.yaml", given)))
    nodes += [Node(**recorder, on_exit=Shutdown()) for recorder in recorders(given)]
    if given["natnet"]:
        nodes.append(Node(**node("wmpc_natnet", "hardware.yaml", given, server=given["natnet"])))
    if is_on(given, "rviz"):
        nodes.append(Node(**rviz(given, simulated=False)))
    return nodes


def generate_launch_description():
    arguments = [
        DeclareLaunchArgument(name, default_value="", description=description)
        for name, description in _ARGUMENTS.items()
    ]
    return LaunchDescription([*arguments, OpaqueFunction(function=_nodes)])
