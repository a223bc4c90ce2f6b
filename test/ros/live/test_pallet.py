"""Boxes at any heading go to the slots of a pattern, through the nodes."""

import json
import math

import pytest

from support.ros_lab import Lab, checked

BOX = {"kind": "box", "shape": "box", "size": [0.04, 0.08, 0.04]}
SCENE = {
    "objects": [
        BOX | {"name": "a", "position": [0.5, -0.1, 0.02], "orientation_xyzw": [0, 0, 0.5, 0.866]},
        BOX | {"name": "b", "position": [0.65, -0.1, 0.02]},
    ],
    "places": [
        {
            "name": "pallet",
            "position": [0.55, 0.15, 0],
            "orientation_xyzw": [0, 0, 0, 1],
            "tolerance": 0.003,
            "pattern": {"columns": 2, "pitch": [0.075, 0]},
        }
    ],
}


def test_two_boxes_are_palletised(tmp_path):
    (tmp_path / "scene.json").write_text(json.dumps(SCENE))
    with Lab(tmp_path, scene=str(tmp_path / "scene.json"), tree="palletize") as lab:
        for node in ("sim", "planner", "tree"):
            lab.start(node)
        assert lab.exit_status("tree", 40) == 0
        boxes = checked(lab.report())["objects"]
    for name, x in (("a", 0.5125), ("b", 0.5875)):
        assert boxes[name]["position"] == pytest.approx([x, 0.15, 0.02], abs=0.002)
        assert abs(math.prod(boxes[name]["orientation_xyzw"][2:])) < math.radians(2) / 2
