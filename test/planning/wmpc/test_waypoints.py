from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from support.promises import (
    PERIOD,
    TABLE,
    Drive,
    assert_within_limits,
    down,
    least_gap,
    miss,
    tool_path,
)
from wmpc_base.errors import InputError
from wmpc_base.pose import Pose
from wmpc_bt.planning.ik import inverse_kinematics
from wmpc_bt.planning.planner import PlanStatus
from wmpc_bt.planning.waypoint import Waypoint
from wmpc_bt.planning.wmpc.planner import WaypointMpc
from wmpc_bt.robot.robot_file import load_robot
from wmpc_bt.world.shapes import Cup, Cylinder
from wmpc_bt.world.world import World

ROBOT = load_robot()
A, B, C = down(0.5, 0.3, 0.3), down(0.55, 0.0, 0.25), down(0.5, -0.3, 0.3)


def drive(waypoints, start=ROBOT.home, world=None, robot=ROBOT, now=0.0):
    planner = WaypointMpc(robot)
    planner.set_world(world or World([TABLE]))
    run = Drive(planner, start, now)
    planner.set_waypoints(waypoints)
    return run


def arrive(run):
    assert (run.finish().status, run.last.reason) == (PlanStatus.REACHED, "")
    assert_within_limits(run.planner.robot, run.positions)
    return run.positions


def speed_at(run, id_):
    sample = round((run.passes[id_] - run.began) / PERIOD)
    return (
        np.linalg.norm(np.diff(run.positions[sample - 11 : sample], axis=0), axis=1).min() / PERIOD
    )


def between(run, first, second):
    start, end = (round(run.passes[id_] / PERIOD) if id_ else 0 for id_ in (first, second))
    return run.positions[start : end - 10]


@pytest.mark.parametrize("now", [0.0, 1.8e9])
def test_waypoints_are_passed_in_order_without_a_stop(now):
    run = drive([Waypoint(A, id="a"), Waypoint(B, id="b"), Waypoint(C, id="c")], now=now)
    run.finish()
    assert run.order == ["a", "b", "c"]
    assert max(miss(ROBOT, run.positions, pose) for pose in (A, B, C)) < 5e-4
    assert speed_at(run, "b") > 0.5
    assert ROBOT.tool_pose(run.positions[-1]).angle_to(C) < 1e-6


def test_a_waypoint_can_ask_for_a_stop():
    run = drive([Waypoint(A), Waypoint(B, id="b", stop=True), Waypoint(C)])
    arrive(run)
    assert speed_at(run, "b") < 1e-3


@pytest.mark.parametrize("joints", [False, True])
def test_a_tolerance_cuts_the_corner_by_no_more_than_it_allows(joints):
    corner = inverse_kinematics(ROBOT, A) if joints else A
    exact, loose = (drive([Waypoint(corner, tolerance=t), Waypoint(C)]) for t in (0, 0.05))
    assert len(arrive(loose)) < len(arrive(exact))
    assert 0.002 < miss(ROBOT, loose.positions, corner) <= 0.05 * (np.sqrt(7) if joints else 1)


def test_many_close_and_coinciding_waypoints_flow():
    poses = [down(0.5, 0.3 - 0.01 * (i // 2), 0.3) for i in range(100)]
    run = drive([Waypoint(pose, id=i) for i, pose in enumerate(poses)])
    arrive(run)
    assert run.order == list(range(100))
    assert max(miss(ROBOT, run.positions[::2], pose) for pose in poses[::9]) < 5e-4
    assert min(speed_at(run, i) for i in range(10, 90)) > 0.2


@pytest.mark.parametrize(
    "end",
    [
        down(0.5, 0.3, 0.1),
        C,
        Pose((0.6, 0.1, 0.4), (0.3, 1, 0.1, 0.2)),
        Pose(A.position, (0.5, 1, 0, 0)),
    ],
    ids=["descent", "long", "turning", "turn-alone"],
)
def test_a_straight_leg_keeps_to_its_line(end):
    run = drive([Waypoint(A, id="a"), Waypoint(end, id="end", straight=True), Waypoint(ROBOT.home)])
    arrive(run)
    positions, rotations = tool_path(ROBOT, between(run, "a", "end")[::3])
    first = Rotation.from_quat(A.orientation_xyzw)
    turn = (Rotation.from_quat(end.orientation_xyzw) * first.inv()).as_rotvec()
    shift, turned = np.subtract(end.position, A.position), (rotations * first.inv()).as_rotvec()
    share = (
        (positions - A.position) @ shift / (shift @ shift)
        if shift.any()
        else turned @ turn / (turn @ turn)
    )
    assert np.linalg.norm(positions - A.position - share[:, None] * shift, axis=1).max() < 0.001
    assert np.linalg.norm(turned - share[:, None] * turn, axis=1).max() < 0.01
    assert share.min() > -0.01 and share.max() > 0.9


def test_drawing_back_at_speed_stays_on_the_line():
    run = drive([Waypoint(down(0.5, 0.3, 0.05), straight=True)], inverse_kinematics(ROBOT, A))
    run.run(0.3)
    run.planner.set_waypoints([Waypoint(A, straight=True)])
    positions, _ = tool_path(ROBOT, arrive(run))
    assert np.abs(positions[:, :2] - (0.5, 0.3)).max() < 0.001 and positions[:, 2].min() < 0.2


def test_an_upright_leg_keeps_its_tilt():
    sideways = Rotation.from_euler("y", 90, degrees=True).as_quat()
    start, goal = (
        inverse_kinematics(ROBOT, Pose((0.6, 0.45, 0.3), sideways)),
        Pose((0.7, -0.45, 0.5), sideways),
    )

    def tilt(upright):
        _, rotations = tool_path(ROBOT, arrive(drive([Waypoint(goal, upright=upright)], start)))
        return np.arccos(np.minimum(rotations.apply([-1, 0, 0])[:, 2], 1)).max()

    assert tilt(0.03) <= 0.03 < tilt(None)


def test_a_slower_leg_slows_that_leg_alone():
    run = drive([Waypoint(A, id="a"), Waypoint(C, id="c", speed=0.2), Waypoint(A, id="back")])
    arrive(run)

    def share(*ids):
        return (np.abs(np.diff(between(run, *ids), axis=0)) / PERIOD / ROBOT.limits.velocity).max()

    assert 0.18 < share("a", "c") <= 0.202 and share("c", "back") > 0.6


def test_free_rotation_shortens_the_motion():
    turned = Pose(B.position, (1, 0.3, 0, 0))
    fixed, free = (arrive(drive([Waypoint(turned, free_rotation=f)])) for f in (False, True))
    assert len(free) < 0.6 * len(fixed)
    assert (
        pytest.approx(np.array([(0, 0, -1), B.position]), abs=1e-6)
        == ROBOT.frames(free[-1])[-1, :, 2:].T
    )


def test_looking_ahead_avoids_unwinding_the_wrist_between_near_poses():
    poses = [
        Pose(B.position, (np.sin(a / 2), np.cos(a / 2), 0, 0)) for a in np.arange(2.7, 4.0, 0.2)
    ]
    run = drive([Waypoint(pose, id=i + 1) for i, pose in enumerate(poses)])
    arrive(run)
    assert np.abs(np.diff(between(run, 1, len(poses)), axis=0)).sum(axis=0).max() < 1.5


def test_a_new_goal_changes_the_motion_within_20_ms():
    runs = [drive([Waypoint(C)]) for _ in range(2)]
    for run in runs:
        run.run(0.3)
    runs[1].planner.set_waypoints([Waypoint(A)])
    for run in runs:
        run.run(0.02)
    assert np.abs(runs[0].positions - runs[1].positions)[-1].max() > 5e-5


def test_edits_apply_to_what_is_ahead_and_the_passed_stays_passed():
    a, b, c = Waypoint(A, id="a"), Waypoint(B, id="b"), Waypoint(C, id="c")
    run = drive([a, b, c])
    while "a" not in run.passes:
        run.step()
    extra = Waypoint(down(0.4, -0.1, 0.45), id="extra")
    run.planner.set_waypoints([c, replace(a, target=down(0.3, 0.5, 0.3)), extra])
    q = arrive(run)
    assert run.order == ["a", "c", "extra"]
    assert miss(ROBOT, q, down(0.3, 0.5, 0.3)) > 0.1 and miss(ROBOT, q, extra.target) < 1e-6


def test_a_goal_that_keeps_moving_is_followed_closely():
    goal = Waypoint(A)
    run = drive([goal])
    for tick in range(150):
        goal = replace(goal, target=A.shifted((0, -0.002 * tick, 0)))
        run.planner.set_waypoints([goal])
        run.run(0.02)
    assert ROBOT.tool_pose(run.positions[-1]).distance_to(goal.target) < 0.03
    assert ROBOT.tool_pose(arrive(run)[-1]).distance_to(goal.target) < 5e-4


def test_noise_is_no_change():
    goal, random = Waypoint(C), np.random.default_rng(0)
    run = drive([goal])
    plan = run.run(0.2).trajectory
    for _ in range(200):
        run.planner.set_waypoints([replace(goal, target=C.shifted(random.uniform(-1e-4, 1e-4, 3)))])
        assert run.step().trajectory is plan
    assert run.last.status is PlanStatus.REACHED and run.order == [goal.id]


def test_a_held_rod_goes_into_a_cup_by_its_opening():
    rod = Cylinder("rod", 0.02, 0.15, pose=Pose((0, 0, 0.05)))
    cup = Cup("cup", 0.035, 0.09, pose=Pose((0.5, -0.3, 0.045)))
    world, touch = World([TABLE, cup], [rod]), (("rod", "cup.floor"), ("rod", "table"))
    inside = Waypoint(down(0.5, -0.3, 0.13), straight=True, touch=touch)
    run = drive([Waypoint(down(0.5, -0.3, 0.28), id="above"), inside], world=world)
    positions, _ = tool_path(ROBOT, arrive(run))
    assert least_gap(ROBOT, between(run, None, "above"), world) >= 0.01
    assert np.hypot(*(positions[positions[:, 2] < 0.22, :2] - (0.5, -0.3)).T).max() < 0.001
    refused = drive([replace(inside, straight=False, touch=())], world=world).finish()
    assert refused.status is PlanStatus.FAILED and "rod would be" in refused.reason


def test_wrong_waypoints_are_refused_and_the_old_ones_go_on():
    run = drive([Waypoint(A)])
    with pytest.raises(InputError, match="expected 7"):
        run.planner.set_waypoints([Waypoint([0.0] * 6)])
    with pytest.raises(InputError, match="id 'x'"):
        run.planner.set_waypoints([Waypoint(B, id="x"), Waypoint(C, id="x")])
    assert miss(ROBOT, arrive(run), A) < 1e-6


@pytest.mark.parametrize("order", ["a", "bca"])
def test_the_arm_ends_at_the_last_waypoint_even_if_it_has_passed_it(order):
    waypoints = {id_: Waypoint(pose, id=id_) for id_, pose in zip("abc", (A, B, C), strict=True)}
    run = drive(list(waypoints.values()))
    while "a" not in run.passes:
        run.step()
    run.run(0.1)
    run.planner.set_waypoints([waypoints[id_] for id_ in order])
    assert ROBOT.tool_pose(arrive(run)[-1]).distance_to(A) < 1e-6
    assert sorted(run.order) == sorted(order)


@pytest.mark.parametrize("after", [0.1, 0.3, 0.5, 0.7, 0.9])
def test_a_stop_keeps_to_a_long_line(after):
    run = drive(
        [Waypoint(down(0.45, 0.4, 0.3), straight=True)],
        inverse_kinematics(ROBOT, down(0.45, -0.4, 0.3)),
    )
    run.run(after)
    run.planner.stop()
    assert run.finish().trajectory.end < after + 0.75
    assert (
        np.linalg.norm(tool_path(ROBOT, run.positions)[0][:, ::2] - (0.45, 0.3), axis=1).max()
        < 0.001
    )


def test_an_upright_leg_goes_round_rather_than_over_the_top():
    start = inverse_kinematics(ROBOT, down(-0.3, 0.45, 0.3))
    _, rotations = tool_path(
        ROBOT, arrive(drive([Waypoint(down(-0.3, -0.45, 0.3), upright=0.05)], start))
    )
    assert -rotations.apply([0, 0, 1])[:, 2].max() >= np.cos(0.05)
