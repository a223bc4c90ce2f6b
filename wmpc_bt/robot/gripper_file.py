"""Reading the keys `gripper`, `mount`, `payload` and `pace`, and putting a gripper on a flange."""

from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple, Self

from wmpc_base.files.document import read_document
from wmpc_base.files.field import Field
from wmpc_base.pose import Array, Pose
from wmpc_bt.robot import gripper_kinds
from wmpc_bt.robot.fields import read_bodies, read_pose
from wmpc_bt.robot.gripper_kinds import Design
from wmpc_bt.robot.gripper_spec import Jaws, Suction
from wmpc_bt.robot.loads import paced_by_torque, why_no_torque
from wmpc_bt.robot.model import Body, Robot
from wmpc_bt.robot.mount import Mount
from wmpc_bt.shipped import shipped
from wmpc_bt.world.cover import moved_spheres

FITTING_KEYS = ["gripper", "mount", "payload", "pace"]
_KINDS = {"suction": gripper_kinds.suction, "parallel": gripper_kinds.parallel}


class Fitting(NamedTuple):
    """What is put on an arm's flange.

    Attributes:
        gripper: A name, or a mapping of numbers.
        mount: How it is bolted on.
        payload: The kg that are always carried at the tool.
        whole_mount: The mount stands in place of those in the files, and not on top of them.
        pace: Says whether the `acceleration` limits or the `torque` limits set the arm's pace.
    """

    gripper: Field | None = None
    mount: Mount | None = None
    payload: float | None = None
    whole_mount: bool = False
    pace: Field | None = None

    def over(self, keys: Mapping[str, Field]) -> Self:
        """This one on top of a file's own keys. The mounts add up, and the rest is replaced.

        Args:
            keys: With any of `FITTING_KEYS`.
        """
        mount, payload = self.mount, self.payload
        if "mount" in keys and not self.whole_mount:
            own = Mount.read(keys["mount"])
            mount = mount.on(own) if mount else own
        if "payload" in keys and payload is None:
            payload = keys["payload"].number(0, 500, "kg")
        gripper, pace = self.gripper or keys.get("gripper"), self.pace or keys.get("pace")
        return self._replace(gripper=gripper, mount=mount, payload=payload, pace=pace)

    @property
    def by_torque(self) -> bool:
        """Whether torque and jerk are to set the pace."""
        return self.pace is not None and self.pace.choice(["acceleration", "torque"]) == "torque"

    def paced(self, robot: Robot) -> Robot:
        """A robot with the limits that `pace` calls for.

        Args:
            robot: With the limits of its files.
        """
        if not (self.pace and self.by_torque):
            return robot
        if why := why_no_torque(robot):
            self.pace.fail(f"acceleration, since {why}")
        return paced_by_torque(robot)


class MountedGripper(NamedTuple):
    """A gripper on an arm. All is in the frame of the arm's last joint, in metres.

    Attributes:
        name: That of its file, or of its kind.
        bodies: Its collision model.
        tool: (4, 4). The tool frame.
        mount: The root of the simulator's model.
        max_opening: The gap between the open fingers.
        summary: What it is, in words.
        spec: Its numbers, unless it is a shipped model.
    """

    name: str
    bodies: list[Body]
    tool: Array
    mount: Pose
    max_opening: float
    summary: str
    spec: Suction | Jaws | None


def mount_gripper(field: Field, flange: Array, frame: int) -> MountedGripper:
    """The gripper that a robot's file names or describes, on that robot's flange.

    Args:
        field: The name, or a mapping with a `type` and numbers.
        flange: (4, 4). The flange in the frame of the last joint. The gripper points along its Z.
        frame: The index of that frame in the `Chain`.
    """
    name = _type_of(field)
    numbers = field if isinstance(field.value, dict) else replace(field, value={}, node=None)
    design = _KINDS[name](numbers) if name in _KINDS else _shipped(name, numbers)
    shift = flange @ design.flange.inverse().matrix()
    bodies = [
        replace(
            body,
            frame=frame,
            spheres=moved_spheres(body.spheres, shift),
            hulls=body.hulls
            and replace(body.hulls, points=body.hulls.points @ shift[:3, :3].T + shift[:3, 3]),
        )
        for body in design.bodies
    ]
    offset = Pose.from_matrix(shift)  # even a product with the identity would round the mount
    root, tool = offset @ design.root if offset != Pose() else design.root, design.tool.matrix()
    return MountedGripper(
        name, bodies, shift @ tool, root, design.max_opening, design.summary, design.spec
    )


def shipped_tips(name: str) -> tuple[float, ...]:
    """The middle of a shipped gripper's closed fingertips, in its tool frame, in metres.

    Args:
        name: That of its file. If that does not say, it is the tool point.
    """
    keys = read_document(shipped("gripper")[name]).entries()
    return (read_pose(keys["tool"]).inverse() @ read_pose(keys.get("tips", keys["tool"]))).position


def _type_of(field: Field) -> str:
    names = [*shipped("gripper"), *_KINDS]
    if not isinstance(field.value, dict):
        return field.choice(names)
    keys = {key.strip().lower(): entry for key, entry in field.entries().items()}
    if "type" in keys:
        return keys["type"].choice(names)
    only_suction = gripper_kinds.SUCTION_KEYS.keys() - gripper_kinds.PARALLEL_KEYS.keys()
    return "suction" if keys.keys() & only_suction else "parallel"


def _shipped(name: str, numbers: Field) -> Design:
    numbers.mapping([], ["type"])
    document = read_document(shipped("gripper")[name])
    keys = document.mapping(["flange", "tool", "mount", "max_opening", "bodies"], ["tips"])
    tool, root, flange = (read_pose(keys[key]) for key in ("tool", "mount", "flange"))
    widest = keys["max_opening"].number(0, 1, "metres")
    return Design([*read_bodies(keys["bodies"], ())], tool, widest, name, None, root, flange)
