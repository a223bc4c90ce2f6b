import pytest

from wmpc_base.pose import Pose
from wmpc_bt.cell.spot import Spot
from wmpc_bt.grasping.relations import is_at
from wmpc_bt.world.shapes import Cup, Cylinder, Sphere

CUP, ROD = Cup("cup", 0.035, 0.09, pose=Pose((0, 0, 0.045))), Cylinder("rod", 0.02, 0.15)


@pytest.mark.parametrize(
    ("shape", "height", "inside"),
    [(ROD, 0.078, True), (ROD, 0.118, False), (Sphere("ball", 0.04), 0.109, False)],
    ids=["on-the-floor", "on-a-block", "on-the-rim"],
)
def test_only_what_has_sunk_into_a_cup_is_in_it(shape, height, inside):
    assert is_at(shape.at(Pose((0, 0, height))), CUP, "in") is inside


@pytest.mark.parametrize(("off", "there"), [(0.015, True), (0.021, False)])
def test_a_place_is_no_wider_than_the_simulator_takes_it(off, there):
    spot = Spot(name="spot", position=(0, 0, 0))
    assert is_at(ROD.at(Pose((off, 0, 0.075))), spot, "auto") is there
