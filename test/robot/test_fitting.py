"""The keys `model`, `gripper`, `mount` and `payload`, and a URDF's own fingers."""

from pathlib import Path

import numpy as np
import pytest

from wmpc_base.errors import InputError
from wmpc_base.files.field import Field
from wmpc_bt.behaviours import Place
from wmpc_bt.robot.robot_file import load_robot, read_robot
from wmpc_bt.sim import Simulation, simulate

ARM = Path(__file__).parents[2] / "examples" / "own_arm" / "arm.urdf"


def read(folder=Path(), **keys):
    return read_robot(Field(keys, folder / "scene.yaml", "robot"))


def block(name, size, centre):
    shape = f'<origin xyz="{centre}"/><geometry><box size="{size}"/></geometry>'
    return f'<link name="{name}"><collision>{shape}</collision></link>'


def joint(name, kind, parent, origin, more=""):
    ends = f'<parent link="{parent}"/><child link="{name}"/><origin xyz="{origin}"/>'
    return f'<joint name="{name}_joint" type="{kind}">{ends}{more}</joint>'


def with_hand(folder, swings):
    """The example's arm, with fingers that close along the flange's X: by slides, or a linkage."""
    hand = block("palm", "0.09 0.04 0.04", "0 0 0.02") + joint("palm", "fixed", "flange", "0 0 0")
    for name, side in (("left", 1), ("right", -1)):
        follows = '<mimic joint="left_joint"/>' * (side < 0)
        hand += block(f"{name}_pad", "0.008 0.02 0.05", f"{side * 0.004} 0 0.025")
        hand += f'<link name="{name}"/>'
        if swings:
            limit = '<limit lower="0" upper="0.7" velocity="2" effort="3"/>'
            out, back = (f'<axis xyz="0 {way * side} 0"/>{limit}' for way in (1, -1))
            hand += joint(name, "revolute", "palm", "0 0 0.04", out + follows)
            mimic = '<mimic joint="left_joint"/>'
            hand += joint(f"{name}_pad", "revolute", name, "0 0 0.05", back + mimic)
        else:
            limit = '<limit lower="0" upper="0.03" velocity="0.1" effort="40"/>'
            slide = f'<axis xyz="{side} 0 0"/>{limit}{follows}'
            hand += joint(name, "prismatic", "palm", "0 0 0.04", slide)
            hand += joint(f"{name}_pad", "fixed", name, "0 0 0")
    (folder / "arm.urdf").write_text(ARM.read_text().replace("</robot>", hand + "</robot>"))
    return {"urdf": str(folder / "arm.urdf"), "tip": "flange", "limits": {"acceleration": 5}}


@pytest.mark.parametrize("gripper", ["robotiq_2f85", "suction", {"max_opening": 0.14}])
def test_a_mount_moves_the_tool_and_the_gripper_for_planner_and_simulator(gripper):
    keys = {"model": "iiwa14", "gripper": gripper}
    mount = {"mount": {"position": [0.01, 0, 0.028]}}
    before, after = (Simulation({"robot": keys | more}) for more in ({}, mount))
    home, robots = before.scene.robot.home, (before.scene.robot, after.scene.robot)
    shift = robots[0].tool_pose(home).matrix()[:3, :3] @ [0.01, 0, 0.028]
    tools = [np.array(robot.tool_pose(home).position) for robot in robots]
    assert tools[1] - tools[0] == pytest.approx(shift)
    moved = robots[1].bodies[-1].spheres - robots[0].bodies[-1].spheres
    assert np.allclose(moved, [0.01, 0, 0.028, 0])
    old, new = (
        physics.data.geom_xpos[[p.name in ("gripper", "fingers") for p in physics.model.parts]]
        for physics in (before.physics, after.physics)
    )
    assert np.allclose(new - old, shift)


def test_the_controller_knows_the_payload():
    bare, loaded = (Simulation({"robot": {"payload": kg}}) for kg in (0, 5))
    for simulation in (bare, loaded):
        simulation.step(0.3)
    torques = [abs(each.physics.data.ctrl[1]) for each in (bare, loaded)]
    assert torques[1] - torques[0] == pytest.approx(5 * 9.81 * 0.4, rel=0.01)
    assert loaded.physics.joints()[0] == pytest.approx(loaded.scene.robot.home, abs=1e-5)


def test_a_model_may_be_a_file_whose_mount_is_added_to(tmp_path):
    (tmp_path / "mine.yaml").write_text("{model: iiwa14, mount: {position: [0, 0, 0.01]}}")
    robot = read(tmp_path, model="mine.yaml", gripper="suction", mount={"position": [0, 0, 0.02]})
    assert robot.gripper == "suction"
    assert robot.tool_pose(np.zeros(7)).position == pytest.approx((0, 0, 1.492))
    (tmp_path / "mine.yaml").write_text("model: mine.yaml")
    with pytest.raises(InputError, match="does not lead back"):
        load_robot(tmp_path / "mine.yaml")


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"modle": "iiwa14"}, "has the key 'modle'.*model"),
        ({"model": "iiwa14", "urdf": "a.urdf"}, "not both"),
        ({"gripper": "sucton"}, r"robot\.gripper is 'sucton'.*suction"),
        ({"gripper": {"max_opening": 85}}, r"gripper\.max_opening is 85.*at most 0\.5"),
        ({"gripper": {"type": "suction", "force": 5}}, "has the key 'force'.*vacuum"),
        ({"gripper": {"type": "robotiq_2f85", "force": 5}}, "has the key 'force'"),
        ({"mount": {"position": [0, 0, 28]}}, r"mount\.position\[2\] is 28"),
        ({"payload": -1}, "payload is -1"),
    ],
)
def test_a_mistake_is_named(keys, words):
    with pytest.raises(InputError, match=words):
        read(**keys)


@pytest.mark.parametrize("kind", ["slides", "linkage", "numbers"])
def test_fingers_meet_a_width_and_move_a_cube(tmp_path, kind):
    robot = with_hand(tmp_path, swings=kind == "linkage")
    scene = {
        "robot": robot | ({"gripper": {"max_opening": 0.04}} if kind == "numbers" else {}),
        "start": [0, 0.1, 1.4, 0, 1.64, 0],
        "objects": [
            {"name": "cube", "shape": "box", "size": [0.03] * 3, "position": [0.5, 0.1, 0.015]}
        ],
        "places": [{"name": "slot", "position": [0.5, -0.1, 0]}],
    }
    simulation = Simulation(scene)
    simulation.cell.gripper.command(0.021)
    simulation.step(0.6)
    parts, centres = simulation.physics.model.parts, simulation.physics.data.geom_xpos
    left, right = (centres[[part.side == side for part in parts]][0] for side in (1, -1))
    thickness = 0.0056 if kind == "numbers" else 0.008
    assert np.linalg.norm(left - right) - thickness == pytest.approx(0.021, abs=0.0005)
    result = simulate(Place(object="cube", target="slot"), scene)
    assert result.success and not result.collisions
    assert result.objects["cube"].position == pytest.approx((0.5, -0.1, 0.015), abs=0.002)
