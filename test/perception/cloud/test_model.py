import math

import numpy as np
import pytest

from support.clouds import CAMERA, box, cylinder, scan
from wmpc_base.errors import InputError
from wmpc_base.pose import Pose
from wmpc_perception.cloud import find_things, read_model, register

# A block with a step on one corner, so that only one pose fits.
PARTS = [box((0.14, 0.08, 0.05), (0, 0)), box((0.05, 0.04, 0.04), (0.045, 0.02), lift=0.05)]
MODEL, NORMALS = map(np.vstack, zip(*PARTS, strict=True))
ON_ITS_SIDE = Pose((0, 0, 0.04), (-math.sqrt(0.5), 0, 0, math.sqrt(0.5)))


def thing_of(solid):
    return find_things(scan(solid), viewpoint=CAMERA).things[0]


@pytest.mark.parametrize(("turn", "lying"), [(0.4, Pose()), (2.9, Pose()), (-2.0, ON_ITS_SIDE)])
def test_the_pose_is_found_from_one_side(turn, lying):
    pose = Pose((0.1, -0.05, 0), (0, 0, math.sin(turn / 2), math.cos(turn / 2))) @ lying
    rotation = pose.matrix()[:3, :3]
    match = register(MODEL, thing_of((MODEL @ rotation.T + pose.position, NORMALS @ rotation.T)))
    assert match.pose.distance_to(pose) < 0.002
    assert match.pose.angle_to(pose) < math.radians(1)
    assert match.fit > 0.98


@pytest.mark.parametrize("other", [cylinder(0.045, 0.09, (0, 0)), box((0.03, 0.03, 0.03), (0, 0))])
def test_something_else_is_no_match(other):
    assert register(MODEL, thing_of(other)) is None


def test_a_mesh_is_sampled_in_its_units(tmp_path):
    path = tmp_path / "corner.obj"
    path.write_text("v 0 0 0\nv 100 0 0\nv 0 50 0\nv 0 0 20\nf 1 2 3\nf 1 2 4\nf 1 3 4\n")
    assert np.ptp(read_model(path, "mm"), axis=0) == pytest.approx([0.1, 0.05, 0.02], abs=0.003)
    assert np.array_equal(read_model(path, "mm"), read_model(path, "mm"))
    with pytest.raises(InputError, match="are its units right"):
        read_model(path)
    path.write_text("not a mesh")
    with pytest.raises(InputError, match="no triangles"):
        read_model(path)
