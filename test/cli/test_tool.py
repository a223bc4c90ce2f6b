"""``wmpc-bt tool``, on touches that an arm with another mount would give."""

import json
import math
from pathlib import Path

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from support.command_line import wmpc_bt
from wmpc_base.pose import Pose
from wmpc_bt.cell.scene_file import load_scene
from wmpc_bt.planning.ik import inverse_kinematics
from wmpc_bt.sim import simulate

ARM = Path(__file__).parents[2] / "examples" / "own_arm" / "arm.urdf"
SPIKE = np.array([0.55, 0.05, 0.08])
TILTS = [(0, 0, 0), (35, 0, 0), (-35, 0, 40), (0, 35, 0), (10, -10, -40)]
CLOSED = (0, 0, 0.0175)  # the 2F-85's fingertips in the tool frame, in the simulator's model
OPEN = [(0, side * 0.0425, 0.0044) for side in (1, -1)]
SCENE = """
objects:
  - {name: cylinder, shape: box, size: [0.03, 0.03, 0.03], position: [0.55, -0.1, 0.015]}
places: [{name: cup, position: [0.55, 0.1, 0]}]
true_mount: {flange: 0.154}
"""


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def touch(robot, spot, tilt, miss=(0, 0, 0)):
    """Joints at which a spot of the tool is on the spike."""
    turn = Rotation.from_euler("xyz", tilt, degrees=True) * Rotation.from_quat([0, 1, 0, 0])
    pose = Pose(SPIKE + miss - turn.apply(np.array(spot, float)), turn.as_quat())
    return inverse_kinematics(robot, pose, near=robot.home)


def write_touches(robot, tilts=TILTS, tip=CLOSED, fingers=OPEN, noise=0.0003):
    """As a person types them from a teach pendant: in degrees, to two places."""
    misses = iter(np.random.default_rng(1).normal(0, noise, (20, 3)))
    rows = {
        "tip": [touch(robot, tip, tilt, next(misses)) for tilt in tilts],
        "fingers": [touch(robot, spot, (0, 0, 10), next(misses)) for spot in fingers],
    }
    with Path("touches.yaml").open("w") as file:
        for key, joints in rows.items():
            lines = (f"  - !degrees {np.degrees(q).round(2).tolist()}" for q in joints)
            print(f"{key}:", *lines, sep="\n", file=file)


def built(**robot):
    return load_scene({"robot": robot}).robot


def test_a_pick_fails_with_28_mm_unmeasured_and_succeeds_once_they_are(capsys):
    Path("cell.yaml").write_text(SCENE)
    assert wmpc_bt("run", "pick_and_place", "--scene", "cell.yaml", "--json", "--timeout", 5) == 1
    assert ["fingers", "table"] in [
        each["between"] for each in json.loads(capsys.readouterr().out)["collisions"]
    ]

    write_touches(load_scene("cell.yaml").true_robot)
    assert wmpc_bt("tool", "touches.yaml", "--scene", "cell.yaml") == 0
    said = capsys.readouterr().out
    Path("cell.yaml").write_text(f"{SCENE}robot:\n{said.splitlines()[-1]}")
    result = simulate("pick_and_place", "cell.yaml")
    assert result.success and not result.collisions
    assert result.objects["cylinder"].position == pytest.approx((0.55, 0.1, 0.015), abs=0.002)


@pytest.mark.parametrize(
    ("arm", "tip", "fingers", "stylus"),
    [
        ({"mount": {"flange": 0.154, "angle": 1.0}}, CLOSED, OPEN, 0),
        ({"gripper": {"max_opening": 0.085}}, (0, 0, 0.052), OPEN, 0.04),
        ({"urdf": str(ARM), "gripper": "suction", "limits": {"acceleration": 5}, "tip": "flange"},
         (0, 0, 0.003), [], 0),
    ],
    ids=["2f85", "parallel with a pin", "urdf with suction"],
)  # fmt: skip
def test_the_line_puts_the_tool_where_it_is(capsys, arm, tip, fingers, stylus):
    mount = {"position": [0.004, -0.003, 0.04], "angle": 0.7 * bool(fingers)}
    true = built(**arm | {"mount": mount})
    write_touches(true, tip=tip, fingers=fingers)
    Path("cell.yaml").write_text(json.dumps({"robot": arm}))
    assert (
        wmpc_bt("tool", "touches.yaml", "--scene", "cell.yaml", "--stylus", stylus, "--json") == 0
    )
    found = json.loads(capsys.readouterr().out)
    assert 0.0001 < found["residual"] < 0.001 and found["point"] == pytest.approx(SPIKE, abs=0.0015)
    keys = [f"{key}: {json.dumps(value)}" for key, value in arm.items() if key != "mount"]
    Path("cell.yaml").write_text("\n  ".join(["robot:", *keys, found["line"]]))
    measured = load_scene("cell.yaml").robot.tool_pose(true.home)
    assert measured.distance_to(true.tool_pose(true.home)) < 0.0015
    assert measured.angle_to(true.tool_pose(true.home)) < math.radians(1)


@pytest.mark.parametrize(
    ("how", "words"),
    [
        ({"tilts": TILTS[:3]}, "there are 3 touches"),
        ({"tilts": [(0, 0, turn) for turn in (0, 30, 60, -45)]}, "about one axis only"),
        ({"tilts": [(turn, 0, 0) for turn in (0, 20, 40, -30)]}, "about one axis only"),
        ({"tilts": np.array(TILTS) / 10}, "turns too little"),
        ({"noise": 0.004}, "the touches miss one point"),
        ({"fingers": [CLOSED, OPEN[0]]}, "expected the 85 mm"),
        ({"fingers": OPEN[:1]}, "one for each finger"),
    ],
    ids=["few", "about z", "about x", "alike", "shaky", "half open", "one finger"],
)
def test_touches_that_cannot_determine_it_are_refused(capsys, how, words):
    write_touches(built(), **how)
    assert wmpc_bt("tool", "touches.yaml") == 2
    said = capsys.readouterr()
    assert "touches.yaml" in said.err and words in said.err and not said.out


def test_degrees_without_their_tag_are_refused(capsys):
    write_touches(built())
    Path("touches.yaml").write_text(Path("touches.yaml").read_text().replace("!degrees", ""))
    assert wmpc_bt("tool", "touches.yaml") == 2
    assert "degrees" in capsys.readouterr().err
