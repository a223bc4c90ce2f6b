import numpy as np
import pytest
import trimesh
from scipy.optimize import minimize
from scipy.spatial.transform import Rotation

from wmpc_bt.world.hull_fit import convex_tree, fit_hulls
from wmpc_bt.world.hulls import Forest, HullTree, nearest_contact, tree_gap

CUBE = trimesh.creation.box((0.1, 0.1, 0.1)).vertices


@pytest.fixture(autouse=True)
def own_cache(tmp_path, monkeypatch):
    monkeypatch.setattr("wmpc_bt.world.fit_cache.cache_folder", lambda: tmp_path)


def frames(position, rotation=None):
    turn = np.eye(3) if rotation is None else rotation.as_matrix()
    return np.array([np.eye(4)[:3], np.column_stack([turn, position])])


def gap(a, b, placed, within=np.inf):
    return tree_gap(Forest.of([a, b]), placed, (0, 1), (0, 1), within)


def least_squares_gap(a, b):
    """The distance between two hulls, as the least of any two weighted means of their points."""
    both = np.vstack([a, -b])
    sums = np.repeat(np.eye(2), [len(a), len(b)], axis=1)
    found = minimize(
        lambda w: (np.sum((w @ both) ** 2), 2 * both @ (w @ both)),
        sums.T @ [1 / len(a), 1 / len(b)],
        jac=True,
        bounds=[(0, 1)] * len(both),
        constraints={"type": "eq", "fun": lambda w: sums @ w - 1, "jac": lambda w: sums},
        tol=1e-15,
    )
    return np.sqrt(found.fun)


def test_the_distance_of_random_hulls_is_that_of_a_quadratic_program():
    random, apart = np.random.default_rng(0), 0
    for _ in range(60):
        # Some are flat, or a line, or a point.
        a, b = (random.normal(0, 0.1, (random.integers(1, 12), 3)) for _ in range(2))
        placed = frames(random.normal(0, 0.2, 3), Rotation.random(random_state=random))
        truth = least_squares_gap(a, b @ placed[1, :, :3].T + placed[1, :, 3])
        found = gap(convex_tree(a), convex_tree(b), placed)
        assert max(found, 0) == pytest.approx(truth, abs=1e-5)
        assert gap(convex_tree(a), convex_tree(b), placed, 0.01) <= truth + 1e-5
        apart += truth > 1e-3
    assert 10 < apart < 55


@pytest.mark.parametrize("x", [0.13, 0.1001, 0.1, 0.0999, 0.09])
def test_parallel_faces_have_their_signed_distance_and_normal(x):
    forest, placed = Forest.of([convex_tree(CUBE)] * 2), frames((x, 0.02, 0.01))
    assert tree_gap(forest, placed, (0, 1), (0, 1), np.inf) == pytest.approx(x - 0.1, abs=1e-5)
    assert nearest_contact.py_func(forest, placed, 0)[3:] == pytest.approx((-1, 0, 0), abs=1e-3)


@pytest.mark.parametrize("inside_out", [False, True])
def test_a_fit_holds_the_whole_surface_and_leaves_its_hole_open(inside_out):
    ring = trimesh.creation.annulus(r_min=0.04, r_max=0.06, height=0.03, sections=48)
    tree, excess, is_new = fit_hulls(np.array(ring.triangles[:, :: -1 if inside_out else 1]))
    dot = HullTree.of_spheres(np.zeros((1, 4)))
    assert is_new and excess < 0.002
    assert 0.04 - 0.002 < gap(tree, dot, frames((0, 0, 0))) <= 0.04
    for point in trimesh.sample.sample_surface(ring, 200, seed=0)[0]:
        assert gap(tree, dot, frames(point)) < 1e-6
