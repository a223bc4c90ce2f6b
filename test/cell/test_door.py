import math

import pytest

from wmpc_base.pose import Pose
from wmpc_bt.cell.door import Door
from wmpc_bt.world.shapes import Sphere


def test_a_turned_door_slides_along_its_own_axes():
    door = Door(
        name="door",
        shut=Pose((1, 0, 0.2), (0, 0, math.sqrt(0.5), math.sqrt(0.5))),
        size=(0.01, 0.3, 0.4),
        handle=(Sphere("knob", 0.02, pose=Pose((-0.05, 0, 0))), Sphere("stem", 0.01)),
        slide=(0, 0.2, 0),
    )
    panel, knob, stem = door.shapes_at(door.pose_at(0.5))
    assert (panel.name, knob.name, stem.name) == ("door", "door.handle", "door.handle_2")
    assert knob.pose.position == pytest.approx((0.9, -0.05, 0.2))
    assert door.share_open(panel.pose.shifted((0, 0.003, 0))) == pytest.approx(0.5)
    assert door.share_open(door.pose_at(-0.01)) == 0
