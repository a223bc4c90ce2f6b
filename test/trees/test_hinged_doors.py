import math

import pytest

from wmpc_base.errors import InputError
from wmpc_bt.behaviours import OpenDoor
from wmpc_bt.cell.scene_file import load_scene
from wmpc_bt.sim import Simulation, simulate

BAR = {"shape": "cylinder", "radius": 0.008, "height": 0.12, "position": [-0.055, 0.11, 0]}
HINGE = {"position": [-0.01, -0.15, 0], "axis": [0, 0, 1], "angle": 1.6}
DOOR = {"name": "door", "size": [0.02, 0.3, 0.3], "position": [0.8, 0, 0.2], "handle": BAR}


def scene(*objects, **keys):
    return {"objects": list(objects), "doors": [DOOR | {"hinge": HINGE} | keys]}


@pytest.mark.parametrize("angle", [0.5, -1.9, 4.0])
def test_the_share_open_is_read_back_from_the_pose(angle):
    door = load_scene(scene(hinge=HINGE | {"angle": angle})).doors[0].door
    shares = [door.share_open(door.pose_at(share)) for share in (-0.05, 0.3, 0.9, 1.05)]
    assert shares == pytest.approx([0, 0.3, 0.9, 1])
    assert door.travel == pytest.approx(abs(angle) * math.hypot(0.045, 0.26))


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"slide": [0, 0.3, 0]}, "either a slide or a hinge"),
        ({"hinge": HINGE | {"angle": 90}}, "degrees"),
        ({"hinge": HINGE | {"axis": [0, 0, 0]}}, "a direction"),
        ({"hinge": HINGE | {"position": BAR["position"]}}, "from the handle"),
    ],
)
def test_a_bad_hinge_is_refused(keys, words):
    with pytest.raises(InputError, match=words):
        load_scene(scene(**keys))


def test_a_push_swings_it_shut():
    simulation = Simulation(scene(open=0.5, shut={"time": 0}, position=[0.8, 0.6, 0.2]))
    simulation.step(1.0)
    assert simulation.finish().share_open("door") < 0.005


def test_a_lid_is_lifted_with_its_bar_turning_in_the_fingers():
    bar = BAR | {"position": [-0.095, 0, 0.055], "orientation_xyzw": [0.70711, 0, 0, 0.70711]}
    hinge = {"position": [0.125, 0, 0.01], "axis": [0, 1, 0], "angle": 1.25}
    lid = scene(size=[0.25, 0.25, 0.02], position=[0.55, 0, 0.15], handle=bar, hinge=hinge)
    result = simulate("open_door", lid)
    assert result.success and not result.collisions and result.share_open("door") > 0.97


def test_a_swing_that_is_blocked_or_out_of_reach_is_refused_before_the_arm_moves():
    can = {"name": "can", "shape": "cylinder", "radius": 0.03, "height": 0.15}
    cases = {
        "it would hit can": scene(can | {"position": [0.6, -0.05, 0.075]}),
        "out of reach": scene(hinge=HINGE | {"axis": [0, 0, -1]}, position=[0.95, 0, 0.4]),
    }
    for words, case in cases.items():
        result = simulate(OpenDoor(door="door", attempts=1), case)
        assert "° open" in result.reason and words in result.reason
        assert (result.positions == result.positions[0]).all()


def test_a_stuck_door_is_let_go_before_the_fingers_meet_its_panel():
    tree = OpenDoor(door="door", to=0, attempts=1)
    result = simulate(tree, scene(open=0.5, friction=100, mass=20))
    assert "check whether it is stuck" in result.reason and not result.collisions


def test_it_stops_for_what_is_set_in_its_way_once_it_has_begun():
    bottle = {"name": "bottle", "shape": "cylinder", "radius": 0.03, "height": 0.3}
    event = {"body": "bottle", "time": 2.5, "move_to": [0.62, -0.1, 0.15], "speed": 0.5}
    late = scene(bottle | {"position": [0.6, -0.45, 0.15]}, position=[0.78, 0, 0.35])
    result = simulate(OpenDoor(door="door", attempts=1), late | {"events": [event]})
    assert not result.success and "door would hit bottle beyond" in result.reason
    assert not result.collisions and result.objects["bottle"].matrix()[2, 2] > 0.999
