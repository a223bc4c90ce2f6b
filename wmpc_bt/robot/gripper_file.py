"""Reading a file of config/grippers, and putting that gripper on an arm's flange."""

from dataclasses import replace
from typing import NamedTuple

from wmpc_base.files.document import read_document
from wmpc_base.files.field import Field
from wmpc_base.pose import Array, Pose
from wmpc_bt.robot.fields import read_bodies, read_pose
from wmpc_bt.robot.model import Body
from wmpc_bt.shipped import shipped
from wmpc_bt.world.cover import moved_spheres


class MountedGripper(NamedTuple):
    """A gripper on an arm. All is in the frame of the arm's last joint, in metres.

    Attributes:
        name: That of its file.
        bodies: Its collision model.
        tool: (4, 4). The tool frame.
        mount: The root of the simulator's model.
        max_opening: The gap between the open fingers.
    """

    name: str
    bodies: list[Body]
    tool: Array
    mount: Pose
    max_opening: float


def mount_gripper(field: Field, flange: Array, frame: int) -> MountedGripper:
    """The shipped gripper that a robot's file names, on that robot's flange.

    Args:
        field: The name.
        flange: (4, 4). The flange in the frame of the last joint. The gripper points along its Z.
        frame: The index of that frame in the `Chain`.
    """
    name = field.choice(shipped("gripper"))
    document = read_document(shipped("gripper")[name])
    keys = document.mapping(["flange", "tool", "mount", "max_opening", "bodies"])
    shift = flange @ read_pose(keys["flange"]).inverse().matrix()
    bodies = [
        replace(body, frame=frame, spheres=moved_spheres(body.spheres, shift))
        for body in read_bodies(keys["bodies"], ())
    ]
    tool, mount = shift @ read_pose(keys["tool"]).matrix(), read_pose(keys["mount"])
    widest = keys["max_opening"].number(0, 1, "metres")
    offset = Pose.from_matrix(shift)  # even a product with the identity would round the mount
    return MountedGripper(name, bodies, tool, offset @ mount if offset != Pose() else mount, widest)
