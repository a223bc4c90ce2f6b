"""Stands in for moveit_py. The environment's MOVEIT_STAND_IN lists the faults that it plays:

old_pybind11: An array crashes the process, as under NumPy 2 with pybind11 before 2.12.
no_remappings: MoveItPy lacks that argument, as before 2.12.3.
no_pilz: Pilz's planner and the KDL kinematics are not installed.
"""

import os


def plays(fault):
    return fault in os.environ.get("MOVEIT_STAND_IN", "").split(",")
