"""What goes wrong on the way to a place, in simulation. The task benchmark has what goes right."""

import pytest

from wmpc_bt.authoring import Sequence
from wmpc_bt.behaviours import MoveTo, Pick, Place
from wmpc_bt.sim import simulate


def box(name, size, position, **more):
    return {"name": name, "shape": "box", "size": size, "position": position, **more}


def test_a_peg_that_meets_the_rim_is_drawn_back_by_force():
    """The cameras are 2 mm off, and the socket is not tracked, so nothing cancels that."""
    scene = {
        "objects": [
            {
                "name": "peg",
                "shape": "cylinder",
                "radius": 0.012,
                "height": 0.09,
                "position": [0.5, -0.1, 0.045],
            }
        ],
        "obstacles": [
            {
                "name": "socket",
                "shape": "cup",
                "radius": 0.013,
                "height": 0.03,
                "position": [0.5, 0.1, 0.015],
            }
        ],
        "mocap": {"error": [0.002, 0.002, 0]},
    }
    result = simulate(Place(object="peg", target="socket", attempts=1), scene)
    assert (
        not result.success
        and "it has jammed 2" in result.reason
        and "max_force is 10" in result.reason
    )
    assert result.held == ("peg",) and result.objects["peg"].position[2] > 0.1


def test_a_pick_makes_way_among_neighbours_and_leaves_the_rest():
    size = [0.04, 0.1, 0.04]
    row = [box(name, size, [x, 0, 0.02]) for name, x in (("a", 0.44), ("b", 0.49), ("c", 0.6))]
    row[0] |= {"size": [0.04, 0.04, 0.06], "position": [0.44, 0, 0.03]}
    result = simulate(Pick(object="b", make_way=True), {"objects": row})
    assert result.success and not result.collisions and result.held == ("b",)
    assert result.is_on("a", "table") and abs(result.objects["a"].position[1]) > 0.1
    assert result.objects["c"].position == pytest.approx([0.6, 0, 0.02], abs=0.001)


def test_what_is_already_held_the_wrong_way_is_grasped_anew():
    scene = {
        "objects": [box("bar", [0.1, 0.04, 0.05], [0.55, -0.1, 0.025])],
        "places": [
            {
                "name": "spot",
                "position": [0.55, 0.2, 0],
                "orientation_xyzw": [0, 0.70711, 0, 0.70711],
                "tolerance": 0.002,
            }
        ],
    }
    tree = Sequence(
        Pick(object="bar", side="above"), MoveTo(), Place(object="bar", target="spot"), MoveTo()
    )
    result = simulate(tree, scene)
    assert result.success and not result.collisions
    assert result.objects["bar"].position == pytest.approx([0.55, 0.2, 0.05], abs=0.002)


def test_slippery_cargo_that_falls_off_is_no_success():
    tray = box("tray", [0.06, 0.16, 0.02], [0.5, -0.3, 0.01], friction=0.05)
    scene = {
        "objects": [
            tray,
            box("ice", [0.03, 0.03, 0.02], [0.5, -0.24, 0.03], friction=0.02, mass=0.02),
        ],
        "places": [{"name": "spot", "position": [0.5, 0.3, 0]}],
    }
    result = simulate(Place(object="tray", target="spot"), scene)
    assert not result.success and "ice has fallen off tray" in result.reason


def test_it_does_not_let_go_over_a_support_that_was_taken_away():
    size = [0.05, 0.05, 0.04]
    scene = {
        "objects": [box("base", size, [0.55, 0.15, 0.02]), box("top", size, [0.55, -0.15, 0.02])],
        "places": [{"name": "spot", "position": [0.55, 0.15, 0.04]}],
        "events": [{"body": "base", "tool_within": 0.19, "move_to": [0.7, 0.15, 0.02]}],
    }
    result = simulate(Place(object="top", target="spot", attempts=1, speed=0.4), scene)
    assert not result.success and "nothing is under the place" in result.reason
    assert result.held == ("top",) and not result.dropped and not result.collisions
