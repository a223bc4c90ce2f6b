"""Trees in a cell where a person reaches in."""

from itertools import pairwise

import numpy as np
import pytest
from py_trees.composites import Sequence

from support.promises import assert_within_limits
from wmpc_bt.behaviours import KeepClear, MoveStraight, MoveTo, TolerateBumps
from wmpc_bt.planning.waypoint import Waypoint
from wmpc_bt.sim import Simulation, simulate


def hand(*stops, start=0.2, pace=1.0):
    """A minimum-jerk move of `pace` seconds to each later stop, and a short rest there."""
    keys, shares = [{"time": start, "position": stops[0]}], np.linspace(0, 1, 21)[1:]
    for number, (a, b) in enumerate(pairwise(stops)):
        begins = start + number * (pace + 0.4)
        for s in shares:
            position = a + np.subtract(b, a) * s**3 * (10 - 15 * s + 6 * s**2)
            keys.append({"time": begins + s * pace, "position": position.tolist()})
        keys.append({"time": begins + pace + 0.4, "position": b})
    shape = {"name": "hand", "shape": "sphere", "radius": 0.05, "person": True}
    return shape | {"position": stops[0], "motion": keys}


def tool_positions(result):
    return np.array([result.scene.robot.tool_pose(q).position for q in result.positions[::20]])


@pytest.mark.parametrize("after_a_move", [False, True])
def test_keep_clear_makes_way_and_ends_where_it_began(after_a_move):
    out = [1.1, 0.05, 0.56]
    tree = Sequence("task", True, [*[MoveTo(pose="home")] * after_a_move, KeepClear(duration=2.5)])
    result = simulate(tree, {"obstacles": [hand(out, [0.42, 0.02, 0.56], out)]})
    assert result.success and not result.collisions, result.reason
    away = np.linalg.norm(tool_positions(result) - tool_positions(result)[0], axis=1)
    assert away.max() > 0.05 and away[-1] < 0.002


@pytest.mark.parametrize("tolerated", [0, 1])
def test_a_harmless_bump_ends_the_task_unless_the_tree_tolerates_it(tolerated):
    out = [0.4, 0.5, 0.56]
    move = MoveStraight(by=(0, -0.06, 0), speed=0.02)  # it does not dodge on a straight leg
    tree = Sequence("task", True, [TolerateBumps(count=tolerated), move])
    result = simulate(tree, {"obstacles": [hand(out, [0.4, 0.04, 0.56], out, pace=0.7)]})
    assert result.collisions and all(hit.approach_speed < 0.005 for hit in result.collisions[:1])
    assert result.success == bool(tolerated), result.reason
    assert_within_limits(result.scene.robot, result.positions)  # the command does not step
    if tolerated:
        assert tool_positions(result)[-1, 1] == pytest.approx(-0.06, abs=0.001)
    else:
        assert "tracking error" in result.reason and "hand has bumped into" in result.reason


def test_an_arm_that_was_pushed_while_it_stood_does_not_set_off():
    out = [0.4, 0.5, 0.56]
    sim = Simulation({"obstacles": [hand(out, [0.4, 0.0, 0.56], pace=0.5)]})
    for wait in (1.0, 0.1):
        goal = sim.cell.motion.start([Waypoint(sim.scene.robot.home)])
        sim.step(wait)
    assert goal.progress().fault and "tracking error" in goal.progress().reason
    held_at, commands = sim.cell.motion.position(), sim.finish().positions
    assert np.abs(held_at - sim.scene.robot.home).max() > 0.3
    assert commands[-1] == pytest.approx(held_at, abs=0.005)  # it no longer pushes back
    assert_within_limits(sim.scene.robot, commands)


def test_the_carry_passes_over_a_hand_that_reaches_across_it():
    out, across = [1.15, 0.0, 0.25], [0.5, 0.0, 0.3]
    cylinder = {"name": "cylinder", "shape": "cylinder", "radius": 0.02, "height": 0.15}
    cup = {"name": "cup", "shape": "cup", "radius": 0.035, "height": 0.09}
    objects = [cylinder | {"position": [0.45, -0.3, 0.075]}, cup | {"position": [0.45, 0.3, 0.045]}]
    scene = {"objects": objects, "obstacles": [hand(out, across, out, start=3.2)]}
    result = simulate("pick_and_place", scene, timeout=20)
    assert result.success and result.is_in("cylinder", "cup") and not result.collisions
    _, y, z = tool_positions(result)[100:].T
    assert z[np.argmax(y > 0)] - 0.125 > 0.38  # the cylinder's foot, half way
