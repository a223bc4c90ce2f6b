import math

import numpy as np
import pytest

from wmpc_bt.grasping.support import SupportGraph
from wmpc_bt.world.shapes import Box, Cup, Cylinder, Plane, Sphere
from wmpc_perception.pose import Pose

TABLE, LYING = Plane("table"), (math.sqrt(0.5), 0, 0, math.sqrt(0.5))
BIN = Cup("bin", 0.12, 0.06, pose=Pose((0, 0, 0.03)))


def box(name, foot=0.0, x=0.0, size=(0.05, 0.05, 0.05)):
    return Box(name, size, pose=Pose((x, 0, foot + size[2] / 2)))


def supports(*shapes, **options):
    graph = SupportGraph([TABLE, *shapes], **options)
    return {shape.name: " ".join(sorted(graph.supports(shape.name))) for shape in shapes}


@pytest.mark.parametrize(
    ("shapes", "expected"),
    [
        ([box("a"), box("b", 0.05)], {"a": "table", "b": "a"}),
        ([box("a"), box("b", x=0.05)], {"a": "table", "b": "table"}),
        ([box("a", 0.02)], {"a": ""}),
        ([BIN, box("a", Cup.WALL)], {"bin": "table", "a": "bin"}),
        ([BIN, box("a", x=0.15)], {"bin": "table", "a": "table"}),
        ([box("mat", size=(0.2, 0.2, 0.002)), box("a", 0.002)], {"mat": "table", "a": "mat"}),
        (
            [box("mat", size=(0.2, 0.2, 0.002)), box("a", x=0.126)],
            {"mat": "table", "a": "table"},
        ),
        (
            [box("a", x=-0.08), box("b", x=0.08), box("plank", 0.05, size=(0.22, 0.04, 0.01))],
            {"a": "table", "b": "table", "plank": "a b"},
        ),
        (
            [box("a"), Cylinder("rod", 0.02, 0.1, pose=Pose((0, 0, 0.07), LYING))],
            {"a": "table", "rod": "a"},
        ),
    ],
    ids=["stack", "abreast", "afloat", "in", "outside", "on-mat", "by-mat", "bridge", "lying"],
)
def test_what_bears_what(shapes, expected):
    assert supports(*shapes) == expected


def test_a_tower_is_read_right_whatever_its_sizes_headings_and_noise():
    random = np.random.default_rng(0)
    for _ in range(20):
        shapes, foot = [], 0.0
        for name in "abc":
            width, height, turn = random.uniform((0.04, 0.02, 0), (0.1, 0.1, math.pi))
            centre = random.uniform(-1, 1, 3) * (0.005, 0.005, 0.001) + (0, 0, foot + height / 2)
            pose = Pose(centre, (0, 0, math.sin(turn), math.cos(turn)))
            kinds = Box(name, (width, width, height)), Cylinder(name, width / 2, height)
            shapes.append(kinds[random.integers(2)].at(pose))
            foot += height
        assert supports(*shapes) == {"a": "table", "b": "a", "c": "b"}
        assert SupportGraph([TABLE, *shapes]).cargo("a") == ["b", "c"]


def test_what_is_in_a_bin_is_not_on_the_table_and_may_stand_on_other_contents():
    graph = SupportGraph([TABLE, BIN, box("a", 0.003, size=(0.05, 0.05, 0.04)), box("b", 0.043)])
    assert not graph.is_on("a", "table")
    assert graph.is_in("a", "bin") and graph.is_in("b", "bin")
    assert graph.cargo("bin") == ["a", "b"]


def test_a_cup_in_a_bin_does_not_contain_the_bin():
    cup = Cup("cup", 0.03, 0.08, pose=Pose((0, 0, 0.043)))
    graph = SupportGraph([TABLE, BIN, cup, Sphere("ball", 0.02, pose=Pose((0, 0, 0.026)))])
    assert graph.containers("ball") == ["cup", "bin"] and graph.containers("bin") == []
    assert graph.cargo("cup") == ["ball"]


def test_what_holds_itself_up_is_no_cargo():
    assert SupportGraph([TABLE, box("a"), box("hand", 0.05)], fixed={"hand"}).cargo("a") == []
