import pytest

from wmpc_base.pose import Pose
from wmpc_bt.cell.spot import Spot
from wmpc_bt.grasping.destination import Destination
from wmpc_bt.grasping.placements import placements
from wmpc_bt.grasping.relations import is_at
from wmpc_bt.world.shapes import Box, Cup, Cylinder, Plane, Sphere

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


def block(name, y, size=(0.04, 0.04, 0.04), x=0.0):
    return Box(name, size, pose=Pose((x, y, size[2] / 2)))


@pytest.mark.parametrize(
    ("between", "beside"),
    [
        ([block("wall", 0.05, (0.6, 0.01, 0.4))], False),
        ([block("sheet", 0.0513, (0.6, 0.0002, 0.05))], False),
        ([block(f"half{x}", 0.05, (0.2, 0.01, 0.4), x) for x in (-0.1, 0.1)], False),
        ([block("ruler", 0.05, (0.6, 0.02, 0.003))], True),
        ([block("post", 0.05, (0.01, 0.01, 0.4))], True),
        ([block("behind", 0.125, (0.6, 0.01, 0.4))], True),
        ([block("along", 0.05, (0.01, 0.6, 0.4), 0.025)], True),
    ],
    ids=lambda value: value[0].name if isinstance(value, list) else None,
)
@pytest.mark.parametrize("target", [block("b", 0.1), Spot(name="b", position=(0, 0.1, 0))])
def test_what_a_wall_parts_is_not_beside(between, target, beside):
    assert is_at(block("a", 0), target, "beside", [Plane("table"), *between]) is beside


def test_a_placement_beside_goes_round_a_wall():
    a, b, wall = block("a", 0), block("b", 0.1), block("wall", 0.073, (0.6, 0.002, 0.4))
    groups = list(placements(a, Pose(), Destination(b, "beside"), [Plane("table"), b, wall]))
    assert groups and all(pose.position[1] > 0.073 for group in groups for pose in group)
