import json

import numpy as np
import pytest
import trimesh

from support.shelves import arm, shelf_problem
from wmpc_base.errors import InputError
from wmpc_bt.bench.moveit_request import read_request
from wmpc_bt.bench.problem_file import load_problems
from wmpc_bt.cell.scene_file import load_scene
from wmpc_bt.world.distance import signed_distance
from wmpc_bt.world.mesh import primitive_triangles, read_triangles
from wmpc_bt.world.planning_scene import read_planning_scene
from wmpc_bt.world.shapes import Box, Capsule
from wmpc_bt.world.sphere_fit import fit_spheres

CAN = {
    "id": "can",
    "pose": {"position": {"x": 1, "y": 0, "z": 0}, "orientation": {"x": 0, "y": 0, "z": 1, "w": 0}},
    "primitives": [{"type": 3, "dimensions": [0.2, 0.03]}],
    "primitive_poses": [{"position": [0.1, 0, 0], "orientation": [0, 0, 0, 0]}],
}


def distance(shapes, points):
    return np.min([signed_distance(shape, points)[0] for shape in shapes], axis=0)


def written(path, value):
    path.write_text(json.dumps(value))
    return path


def scene(folder, *objects, **more):
    content = {"world": {"collision_objects": objects}, **more}
    return read_planning_scene(written(folder / "scene.yaml", content))


def test_a_mesh_is_covered_closely_and_keeps_its_hole(tmp_path):
    ring = trimesh.creation.annulus(100, 130, 50)
    ring.export(tmp_path / "ring.stl")
    entry = {"shape": "mesh", "file": "ring.stl", "position": [0.6, 0, 0.3]}
    problem = {"start": [0] * 7, "goal": [0] * 7, "obstacles": [entry]}
    with pytest.raises(InputError, match=r"for millimetres give scale: 0\.001"):
        load_problems(written(tmp_path / "p.json", {"problems": [problem]}))
    entry["scale"] = 0.001
    boxes = (
        load_problems(written(tmp_path / "p.json", {"problems": [problem]})).problems[0].obstacles
    )
    points = trimesh.sample.sample_surface(ring, 2000, seed=0)[0] / 1000 + entry["position"]
    assert {box.name for box in boxes} == {"ring"} and distance(boxes, points).max() < 1e-9
    assert 0.075 < distance(boxes, entry["position"]) <= 0.1
    bodies = load_scene(written(tmp_path / "s.json", {"obstacles": [entry]})).bodies
    assert [body.name for body in bodies[:2]] == ["ring.1", "ring.2"]


@pytest.mark.parametrize(("kind", "size"), [("box", (0.3, 0.03, 0.004)), ("capsule", (0.04, 0.2))])
def test_fitted_spheres_hold_the_surface_and_stand_out_as_reported(
    tmp_path, monkeypatch, kind, size
):
    monkeypatch.setattr("wmpc_bt.world.fit_cache.cache_folder", lambda: tmp_path)
    triangles, random = primitive_triangles(kind, size), np.random.default_rng(0)
    spheres, excess, _ = fit_spheres(triangles)
    chosen = triangles[random.integers(len(triangles), size=3000)]
    points = np.einsum("kv,kva->ka", random.dirichlet([0.3] * 3, 3000), chosen)
    beyond = np.linalg.norm(points[:, None] - spheres[:, :3], axis=2) - spheres[:, 3]
    assert beyond.min(axis=1).max() < 1e-9
    solid = Box("solid", size) if kind == "box" else Capsule("solid", *size)
    assert -0.001 < excess - (distance([solid], spheres[:, :3]) + spheres[:, 3]).max() < 0.004


def test_a_planning_scene_is_seen_from_the_robots_base(tmp_path):
    mount = {"translation": [0, 0, 0.5], "rotation": [0, 0, 0, 1]}
    floor = {"id": "floor", "planes": [{"coef": [0, 0, -2, 0.2]}], "plane_poses": [{}]}
    faces = {"vertices": np.eye(3).tolist(), "triangles": [{"vertex_indices": [0, 1, 2]}]}
    sail = {"id": "sail", "meshes": [faces], "mesh_poses": [{}]}
    state = {"multi_dof_joint_state": {"transforms": [mount]}}
    can, plane, *boxes = scene(tmp_path, CAN, floor, sail, robot_state=state)
    assert (can.radius, can.height) == (0.03, 0.2)
    assert can.pose.position == pytest.approx((0.9, 0, -0.5))
    assert distance([plane], [0, 0, 0]) == pytest.approx(0.4)
    assert distance(boxes, [1 / 3, 1 / 3, 1 / 3 - 0.5]) <= 0


@pytest.mark.parametrize(
    ("change", "more", "message"),
    [
        ({"header": {"frame_id": "camera"}}, {}, "give `frame: camera`"),
        ({"primitives": [], "primitive_poses": []}, {}, "an object with primitives"),
        ({}, {"world": {"collision_object": [CAN]}}, "only the keys collision_objects"),
        ({"primitive_poses": []}, {}, "1 poses, one for each of the primitives"),
        ({"primitives": [{"type": 9}]}, {}, r"primitives\[0\].type is 9"),
        ({}, {"robot_state": {"attached_collision_objects": [CAN]}}, "what the arm carries"),
    ],
)
def test_nothing_in_a_planning_scene_is_silently_left_out(tmp_path, change, more, message):
    with pytest.raises(InputError, match=message):
        scene(tmp_path, CAN | change, **more)


def test_a_request_and_a_scene_as_moveit_saves_them_give_the_same_problem(tmp_path):
    known = shelf_problem(arm(7), 0)
    names = arm(7).joint_names
    origin = {"translation": [0, 0, 0], "rotation": [0, 0, 0, 1]}
    virtual = {"joint_names": ["virtual_joint"], "transforms": [origin], "twist": [], "wrench": []}
    state = {"name": ["finger", *names], "position": [0.04, *known.start]}
    goal = [{"joint_name": n, "position": q} for n, q in zip(names, known.goal.target, strict=True)]
    request = {
        "group_name": "arm",
        "planner_id": "RRTConnect",
        "max_velocity_scaling_factor": 0,
        "workspace_parameters": {"header": {"frame_id": ""}, "min_corner": [-1, -1, -1]},
        "start_state": {"joint_state": state, "multi_dof_joint_state": virtual},
        "goal_constraints": [{"joint_constraints": goal[::-1]}],
    }
    objects = []
    for shape in known.obstacles:
        sizes = list(shape.size) if isinstance(shape, Box) else [shape.height, shape.radius]
        solid = {"type": "box" if isinstance(shape, Box) else "cylinder", "dimensions": sizes}
        pose = {"position": shape.pose.position, "orientation": shape.pose.orientation_xyzw}
        objects.append({"id": shape.name, "primitives": [solid], "primitive_poses": [pose]})
    planning_scene = {
        "robot_state": request["start_state"],
        "fixed_frame_transforms": [{"child_frame_id": "world", "transform": origin}],
        "allowed_collision_matrix": {"entry_names": ["link_1"], "entry_values": [[False]]},
        "world": {"collision_objects": objects},
    }
    written(tmp_path / "request.yaml", request)
    written(tmp_path / "scene.yaml", planning_scene)
    problem = {"request": "request.yaml", "obstacles": [{"planning_scene": "scene.yaml"}]}
    (read,) = load_problems(written(tmp_path / "p.json", {"problems": [problem]})).problems
    assert (read.start, read.goal.target) == (known.start, known.goal.target)
    points = np.random.default_rng(0).uniform(-1, 1, (500, 3))
    assert distance(read.obstacles, points) == pytest.approx(distance(known.obstacles, points))


def test_a_collada_file_is_read_in_its_own_unit(tmp_path):
    text = trimesh.creation.box((100, 200, 300)).export(file_type="dae").decode()
    text = text.replace("<up_axis>", '<unit name="millimeter" meter="0.001"/><up_axis>')
    (tmp_path / "box.dae").write_text(text)
    extents = np.ptp(read_triangles(tmp_path / "box.dae"), axis=(0, 1))
    assert extents == pytest.approx([0.1, 0.2, 0.3])


@pytest.mark.parametrize(
    ("change", "more", "count", "message"),
    [
        ({"operation": "\x01"}, {}, 0, "REMOVE"),
        ({"posee": {}}, {}, 1, "did you mean 'pose'"),
        ({}, {"is_diff": True}, 1, "only its own objects"),
        ({}, {"link_padding": [{"link_name": "a", "padding": 0.05}]}, 1, "setting clearance"),
        (
            {},
            {"allowed_collision_matrix": {"entry_names": ["can"], "entry_values": [[True]]}},
            1,
            "allowed collisions",
        ),
    ],
)
def test_what_a_planning_scene_has_in_vain_is_said(tmp_path, caplog, change, more, count, message):
    assert len(scene(tmp_path, CAN | change, **more)) == count
    assert message in caplog.text


def test_what_a_request_has_in_vain_is_said(tmp_path, caplog):
    request = {
        "start_state": {"joint_state": {"name": ["a"], "position": [0], "velocity": [1]}},
        "goal_constraints": [{"joint_constraints": [{"joint_name": "a", "position": 1}]}] * 2,
        "path_constraints": {"orientation_constraints": [{"link_name": "tool"}]},
        "max_velocity_scaling_factor": 0.1,
    }
    assert read_request(written(tmp_path / "r.json", request), ["a"])["goal"].value == [1]
    for words in ("first goal", "orientation_constraints", "at rest", "scaling_factor is 0.1"):
        assert words in caplog.text
