import py_trees
import pytest

from support.ticking import Bench, mistakes, tree_file
from wmpc_base.errors import InputError
from wmpc_bt.authoring import load_tree
from wmpc_bt.authoring.catalog import Catalog

NODES = """
import py_trees
from py_trees.common import Status
from py_trees.ports import BehaviourWithPorts, PortInformation
from wmpc_bt.behaviours import Node, port

class Double(Node):
    INPUT_PORTS = {"number": port(float, "What to double.")}
    OUTPUT_PORTS = {"result": port(float, "Twice that.")}
    def update(self):
        self.set_output("result", 2 * self.get_input("number"))
        return Status.SUCCESS

class Adder(BehaviourWithPorts, tag="Add"):
    INPUT_PORTS = {n: PortInformation(float, default_value=100.0) for n in "abc"}
    OUTPUT_PORTS = {"sum": PortInformation(float)}
    def update(self):
        self._set_output("sum", sum(self.get_input(n) for n in "abc"))
        return Status.SUCCESS

class Note(py_trees.behaviour.Behaviour):
    def __init__(self, name, times: int = 1):
        super().__init__(name)
        self.times = times
    def setup(self, **kwargs):
        self.board = self.attach_blackboard_client()
        self.board.register_key("note", py_trees.common.Access.WRITE)
    def update(self):
        self.board.note = "!" * self.times
        return Status.SUCCESS

class Flip(py_trees.decorators.Inverter):
    pass
"""


@pytest.fixture
def nodes(tmp_path):
    (tmp_path / "mine.py").write_text(NODES)
    return [tmp_path / "mine.py"]


def test_a_users_nodes_of_every_kind_work_together(tmp_path, nodes):
    body = """<Sequence><Double number="{x}" result="{y}"/><Add a="{x}" b="0.5" sum="{z}"/>
        <Note times="3"/><Flip><ScriptCondition code="note == ''"/></Flip></Sequence>"""
    bench = Bench()
    root = bench.start(load_tree(tree_file(tmp_path, body), nodes=nodes, inputs={"x": "2"}))
    assert bench.tick() == ":S"
    assert dict(root.blackboard) == {"x": "2", "y": 4, "z": 102.5, "note": "!!!"}


@pytest.mark.parametrize(
    ("body", "message"),
    [
        ('<Add a="one"/>', "'one' is not a number"),
        ('<Note time="2"/>', "did you mean 'times'"),
        ('<Note times="{=}"/>', "is a key; expected a constant"),
        ("<Flip/>", "has 0 children; expected 1"),
    ],
)
def test_they_are_checked_like_ours(tmp_path, nodes, body, message):
    assert any(message in line for line in mistakes(tree_file(tmp_path, body), nodes=nodes))


def test_they_are_known_only_to_the_tree_that_was_given_them(nodes):
    assert "Double" in Catalog(nodes)
    assert "Double" not in Catalog()


@pytest.mark.parametrize(
    ("code", "message"),
    [
        ("x = 1", "defines no node"),
        ("\nimport no_such_module", "line 2: ModuleNotFoundError"),
        ("raise SystemExit(0)", "line 1: SystemExit"),
        (NODES.replace("Flip", "Inverter"), "Inverter is a node of BehaviorTree.CPP"),
    ],
    ids=range(4),
)
def test_a_bad_file_of_nodes(tmp_path, code, message):
    (tmp_path / "bad.py").write_text(code)
    with pytest.raises(InputError, match=message):
        Catalog([tmp_path / "bad.py"])


def test_entry_points_are_loaded_when_they_are_used(tmp_path, monkeypatch):
    package = tmp_path / "plugin-1.0.dist-info"
    package.mkdir()
    (package / "METADATA").write_text("Name: plugin\nVersion: 1.0\n")
    entries = "[wmpc_bt.nodes]\nFine = py_trees.behaviours:Success\nBroken = not_installed:Node\n"
    (package / "entry_points.txt").write_text(entries)
    monkeypatch.syspath_prepend(tmp_path)
    bench = Bench()
    root = bench.start(load_tree(tree_file(tmp_path, "<Fine/>")))
    assert (type(root.decorated), bench.tick()) == (py_trees.behaviours.Success, ":S")
    assert "Broken = not_installed:Node" in mistakes(tree_file(tmp_path, "<Broken/>"))[0]
