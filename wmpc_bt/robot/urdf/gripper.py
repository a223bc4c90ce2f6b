"""Putting the shipped gripper on another arm's flange."""

from dataclasses import replace

import numpy as np

from wmpc_base.pose import Array, Pose
from wmpc_bt.robot.model import Body, Robot

GRIPPERS = ("robotiq_2f85",)
_BODIES = ("gripper", "fingers")


def mounted(owner: Robot, flange: Array, frame: int) -> tuple[list[Body], Array, Pose]:
    """The gripper of one robot, on a flange (4, 4) that is given in a frame of another.

    Returns:
        Its bodies, its tool frame (4, 4), and the root of the simulator's model, in that frame.
    """
    assert owner.dynamics is not None
    shift = flange @ Pose(owner.dynamics.mount.position).inverse().matrix()
    bodies = []
    for body in (body for body in owner.bodies if body.name in _BODIES):
        spheres = body.spheres.copy()
        spheres[..., :3] = spheres[..., :3] @ shift[:3, :3].T + shift[:3, 3]
        bodies.append(replace(body, frame=frame, spheres=spheres, exact=False))
    tool = shift @ np.vstack([owner.chain.origins[-1], [0, 0, 0, 1]])
    return bodies, tool, Pose.from_matrix(shift) @ owner.dynamics.mount
