import json
import math

import numpy as np
import pytest
import trimesh

from support.promises import Drive, assert_within_limits, least_gap
from support.swept import assert_swept_check_agrees
from support.urdfs import GANTRY, joint, link, load
from wmpc_base.errors import InputError
from wmpc_base.pose import Pose
from wmpc_bt.behaviours import MoveTo
from wmpc_bt.bench.problem_file import load_problems
from wmpc_bt.planning.ik import inverse_kinematics
from wmpc_bt.planning.planner import PlanStatus
from wmpc_bt.planning.waypoint import Waypoint
from wmpc_bt.planning.wmpc.planner import WaypointMpc
from wmpc_bt.robot.robot_file import load_robot
from wmpc_bt.sim import simulate
from wmpc_bt.world.shapes import Cylinder
from wmpc_bt.world.world import World

RATES = "limits: {acceleration: 4}\n"
POST = World([Cylinder("post", 0.01, 1.0, pose=Pose((0.35, 0, 0.5)))])
CAMERA = link("camera") + joint("look", "revolute", "cart", "camera")
BALL = '<sphere radius="0.03"/>'


@pytest.fixture(autouse=True)
def own_cache(tmp_path, monkeypatch):
    monkeypatch.setattr("wmpc_bt.world.fit_cache.cache_folder", lambda: tmp_path / "cache")


def test_every_kind_of_joint_moves_the_tool_as_worked_out_by_hand(tmp_path):
    robot = load(tmp_path)
    assert robot.joint_names == ("rail", "turn", "elbow", "reach")
    assert robot.limits.upper.tolist() == [1, 4 * math.pi, 2, 0.3]
    q = np.array([0.2, -math.pi / 2, math.pi / 6, 0.14])
    assert robot.tool_pose(q).position == pytest.approx((0.6 * math.cos(math.pi / 6), 0.2, 0.2))
    moved = [
        robot.frames(q + h)[-1, :, 3] - robot.frames(q - h)[-1, :, 3] for h in 1e-6 * np.eye(4)
    ]
    assert robot.jacobian(q)[:3] == pytest.approx(np.transpose(moved) / 2e-6, abs=1e-8)
    assert not robot.jacobian(q)[3:, [0, 3]].any()
    found = inverse_kinematics(robot, robot.tool_pose(q))
    assert robot.tool_pose(found).distance_to(robot.tool_pose(q)) < 1e-6


def test_fingers_open_with_their_mimic_joint(tmp_path):
    robot = load(tmp_path)
    fingers = robot.bodies[-1]
    assert (fingers.name, robot.max_opening) == ("fingers", pytest.approx(0.08))
    assert fingers.spheres_at(0.5)[:, 1] == pytest.approx([0.03, -0.03])


def test_a_link_that_mimics_the_arm_is_covered_wherever_it_goes(tmp_path):
    weight = link("weight", (-0.2, 0, 0, 0.03))
    weight += joint("w", "revolute", "mast", "weight", axis="0 1 0", more='<mimic joint="elbow"/>')
    robot = load(tmp_path, GANTRY.replace("</robot>", weight + "</robot>"))
    spheres = next(body for body in robot.bodies if body.name == "weight").spheres[0]
    assert robot.dof == 4
    for angle in np.linspace(-2, 2, 101):
        centre = -0.2 * np.array([math.cos(angle), 0, -math.sin(angle)])
        assert (np.linalg.norm(spheres[:, :3] - centre, axis=1) + 0.03 - spheres[:, 3]).min() <= 0


def test_the_swept_check_misses_nothing_with_sliding_joints(tmp_path):
    assert_swept_check_agrees(load(tmp_path), POST, (0.4, 0.5, 0.3, 0.1), 60)


def test_it_plans_round_a_post(tmp_path):
    robot = load(tmp_path)
    planner = WaypointMpc(robot)
    planner.set_world(POST)
    run = Drive(planner, [-0.5, -math.pi / 2, 0, 0.1])
    planner.set_waypoints([Waypoint([0.5, -math.pi / 2, 0, 0.1])])
    assert run.finish().status is PlanStatus.REACHED
    assert least_gap(robot, run.positions, POST) >= 0.01
    assert_within_limits(robot, run.positions)


def test_pairs_and_home_come_from_the_srdf_or_are_worked_out(tmp_path):
    pairs = load(tmp_path).self_pairs
    assert ("cart", "boom") in pairs and ("mast", "boom") not in pairs
    states = "".join(f'<joint name="{n}" value="0.1"/>' for n in ("rail", "turn", "elbow", "reach"))
    srdf = '<robot><disable_collisions link1="boom" link2="cart"/>'
    srdf += f'<group_state name="ready">{states}</group_state></robot>'
    robot = load(tmp_path, keys=RATES + "srdf: arm.srdf", arm_srdf=srdf)
    assert ("cart", "boom") not in robot.self_pairs and ("mast", "boom") in robot.self_pairs
    assert robot.home.tolist() == [0.1] * 4


def test_limits_come_from_the_urdf_then_moveit_then_the_problem_file(tmp_path):
    moveit = {name: {"max_acceleration": 2} for name in ("rail", "turn", "reach")}
    moveit["rail"] |= {"has_velocity_limits": False, "max_velocity": 0}
    moveit["elbow"] = {"max_acceleration": 3, "max_velocity": 1, "max_position": 1, "max_jerk": 9}
    text = json.dumps({"joint_limits": moveit})
    limits = load(tmp_path, keys="joint_limits: moveit.yaml", moveit_yaml=text).limits
    assert limits.velocity.tolist() == [1.5, 1.5, 1, 1.5]
    assert (limits.acceleration[2], limits.upper[2], limits.jerk[2]) == (3, 1, 9)
    file = {"robot": {"urdf": "arm.urdf"}, "joints": ["reach", "turn", "elbow"]}
    file["limits"] = {"acceleration": [1, 2, 3]}
    file["problems"] = [{"start": [0.1, 0.2, 0.3], "goal": [0, 0, 0]}]
    (tmp_path / "p.json").write_text(json.dumps(file))
    given = load_problems(tmp_path / "p.json")
    assert given.robot.limits.acceleration.tolist() == [2, 3, 1]
    assert given.problems[0].start == (0.2, 0.3, 0.1)


@pytest.mark.parametrize("suffix", ["stl", "obj", "dae"])
def test_a_mesh_in_a_package_is_fitted_once_and_reported(tmp_path, caplog, suffix):
    (tmp_path / "kit").mkdir()
    mesh = trimesh.creation.icosphere(1, 30.0)
    mesh.export(tmp_path / "kit" / f"palm.{suffix}")
    tag = f'<mesh filename="package://kit/palm.{suffix}" scale="0.001 0.001 0.001"/>'
    for _ in range(2):
        spheres = load(tmp_path, GANTRY.replace(BALL, tag)).bodies[-2].spheres[0]
    assert caplog.text.count("palm: fitted") == 1
    beyond = np.linalg.norm(mesh.vertices[:, None] / 1e3 - spheres[:, :3], axis=2) - spheres[:, 3]
    assert beyond.min(axis=1).max() < 1e-7
    assert (np.linalg.norm(spheres[:, :3], axis=1) + spheres[:, 3]).max() < 0.036


def test_the_shipped_gripper_takes_the_place_of_what_lies_beyond_the_tip(tmp_path):
    robot = load(tmp_path, keys=RATES + "tip: palm\ngripper: robotiq_2f85")
    assert robot.tool_pose(np.zeros(4)).position == pytest.approx((0, 0.4, 0.656))
    assert robot.bodies[-1].spheres.shape == load_robot().bodies[-1].spheres.shape
    assert robot.dynamics.mount.position == pytest.approx((0, 0, 0))


@pytest.mark.parametrize(
    ("old", "new", "keys", "message"),
    [
        ("", "", "", "the joint rail has no acceleration limit; give `limits: {acceleration"),
        (' velocity="1.5"', "", RATES, "the joint rail has no velocity limit"),
        ('lower="-1" upper="1"', "", RATES, "line 12: the joint rail has no range"),
        ('upper="2"', 'upper="120"', RATES, "line 14: <limit> upper is '120'"),
        ("0.4 0 0", "0,4 0 0", RATES, "written with a decimal point"),
        ("0.4 0 0", "${reach} 0 0", RATES, "is xacro; expected plain XML. Run `xacro arm.urdf"),
        ("</robot>", "<xacro:arm/></robot>", RATES, "<xacro:arm> is xacro"),
        (BALL, '<mesh filename="package://kit/a.stl"/>', RATES, "`packages: {kit: FOLDER}`"),
        (BALL, '<mesh filename="a.stl"/>', RATES, "the mesh 'a.stl' is not found"),
        (BALL, "<cone/>", RATES, "<geometry> holds <cone>"),
        ("continuous", "floating", RATES, "one of revolute, continuous, prismatic, fixed"),
        ('parent link="cart"', 'parent link="kart"', RATES, "did you mean 'cart'"),
        ('parent link="foot"', 'parent link="boom"', RATES, "joints form a loop"),
        ('joint="grip"', 'joint="grip_2"', RATES, "no circle of mimic joints"),
        ("collision>", "visual>", RATES, "no moving link has a <collision>"),
        ("</robot>", CAMERA + "</robot>", RATES, "the joints fork at cart"),
        ("", "", RATES + "joints: [rail, grip_2]", "did you mean 'grip'"),
        ("", "", RATES + "joints: [turn, rail]", "from the base outwards: rail, turn"),
        ("", "", RATES + "srdf: arm.urdf", "expected an SRDF"),
    ],
)
def test_a_mistake_is_named_with_its_cure(tmp_path, old, new, keys, message):
    with pytest.raises(InputError) as raised:
        load(tmp_path, GANTRY.replace(old, new), keys)
    assert message in str(raised.value)


def test_an_arm_with_sliding_joints_is_simulated(tmp_path):
    load(tmp_path, keys=RATES + "tip: palm\ngripper: robotiq_2f85")
    scene = {"robot": str(tmp_path / "arm.yaml"), "poses": {"out": [0.3, 0.5, -0.3, 0.2]}}
    result = simulate(MoveTo(pose="out"), scene)
    assert result.success, result.reason
    assert not result.collisions


def test_a_joint_without_stops_is_not_unwound_to_reach_a_pose(tmp_path):
    robot = load(tmp_path)
    start, goal = np.array([0, 9.0, 0.3, 0.1]), np.array([0.2, 11.5, -0.4, 0.2])
    run = Drive(WaypointMpc(robot), start)
    run.planner.set_waypoints([Waypoint(robot.tool_pose(goal))])
    assert run.finish().status is PlanStatus.REACHED
    assert run.positions[-1] == pytest.approx(goal, abs=1e-5)


@pytest.mark.parametrize(
    ("shape", "status"),
    [(BALL, PlanStatus.FAILED), ('<box size=".04 .04 .04"/>', PlanStatus.REACHED)],
)
def test_a_start_in_an_obstacle_is_left_only_where_the_spheres_stand_out(tmp_path, shape, status):
    robot, start = load(tmp_path, GANTRY.replace(BALL, shape)), np.zeros(4)
    palm = next(body for body in robot.bodies if body.name == "palm")
    frame = robot.frames(start)[palm.frame]
    top = (palm.spheres[0, :, :3] @ frame[2, :3] + frame[2, 3] + palm.spheres[0, :, 3]).max()
    lid = Cylinder("lid", 0.03, 0.02, pose=Pose((*frame[:2, 3], top + 0.01 - 0.002)))
    run = Drive(WaypointMpc(robot), start)
    run.planner.set_world(World([lid]))
    run.planner.set_waypoints([Waypoint([0, 0, 0.5, 0])])
    assert run.finish().status is status, run.last.reason
    if status is PlanStatus.FAILED:
        assert "the start has palm" in run.last.reason and not np.ptp(run.positions, axis=0).any()
