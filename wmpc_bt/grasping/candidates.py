"""The grasp candidates for an object in a cell."""

from wmpc_bt.cell.layout import Layout
from wmpc_bt.grasping.grasps import Grasp
from wmpc_bt.grasping.grippers import gripper_of
from wmpc_bt.world.shapes import Shape


def grasps_of(layout: Layout, shape: Shape, facing: float = 0.0) -> list[Grasp]:
    """Those that the cell's gripper has for it, in the world frame.

    Args:
        layout: The cell.
        shape: The object, at its pose in the world frame.
        facing: The heading (rad) from which the candidates round a symmetric shape start.

    Raises:
        Refusal: The gripper cannot take this object at all.
    """
    return gripper_of(layout.robot).grasps(shape, facing)
