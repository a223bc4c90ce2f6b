"""What is read from each kind of stored file, as plain values that can be compared.

Run at a release, in a folder of its files, this prints their ``read_as.json``.
"""

import json
from collections.abc import Mapping
from dataclasses import fields, is_dataclass
from pathlib import Path

import numpy as np

from wmpc_bt.authoring.load import load_tree, read_tree
from wmpc_bt.bench.problem_file import load_problems
from wmpc_bt.cell.scene_file import load_scene
from wmpc_bt.robot.robot_file import load_robot
from wmpc_bt.view.recording import read_recording
from wmpc_perception.calibration import read_calibration, read_pairs


def _without(value, *keys):
    return {key: item for key, item in vars(value).items() if key not in keys}


def _scene(path):
    scene = load_scene(path, seed=7)
    return _without(scene, "robot") | {"start": scene.robot.home}


def _urdf(path):
    arm = load_robot(path)
    known = _without(arm, "chain", "self_pairs", "dynamics")
    return known | {"tool": arm.tool_pose(arm.home)}


def _tree(path):
    load_tree(path, layout=load_scene(path.with_name("scene.yaml")).layout()).shutdown()
    spec = read_tree(path, {}, ())[0]
    return {"inputs": {k: port.default for k, port in spec.ports.items()}, "root": _node(spec.root)}


def _node(spec):
    return [spec.kind, spec.name, spec.ports, spec.scripts, [*map(_node, spec.children)]]


def _recording(path):
    recording = read_recording(path)
    values = {}
    for event in recording.events[1:]:
        for key, value in event.items():
            values.setdefault(key, []).append(value)
    return {
        "whole": recording.whole,
        "tree": recording.run["tree"],
        "nodes": recording.run["nodes"],
        "events": {key: {"count": len(v), "last": v[-1]} for key, v in values.items()},
    }


READERS = {
    "scene.yaml": _scene,
    "robot.yaml": load_robot,
    "arm.yaml": _urdf,
    "problems.yaml": load_problems,
    "tree.xml": _tree,
    "calibration.yaml": read_calibration,
    "calibration_pairs.yaml": read_pairs,
    "run.mcap": _recording,
}


def leaves(value, place=""):
    """Each number and text by its place, and each list's length. Ids and paths are left out."""
    if is_dataclass(value):
        value = {key.name: getattr(value, key.name) for key in fields(value)}
    elif hasattr(value, "_asdict"):
        value = value._asdict()
    elif isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, Mapping):
        for key, item in value.items():
            if key not in ("id", "source"):
                yield from leaves(item, f"{place}.{key}".lstrip("."))
    elif isinstance(value, list | tuple) and all(isinstance(x, int | float | str) for x in value):
        yield place, list(value)
    elif isinstance(value, list | tuple):
        yield f"{place}#", len(value)
        for index, item in enumerate(value):
            yield from leaves(item, f"{place}[{index}]")
    else:
        yield place, value


if __name__ == "__main__":
    read = {name: dict(leaves(reader(Path(name)))) for name, reader in READERS.items()}
    print(json.dumps(read, separators=(",", ":")))
