"""A suction cup behind either interface of its driver."""

import json

import pytest

from support.ros_lab import Lab, checked

CARTON = {"name": "carton", "shape": "box", "size": [0.1, 0.14, 0.05], "mass": 0.4}
SCENE = {
    "robot": {"model": "iiwa14", "gripper": "suction"},
    "objects": [CARTON | {"position": [0.55, 0.15, 0.025]}],
    "places": [{"name": "slot", "position": [0.55, -0.15, 0]}],
}


@pytest.mark.parametrize("interface", ["set_bool", "gripper_command"])
def test_a_carton_is_put_in_its_slot(tmp_path, interface):
    (tmp_path / "scene.json").write_text(json.dumps(SCENE))
    with Lab(tmp_path, scene=str(tmp_path / "scene.json"), vacuum__interface=interface) as lab:
        lab.start("sim", stand_ins=True)
        lab.start("planner")
        lab.start("tree", stand_ins=True, inputs=["object=carton", "target=slot"])
        assert lab.exit_status("tree", 25) == 0
        report = checked(lab.report())
    assert report["held"] == []
    assert report["objects"]["carton"]["position"] == pytest.approx([0.55, -0.15, 0.025], abs=0.001)
