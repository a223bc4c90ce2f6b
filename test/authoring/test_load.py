import numpy as np
import pytest
from py_trees.blackboard import Blackboard

from support.ticking import Bench, tree_file
from wmpc_base.errors import InputError
from wmpc_bt import authoring as bt
from wmpc_bt.authoring.load import check_built
from wmpc_bt.behaviours import MoveThrough, MoveTo, OffsetPose
from wmpc_bt.sim import Simulation, simulate

WAYPOINTS = "0.5;0.3;0.4 | 0.5;-0.3;0.4"


def test_the_same_tree_in_xml_and_in_python_moves_the_arm_alike(tmp_path):
    body = f'<Sequence><MoveThrough waypoints="{WAYPOINTS}"/><Sleep msec="100"/></Sequence>'
    python = bt.Sequence(MoveThrough(waypoints=WAYPOINTS), bt.Sleep(msec=100))
    first, second = simulate(tree_file(tmp_path, body)), simulate(bt.load_tree(python))
    assert first.success and second.success
    assert np.array_equal(first.positions, second.positions)


def test_a_guard_leaves_one_goal_running_and_cancels_it_in_the_tick_that_it_fails(tmp_path):
    body = f"""<ReactiveSequence><ScriptCondition code="clear"/>
        <MoveThrough waypoints="{WAYPOINTS}"/></ReactiveSequence>"""
    simulation, bench, goals = Simulation("cup"), Bench(), []
    bench.cell, start = simulation.cell, simulation.cell.motion.start
    simulation.cell.motion.start = lambda waypoints: goals.append(start(waypoints)) or goals[-1]
    root = bench.start(bt.load_tree(tree_file(tmp_path, body), inputs={"clear": True}))
    for _ in range(25):
        assert bench.tick() == ":R"
        simulation.step()
    assert [goal.progress().status.value for goal in goals] == ["running"]
    root.blackboard["clear"] = False
    assert bench.tick() == ":F"
    assert [goal.progress().status.value for goal in goals] == ["cancelled"]


def test_in_a_shared_namespace_the_application_may_write_keys_later():
    bench = Bench()
    bench.start(bt.load_tree(bt.ScriptCondition(code="ready"), namespace="/app"))
    Blackboard.set("/app/ready", True)
    assert bench.tick() == ":S"
    Blackboard.unset("/app/ready")


def test_a_tree_can_be_checked_without_being_loaded():
    check_built(MoveThrough(waypoints="{from_the_application}"), None)
    with pytest.raises(InputError, match="at the same time"):
        simulate(bt.Parallel(MoveTo(), MoveTo()))


def test_loaded_trees_keep_their_own_keys_within_another():
    def shift(start):
        return bt.load_tree(OffsetPose(pose="{p}", by="1;0;0", result="{p}"), inputs={"p": start})

    bench, first, second = Bench(), shift("0;0;0"), shift("5;0;0")
    outer = bench.start(bt.load_tree(bt.Sequence(first, second, bt.Script(code="p := 3"))))
    assert (bench.tick(), dict(outer.blackboard)) == (":S", {"p": 3})
    assert [tree.blackboard["p"].position[0] for tree in (first, second)] == [1, 6]
    with pytest.raises(InputError, match="at the same time"):
        bt.load_tree(bt.Parallel(bt.load_tree(MoveTo()), MoveTo()))


def test_a_root_is_loaded_once():
    node = bt.AlwaysSuccess()
    root = bt.load_tree(node)
    for again in (node, root):
        with pytest.raises(InputError, match="part of a tree already"):
            bt.load_tree(again)
