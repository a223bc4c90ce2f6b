"""Whether an object can be grasped as things stand."""

from wmpc_bt.cell.cell import Cell
from wmpc_bt.grasping.approach_paths import paths_to_grasp
from wmpc_bt.grasping.errors import Infeasible
from wmpc_bt.grasping.reach import best_path
from wmpc_bt.grasping.work import TICK, Search


def why_not_graspable(cell: Cell, name: str) -> Search[str]:
    """Why the arm has no grasp of an object that has been seen; empty if it has one.

    Args:
        cell: The cell.
        name: The object's.
    """
    track, world = cell.workspace.track(name), cell.workspace.refresh()
    assert track
    try:
        paths = paths_to_grasp(cell, cell.workspace.shape(name).at(track.pose), "any", 0.1)
        best_path(cell, world, cell.motion.position(), paths)
    except Infeasible as error:
        yield TICK
        return str(error)
    return ""
