"""MoveIt's parameters for a robot. Needs no ROS.

The description has the kinematics alone. Collision spheres are attached in the planning scene,
since they change with the fingers' opening and with what is held.
"""

import math
from typing import Any
from xml.etree.ElementTree import Element, SubElement, tostring

import numpy as np
from scipy.spatial.transform import Rotation

from wmpc_base.errors import InputError, one_of
from wmpc_base.files.document import read_document
from wmpc_base.pose import Array
from wmpc_bt.robot.model import Robot
from wmpc_bt.shipped import share

GROUP = "arm"
FINE = "_fine"  # after a planner id: the same planner, which checks at more points
_STEP, _FINER = "longest_valid_segment_fraction", 5
_PILZ = ("PTP", "LIN")
_WIDEST = 4 * math.pi  # rad either way, for a joint without limits


def link(frame: int) -> str:
    """The link of a frame of the `Chain`."""
    return f"wmpc_link_{frame}"


def joint_names(robot: Robot) -> list[str]:
    """Not the driver's, so that no message from the real arm moves MoveIt's model."""
    return [f"wmpc_joint_{j}" for j in range(robot.dof)]


def by_joint(robot: Robot, q: Array) -> dict[str, float]:
    """Joints (n,) for `RobotState.joint_positions`.

    No array may be passed to moveit_py. Jazzy's is built with a pybind11 that predates NumPy 2,
    and crashes on one; a list is made into an array too.
    """
    return dict(zip(joint_names(robot), q.tolist(), strict=True))


def pipeline_of(planner_id: str) -> str:
    """The pipeline that has a planner. MoveIt itself would run RRTConnect for an unknown one."""
    pipelines = dict.fromkeys(_shipped()["ompl"]["planner_configs"], "ompl")
    pipelines |= dict.fromkeys(_PILZ, "pilz")
    if planner_id not in pipelines:
        raise InputError(
            f"MoveIt has no planner {planner_id!r} here; expected {one_of(planner_id, pipelines)}"
        )
    return pipelines[planner_id]


def parameters(robot: Robot, planner_id: str = "RRTConnect") -> dict[str, Any]:
    """The `config_dict` of MoveItPy. It loads only the plugins that this planner needs."""
    config, limits = _shipped(), robot.limits
    config["planning_pipelines"] = {"pipeline_names": [pipeline_of(planner_id)]}
    if planner_id not in _PILZ:
        del config["robot_description_kinematics"]
        ompl = config["ompl"]
        # Only a path's corners are used. MoveIt cannot read False here.
        usual = {"interpolate": 0} | ompl["planner_configs"][planner_id]
        fine = usual | {_STEP: (ompl[GROUP] | usual)[_STEP] / _FINER}
        ompl["planner_configs"] = {planner_id: usual, planner_id + FINE: fine}
        ompl[GROUP]["planner_configs"] = list(ompl["planner_configs"])
    config["robot_description_planning"]["joint_limits"] = {
        name: {
            "has_velocity_limits": True,
            "max_velocity": float(limits.velocity[j]),
            "has_acceleration_limits": True,
            "max_acceleration": float(limits.acceleration[j]),
        }
        for j, name in enumerate(joint_names(robot))
    }
    return config | {"robot_description": _urdf(robot), "robot_description_semantic": _srdf(robot)}


def _shipped() -> dict[str, Any]:
    return dict(read_document(share() / "config" / "moveit" / "moveit_py.yaml").value)


def _numbers(values: Array) -> str:
    return " ".join(map(repr, values.tolist()))


def _roll_pitch_yaw(rotation: Array) -> Array:
    # Taking the yaw out first is exact even at a pitch of 90°, where many arms have their frames.
    yaw = math.atan2(rotation[1, 0], rotation[0, 0])
    rest = Rotation.from_euler("z", -yaw).as_matrix() @ rotation
    return np.array([math.atan2(-rest[1, 2], rest[1, 1]), math.atan2(-rest[2, 0], rest[0, 0]), yaw])


def _urdf(robot: Robot) -> str:
    root, limits = Element("robot", name="wmpc_bt"), robot.limits
    SubElement(root, "link", name=link(0))
    for j, name in enumerate([*joint_names(robot), "wmpc_tool"]):
        origin = robot.chain.origins[j]
        SubElement(root, "link", name=link(j + 1))
        kind = "fixed" if j == robot.dof else "prismatic" if robot.chain.slides[j] else "revolute"
        joint = SubElement(root, "joint", name=name, type=kind)
        SubElement(joint, "parent", link=link(j))
        SubElement(joint, "child", link=link(j + 1))
        angles = _roll_pitch_yaw(origin[:, :3])
        SubElement(joint, "origin", xyz=_numbers(origin[:, 3]), rpy=_numbers(angles))
        if j < robot.dof:
            SubElement(joint, "axis", xyz=_numbers(robot.chain.axes[j]))
            lower, upper = max(limits.lower[j], -_WIDEST), min(limits.upper[j], _WIDEST)
            speed = str(limits.velocity[j])
            SubElement(
                joint, "limit", lower=str(lower), upper=str(upper), effort="1", velocity=speed
            )
    return tostring(root, "unicode")


def _srdf(robot: Robot) -> str:
    root = Element("robot", name="wmpc_bt")
    group = SubElement(root, "group", name=GROUP)
    SubElement(group, "chain", base_link=link(0), tip_link=link(robot.dof + 1))
    return tostring(root, "unicode")
