from dataclasses import replace

import mujoco
import numpy as np
import pytest
from scipy.interpolate import CubicSpline

from support.puppet import Puppet, cup, cylinder
from support.simple_planner import joints_for
from wmpc_base.errors import InputError
from wmpc_base.pose import Pose
from wmpc_bt.cell.ports import GoalStatus
from wmpc_bt.cell.scene_file import load_scene
from wmpc_bt.planning.trajectory import JointState, Trajectory
from wmpc_bt.planning.waypoint import Waypoint
from wmpc_bt.sim.physics import Physics

CHECK_POSE = [0.1, 0.2, 0.3, -0.4, 0.5, 0.6, 0.7]


def test_the_model_has_the_robots_kinematics_and_closes_along_the_tools_y():
    physics = Physics(load_scene({"start": CHECK_POSE}))
    tool = physics.scene.robot.frames(CHECK_POSE)[-1]
    assert physics.data.site("2f85/pinch").xpos == pytest.approx(tool[:, 3], abs=0.0003)
    gap = physics.data.geom("2f85/left_pad1").xpos - physics.data.geom("2f85/right_pad1").xpos
    assert np.abs(gap @ tool[:, :3]) == pytest.approx([0, 0.085 + 0.008, 0], abs=0.0005)


def test_gravity_torques_are_those_of_the_published_model():
    physics = Physics(load_scene({"start": CHECK_POSE}))
    model = physics.model.mj
    model.body_mass[model.body("2f85/base_mount").id :] = 0
    mujoco.mj_kinematics(model, physics.data)
    mujoco.mj_comPos(model, physics.data)
    torques = np.empty(model.nv)
    mujoco.mj_rne(model, physics.data, 0, torques)
    assert torques[:7] == pytest.approx([0, -25.186, 0.516, 14.133, -0.114, -1.017, 0], abs=0.002)


@pytest.mark.parametrize("width", [0.0, 0.02, 0.04, 0.06, 0.085])
def test_the_fingers_reach_their_width_and_all_lies_inside_the_planners_spheres(width):
    cell = Puppet(start=CHECK_POSE)
    state = cell.grip(width)
    assert (state.width, state.holding) == (pytest.approx(width, abs=0.0006), False)
    robot, model, data = cell.scene.robot, cell.physics.model.mj, cell.physics.data
    frames, spheres = robot.frames(CHECK_POSE), []
    for body in robot.bodies:
        local, frame = body.spheres_at(state.width / 0.085), frames[body.frame]
        spheres += np.c_[local[:, :3] @ frame[:, :3].T + frame[:, 3], local[:, 3]].tolist()
    centres, radii = np.array(spheres)[:, :3], np.array(spheres)[:, 3]
    for geom, part in enumerate(cell.physics.model.parts):
        if part.of_robot:
            points = _outermost_points(model, geom) @ data.geom_xmat[geom].reshape(3, 3).T
            away = np.linalg.norm((points + data.geom_xpos[geom])[:, None] - centres, axis=2)
            assert (away - radii).min(axis=1).max() < 0.0005, part


def _outermost_points(model, geom):
    if (mesh := model.geom_dataid[geom]) >= 0:
        return model.mesh_vert[model.mesh_vertadr[mesh] :][: model.mesh_vertnum[mesh] : 5]
    corners = np.array(list(np.ndindex(2, 2, 2))) * 2.0 - 1
    is_box = model.geom_type[geom] == mujoco.mjtGeom.mjGEOM_BOX
    return corners * (model.geom_size[geom] if is_box else model.geom_size[geom, 0] / 3**0.5)


def test_the_tool_follows_a_fast_plan_within_a_tenth_of_a_millimetre():
    cell, worst = Puppet(), 0.0
    robot = cell.scene.robot
    goal = cell.cell.motion.start([Waypoint(robot.home + np.array([1, 1, -1, 1, 1, -1, 1]) * 0.5)])
    measured = []
    while goal.progress().status is GoalStatus.RUNNING:
        cell.step(0.01)
        measured.append(robot.tool_pose(cell.physics.joints()[0]))
    for pose, command in zip(measured, cell.finish().positions[10::10], strict=True):
        worst = max(worst, pose.distance_to(robot.tool_pose(command)))
    assert 0 < worst < 1e-4


def test_torques_are_limited_so_a_blocked_arm_fails_its_goal():
    wall = {"name": "wall", "shape": "box", "size": [0.6, 0.2, 1], "position": [0.6, 0.3, 0.5]}
    cell = Puppet(obstacles=[wall])
    progress = cell.go((0.4, 0.4, 0.5))
    assert "tracking error" in progress.reason
    torques = np.abs(cell.physics.data.actuator_force[:7]) / cell.scene.robot.dynamics.torque
    assert torques.max() == pytest.approx(1.0)
    assert {other for _, other in cell.hits()} == {"wall"}


@pytest.mark.parametrize(
    ("keys", "lifted"),
    [({}, True), ({"mass": 2}, True), ({"friction": 0.005}, False), ({"mass": 20}, False)],
)
def test_the_gripper_holds_by_friction(keys, lifted):
    cell = Puppet(cylinder(**keys))
    assert cell.pick().holding
    cell.step(1.0)
    height = cell.physics.pose("cylinder").position[2]
    assert height == pytest.approx(0.225, abs=0.002) if lifted else height < 0.076
    assert cell.cell.gripper.state().holding is lifted


@pytest.mark.parametrize("drop", [0.002, 0.05, 0.12])
def test_a_cylinder_falls_to_the_floor_of_the_hollow_cup(drop):
    result = Puppet(cup(), cylinder(position=[0.505, 0.2, 0.078 + drop])).finish()
    assert result.objects["cylinder"].position[2] == pytest.approx(0.078, abs=0.003)
    assert result.is_in("cylinder", "cup") and not result.is_on("cylinder", "table")


def test_a_carried_cup_keeps_its_timetable_takes_its_contents_along_and_is_let_go():
    motion = [
        {"time": 1.0, "position": [0.5, 0.4, 0.045]},
        {"time": 2, "position": [0.5, 0.4, 0.2]},
    ]
    block = {"name": "block", "shape": "box", "size": [0.02] * 3, "position": [0.5, 0.2, 0.013]}
    cell = Puppet(cup(motion=motion), block)
    cell.step(0.5)
    assert cell.physics.pose("cup").position == pytest.approx((0.5, 0.3, 0.045), abs=1e-5)
    # It slips by v² / (2 µ g) = 2.5 mm as the cup sets off, and then rides on the floor.
    assert cell.physics.pose("block").position == pytest.approx((0.5, 0.2975, 0.013), abs=0.001)
    cell.step(1.5)
    assert cell.physics.pose("block").position[2] == pytest.approx(0.168, abs=0.001)
    cell.step(0.1)
    assert cell.finish().is_on("cup", "table")


def test_an_obstacle_stays_at_its_last_key():
    ball = {"name": "ball", "shape": "sphere", "radius": 0.05, "position": [1, 0, 0.5]}
    cell = Puppet(obstacles=[ball | {"motion": [{"time": 0.2, "position": [1, 0.1, 0.5]}]}])
    cell.step(1.0)
    assert cell.physics.pose("ball").position == pytest.approx((1, 0.1, 0.5), abs=1e-5)


def test_an_object_on_its_way_is_let_go_when_the_gripper_closes_on_it():
    cell = Puppet(cylinder(y=-0.01, motion=[{"time": 100, "position": [0.5, 0.29, 0.075]}]))
    assert cell.pick().holding
    cell.step(1.0)
    assert cell.physics.pose("cylinder").position == pytest.approx((0.5, 0, 0.225), abs=0.002)
    assert not cell.hits()


def test_a_led_object_goes_to_its_point():
    cell = Puppet(cup(), cylinder(position=[0.5, 0.2, 0.078]))
    cell.physics.lead("cup", (0.3, 0.5, 0.045))
    cell.step(1.0)
    cell.physics.let_go("cup")
    result = cell.finish()
    assert result.objects["cup"].position == pytest.approx((0.3, 0.5, 0.045), abs=0.001)
    assert result.is_in("cylinder", "cup")


@pytest.mark.parametrize(
    ("scene", "words"),
    [
        ({"objects": [cylinder(), cylinder(0.51, name="can")]}, "'can' overlap"),
        ({"objects": [cylinder(0.0)]}, "'link_0' and 'cylinder' overlap"),
        ({"start": [0, 2, 0, 0, 0, 0, 0]}, "expected a start that"),
    ],
)
def test_overlaps_at_the_start_are_refused(scene, words):
    with pytest.raises(InputError, match=words):
        Physics(load_scene(scene))


def test_a_robot_without_dynamics_is_refused():
    scene = load_scene("cup")
    with pytest.raises(InputError, match="has no dynamics"):
        Physics(replace(scene, robot=replace(scene.robot, dynamics=None)))


@pytest.mark.parametrize("orientation", [(0, 1, 0, 0), (0.7071, 0.7071, 0, 0)])
def test_an_object_can_be_taken_cleanly_from_a_belt_at_its_speed(orientation):
    belt = [{"time": 3, "position": [0.5, 0.3, 0.075]}]
    physics = Physics(load_scene({"objects": [cylinder(y=-0.3, motion=belt)]}))
    robot, times = physics.scene.robot, np.arange(-0.1, 1.5, 0.05)
    joints = [robot.home]
    for t in times:
        tool = Pose((0.502, -0.298 + 0.2 * t, 0.13 + 0.3 * max(t - 0.7, 0) ** 2), orientation)
        joints.append(joints_for(robot, tool, joints[-1]))
    path = CubicSpline(times, joints[1:])
    physics.data.qpos[:7], physics.data.qvel[:7] = path(0), path(0, 1)
    friction = physics.model.mj.geom_friction.copy()
    physics.command_gripper(0.0)
    while physics.time < 1.3:
        physics.advance(JointState(*(path(physics.step_times(), order) for order in range(3))))
    assert physics.held() == ["cylinder"] and not physics.collisions
    assert physics.pose("cylinder").matrix()[2, 2] > np.cos(0.03)
    assert (physics.model.mj.geom_friction == friction).all()


def test_a_body_turns_from_key_to_key_and_its_contents_ride_along():
    motion = [
        {"time": 4, "position": [0.5, 0.4, 0.045], "orientation_xyzw": [0, 0, -0.7071, -0.7071]},
        {"time": 9, "position": [0.5, 0.6, 0.045]},
    ]
    block = {"name": "block", "shape": "box", "size": [0.02] * 3, "position": [0.51, 0.2, 0.013]}
    cell = Puppet(cup(motion=motion), block)
    cell.step(1.0)
    turned = Pose(orientation_xyzw=(0, 0, np.sin(np.pi / 16), np.cos(np.pi / 16)))
    assert cell.physics.pose("cup").angle_to(turned) < 1e-4
    assert cell.physics.pose("block").angle_to(turned) < 0.02
    assert cell.finish().is_in("block", "cup") and cell.time < 1.2  # it has settled in the cup
    cell.step(3.5)
    assert cell.physics.pose("cup").angle_to(Pose()) == pytest.approx(np.pi / 2, abs=1e-4)


def test_a_hand_holds_an_object_in_the_air_until_the_gripper_has_it():
    cell = Puppet(cylinder(position=[0.5, 0.006, 0.3], held=True))
    cell.go((0.5, 0, 0.5))
    cell.go((0.5, 0, 0.355))
    assert cell.grip(0.0).holding
    cell.step(0.2)
    assert not cell.physics.is_carried("cylinder") and not cell.hits()
    # The pads close on an arc, which takes it 2 mm down with them.
    assert cell.physics.pose("cylinder").position[2] == pytest.approx(0.298, abs=0.001)
    assert cell.physics.pose("cylinder").angle_to(Pose()) < 0.05


def test_a_lagging_arm_trails_by_its_lag_and_arrives():
    cell, measured = Puppet(arm_lag=0.1), []
    home = cell.scene.robot.home
    goal = cell.cell.motion.start([Waypoint(home + np.eye(7)[0])])
    while goal.progress().status is GoalStatus.RUNNING:
        cell.step(0.01)
        measured.append(cell.physics.joints()[0][0])
    result = cell.finish()
    assert goal.progress().status is GoalStatus.ARRIVED and result.tracking_error < 0.001
    # The area between the two curves is the mean delay times the distance.
    assert 0.01 * np.sum(result.positions[10::10, 0] - measured) == pytest.approx(0.1, abs=0.002)


def test_a_collision_says_how_fast_the_touched_point_was_approaching():
    wall = {"name": "wall", "shape": "box", "size": [0.6, 0.2, 1], "position": [0.6, 0.3, 0.5]}
    cell = Puppet(obstacles=[wall])
    cell.go((0.4, 0.4, 0.5))
    assert cell.physics.collisions[0].approach_speed > 0.1
    ball = {"name": "ball", "shape": "sphere", "radius": 0.05, "position": [0.4, 0.3, 0.7]}
    cell = Puppet(obstacles=[ball | {"motion": [{"time": 0.5, "position": [0.4, 0.05, 0.7]}]}])
    cell.step(0.5)
    first = cell.finish().to_json()["collisions"][0]
    assert first["approach_speed"] == pytest.approx(0, abs=0.001)


def test_an_object_sways_with_the_hand_that_holds_it():
    physics, offsets = Physics(load_scene("hand_over")), []
    hold = Trajectory.hold(physics.scene.robot.home, 0)
    while physics.time < 8:
        physics.advance(hold.sample(physics.step_times()))
        offsets.append(np.subtract(physics.pose("cylinder").position, (0.5, -0.34, 0.26)))
    assert np.std(offsets[100:]) == pytest.approx(0.002, rel=0.25)
    hand = physics.pose("giver").position
    assert np.subtract(hand, (0.5, -0.34, 0.17)) == pytest.approx(offsets[-1], abs=1e-5)
    assert physics.hands.holders() == {"cylinder": "giver"}
