import pytest

from support.puppet import cup, cylinder
from support.scripted_cell import CYLINDER, hold, scripted_cell, ticker
from wmpc_base.errors import InputError
from wmpc_base.pose import Pose
from wmpc_bt.behaviours import Give
from wmpc_bt.bench.hand_over_scenes import hand_over_scene
from wmpc_bt.cell.scene_file import load_scene
from wmpc_bt.grasping.offers import gap_to_hand, paths_to_offer
from wmpc_bt.grasping.reach import best_path
from wmpc_bt.sim import simulate
from wmpc_bt.world.shapes import Sphere

HAND = {"name": "hand", "shape": "sphere", "radius": 0.04, "person": True, "tracked": True}


def test_from_one_swaying_hand_to_another():
    result = simulate("hand_over")
    assert result.success, result.reason
    assert result.to_json()["in_hand"] == {"cylinder": "taker"}
    assert not (result.held or result.dropped or result.collisions)


def test_if_nobody_takes_it_the_gripper_keeps_it():
    scene = {
        "objects": [cylinder(position=[0.4, 0, 0.4], held=True)],
        "obstacles": [HAND | {"position": [0.4, 0.12, 0.25]}],
    }
    result = simulate(Give(object="cylinder", hand="hand", timeout=3), scene)
    assert "nobody has taken it in 3 s, as hand is not at it" in result.reason
    assert result.held == ("cylinder",) and not (result.dropped or result.collisions)


def test_only_a_person_is_given_anything():
    scene = {"objects": [cylinder(), cup()], "obstacles": [HAND | {"position": [1, 1, 1]}]}
    with pytest.raises(InputError, match="cup is no tracked obstacle with person: true"):
        simulate(Give(object="cylinder", hand="cup"), scene)


def test_the_benchmarks_scenes_load_with_and_without_torque_sensors():
    noises = [load_scene(hand_over_scene(seed)).torque_noise for seed in range(3)]
    assert None in noises and any(noises)


def test_a_hand_that_is_high_and_far_has_an_offer_in_reach():
    hold(cell := scripted_cell())
    hand, tool = Sphere("hand", 0.045, pose=Pose((0.75, 0.1, 0.55))), cell.workspace.tool_pose()
    groups = paths_to_offer(cell.workspace.held, tool, hand, 0.1, 0.085)
    end = best_path(cell, cell.workspace.refresh(), None, groups).poses[-1]
    held = cell.workspace.held
    assert gap_to_hand(held.at(end @ held.pose), hand)[0] == pytest.approx(0.03, abs=0.002)


@pytest.mark.parametrize(("hand", "status"), [("hand", "RUNNING"), ("cylinder", "FAILURE")])
def test_an_object_on_the_table_is_not_given_already(hand, status):
    touching, names = Sphere("hand", 0.045, pose=Pose((0.56, -0.3, 0.06))), frozenset({"hand"})
    cell = scripted_cell(CYLINDER, touching, fixed=names, people=names)
    assert ticker(Give(object="cylinder", hand=lambda: hand), cell)() == status
