"""Tight grasps, patterns, cargo and sliced searches, tick by tick."""

import pytest
from py_trees.blackboard import Blackboard

from support.scripted_cell import CYLINDER, hold, scripted_cell, ticker
from wmpc_base.pose import Pose
from wmpc_bt.behaviours import FindFreePlace, FindGrasp, IsAt, MoveThrough, MoveToGrasp, Place
from wmpc_bt.behaviours.cargo import take_along
from wmpc_bt.cell.spot import Spot
from wmpc_bt.grasping import work
from wmpc_bt.world.shapes import Box, Cup, Cylinder

DOWN = (0, 1, 0, 0)


def cube(name, x, y, z=0.02):
    return Box(name, (0.04, 0.04, 0.04), pose=Pose((x, y, z)))


def ringed(gap):
    """A cube with a neighbour on each side."""
    step = 0.04 + gap
    ways = {"north": (0, step), "south": (0, -step), "east": (step, 0), "west": (-step, 0)}
    return [cube("a", 0.5, -0.3), *(cube(name, 0.5 + x, y - 0.3) for name, (x, y) in ways.items())]


def ended(tick, most=600):
    return next(status for _ in range(most) if (status := tick()) != "RUNNING")


@pytest.mark.parametrize(("gap", "least", "most"), [(0.2, 0.084, 0.085), (0.032, 0.046, 0.06)])
def test_the_fingers_open_as_far_as_there_is_room(gap, least, most):
    cell = scripted_cell(*ringed(gap))
    assert ticker(MoveToGrasp(object="a"), cell)() == "RUNNING" and cell.motion.goals
    assert least <= cell.gripper.target <= most


def test_a_blocked_grasp_names_the_neighbour_the_grasp_and_the_cure():
    cell, move = scripted_cell(*ringed(0.005)), MoveToGrasp(object="a")
    assert ended(ticker(move, cell)) == "FAILURE" and not cell.motion.goals
    for words in ("the fingers would hit", " mm on the grasp from above along 90°", "make_way"):
        assert words in move.feedback_message


def test_a_search_among_fifty_is_cut_into_slices(monkeypatch):
    cubes = [cube(f"c{k}", 0.3 + 0.072 * (k % 7), -0.55 + 0.072 * (k // 7)) for k in range(49)]
    cell = scripted_cell(*cubes, Cup("bin", 0.12, 0.05, pose=Pose((0.5, 0.3, 0.025))))
    tick = ticker(Place(object="c24", target="bin"), cell, sliced=True)
    ticks = next(count for count in range(1, 50) if tick() and cell.motion.goals)
    assert 3 < ticks < 25
    assert cell.motion.targets()[-1][:2] == pytest.approx(cubes[24].pose.position[:2])


def test_a_slice_ends_at_its_budget_and_an_error_ends_the_search():
    def search():
        yield from [3.0] * 4
        raise ValueError("no")

    job = work.Sliced(search())
    assert not job.advance(5.0) and not job.advance(5.0)
    with pytest.raises(ValueError, match="no"):
        job.advance(5.0)


def test_a_grasp_that_is_asked_for_on_every_tick_does_not_halt_what_follows():
    tick = ticker(FindGrasp(object="cylinder", pose="{grasp}"), scripted_cell(), sliced=True)
    assert tick() == "RUNNING" and ended(tick) == "SUCCESS"
    assert {tick() for _ in range(10)} == {"SUCCESS"}


def row(*objects):
    terms = {"pattern": "row", "orientation_xyzw": (0, 0, 0, 1), "tolerance": 0.003}
    slots = [Spot(name=f"row_{k}", position=(0.5, 0.042 * k, 0), **terms) for k in (1, 2)]
    return scripted_cell(*objects, places={slot.name: slot for slot in slots})


def test_a_pattern_gives_its_next_free_slot_however_close():
    cell = row(cube("a", 0.5, 0.042), cube("b", 0.5, -0.3))
    assert ticker(FindFreePlace(places="row", object="b", place="{slot}"), cell)() == "SUCCESS"
    assert Blackboard.get("/slot") == "row_2"
    assert [ticker(IsAt(object=name, target="row"), cell)() for name in "ab"] == [
        "SUCCESS",
        "FAILURE",
    ]


def test_a_full_pattern_is_refused_before_the_pick():
    cell = row(cube("a", 0.5, 0.042), cube("b", 0.5, 0.084), cube("c", 0.5, -0.3))
    place = Place(object="c", target="row")
    assert ended(ticker(place, cell)) == "FAILURE" and not cell.motion.goals
    assert place.feedback_message == "all 2 slots of row are taken"


@pytest.mark.parametrize(
    ("attitude", "upright", "words"),
    [
        ((0.2588, 0, 0, 0.9659), None, "30.0° from any"),
        ((0.7071, 0, 0, 0.7071), 0.2, "by 1.57 rad"),
    ],
)
def test_an_attitude_that_cannot_be_had_is_refused(attitude, upright, words):
    spot = Spot(name="spot", position=(0.5, 0.3, 0), orientation_xyzw=attitude)
    cell, place = (
        scripted_cell(CYLINDER, places={"spot": spot}),
        Place(object="cylinder", target="spot", upright=upright),
    )
    assert ended(ticker(place, cell)) == "FAILURE" and not cell.motion.goals
    assert words in place.feedback_message


def loaded(height=0.03):
    tray = Box("tray", (0.06, 0.16, 0.02), pose=Pose((0.5, -0.3, 0.01)))
    cell = scripted_cell(
        tray, Cylinder("pot", 0.015, height, pose=Pose((0.5, -0.24, 0.02 + height / 2)))
    )
    hold(cell, "tray", (0.5, -0.3, 0.028), 0.018)
    take_along(cell, "tray", Pose((0.5, -0.3, 0.028), DOWN).inverse() @ tray.pose)
    return cell


@pytest.mark.parametrize(("height", "acceleration"), [(0.03, 1.717), (0.15, 0.981)])
def test_cargo_is_held_too_and_every_move_is_level_and_gentle(height, acceleration):
    cell = loaded(height)
    assert ticker(MoveThrough(waypoints="0.5;0.3;0.3"), cell)() == "RUNNING"
    [leg], world = cell.motion.ahead, cell.workspace.world
    assert (leg.upright, leg.acceleration) == pytest.approx((0.04, acceleration), rel=0.03)
    assert [piece.name for piece in world.held] == ["tray", "pot"]
    assert [shape.name for shape in world.obstacles] == ["table"]


def test_a_move_that_would_tip_cargo_off_is_refused():
    cell, move = loaded(), MoveThrough(waypoints="0.5;0.3;0.3;0;0.7071;0;0.7071")
    assert ticker(move, cell)() == "FAILURE" and not cell.motion.goals
    assert "would tilt tray by 1.57 rad" in move.feedback_message


def test_lost_cargo_fails_the_move_and_is_an_obstacle_again():
    cell, move = loaded(), MoveThrough(waypoints="0.5;0.3;0.3")
    (tick := ticker(move, cell))()
    cell.poses.see("pot", (0.5, -0.15, 0.015))
    assert tick() == "FAILURE" and move.feedback_message == "pot has fallen off tray"
    assert not cell.motion.goal.running
    assert "pot" in [shape.name for shape in cell.workspace.world.obstacles]
