"""Bringing MoveIt's planning scene into step with the collision model, for one leg.

Each body is attached twice: padded by the clearance, to keep from obstacles, and nearly bare, to
keep from the other bodies and from the obstacles that it starts or ends beside.
"""

import math
from collections.abc import Sequence
from functools import lru_cache
from itertools import combinations
from typing import Any

import numpy as np
from geometry_msgs.msg import Point, Quaternion
from geometry_msgs.msg import Pose as PoseMessage
from moveit_msgs.msg import AttachedCollisionObject, CollisionObject
from shape_msgs.msg import SolidPrimitive

from wmpc_base.errors import InputError
from wmpc_base.pose import Array, Pose
from wmpc_bt.planning.baselines.job import Query
from wmpc_bt.planning.baselines.moveit_config import by_joint, link
from wmpc_bt.planning.collision.pairs import MARGIN, Geometry
from wmpc_bt.world.box_cover import covering_boxes
from wmpc_bt.world.mesh_shape import Mesh
from wmpc_bt.world.shape import Primitive, Shape
from wmpc_bt.world.shapes import Box

_Primitive = tuple[int, Sequence[float], Pose]
_CELL = 0.003  # m; of the boxes that stand for a mesh
_SLAB = 20.0  # m; the box that stands for a half-space


def set_scene(scene: Any, query: Query) -> None:
    """Replace all that is in a locked PlanningScene, and put its arm at the query's start."""
    collision = query.job.collision
    g, settings = collision.geometry, collision.settings
    paddings = {"padded": settings.clearance + MARGIN, "bare": settings.self_clearance / 2}
    scene.current_state.clear_attached_bodies()
    scene.remove_all_collision_objects()
    solids = [solid for shape in collision.world.obstacles for solid in _solids(shape)]
    for i, solid in enumerate(solids):
        scene.apply_collision_object(_object(f"solid_{i}", link(0), solid))
    for b, body in enumerate(collision.bodies):
        spheres = g.spheres[g.first[b] : g.first[b + 1]].tolist()
        for kind, padding in paddings.items():
            balls = [(SolidPrimitive.SPHERE, [r + padding], Pose(at)) for *at, r in spheres]
            attached = _object(f"{kind}_{b}", link(body.frame), balls)
            message = AttachedCollisionObject(link_name=link(body.frame), object=attached)
            if not scene.process_attached_collision_object(message):
                raise InputError(f"MoveIt refused to attach {body.name}; its log says why")
    _set_contacts(scene.allowed_collision_matrix, query, len(solids))
    # A fresh RobotState would lose what is attached.
    scene.current_state.joint_positions = by_joint(collision.robot, query.start)
    scene.current_state.update()


def _set_contacts(matrix: Any, query: Query, solids: int) -> None:
    collision, touch = query.job.collision, query.leg.waypoint.touch
    rule, bare = collision.rule(touch), collision.settings.self_clearance / 2
    g, bodies = collision.geometry, range(len(collision.bodies))
    near: dict[tuple[int, int], float] = {}
    for q in (query.start, query.leg.joints):
        for body, partner, gap in collision.gaps(q, touch, 1.1 * MARGIN):
            near[body, partner] = min(gap, near.get((body, partner), math.inf))
    for b in bodies:
        for i in range(solids):
            free = g.frame[b] == 0 or bool(g.touches[rule, i] >> b & 1)
            matrix.set_entry(f"padded_{b}", f"solid_{i}", bool(free or (b, i) in near))
            matrix.set_entry(f"bare_{b}", f"solid_{i}", not near.get((b, i), 0.0) > 1.1 * bare)
    # MoveIt has only the spheres, which overlap where links sit close. `Edges` checks those pairs.
    ends = [collision.robot.frames(q) for q in (query.start, query.leg.joints)]
    checked = {
        frozenset((f"bare_{b}", f"bare_{a}"))
        for b, a in g.self_pairs.tolist()
        if min(_sphere_gap(g, frames, a, b) for frames in ends) > 2.2 * bare
    }
    names = [f"{kind}_{b}" for kind in ("padded", "bare") for b in bodies]
    for pair in combinations(names, 2):
        matrix.set_entry(*pair, frozenset(pair) not in checked)


def _sphere_gap(g: Geometry, frames: Array, a: int, b: int) -> float:
    """The least distance (m) between two bodies' spheres, with the chain's frames (m, 3, 4)."""
    own = [(g.spheres[g.first[k] : g.first[k + 1]], frames[g.frame[k]]) for k in (a, b)]
    here, there = (spheres[:, :3] @ frame[:, :3].T + frame[:, 3] for spheres, frame in own)
    radii = own[0][0][:, 3, None] + own[1][0][:, 3]
    return float((np.linalg.norm(here[:, None] - there, axis=2) - radii).min())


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
