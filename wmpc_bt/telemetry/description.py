"""All that a watcher has to know of a run beforehand, so that it needs none of its files."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path
from typing import Any

import numpy as np

from wmpc_base.errors import InputError
from wmpc_base.files.field import Field
from wmpc_base.files.text import read_text
from wmpc_base.pose import Pose
from wmpc_bt.cell.scene import COLUMN, Scene
from wmpc_bt.robot.model import Robot
from wmpc_bt.shipped import find
from wmpc_bt.telemetry.event import numbers_of
from wmpc_bt.world.shape import Revolved, Shape
from wmpc_bt.world.shape_file import read_shape, write_shape

FORMAT_VERSION = 1
_MOST_TEXT = 4 * 2**20  # bytes of a file that are kept


def describe_run(
    tree: str | Path, scene: Scene, planner: str, inputs: Mapping[str, str], simulated: bool
) -> dict[str, Any]:
    """The `run` of an event, but for `nodes`. docs/recording.md lists its keys."""
    return {
        "version": FORMAT_VERSION,
        "software": f"wmpc_bt {_release()}".strip(),
        "source": "simulation" if simulated else "ros",
        "tree": _file("tree", tree),
        "inputs": dict(inputs),
        "scene": _file("scene", scene.source),
        "seed": scene.seed,
        "planner": planner,
        "settings": asdict(scene.settings),
        "robot": describe_robot(scene.simulated().robot if simulated else scene.robot),
        "table": scene.table,
        "bodies": [*_bodies(scene)],
        "places": {name: list(spot.position) for name, spot in scene.places.items()},
        "riding": {
            name: {"body": spot.moves_with, "position": [*spot.carried_to(Pose()).position]}
            for name, spot in scene.places.items()
            if spot.moves_with
        },
        "slots": [name for name, spot in scene.places.items() if spot.pattern],
    }


def describe_robot(robot: Robot) -> dict[str, Any]:
    """Its kinematics, limits and spheres."""
    return {
        "name": robot.name,
        "joints": list(robot.joint_names),
        "origins": robot.chain.origins.tolist(),
        "axes": robot.chain.axes.tolist(),
        "slides": robot.chain.slides.tolist(),
        "drivers": robot.chain.drivers.tolist(),
        "gears": robot.chain.gears.tolist(),
        "home": robot.home.tolist(),
        "gripper": robot.gripper,
        "max_opening": robot.max_opening,
        "limits": {
            key: np.minimum(getattr(robot.limits, key), 1e9).tolist()
            for key in ("lower", "upper", "velocity", "acceleration")
        },
        "bodies": [
            {"name": body.name, "frame": body.frame, "spheres": body.spheres.tolist()}
            for body in robot.bodies
        ],
    }


def with_surfaces(run: dict[str, Any]) -> dict[str, Any]:
    """A `run` for the browser, which knows no shapes: each gets a `profile` or `triangles`.

    Raises:
        InputError: A shape is unknown to this release.
    """
    bodies = run.get("bodies", [])
    return run | {"bodies": [b | {"shapes": [*map(_with_surface, b["shapes"])]} for b in bodies]}


def _with_surface(entry: dict[str, Any]) -> dict[str, Any]:
    shape = read_shape(Field(entry, Path("the run"), "a body"))[0]
    if isinstance(shape, Revolved):
        return entry | {"profile": np.round(shape.profile(), 6).tolist()}
    drawn = {key: value for key, value in entry.items() if key not in ("vertices", "faces")}
    return drawn | {"position": [*shape.pose.position], "triangles": shape.mesh().round(6).tolist()}


def _bodies(scene: Scene) -> Iterator[dict[str, Any]]:
    column = (body for body in scene.fixtures() if body.name == COLUMN)
    for body in (*column, *scene.bodies):
        role = "object" if body.free else "unknown" if body.unknown else "obstacle"
        entry = _body(body.name, role, body.shape.pose, [body.shape.at(Pose())])
        yield entry | {"person": True} if body.person else entry
    for door, share in ((each.door, each.open) for each in scene.doors):
        yield _body(door.name, "door", door.pose_at(share), door.shapes_at(Pose()))


def _body(name: str, role: str, pose: Pose, shapes: Sequence[Shape]) -> dict[str, Any]:
    entries = [*map(write_shape, shapes)]
    return {"name": name, "role": role, "pose": numbers_of(pose), "shapes": entries}


def _file(kind: str, name: str | Path) -> dict[str, str]:
    try:
        path = find(kind, name)
        return {"name": path.stem, "file": path.name, "text": read_text(path, _MOST_TEXT)}
    except InputError:
        return {"name": Path(name).stem, "file": "", "text": ""}


def _release() -> str:
    try:
        return version("wmpc_bt")
    except PackageNotFoundError:
        return ""
