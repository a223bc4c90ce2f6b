import pytest

from support.puppet import cup, cylinder
from wmpc_base.errors import InputError
from wmpc_bt.behaviours import Give
from wmpc_bt.bench.hand_over_scenes import hand_over_scene
from wmpc_bt.cell.scene_file import load_scene
from wmpc_bt.sim import simulate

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
