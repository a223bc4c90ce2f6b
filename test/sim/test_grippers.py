"""Every shipped gripper is whole: its file, its model for tasks and its model in the simulator."""

import pytest
import yaml

from wmpc_base.errors import InputError
from wmpc_bt.cell.scene_file import load_scene
from wmpc_bt.grasping.errors import Refusal
from wmpc_bt.grasping.grippers import gripper_of
from wmpc_bt.shipped import find, shipped
from wmpc_bt.sim import Simulation, simulate
from wmpc_bt.sim.grippers import NAMES
from wmpc_bt.world.shapes import Sphere


@pytest.fixture(params=NAMES)
def scene(request, tmp_path):
    """The shipped scene `cup`, with that gripper on the iiwa."""
    robot = yaml.safe_load(find("robot", "iiwa14").read_text())
    narrow = {"cup_diameter": 0.025} if request.param == "suction" else {}
    robot["gripper"] = {"type": request.param} | narrow
    (tmp_path / "arm.yaml").write_text(yaml.safe_dump(robot))
    keys = yaml.safe_load(find("scene", "cup").read_text())
    return load_scene(keys | {"robot": tmp_path / "arm.yaml"})


def test_each_file_has_a_module_in_the_simulator():
    assert sorted([*shipped("gripper"), "parallel", "suction"]) == sorted(NAMES)


def test_it_starts_open_and_knows_when_it_closed_on_nothing(scene):
    simulation = Simulation(scene)
    gripper = simulation.cell.gripper
    assert gripper.state().width == pytest.approx(scene.robot.max_opening, abs=0.001)
    gripper.command(0.0)
    simulation.step(1.5)
    assert gripper.state().settled and not gripper.state().holding


def test_it_refuses_what_is_too_large(scene):
    with pytest.raises(Refusal, match=r"too wide|no flat patch"):
        gripper_of(scene.robot).grasps(Sphere("ball", 0.5))


def test_it_puts_the_cylinder_in_the_cup(scene):
    result = simulate("pick_and_place", scene)
    assert result.success and result.is_in("cylinder", "cup") and not result.collisions


def test_the_simulator_refuses_a_gripper_that_it_lacks(tmp_path):
    robot = yaml.safe_load(find("robot", "iiwa14").read_text())
    del robot["gripper"], robot["self_pairs"][3:]
    robot["dynamics"] |= {"gripper": "claw", "mount": {"position": [0, 0, 0]}}
    (tmp_path / "arm.yaml").write_text(yaml.safe_dump(robot))
    with pytest.raises(InputError, match=r"the gripper 'claw'.*robotiq_2f85"):
        Simulation({"robot": tmp_path / "arm.yaml"})
