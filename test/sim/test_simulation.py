import json

import numpy as np
import pytest

from support.puppet import Puppet, cup, cylinder
from wmpc_base.errors import InputError
from wmpc_bt.planning.waypoint import Waypoint


def follow_the_cameras(seed):
    cell = Puppet(cylinder(), seed=seed, mocap={"noise": 0.001})
    cell.pick(*cell.cell.poses.track("cylinder").pose.position[:2])
    return json.dumps(cell.finish().to_json())


def test_the_same_seed_gives_the_same_run_bit_for_bit():
    assert follow_the_cameras(4) == follow_the_cameras(4) != follow_the_cameras(5)


def test_finish_brakes_and_the_positions_run_from_time_0_to_rest():
    cell = Puppet()
    home = cell.scene.robot.home
    goal = cell.cell.motion.start([Waypoint([2.0, *home[1:]])])
    cell.step(1.0)
    result = cell.finish(False, "enough")
    assert goal.progress().reason == result.reason == "enough"
    assert len(result.positions) == round(result.duration * 1000) + 1
    assert (result.positions[0] == home).all() and result.positions[-1, 0] < 1.0
    assert np.abs(np.diff(result.positions, 2, axis=0)).max() < 5e-6
    assert np.abs(cell.physics.joints()[1]).max() < 1e-3


def test_ground_truth():
    shelf = {"name": "shelf", "shape": "box", "size": [0.1, 0.1, 0.1], "position": [0.8, 0, 0.05]}
    block = {"name": "block", "shape": "box", "size": [0.04] * 3, "position": [0.8, 0, 0.15]}
    places = [
        {"name": "top", "position": [0.8, 0, 0.1]},
        {"name": "under", "position": [0.8, 0, 0]},
    ]
    beside = cylinder(0.5, 0.26, name="beside")
    cell = Puppet(cylinder(), beside, cup(), block, obstacles=[shelf], places=places)
    cell.pick()
    cell.go((0.5, 0.12, 0.4), (0.5, 0.2, 0.4), (0.5, 0.2, 0.3))
    result = cell.finish()
    assert result.held == ("cylinder",)
    assert not result.is_in("cylinder", "cup") and not result.is_in("beside", "cup")
    assert result.is_on("block", "shelf") and not result.is_on("block", "table")
    assert result.is_at("block", "top") and not result.is_at("block", "under")
    with pytest.raises(InputError, match="did you mean 'block'"):
        result.is_on("blok", "table")
    with pytest.raises(InputError, match="no cup 'shelf'"):
        result.is_in("block", "shelf")


def test_a_cylinder_that_leans_on_the_rim_is_in_the_cup():
    leaning = cylinder(position=[0.5, 0.21, 0.086], orientation_xyzw=[-0.15, 0, 0, 0.989])
    assert Puppet(cup(), leaning).finish().is_in("cylinder", "cup")
