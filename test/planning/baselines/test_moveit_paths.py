"""The MoveIt baselines on a stand-in for moveit_py. test/ros/real has them on MoveIt itself."""

import os
import runpy
import sys
from contextlib import suppress
from dataclasses import replace
from importlib import import_module
from importlib.util import find_spec
from itertools import pairwise, permutations
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from support.promises import TABLE
from wmpc_base.errors import InputError
from wmpc_base.pose import Pose
from wmpc_bt.planning.baselines.edges import Edges
from wmpc_bt.planning.baselines.job import Job, Query
from wmpc_bt.planning.baselines.moveit_config import parameters
from wmpc_bt.planning.collision.model import CollisionModel
from wmpc_bt.planning.core.errors import BlockedError
from wmpc_bt.planning.core.leg import Leg
from wmpc_bt.planning.planner import PlannerSettings
from wmpc_bt.planning.registry import make_planner
from wmpc_bt.planning.waypoint import Waypoint
from wmpc_bt.robot.robot_file import load_robot
from wmpc_bt.world.cover import covering_spheres
from wmpc_bt.world.shapes import Capsule, Cup, Cylinder, Sphere
from wmpc_bt.world.world import Movement, World

TEST = Path(__file__).parents[2]
HAS_MOVEIT = find_spec("moveit") is not None
ROBOT = load_robot()
LEFT, RIGHT = (np.array([turn, 0.6, 0, -1.4, 0, 1.1, 0]) for turn in (0.8, -0.8))
OVER = np.array([0, -0.4, 0, -1.0, 0, 1.1, 0])
BOUNDS = np.array([ROBOT.limits.lower, ROBOT.limits.upper])
CAN = Cylinder("can", 0.02, 0.1)
POST = Cylinder("post", 0.04, 0.5, pose=Pose((0.63, 0, 0.25)))
REPLACED = ("moveit", "geometry_msgs", "shape_msgs", "wmpc_bt.planning.baselines.moveit_")


@pytest.fixture
def stand_in(monkeypatch):
    monkeypatch.syspath_prepend(TEST / "support" / "moveit_stand_in")
    monkeypatch.setenv("ROS_AUTOMATIC_DISCOVERY_RANGE", "SUBNET")
    monkeypatch.setenv("RCUTILS_LOGGING_USE_STDOUT", "0")
    hidden = {
        name: sys.modules.pop(name) for name in list(sys.modules) if name.startswith(REPLACED)
    }
    yield import_module("wmpc_bt.planning.baselines.moveit_paths")
    for name in [name for name in sys.modules if name.startswith(REPLACED)]:
        del sys.modules[name]
    sys.modules.update(hidden)


def query(world, touch=(), goal=RIGHT):
    leg = Leg.between(ROBOT, LEFT, Waypoint(goal, touch=touch), goal)
    job = Job(CollisionModel(ROBOT, PlannerSettings(), world), LEFT, (leg,), ("it",), None, 0)
    return Query(job, LEFT, leg, BOUNDS, Edges(job.collision, leg, 0.0), 1, lambda: True)


def test_the_description_has_the_robots_kinematics():
    q, frame = np.random.default_rng(0).uniform(-2, 2, 7), np.eye(4)
    joints = ElementTree.fromstring(parameters(ROBOT)["robot_description"]).iter("joint")
    for joint, angle, expected in zip(joints, [*q, None], ROBOT.frames(q)[1:], strict=True):
        xyz, rpy = (np.array(joint.find("origin").get(k).split(), float) for k in ("xyz", "rpy"))
        turn = Rotation.from_euler("xyz", rpy)
        if angle is not None:
            turn *= Rotation.from_rotvec(
                np.array(joint.find("axis").get("xyz").split(), float) * angle
            )
        frame = frame @ Pose(xyz, turn.as_quat()).matrix()
        assert frame[:3] == pytest.approx(expected, abs=1e-9)


def checked(scene):
    """The padding (mm) of the first of each pair that MoveIt checks, by the bodies' own names."""
    radii = {body.name: body.spheres[-1, 0, 3] for body in ROBOT.bodies}
    radii["can"], found = covering_spheres(CAN)[0, 3], {}
    for pair, allowed in scene.allowed_collision_matrix.entries.items():
        for one, other in () if allowed else permutations(pair):
            if attached := scene.current_state.attached.get(one):
                name = one.partition("_")[2]
                padding = attached.object.primitives[0].dimensions[0] - radii[name]
                found[name, other.lstrip("0123456789_")] = round(1000 * padding, 1)
    return found


def test_the_scene_and_what_is_held_are_kept_in_step(stand_in):
    paths, far = stand_in.MoveItPaths("PTP", ROBOT), Pose((-1, 0, 0.1))
    obstacles = TABLE, Cup("cup", 0.04, 0.1, pose=far), Capsule("arm", 0.05, 0.3, pose=far)
    paths.find(query(World(obstacles, (CAN,)), touch=(("can", "cup.floor"),)))
    scene = paths._moveit.scene
    assert [len(found.primitives) for found in scene.objects.values()] == [1, 24, 1, 3]
    assert scene.objects["solid_3"].primitives[0].dimensions == [0.3, 0.05]
    partners = ("solid_0", "solid_1", "solid_2", "link_1", "link_7")
    assert [checked(scene).get(("can", other)) for other in partners] == [13, 13, None, 13, None]
    assert len(scene.current_state.attached) == len(ROBOT.bodies) + 1, "each body once"
    paths.find(query(World((TABLE,))))
    scene = paths._moveit.scene
    assert list(scene.objects) == ["solid_0"] and len(checked(scene)) == 9 + 2 * 8


def test_a_body_is_padded_less_for_what_it_starts_beside_and_more_for_a_margin(stand_in):
    person = Capsule("person", 0.2, 1.0, pose=Pose((-2, 0, 0.5)))
    ball = Sphere("ball", 0.02, pose=ROBOT.tool_pose(LEFT) @ Pose((0, 0, 0.027)))
    standing = Movement("person", (0, 0, 0), 0.0, margin=0.1)
    asked = query(World((ball, TABLE, person), movements=(standing,)))
    (gap,) = asked.job.collision.gaps(LEFT, reach=0.05)[:1]
    ball = replace(ball, radius=ball.radius + gap.distance - 0.008)
    asked = query(replace(asked.job.collision.world, obstacles=(ball, TABLE, person)))
    (gap,) = asked.job.collision.gaps(LEFT)
    paths = stand_in.MoveItPaths("PTP", ROBOT)
    with suppress(BlockedError):  # the stand-in does not go round the ball
        paths.find(asked)
    found = [checked(paths._moveit.scene)["fingers", f"solid_{i}"] for i in range(3)]
    assert found == pytest.approx([1000 * gap.distance - 0.5, 13, 113], abs=0.1)


@pytest.mark.parametrize("planner_id", ["RRTConnect", "PTP"])
def test_a_path_is_reduced_to_its_corners_and_checked(stand_in, planner_id):
    paths, blocked = stand_in.MoveItPaths(planner_id, ROBOT), query(World((TABLE, POST)))
    with pytest.raises(BlockedError, match="not clear"):
        paths.find(blocked)
    paths._moveit.via = [OVER]
    assert paths.find(blocked) == pytest.approx(np.array([LEFT, OVER, RIGHT]), abs=1e-12)
    paths._moveit.error_code = -6
    with pytest.raises(BlockedError, match=f"{planner_id} failed with error code -6, TIMED_OUT"):
        paths.find(blocked)


def test_later_attempts_check_finer_start_at_the_other_end_and_sample_everywhere(stand_in):
    paths = stand_in.MoveItPaths("TRRT", ROBOT)
    for _ in range(2):
        paths.find(query(World((TABLE,))))
    assert len(paths._moveit.requests) == 1, "after the warm-up, a clear line needs no search"
    with pytest.raises(BlockedError):
        paths.find(query(World((TABLE, POST))))
    _, first, second, *_, last = paths._moveit.requests
    configs = paths._moveit.config["ompl"]["planner_configs"]
    assert configs[second.planner_id]["longest_valid_segment_fraction"] == 0.001
    assert first.start == pytest.approx(LEFT) and second.start == pytest.approx(RIGHT)
    assert first.ranges[0] == pytest.approx((-1.5, 1.5)) and not last.ranges


def test_lin_reaches_the_goals_joints_without_leaving_its_line(stand_in):
    goal = np.array([-0.3, 0.8, 0.9, -1.3, -0.5, 1.2, 0.4])  # with the elbow turned aside
    path = stand_in.MoveItPaths("LIN", ROBOT).find(query(World((TABLE,)), goal=goal))
    assert path[[0, -1]] == pytest.approx(np.array([LEFT, goal]))
    points = np.vstack([np.linspace(a, b, 5) for a, b in pairwise(path)])
    tool = np.array([ROBOT.tool_pose(q).position for q in points]) - ROBOT.tool_pose(LEFT).position
    assert np.linalg.norm(np.cross(tool, tool[-1]), axis=1).max() < 0.002 * np.linalg.norm(tool[-1])


def assert_gets_over_the_post(paths):
    paths._moveit.via = [OVER]
    assert paths.find(query(World((TABLE, POST)))) == pytest.approx(np.array([LEFT, OVER, RIGHT]))


def test_only_pilzs_planners_need_pilz(stand_in, monkeypatch):
    monkeypatch.setenv("MOVEIT_STAND_IN", "no_pilz")
    assert_gets_over_the_post(stand_in.MoveItPaths("RRTConnect", ROBOT))
    with pytest.raises(InputError, match=r"its pilz pipeline.*apt install"):
        stand_in.MoveItPaths("PTP", ROBOT)


def test_a_moveit_without_remappings_plans_out_of_the_cells_hearing(stand_in, monkeypatch):
    monkeypatch.setenv("MOVEIT_STAND_IN", "no_remappings")
    assert_gets_over_the_post(stand_in.MoveItPaths("RRTConnect", ROBOT))
    assert os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] == "OFF"


def test_package_xml_names_moveit_py_and_the_plugins_that_are_loaded():
    named = {e.text for e in ElementTree.parse(TEST.parent / "package.xml").iter("exec_depend")}
    plugins = {"moveit_planners_ompl", "moveit_kinematics", "pilz_industrial_motion_planner"}
    assert {"moveit_py", "moveit_msgs", "shape_msgs", *plugins} <= named


def test_an_unknown_planner_id_is_refused():
    with pytest.raises(InputError, match=r"no planner 'RRTstr'.*RRTstar"):
        make_planner("moveit:RRTstr", ROBOT)


@pytest.mark.skipif(HAS_MOVEIT, reason="moveit_py is installed")
def test_without_moveit_it_says_what_to_install_and_what_works():
    with pytest.raises(InputError, match=r"apt install .*moveit-py.*rrtconnect, rrtstar and trrt"):
        make_planner("moveit:RRTConnect", ROBOT)


def test_the_launch_file_names_the_planner(monkeypatch):
    monkeypatch.syspath_prepend(TEST / "ros" / "stand_ins" / "python")
    file = runpy.run_path(TEST.parent / "launch" / "moveit.launch.py")
    nodes = file["generate_launch_description"]().nodes
    assert [node.parameters[-1]["planner"] for node in nodes(planner_id="PTP")] == [
        "moveit:PTP"
    ] * 3
    with pytest.raises(InputError, match="no planner 'CIRC'"):
        nodes(planner_id="CIRC")
