import numpy as np
import pytest
from scipy.spatial import KDTree

from wmpc_base.errors import InputError
from wmpc_base.pose import Pose
from wmpc_bt.world.cover import covering_spheres
from wmpc_bt.world.distance import LOWER, UPPER, signed_distance, solids_of
from wmpc_bt.world.shapes import Box, Capsule, Cup, Cylinder, Plane, Sphere

POSE = Pose((0.3, -0.2, 0.5), (0.2, -0.5, 0.1, 0.8))


def rho(p):
    return np.hypot(p[:, 0], p[:, 1])


# Each with its definition: which points of its own frame are inside.
SOLIDS = [
    (Box("s", (0.1, 0.06, 0.14)), lambda p: (np.abs(p) <= [0.05, 0.03, 0.07]).all(axis=1)),
    (Sphere("s", 0.05), lambda p: np.linalg.norm(p, axis=1) <= 0.05),
    (Cylinder("s", 0.03, 0.12), lambda p: (rho(p) <= 0.03) & (np.abs(p[:, 2]) <= 0.06)),
    (Cylinder("s", 0.06, 0.02), lambda p: (rho(p) <= 0.06) & (np.abs(p[:, 2]) <= 0.01)),
    (
        Capsule("s", 0.03, 0.08),
        lambda p: np.hypot(rho(p), np.maximum(np.abs(p[:, 2]) - 0.04, 0)) <= 0.03,
    ),
    (
        Cup("s", 0.035, 0.09),
        lambda p: (
            (rho(p) <= 0.038)
            & (np.abs(p[:, 2]) <= 0.045)
            & ((rho(p) >= 0.035) | (p[:, 2] <= -0.042))
        ),
    ),
]
STEP = 0.002
GRID = np.mgrid[-0.0791:0.08:STEP, -0.0791:0.08:STEP, -0.0791:0.08:STEP].reshape(3, -1).T


def in_world(points):
    return points @ POSE.matrix()[:3, :3].T + POSE.position


@pytest.mark.parametrize(("shape", "inside"), SOLIDS)
def test_distance_is_that_to_the_nearest_point_on_the_other_side(shape, inside):
    points = np.random.default_rng(0).uniform(-0.075, 0.075, (300, 3))
    to_solid = KDTree(GRID[inside(GRID)]).query(points)[0]
    to_air = KDTree(GRID[~inside(GRID)]).query(points)[0]
    distance, _ = signed_distance(shape.at(POSE), in_world(points))
    assert ((distance <= 0) == inside(points)).all()
    assert distance == pytest.approx(np.where(inside(points), -to_air, to_solid), abs=1.5 * STEP)


def test_distances_worked_out_by_hand():
    assert signed_distance(Box("b", (2, 2, 2)), [4, 5, 0])[0] == pytest.approx(5)
    assert signed_distance(Cylinder("c", 1, 2), [0, 4, -5])[0] == pytest.approx(5)
    assert signed_distance(Cup("c", 0.035, 0.09), [0, 0, 0.02])[0] == pytest.approx(0.035)
    wall = Plane("p", pose=Pose((1, 0, 0), (0, 1, 0, 1)))
    assert signed_distance(wall, [[3, 7, 7], [0, 7, 7]])[0] == pytest.approx([2, -1])


@pytest.mark.parametrize("shape", [Plane("s"), *(shape for shape, _ in SOLIDS)])
def test_gradient_matches_finite_differences(shape):
    points = in_world(np.random.default_rng(1).uniform(-0.1, 0.1, (200, 3)))
    shape = shape.at(POSE)
    slopes = [
        (signed_distance(shape, points + step)[0] - signed_distance(shape, points - step)[0]) / 2e-8
        for step in 1e-8 * np.eye(3)
    ]
    assert signed_distance(shape, points)[1] == pytest.approx(np.transpose(slopes), abs=1e-5)


@pytest.mark.parametrize("shape", [shape for shape, _ in SOLIDS])
def test_gradient_is_a_direction_even_at_the_centre(shape):
    assert np.linalg.norm(signed_distance(shape, [0, 0, 0])[1]) == pytest.approx(1)


@pytest.mark.parametrize(("shape", "inside"), SOLIDS)
def test_bounding_box_and_covering_spheres_enclose_the_solid(shape, inside):
    points, solids = in_world(GRID[inside(GRID)][::7]), solids_of([shape.at(POSE)])
    assert (points >= solids[:, LOWER:UPPER].min(axis=0)).all()
    assert (points <= solids[:, UPPER:].max(axis=0)).all()
    spheres = covering_spheres(shape.at(POSE))
    beyond = np.linalg.norm(points[:, None] - spheres[:, :3], axis=2) - spheres[:, 3]
    assert beyond.min(axis=1).max() <= 1e-12


def test_spheres_round_a_rod_leave_it_room_in_a_cup():
    assert covering_spheres(Cylinder("rod", 0.02, 0.15))[:, 3].max() <= 0.0215


@pytest.mark.parametrize("radius", [0, -1, float("nan"), float("inf")])
def test_a_shape_needs_a_size(radius):
    with pytest.raises(InputError, match="radius of 'ball'"):
        Sphere("ball", radius)
