import numpy as np
import pytest

from support.scripted_cell import CUP, CYLINDER, hold, scripted_cell
from wmpc_base.pose import Pose
from wmpc_bt.cell.constant_velocity import VelocityEstimator
from wmpc_bt.world.shapes import Sphere
from wmpc_perception.track import Track

HAND = Sphere("hand", 0.05, pose=Pose((0.8, 0, 0.3)))


def watched(path, seconds):
    """The estimate of a body whose y is `path(time)`, seen with noise at 50 Hz."""
    estimator, random = VelocityEstimator(), np.random.default_rng(0)
    for now in np.arange(0, seconds, 0.02):
        speed = (path(now) - path(now - 0.001)) / 0.001
        pose = Pose((0.5, path(now) + random.normal(0, 2e-4), 0.1))
        velocity = (0, speed + random.normal(0, 0.002), 0)
        estimator.update(Track(pose, velocity, uncertainty=2e-4, still_for=float(speed == 0)), now)
    return estimator.estimate


def test_a_belt_has_one_estimate_from_the_start():
    estimate = watched(lambda t: 0.1 * t, 4)
    assert estimate.since == 0 and estimate.always
    assert estimate.velocity == pytest.approx((0, 0.1, 0), abs=3e-4)
    assert estimate.at(5).position == pytest.approx((0.5, 0.5, 0.1), abs=0.001)


def test_a_change_of_speed_begins_a_new_estimate():
    estimate = watched(lambda t: 0.1 * t + 0.05 * max(t - 2, 0), 3)
    assert 2 < estimate.since < 2.1 and not estimate.always


def test_a_hand_keeps_to_no_estimate_for_long_and_what_stands_has_none():
    assert all(end - watched(lambda t: 0.1 * np.sin(2 * t), end).since < 0.7 for end in (1, 2, 3.3))
    assert watched(lambda t: 0.1 * min(t, 1), 2) is None


def test_the_planner_is_told_how_an_object_moves_unless_it_is_held():
    cell = scripted_cell()
    cell.clock.time = 3.0
    cell.poses.see("cylinder", CYLINDER.pose.position, velocity=(0, 0.1, 0))
    (movement,) = cell.workspace.refresh().movements
    assert (movement.name, movement.velocity, movement.stamp) == ("cylinder", (0, 0.1, 0), 3.0)
    hold(cell)
    cell.poses.see("cylinder", (0.5, -0.3, 0.175), velocity=(0, 0.1, 0))
    assert cell.workspace.refresh().movements == ()


def test_an_obstacles_margin_grows_with_its_uncertainty_and_a_person_stays_one():
    cell = scripted_cell(CUP, HAND, fixed=frozenset(["hand"]), people=frozenset(["hand"]))
    margins = []
    for state in (
        {},
        {"velocity": (-0.5, 0, 0), "uncertainty": 0.002},
        {"lost": True, "uncertainty": 0.02},
        {"lost": True, "uncertainty": 1.0},
    ):
        cell.poses.see("hand", HAND.pose.position, **state)
        (movement,) = cell.workspace.refresh().movements
        assert movement.person and movement.velocity == state.get("velocity", (0, 0, 0))
        margins.append(movement.margin)
    assert margins == [0, 0.006, 0.06, 0.1]
