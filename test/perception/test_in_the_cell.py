"""Perception from end to end, in the simulated cell with the real planner."""

import math

import numpy as np
import pytest
import yaml

from support.clouds import cylinder, ply
from wmpc_base.errors import InputError
from wmpc_base.pose import Pose
from wmpc_bt.authoring import Sequence
from wmpc_bt.behaviours import Pick, Place, ScanObjects, ScanObstacles
from wmpc_bt.cell.scene_file import load_scene
from wmpc_bt.planning.waypoint import Waypoint
from wmpc_bt.sim import Simulation, simulate
from wmpc_bt.world.distance import signed_distance
from wmpc_perception.calibration import read_calibration

NOISY = {"noise": 0.0003, "latency": 0.01, "wrong_frames": 0.01}
CUP = {
    "name": "cup",
    "shape": "cup",
    "radius": 0.035,
    "height": 0.09,
    "position": [0.5, 0.3, 0.045],
}
CAN = {"name": "cylinder", "shape": "cylinder", "radius": 0.02, "height": 0.15}
SENSOR = {"position": [1.2, 0, 0.8], "look_at": [0.4, 0, 0.2], "resolution": [240, 180]}
FLANGE = {"position": [0.05, -0.03, -0.1], "orientation_xyzw": [0.5, 0.5, -0.5, 0.5]}


def scene(*objects, **keys):
    return {"robot": "iiwa14", "objects": list(objects), **keys}


def test_a_still_object_causes_no_replan_in_a_minute():
    def solves(seconds):
        simulation = Simulation(scene(CUP, mocap=NOISY))
        cell, followed = simulation.cell, None
        while simulation.time < seconds:
            cell.workspace.refresh()
            if (pose := cell.poses.track("cup").pose) != followed:  # any change at all
                above, followed = Pose(pose.shifted((0, 0, 0.2)).position, (0, 1, 0, 0)), pose
                cell.motion.start([Waypoint(above)])
            simulation.step()
        return len(simulation.finish().solve_times)

    assert solves(62) == solves(2) > 0


def test_the_arm_waits_for_a_hidden_cup_and_finds_it_where_it_really_is():
    moves = [
        {"time": 1.5, "position": CUP["position"]},
        {"time": 3, "position": [0.4, 0.42, 0.045]},
    ]
    cup, held = {**CUP, "motion": moves, "hidden": [[1.0, 5.0]]}, {}

    def watch(simulation):
        held[round(simulation.time, 2)] = simulation.cell.gripper.state().holding

    cell = scene({**CAN, "position": [0.5, -0.3, 0.075]}, cup, mocap=NOISY)
    result = simulate("pick_and_place", cell, on_tick=watch)
    assert result.success and result.is_in("cylinder", "cup") and not result.collisions
    assert held[5.0]


@pytest.fixture
def folder(monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    return tmp_path


def test_the_shipped_tree_recovers_the_frame_whatever_calibration_was_in_use(folder):
    frame = {"position": [-1.2, 2.0, -0.7], "orientation_xyzw": [0.02, 0.01, -0.6, 0.8]}
    old = {"version": 1, "frame": {"position": [0.3, 0, 0], "orientation_xyzw": [0, 0, 0.6, 0.8]}}
    (folder / "calibration.yaml").write_text(yaml.safe_dump(old))
    mocap = {**NOISY, "frame": frame, "flange_body": FLANGE, "calibration": "calibration.yaml"}

    def hide_for_one_pose(simulation):
        simulation.optitrack.hide("flange", 2 < simulation.time < 7)

    result = simulate(
        "calibrate", scene(mocap=mocap), inputs={"speed": 1.0}, on_tick=hide_for_one_pose
    )
    found = read_calibration("calibration.yaml")
    assert result.success and not result.collisions and found.quality.pairs == 12
    for pose, truth in [(found.frame, Pose(**frame)), (found.markers, Pose(**FLANGE))]:
        assert pose.distance_to(truth) < 0.001
        assert pose.angle_to(truth) < math.radians(0.1)
    assert yaml.safe_load((folder / "calibration.1.yaml").read_text()) == old


def test_calibration_does_not_move_without_markers_or_a_place_for_its_file(folder):
    result = simulate("calibrate", "calibrate", inputs={"body": "wand"})
    assert not result.success and "'wand' has never been seen" in result.reason
    assert np.ptp(result.positions, axis=0).max() == 0
    with pytest.raises(InputError, match="cannot be written"):
        simulate("calibrate", "calibrate", inputs={"file": "no/such/folder.yaml"})


def test_the_arm_avoids_what_only_the_scan_reveals():
    blind = simulate("pick_and_place", "scan_and_place")
    assert any("crate" in collision.between for collision in blind.collisions)
    result = simulate("scan_and_place", "scan_and_place")
    assert result.success and result.is_in("cylinder", "cup") and not result.collisions


def scanned(cell, *nodes):
    """The obstacles after the nodes have run, by name."""
    simulation = Simulation(load_scene(cell))
    for node in nodes:
        node.setup(cell=simulation.cell)
        node.tick_once()
        while node.status.name == "RUNNING":
            simulation.step()
            node.tick_once()
    return {shape.name: shape for shape in simulation.cell.workspace.refresh().obstacles}


def test_a_scan_adds_the_unknown_and_neither_the_robot_nor_the_known():
    post = {"name": "post", "shape": "cylinder", "radius": 0.03, "height": 0.3}
    ball = {"name": "ball", "shape": "sphere", "radius": 0.06, "position": [0.7, -0.25, 0.25]}
    obstacles = [{**post, "position": [0.7, 0.2, 0.15]}, {**ball, "unknown": True}]
    cell = scene(CUP, obstacles=obstacles, depth_sensor=SENSOR)
    found = scanned(cell, ScanObstacles(), ScanObstacles())
    assert set(found) == {"table", "post", "cup", "scanned_1"}
    extremes = np.array(ball["position"]) + 0.06 * np.vstack([np.eye(3), -np.eye(3)])
    assert signed_distance(found["scanned_1"], extremes)[0].max() < 0.005


def test_a_lid_that_fills_the_view_is_not_taken_for_the_table():
    crate = {
        "shape": "box",
        "size": [0.28, 0.28, 0.3],
        "position": [0.8, 0.3, 0.15],
        "unknown": True,
    }
    sensor = {"position": [0.8, 0.3, 0.55], "look_at": [0.8, 0.3, 0], "resolution": [60, 60]}
    found = scanned(scene(obstacles=[crate], depth_sensor=sensor), ScanObstacles())
    assert signed_distance(found["scanned_1"], [[0.8, 0.3, 0.3], [0.8, 0.3, 0.1]])[0].max() < 0


def test_a_scan_that_shows_no_table_fails_and_a_missing_sensor_is_refused():
    node = ScanObstacles()
    scanned(scene(depth_sensor={**SENSOR, "look_at": [1.3, 0, 3]}), node)
    assert node.status.name == "FAILURE" and "no level table" in node.feedback_message
    with pytest.raises(InputError, match="needs a depth sensor"):
        scanned(scene(), ScanObstacles())


def test_only_what_is_like_the_model_is_picked(folder):
    (folder / "can.ply").write_bytes(ply(cylinder(0.025, 0.12, (0, 0))[0]))
    block = {
        "name": "block",
        "shape": "box",
        "size": [0.04, 0.04, 0.06],
        "position": [0.5, 0.1, 0.03],
    }
    can = {**CAN, "radius": 0.025, "height": 0.12, "position": [0.6, -0.2, 0.06]}
    cell = scene(
        {**block, "unknown": True},
        {**can, "unknown": True},
        depth_sensor=SENSOR,
        places=[{"name": "there", "position": [0.5, 0.35, 0]}],
    )
    tree = Sequence(
        ScanObjects(model="can.ply", nearest="{can}"),
        Pick(object="{can}"),
        Place(object="{can}", target="there"),
    )
    result = simulate(tree, cell)
    assert result.success, result.reason
    assert result.is_at("cylinder", "there") and not result.collisions
