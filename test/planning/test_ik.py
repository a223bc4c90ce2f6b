from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import minimize

from wmpc_base.errors import InputError
from wmpc_base.pose import Pose
from wmpc_bt.planning.collision.model import CollisionModel
from wmpc_bt.planning.ik import IkSolver, inverse_kinematics
from wmpc_bt.planning.planner import PlannerSettings
from wmpc_bt.robot.robot_file import load_robot
from wmpc_bt.world.shapes import Plane, Sphere
from wmpc_bt.world.world import World

ROBOT = load_robot()
DOWN = (0, 1, 0, 0)
REACHING = np.array([0.0, 0.6, 0, -1.5, 0, 1.0, 0])


def assert_solves(robot, q, pose):
    assert robot.tool_pose(q).distance_to(pose) < 1e-6
    assert robot.tool_pose(q).angle_to(pose) < 1e-6
    assert (robot.limits.lower <= q).all() and (q <= robot.limits.upper).all()


def free_configurations(robot, count, share=1.0):
    model = CollisionModel(robot, PlannerSettings())
    drawn = np.random.default_rng(0).uniform(-share, share, (count, 7)) * robot.limits.upper
    return [q for q in drawn if not model.gaps(q)]


def test_solves_random_poses_no_further_away_than_the_joints_that_made_them():
    for q in free_configurations(ROBOT, 80):
        found = inverse_kinematics(ROBOT, ROBOT.tool_pose(q))
        assert_solves(ROBOT, found, ROBOT.tool_pose(q))
        assert np.linalg.norm(found - ROBOT.home) <= np.linalg.norm(q - ROBOT.home) + 1e-3


def test_is_as_near_as_a_general_optimiser_gets():
    rng = np.random.default_rng(1)
    for near in REACHING + rng.uniform(-0.3, 0.3, (5, 7)):
        tool = ROBOT.frames(REACHING)[-1]

        def miss(q, tool=tool):
            frame = ROBOT.frames(q)[-1]
            return np.r_[frame[:, 3] - tool[:, 3], np.cross(frame.T[:3], tool.T[:3]).sum(axis=0)]

        best = minimize(
            lambda q, near=near: (q - near) @ (q - near),
            REACHING,
            constraints={"type": "eq", "fun": miss},
            tol=1e-12,
        )
        found = inverse_kinematics(ROBOT, Pose.from_matrix(tool), near)
        np.testing.assert_allclose(found, best.x, atol=1e-3)


@pytest.mark.parametrize(
    "q", [[0] * 7, [0.4, 0, 0.2, -1, 0.3, 0, 0.1], [0.3, 0.8, 1, 0, 0.2, 1, 0]]
)
def test_stays_put_at_a_singularity(q):
    np.testing.assert_allclose(inverse_kinematics(ROBOT, ROBOT.tool_pose(q), q), q, atol=1e-6)


def test_swings_the_elbow_out_of_an_obstacle_and_no_further():
    pose = ROBOT.tool_pose(REACHING)
    world = World([Sphere("lamp", 0.05, pose=Pose(ROBOT.frames(REACHING)[4, :, 3]))])
    found = inverse_kinematics(ROBOT, pose, REACHING, world)
    assert_solves(ROBOT, found, pose)
    nearest = CollisionModel(ROBOT, PlannerSettings(), world).gaps(found, reach=0.05)[0]
    assert 0.01 <= nearest.distance < 0.011


def test_an_allowed_contact_and_a_pose_inside_the_clearance():
    world = World([Plane("table")])
    low, close = Pose((0.55, 0, 0.004), DOWN), Pose((0.55, 0, 0.015), DOWN)
    assert inverse_kinematics(ROBOT, low, world=world) is None
    assert inverse_kinematics(ROBOT, low, world=world, touch=[("fingers", "table")]) is not None
    assert inverse_kinematics(ROBOT, close, world=world) is not None
    strict = PlannerSettings(waypoint_clearance=0.01)
    assert inverse_kinematics(ROBOT, close, world=world, settings=strict) is None


def test_free_rotation_saves_turning_the_wrist():
    turned = ROBOT.tool_pose(REACHING + np.eye(7)[6] * 2.0)
    found = inverse_kinematics(ROBOT, turned, REACHING, free_rotation=True)
    np.testing.assert_allclose(found, REACHING, atol=1e-6)


def test_an_arm_with_no_closed_form():
    origins = ROBOT.chain.origins.copy()
    origins[3, 0, 3] = 0.08
    robot = replace(ROBOT, chain=ROBOT.chain._replace(origins=origins))
    for q in free_configurations(robot, 20, share=0.8):
        assert_solves(robot, inverse_kinematics(robot, robot.tool_pose(q)), robot.tool_pose(q))


@pytest.mark.parametrize(
    ("position", "words"),
    [
        ((2, 0, 0.5), "is out of reach"),
        ((0.2, 0, 0.2), "joint_4 past its limit"),
        ((0.55, 0, -0.02), "into table"),
    ],
)
def test_says_why_there_is_none(position, words):
    solver = IkSolver(CollisionModel(ROBOT, PlannerSettings(), World([Plane("table")])))
    assert words in solver.solve(Pose(position, DOWN), ROBOT.home)


def test_refuses_six_joints_for_seven():
    with pytest.raises(InputError, match="7 finite numbers"):
        inverse_kinematics(ROBOT, Pose(), [0] * 6)
