"""The obstacles in a moveit_msgs/PlanningScene that was saved as YAML, or in a .scene file."""

import re
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

import numpy as np

from wmpc_base.errors import one_of
from wmpc_base.files.document import MAX_BYTES, read_document
from wmpc_base.files.field import Field, pose_of
from wmpc_base.files.text import read_text
from wmpc_base.pose import Pose
from wmpc_bt.world.box_cover import covering_boxes
from wmpc_bt.world.mesh import MAX_TRIANGLES
from wmpc_bt.world.scene_text import is_scene_text, scene_objects
from wmpc_bt.world.shape import MAX_SIZE
from wmpc_bt.world.shapes import Box, Cylinder, Plane, Shape, Sphere

_PRIMITIVES = ("box", "sphere", "cylinder", "cone")  # numbered from 1 in shape_msgs
_MAX_OBJECTS = 10_000
_OPERATIONS = ("add", "remove", "append", "move")  # numbered from 0 in moveit_msgs
_SCENE_KEYS = (
    "name", "robot_state", "robot_model_name", "fixed_frame_transforms",
    "allowed_collision_matrix", "link_padding", "link_scale", "object_colors", "world", "is_diff",
)  # fmt: skip
_OBJECT_KEYS = (
    "header", "pose", "id", "type", "primitives", "primitive_poses", "meshes", "mesh_poses",
    "planes", "plane_poses", "subframe_names", "subframe_poses", "operation",
)  # fmt: skip


def read_planning_scene(path: Path, base: str = "") -> list[Shape]:
    """A file's collision objects, in the frame of the robot's base.

    Args:
        path: The YAML or .scene file.
        base: What the file calls the frame of the robot's base, if it names it.

    Raises:
        InputError: It has a mistake, or holds something that would be left out.
    """
    text = read_text(path, MAX_BYTES)
    is_yaml = re.search(r"world[\"']?\s*:", text, re.IGNORECASE)
    if is_scene_text(text) or (path.suffix.lower() == ".scene" and not is_yaml):
        return _objects(scene_objects(text, path), {"": Pose()})
    scene = read_document(path)
    if (attached := at(scene, "robot_state", "attached_collision_objects")).value:
        attached.fail("none: add what the arm carries to its URDF")
    if (octomap := at(scene, "world", "octomap", "octomap", "data")).value:
        octomap.fail("none, since an octomap is not read")
    if "world" not in map(str.lower, scene.entries()):
        scene.fail("a MoveIt planning scene, with the key world")
    world = at(scene, "world")
    keys = set() if world.value is None else set(map(str.lower, world.entries()))
    if keys - {"collision_objects", "octomap"}:
        world.fail("only the keys collision_objects and octomap")
    shapes = _objects(listed(at(world, "collision_objects")), _frames(scene, base))
    warn_of_keys(scene, _SCENE_KEYS)
    _warn_of_unused(scene, {shape.name for shape in shapes})
    return shapes


def _objects(entries: list[Field], frames: dict[str, Pose]) -> list[Shape]:
    """The shapes that are left when MoveIt has applied each object's operation in turn."""
    objects: dict[str, list[Shape]] = {}
    for entry in entries:
        warn_of_keys(entry, _OBJECT_KEYS)
        operation = _operation(at(entry, "operation"))
        if operation == "remove":
            which = at(entry, "id")
            which.warn("its operation is REMOVE, so it is no obstacle")
            objects = {k: v for k, v in objects.items() if which.value and k != which.text()}
            continue
        frame = at(entry, "header", "frame_id")
        if (name := _frame_name(frame)) not in frames:
            frame.fail(f"world or a fixed frame; if it is the robot's base, give `frame: {name}`")
        own = list(_shapes(entry, frames[name] @ _pose(at(entry, "pose"))))
        kept = objects.setdefault(at(entry, "id").text(), [])
        if kept and operation == "add":
            at(entry, "id").warn("an earlier object has that name; both are kept as obstacles")
        kept += own or entry.fail("an object with primitives, meshes or planes")
        if (subframes := at(entry, "subframe_names")).value:
            subframes.warn("subframes are left out, since they have no volume")
    return [shape for shapes in objects.values() for shape in shapes]


def _operation(field: Field) -> str:
    """An object's operation, which ROS 2 prints as a byte."""
    value = field.value or 0
    if isinstance(value, str | bytes) and len(value) == 1 and ord(value) < len(_OPERATIONS):
        value = ord(value)
    chosen = _OPERATIONS[int(value)] if value in (0, 1, 2, 3) else field.choice(_OPERATIONS)
    return field.fail("ADD, APPEND or REMOVE; save the whole scene") if chosen == "move" else chosen


def _warn_of_unused(scene: Field, objects: set[str]) -> None:
    """Say what MoveIt would act on, and we do not."""
    if (diff := at(scene, "is_diff")).value is not None and diff.flag():
        diff.warn("only its own objects are read, not those of the scene that it changes")
    for key, amount, neutral in (("link_padding", "padding", 0), ("link_scale", "scale", 1)):
        amounts = [at(entry, amount) for entry in listed(at(scene, key))]
        for field in [f for f in amounts if f.value is not None and f.number() != neutral][:1]:
            field.warn(f"{key} is left out; use the setting clearance")
    matrix = at(scene, "allowed_collision_matrix")
    for prefix in ("entry", "default_entry"):
        names, rows = (listed(at(matrix, f"{prefix}_{key}")) for key in ("names", "values"))
        for name, row in zip(names, rows, strict=False):
            allowed = at(row, "enabled").value if isinstance(row.value, dict) else row.value
            if name.text() in objects and np.any(allowed):
                name.warn("its allowed collisions are left out; use a waypoint's touch")


def warn_of_keys(field: Field, known: Sequence[str]) -> None:
    """Say which keys of a message are none of its own, and so are left out.

    Args:
        field: A part of a message.
        known: Its own keys, in lower case.
    """
    for key, given in field.entries().items():
        if key.strip().lower() not in known:
            given.warn(f"the key is unknown, and is left out; expected {one_of(key, known)}")


def at(field: Field, *keys: str) -> Field:
    """What some keys lead to; empty where a message leaves them out.

    Args:
        field: A part of a message.
        *keys: From the outermost inwards, in lower case.
    """
    for key in keys:
        given = {} if field.value is None else field.entries()
        entries = {written.strip().lower(): entry for written, entry in given.items()}
        field = entries.get(key, Field(None, field.file, f"{field.place}.{key}".lstrip(".")))
    return field


def listed(field: Field, most: int = _MAX_OBJECTS) -> list[Field]:
    """The items of a list that may be left out.

    Args:
        field: A part of a message.
        most: The greatest length allowed.
    """
    return [] if field.value is None else field.items(most)


def _frames(scene: Field, base: str) -> dict[str, Pose]:
    """The frames that objects may be given in, as seen from the base."""
    mounts = listed(at(scene, "robot_state", "multi_dof_joint_state", "transforms"), 1)
    world = _pose(mounts[0], "translation", "rotation").inverse() if mounts else Pose()
    frames = {"": world, "world": world}
    for entry in listed(at(scene, "fixed_frame_transforms")):
        # MoveIt writes the frame's own name in the header, and the world's as the child.
        name = _frame_name(at(entry, "header", "frame_id"))
        name = name or _frame_name(at(entry, "child_frame_id"))
        frames[name] = world @ _pose(at(entry, "transform"), "translation", "rotation")
    return frames | ({base: Pose()} if base else {})


def _frame_name(field: Field) -> str:
    return "" if field.value in (None, "") else field.text().lstrip("/")


def _vector(field: Field, keys: str) -> Field:
    """A list, from a list or from a mapping with the keys x, y and so on."""
    if not isinstance(field.value, dict):
        return field
    given = field.mapping([], list(keys))
    return Field([given[key].value if key in given else 0 for key in keys], field.file, field.place)


def _pose(field: Field, position: str = "position", orientation: str = "orientation") -> Pose:
    given = {} if field.value is None else field.mapping([], [position, orientation])
    fields = {"position": _vector(given.get(position, Field({}, field.file)), "xyz")}
    # A quaternion that was never set is all zeros, which MoveIt takes for no rotation.
    if orientation in given and any((turn := _vector(given[orientation], "xyzw")).numbers(4)):
        fields["orientation_xyzw"] = turn
    return pose_of(fields)


def _shapes(entry: Field, origin: Pose) -> Iterator[Shape]:
    name = at(entry, "id").text()
    readers: Mapping = {"primitives": _primitive, "meshes": _mesh, "planes": _plane}
    for (key, read), kind in zip(readers.items(), ("primitive", "mesh", "plane"), strict=True):
        parts, poses = listed(at(entry, key)), at(entry, f"{kind}_poses")
        if len(listed(poses)) != len(parts):
            poses.fail(f"{len(parts)} poses, one for each of the {key}")
        for part, pose in zip(parts, listed(poses), strict=True):
            yield from read(name, part, origin @ _pose(pose))


def _primitive(name: str, field: Field, pose: Pose) -> list[Shape]:
    kind = at(field, "type")
    chosen = _PRIMITIVES[kind.value - 1] if kind.value in (1, 2, 3, 4) else kind.choice(_PRIMITIVES)
    count = {"box": 3, "sphere": 1}.get(chosen, 2)
    size = at(field, "dimensions").numbers(count, 0, MAX_SIZE, "metres", above=True)
    if chosen == "box":
        return [Box(name, size, pose=pose)]
    if chosen == "cone":
        kind.warn(f"the cone of {name!r} is taken as the cylinder round it")
    kind_class = Sphere if count == 1 else Cylinder
    return [kind_class(name, *size[::-1], pose=pose)]  # the message has the height first


def _mesh(name: str, field: Field, pose: Pose) -> list[Box]:
    vertices = [
        _vector(vertex, "xyz").numbers(3, -MAX_SIZE, MAX_SIZE, "metres")
        for vertex in at(field, "vertices").items(MAX_TRIANGLES)
    ]
    faces = at(field, "triangles")
    rows = faces.items(MAX_TRIANGLES) or faces.fail("at least one triangle")
    lists = (at(row, "vertex_indices") if isinstance(row.value, dict) else row for row in rows)
    indices = [corners.numbers(3, 0, len(vertices) - 1) for corners in lists]
    if np.any(np.mod(indices, 1)):
        faces.fail("whole numbers, each the index of a vertex")
    return covering_boxes(name, np.array(vertices)[np.array(indices, int)], pose)


def _plane(name: str, field: Field, pose: Pose) -> list[Shape]:
    """The side of ax + by + cz + d = 0 on which the robot's base is not."""
    coefficients = at(field, "coef")
    *normal, offset = coefficients.numbers(4, -1e6, 1e6)
    length = np.linalg.norm(normal) or coefficients.fail("a, b, c and d with a normal")
    rotation = pose.matrix()[:3, :3]
    up = rotation @ normal / length
    point = pose.position - up * offset / length
    up *= -1 if up @ point > 1e-9 else 1
    turn = np.array([-up[1], up[0], 0, 1 + up[2]] if up[2] > 1e-9 - 1 else [1.0, 0, 0, 0])
    return [Plane(name, pose=Pose(point, turn / np.linalg.norm(turn)))]
