import pytest
from py_trees.blackboard import Blackboard

from support.scripted_cell import CUP, CYLINDER, hold, scripted_cell, ticker
from wmpc_base.pose import Pose
from wmpc_bt.behaviours import (
    ConfirmPlaced,
    FindFreePlace,
    IsAt,
    IsDoorOpen,
    IsHeld,
    IsPlaceFree,
    IsStill,
    IsVisible,
    TrackObject,
    WaitForObject,
)
from wmpc_bt.cell.door import Door
from wmpc_bt.cell.spot import Spot
from wmpc_bt.world.shapes import Box

IN_CUP, LYING = (0.5, 0.3, 0.078), (1, 0, 0, 1)
PLACES = {
    name: Spot(name=name, position=(0.5, y, 0)) for name, y in (("first", -0.3), ("second", -0.2))
}


def holds(node, cell):
    return ticker(node, cell)() == "SUCCESS"


@pytest.mark.parametrize(
    ("state", "visible", "still"),
    [({}, True, True), ({"still_for": 0.1}, True, False), ({"lost": True}, False, False)],
)
def test_visible_and_still(state, visible, still):
    cell = scripted_cell()
    cell.poses.see("cup", CUP.pose.position, **state)
    assert holds(IsVisible(object="cup"), cell) == visible
    assert holds(IsStill(object="cup"), cell) == still


def test_held_needs_the_fingers_and_the_tracker_to_agree():
    hold(cell := scripted_cell())
    assert holds(IsHeld(object="cylinder"), cell) and not holds(IsHeld(object="cup"), cell)
    cell.poses.see("cylinder", (0.5, 0, 0.075))
    assert not holds(IsHeld(object="cylinder"), cell)


@pytest.mark.parametrize(
    ("pose", "target", "relation", "expected"),
    [
        ((IN_CUP,), "cup", "auto", True),
        ((IN_CUP,), "cup", "beside", False),
        (((0.5, 0.3, 0.2),), "cup", "in", False),
        (((0.5, 0.3, 0.11), LYING), "cup", "in", False),
        (((0.5, 0.36, 0.075),), "cup", "in", False),
        (((0.5, 0.4, 0.075),), "cup", "beside", True),
        (((0.5, 0.6, 0.075),), "cup", "beside", False),
        (((0.7, 0.0, 0.175),), "block", "auto", True),
        (((0.8, 0.0, 0.175),), "block", "on", False),
        (((0.5, 0.0, 0.02), LYING), "table", "on", True),
        (((0.5, -0.29, 0.075),), "first", "auto", True),
        (((0.5, -0.29, 0.075),), "second", "auto", False),
    ],
)
def test_at(pose, target, relation, expected):
    block = Box("block", (0.1, 0.1, 0.1), pose=Pose((0.7, 0, 0.05)))
    cell = scripted_cell(CYLINDER, CUP, block, places=PLACES)
    cell.poses.see("cylinder", *pose)
    assert holds(IsAt(object="cylinder", target=target, relation=relation), cell) == expected


@pytest.mark.parametrize("hidden", ["cylinder", "cup"])
def test_a_placement_is_not_confirmed_on_a_lost_pose(hidden):
    cell = scripted_cell()
    cell.poses.see("cylinder", IN_CUP)
    cell.poses.see(hidden, cell.poses[hidden].pose.position, lost=True)
    tick = ticker(node := ConfirmPlaced(object="cylinder", target="cup", timeout=3), cell)
    assert [tick(), tick(2), tick(2)] == ["RUNNING", "RUNNING", "FAILURE"]
    assert f"{hidden} is hidden" in node.feedback_message


@pytest.mark.parametrize(("rest", "status"), [(IN_CUP, "SUCCESS"), ((0.5, 0.4, 0.075), "FAILURE")])
def test_a_placement_is_judged_where_the_object_comes_to_rest(rest, status):
    cell = scripted_cell()
    cell.poses.see("cylinder", IN_CUP, velocity=(0, 0.2, 0))
    tick = ticker(ConfirmPlaced(object="cylinder", target="cup"), cell)
    assert tick() == "RUNNING"
    cell.poses.see("cylinder", rest)
    assert tick() == status


def test_a_door_is_open_only_if_seen_so():
    door = Door(name="door", shut=Pose((1, 0, 0)), size=(0.01, 1, 1), handle=(), slide=(0, 0.4, 0))
    cell, node = scripted_cell(doors={"door": door}), IsDoorOpen(door="door")
    assert not holds(node, cell)
    cell.poses.see("door", (1, 0.2, 0))
    assert not holds(node, cell) and node.feedback_message == "door is only 50% open"
    cell.poses.see("door", (1, 0.39, 0))
    assert holds(node, cell)


def test_free_places():
    cell = scripted_cell(places=PLACES)
    assert not holds(IsPlaceFree(place="first"), cell)
    assert holds(IsPlaceFree(place="first", object="cylinder"), cell)
    find = FindFreePlace(places="first;second", object="cup", place="{place}")
    assert holds(find, cell) and Blackboard.get("place") == "second"
    cell.poses.see("cylinder", (0.5, -0.25, 0.02), LYING, lost=True)
    assert not holds(find, cell)
    assert "first is taken by cylinder, second is taken by cylinder" in find.feedback_message


@pytest.mark.parametrize("wait", [WaitForObject, TrackObject])
def test_waits_give_the_pose_and_have_a_timeout(wait):
    cell = scripted_cell()
    tick = ticker(wait(object="cup", pose="{pose}", timeout=1), cell)
    assert (tick(), Blackboard.get("pose")) == ("SUCCESS", CUP.pose)
    cell.poses.see("cup", (0, 0, 0), lost=True)
    assert [tick(), tick(0.5), tick(0.6)] == ["RUNNING", "RUNNING", "FAILURE"]
    assert Blackboard.get("pose") == CUP.pose
