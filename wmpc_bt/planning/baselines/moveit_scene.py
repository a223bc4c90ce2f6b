"""MoveIt's planning scene for one leg, made from the collision model."""

from collections.abc import Sequence
from functools import lru_cache
from itertools import combinations, product
from typing import Any

from geometry_msgs.msg import Point, Quaternion
from geometry_msgs.msg import Pose as PoseMessage
from moveit.core.planning_scene import PlanningScene
from moveit_msgs.msg import AttachedCollisionObject, CollisionObject
from shape_msgs.msg import SolidPrimitive

from wmpc_base.errors import InputError
from wmpc_base.pose import Pose
from wmpc_bt.planning.baselines.job import Query
from wmpc_bt.planning.baselines.moveit_config import link
from wmpc_bt.planning.baselines.moveit_padding import paddings
from wmpc_bt.world.box_cover import covering_boxes
from wmpc_bt.world.mesh_shape import Mesh
from wmpc_bt.world.shape import Primitive, Shape
from wmpc_bt.world.shapes import Box

_Primitive = tuple[int, Sequence[float], Pose]
_CELL = 0.003  # m; of the boxes that stand for a mesh
_SLAB = 20.0  # m; the box that stands for a half-space


def scene_for(model: Any, query: Query) -> Any:
    """A new PlanningScene of MoveIt's RobotModel, with the bodies attached to its current state.

    A body is attached once for each padding that it needs, and no more often: MoveIt's time for a
    check grows faster than the number of spheres.
    """
    collision = query.job.collision
    scene = PlanningScene(model)
    scene.remove_all_collision_objects()  # the scenes of a process share one default world
    solids = [solid for shape in collision.world.obstacles for solid in _solids(shape)]
    for i, solid in enumerate(solids):
        scene.apply_collision_object(_object(f"solid_{i}", link(0), solid))
    needs = paddings(query, {i for i, solid in enumerate(solids) if len(solid) > 1}, 2 * _CELL)
    g, names = collision.geometry, {}
    for k, (b, padding) in enumerate(sorted({(b, padding) for (b, _), padding in needs.items()})):
        body, spheres = collision.bodies[b], g.spheres[g.first[b] : g.first[b + 1]].tolist()
        balls = [(SolidPrimitive.SPHERE, [r + padding], Pose(at)) for *at, r in spheres]
        names[b, padding] = name = f"{k}_{body.name}"
        attached = _object(name, link(body.frame), balls)
        message = AttachedCollisionObject(link_name=link(body.frame), object=attached)
        if not scene.process_attached_collision_object(message):
            raise InputError(f"MoveIt refused to attach {body.name}; its log says why")
    matrix, solid_names = scene.allowed_collision_matrix, [f"solid_{i}" for i in range(len(solids))]
    for pair in (*combinations(names.values(), 2), *product(names.values(), solid_names)):
        matrix.set_entry(*pair, True)
    for (b, i), padding in needs.items():
        partner = solid_names[i] if i >= 0 else names[-1 - i, needs[-1 - i, -1 - b]]
        matrix.set_entry(names[b, padding], partner, False)
    return scene


def _solids(shape: Shape) -> list[list[_Primitive]]:
    """The primitives of each of a shape's solids, in the order of `part_names`."""
    if isinstance(shape, Mesh):  # MoveIt takes a mesh as a shell, and boxes as solids
        return [
            [(SolidPrimitive.BOX, b.size, shape.pose @ b.pose) for b in _boxes(shape.at(Pose()))]
        ]
    parts = [(part.suffix, _primitives(shape, part)) for part in shape.primitives()]
    return [[p for key, own in parts if key == s.suffix for p in own] for s in shape.solids()]


@lru_cache(maxsize=64)
def _boxes(mesh: Mesh) -> list[Box]:
    return covering_boxes(mesh.name, mesh.mesh(), mesh.pose, _CELL)


def _primitives(shape: Shape, part: Primitive) -> list[_Primitive]:
    """One convex part as MoveIt's primitives, which lack capsules, half-spaces and hulls."""
    box, pose, size = SolidPrimitive.BOX, shape.pose @ part.pose, part.size
    if part.kind == "mesh":
        return [(box, b.size, b.pose) for b in covering_boxes(shape.name, size, pose)]
    if part.kind == "plane":
        return [(box, [_SLAB] * 3, pose @ Pose((0, 0, -_SLAB / 2)))]
    rod = SolidPrimitive.CYLINDER, [2 * size[1], size[0]], pose
    ends = [(SolidPrimitive.SPHERE, size[:1], pose @ Pose((0, 0, z))) for z in (-size[1], size[1])]
    whole = box, [2 * half for half in size], pose
    kinds = {"box": [whole], "cylinder": [rod], "sphere": ends[:1], "capsule": [rod, *ends]}
    return kinds[part.kind]


def _object(name: str, frame: str, primitives: Sequence[_Primitive]) -> Any:
    message = CollisionObject(id=name, operation=CollisionObject.ADD, pose=_pose(Pose()))
    message.header.frame_id = frame
    message.primitives = [
        SolidPrimitive(type=kind, dimensions=[float(length) for length in lengths])
        for kind, lengths, _ in primitives
    ]
    message.primitive_poses = [_pose(pose) for *_, pose in primitives]
    return message


def _pose(pose: Pose) -> Any:
    return PoseMessage(
        position=Point(**dict(zip("xyz", map(float, pose.position), strict=True))),
        orientation=Quaternion(**dict(zip("xyzw", map(float, pose.orientation_xyzw), strict=True))),
    )
