import math

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from support.clouds import CAMERA, box, cylinder, pcd, scan, sheet
from wmpc_base.pose import Pose
from wmpc_perception.cloud import NoPlane, ScanSettings, find_things, read_cloud
from wmpc_perception.cloud.tabletop import enclose_all


@pytest.mark.parametrize("seed", range(6))
def test_a_box_and_a_cylinder_in_any_frame(seed):
    rng = np.random.default_rng(seed)
    size, turn = rng.uniform(0.05, 0.16, 3), rng.uniform(0, math.pi)
    radius, height = rng.uniform(0.02, 0.06), rng.uniform(0.05, 0.25)
    points = scan(box(size, (-0.15, 0), turn), cylinder(radius, height, (0.2, 0.1), seed % 2 == 0))
    frame = Pose(rng.normal(size=3), rng.normal(size=4))
    matrix = frame.matrix()
    found = find_things(points @ matrix[:3, :3].T + matrix[:3, 3], viewpoint=rng.normal(size=3))
    assert found.table.normal @ matrix[:3, 2] > math.cos(math.radians(0.1))
    carton, can = sorted(found.things, key=lambda thing: thing.shape)
    assert (carton.shape, can.shape) == ("box", "cylinder")
    assert sorted(carton.size[:2]) == pytest.approx(sorted(size[:2] + 0.004), abs=0.004)
    assert can.size == pytest.approx([2 * radius + 0.003] * 2 + [height], abs=0.004)
    for thing, centre in [(carton, (-0.15, 0, size[2] / 2)), (can, (0.2, 0.1, height / 2))]:
        assert (frame.inverse() @ thing.pose).position == pytest.approx(centre, abs=0.003)
        assert thing.pose.matrix()[:3, 2] == pytest.approx(found.table.normal)
        local = (thing.points - thing.pose.position) @ thing.pose.matrix()[:3, :3]
        assert (np.abs(local) <= np.divide(thing.size, 2) + 1e-9).all()
        assert thing.holds(thing.points, 1e-9).all()


def test_the_table_is_chosen_over_a_larger_wall_and_floor():
    wall = sheet((-1, 1), (0.3, 0.3), (-0.7, 0.8), 30000)
    floor = sheet((-1, 1), (-1, 0.3), (-0.7, -0.7), 30000)
    found = find_things(scan(wall, floor, cylinder(0.04, 0.1, (0, 0))), viewpoint=CAMERA)
    assert found.table.normal == pytest.approx([0, 0, 1], abs=0.01)
    assert [thing.size[2] for thing in found.things] == pytest.approx([0.1], abs=0.004)


def test_a_bare_table_faces_the_sensor_unless_told_otherwise():
    assert find_things(scan(), viewpoint=(0, 0, -1)).table.normal[2] < -0.99
    found = find_things(scan(), viewpoint=(0, 0, -1), up=(0, 1, 5))
    assert (found.table.normal[2] > 0.99, found.things) == (True, [])


def test_what_is_seen_from_straight_above_reaches_down_to_the_table():
    points = scan(box((0.1, 0.06, 0.2), (0, 0)), camera=np.array([0, 0, 2]))
    (thing,) = find_things(points).things
    assert thing.size == pytest.approx((0.104, 0.064, 0.202), abs=0.003)


def test_what_hangs_is_an_obstacle_but_does_not_stand_on_the_table():
    points = scan(box((0.7, 0.05, 0.05), (0, 0), lift=0.3))
    found = find_things(points, up=(0, 0, 1))
    pieces = enclose_all(points, found.table, ScanSettings(), widest=0.3)
    assert found.things == []
    assert [piece.size[2] for piece in pieces] == pytest.approx([0.054 + 0.027] * 4, abs=0.004)
    raised = points[points[:, 2] > 0.1]
    assert np.any([piece.holds(raised, 1e-9) for piece in pieces], axis=0).all()


def test_a_thin_post_on_a_low_tray_is_found():
    points = scan(box((0.3, 0.3, 0.012), (0, 0)), cylinder(0.01, 0.2, (0, 0)))
    assert [t.size[2] for t in find_things(points).things] == pytest.approx([0.2], abs=0.005)


def test_stray_points_are_no_things():
    stray = np.random.default_rng(0).uniform(-0.3, 0.3, (100, 3))
    points = np.vstack([scan(cylinder(0.04, 0.1, (0, 0))), stray, [[1e30, 0, 0], [np.nan] * 3]])
    assert len(find_things(points).things) == 1


@pytest.mark.parametrize(
    "points",
    [
        np.empty((0, 3)),
        np.ones((500, 3)),
        np.outer(np.linspace(0, 1, 500), [1, 2, 3]),
        np.random.default_rng(0).uniform(0, 1, (5000, 3)),
    ],
    ids=["none", "one spot", "a line", "fog"],
)
def test_no_plane(points):
    with pytest.raises(NoPlane):
        find_things(points)


def test_it_is_repeatable():
    points = Rotation.from_euler("x", 2).apply(scan(box((0.1, 0.06, 0.2), (0, 0), 0.3)))
    first, second = (find_things(points).things[0] for _ in range(2))
    assert (first.pose, first.size) == (second.pose, second.size)


def test_a_depth_cameras_file_with_holes_in_its_own_tilted_frame(tmp_path):
    heights, wall = [0.11, 0.255, 0.21], sheet((-0.6, 0.6), (0.7, 0.7), (-0.2, 0.4))
    mug, bottle = cylinder(0.04, 0.11, (-0.22, 0), False), cylinder(0.05, 0.21, (0.2, -0.05))
    points = scan(mug, box((0.09, 0.09, 0.255), (0, 0.1), 0.6), bottle, wall, noise=0.0015)
    optical = Rotation.from_euler("x", 2.2)  # X right, Y down, Z forward
    points = optical.apply(points - CAMERA)
    points[np.random.default_rng(0).random(len(points)) < 0.2] = np.nan
    data = pcd(points, "binary_compressed").replace(b"VIEWPOINT 0 0 1", b"VIEWPOINT 0 0 0")
    (tmp_path / "scan.pcd").write_bytes(data)
    cloud = read_cloud(tmp_path / "scan.pcd")
    found = find_things(cloud.points, viewpoint=cloud.viewpoint)
    assert found.table.normal @ optical.apply([0, 0, 1]) > math.cos(math.radians(2))
    things = sorted(found.things, key=lambda thing: thing.pose.position[0])
    assert [thing.size[2] for thing in things] == pytest.approx(heights, abs=0.01)


@pytest.mark.parametrize(
    ("size", "at", "camera"),
    [
        ((0.35, 0.06, 0.1), (0, 0.33), CAMERA),
        ((0.65, 0.1, 0.1), (0, 0.35), CAMERA),
        ((0.1, 0.4, 0.05), (0.1, 0.5), CAMERA),
        ((0.08, 0.08, 0.45), (-0.2, 0.34), CAMERA),
        ((0.35, 0.1, 0.1), (0.4, 0), CAMERA),
        ((0.2, 0.35, 0.1), (0, -0.29), CAMERA),
        ((0.2, 0.1, 0.1), (0.39, 0), np.array([0.39, 0, 2])),
    ],
    ids=["far", "far and wide", "far and deep", "far and tall", "side", "near", "from above"],
)
def test_a_thing_at_an_edge_is_found(size, at, camera):
    found = find_things(scan(box(size, at), camera=camera), viewpoint=camera)
    (thing,) = found.things
    assert found.table.normal[2] > 0.999
    assert thing.pose.position == pytest.approx((*at, size[2] / 2), abs=0.005)


@pytest.mark.parametrize(
    "other",
    [
        sheet((-0.4, 0.4), (0.3, 0.3), (0, 0.15)),
        sheet((-1, 1), (0.3, 0.3), (0, 0.3)),
        box((0.3, 0.1, 0.1), (0, 0.45)),
        sheet((0.41, 0.41), (-0.2, 0.2), (-0.3, 0.2)),
    ],
    ids=["a rim", "a low wall", "beyond", "a chair"],
)
def test_what_is_beside_the_table_is_not_on_it(other):
    found = find_things(scan(other, cylinder(0.04, 0.1, (0, 0))), viewpoint=CAMERA)
    assert [thing.shape for thing in found.things] == ["cylinder"]


def test_points_in_millimetres_are_refused():
    with pytest.raises(ValueError, match="looks like millimetres"):
        find_things(1000 * scan(cylinder(0.04, 0.1, (0, 0))))
