"""The phases of an approach, tick by tick, and as a watcher is told them."""

from itertools import groupby

from py_trees.common import Status

from support.scripted_cell import CYLINDER, hold, scripted_cell, ticker
from wmpc_bt.behaviours import MoveToGrasp, MoveToPlace, Pick, Place
from wmpc_bt.cell.spot import Spot
from wmpc_bt.telemetry.tree import TreeProbe
from wmpc_bt.world.shapes import Sphere


class Watched:
    """Ticks a tree, and keeps what the telemetry says of its phases."""

    def __init__(self, root, cell, sliced=False):
        self.cell, self._tick = cell, ticker(root, cell, sliced)
        self.probe, self.rows = TreeProbe(root, cell), {}

    def tick(self, after=0.02):
        """The phase that is shown to run after a tick, if any."""
        self.status = self._tick(after)
        return next((name for name, status, _ in self.sample() if status == "RUNNING"), None)

    def sample(self):
        """Name, status and message of each phase that has run."""
        outline = self.probe.outline()
        for index, status, message in self.probe.sample(self.cell.clock.time).get("nodes", ()):
            if outline[index]["kind"] == "Phase":
                self.rows[index] = outline[index]["name"], status, message
        return list(self.rows.values())


def test_a_cup_that_moves_is_followed_and_drawn_back_from():
    hold(cell := scripted_cell())
    tree = Watched(MoveToPlace(object="cylinder", target="cup"), cell)
    cell.poses.see("cup", (0.5, 0.3, 0.045), velocity=(0, 0.1, 0))
    assert tree.tick() == "follow"
    assert tree.sample() == [("follow", "RUNNING", "cup is not still")]
    cell.poses.see("cup", (0.5, 0.3, 0.045))
    assert tree.tick() == "go in"
    cell.motion.pass_next()
    cell.motion.jump(cell.motion.ahead[0].target.shifted((0, 0, 0.05)))
    cell.poses.see("cup", (0.5, 0.31, 0.045), still_for=0.0)
    assert tree.tick() == "draw back"
    cell.motion.jump(cell.motion.ahead[0].target_at(cell.clock.time + 1))
    assert tree.tick(1) == "follow"
    cell.poses.see("cup", (0.5, 0.31, 0.045))
    assert tree.tick() == "go in"
    cell.motion.arrive()
    assert tree.tick() is None
    assert {status for _, status, _ in tree.sample()} == {tree.status} == {"SUCCESS"}


def test_an_object_on_a_belt_is_gripped_and_left_within_the_approach():
    cell, phases = scripted_cell(), []
    tree = Watched(Pick(object="cylinder"), cell)
    for _ in range(30):
        now = cell.clock.time + 0.1
        cell.poses.see("cylinder", (0.5, -0.3 + 0.05 * now, 0.075), velocity=(0, 0.05, 0))
        if phases and phases[-1] != "leave":
            cell.motion.jump(cell.motion.goal.waypoints[-1].target_at(now))
            cell.gripper.between = 0.04
        phases.append(tree.tick(0.1))
    assert [phase for phase, _ in groupby(phases)] == ["follow", "go in", "work gripper", "leave"]
    assert cell.workspace.held.name == "cylinder"


def test_it_waits_aside_for_a_ball():
    cell = scripted_cell(CYLINDER, Sphere("ball", 0.05), fixed=frozenset({"ball"}))
    tree = Watched(MoveToGrasp(object="cylinder"), cell)
    for _ in range(10):
        cell.poses.see("ball", (0.5, -1.0 + 0.5 * cell.clock.time, 0.25), velocity=(0, 0.5, 0))
        phase = tree.tick(0.05)
    assert (phase, cell.motion.targets()) == ("wait aside", ["joints"])


def test_the_arm_stands_while_the_placement_is_rehearsed():
    cell = scripted_cell(CYLINDER, places={"far": Spot(name="far", position=(1.5, 0.3, 0))})
    assert Watched(Place(object="cylinder", target="far"), cell, sliced=True).tick() == "rehearse"
    assert not cell.motion.goals


def test_the_last_phase_ends_as_its_node_does():
    cell, move = scripted_cell(), MoveToGrasp(object="cylinder")
    tree = Watched(move, cell)
    tree.tick(), cell.motion.fail("it is blocked"), tree.tick()
    assert tree.sample() == [("go in", "FAILURE", "cannot grasp cylinder: it is blocked")]
    tree.tick(), move.stop(Status.INVALID)
    assert tree.sample() == [("go in", "INVALID", "")]


def test_asking_for_the_legs_makes_no_transition():
    cell, move = scripted_cell(), MoveToGrasp(object="cylinder")
    ticker(move, cell)()
    machine = move.waypoint_source
    before = machine.phase, machine.legs()
    cell.poses.see("cylinder", (0.5, -0.2, 0.075), lost=True)
    assert (machine.legs(), machine.phase) == before[::-1]


def test_it_draws_back_once_the_target_is_seen_to_head_out_of_reach():
    cell, phases, x = scripted_cell(), [], 0.5
    tree = Watched(Pick(object="cylinder"), cell)
    for _ in range(8):
        speed = -0.15 if "go in" in phases else -0.001
        cell.poses.see("cylinder", (x := x + 0.02 * speed, 0, 0.075), velocity=(speed, 0, 0))
        if phases:
            cell.motion.jump(cell.motion.goal.waypoints[-1].target_at(cell.clock.time + 0.02))
        phases.append(tree.tick())
    assert [phase for phase, _ in groupby(phases)] == ["follow", "go in", "follow"]
