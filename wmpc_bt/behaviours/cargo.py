"""Carrying an object with all that lies on it or in it."""

from wmpc_base.pose import Pose
from wmpc_bt.cell.cell import Cell


def take_along(cell: Cell, name: str, pose: Pose) -> None:
    """Attach an object to the cell's tool.

    Args:
        cell: The cell.
        name: The object's.
        pose: Its pose in the tool frame.
    """
    cell.workspace.attach(name, pose)
