"""Places with an attitude, patterns of them, and what they move with."""

import pytest

from wmpc_base.errors import InputError
from wmpc_base.pose import Pose
from wmpc_bt.cell.scene_file import load_scene

QUARTER = [0, 0, 0.7071068, 0.7071068]
DECK = {"name": "deck", "shape": "box", "size": [0.3, 0.3, 0.02], "position": [0.5, 0.3, 0.01]}


def scene(place, seed=0, **more):
    return load_scene(
        {"places": [{"name": "p", "position": [0.5, 0.3, 0.02], **place}], **more}, seed
    )


def test_a_pattern_is_centred_turned_and_filled_from_below():
    pattern = {"columns": 2, "rows": 2, "layers": 2, "pitch": [0.1, 0.06, 0.04]}
    loaded = scene({"orientation_xyzw": QUARTER, "tolerance": 0.002, "pattern": pattern})
    assert loaded.layout().patterns == {"p": [f"p_{number}" for number in range(1, 9)]}
    for name, position in {
        "p_1": (0.53, 0.25, 0.02),
        "p_2": (0.53, 0.35, 0.02),
        "p_7": (0.47, 0.25, 0.06),
    }.items():
        assert loaded.places[name].position == pytest.approx(position)
    assert loaded.places["p_8"].tolerance == 0.002


@pytest.mark.parametrize(
    ("place", "tracked", "carrier"),
    [
        ({"orientation_xyzw": QUARTER}, True, "deck"),
        ({"orientation_xyzw": QUARTER}, False, ""),
        ({"orientation_xyzw": QUARTER, "moves_with": "none"}, True, ""),
        ({}, True, ""),
        ({"moves_with": "deck"}, True, "deck"),
    ],
)
def test_what_a_place_moves_with(place, tracked, carrier):
    assert scene(place, obstacles=[DECK | {"tracked": tracked}]).places["p"].moves_with == carrier


def test_a_place_keeps_its_pose_on_a_body_that_is_varied_and_turned():
    deck = DECK | {"tracked": True, "vary": [0.05, 0.05, 0]}
    loaded = scene({"position": [0.6, 0.3, 0.02], "moves_with": "deck"}, 3, obstacles=[deck])
    spot = loaded.places["p"]
    assert spot.position == pytest.approx(
        loaded.bodies[0].shape.pose.shifted((0.1, 0, 0.01)).position
    )
    assert spot.carried_to(Pose((0, 0, 0.01), QUARTER)).position == pytest.approx((0, 0.1, 0.02))


@pytest.mark.parametrize(
    ("place", "words"),
    [
        ({"tolerance": 3}, "3 looks like millimetres"),
        ({"moves_with": "nothing"}, "moves_with"),
        ({"pattern": {"rows": 2, "pitch": [0.1, 0]}}, "between the 2 rows"),
        ({"pattern": {"layers": 2, "pitch": [0.1, 0.1]}}, "between the 2 layers"),
        ({"pattern": {"rows": 100, "columns": 100, "pitch": [0.1, 0.1]}}, "10000 slots"),
        ({"pattern": {"rows": 2, "pitch": [75, 90, 0]}}, "metres"),
    ],
)
def test_a_mistake_is_named(place, words):
    with pytest.raises(InputError, match=words):
        scene(place)
