"""A tree's verdict beside the contacts that the physics engine ends with."""

import numpy as np
import pytest

from wmpc_bt.authoring import Fallback, RetryUntilSuccessful, Sequence, Sleep
from wmpc_bt.behaviours import MoveThrough, MoveTo, Place
from wmpc_bt.sim import simulate

HERE, THERE, FLOOR = (0.5, -0.25), (0.5, 0.25), 0.0035


def box(name, at, foot=0.0, size=(0.05, 0.05, 0.05)):
    return {"name": name, "shape": "box", "size": [*size], "position": [*at, foot + size[2] / 2]}


def can(at=HERE, foot=0.0, **more):
    size = {"radius": 0.025, "height": 0.12}
    return {"name": "can", "shape": "cylinder", **size, "position": [*at, foot + 0.06], **more}


def cup(name, at, radius=0.12, foot=0.0):
    size = {"radius": radius, "height": 0.06}
    return {"name": name, "shape": "cup", **size, "position": [*at, foot + 0.03], "mass": 0.3}


def tray(at, thickness=0.015):
    return box("tray", at, size=(0.2, 0.25, thickness))


def run(objects, target, relation="auto", spot=None, attempts=3):
    """Place the first of the objects."""
    place = Place(object=objects[0]["name"], target=target, relation=relation, attempts=attempts)
    places = [{"name": "spot", "position": [*THERE, spot]}] if spot is not None else []
    return simulate(place, {"objects": objects, "places": places}, timeout=30)


def moved(result):
    return np.ptp(result.positions, axis=0).max() > 0


DONE = {
    "out of a bin": ([can(foot=FLOOR), cup("bin", HERE)], "table", "table"),
    "a cup out of a bin": (
        [cup("a", HERE, 0.025, FLOOR), cup("bin", HERE)],
        "table",
        "table",
    ),
    "off a thin plate": ([can(foot=0.004), tray(HERE, 0.004)], "table", "table"),
    "off a tray": ([can(foot=0.016), tray(HERE, 0.016)], "table", "table"),
    "off a stack": ([box("a", HERE, 0.05), box("b", HERE)], "table", "table"),
    "onto a loaded tray": ([can(), tray(THERE), box("b", THERE, 0.015)], "tray", "tray"),
    "onto a box in a bin": ([box("a", HERE), cup("bin", THERE), box("b", THERE, FLOOR)], "b", "b"),
    "bin to bin": ([can(foot=FLOOR), cup("a", HERE), cup("b", THERE)], "b", "b.floor"),
}


@pytest.mark.parametrize(("objects", "target", "support"), DONE.values(), ids=DONE)
def test_a_success_leaves_the_object_on_what_was_asked(objects, target, support):
    result, name = run(objects, target), objects[0]["name"]
    assert result.success, result.reason
    assert result.supports[name] == {support} and not result.collisions
    assert result.is_on(name, target) and result.is_on(name, "table") is (target == "table")


def test_a_place_may_be_on_an_object():
    result = run([can(), box("b", THERE, size=(0.1, 0.1, 0.05))], "spot", spot=0.05)
    assert result.success and result.supports["can"] == {"b"} and result.is_at("can", "spot")


def test_beside_a_place_leaves_it_free():
    result = run([can()], "spot", "beside", spot=0)
    off = np.hypot(*np.subtract(result.objects["can"].position[:2], THERE))
    assert result.success and off == pytest.approx(0.02 + 0.04 + 0.025, abs=0.005)


@pytest.mark.parametrize(
    "objects", [[can(foot=FLOOR), cup("b", HERE)], [box("a", HERE, 0.05), box("b", HERE)]]
)
def test_what_is_there_already_is_left_alone(objects):
    result = run(objects, "b")
    assert result.success and not moved(result)


def test_what_is_in_a_cup_goes_along():
    result = run([cup("a", HERE, 0.03), box("b", HERE, FLOOR, (0.02,) * 3)], "spot", spot=0)
    assert result.success and result.is_at("a", "spot") and result.is_in("b", "a")


REFUSED = {
    "mid-air": ([can()], "fall 0.200 m to table"),
    "tower": ([box("a", HERE), box("b", HERE, 0.05), box("c", HERE, 0.1)], "would hit c by"),
}


@pytest.mark.parametrize(("objects", "words"), REFUSED.values(), ids=REFUSED)
def test_a_refusal_leaves_all_as_it_was(objects, words):
    result = run(objects, "spot", spot=0.2 if len(objects) == 1 else 0)
    assert not result.success and words in result.reason and not moved(result)


@pytest.mark.parametrize("matter", [{"mass": 12}, {"mass": 0.5, "friction": 0.03}])
def test_slip_is_named(matter):
    result = run([can(**matter), cup("bin", THERE)], "bin", attempts=1)
    assert not result.success and "slipped" in result.reason and not result.is_in("can", "bin")


@pytest.mark.parametrize("words", ["no safe stop exists", "tracking error"])
def test_the_arm_stays_still_after_a_fault(words):
    """A wall is put just ahead of the swinging arm, or stands there unknown to it."""
    wall = box("wall", (0.0, 0.5), size=(0.05, 0.5, 0.8))
    if words == "tracking error":
        wall["unknown"] = True
    else:
        wall |= {"tracked": True, "hidden": [[0, 0.9]]}
    swing = MoveThrough(waypoints="joints:2.5;0;0;-1.57;0;1.57;0")
    tree = RetryUntilSuccessful(
        Fallback(swing, Sequence(Sleep(msec=1500), MoveTo(pose="home"))), num_attempts=2
    )
    result = simulate(tree, {"obstacles": [wall]}, timeout=10)
    assert not result.success and words in result.reason
    # Both tries to go home lie in this span. Before it, the command glides to the arm at the wall.
    assert result.duration > 3 and np.ptp(result.positions[-1700:], axis=0).max() == 0
