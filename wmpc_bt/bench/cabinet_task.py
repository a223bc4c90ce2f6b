"""The paper's cabinet task as 13 segments in the shipped scene, with no tree and no simulator."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from wmpc_base.errors import InputError
from wmpc_base.pose import Pose
from wmpc_bt.bench.generators import TABLE
from wmpc_bt.bench.problem import Problem, ProblemSet
from wmpc_bt.cell.scene_file import load_scene
from wmpc_bt.planning.ik import inverse_kinematics
from wmpc_bt.planning.waypoint import Waypoint
from wmpc_bt.robot.model import Robot

BLENDING = 0.1  # rad; MoveIt's default path tolerance

# As the shipped tree does it, in metres.
_STAND_OFF, _LIFT, _ABOVE_CENTRE = 0.1, 0.1, 0.05
_ON_HANDLE, _ON_CYLINDER, _RELEASED = 0.02, 0.04, 0.065  # openings of the gripper
# The published method is local: it stalls unless it is led over the post, and high over the shelf.
_OVER_POST, _HOVER = 0.15, 0.08  # m
_POSE_SHARE = 0.8  # planners turn this share of a pose's tolerance into a joint tolerance
_stop = partial(Waypoint, stop=True)


def cabinet_task() -> ProblemSet:
    """Open the door, fetch the cylinder from behind the post, put it inside, and go home.

    There is one problem from each stop to the next, and the velocity limits are halved.
    """
    scene = load_scene("cabinet")
    robot = scene.robot.with_limits(velocity=scene.robot.limits.velocity / 2)
    door, spot = scene.doors[0].door, scene.places["inside_right"]
    cylinder = next(body.shape for body in scene.bodies if body.name == "cylinder")
    fixed = (TABLE, *(body.shape for body in scene.bodies if body.name != "cylinder"))
    shut, opened = (door.shapes_at(door.pose_at(share)) for share in (0.0, 1.0))

    handle, slid = (_side_grasp(parts[1].pose.position, (1, 0, 0)) for parts in (shut, opened))
    grasp = _side_grasp(cylinder.pose.shifted((0, 0, _ABOVE_CENTRE)).position, (0, -1, 0))
    post = next(shape for shape in fixed if shape.name == "post")
    x, y, z = post.pose.position
    round_post = _side_grasp((x, y, 2 * z + _OVER_POST), (0.8, -0.6, 0))
    held = cylinder.at(grasp.inverse() @ cylinder.pose)
    release = _side_grasp(np.add(spot.position, (0, 0, grasp.position[2])).tolist(), (1, 0, 0))
    inside = release.shifted((0, 0, _HOVER))
    entry, put_away = inside.shifted(spot.entry or ()), held.at(release @ held.pose)

    stages = [
        _stage("reach the door", [_pre_grasp(handle), _stop(handle)], (*fixed, *shut, cylinder)),
        # The door goes with the hand, so it is no obstacle.
        _stage("slide it", [_stop(slid, straight=True)], (*fixed, cylinder), opening=_ON_HANDLE),
        _stage(
            "fetch the cylinder",
            [_pre_grasp(slid), Waypoint(round_post), _pre_grasp(grasp), _stop(grasp)],
            (*fixed, *opened, cylinder),
        ),
        _stage(
            "put it inside",
            [
                Waypoint(grasp.shifted((0, 0, _LIFT)), touch=(("cylinder", TABLE.name),)),
                Waypoint(entry),
                Waypoint(inside),
                _stop(release, touch=(("cylinder", "shelf"),)),
            ],
            (*fixed, *opened),
            held=(held,),
            opening=_ON_CYLINDER,
        ),
        _stage(
            "go home",
            [Waypoint(release.shifted(spot.entry or ())), Waypoint(robot.home.tolist())],
            (*fixed, *opened, put_away),
            opening=_RELEASED,
        ),
    ]
    given = ProblemSet(robot, (), scene.settings)
    problems, start = [], tuple(robot.home.tolist())
    for stage in stages:
        problem = with_joint_targets(given, replace(stage, start=start))
        blended = tuple(replace(waypoint, tolerance=BLENDING) for waypoint in problem.waypoints)
        problems.append(replace(problem, waypoints=blended))
        start = tuple(problem.goal.target)  # type: ignore[arg-type]
    return replace(given, problems=tuple(problems))


def with_joint_targets(given: ProblemSet, problem: Problem) -> Problem:
    """Each pose replaced by the joints nearest to the waypoint before, as in the paper.

    Args:
        given: Gives the robot and the settings for the IK.
        problem: Its waypoints and goal may be poses or joints.
    """
    near, chosen = np.array(problem.start), []
    for number, waypoint in enumerate((*problem.waypoints, problem.goal), 1):
        if isinstance(waypoint.target, Pose):
            joints = inverse_kinematics(
                given.robot,
                waypoint.target,
                near,
                problem.world(),
                settings=given.settings,
                touch=waypoint.touch,
                free_rotation=waypoint.free_rotation,
            )
            if joints is None:
                raise InputError(
                    f"waypoint {number} of {problem.name} is out of reach or blocked; "
                    "expected one that the planners can be compared on"
                )
            tolerance = waypoint.tolerance * _POSE_SHARE / _lever_sum(given.robot, joints.tolist())
            waypoint = replace(
                waypoint, target=joints.tolist(), tolerance=tolerance, free_rotation=False
            )
        near = np.array(waypoint.target)
        chosen.append(waypoint)
    return replace(problem, waypoints=tuple(chosen[:-1]), goal=chosen[-1])


def as_pose(robot: Robot, waypoint: Waypoint) -> Waypoint:
    """A waypoint's joints replaced by the tool's pose there, with the tolerance that matches.

    Args:
        robot: The arm.
        waypoint: One that is a pose already is returned as it is.
    """
    if isinstance(waypoint.target, Pose):
        return waypoint
    tolerance = waypoint.tolerance * _lever_sum(robot, waypoint.target) / _POSE_SHARE
    return replace(waypoint, target=robot.tool_pose(waypoint.target), tolerance=tolerance)


def _lever_sum(robot: Robot, joints: Sequence[float]) -> float:
    """The most that the tool moves (m) if every joint is off by 1 rad, to first order."""
    return float(np.linalg.norm(robot.jacobian(joints)[:3], axis=0).sum())


def _side_grasp(position: Sequence[float], heading: Sequence[float]) -> Pose:
    down = (0, 0, -1)
    return Pose.from_matrix(np.column_stack([down, np.cross(heading, down), heading, position]))


def _pre_grasp(grasp: Pose) -> Waypoint:
    return Waypoint(grasp @ Pose((0, 0, -_STAND_OFF)))


def _stage(name: str, waypoints: Sequence[Waypoint], obstacles: Any, **carried: Any) -> Problem:
    return Problem(name, (), waypoints[-1], tuple(waypoints[:-1]), obstacles, **carried)
