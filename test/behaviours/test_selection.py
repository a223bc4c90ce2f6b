import pytest
from py_trees.blackboard import Blackboard
from py_trees.common import Status

from wmpc_base.errors import InputError
from wmpc_bt.authoring import AlwaysSuccess, ForEachObject, why_failed
from wmpc_bt.behaviours import FindObject, Node, Place, port
from wmpc_bt.sim import Simulation, simulate


def cube(name, x, y, z=0.02, **keys):
    return {"name": name, "shape": "box", "size": [0.04] * 3, "position": [x, y, z], **keys}


BIN = {"name": "bin", "shape": "cup", "radius": 0.15, "height": 0.05, "position": [0.5, 0.3, 0.025]}
TRAY = {"name": "tray", "shape": "box", "size": [0.2, 0.2, 0.01], "position": [0.6, -0.3, 0.005]}
HAND = {"name": "hand", "shape": "sphere", "radius": 0.03, "position": [0, -0.8, 0.3]}
SCENE = {
    "objects": [
        BIN,
        TRAY,
        cube("binned", 0.5, 0.3, 0.023, kind="red"),
        cube("low", 0.6, -0.3, 0.03, kind="red"),
        cube("high", 0.6, -0.3, 0.07, kind="blue"),
        cube("near", 0.4, 0, kind="blue"),
        cube("far", 1.5, 0, kind="red"),
    ],
    "obstacles": [HAND | {"person": True}],
    "places": [
        {"name": "slots", "position": [0.45, 0, 0], "pattern": {"columns": 2, "pitch": [0.1, 0]}}
    ],
}


def ticked(node, simulation):
    for each in node.iterate():
        each.setup(cell=simulation.cell)
    node.tick_once()
    while node.status == Status.RUNNING:
        simulation.step()
        node.tick_once()
    return node


@pytest.fixture(scope="module")
def still():
    return Simulation(SCENE)


@pytest.mark.parametrize(
    ("ports", "names"),
    [
        ({}, "near binned high far"),
        ({"kind": "red"}, "binned low far"),
        ({"in_": "bin"}, "binned"),
        ({"on": "tray", "order": "highest"}, "high"),
        ({"on": "table", "not_on": "tray"}, "near far"),
        ({"on": "slots"}, "near"),
        ({"not_in": "bin", "not_on": "slots", "graspable": True}, "high"),
        ({"region": "0;-0.1;0;2;0.5;1", "near": "bin"}, "binned near far"),
        ({"among": "bin;far", "near": "tool"}, "bin far"),
    ],
)
def test_what_is_chosen(still, ports, names):
    ticked(FindObject(objects="{all}", object="{best}", **ports), still)
    assert [*Blackboard.get("/all")] == names.split()
    assert Blackboard.get("/best") == names.split()[0]


def test_none_comes_with_its_reason(still):
    none = ticked(FindObject(kind="blue", in_="bin"), still)
    assert (none.status, none.feedback_message) == (Status.FAILURE, "there is no blue in bin")
    far = ticked(FindObject(among="far", graspable=True), still)
    assert "far cannot be grasped" in far.feedback_message


@pytest.mark.parametrize(
    ("ports", "words"),
    [
        ({"kind": "rde"}, "red"),
        ({"in_": "tray"}, "not hollow"),
        ({"region": "1;0;0;0;1;1"}, "no box"),
    ],
)
def test_bad_criteria_are_refused(still, ports, words):
    with pytest.raises(InputError, match=words):
        FindObject(**ports).setup(cell=still.cell)


class Note(Node, register=False):
    INPUT_PORTS = {"object": port(str, "Its name.")}
    seen = ()

    def update(self):
        self.seen += (self.get_input("object"),)
        return Status.SUCCESS


def test_without_a_source_each_is_taken_once(still):
    note = Note(object="{it}")
    assert ticked(ForEachObject(note, kind="blue", object="{it}"), still).status == Status.SUCCESS
    assert note.seen == ("near", "high")


def test_the_loop_succeeds_only_if_none_is_left(still):
    def reason(simulation, child=None, **ports):
        loop = ForEachObject(child or AlwaysSuccess(), timeout=0, object="{it}", **ports)
        return why_failed(ticked(loop, simulation))

    assert reason(still, kind="blue", in_="bin") == ""
    assert "binned is still there after 3 rounds" in reason(still, in_="bin")
    assert "1 left" in reason(still, among="far")
    refused = Place(object="{it}", target="near", relation="in")
    assert "Place failed" in reason(still, refused, in_="bin")
    hidden = Simulation({"objects": [BIN, cube("a", 0.5, 0.3, 0.023, hidden=[[0.05, 99]])]})
    hidden.step(0.8)
    assert "a is hidden from the cameras" in reason(hidden, in_="bin")


def test_a_scanned_thing_that_is_dropped_is_found_again_under_its_name():
    sensor = {"position": [1.15, -0.1, 1.2], "look_at": [0.5, 0, 0], "resolution": [320, 240]}
    things = [BIN, cube("thing", 0.5, -0.35, unknown=True)]
    dropped, names = [], set()

    def drop(simulation):
        workspace = simulation.cell.workspace
        names.update(workspace.object_names())
        if workspace.held and not dropped and workspace.tool_pose().position[2] > 0.09:
            dropped.append(simulation.cell.gripper.command(0.085))

    place = Place(object="{it}", target="bin", attempts=1)
    loop = ForEachObject(place, scan=True, on="table", object="{it}")
    result = simulate(loop, {"objects": things, "depth_sensor": sensor}, on_tick=drop)
    assert dropped and result.success and result.is_in("thing", "bin")
    assert names == {"bin", "thing_1"}
