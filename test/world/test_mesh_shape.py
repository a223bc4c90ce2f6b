import numpy as np
import pytest
import trimesh
from scipy.spatial import ConvexHull

from support.parts import ELL, U, entry, prism
from wmpc_base.errors import InputError
from wmpc_base.pose import Pose
from wmpc_bt.cell.scene_file import load_scene
from wmpc_bt.grasping.support import SupportGraph
from wmpc_bt.planning.collision.model import CollisionModel
from wmpc_bt.planning.planner import PlannerSettings
from wmpc_bt.robot.robot_file import load_robot
from wmpc_bt.sim import Simulation
from wmpc_bt.world.cover import covering_spheres
from wmpc_bt.world.distance import signed_distance
from wmpc_bt.world.mesh import revolved, sample_surface
from wmpc_bt.world.mesh_shape import Mesh
from wmpc_bt.world.shapes import Box, Cup, Plane
from wmpc_bt.world.world import World

RING = revolved([(0.02, 0), (0.03, 0), (0.03, 0.02), (0.02, 0.02), (0.02, 0)], 16)
QUARTER = [0, 0, 0.5**0.5, 0.5**0.5]


def test_the_planner_keeps_the_same_distances_to_meshes_as_to_boxes_when_they_move():
    robot, random = load_robot(), np.random.default_rng(0)
    boxes = [Box("a", (0.1, 0.2, 0.3)), Box("b", (0.3, 0.1, 0.05))]
    models = [CollisionModel(robot, PlannerSettings()) for _ in range(2)]
    for _ in range(4):
        tool = robot.tool_pose(robot.home)
        boxes = [box.at(tool.shifted(random.uniform(-0.1, 0.1, 3))) for box in boxes]
        models[0].set_world(World(boxes))
        models[1].set_world(World([Mesh.of(box.name, box.mesh(), box.pose) for box in boxes]))
        exact, meshed = (np.array(sorted(m.gaps(robot.home, reach=0.1))) for m in models)
        assert len(exact) and meshed == pytest.approx(exact, abs=1e-6)


@pytest.mark.parametrize("triangles", [prism(U, 0.03), RING])
def test_its_convex_parts_fill_it_and_leave_its_hollows_open(triangles):
    mesh, random = Mesh.of("part", triangles).at(Pose()), np.random.default_rng(0)
    points = random.uniform(-1, 1, (2000, 3)) * mesh.half_size()
    planes = [ConvexHull(part.size.reshape(-1, 3)).equations for part in mesh.primitives()]
    beyond = np.min([(points @ p[:, :3].T + p[:, 3]).max(axis=1) for p in planes], axis=0)
    distances = signed_distance(mesh, points)[0]
    assert beyond[distances < 0].max() < 1e-6 and distances[beyond < 0].max() < 0.0005


def test_faces_may_be_wound_any_way_and_shells_may_overlap():
    tidy = prism(ELL, 0.03)
    untidy = np.where(np.arange(len(tidy))[:, None, None] % 3, tidy[:, ::-1], tidy)
    bars = [
        Box("", size).mesh() + np.divide(size, 2)
        for size in ((0.1, 0.03, 0.03), (0.03, 0.09, 0.03))
    ]
    points = np.random.default_rng(0).uniform(-0.02, 0.12, (1000, 3)) * (1, 1, 0.4)
    exact = signed_distance(Mesh.of("tidy", tidy), points)[0]
    for triangles in (untidy, tidy[:, ::-1], np.vstack(bars)):
        found = signed_distance(Mesh.of("part", triangles), points)[0]
        assert np.maximum(found, 0) == pytest.approx(np.maximum(exact, 0)) and (found < 0).any()


def test_a_concave_polygon_that_was_cut_into_a_fan_does_not_cover_its_hollow():
    fanned = prism((U[0], [(0, k, k + 1) for k in range(1, 7)]), 0.03)
    points = np.random.default_rng(0).uniform(-0.02, 0.12, (1000, 3)) * (1, 1, 0.4)
    found, exact = (signed_distance(Mesh.of("u", t), points)[0] for t in (fanned, prism(U, 0.03)))
    assert found == pytest.approx(exact, abs=1e-6)
    assert Mesh.of("u", fanned).centre_of_mass == pytest.approx((0, -0.008125, 0), abs=1e-5)


@pytest.mark.parametrize("kind", ["stl", "stl_ascii", "obj", "ply"])
def test_a_file_gives_the_part_with_its_origin_at_the_position(tmp_path, kind):
    name = f"ell.{kind[:3]}"
    corners = 1000 * prism(ELL, 0.03).reshape(-1, 3)
    trimesh.Trimesh(corners, np.arange(len(corners)).reshape(-1, 3)).export(tmp_path / name, kind)
    data = (tmp_path / name).read_bytes()
    if kind == "stl_ascii":
        data = data.replace(b"solid", b"solid normal Gr\xf6\xdfe").replace(b"\n", b"\r")
    (tmp_path / name).write_bytes(data + b"\r\n" * (kind == "stl"))
    text = f"objects: [{{shape: mesh, file: {name}, scale: 0.001, position: [0.5, 0, 0]}}]"
    (tmp_path / "s.yaml").write_text(text)
    shape = load_scene(tmp_path / "s.yaml").bodies[0].shape
    assert shape.name == "ell" and shape.pose.position == pytest.approx((0.55, 0.045, 0.015))
    assert shape.centre_of_mass + shape.pose.position == pytest.approx((0.536875, 0.031875, 0.015))


@pytest.mark.parametrize(
    ("part", "message"),
    [
        (entry(1000 * RING, [0.5, 0, 0]), r"for millimetres give scale: 0\.001"),
        (entry(100 * RING, [0.5, 0, 0]), r"at most 2 metres across.*scale"),
        (entry(RING / 1000, [0.5, 0, 0]), "check its scale"),
        (entry(prism(ELL, 0.03)[4:], [0.5, 0, 0]), "a closed surface.*6 edges lie on a hole"),
        (entry(prism(ELL, 0.03)[:4], [0.5, 0, 0]), "flat"),
        (entry(RING, [0.5, 0, -0.01]), "the mesh's origin"),
        (entry(RING, [0.5, 0, 0], faces=[[0, 1, 2]] * 50_001), "4 to 50000 triangles"),
        (entry(RING, [0.5, 0, 0], faces=[[0, 1, 9999]]), "indices of vertices"),
    ],
)
def test_mistakes(part, message):
    with pytest.raises(InputError, match=message):
        load_scene({"objects": [part]})


def test_motions_events_cameras_and_results_go_by_its_origin():
    turn = [{"time": 0.4, "position": [0.5, 0, 0], "orientation_xyzw": QUARTER}]
    turn.append({"time": 0.6, "position": [0.5, 0, 0]})
    event = {"body": "part", "time": 0.7, "move_to": [0.55, 0, 0]}
    scene = load_scene(
        {"objects": [entry(prism(ELL, 0.03), [0.5, 0, 0], motion=turn)], "events": [event]}
    )
    cell, shape = Simulation(scene), scene.bodies[0].shape
    while cell.time < 1.5:
        cell.step()
        if cell.time < 0.7:
            assert (
                shape.at(cell.physics.pose("part")).origin_pose.distance_to(shape.origin_pose)
                < 0.001
            )
    assert scene.bodies[0].markers == shape.origin
    assert cell.cell.poses.track("part").pose.distance_to(cell.physics.pose("part")) < 0.001
    end = cell.finish().objects["part"]
    assert (
        end.distance_to(Pose((0.55, 0, 0))) < 0.001
        and end.angle_to(Pose((0, 0, 0), QUARTER)) < 0.01
    )


def test_what_stands_in_its_hollow_is_not_its_cargo():
    inside, upon = (
        Box(name, (0.02,) * 3, pose=Pose(at))
        for name, at in (("inside", (0.055, 0.05, 0.01)), ("upon", (0.012, 0.05, 0.04)))
    )
    graph = SupportGraph([Plane("table"), Mesh.of("u", prism(U, 0.03)), inside, upon])
    assert (
        graph.cargo("u") == ["upon"]
        and graph.is_on("u", "table")
        and graph.is_on("inside", "table")
    )


@pytest.mark.parametrize(("radius", "height"), [(0.035, 0.09), (0.1, 0.06), (0.15, 0.02)])
def test_a_held_cup_is_hollow(radius, height):
    cup = Cup("cup", radius, height)
    spheres, points = (
        covering_spheres(cup),
        sample_surface(cup.mesh(), 3000, np.random.default_rng(0))[0],
    )
    gaps = np.linalg.norm(points[:, None] - spheres[:, :3], axis=2) - spheres[:, 3]
    assert gaps.min(axis=1).max() < 0.0005
    free = np.linalg.norm(spheres[:, :3] - (0, 0, max(height / 2, 0.03)), axis=1) - spheres[:, 3]
    assert free.min() > 0.005


def test_a_result_goes_by_the_attitude_the_tolerance_and_the_carrier_of_a_place():
    slide = [{"time": 0.5, "position": [0.53, 0, 0.01]}, {"time": 0.6, "position": [0.53, 0, 0.01]}]
    tray = {"name": "tray", "shape": "box", "size": [0.3, 0.3, 0.02], "position": [0.5, 0, 0.01]}
    here, level = {"position": [0.5, 0, 0.02]}, {"orientation_xyzw": [0, 0, 0, 1]}
    places = [
        here | level | {"name": "right", "tolerance": 0.003},
        here | {"name": "turned", "orientation_xyzw": QUARTER},
        level | {"name": "off", "position": [0.5, 0.005, 0.02], "tolerance": 0.003},
        here | {"name": "left"},
    ]
    objects = [tray | {"motion": slide}, entry(prism(ELL, 0.03), here["position"])]
    cell = Simulation(load_scene({"objects": objects, "places": places}))
    cell.step(0.8)
    result = cell.finish()
    assert [name for name in result.scene.places if result.is_at("part", name)] == ["right"]
    assert result.is_at("part", "off", within=0.01) and result.is_at("part", "left", within=0.04)
