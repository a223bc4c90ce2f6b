import math

import pytest

from wmpc_base.pose import Pose
from wmpc_bt.cell.spot import Spot
from wmpc_bt.grasping.destination import Destination
from wmpc_bt.grasping.errors import Infeasible
from wmpc_bt.grasping.placements import placements
from wmpc_bt.world.shapes import Box, Capsule, Cup, Cylinder, Plane, Sphere

LYING = Pose(orientation_xyzw=(0, 0.5**0.5, 0, 0.5**0.5))
BALL = Sphere("a", 0.025)
RODS = [kind("a", 0.015, 0.06, pose=LYING) for kind in (Cylinder, Capsule)]


def tilted(degrees):
    """Downhill is towards -Y."""
    half = math.radians(degrees) / 2
    return Pose((0, 0, 0.1), (math.sin(half), 0, 0, math.cos(half)))


def stand(degrees, width=0.12):
    return Box("b", (width, width, 0.02), pose=tilted(degrees))


def first(shape, target, *others, tracked=()):
    return next(
        filter(
            None,
            placements(
                shape, Pose(), Destination(target), [Plane("table"), *others], tracked=tracked
            ),
        )
    )


@pytest.mark.parametrize("degrees", [0.5, 1.0, 3.0])
@pytest.mark.parametrize(("width", "at_place"), [(0.12, False), (0.12, True), (0.02, True)])
def test_a_ball_is_not_put_on_a_slope(degrees, width, at_place):
    b = stand(degrees, width)
    with pytest.raises(Infeasible, match=f"roll away on b, which slopes by {degrees}°"):
        first(BALL, Spot(name="p", position=(0, 0, 0.11)) if at_place else b, b)


@pytest.mark.parametrize("rod", RODS)
def test_a_rod_is_laid_only_along_a_slope(rod):
    assert len(first(rod, stand(0), stand(0))) == 12
    poses = first(rod, stand(2), stand(2))
    assert [abs(pose.matrix()[1, 2]) for pose in poses] == pytest.approx([1, 1])


@pytest.mark.parametrize(
    ("shape", "degrees"), [(BALL, 0.1), (Box("a", (0.04,) * 3), 3), (Cylinder("a", 0.02, 0.04), 3)]
)
def test_what_stays_put_is_placed(shape, degrees):
    assert first(shape, stand(degrees), stand(degrees))


def test_a_cup_or_a_rim_downhill_holds_a_ball():
    cup, b = Cup("b", 0.05, 0.05, pose=tilted(2)), stand(2)
    low, high = (
        Box("rim", (0.12, 0.004, 0.01), pose=b.pose @ Pose((0, y, 0.015))) for y in (-0.058, 0.058)
    )
    assert first(BALL, cup, cup) and first(BALL, b, b, low)
    with pytest.raises(Infeasible, match="roll away"):
        first(BALL, b, b, high)


def test_noise_does_not_tilt_a_tracked_support():
    def tray(degrees, height):
        return Box("tray", (0.1, 0.1, 0.02), pose=tilted(degrees).shifted((0, 0, height - 0.1)))

    noisy, propped, on_a_slope = tray(0.6, 0.01), tray(2, 0.012), tray(0.6, 0.12)
    assert first(BALL, noisy, noisy, tracked={"tray"})
    for target, *others in ([propped], [on_a_slope, stand(0.6)]):
        with pytest.raises(Infeasible, match="roll away on tray"):
            first(BALL, target, target, *others, tracked={"tray"})
