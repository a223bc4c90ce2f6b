"""The simulated cup: what it seals on, and what breaks the seal."""

import numpy as np
import pytest

from wmpc_bt.behaviours import Place
from wmpc_bt.planning.planner import CYCLE
from wmpc_bt.planning.trajectory import Trajectory
from wmpc_bt.robot.gripper_spec import Suction
from wmpc_bt.sim import Simulation, simulate

ROBOT = {"model": "iiwa14", "gripper": "suction"}
CARTON = {"shape": "box", "size": [0.1, 0.14, 0.05]}
TOOL = np.array([0.4, 0.0, 0.498])  # at home


def seals(shape, half_height, offset=(0, 0, 0)):
    """Whether the cup, at home, seals on an object that stands on a pillar under it."""
    x, y, top = TOOL + offset
    foot = top - 2 * half_height
    pillar = {"name": "pillar", "shape": "box", "size": [0.2, 0.2, foot]}
    scene = {
        "robot": ROBOT,
        "obstacles": [pillar | {"position": [x, y, foot / 2]}],
        "objects": [shape | {"name": "thing", "position": [x, y, top - half_height]}],
    }
    simulation = Simulation(scene)
    physics, home = simulation.physics, Trajectory.hold(simulation.scene.robot.home, 0.0)
    physics.command_gripper(0.0)
    for _ in range(round(0.3 / CYCLE)):
        physics.advance(home.sample(physics.step_times()))
    assert (physics.gripper.width() == Suction.SEALED) == (physics.held() == ["thing"])
    return bool(physics.held())


@pytest.mark.parametrize(
    ("shape", "half_height", "offset", "expected"),
    [
        (CARTON, 0.025, (0, 0, -0.002), True),
        (CARTON, 0.025, (0, 0, -0.004), False),
        (CARTON, 0.025, (0.03, 0, -0.002), True),
        (CARTON, 0.025, (0.035, 0, -0.002), False),  # the lip is over the edge
        ({"shape": "sphere", "radius": 0.1}, 0.1, (0, 0, -0.002), False),
        ({"shape": "cup", "radius": 0.016, "height": 0.06}, 0.03, (0, 0, -0.002), False),
    ],
)
def test_a_seal_needs_a_flat_face_under_the_whole_lip(shape, half_height, offset, expected):
    assert seals(shape, half_height, offset) is expected


def moved(mass, **keys):
    scene = {
        "robot": ROBOT,
        "objects": [CARTON | {"name": "carton", "position": [0.5, 0.15, 0.025], "mass": mass}],
        "places": [{"name": "slot", "position": [0.5, -0.15, 0]}],
    }
    return simulate(Place(object="carton", target="slot", attempts=2), scene | keys)


def test_a_carton_that_is_pulled_off_is_fetched_again_and_placed_within_a_millimetre():
    result = moved(1.0, events=[{"body": "carton", "lifted_by": 0.08, "take_to": [0.6, 0, 0.025]}])
    assert result.success and not result.collisions
    assert result.objects["carton"].position == pytest.approx((0.5, -0.15, 0.025), abs=0.001)


def test_too_heavy_a_carton_stays_behind():
    result = moved(10.0)
    assert not result.success and "is not in the gripper" in result.reason
    assert result.objects["carton"].position == pytest.approx((0.5, 0.15, 0.025), abs=0.005)
