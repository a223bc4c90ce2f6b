import math

import numpy as np
import pytest

from wmpc_base.pose import Pose
from wmpc_bt.grasping.support import SupportGraph
from wmpc_bt.world.shapes import Box, Cup, Cylinder, Plane, Sphere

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


@pytest.mark.parametrize("thickness", [0.001, 0.004, 0.02])
@pytest.mark.parametrize("width", [0.03, 0.2])
def test_a_mat_is_no_cargo_of_the_cup_that_stands_on_it(thickness, width):
    cup = Cup("cup", 0.03, 0.08, pose=Pose((0, 0, thickness + 0.04)))
    graph = SupportGraph([TABLE, cup, box("mat", size=(width, width, thickness))])
    assert graph.cargo("cup") == [] and graph.cargo("mat") == ["cup"]
    assert not graph.is_in("mat", "cup")


def test_a_noisy_stack_of_plates_and_cups_never_bears_what_is_under_it():
    random = np.random.default_rng(1)
    for _ in range(30):
        shapes, foot, radius = [], 0.0, 0.15
        for name in "abc":
            height, radius = random.choice([0.003, 0.006, 0.03]), radius * random.uniform(0.4, 0.6)
            hollow = random.random() < 0.5
            shape = Cup(name, radius, height + 0.01) if hollow else Cylinder(name, radius, height)
            noise = random.uniform(-0.0005, 0.0005, 3)
            shapes.append(shape.at(Pose(noise + np.array([0, 0, foot + shape.height / 2]))))
            foot += Cup.WALL if hollow else height
        graph = SupportGraph([TABLE, *shapes])
        assert [sorted(graph.cargo(name)) for name in "abc"] == [["b", "c"], ["c"], []], shapes
        assert [graph.is_on(name, "table") for name in "abc"] == [True, False, False], shapes


def test_what_holds_itself_up_is_no_cargo():
    assert SupportGraph([TABLE, box("a"), box("hand", 0.05)], fixed={"hand"}).cargo("a") == []
