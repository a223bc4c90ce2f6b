"""Pick and place with things on a belt, judged by the simulator."""

import pytest

from wmpc_bt.behaviours import Pick
from wmpc_bt.sim import simulate

CYLINDER = {"name": "cylinder", "shape": "cylinder", "radius": 0.02, "height": 0.15}
CUP = {"name": "cup", "shape": "cup", "radius": 0.035, "height": 0.09}


def belt(speed, start=0.55, seconds=20.0, **more):
    end = {"time": seconds, "position": [0.52, start - speed * seconds, 0.075]}
    cylinder = CYLINDER | {"position": [0.52, start, 0.075], "motion": [end]} | more
    return {"objects": [cylinder, CUP | {"position": [0.25, -0.5, 0.045]}]}


def run(scene):
    """The result, and the time at which the fingers first had the cylinder."""
    held = []
    result = simulate(
        "pick_and_place", scene, on_tick=lambda sim: sim.physics.held() and held.append(sim.time)
    )
    assert result.success, result.reason
    assert result.is_in("cylinder", "cup") and not result.collisions
    return held[0]


def test_a_slow_belt_within_reach_is_picked_from_at_once():
    noisy = {"mocap": {"noise": 0.0003, "latency": 0.01}}
    assert run(belt(0.08, start=0.48, seconds=8.0) | noisy) < 3


def test_at_0_2_m_s_from_beyond_reach():
    assert run(belt(0.2, start=1.2)) < 6


@pytest.mark.parametrize("upset", [{"seconds": 1.4}, {"hidden": [[1.3, 2.0]]}])
def test_a_belt_that_stops_or_is_hidden_on_the_way_in(upset):
    assert 2.2 < run(belt(0.1, **upset)) < 5


@pytest.mark.parametrize("seconds", [1.15, 1.3, 1.45])
def test_the_fingers_miss_what_stops_at_speed_as_they_go_down(seconds):
    assert run(belt(0.18, seconds=seconds)) > seconds + 0.5


def test_a_catch_far_from_where_it_was_planned_needs_no_second_attempt():
    start = [0.553, 0.751, 0.064]
    keys = [{"time": 1.324, "position": start}, {"time": 7.736, "position": [0.368, -0.467, 0.064]}]
    cylinder = CYLINDER | {"height": 0.128, "position": start, "motion": keys}
    scene = {"objects": [cylinder, CUP | {"position": [0.1, -0.5, 0.045]}]}
    pick = Pick(object="cylinder", attempts=1, speed=0.5)
    result = simulate(pick, scene | {"mocap": {"latency": 0.029}})
    assert result.success and result.duration < 7.7, result.reason


def test_the_tree_learns_early_that_it_gets_away():
    result = simulate("pick_and_place", belt(0.3, start=-0.3))
    assert not result.success and "moved away" in result.reason
    assert result.duration < 2 and not result.collisions
