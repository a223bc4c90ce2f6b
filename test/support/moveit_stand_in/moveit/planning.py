"""Stands in for moveit_py, with the signatures of its bindings and none of its planning.

A plan is the line from start to goal through `MoveItPy.via`. Pilz's LIN follows the tool's line.
The last plan's scene is in `MoveItPy.scene`, and what each asked for in `MoveItPy.requests`.
"""

from contextlib import nullcontext
from itertools import pairwise
from types import SimpleNamespace

import numpy as np
import yaml
from moveit_msgs.msg import Constraints
from scipy.optimize import approx_fprime
from scipy.spatial.transform import Rotation, Slerp

from moveit import plays
from moveit.core.planning_scene import PlanningScene
from moveit.core.robot_model import RobotModel
from moveit.core.robot_state import RobotState


class MoveItPy:
    via, error_code = (), 1

    def __init__(
        self,
        node_name="moveit_py",
        name_space="",
        launch_params_filepaths=(),
        config_dict=None,
        provide_planning_service=True,
        remappings=None,
    ):
        if remappings is not None and plays("no_remappings"):
            raise TypeError("__init__(): incompatible constructor arguments")
        text = yaml.dump(config_dict)
        assert "!!python" not in text and "*id0" not in text, "ROS reads neither tags nor aliases"
        self.config = config = yaml.safe_load(text)
        for name in config["planning_pipelines"]["pipeline_names"]:
            (plugin,) = config[name]["planning_plugins"]
            if "pilz" in plugin and plays("no_pilz"):
                raise RuntimeError(f"the class {plugin} does not exist")
        descriptions = config["robot_description"], config["robot_description_semantic"]
        self._model = RobotModel.__new__(RobotModel).read(*descriptions)
        self.scene, self.requests = PlanningScene(self._model), []

    def get_robot_model(self):
        return self._model

    def get_planning_scene_monitor(self):
        return SimpleNamespace(read_write=lambda: nullcontext(self.scene))

    def get_planning_component(self, planning_component_name):
        assert planning_component_name == self._model.group
        return _Component(self)


class PlanRequestParameters:
    __slots__ = (
        "max_acceleration_scaling_factor",
        "max_velocity_scaling_factor",
        "planner_id",
        "planning_attempts",
        "planning_pipeline",
        "planning_time",
    )

    def __init__(self, moveit, namespace, /):
        assert isinstance(moveit, MoveItPy) and isinstance(namespace, str)


class _Response(SimpleNamespace):
    def __bool__(self):
        return self.error_code.val == 1


def _line(model, start, goal):
    """As in Pilz, the goal gives only the tool's pose, and each point is near the last."""
    (here, turned), (there, to_turn) = model.tool(start), model.tool(goal)
    turns, points = Slerp([0, 1], Rotation.concatenate([turned, to_turn])), [start]

    def error(q, share):
        position, turn = model.tool(q)
        return np.r_[
            here + share * (there - here) - position, (turns(share) * turn.inv()).as_rotvec()
        ]

    for share in np.linspace(0, 1, 12)[1:]:
        q = points[-1]
        inverse = np.linalg.pinv(approx_fprime(q, error, 1e-6, share))
        for _ in range(6):
            q = q - inverse @ error(q, share)
        points.append(q)
    return np.array(points)


class _Component:
    def __init__(self, moveit):
        self._moveit, self._ranges = moveit, []

    def set_start_state_to_current_state(self):
        self._start = self._moveit.scene.current_state

    def set_start_state(self, configuration_name=None, robot_state=None):
        assert type(robot_state) is RobotState and not robot_state.dirty
        self._start = robot_state

    def set_path_constraints(self, path_constraints):
        assert type(path_constraints) is Constraints
        self._ranges = [
            (c.position - c.tolerance_below, c.position + c.tolerance_above)
            for c in path_constraints.joint_constraints
        ]

    def set_goal_state(
        self,
        configuration_name=None,
        robot_state=None,
        pose_stamped_msg=None,
        pose_link=None,
        motion_plan_constraints=None,
    ):
        assert type(robot_state) is RobotState and not robot_state.dirty
        self._goal = robot_state.positions
        return True

    def plan(self, single_plan_parameters=None, multi_plan_parameters=None, planning_scene=None):
        request, moveit = single_plan_parameters, self._moveit
        assert request.planning_pipeline in moveit.config["planning_pipelines"]["pipeline_names"]
        pipeline, model = moveit.config[request.planning_pipeline], moveit.get_robot_model()
        moveit.scene, count = planning_scene or moveit.scene, 30
        assert self._start.attached == moveit.scene.current_state.attached, "they would be lost"
        seen = {"start": self._start.positions, "ranges": self._ranges}
        moveit.requests.append(SimpleNamespace(planner_id=request.planner_id, **seen))
        if "OMPL" in pipeline["planning_plugins"][0]:
            assert request.planner_id in pipeline["planner_configs"], "MoveIt would run RRTConnect"
            assert request.planner_id in pipeline[model.group]["planner_configs"], "as above"
            settings = pipeline["planner_configs"][request.planner_id]
            assert bool not in map(type, settings.values()), "OMPL's plugin reads only 0 and 1"
            count = count if settings.get("interpolate", 1) else 2
        else:
            assert request.planner_id in ("PTP", "LIN")
        assert request.planning_time > 0 and 0 < request.max_velocity_scaling_factor <= 1
        corners = [self._start.positions, *moveit.via, self._goal + 1e-5]
        points = np.vstack([np.linspace(a, b, count) for a, b in pairwise(corners)])
        if request.planner_id == "LIN":
            assert moveit.config["robot_description_kinematics"][model.group]["kinematics_solver"]
            points = _line(model, self._start.positions, self._goal)
        motion = SimpleNamespace(
            joint_names=model.joints[::-1],
            points=[SimpleNamespace(positions=q[::-1].tolist()) for q in points],
        )
        message = SimpleNamespace(joint_trajectory=motion)
        return _Response(
            error_code=SimpleNamespace(val=moveit.error_code),
            trajectory=SimpleNamespace(get_robot_trajectory_msg=lambda joint_filter=(): message),
        )
