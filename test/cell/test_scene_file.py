import json
import subprocess
import sys

import numpy as np
import pytest

from support.puppet import DOOR, cup, cylinder
from wmpc_base.errors import InputError
from wmpc_bt.cell.scene_file import load_scene
from wmpc_bt.shipped import shipped

BALL = {"name": "ball", "shape": "sphere", "radius": 0.05, "position": [0.5, 0.4, 0.5]}
HAND = BALL | {"person": True}
CAMERA = {"position": [1, 0, 1], "look_at": [0.5, 0, 0]}


def key(time, x=0.5, z=0.075):
    return {"time": time, "position": [x, 0, z]}


@pytest.mark.parametrize("name", shipped("scene"))
def test_shipped_scenes_load(name):
    assert load_scene(name).layout().obstacles[0].name == "table"


def test_reading_a_scene_needs_no_mujoco():
    code = "import sys, wmpc_bt.cell.scene_file; sys.exit('mujoco' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


def test_defaults():
    scene = load_scene({"objects": [cylinder()]})
    assert scene.robot.home.tolist() == [0, 0, 0, -1.5708, 0, 1.5708, 0]
    assert (scene.bodies[0].mass, scene.bodies[0].friction) == (0.1, 0.8)
    assert (scene.mocap.rate, scene.mocap.noise, scene.mocap.latency) == (120, 0.0001, 0.005)


def test_the_layout_holds_only_what_a_tree_may_know():
    scene = {
        "start": [0.1] * 7,
        "objects": [cylinder()],
        "obstacles": [
            BALL | {"motion": [key(1, z=0.5)]},
            BALL | {"name": "secret", "unknown": True},
            *[{"shape": "box", "size": [0.1] * 3, "position": [1, 1, 0]}] * 2,
        ],
        "doors": [DOOR],
        "places": [{"name": "inside", "position": [0.7, 0, 0], "entry": [-0.2, 0, 0]}],
        "poses": {"up": [0] * 7},
        "settings": {"clearance": 0.03},
    }
    layout = load_scene(scene).layout()
    assert [shape.name for shape in layout.obstacles] == ["table", "box", "box_2"]
    assert (list(layout.objects), layout.fixed) == (["cylinder", "ball"], {"ball"})
    assert layout.objects["cylinder"].pose.position == (0, 0, 0)
    assert layout.robot.home.tolist() == [0.1] * 7
    assert (layout.places["inside"].entry, layout.named_poses) == ((-0.2, 0, 0), {"up": (0,) * 7})
    assert list(layout.doors) == ["door"]
    assert load_scene(scene).settings.clearance == 0.03


def test_a_seed_shifts_a_group_as_one_and_the_motion_with_it():
    scene = {
        "objects": [cylinder(motion=[key(1, 0.6)]), cup(vary=[0.01, 0, 0])],
        "doors": [DOOR],
        "places": [{"name": "inside", "position": [0.7, 0, 0]}],
        "vary": [{"names": ["cylinder", "door", "inside"], "by": [0.03, 0.03, 0]}],
    }

    def points(seed):
        read = load_scene(scene, seed)
        can, mug = read.bodies
        group = [can.shape.pose, can.motion[0], read.doors[0].door.shut, read.places["inside"]]
        return np.array([thing.position for thing in [*group, mug.shape.pose]])

    assert points(0)[0].tolist() == [0.5, 0, 0.075]
    shifts = np.array([points(seed) - points(0) for seed in range(1, 15)])
    assert np.ptp(shifts[:, :4], axis=1).max() < 1e-12
    assert (np.abs(shifts).max(axis=0)[3:] <= [[0.03, 0.03, 0], [0.01, 0, 0]]).all()
    assert np.ptp(shifts[:, 0, :2], axis=0).min() > 0.03
    assert (points(3) == points(3)).all()


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_file_from_windows_reads_like_a_clean_one(tmp_path, encoding):
    path = tmp_path / "scene.yaml"
    path.write_text(shipped("scene")["moving_cup"].read_text(), encoding, newline="\r\n")
    assert load_scene(path).bodies == load_scene("moving_cup").bodies


@pytest.mark.parametrize(
    ("scene", "words"),
    [
        ({"object": []}, "did you mean 'objects'"),
        ({"version": 2}, "version is 2"),
        ({"robot": "iiwa7"}, "robot is 'iiwa7'"),
        ({"start": [0] * 6}, "7 numbers, not 6"),
        ({"start": [0, 0, 0, -90, 0, 90, 0]}, "start[3] is -90; expected a finite number, in rad"),
        ({"objects": [cylinder(), cylinder(0.7)]}, "objects[1].name is 'cylinder'"),
        ({"obstacles": [BALL | {"name": "table"}]}, "only `table: none` leaves out"),
        ({"obstacles": [BALL | {"name": "fingers"}]}, "a part of the robot"),
        ({"obstacles": [BALL | {"name": "a\x1b[2J"}]}, "printable"),
        ({"obstacles": [BALL | {"name": "cup.floor"}], "objects": [cup()]}, "a part of 'cup'"),
        ({"obstacles": [BALL | {"mass": 1}]}, "has the key 'mass'"),
        ({"obstacles": [BALL | {"hidden": [[1, 2]]}]}, "do not track"),
        ({"obstacles": [BALL | {"tracked": False, "motion": [key(1)]}]}, "unknown: true"),
        ({"objects": [{"shape": "plane", "position": [0, 0, 1]}]}, "finite size"),
        ({"objects": [cylinder(55)]}, "objects[0].position[0] is 55"),
        ({"objects": [cylinder(float("nan"))]}, "position[0] is nan"),
        ({"objects": [cylinder(height=15)]}, "height is 15"),
        ({"objects": [cylinder(mass=100)]}, "mass is 100; expected a finite number, in kg"),
        ({"objects": [cylinder(friction=-1)]}, "friction is -1"),
        ({"objects": [cylinder(position=[0.5, 0, 0])]}, "a z of at least 0.075"),
        ({"objects": [cylinder(orientation_xyzw=[0] * 4)]}, "of length 1"),
        ({"objects": [cup(height=0.002)]}, "a cup's floor"),
        ({"objects": [cylinder(motion=[key(2), key(1)])]}, "motion[1].time is 1"),
        ({"objects": [cylinder(motion=[key(0, 0.6)])]}, "motion[0].time is 0"),
        ({"objects": [cylinder(motion=[key(1, z=0)])]}, "inside the table"),
        ({"objects": [cylinder(motion=[key(0.001, 0.6)])]}, "not 100 m/s"),
        ({"objects": [cylinder(hidden=[1, 2])]}, "pairs of times"),
        ({"objects": [cylinder(hidden=[[2, 1]])]}, "a later end"),
        ({"objects": [cylinder(vary=[0, 0, 0.01])]}, "inside the table"),
        ({"objects": [cylinder()] * 51}, "at most 50"),
        ({"vary": [{"names": ["cup"], "by": [0, 0, 0]}]}, "vary[0].names[0] is 'cup'"),
        ({"doors": [DOOR | {"slide": [0, 0, 0]}]}, "doors[0].slide"),
        ({"doors": [DOOR | {"shut": {"after_lifting": "can"}}]}, "after_lifting is 'can'"),
        ({"doors": [DOOR | {"shut": {"delay": 1}}]}, "either a time"),
        ({"poses": {"home": [0] * 7}}, "the scene's start"),
        ({"mocap": {"latency": 10}}, "latency is 10; expected a finite number, in seconds"),
        ({"mocap": {"noise": 0.3}}, "noise is 0.3"),
        ({"mocap": {"rate": 0}}, "rate is 0"),
        ({"mocap": {"latency": 0.3, "lost_after": 0.2}}, "every body counts as lost"),
        ({"depth_sensor": CAMERA | {"field_of_view": 60}}, "in radians"),
        ({"depth_sensor": CAMERA | {"look_at": [1, 0, 1]}}, "from the sensor"),
        ({"settings": {"clearance": 10}}, "settings.clearance is 10"),
    ],
)
def test_a_mistake_is_named_with_its_file_and_place(tmp_path, scene, words):
    path = tmp_path / "scene.json"
    path.write_text(json.dumps(scene))
    with pytest.raises(InputError) as error:
        load_scene(path)
    assert str(error.value).startswith(f"{path}: ") and words in str(error.value)


def test_a_slow_camera_is_not_taken_for_a_lost_body():
    assert load_scene({"mocap": {"latency": 0.3, "rate": 10}}).mocap.tracker.lost_after > 0.5


def test_a_lying_cylinder_is_above_the_table():
    lying = cylinder(position=[0.5, 0, 0.02], orientation_xyzw=[0.7071, 0, 0, 0.7071])
    assert load_scene({"objects": [lying]}).bodies[0].shape.pose.position[2] == 0.02


@pytest.mark.parametrize(
    ("scene", "words"),
    [
        ({"obstacles": [BALL | {"unknown": "yes", "tracked": "yes"}]}, "it has no effect"),
        ({"obstacles": [BALL | {"unknown": True, "person": True}]}, "does not slow down"),
        ({"objects": [cup() | {"orientation_xyzw": [1, 0, 0, 0]}]}, "if it is in wxyz order"),
        ({"settings": {"seed": 4}}, "gives way to that of the run, 3"),
        (load_scene("cup", 2), "the seed 3 is ignored: the scene was loaded with 2"),
    ],
)
def test_what_has_no_effect_or_looks_wrong_is_said(caplog, scene, words):
    load_scene(scene, 3)
    assert caplog.text.count(words) == 1


def test_names_that_look_like_numbers_or_flags_stay_as_typed(tmp_path):
    ball = "shape: sphere, radius: 0.02, position"
    (tmp_path / "s.yaml").write_text(
        f"objects: [{{name: 007, {ball}: [0.5, 0, 0.02]}}, {{name: no, {ball}: [0.6, 0, 0.02]}}]\n"
        "places: [{name: 1_1, position: [0.5, 0.3, 0]}]\n"
        "poses: {1.10: [0, 0, 0, 0, 0, 0, 0]}\n"
        "events: [{body: 007, hide_for: 1}]"
    )
    scene = load_scene(tmp_path / "s.yaml")
    assert [body.name for body in scene.bodies] == ["007", "no"]
    assert [*scene.places, *scene.named_poses, scene.events[0].body] == ["1_1", "1.10", "007"]


@pytest.mark.parametrize(("z", "said"), [(1.9, True), (0.08, False)])
@pytest.mark.parametrize("what", ["markers", "flange_body", "handle"])
def test_an_offset_in_another_unit_is_said(caplog, what, z, said):
    offset = {"position": [0, 0, z]}
    scenes = {
        "markers": {"objects": [BALL | {"markers": offset}]},
        "flange_body": {"mocap": {"flange_body": offset}},
        "handle": {"doors": [DOOR | {"handle": BALL | offset}]},
    }
    load_scene(scenes[what])
    assert (f"{what}.position is [0, 0, {z}]; that is {z} metres from" in caplog.text) == said


def test_the_planners_lag_defaults_to_the_arms():
    assert load_scene({"arm_lag": 0.1, "settings": {"clearance": 0.02}}).settings.lag == 0.1
    wrong = load_scene({"arm_lag": 0.1, "settings": {"lag": 0}})
    assert (wrong.arm_lag, wrong.settings.lag) == (0.1, 0)


def turning(time, z=0.075, attitude=(0.38, 0, 0, 0.92)):
    return {"objects": [cylinder(motion=[key(time, z=z) | {"orientation_xyzw": attitude}])]}


@pytest.mark.parametrize(
    ("scene", "words"),
    [
        ({"arm_lag": 100}, "arm_lag is 100.*at most 0.5"),
        ({"arm_lag": 0.001}, "0, or at least 0.005"),
        ({"mocap": {"error": [3, 0, 0]}}, r"error\[0\] is 3"),
        ({"mocap": {"cameras": [[1, 1, 2]]}}, "at least two positions"),
        ({"mocap": {"cameras": [[1, 1, 2], [1, 1, 2]]}}, "no other camera"),
        (turning(1, attitude=(0, 0, 0, 2)), "of length 1"),
        ({"torque_sensor": {"noise": -1}}, "at least 0"),
        ({"objects": [cylinder(sway={"rms": 0.002})]}, "out of the table"),
        ({"objects": [cylinder(held_by="ball")], "obstacles": [BALL]}, "person: true"),
        ({"objects": [cylinder(held_by="ball")], "obstacles": [HAND]}, "at the object"),
        ({"obstacles": [BALL | {"takes": {"object": "can"}}]}, "person: true"),
        ({"objects": [cup()], "obstacles": [HAND | {"takes": {"object": "can"}}]}, "one of cup"),
        (turning(0.001), "at most 100 rad/s"),
        (turning(1, z=0.06), "inside the table"),
    ],
)
def test_wrong_lags_sensors_hands_and_attitudes_are_refused(scene, words):
    with pytest.raises(InputError, match=words):
        load_scene(scene)
