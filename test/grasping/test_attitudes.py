"""Symmetries, and the sides on which a shape can rest."""

import math

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from wmpc_base.pose import Pose
from wmpc_bt.cell.spot import Spot
from wmpc_bt.grasping.attitudes import (
    angle_off,
    equivalents,
    foot_of,
    resting_ups,
    settled,
    standing,
)
from wmpc_bt.grasping.relations import misfit
from wmpc_bt.world.mesh_shape import Mesh
from wmpc_bt.world.shapes import Box, Cup, Cylinder, Sphere

BRICK, BAR, CUBE = (Box("a", size) for size in ((0.04, 0.06, 0.08), (0.04, 0.04, 0.1), [0.04] * 3))
CAN, MUG = Cylinder("a", 0.02, 0.1), Cup("a", 0.03, 0.08)
WEDGE = Mesh.hull_of("a", [(x, y, z) for y in (0, 0.04) for x, z in ((0, 0), (0.08, 0), (0, 0.03))])


def turn(axis, degrees):
    return Rotation.from_euler(axis, degrees, degrees=True).as_matrix()


@pytest.mark.parametrize(
    ("shape", "axis", "degrees", "off"),
    [
        (BRICK, "z", 180, 0),
        (BRICK, "z", 90, 90),
        (BRICK, "x", 175, 5),
        (BAR, "z", 93, 3),
        (BAR, "x", 90, 90),
        (CUBE, "x", 90, 0),
        (CAN, "z", 37, 0),
        (CAN, "x", 170, 10),
        (MUG, "x", 180, 180),
        (Sphere("a", 0.02), "y", 77, 0),
        (WEDGE.at(Pose()), "z", 180, 180),
    ],
)
def test_an_attitude_counts_up_to_the_shapes_symmetry(shape, axis, degrees, off):
    assert math.degrees(angle_off(shape, turn(axis, degrees))) == pytest.approx(off, abs=1e-3)


@pytest.mark.parametrize(
    ("shape", "count"), [(BRICK, 4), (BAR, 8), (CUBE, 24), (CAN, 24), (MUG, 12)]
)
def test_each_equivalent_cannot_be_told_from_the_attitude(shape, count):
    asked = turn("y", 90)
    found = equivalents(shape, asked, Pose(orientation_xyzw=(0, 1, 0, 0)))
    assert len(found) == count
    assert max(angle_off(standing(shape, each, np.zeros(3)), asked) for each in found) < 1e-6


def test_a_wedge_rests_on_each_face_that_its_centre_of_mass_is_over():
    ups = resting_ups(WEDGE)
    slope = np.array([-0.03, 0, -0.08]) / math.hypot(0.03, 0.08)
    assert len(ups) == 5 and np.abs(ups - slope).max(axis=1).min() < 1e-6
    assert settled(WEDGE, turn("y", 5)) == pytest.approx(np.eye(3), abs=1e-9)


def test_a_mesh_stands_with_its_origin_over_the_point():
    placed = standing(WEDGE, turn("z", 90), np.array([0.5, 0.1, 0.2]))
    assert foot_of(placed) == pytest.approx([0.5, 0.1, 0.2])
    assert placed.pose.position == pytest.approx([0.48, 0.14, 0.215])


@pytest.mark.parametrize(
    ("shift", "degrees", "doubt", "words"),
    [
        (0.0029, 1.9, 0.0, ""),
        (0.0031, 0, 0.0, "3.1 mm off, and 3 mm are allowed"),
        (0.0029, 0, 0.0002, "2.9 mm off"),
        (0.0, 2.1, 0.0, "turned by 2.1°"),
        (0.0, 181, 0.0, ""),
    ],
)
def test_a_place_holds_to_its_tolerance_and_two_degrees(shift, degrees, doubt, words):
    spot = Spot(name="s", position=(0.5, 0, 0), orientation_xyzw=(0, 0, 0, 1), tolerance=0.003)
    found = misfit(standing(BRICK, turn("z", degrees), np.array([0.5, shift, 0])), spot, doubt)
    assert words in found and bool(found) == bool(words)
