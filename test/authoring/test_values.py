"""Values on their way through inputs, scripts and the blackboard."""

from itertools import count

import pytest
from py_trees.blackboard import Blackboard

from support.scripted_cell import scripted_cell, ticker
from support.ticking import Bench, tree_file
from wmpc_base.errors import InputError
from wmpc_bt import authoring as bt
from wmpc_bt.behaviours import (
    Condition,
    MoveStraight,
    MoveThrough,
    MoveTo,
    OffsetPose,
    OpenGripper,
    Pick,
    SetWaypoint,
    port,
)
from wmpc_bt.planning.waypoint import Waypoint


class Keeps(Condition, register=False):
    INPUT_PORTS = {"gap": port(float, "Metres to keep.")}

    def objection(self):
        return "" if self.get_input("gap") else "no gap"


def entries_after(tree, **inputs):
    bench = Bench()
    root = bench.start(bt.load_tree(tree, inputs=inputs))
    while bench.tick().endswith("R"):
        pass
    assert root.status.name == "SUCCESS", bt.why_failed(root)
    return dict(root.blackboard)


@pytest.mark.parametrize(("name", "number"), [("007", "7"), ("1_1", "11"), ("no", "0")])
def test_names_stay_as_typed(tmp_path, name, number):
    body = f"""<Sequence>
        <Script code="copy := name; joined := name + '_lid'; same := name == number"/>
        <Switch2 variable="{{name}}" case_1="{number}" case_2="{name}">
            <AlwaysFailure/><AlwaysSuccess/><AlwaysFailure/></Switch2></Sequence>"""
    entries = entries_after(tree_file(tmp_path, body), name=name, number=number)
    assert (entries["copy"], entries["joined"], entries["same"]) == (name, f"{name}_lid", False)


@pytest.mark.parametrize(("word", "truth"), [("yes", True), ("No", False), ("off", False)])
def test_words_are_flags_in_scripts(word, truth):
    code = "a := f ? true : false; b := !!f; c := f && true; d := f == true; e := false; e = f"
    entries = entries_after(bt.Script(code=code), f=word)
    assert [entries[key] for key in "abcde"] == [truth] * 5


@pytest.mark.parametrize("way", ["input", "subtree", "entry", "port"])
def test_an_iterator_serves_every_reading(way):
    numbers = map(int, "123")
    loop = bt.LoopInt(
        bt.Script(code="@sum += n"), queue=numbers if way == "port" else "{q}", value="{n}"
    )
    steps = {
        "subtree": lambda: [bt.SubTree(loop, q=numbers)],
        "entry": lambda: [bt.SetBlackboard(value=numbers, output_key="q"), loop],
    }.get(way, lambda: [loop])()
    inputs = {"q": numbers} if way == "input" else {}
    assert entries_after(bt.Repeat(bt.Sequence(*steps), num_cycles=2), sum=0, **inputs)["sum"] == 12


def test_an_iterator_on_the_blackboard_lasts_beyond_one_tick():
    tick = ticker(MoveThrough(waypoints="{way}"), cell := scripted_cell())
    Blackboard.set("way", (f"0.5;{y};0.4" for y in (0, 0.2)))
    assert [tick(), tick()] == ["RUNNING"] * 2
    assert cell.motion.targets() == [(0.5, 0, 0.4), (0.5, 0.2, 0.4)]


@pytest.mark.parametrize(
    ("bad", "words"),
    [
        ("joints:0;30;0;0;0;0;0", "degrees"),
        ("500;0;400", "millimetres"),
        ("0.5;0;0.4 touch=fingers:tabel", "did you mean 'table'"),
        ("0.5;0;0.4 tolerance=20", "0 to 1 metres"),
    ],
)
def test_a_bad_entry_brakes_the_arm(bad, words):
    tick = ticker(node := MoveThrough(waypoints="{way}"), cell := scripted_cell())
    Blackboard.set("way", "0.5;0;0.4")
    assert tick() == "RUNNING"
    Blackboard.set("way", bad)
    assert (tick(), cell.motion.goal.running) == ("FAILURE", False)
    assert words in node.feedback_message


def test_a_function_may_give_the_same_iterator_again():
    names = iter(["table"])
    tick = ticker(node := MoveStraight(by=(0, 0, 0.1), touch=lambda: names), scripted_cell())
    tick(), tick()
    assert node.get_input("touch") == ("table",)


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: bt.Sleep(msec=lambda: 3), "looks like seconds"),
        (lambda: MoveTo(timeout=lambda: 5000), "looks like milliseconds"),
        (lambda: Pick(object="cylinder", timeout=lambda: 5000), "looks like milliseconds"),
        (lambda: OffsetPose(pose="0;0;0", turn=lambda: (0, 0, 15), result="{p}"), "like degrees"),
        (lambda: MoveTo(speed=lambda: None), "gave None, so the default 1.0 is used"),
        (lambda: Keeps(gap=lambda: 150), "centimetres or millimetres"),
    ],
)
def test_a_doubt_about_a_computed_value_is_said_once(caplog, make, words):
    tick = ticker(make(), scripted_cell())
    tick(), tick()
    (message,) = caplog.messages
    assert words in message


def test_a_name_is_not_silently_taken_for_the_pose(caplog):
    cell = scripted_cell()
    cell.named_poses = {"park": (0,) * 7}
    ticker(MoveTo("park"), cell)
    assert 'write pose="park"' in caplog.text


def test_an_edit_drops_no_waypoint_whose_label_is_taken():
    tick = ticker(node := SetWaypoint(waypoints="{w}", label="a", to="home"), scripted_cell())
    Blackboard.set("w", points := [Waypoint((0,) * 7, id=1), Waypoint((1,) * 7, id="1")])
    assert (tick(), Blackboard.get("w")) == ("FAILURE", points)
    assert "two waypoints have the label 1" in node.feedback_message


def test_a_width_from_the_blackboard_is_not_clipped():
    tick = ticker(node := OpenGripper(width="{w}"), cell := scripted_cell())
    cell.gripper.target = 0.01
    Blackboard.set("w", 0.2)
    assert (tick(), cell.gripper.target) == ("FAILURE", 0.01)
    assert "0 to 0.085 metres" in node.feedback_message


def test_a_default_for_an_unset_entry_is_said_once(caplog):
    tick = ticker(MoveTo(speed="{slow}"), scripted_cell())
    tick(), tick()
    assert caplog.messages == ["MoveTo, port speed: {slow} is unset, so the default 1.0 is used"]


@pytest.mark.parametrize("load", [bt.load_tree, lambda node: node])
def test_a_doubt_is_said_once_whether_or_not_the_tree_is_loaded(caplog, load):
    ticker(load(MoveTo(timeout=5000)), scripted_cell())()
    (message,) = caplog.messages
    assert "looks like milliseconds" in message


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: OpenGripper(0.05), "ports as keyword arguments"),
        (lambda: Pick(object=7), "expected text"),
        (lambda: ticker(Pick("cup"), scripted_cell()), "'cup' is only what this Pick is called"),
        (lambda: bt.load_tree(None), "expected a name"),
        (lambda: bt.load_tree("cabinet", layout="cup"), "expected a cell"),
        (lambda: bt.load_tree("cabinet", inputs=["object=cup"]), "expected a mapping"),
        (lambda: bt.LoopInt(bt.AlwaysSuccess(), queue=count()), "endless"),
    ],
)
def test_bad_arguments(call, words):
    with pytest.raises(InputError, match=words):
        call()
