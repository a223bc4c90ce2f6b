import json
import sys

import numpy as np
import py_trees
import pytest
from py_trees.common import Status

from support.random_scenes import cup_scene
from wmpc_base.errors import InputError
from wmpc_bt.planning.waypoint import Waypoint
from wmpc_bt.sim import simulate


class Swing(py_trees.behaviour.Behaviour):
    """A user's own node, which starts a long move and never cancels it."""

    def __init__(self, then):
        super().__init__("swing")
        self.then, self.ticks, self.events = then, [], []

    def setup(self, cell):
        self.cell = cell

    def initialise(self):
        self.cell.motion.start([Waypoint([2.9, *self.cell.robot.home[1:]])])

    def update(self):
        self.ticks.append(self.cell.clock.now())
        self.feedback_message = "on its way"
        return Status.RUNNING if self.ticks[-1] < 0.6 else self.then()

    def terminate(self, new_status):
        self.events.append("terminate")

    def shutdown(self):
        self.events.append("shutdown")


@pytest.mark.parametrize(
    ("then", "words"),
    [
        (lambda: Status.SUCCESS, []),
        (lambda: Status.FAILURE, ["'swing'", "on its way"]),
        (lambda: 1 / 0, ["Swing 'swing' broke off", "test_runner.py, line", "ZeroDivisionError"]),
        (sys.exit, ["SystemExit"]),
        (lambda: Status.RUNNING, ["time limit of 0.7 s", "in 'swing': on its way"]),
    ],
)
def test_however_a_tree_ends_the_arm_brakes_and_a_failure_has_its_reason(then, words):
    node = Swing(then)
    result = simulate(py_trees.composites.Sequence("root", True, [node]), {}, timeout=0.7)
    assert result.success == (not words) == (not result.reason)
    assert all(word in result.reason for word in words)
    assert node.events == ["terminate", "shutdown"]
    assert np.diff(node.ticks) == pytest.approx(0.02)
    speed = np.diff(result.positions[:, 0]) / 0.001
    assert speed.max() > 1 and abs(speed[-1]) < 0.01 and result.positions[-1, 0] < 1.3
    assert np.abs(np.diff(speed)).max() / 0.001 < 5.01


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"planner": "wmcp"}, "did you mean 'wmpc'"),
        ({"timeout": float("nan")}, "the timeout is nan"),
        ({"seed": -1}, "the seed is -1"),
        ({"inputs": {"object": "can"}}, "'can'"),
    ],
)
def test_bad_input_is_refused_before_anything_moves(options, words):
    with pytest.raises(InputError, match=words):
        simulate("pick_and_place", on_tick=pytest.fail, **options)


def test_a_test_can_disturb_the_run_and_its_own_errors_reach_it():
    def move_the_cup(simulation):
        if simulation.time >= 1.5:
            simulation.physics.lead("cup", (0.4, 0.4, 0.045))

    result = simulate("pick_and_place", on_tick=move_the_cup)
    assert result.success and result.is_in("cylinder", "cup") and not result.collisions
    assert result.objects["cylinder"].position[:2] == pytest.approx((0.4, 0.4), abs=0.003)
    with pytest.raises(ZeroDivisionError):
        simulate("pick_and_place", on_tick=lambda _: 1 / 0)


def test_the_same_seed_gives_the_same_result():
    first, second = (simulate("pick_and_place", "moving_cup", seed=3) for _ in range(2))
    assert first.is_in("cylinder", "cup") and not first.collisions
    assert first.objects == second.objects and np.array_equal(first.positions, second.positions)


@pytest.mark.parametrize("kind", ["still", "moved"])
def test_a_scene_in_a_json_file(tmp_path, kind):
    (tmp_path / "scene.json").write_text(json.dumps(cup_scene(kind, 4)))
    result = simulate("pick_and_place", tmp_path / "scene.json")
    assert result.success and result.is_in("cylinder", "cup") and not result.collisions
