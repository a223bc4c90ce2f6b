"""Every kind of shape agrees with itself, so a new one is tested as soon as it is defined."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pytest

from support.parts import ELL, prism
from wmpc_base.errors import InputError
from wmpc_base.files.field import Field
from wmpc_base.pose import Pose
from wmpc_bt.cell.scene import Scene, SceneBody
from wmpc_bt.cell.scene_file import load_scene
from wmpc_bt.robot.robot_file import load_robot
from wmpc_bt.sim import simulate
from wmpc_bt.sim.physics import Physics
from wmpc_bt.telemetry.description import describe_run, with_surfaces
from wmpc_bt.world.cover import covering_spheres
from wmpc_bt.world.distance import LOWER, UPPER, signed_distance, solids_of
from wmpc_bt.world.mesh_shape import Mesh
from wmpc_bt.world.shape import KINDS, Revolved, Shape, Solid
from wmpc_bt.world.shape_file import read_shape, write_shape
from wmpc_bt.world.shapes import RING

POSE = Pose((0.3, -0.2, 0.5), (0.2, -0.5, 0.1, 0.8))
LENGTHS = {"size": (0.04, 0.06, 0.1), "radius": 0.03, "height": 0.1}


def example(kind):
    if kind == "mesh":
        return Mesh.of(kind, prism(ELL, 0.03) + np.array([0.25, 0.0, 0.5])).at(Pose())
    lengths = {key: LENGTHS.get(key, 0.02) for key in KINDS[kind].dimensions()}
    return KINDS[kind](kind, **lengths)


@pytest.fixture(params=[kind for kind in KINDS if kind != "plane"])
def shape(request):
    return example(request.param)


@pytest.mark.parametrize("kind", KINDS)
def test_it_is_read_as_it_was_written(kind):
    shape = example(kind).at(Pose((0.1, 0.2, 0.3)))
    read = read_shape(Field(write_shape(shape), Path("scene.yaml")))[0]
    assert read.at(shape.pose) == shape and read.pose.distance_to(shape.pose) < 1e-15


def test_its_mesh_is_at_distance_zero_and_faces_outwards(shape):
    a, b, c = shape.mesh().swapaxes(0, 1)
    assert signed_distance(shape, shape.mesh())[0] == pytest.approx(0, abs=1e-9)
    normals = np.cross(b - a, c - a)
    off = 0.001 * normals / np.linalg.norm(normals, axis=1, keepdims=True)
    assert (signed_distance(shape, (a + b + c) / 3 + off)[0] > 0).all()
    assert (signed_distance(shape, (a + b + c) / 3 - off)[0] < 0).all()


def test_the_gradient_of_its_distance_is_its_slope(shape):
    points = np.random.default_rng(0).uniform(-0.08, 0.08, (300, 3))
    slopes = [
        (signed_distance(shape, points + step)[0] - signed_distance(shape, points - step)[0]) / 2e-8
        for step in 1e-8 * np.eye(3)
    ]
    assert signed_distance(shape, points)[1] == pytest.approx(np.transpose(slopes), abs=1e-5)


def test_its_size_and_support_are_those_of_its_mesh(shape):
    corners = shape.mesh().reshape(-1, 3)
    assert corners.max(axis=0) == pytest.approx(shape.half_size(), abs=5e-4)
    assert corners.min(axis=0) == pytest.approx(-shape.half_size(), abs=5e-4)
    for direction in POSE.matrix()[:3, :3]:
        assert shape.support(direction) == pytest.approx(Shape.support(shape, direction), abs=5e-4)


def test_its_cover_and_its_bounding_box_enclose_it(shape):
    points = shape.mesh().reshape(-1, 3) @ POSE.matrix()[:3, :3].T + POSE.position
    spheres, solids = covering_spheres(shape.at(POSE)), solids_of([shape.at(POSE)])
    beyond = np.linalg.norm(points[:, None] - spheres[:, :3], axis=2) - spheres[:, 3]
    assert beyond.min(axis=1).max() <= 1e-12
    assert (points >= solids[:, LOWER:UPPER].min(axis=0) - 1e-12).all()
    assert (points <= solids[:, UPPER:].max(axis=0) + 1e-12).all()


def test_in_the_simulator_it_stands_on_its_lowest_point(shape):
    z = shape.half_size()[2]
    scene = load_scene({"objects": [write_shape(shape.at(Pose((0.5, 0, z - 0.0005))))]})
    assert Physics(scene).data.contact.dist.min() == pytest.approx(-0.0005, abs=1e-5)


def test_an_unknown_shape_is_an_error_everywhere():
    blob = Shape("blob", pose=POSE)
    scene = Scene(robot=load_robot(), bodies=(SceneBody(shape=blob),))
    run = {"bodies": [{"shapes": [{"shape": "blob", "position": [0, 0, 0]}]}]}
    for use in (
        lambda: signed_distance(blob, [0, 0, 0]),
        lambda: covering_spheres(blob),
        lambda: Physics(scene),
        lambda: with_surfaces(run),
    ):
        with pytest.raises(InputError, match=r"blob.*expected one of.*cylinder"):
            use()


@pytest.fixture
def peg():
    """A shape that gives only what it has to: a rod with a wider foot."""

    @dataclass(frozen=True)
    class Peg(Revolved):
        kind = "peg"
        radius: float
        height: float

        def solids(self):
            rod = Solid(RING, 0.0, self.radius - 0.002, self.height / 2)
            return [rod, Solid(RING, 0.0, self.radius, 0.005, 0.005 - self.height / 2)]

        def profile(self):
            foot, rod, top = self.radius, self.radius - 0.002, self.height / 2
            step = [(foot, 0.01 - top), (rod, 0.01 - top)]
            return [(0, -top), (foot, -top), *step, (rod, top), (0, top)]

    yield {"shape": "peg", "radius": 0.02, "height": 0.15}
    del KINDS["peg"]


def test_a_new_shape_is_picked_kept_clear_of_and_drawn(peg):
    cup = {"shape": "cup", "radius": 0.035, "height": 0.09, "position": [0.55, 0.3, 0.045]}
    objects = [peg | {"name": "cylinder", "position": [0.55, -0.3, 0.075]}, cup]
    post = peg | {"height": 0.4, "position": [0.6, 0, 0.2]}
    result = simulate("pick_and_place", {"objects": objects, "obstacles": [post]})
    assert result.success and result.is_in("cylinder", "cup") and not result.collisions
    run = with_surfaces(describe_run("pick_and_place", result.scene, "wmpc", {}, simulated=True))
    assert run["bodies"][0]["shapes"][0]["profile"][1] == [0.02, -0.075]
