import numpy as np
import pytest
import yaml

from wmpc_base.errors import InputError
from wmpc_bt.robot.robot_file import load_robot
from wmpc_bt.shipped import find

# As the first release read it. Users keep such files: never change this text.
BALL = [0, 0, 0, 0.01]
VERSION_1 = """
version: 1
joints:
  - {name: waist, position: [0, 0, 0.1], axis: [0, 0, 1], lower: -3, upper: 3, velocity: 1,
     acceleration: 4, jerk: 50}
  - {name: elbow, position: [0.5, 0, 0], orientation_xyzw: [0.7071, 0, 0, 0.7071], axis: [0, 0, 1],
     lower: 0.5, upper: 2, velocity: 2, acceleration: 5}
tool: {position: [0.3, 0, 0]}
bodies:
  - {name: base, spheres: [[0, 0, 0, 0.1]]}
  - {name: hand, joint: elbow, keys: [[[0.3, 0, 0, 0.02]], [[0.3, 0.04, 0, 0.02]]]}
self_pairs: [[base, hand]]
"""


def test_another_arm_is_another_file(tmp_path):
    (tmp_path / "two.yaml").write_text(VERSION_1)
    robot = load_robot(tmp_path / "two.yaml")
    assert (robot.name, robot.joint_names, robot.dynamics) == ("two", ("waist", "elbow"), None)
    np.testing.assert_allclose(robot.tool_pose([np.pi / 2] * 2).position, [0, 0.5, 0.4], atol=1e-9)
    assert robot.limits.jerk.tolist() == [50, np.inf]
    assert robot.home.tolist() == [0, 0.5]
    assert [body.frame for body in robot.bodies] == [0, 2]
    assert robot.bodies[1].spheres_at(0.5).tolist() == [[0.3, 0.02, 0, 0.02]]


@pytest.mark.parametrize(
    ("place", "value", "words"),
    [
        (["version"], 2, "version is 2; expected 1"),
        (["joints"], [], "joints is []; expected at least one"),
        (["joints", 1, "name"], "joint_1", "joints[1].name is 'joint_1'"),
        (["joints", 0, "upper"], 170, "joints[0].upper is 170; expected a finite number, in rad"),
        (["joints", 0, "upper"], -3.0, "joints[0].upper is -3.0"),
        (["joints", 0, "velocity"], 85, "joints[0].velocity is 85"),
        (["joints", 0, "axis"], [0, 0, 0], "a direction of length 1"),
        (["joints", 1, "position"], [0, 0, 36], "joints[1].position[2] is 36"),
        (["home", 1], 2.5, "home[1] is 2.5"),
        (["bodies", 1, "joint"], "joint1", "did you mean 'joint_1'"),
        (["bodies", 1, "spheres", 0, 3], 0, "bodies[1].spheres[0][3] is 0"),
        (["bodies", 1, "spheres"], None, "either spheres or keys"),
        (["bodies", 1], {"name": "a", "keys": [[BALL] * 2, [BALL]]}, "as in the first key"),
        (["gripper"], "robotiq", "did you mean 'robotiq_2f85'"),
        (["bodies", 1, "name"], "fingers", "has that gripper's bodies"),
        (["max_opening"], 0.08, "or a max_opening"),
        (["self_pairs", 0], ["link_7", "fingers"], "different joints"),
        (["self_pairs", 0], [], "two bodies"),
        (["dynamics", "links"], [], "8 links"),
        (["dynamics", "links", 0, "inertia"], [1, 1, 3, 0, 0, 0], "that a solid can have"),
    ],
)
def test_a_mistake_is_named(tmp_path, place, value, words):
    document = parent = yaml.safe_load(find("robot", "iiwa14").read_text())
    for key in place[:-1]:
        parent = parent[key]
    parent[place[-1]] = value
    (tmp_path / "arm.yaml").write_text(yaml.safe_dump(document))
    with pytest.raises(InputError, match=r"arm\.yaml") as error:
        load_robot(tmp_path / "arm.yaml")
    assert words in str(error.value)


def test_an_unknown_name_lists_the_shipped_robots():
    with pytest.raises(InputError, match="did you mean 'iiwa14'"):
        load_robot("iiwa")
