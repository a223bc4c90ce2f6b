"""Paths from MoveIt, through moveit_py. Only a worker's process may make one of these."""

import math
import os
from functools import partial
from inspect import getmembers
from itertools import pairwise
from typing import Any

import numpy as np
from moveit.core.robot_state import RobotState
from moveit.planning import MoveItPy, PlanRequestParameters
from moveit_msgs.msg import Constraints, JointConstraint, MoveItErrorCodes

from wmpc_base.errors import InputError
from wmpc_base.pose import Array
from wmpc_bt.planning.baselines.blend import SAME
from wmpc_bt.planning.baselines.cartesian import cartesian_path
from wmpc_bt.planning.baselines.edges import Edges
from wmpc_bt.planning.baselines.job import Query
from wmpc_bt.planning.baselines.moveit_config import (
    FINE,
    GROUP,
    by_joint,
    joint_names,
    parameters,
    pipeline_of,
)
from wmpc_bt.planning.baselines.moveit_install import INSTALL_MOVEIT
from wmpc_bt.planning.baselines.moveit_scene import scene_for
from wmpc_bt.planning.baselines.shortcuts import first_bounds, path_without_sampling
from wmpc_bt.planning.core.errors import BlockedError
from wmpc_bt.robot.model import Robot

_ATTEMPTS = 6
_SECONDS, _LONGER = 1.0, 1.5  # for the first attempt if no time is set, and for each further one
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
        self._id, self._robot, self._joints = planner_id, robot, joint_names(robot)
        try:
            self._moveit = _start(parameters(robot, planner_id))
        except RuntimeError as error:
            raise InputError(
                f"MoveIt could not load its {pipeline_of(planner_id)} pipeline; "
                f"`{INSTALL_MOVEIT}` installs all that it needs. It says: {error}"
            ) from None
        self._model = self._moveit.get_robot_model()
        self._arm = self._moveit.get_planning_component(GROUP)
        self._request = request = PlanRequestParameters(self._moveit, "")
        request.planning_pipeline, request.planning_attempts = pipeline_of(planner_id), 1
        scaling = _PILZ_SCALING if request.planning_pipeline == "pilz" else 1.0
        request.max_velocity_scaling_factor = request.max_acceleration_scaling_factor = scaling
        self._is_warm = False  # the first leg is the worker's warm-up, which has to reach MoveIt

    def find(self, query: Query) -> Array:
        """See `PathPlanner`."""
        who, samples = self._id, self._request.planning_pipeline == "ompl"
        if samples and self._is_warm and (path := path_without_sampling(query)) is not None:
            return path
        self._is_warm = True
        scene, ends = scene_for(self._model, query), np.array([query.start, query.leg.joints])
        edges = Edges(query.job.collision, query.leg, 0.0)
        self._request.planner_id = who
        for attempt in range(_ATTEMPTS if samples else 1):
            # One tree seldom finds its way into a tight spot, but often out of one.
            way = -1 if attempt % 2 else 1
            early = samples and attempt < _ATTEMPTS - 2
            self._arm.set_path_constraints(self._box(first_bounds(who, query) if early else None))
            self._request.planning_time = float(query.job.seconds or _SECONDS * _LONGER**attempt)
            if response := self._plan(scene, *ends[::way]):
                path = self._path(response, query, way)
                if all(edges.allows(a, b) for a, b in pairwise(path)):
                    return path
                # MoveIt looks at points of a path, and has missed what lies between them.
                self._request.planner_id = who + FINE
                why = f"the path of MoveIt's {who} is not clear, or not upright"
            else:
                why = f"MoveIt's {who} failed with error code {_code(response.error_code.val)}"
            if not query.is_wanted():
                break
        raise BlockedError(f"is cut off: {why}")

    def _plan(self, scene: Any, start: Array, goal: Array) -> Any:
        # A fresh RobotState would lose what is attached.
        states = scene.current_state, RobotState(self._model)
        states[1].set_to_default_values()
        for state, q in zip(states, (start, goal), strict=True):
            state.joint_positions = by_joint(self._robot, q)
            state.update()
        self._arm.set_start_state(robot_state=states[0])
        self._arm.set_goal_state(robot_state=states[1])
        return self._arm.plan(single_plan_parameters=self._request, planning_scene=scene)

    def _box(self, bounds: Array | None) -> Any:
        """The path constraints that keep the samples within bounds (2, n), if there are any."""
        ranges = () if bounds is None else zip(self._joints, *bounds.tolist(), strict=True)
        joints = [
            JointConstraint(joint_name=name, position=low, tolerance_above=high - low, weight=1.0)
            for name, low, high in ranges
        ]
        return Constraints(joint_constraints=joints)

    def _path(self, response: Any, query: Query, way: int) -> Array:
        """The corners (k, n) of a plan; `way` is -1 if that runs from the goal to the start."""
        motion = response.trajectory.get_robot_trajectory_msg().joint_trajectory
        columns = [list(motion.joint_names).index(name) for name in self._joints]
        points = np.array([point.positions for point in motion.points])[::way, columns]
        if self._id == "LIN":
            # LIN aims only for the goal's pose, so a redundant arm ends at other joints.
            points = cartesian_path(self._robot, query.start, query.leg, query.bounds, points)
        return _corners([query.start, *points, query.leg.joints])


def _code(value: int) -> str:
    names = [name for name, code in getmembers(MoveItErrorCodes) if code == value]
    return ", ".join([str(value), *names])


def _start(config: dict[str, Any]) -> Any:
    """A MoveItPy that neither hears nor is heard by the cell's other nodes."""
    os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "OFF"
    # MoveIt prints errors about the sensors and controllers that it does not need here. The
    # worker's standard output is discarded, and ROS's log file still gets every line.
    os.environ.setdefault("RCUTILS_LOGGING_USE_STDOUT", "1")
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
