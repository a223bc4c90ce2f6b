"""A driver that has lost its gripper repeats the last position, with fresh stamps."""

from py_trees.behaviours import Failure
from py_trees.composites import Selector
from py_trees.trees import BehaviourTree

from wmpc_bt.behaviours import Pick, Place
from wmpc_bt.cell.grip_judge import GripJudge
from wmpc_bt.sim import Simulation
from wmpc_bt.sim.runner import run_tree


class Freezing:
    """A driver that loses its link once `when(width, target)`, and repeats the last width."""

    def __init__(self, simulation, when):
        self.physics, self.when, self.judge = simulation.physics, when, GripJudge(0.085)
        self.fingers = simulation.cell.gripper
        self.width, self.target, self.frozen = 0.085, 0.085, False
        simulation.watchers.append(self.measure)
        self.judge.measured(self.width, -0.1)

    def measure(self, *_):
        self.width = self.width if self.frozen else self.fingers.state().width
        self.frozen = self.frozen or self.when(self.width, self.target)
        self.judge.measured(self.width, self.physics.time)

    def command(self, width):
        self.target = width
        self.judge.commanded(width, self.physics.time)
        if not self.frozen:
            self.fingers.command(width)

    def state(self):
        return self.judge.state(self.physics.time)


def run_frozen(root, when):
    cube = {"name": "cube", "shape": "box", "size": [0.04] * 3, "position": [0.5, 0, 0.02]}
    spot = {"name": "spot", "position": [0.5, 0.1, 0]}
    simulation = Simulation({"objects": [cube], "places": [spot]})
    simulation.cell.gripper = Freezing(simulation, when)
    return run_tree(BehaviourTree(root), simulation, 30)


def test_a_width_that_freezes_at_70_mm_does_not_count_as_holding_40():
    result = run_frozen(Pick(object="cube"), lambda width, target: not target and width < 0.0705)
    assert not result.success and "cube is 0.040 m wide" in result.reason
    assert "repeats the last position" in result.reason
    assert result.objects["cube"].position[2] < 0.021 and not result.collisions


def test_a_release_that_did_not_happen_does_not_count_however_often_it_is_tried():
    tries = [Place(object="cube", target="spot") for _ in range(2)]
    result = run_frozen(Selector("again", True, [*tries, Failure("no")]), lambda w, _: w < 0.0405)
    assert not result.success and list(result.held) == ["cube"]
    assert all("repeats the last position" in node.feedback_message for node in tries)


def test_fingers_that_freeze_as_they_open_are_a_fault():
    judge = GripJudge(0.085)
    judge.measured(0.04, 0.0)
    judge.commanded(0.07, 0.0)
    for step in range(1, 100):
        judge.measured(min(0.04 + 0.001 * step, 0.055), step / 100)
    assert "sent to 0.070 m but stopped at 0.055 m" in judge.state(1.0).fault
