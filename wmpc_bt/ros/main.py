"""The nodes' commands. Exit status: 0 done, 1 the task failed, 2 bad input, 130 interrupted."""

import sys
from functools import partial
from importlib import import_module
from importlib.util import find_spec
from typing import NoReturn

from wmpc_base.errors import InputError
from wmpc_base.interrupts import stopping_as_ctrl_c

_NEEDS = {
    "rclpy": "source your ROS 2 installation, or run `make ros` and use .venv-ros/bin/",
    "wmpc_bt_interfaces": "build it with `colcon build --base-paths REPO REPO/interfaces` and "
    "source install/setup.bash, or run `make ros`",
}


def need(*packages: str) -> None:
    """Raise an InputError that says what to do, if a part of ROS is missing.

    Args:
        *packages: Any of "rclpy" and "wmpc_bt_interfaces".
    """
    for package in packages:
        if find_spec(package) is None:
            raise InputError(f"{package} is not installed; {_NEEDS[package]}")


def check_py_trees() -> None:
    """Raise an InputError for ROS's own py_trees, which it puts ahead of the one from pip."""
    import py_trees

    version = py_trees.version.__version__
    if tuple(map(int, version.split(".")[:2])) < (2, 6):
        raise InputError(
            f"py_trees is {version}, from {py_trees.__path__[0]}; expected 2.6. Install that with "
            "pip, and put its folder first on PYTHONPATH"
        )


def _run(name: str, module: str) -> NoReturn:
    try:
        if {"-h", "--help"} & set(sys.argv):
            print(f"Usage: {name} --ros-args [-p NAME:=VALUE ...] [--params-file FILE]")
            print("docs/ros_reference.md lists the parameters.")
            sys.exit(0)
        with stopping_as_ctrl_c():
            need(*_NEEDS)
            check_py_trees()
            from wmpc_bt.ros.process import Process

            with Process(name) as process:
                status = import_module(f"wmpc_bt.ros.{module}").run(process)
    except InputError as error:
        print(f"{name}: {error}", file=sys.stderr)
        status = 2
    except KeyboardInterrupt:
        status = 130
    sys.exit(status)


# The entry points of the four nodes.
planner = partial(_run, "wmpc_planner", "planner.node")
tree = partial(_run, "wmpc_tree", "tree_node")
sim = partial(_run, "wmpc_sim", "sim.node")
natnet = partial(_run, "wmpc_natnet", "natnet_node")
