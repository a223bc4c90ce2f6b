"""The key `mount`: another flange, a plate and an angle; and a driver's description of them."""

import math
from pathlib import Path

import numpy as np
import pytest

from support.urdfs import GANTRY
from wmpc_base.errors import InputError
from wmpc_base.files.document import read_document
from wmpc_base.files.field import Field
from wmpc_base.pose import Pose
from wmpc_bt.planning.baselines.moveit_config import joint_names, parameters
from wmpc_bt.planning.collision.model import CollisionModel
from wmpc_bt.robot.description import compare_flange, write_description
from wmpc_bt.robot.mount import mount_line
from wmpc_bt.robot.robot_file import load_robot, read_robot
from wmpc_bt.robot.urdf.tree import Tree
from wmpc_bt.sim import Simulation
from wmpc_bt.world.shapes import Sphere
from wmpc_bt.world.world import World

ARM = Path(__file__).parents[2] / "examples" / "own_arm" / "arm.urdf"
OWN_ARM = {"urdf": str(ARM), "tip": "flange", "gripper": "suction", "limits": {"acceleration": 5}}
LAB = {"flange": 0.154, "plate": 0.012, "angle": math.radians(30), "diameter": 0.16}
NAMES = [f"lbr_A{j}" for j in range(1, 8)]


def read(**keys):
    return read_robot(Field(keys, Path("scene.yaml"), "robot"))


def test_flange_plate_and_angle_move_the_tool_for_us_moveit_and_the_simulator():
    simulation = Simulation({"robot": {"mount": LAB}, "start": [0] * 7})
    robot, physics = simulation.scene.robot, simulation.physics
    wanted = Pose(
        (0, 0, 1.462 + 0.028 + 0.012), (0, 0, math.sin(math.pi / 12), math.cos(math.pi / 12))
    )
    assert robot.tool_pose(robot.home).matrix() == pytest.approx(wanted.matrix())

    q = np.linspace(-1, 1, 7)
    exported = Tree(Path("moveit"), parameters(robot)["robot_description"])
    *_, tool = exported.place(dict(zip(joint_names(robot), q, strict=True))).values()
    assert tool == pytest.approx(robot.tool_pose(q).matrix())

    left, right = (physics.data.geom(f"2f85/{side}_pad1").xpos for side in ("left", "right"))
    across = (left - right) / np.linalg.norm(left - right)
    assert abs(across @ wanted.matrix()[:3, 1]) == pytest.approx(1)
    assert (left + right) / 2 == pytest.approx(wanted.position, abs=0.006)  # open pads draw back
    assert physics.robot_blocks(np.array([0.075, 0, 1.3]), np.array([0.075, 0, 1.4]))  # the plate


@pytest.mark.parametrize("arm", [{}, OWN_ARM], ids=["shipped", "urdf"])
@pytest.mark.parametrize(
    "mount",
    [{"plate": 0.1}, {"plate": 0.01, "diameter": 0.3}, {"position": [0.2, -0.1, 0.03]}],
    ids=["spacer", "wide", "bracket"],
)
def test_the_plate_is_solid(arm, mount):
    robot = read(**arm, mount=mount)
    (plate,) = (body for body in robot.bodies if body.name == "mount")
    random, radius = np.random.default_rng(0), mount.get("diameter", 0.075) / 2
    turns, shares = random.uniform(0, math.tau, 2000), random.random((2, 2000, 1))
    rims = radius * np.column_stack([np.cos(turns), np.sin(turns), 0 * turns])
    points = rims * shares[0] ** 0.2 + shares[1] * robot.mounting.offset[:3, 3]
    points = points @ robot.mounting.flange[:3, :3].T + robot.mounting.flange[:3, 3]
    spheres = plate.spheres[0]
    outside = np.linalg.norm(points[:, None] - spheres[:, :3], axis=2) - spheres[:, 3]
    assert outside.min(axis=1).max() < 1e-9 and len(spheres) <= 64
    assert any("mount" in pair for pair in robot.self_pairs)


def test_a_longer_flange_is_solid_and_leaves_the_wrist_its_range():
    settings, robot = Simulation().scene.settings, read(mount={"flange": 0.154})
    beside = World((Sphere("ball", 0.005, pose=Pose((0.05, 0, 1.18 + 0.125))),))
    model = CollisionModel(robot, settings, beside)
    assert robot.bodies[model.gaps(np.zeros(7))[0].body].name == "mount"
    model = CollisionModel(robot, settings)
    for turn in np.linspace(-3, 3, 13):
        assert not model.gaps(np.array([0, 0, 0, 0, 0, robot.limits.upper[5], turn]))


def test_the_flange_is_measured_from_the_wrist_whatever_the_frames_of_the_file(tmp_path):
    text = write_description(load_robot(), NAMES, "lbr_link_0")
    moved = text.replace('xyz="0.0 0.0 0.126"', 'xyz="0 0 0.035"').replace(
        '<child link="lbr_link_7" /><origin xyz="0.0 0.0 0.0"',
        '<child link="lbr_link_7" /><origin xyz="0 0 0.091"',
    )
    ball = '<collision><geometry><sphere radius="0.03"/></geometry></collision></link>'
    solid = moved.replace('<link name="lbr_link_7" />', f'<link name="lbr_link_7">{ball}')
    (tmp_path / "lbr.urdf").write_text(solid)
    urdf = {"urdf": str(tmp_path / "lbr.urdf"), "limits": {"acceleration": 5}}
    robot = read(**urdf, gripper="robotiq_2f85", mount={"flange": 0.154})
    assert robot.tool_pose(np.zeros(7)).position == pytest.approx((0, 0, 1.49))
    assert compare_flange(moved, load_robot(), NAMES).agrees


def test_the_simulator_plays_a_true_mount_that_the_planner_does_not_know():
    simulation = Simulation({"robot": {"mount": {"plate": 0.01}}, "true_mount": {"flange": 0.154}})
    scenes = simulation.cell, simulation.physics.scene
    heights = [each.robot.tool_pose(np.zeros(7)).position[2] for each in scenes]
    assert heights == pytest.approx([1.472, 1.49])


@pytest.mark.parametrize(
    ("mount", "words"),
    [
        ({"flange": 154}, r"mount\.flange is 154.*at most 1"),
        ({"flange": 0.028}, r"mount\.flange is 0\.028.*whole distance.*0\.126 m"),
        ({"angle": 45}, r"mount\.angle is 45.*radians"),
        ({"plate": -0.01}, r"mount\.plate is -0\.01"),
        ({"flang": 0.154}, "has the key 'flang'.*flange"),
    ],
)
def test_a_mistake_is_named(mount, words):
    with pytest.raises(InputError, match=words):
        read(mount=mount)


@pytest.mark.parametrize(
    "mount", [LAB, {"position": [0.01, 0, -0.002], "orientation_xyzw": [0, 0.6, 0, 0.8]}]
)
def test_the_line_that_is_printed_gives_the_same_robot(tmp_path, mount):
    robot = read(mount=mount)
    (tmp_path / "robot.yaml").write_text(mount_line(robot.mounting))
    again = read_robot(read_document(tmp_path / "robot.yaml"))
    assert again.chain.origins == pytest.approx(robot.chain.origins, abs=1e-4)


def test_a_driver_with_another_flange_is_noticed_and_its_cure_works(tmp_path):
    driver = write_description(read(mount=LAB), NAMES, "lbr_link_0")
    found = compare_flange(driver, read(mount={"plate": 0.012}), NAMES, "lbr_link_0")
    assert (found.agrees, found.link) == (False, "lbr_link_ee")
    assert found.distance == pytest.approx(0.028) and "28 mm further out" in found.finding
    assert "`mount: {flange: 0.154, plate: 0.012}`" in found.cure
    for mount in (LAB, {"plate": 0.028}):
        assert compare_flange(driver, read(mount=mount), NAMES).agrees


def test_another_arm_or_joint_order_is_not_taken_for_another_flange():
    driver = write_description(load_robot(), NAMES, "lbr_link_0")
    iiwa7 = driver.replace("0.36", "0.34").replace("0.42", "0.4")
    for text, names in ((iiwa7, NAMES), (driver, NAMES[::-1])):
        found = compare_flange(text, load_robot(), names)
        assert "another arm" in found.finding and "flange:" not in found.cure
    with pytest.raises(InputError, match="has no joint 'joint_1'"):
        compare_flange(driver, load_robot(), load_robot().joint_names)
    with pytest.raises(InputError, match=r"robot_description.*not valid XML"):
        compare_flange(driver[:200], load_robot(), NAMES)


def test_an_arm_agrees_with_its_own_urdf_and_with_its_description(tmp_path):
    (tmp_path / "gantry.urdf").write_text(GANTRY)
    gantry = {"urdf": str(tmp_path / "gantry.urdf"), "limits": {"acceleration": 5}}
    for keys, text in ((OWN_ARM, ARM.read_text()), (gantry, GANTRY)):
        robot = read(**keys)
        for urdf in (text, write_description(robot, robot.joint_names, "base")):
            found = compare_flange(urdf, robot, robot.joint_names)
            assert found.agrees and found.arm_error < 1e-9, found
