"""Our poses, shapes, worlds and waypoints as ROS messages, and back.

Those that read a message raise InputError if it holds what ours cannot. Each node counts seconds
from its own start, so whatever has a stamp needs that node's clock.
"""

import math
from array import array
from collections.abc import Sequence
from functools import lru_cache

import geometry_msgs.msg as geometry
import numpy as np
import wmpc_bt_interfaces.msg as ours

from wmpc_base.errors import InputError, one_of
from wmpc_base.pose import Pose
from wmpc_bt.planning.waypoint import Waypoint
from wmpc_bt.ros.clock import RosClock
from wmpc_bt.ros.obstacle_names import set_apart, with_known_movements
from wmpc_bt.world.mesh_shape import Mesh
from wmpc_bt.world.shape import KINDS, MAX_SIZE
from wmpc_bt.world.shapes import Shape
from wmpc_bt.world.surface import Surface, surface_of
from wmpc_bt.world.world import Movement, World

_OPTIONS = {
    "tolerance": float,
    "stop": bool,
    "straight": bool,
    "speed": float,
    "free_rotation": bool,
}


def pose_message(pose: Pose) -> geometry.Pose:
    """A pose as a message."""
    message = geometry.Pose()
    p, q = message.position, message.orientation
    p.x, p.y, p.z = pose.position
    q.x, q.y, q.z, q.w = pose.orientation_xyzw
    return message


def read_pose(message: geometry.Pose) -> Pose:
    """The pose in a message."""
    p, q = message.position, message.orientation
    quaternion = [q.x, q.y, q.z, q.w]
    # `orientation: {y: 1}` leaves w at its default of 1; to normalise that would turn the tool.
    if abs(math.hypot(*quaternion) - 1) > 0.02:
        raise InputError(f"an orientation is {quaternion}; expected x, y, z, w of length 1")
    return Pose((p.x, p.y, p.z), quaternion)


def shape_message(shape: Shape) -> ours.Shape:
    """A shape as a message."""
    lengths = {key: np.array(getattr(shape, key), float).tolist() for key in shape.dimensions()}
    if isinstance(shape, Mesh):
        lengths["vertices"] = array("d", shape.surface.vertices.tobytes())
        lengths["faces"] = array("I", shape.surface.faces.astype(np.uint32).tobytes())
    pose = pose_message(shape.origin_pose)
    return ours.Shape(name=shape.name, shape=shape.kind, pose=pose, **lengths)


def read_shape(message: ours.Shape, number: int | None = None) -> Shape:
    """The shape in a message. One with no name is called after its kind and `number`."""
    kind = message.shape.strip().lower()
    name = message.name or (kind if number is None else f"{kind} #{number}")
    if kind not in KINDS:
        raise InputError(f"the shape of {name!r} is {kind!r}; expected {one_of(kind, KINDS)}")
    if kind == Mesh.kind:
        try:
            surface = _surface(bytes(message.vertices), bytes(message.faces))
        except InputError as error:
            raise InputError(f"the mesh {name!r} cannot be used; expected {error}") from None
        return Mesh(name, surface, pose=read_pose(message.pose) @ Pose(surface.centre))
    if (most := max(*message.size, message.radius, message.height)) > MAX_SIZE:
        raise InputError(f"a length of {name!r} is {most:g}; expected at most {MAX_SIZE:g} metres")
    lengths = {key: getattr(message, key) for key in KINDS[kind].dimensions()}
    return KINDS[kind](name, pose=read_pose(message.pose), **lengths)


@lru_cache(maxsize=128)
def _surface(vertices: bytes, faces: bytes) -> Surface:
    """Each message repeats the meshes of the last one, so they are worked out only once."""
    numbers, indices = np.frombuffer(vertices), np.frombuffer(faces, np.uint32)
    if len(numbers) % 3 or len(indices) % 3 or (indices >= len(numbers) // 3).any():
        raise InputError("three numbers for each vertex, and three of their indices for each face")
    surface = surface_of(numbers.reshape(-1, 3)[indices.reshape(-1, 3)])
    surface.prepare(physics=False)  # at first sight, and not once it is in the fingers
    return surface


def movement_message(movement: Movement, clock: RosClock) -> ours.Movement:
    """A movement as a message."""
    return ours.Movement(
        name=movement.name,
        velocity=_vector_message(movement.velocity),
        stamp=clock.stamp(movement.stamp),
        margin=float(movement.margin),
        growth=float(movement.growth),
        person=bool(movement.person),
        horizon=float(movement.horizon or 0.0),
    )


def read_movement(message: ours.Movement, clock: RosClock) -> Movement:
    """The movement in a message."""
    return Movement(
        message.name,
        _read_vector(message.velocity),
        clock.seconds(message.stamp),
        margin=message.margin,
        growth=message.growth,
        person=message.person,
        horizon=message.horizon or None,
    )


def read_obstacles(message: ours.Obstacles, clock: RosClock) -> World:
    """The obstacles in a message, under names of their own, as a world that holds nothing."""
    shapes = tuple(read_shape(shape, number) for number, shape in enumerate(message.shapes, 1))
    movements = tuple(read_movement(movement, clock) for movement in message.movements)
    return set_apart(World(shapes, movements=movements))


def world_message(world: World, clock: RosClock) -> ours.World:
    """A world as a message."""
    return ours.World(
        obstacles=[shape_message(shape) for shape in world.obstacles],
        held=[shape_message(shape) for shape in world.held],
        opening=-1.0 if world.opening is None else max(float(world.opening), 0.0),
        movements=[movement_message(movement, clock) for movement in world.movements],
    )


def read_world(message: ours.World, clock: RosClock) -> World:
    """The world in a message."""
    if not math.isfinite(message.opening):
        raise InputError(f"the opening is {message.opening}; expected metres, or -1 for open")
    world = World(
        tuple(map(read_shape, message.obstacles)),
        tuple(map(read_shape, message.held)),
        None if message.opening < 0 else message.opening,
        tuple(read_movement(movement, clock) for movement in message.movements),
    )
    return with_known_movements(world)


def waypoint_message(waypoint: Waypoint, name: str, clock: RosClock) -> ours.Waypoint:
    """A waypoint as a message. Its id may be of any type, so the caller gives it a `name`."""
    message = ours.Waypoint(
        id=name,
        upright=float(waypoint.upright or 0),
        acceleration=float(waypoint.acceleration or 0),
        touch=[ours.Contact(part=part, obstacle=obstacle) for part, obstacle in waypoint.touch],
        **{key: kind(getattr(waypoint, key)) for key, kind in _OPTIONS.items()},
    )
    if isinstance(waypoint.target, Pose):
        message.pose = pose_message(waypoint.target)
    else:
        message.joints = list(waypoint.target)
    if waypoint.velocity is not None:
        message.velocity = [_vector_message(waypoint.velocity)]
        message.stamp = clock.stamp(waypoint.stamp)
        message.prediction_times = [time for time, _ in waypoint.prediction]
        message.prediction = [pose_message(pose) for _, pose in waypoint.prediction]
    return message


def read_waypoints(messages: Sequence[ours.Waypoint], clock: RosClock) -> list[Waypoint]:
    """The waypoints in a list of messages."""
    waypoints = []
    for index, message in enumerate(messages):
        name = message.id or str(index)
        try:
            waypoints.append(_read_waypoint(message, name, clock))
        except InputError as error:
            raise InputError(f"waypoint {name!r}: {error}") from error
    return waypoints


def _read_waypoint(message: ours.Waypoint, name: str, clock: RosClock) -> Waypoint:
    has_pose = message.pose != geometry.Pose()
    if bool(message.joints) == has_pose:
        given = "both joints and a pose" if has_pose else "neither joints nor a pose"
        raise InputError(f"it has {given}; expected one of them")
    times, poses = message.prediction_times, message.prediction
    if len(times) != len(poses):
        given = f"{len(times)} prediction_times and {len(poses)} poses in prediction"
        raise InputError(f"it has {given}; expected as many of each")
    return Waypoint(
        read_pose(message.pose) if has_pose else tuple(message.joints),
        id=name,
        upright=message.upright or None,
        acceleration=message.acceleration or None,
        velocity=_read_vector(message.velocity[0]) if message.velocity else None,
        stamp=clock.seconds(message.stamp) if message.velocity else 0.0,
        prediction=tuple(zip(times, map(read_pose, poses), strict=True)),
        touch=tuple((contact.part, contact.obstacle) for contact in message.touch),
        **{key: getattr(message, key) for key in _OPTIONS},
    )


def _vector_message(vector: Sequence[float]) -> geometry.Vector3:
    x, y, z = map(float, vector)
    return geometry.Vector3(x=x, y=y, z=z)


def _read_vector(message: geometry.Vector3) -> tuple[float, ...]:
    return message.x, message.y, message.z
