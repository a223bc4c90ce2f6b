"""Approach paths to a door's handle."""

import math
from collections.abc import Iterator

import numpy as np

from wmpc_base.pose import Pose
from wmpc_bt.cell.door import Door
from wmpc_bt.cell.layout import Layout
from wmpc_bt.grasping.grasps import tool_pose
from wmpc_bt.grasping.grippers import gripper_of
from wmpc_bt.grasping.reach import ApproachPath
from wmpc_bt.grasping.solids import axes

_HANDLE_DEPTH = 0.02  # m from the front of a handle to the tool point, at most


def paths_to_handle(
    layout: Layout, door: Door, pose: Pose, share_open: float, distance: float
) -> Iterator[list[ApproachPath]]:
    """Paths to a door's handle, from which the door can be slid.

    Args:
        layout: The cell.
        door: The door.
        pose: Where the door is, in the world frame.
        share_open: Where it is to go: 0 is shut, 1 fully open.
        distance: Metres from the grasp to the pre-grasp pose.
    """
    _, handle, *parts = door.shapes_at(pose)
    frame, thin = axes(door.shut), int(np.argmin(door.size))
    inward = -frame[:, thin] * math.copysign(1, door.handle[0].pose.position[thin])
    point = handle.pose.position - inward * max(handle.extent(inward) - _HANDLE_DEPTH, 0.0)
    slid = np.subtract(door.pose_at(share_open).position, pose.position)
    touch = tuple(("fingers", part.name) for part in (handle, *parts))
    # Fingers that close along the slide push the handle; the others only drag it by friction.
    for across in sorted({0, 1, 2} - {thin}, key=lambda axis: -abs(door.slide[axis])):
        width = 2 * handle.extent(frame[:, across])
        if width < layout.robot.max_opening:
            opening = gripper_of(layout.robot).opening_to_grasp(width)
            ends = [tool_pose(inward, sign * frame[:, across], point) for sign in (1, -1)]
            lines = [(end @ Pose((0, 0, -distance)), end) for end in ends]
            yield [ApproachPath(poses, opening, touch, poses[-1].shifted(slid)) for poses in lines]
