import pytest

from wmpc_base import errors
from wmpc_bt.cell.layout import Layout
from wmpc_bt.cell.scene_file import load_scene
from wmpc_bt.robot.robot_file import load_robot
from wmpc_bt.world.shapes import Sphere
from wmpc_bt.world.world import World


def layout(obstacles):
    return Layout(robot=load_robot(), objects={}, obstacles=obstacles)


@pytest.mark.parametrize(
    "make", [World, lambda held: World(held=held), layout, lambda x: load_scene({"obstacles": x})]
)
def test_a_used_up_generator_is_said(make, caplog, monkeypatch):
    monkeypatch.setattr(errors, "_warned", set())
    make([])
    assert caplog.text == ""
    make(iter([]))
    assert "it may have been used up" in caplog.text


@pytest.mark.parametrize("make", [World, layout])
def test_obstacles_from_a_generator_last(make):
    ball = Sphere("ball", 0.1)
    assert make(iter([ball])).obstacles == (ball,)
