import py_trees
import pytest
from py_trees.blackboard import Blackboard
from py_trees.parsers.behaviour_tree_xml import parse_behaviour_tree_xml

from support.scripted_cell import scripted_cell, ticker
from wmpc_base.errors import InputError
from wmpc_bt.behaviours import NODES, IsVisible, MoveThrough, OffsetPose, Pick, WaitForObject


@pytest.mark.parametrize("node", NODES)
def test_every_node_and_port_is_described(node):
    assert node.__doc__
    assert all(port.description for port in (node.INPUT_PORTS | node.OUTPUT_PORTS).values())


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: Pick(objet="cylinder"), "did you mean 'object'"),
        (lambda: Pick(object="cylinder", side="top"), "one of any, above, side"),
        (lambda: Pick(object="cylinder", speed=3), "0.01 to 1"),
        (lambda: Pick("cylinder"), "needs its port object"),
        (lambda: Pick(object="cilinder"), "did you mean 'cylinder'"),
        (lambda: MoveThrough(waypoints="hom"), "no pose 'hom'"),
        (lambda: WaitForObject(object="cup", pose="pose"), "expected {a_key}"),
    ],
)
def test_mistakes_are_found_before_the_first_tick(make, words):
    with pytest.raises(InputError, match=words):
        ticker(make(), scripted_cell())


def test_a_port_takes_a_constant_a_key_or_a_function():
    cell = scripted_cell()
    Blackboard.set("shift", "0;0;0.5")
    node = OffsetPose(
        pose=lambda: cell.poses["cup"].pose, by="{shift}", frame="own", result="{out}"
    )
    assert ticker(node, cell)() == "SUCCESS"
    assert Blackboard.get("out").position == pytest.approx((0.5, 0.3, 0.545))


@pytest.mark.parametrize("node", [IsVisible, Pick])
@pytest.mark.parametrize(
    ("value", "words"), [(None, "unset"), (3, "not a str"), ("x", "no object")]
)
def test_bad_data_on_the_blackboard_is_a_failure_with_a_reason(node, value, words):
    cell, root = scripted_cell(), node(object="{which}")
    Blackboard.set("which", value)
    assert ticker(root, cell)() == "FAILURE"
    assert words in root.feedback_message
    assert not cell.motion.goals


def test_setup_ignores_arguments_for_other_nodes():
    tree = py_trees.trees.BehaviourTree(IsVisible(object="cup"))
    tree.setup(cell=scripted_cell(), node="a ROS node")
    tree.tick()
    assert tree.root.status.name == "SUCCESS"


def test_setup_without_a_cell_says_what_to_do():
    with pytest.raises(RuntimeError, match=r"setup\(cell=cell\)"):
        IsVisible(object="cup").setup()


def test_nodes_work_in_the_xml_parser_of_py_trees(tmp_path):
    (path := tmp_path / "tree.xml").write_text(
        '<root main_tree_to_execute="T"><BehaviorTree ID="T"><Sequence name="s">'
        '<WaitForObject name="w" object="cup" pose="{cup}"/>'
        '<OffsetPose name="o" pose="{cup}" by="0;0;0.2" point_down="true" result="{above}"/>'
        '<MoveThrough name="m" waypoints="{above}"/></Sequence></BehaviorTree></root>'
    )
    cell = scripted_cell()
    assert ticker(parse_behaviour_tree_xml(str(path)), cell)() == "RUNNING"
    assert cell.motion.targets() == [(0.5, 0.3, 0.245)]
