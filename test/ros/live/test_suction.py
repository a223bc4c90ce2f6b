"""A suction cup behind the service and the topic of its driver."""

import json

import pytest

from support.ros_lab import Lab, checked

CARTON = {"name": "carton", "shape": "box", "size": [0.1, 0.14, 0.05], "mass": 0.4}
SCENE = {
    "robot": {"model": "iiwa14", "gripper": "suction"},
    "objects": [CARTON | {"position": [0.55, 0.15, 0.025]}],
    "places": [{"name": "slot", "position": [0.55, -0.15, 0]}],
}


def test_a_carton_is_put_in_its_slot(tmp_path):
    (tmp_path / "scene.json").write_text(json.dumps(SCENE))
    with Lab(tmp_path, scene=str(tmp_path / "scene.json")) as lab:
        lab.start("sim")
        lab.start("planner")
        lab.start("tree", inputs=["object=carton", "target=slot"])
        assert lab.exit_status("tree", 25) == 0
        report = checked(lab.report())
    assert report["held"] == []
    assert report["objects"]["carton"]["position"] == pytest.approx([0.55, -0.15, 0.025], abs=0.001)
