"""After a fault no move starts, however the tree goes on."""

import py_trees
import pytest

from support.scripted_cell import hold, scripted_cell, ticker
from wmpc_bt.authoring import Fallback, ForceSuccess, RetryUntilSuccessful, Sequence, Sleep, Timeout
from wmpc_bt.behaviours import MoveThrough, Pick, Place

NO_STOP = "no safe stop exists: braking as hard as allowed, but fingers may hit cylinder"


def move():
    return MoveThrough(waypoints="0.5;0;0.3")


def after_a_pause(node):
    return Sequence(Sleep(msec=2000), node)


@pytest.mark.parametrize(
    "tree",
    [
        lambda: Pick(object="cylinder"),
        lambda: RetryUntilSuccessful(Place(object="cylinder", target="cup"), num_attempts=3),
        lambda: RetryUntilSuccessful(Fallback(move(), after_a_pause(move())), num_attempts=2),
        lambda: Sequence(ForceSuccess(move()), after_a_pause(Pick(object="cylinder"))),
        lambda: py_trees.decorators.Retry("again", Fallback(move(), after_a_pause(move())), 2),
    ],
)
def test_no_branch_of_the_tree_moves_the_arm_again(tree):
    tick = ticker(tree(), cell := scripted_cell())
    tick(), cell.motion.fail(NO_STOP, fault=True)
    assert "FAILURE" in (tick(0.5) for _ in range(20))
    assert len(cell.motion.goals) == 1 and cell.workspace.fault() == NO_STOP


def test_a_fault_counts_though_its_move_is_halted_before_it_reads_it():
    tick = ticker(
        Fallback(Timeout(move(), msec=100), after_a_pause(move())), cell := scripted_cell()
    )
    tick(), cell.motion.fail(NO_STOP, fault=True)
    assert "FAILURE" in (tick(0.5) for _ in range(20)) and len(cell.motion.goals) == 1


def test_a_tree_that_is_ticked_on_after_its_failure_stays_still_until_the_fault_is_cleared():
    tick = ticker(move(), cell := scripted_cell())
    tick(), cell.motion.fail(NO_STOP, fault=True)
    assert {tick(0.1) for _ in range(50)} == {"FAILURE"}
    cell.workspace.clear_fault()
    assert (tick(), len(cell.motion.goals)) == ("RUNNING", 2)


def test_a_tree_that_is_set_up_later_may_move():
    tick = ticker(move(), cell := scripted_cell())
    tick(), cell.motion.fail(NO_STOP, fault=True), tick()
    tick = ticker(after_a_pause(move()), cell)
    assert (tick(), tick(3), len(cell.motion.goals)) == ("RUNNING", "RUNNING", 2)


@pytest.mark.parametrize(("other", "is_fault"), [("cylinder", False), ("cup", True)])
def test_only_an_object_that_has_just_slipped_out_is_no_fault_of_the_arm(other, is_fault):
    hold(cell := scripted_cell())
    tick = ticker(node := move(), cell)
    tick()
    cell.gripper.between = 0.0
    tick(), cell.motion.fail(NO_STOP.replace("cylinder", other), fault=True)
    assert tick() == "FAILURE" and bool(cell.workspace.fault()) is is_fault
    assert ("slipped out" in node.feedback_message) is not is_fault
