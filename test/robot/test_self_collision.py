"""Which pairs of an arm's links are checked, and what the planner makes of close ones."""

import math

import numpy as np
import pytest
import trimesh

from support.promises import Drive
from support.urdfs import joint, link, load, solid
from wmpc_base.pose import Pose
from wmpc_bt.planning.collision.model import CollisionModel
from wmpc_bt.planning.ik import inverse_kinematics
from wmpc_bt.planning.planner import PlannerSettings, PlanStatus
from wmpc_bt.planning.waypoint import Waypoint
from wmpc_bt.planning.wmpc.planner import WaypointMpc
from wmpc_bt.robot.windings import all_windings

SETTINGS = PlannerSettings(patience=0.3)


@pytest.fixture(autouse=True)
def own_cache(tmp_path_factory, monkeypatch):
    monkeypatch.setattr(
        "wmpc_bt.world.fit_cache.cache_folder", lambda: tmp_path_factory.getbasetemp() / "fits"
    )


def crane(room, span=(-2, 2), base=None):
    """A level jib, 0.5 m long and 0.06 m thick, that has `room` above a plinth 0.3 m square."""
    return "".join(
        [
            '<robot name="crane">',
            link("plinth", more=base or solid((0.3, 0.3, 0.1), (0, 0, 0.05))),
            link("turret"),
            link("hub", (0, 0, 0.3, 0.01)),
            link("jib", more=solid((0.5, 0.06, 0.06), (0.25, 0, 0))),
            link("hook"),
            joint("slew", "revolute", "plinth", "turret", span=(-3, 3)),
            joint("pin", "fixed", "turret", "hub"),
            joint("luff", "revolute", "turret", "jib", f"0 0 {0.13 + room}", "0 1 0", span),
            joint("end", "fixed", "jib", "hook", "0.5 0 0"),
            "</robot>",
        ]
    )


def go(robot, start, target):
    planner = WaypointMpc(robot, SETTINGS)
    run = Drive(planner, start)
    planner.set_waypoints([Waypoint(target)])
    return run.finish(), run.positions


@pytest.mark.parametrize("room", [0.003, 0.008, 0.02])
def test_links_that_sit_close_are_measured_by_their_shapes(tmp_path, room):
    robot = load(tmp_path, crane(room))
    gaps = CollisionModel(robot, SETTINGS).gaps(np.array([0.4, 0.0]), reach=0.03)
    assert min(room, 0.01) - 1e-6 <= gaps[0].distance <= room + 1e-6
    last, _ = go(robot, [0, 0], [2.5, 0])
    assert last.status is PlanStatus.REACHED, last.reason


def test_a_pair_that_is_close_at_home_is_still_kept_apart(tmp_path):
    robot = load(tmp_path, crane(0.003))
    last, positions = go(robot, [0, -0.2], [0, 0.1])
    assert last.status is PlanStatus.FAILED and "jib" in last.reason and "plinth" in last.reason
    assert positions[:, 1].max() < 0.003 / 0.15


def test_a_link_may_enter_a_hollow_of_a_mesh(tmp_path):
    walls = [
        trimesh.creation.box(bounds=[(0.2, y, 0), (0.4, y + 0.03, 0.3)]) for y in (-0.07, 0.04)
    ]
    floor = trimesh.creation.box(bounds=[(0.2, -0.07, -0.03), (0.4, 0.07, 0)])
    trimesh.util.concatenate([*walls, floor]).export(tmp_path / "fork.stl")
    robot = load(tmp_path, crane(0.0, base=solid("fork.stl")))
    assert go(robot, [0, -1.3], [0, 0])[0].status is PlanStatus.REACHED  # 10 mm on each side
    assert go(robot, [0, -1.3], [0.1, 0])[0].status is PlanStatus.FAILED


def test_a_pair_with_little_room_by_design_keeps_half_of_it(tmp_path, caplog):
    robot = load(tmp_path, crane(0.0015, span=(-0.0001, 0.0001)))
    assert robot.tight_pairs == pytest.approx({("plinth", "jib"): 0.0015}, abs=5e-5)
    assert "plinth and jib pass within 1.5 mm by design" in caplog.text
    assert go(robot, [0, 0], [2, 0])[0].status is PlanStatus.REACHED


def test_each_pair_that_is_left_out_has_its_reason(tmp_path):
    robot = load(tmp_path, crane(-0.05))
    assert not robot.self_pairs
    assert robot.skipped_pairs == {
        ("plinth", "hub"): "they are neighbours",
        ("hub", "jib"): "they are neighbours",
        ("plinth", "jib"): "they touch wherever the joints are",
    }


def test_a_pair_that_touches_nearly_everywhere_is_kept(tmp_path):
    robot = load(tmp_path, crane(0.004, span=(0.0, 0.8)))  # clear in 3% of that range
    assert robot.self_pairs == (("plinth", "jib"),)


def test_a_pose_is_reached_the_long_way_round_if_the_short_way_is_barred(tmp_path):
    robot = load(tmp_path, crane(0.2, span=(-6, 6), base=solid((0.1, 3, 0.1))))
    last, positions = go(robot, [0, 0], robot.tool_pose([0, 2.7]))
    assert last.status is PlanStatus.REACHED, last.reason
    assert positions[-1] == pytest.approx([0, 2.7 - math.tau], abs=1e-3)


def test_every_winding_within_the_limits_is_listed_nearest_first(tmp_path):
    robot = load(tmp_path, crane(0.2, span=(-7, 13)))
    limits = robot.limits.lower, robot.limits.upper
    found = all_windings(robot, np.array([[1.0, 0.5]]), np.array([0.0, 6.0]), limits, 9)
    assert found == pytest.approx(np.array([[1, 0.5 + math.tau * k] for k in (1, 0, -1)]))


def test_an_arm_of_few_joints_reaches_a_rounded_pose_but_no_other(tmp_path):
    robot = load(tmp_path, crane(0.2))
    for q in np.random.default_rng(0).uniform([-3, -1.5], [3, 0.2], (20, 2)):
        pose = robot.tool_pose(q)
        typed = Pose(np.round(pose.position, 4), np.round(pose.orientation_xyzw, 4))
        assert inverse_kinematics(robot, typed, robot.home) == pytest.approx(q, abs=1e-3)
    assert go(robot, [0, 0], typed)[0].status is PlanStatus.REACHED
    last, _ = go(robot, [0, 0], robot.tool_pose([0, 0]).shifted((0.002, 0, 0)))
    assert last.status is PlanStatus.FAILED and "an arm of 2 joints" in last.reason


def test_a_home_that_is_not_clear_moves_no_further_than_it_must(tmp_path):
    parts = link("base", (0, 0, 0, 0.1)) + link("turret") + link("boom")
    parts += link("hand", (0, 0, 0, 0.02))
    parts += joint("pan", "revolute", "base", "turret", span=(-3, 3))
    parts += joint("lift", "revolute", "turret", "boom", "0 0 0.5", "0 1 0", (-3, 3))
    parts += joint("twist", "revolute", "boom", "hand", "0 0 -0.385", span=(-3, 3))
    pan, lift, twist = load(tmp_path, f"<robot>{parts}</robot>").home
    least = np.arccos((0.5**2 + 0.385**2 - 0.125**2) / (2 * 0.5 * 0.385))  # leaves 5 mm
    assert pan == twist == 0 and least <= abs(lift) <= 1.2 * least
