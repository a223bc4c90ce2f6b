"""Drawing a task's scene and tree, and writing them as files.

Every scene can be solved, by its geometry and never by trying it. With its tool straight down, an
iiwa 14 reaches from 0.41 to 0.81 m from its axis. A finger of the 2F-85 is 22 mm wide, and at most
25 mm thick over its last 35 mm.
"""

import json
import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import yaml
from scipy.spatial.transform import Rotation

from wmpc_base.files.writing import write_file
from wmpc_base.pose import Array, Pose
from wmpc_bt.bench.scene_builder import PLANNING_TIME, Draws, Entry
from wmpc_bt.bench.tasks.meshes import stl_text
from wmpc_bt.shipped import find, shipped

REACH = (0.44, 0.76)  # m from the base's axis, between which things are picked and placed
WALL = 0.003  # m; the thickness of a cup's wall and floor
_TREE = """<root BTCPP_format="4">
  <BehaviorTree ID="{name}">
    <Sequence>
{steps}    </Sequence>
  </BehaviorTree>
</root>
"""


class Files(NamedTuple):
    """The two arguments of ``wmpc-bt run TREE --scene SCENE``."""

    tree: Path
    scene: Path


def turn(axis: str, angle: float) -> Pose:
    """The rotation by an `angle` (rad) about "x", "y" or "z"."""
    return Pose(orientation_xyzw=Rotation.from_euler(axis, angle).as_quat())


def at(x: float = 0.0, y: float = 0.0, z: float = 0.0, yaw: float = 0.0) -> Pose:
    """A level frame, in metres and radians."""
    return turn("z", yaw).shifted((x, y, z))


def grid(columns: int, rows: int, pitch_x: float, pitch_y: float) -> list[Pose]:
    """Frames in rows about the origin, with the pitches in metres."""
    return [
        at((column - (columns - 1) / 2) * pitch_x, (row - (rows - 1) / 2) * pitch_y)
        for row in range(rows)
        for column in range(columns)
    ]


def pose_keys(pose: Pose) -> Entry:
    """A pose as a scene file gives it."""
    return {"position": pose.position, "orientation_xyzw": pose.orientation_xyzw}


def box(*size: float) -> Entry:
    return {"shape": "box", "size": size}


def cylinder(radius: float, height: float) -> Entry:
    return {"shape": "cylinder", "radius": radius, "height": height}


def cup(radius: float, height: float) -> Entry:
    return {"shape": "cup", "radius": radius, "height": height}


class TaskBuilder(Draws):
    """A task while it is drawn. The same kind and seed give the same files on every machine.

    Args:
        kind: Its name, which joins the seed so that kinds are independent.
        seed: Decides the sizes, attitudes and positions.

    Attributes:
        scene: A mapping with a scene file's keys.
        shipped_tree: The name of a shipped tree that is run in place of the steps; else empty.
        gripper: The name of a gripper that replaces the robot's own; else empty.
    """

    def __init__(self, kind: str, seed: int) -> None:
        super().__init__(np.random.default_rng([seed, *kind.encode()]))
        self.kind, self.seed = kind, seed
        self.scene: Entry = {}
        self.shipped_tree = self.gripper = ""
        self._steps: list[str] = []
        self._meshes: dict[str, str] = {}

    def yaw(self) -> float:
        return self.draw(-math.pi, math.pi)

    def site(
        self,
        side: int,
        points: Sequence[Pose] = (Pose(),),
        reach: tuple[float, float] = REACH,
        aside: float = 0.2,
    ) -> Pose:
        """A frame on the table, at any heading, for a group of things.

        Args:
            side: The sign of its y.
            points: In that frame, where the tool has to go.
            reach: The least and the most metres from the base's axis to each point.
            aside: The least metres from each point to the plane y = 0, which parts the two sides.
        """
        while True:
            distance, bearing = self.draw(*reach), side * self.draw(0.3, 1.3)
            frame = at(distance * math.cos(bearing), distance * math.sin(bearing), yaw=self.yaw())
            x, y, _ = np.array([(frame @ point).position for point in points]).T
            radii = np.hypot(x, y)
            if reach[0] <= radii.min() and radii.max() <= reach[1] and (side * y).min() >= aside:
                return frame

    def add(self, key: str, name: str, pose: Pose, **keys: Any) -> Entry:
        """Append an entry to a list of the scene, such as "objects" or "places", and return it."""
        entry = {"name": name, **keys, **pose_keys(pose)}
        self.scene.setdefault(key, []).append(entry)
        return entry

    def stand(
        self, name: str, shape: Entry, foot: Pose, key: str = "objects", **keys: Any
    ) -> Entry:
        """Add an upright box, cylinder or cup, with the middle of its underside at `foot`."""
        height = shape["size"][2] if "size" in shape else shape["height"]
        return self.add(key, name, foot.shifted((0, 0, height / 2)), **shape, **keys)

    def stand_mesh(self, name: str, triangles: Array, foot: Pose) -> Pose:
        """Add a mesh with an origin anywhere in or near it, in metres or millimetres.

        Args:
            name: Of the object.
            triangles: (count, 3, 3) in metres, about the middle of its underside.
            foot: Where that point is.

        Returns:
            The frame of the mesh's file, in that of `triangles`.
        """
        low, high = triangles.min(axis=(0, 1)), triangles.max(axis=(0, 1))
        origin = Pose(np.round(self.random.uniform(low - 0.01, high + 0.01), 4))
        scale, file = 0.001 if self.sign() > 0 else 1.0, f"{self.kind}_{self.seed}_{name}.stl"
        self._meshes[file] = stl_text((triangles - origin.position) / scale)
        self.add("objects", name, foot @ origin, shape="mesh", file=file, scale=scale)
        return origin

    def slot(self, name: str, pose: Pose, height: float = 0.0, tolerance: float = 0.003) -> None:
        """Add a place with the attitude of a `pose`, under it on a support at a `height` (m)."""
        under = Pose((*pose.position[:2], height), pose.orientation_xyzw)
        self.add("places", name, under, tolerance=tolerance)

    def step(self, node: str, **ports: object) -> None:
        """Append a node to the tree's sequence."""
        text = "".join(f' {port}="{value}"' for port, value in ports.items())
        self._steps.append(f"      <{node}{text}/>\n")

    def place(self, name: str, target: str, **ports: object) -> None:
        self.step("Place", object=name, target=target, **ports)

    def write(self, folder: Path, stem: str, robot: str = "iiwa14", notes: str = "") -> Files:
        """Write the tree, the scene and its meshes.

        Args:
            folder: It exists.
            stem: Of the names of the tree and the scene.
            robot: A shipped name or a robot file.
            notes: Lines for a comment at the head of the scene.
        """
        model = robot if robot in shipped("robot") else str(Path(robot).absolute())
        arm = {"model": model, "gripper": self.gripper} if self.gripper else model
        scene = {"robot": arm} | self.scene | {"settings": {"planning_time": PLANNING_TIME}}
        plain = json.loads(json.dumps(scene), parse_float=lambda text: round(float(text), 6) + 0.0)
        text = yaml.safe_dump(plain, default_flow_style=None, sort_keys=False)
        tree = _TREE.format(name=self.kind, steps="".join(self._steps))
        if self.shipped_tree:
            tree = find("tree", self.shipped_tree).read_text(encoding="utf-8")
        head = "".join(f"# {line}\n" for line in notes.splitlines())
        texts = {f"{stem}.xml": tree, f"{stem}.yaml": head + text} | self._meshes
        for name, content in texts.items():
            write_file(folder / name, content.encode(errors="backslashreplace"))
        return Files(folder / f"{stem}.xml", folder / f"{stem}.yaml")
