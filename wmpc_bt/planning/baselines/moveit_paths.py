"""Paths from MoveIt, through moveit_py. Only a worker's process may make one of these."""

import math
import os
from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np
from moveit.core.robot_state import RobotState
from moveit.planning import MoveItPy, PlanRequestParameters

from wmpc_base.errors import InputError
from wmpc_base.pose import Array
from wmpc_bt.planning.baselines.blend import SAME
from wmpc_bt.planning.baselines.cartesian import cartesian_path
from wmpc_bt.planning.baselines.edges import Edges
from wmpc_bt.planning.baselines.job import Query
from wmpc_bt.planning.baselines.moveit_config import (
    GROUP,
    by_joint,
    joint_names,
    parameters,
    pipeline_of,
)
from wmpc_bt.planning.baselines.moveit_install import INSTALL_MOVEIT
from wmpc_bt.planning.baselines.moveit_scene import set_scene
from wmpc_bt.planning.core.errors import BlockedError
from wmpc_bt.robot.model import Robot

_SECONDS = 1.0  # for a leg, if the settings name no time; MoveIt's default
_ATTEMPTS = 3  # MoveIt looks at points of a path, and may miss what lies between them
_PILZ_SCALING = 0.1  # only the path is used, and LIN fails where a joint cannot keep its pace
_OFF_LINE = 1e-3  # rad; above MoveIt's goal tolerance, which would otherwise leave a corner
_TOPICS = (
    "joint_states",
    "planning_scene",
    "planning_scene_world",
    "monitored_planning_scene",
    "collision_object",
    "attached_collision_object",
    "trajectory_execution_event",
)


class MoveItPaths:
    """A planner of MoveIt's OMPL or Pilz pipeline, in a node that shares no topic with others."""

    def __init__(self, planner_id: str, robot: Robot) -> None:
        self._robot, self._joints = robot, joint_names(robot)
        try:
            self._moveit = _start(parameters(robot, planner_id))
        except RuntimeError as error:
            raise InputError(
                f"MoveIt could not load its {pipeline_of(planner_id)} pipeline; "
                f"`{INSTALL_MOVEIT}` installs all that it needs. It says: {error}"
            ) from None
        self._arm = self._moveit.get_planning_component(GROUP)
        self._request = request = PlanRequestParameters(self._moveit, "")
        request.planning_pipeline, request.planner_id = pipeline_of(planner_id), planner_id
        request.planning_attempts = 1
        scaling = _PILZ_SCALING if request.planning_pipeline == "pilz" else 1.0
        request.max_velocity_scaling_factor = request.max_acceleration_scaling_factor = scaling

    def find(self, query: Query) -> Array:
        """See `PathPlanner`."""
        with self._moveit.get_planning_scene_monitor().read_write() as scene:
            set_scene(scene, query)
        goal = RobotState(self._moveit.get_robot_model())
        goal.set_to_default_values()
        goal.joint_positions = by_joint(self._robot, query.leg.joints)
        goal.update()
        self._arm.set_start_state_to_current_state()
        self._arm.set_goal_state(robot_state=goal)
        self._request.planning_time = float(query.job.seconds or _SECONDS)
        edges, who = Edges(query.job.collision, query.leg, 0.0), self._request.planner_id
        for _ in range(_ATTEMPTS):
            response = self._arm.plan(single_plan_parameters=self._request)
            if not response:
                code = response.error_code.val
                raise BlockedError(f"is cut off: MoveIt's {who} failed with error code {code}")
            motion = response.trajectory.get_robot_trajectory_msg().joint_trajectory
            columns = [list(motion.joint_names).index(name) for name in self._joints]
            points = [np.array(point.positions)[columns] for point in motion.points]
            if who == "LIN":
                # LIN aims only for the goal's pose, so a redundant arm ends at other joints.
                guide = np.array(points)
                points = [*cartesian_path(self._robot, query.start, query.leg, query.bounds, guide)]
            path = _corners([query.start, *points, query.leg.joints])
            if all(edges.allows(a, b) for a, b in pairwise(path)):
                return path
            if not query.is_wanted():
                break
        raise BlockedError(f"is cut off: the paths of MoveIt's {who} are not clear, or not upright")


def _start(config: dict[str, Any]) -> Any:
    """A MoveItPy that neither hears nor is heard by the cell's other nodes."""
    os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "OFF"
    name = f"wmpc_moveit_{os.getpid()}"
    start = partial(MoveItPy, node_name=name, config_dict=config, provide_planning_service=False)
    try:
        # Zenoh does not heed the discovery range.
        return start(remappings={topic: f"/{name}/{topic}" for topic in _TOPICS})
    except TypeError:  # MoveIt before 2.12.3 has no remappings
        return start()


def _corners(points: list[Array]) -> Array:
    """The path without the points that MoveIt puts along its lines, which cramp the blends."""
    first, last = points[0], points[-1]
    if len(points) > 2:
        offsets, line = np.array(points[1:-1]) - first, last - first
        shares = np.clip(offsets @ line / max(math.hypot(*line), SAME) ** 2, 0, 1)
        misses = np.linalg.norm(offsets - shares[:, None] * line, axis=1)
        if misses.max() > _OFF_LINE:
            corner = int(misses.argmax()) + 1
            return np.vstack([_corners(points[: corner + 1]), _corners(points[corner:])[1:]])
    return np.array([first, last])
