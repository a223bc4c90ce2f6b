"""What `Pick` and `Place` refuse before the arm moves, and what they give the benefit of doubt."""

import pytest
from py_trees.composites import Sequence

from support.scripted_cell import CUP, CYLINDER, scripted_cell, ticker
from wmpc_base.pose import Pose
from wmpc_bt.behaviours import MoveTo, MoveToGrasp, Pick, Place
from wmpc_bt.cell.spot import Spot
from wmpc_bt.planning.planner import PlannerSettings
from wmpc_bt.world.shapes import Box, Cup, Sphere

BLOCK = Box("block", (0.05, 0.05, 0.05), pose=Pose((0.5, 0.3, 0.025)))
LID = Sphere("lid", 0.01, pose=Pose((0.5, -0.3, 0.16)))
NARROW = Cup("cup", 0.0202, 0.09, pose=CUP.pose)


def at(*position):
    return {"places": {"spot": Spot(name="spot", position=position)}}


def until_it_moves(cell, tick, seconds=8):
    """The tree's status once it has ended or has sent the arm a goal."""
    end = cell.clock.time + seconds
    while (status := tick(0.1)) == "RUNNING" and not cell.motion.goals and cell.clock.time < end:
        pass
    return status


@pytest.mark.parametrize(
    ("others", "layout", "target", "relation", "words"),
    [
        ([], at(0.5, 0.3, 0.2), "spot", "auto", "fall 0.200 m to table"),
        ([], at(0.5, 0.3, -0.05), "spot", "auto", "50 mm inside table"),
        ([], at(1.5, 0.3, 0), "spot", "auto", "(1.500, 0.300, 0.277) is out of reach"),
        ([BLOCK], at(0.5, 0.3, 0), "spot", "auto", "taken by block"),
        ([NARROW], {}, "cup", "auto", "0.4 mm of play are missing"),
        ([CUP], {}, "cup", "on", "rim of cup, which is 0.070 m wide"),
        ([BLOCK], {}, "block", "in", "block is not hollow"),
        ([Sphere("ball", 0.04, pose=Pose((0.5, 0.3, 0.04)))], {}, "ball", "on", "3.6° of level"),
        ([CUP, LID], {}, "cup", "auto", "lid rests on it, and would roll off"),
    ],
)
def test_what_cannot_work_is_refused_before_the_pick(others, layout, target, relation, words):
    cell = scripted_cell(CYLINDER, *others, **layout)
    place = Place(object="cylinder", target=target, relation=relation)
    assert until_it_moves(cell, ticker(place, cell)) == "FAILURE" and not cell.motion.goals
    assert words in place.feedback_message and "attempts" not in place.feedback_message


def test_a_pick_knows_of_the_place_that_follows_some_moves():
    cell, pick = scripted_cell(CYLINDER, **at(0.5, 0.3, 0.2)), Pick(object="cylinder")
    tree = Sequence("all", True, [pick, MoveTo(), Place(object="cylinder", target="spot")])
    assert until_it_moves(cell, ticker(tree, cell)) == "FAILURE" and not cell.motion.goals
    assert "nothing is under the place" in pick.feedback_message


@pytest.mark.parametrize("state", [{"lost": True}, {"velocity": (-0.1, 0, 0)}, None])
def test_a_target_that_is_hidden_moving_or_unseen_is_not_refused(state):
    cell = scripted_cell()
    cell.poses.see("cup", (1.5, 0.3, 0.045), **state) if state else cell.poses.pop("cup")
    assert ticker(Place(object="cylinder", target="cup"), cell)() == "RUNNING"
    assert cell.motion.targets()[-1] == (0.5, -0.3, 0.125)


@pytest.mark.parametrize(("other", "place"), [(BLOCK, (0.5, 0.3, 0)), (LID, (0.5, 0, 0))])
def test_someone_may_take_away_what_is_in_the_way(other, place):
    cell = scripted_cell(CYLINDER, other, **at(*place))
    tick = ticker(Place(object="cylinder", target="spot"), cell)
    assert until_it_moves(cell, tick, seconds=3) == "RUNNING" and not cell.motion.goals
    cell.poses.see(other.name, (0.8, 0.6, 0.025))
    assert until_it_moves(cell, tick, seconds=1) == "RUNNING"
    assert cell.motion.targets()[-1] == (0.5, -0.3, 0.125)


def test_an_object_on_a_belt_is_never_kept_waiting_for_a_rehearsal():
    """The bin is out of reach, which would take many ticks to prove, and may yet be moved."""
    cell = scripted_cell(CYLINDER, Cup("cup", 0.12, 0.06, pose=Pose((1.5, 0.3, 0.03))))
    tick = ticker(Place(object="cylinder", target="cup"), cell)
    for _ in range(25):
        y = -0.3 + 0.05 * cell.clock.time
        cell.poses.see("cylinder", (0.5, y, 0.075), velocity=(0, 0.05, 0))
        assert tick(0.1) == "RUNNING" and cell.motion.goal.running
    assert len(cell.motion.goals) == 1 and cell.motion.ahead[-1].velocity is not None


def test_cargo_that_arrives_during_the_approach_is_not_lifted():
    cell, move = scripted_cell(CYLINDER, LID), MoveToGrasp(object="cylinder")
    lid = cell.poses.pop("lid")
    (tick := ticker(move, cell))()
    cell.poses["lid"] = lid
    cell.motion.arrive()
    assert tick() == "FAILURE" and "lid rests on it" in move.feedback_message


@pytest.mark.parametrize(("clearance", "named"), [(0.01, False), (0.06, True)])
def test_a_grasp_keeps_to_the_scenes_clearance(clearance, named):
    """What is within the clearance has to be named as a contact, or the planner would stall."""
    kerb = Box("kerb", (0.3, 0.3, 0.06), pose=Pose((0.5, -0.48, 0.03)))
    cell = scripted_cell(obstacles=[kerb], settings=PlannerSettings(clearance=clearance))
    assert ticker(MoveToGrasp(object="cylinder"), cell)() == "RUNNING"
    assert any(other == "kerb" for _, other in cell.motion.ahead[-1].touch) is named


@pytest.mark.parametrize(("clearance", "waits"), [(0.01, False), (0.15, True)])
def test_the_wait_aside_keeps_to_the_scenes_clearance(clearance, waits):
    ball, settings = Sphere("ball", 0.05), PlannerSettings(clearance=clearance)
    cell = scripted_cell(CYLINDER, ball, fixed=frozenset({"ball"}), settings=settings)
    tick = ticker(move := MoveToGrasp(object="cylinder"), cell)
    for _ in range(10):
        cell.poses.see("ball", (0.8, -1.0 + 0.5 * cell.clock.time, 0.25), velocity=(0, 0.5, 0))
        assert tick(0.05) == "RUNNING"
    assert ("waiting for ball to pass" in move.feedback_message) is waits


@pytest.mark.parametrize(("above", "state"), [(0.32, {}), (0.0, {"velocity": (0, 0.5, 0)})])
def test_a_hand_at_the_target_is_waited_for_and_is_no_refusal(above, state):
    hand, names = (
        Sphere("hand", 0.15, pose=CYLINDER.pose.shifted((0, 0, above))),
        frozenset(["hand"]),
    )
    cell = scripted_cell(CYLINDER, hand, fixed=names, people=names)
    cell.poses.see("hand", hand.pose.position, **state)
    tick = ticker(MoveToGrasp(object="cylinder", side="above"), cell)
    assert [tick(), tick()] == ["RUNNING"] * 2
