"""The cup experiment, judged by the simulator."""

import numpy as np
import py_trees
import pytest
from py_trees.common import Status

from support.random_scenes import KINDS, cup_scene
from support.takes import hand_held
from wmpc_bt.authoring import Sequence, load_tree, why_failed
from wmpc_bt.behaviours import MoveTo, Place
from wmpc_bt.cell.scene_file import load_scene
from wmpc_bt.shipped import find
from wmpc_bt.sim import Simulation, simulate
from wmpc_bt.sim.binding import bind_take
from wmpc_perception.take import read_take


def assert_done(result, name="cylinder", cup="cup"):
    assert result.success, result.reason
    assert result.is_in(name, cup) and not result.collisions
    assert result.positions[-1] == pytest.approx(result.scene.robot.home, abs=1e-4)


def test_the_tree_is_at_most_15_lines():
    assert len(find("tree", "pick_and_place").read_text().splitlines()) <= 15


def test_a_cup_that_is_moved_while_it_is_hidden_throughout():
    scene = cup_scene("moved", 3)
    cup = scene["objects"][1]
    cup["hidden"] = [[cup["motion"][0]["time"] - 0.4, cup["motion"][-1]["time"] + 1]]
    assert_done(simulate("pick_and_place", scene))


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("kind", KINDS)
def test_random_scenes(kind, seed):
    assert_done(simulate("pick_and_place", cup_scene(kind, seed), seed=seed))


def test_a_cup_that_a_take_leads(tmp_path):
    take = read_take(hand_held(tmp_path / "take.csv"))
    scene = bind_take(load_scene("cup"), take, {"cup": "Mug"})
    assert_done(simulate("pick_and_place", scene))


def test_with_other_names_the_arm_stops_only_to_grasp_and_to_let_go():
    scene = cup_scene("still", 0)
    scene["objects"][0]["name"], scene["objects"][1]["name"] = "can", "mug"
    result = simulate("pick_and_place", scene, inputs={"object": "can", "target": "mug"})
    assert_done(result, "can", "mug")
    moving = np.abs(np.diff(result.positions, axis=0)).max(axis=1) / 0.001 > 0.02  # rad/s
    assert np.sum(moving[1:] & ~moving[:-1]) == 3


@pytest.mark.parametrize("height", [0.26, 0.2])
def test_with_settle_set_it_draws_back_if_the_cup_is_moved_during_the_descent(height):
    heights, since = [], None

    def move_the_cup(simulation):
        nonlocal since
        _, y, z = simulation.cell.workspace.tool_pose().position
        if since is None and y > 0.29 and z < height:
            since = simulation.time
        if since and simulation.time - since < 1.5:
            simulation.physics.lead("cup", (0.5 + 0.05 * (simulation.time - since), 0.3, 0.045))
            heights.append(z)

    cylinder = {"name": "cylinder", "shape": "cylinder", "radius": 0.02, "height": 0.15}
    cup = {"name": "cup", "shape": "cup", "radius": 0.035, "height": 0.09}
    objects = [cylinder | {"position": [0.5, -0.3, 0.075]}, cup | {"position": [0.5, 0.3, 0.045]}]
    scene = {"robot": "iiwa14", "objects": objects}
    place = Place(object="cylinder", target="cup", speed=0.5, settle=0.4)
    tree = Sequence(place, MoveTo(pose="home"))
    assert_done(simulate(tree, scene, on_tick=move_the_cup))
    assert heights[-1] == pytest.approx(0.28, abs=0.01)


def test_it_fails_with_the_reason_if_the_cup_stays_hidden():
    scene = cup_scene("still", 0)
    scene["objects"][1]["hidden"] = [[1, 1000]]
    result = simulate("pick_and_place", scene)
    assert not result.success and "cup is hidden" in result.reason
    assert result.held == ("cylinder",) and not result.collisions


def test_a_cylinder_that_is_taken_out_on_the_way_home_is_no_success():
    simulation = Simulation(cup_scene("still", 0))
    tree = load_tree("pick_and_place")
    py_trees.trees.setup(tree, cell=simulation.cell)
    (home,) = (node for node in tree.iterate() if node.name == "MoveTo")
    while tree.status not in (Status.SUCCESS, Status.FAILURE):
        if home.status is Status.RUNNING:
            simulation.physics.put("cylinder", (0.8, 0.0, 0.1))
        tree.tick_once()
        simulation.step()
    assert tree.status is Status.FAILURE and "is not in cup" in why_failed(tree)
