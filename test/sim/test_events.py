import pytest

from wmpc_base.errors import InputError
from wmpc_bt.cell.scene_file import load_scene
from wmpc_bt.sim import Simulation

CYLINDER = {"name": "cylinder", "shape": "cylinder", "radius": 0.02, "height": 0.15}
CYLINDER["position"] = [0.5, 0, 0.075]
BALL = {"name": "ball", "shape": "sphere", "radius": 0.05, "position": [1, 0, 0.3], "tracked": True}


def scene(*events):
    events = [{"body": "cylinder"} | event for event in events]
    return {"objects": [CYLINDER], "obstacles": [BALL | {"person": True}], "events": events}


def test_a_body_is_slid_at_its_speed_and_left_standing():
    simulation = Simulation(scene({"time": 0.1, "delay": 0.1, "move_to": [0.5, 0.15, 0.075]}))
    simulation.step(0.45)
    assert simulation.physics.pose("cylinder").position[1] == pytest.approx(0.075, abs=0.002)
    simulation.step(0.55)
    position = simulation.physics.pose("cylinder").position
    assert position == pytest.approx((0.5, 0.15, 0.075), abs=0.001)
    assert simulation.physics.events.begun == {0: 0.2} and simulation.physics.settled()
    assert simulation.cell.people == {"ball"}


def test_a_body_falls_the_way_it_is_knocked():
    simulation = Simulation(scene({"knock_over": [0, -1, 0]}))
    simulation.step(1.0)
    position = simulation.physics.pose("cylinder").position
    assert position == pytest.approx((0.5, -0.1, 0.02), abs=0.02)


def test_an_event_waits_for_all_its_conditions():
    never = [{"tool_within": 0.4, "hide_for": 9}, {"lifted_by": 0.01, "hide_for": 9}]
    simulation = Simulation(scene(*never, {"tool_within": 0.45, "time": 0.1, "hide_for": 0.3}))
    simulation.step(0.36)
    assert simulation.cell.poses.track("cylinder").lost
    simulation.step(0.14)
    assert not simulation.cell.poses.track("cylinder").lost
    assert simulation.physics.events.begun == {2: 0.1}


@pytest.mark.parametrize(
    ("event", "expected"),
    [
        ({}, "exactly one of move_to"),
        ({"hide_for": 1, "knock_over": [1, 0, 0]}, "exactly one of move_to"),
        ({"body": "cilinder", "hide_for": 1}, "cylinder"),
        ({"hide_for": 1, "speed": 1}, "only move_to and take_to"),
        ({"move_to": [0.5, 0, 0]}, "inside the table"),
        ({"move_to": [0.5, 0, 0.075], "speed": 300}, "metres per second"),
        ({"knock_over": [0, 0, 1]}, "a level direction"),
        ({"body": "ball", "take_to": [1, 0, 1]}, "is an obstacle"),
    ],
)
def test_a_mistake_is_named(event, expected):
    with pytest.raises(InputError, match=expected):
        load_scene(scene(event))
