"""Whether an object can be grasped as things stand."""

from wmpc_bt.behaviours.sight import support_graph
from wmpc_bt.cell.cell import Cell
from wmpc_bt.grasping.approach_paths import paths_to_grasp
from wmpc_bt.grasping.cargo import cargo_of
from wmpc_bt.grasping.errors import Infeasible
from wmpc_bt.grasping.making_way import lying_on
from wmpc_bt.grasping.reach import search_path
from wmpc_bt.grasping.work import Search

_LOOK = 0.1  # the cost of a look at one body of the cell


def why_not_graspable(cell: Cell, name: str) -> Search[str]:
    """Why an object that has been seen cannot be taken on its own; empty if it can.

    Args:
        cell: The cell.
        name: The object's.
    """
    world, graph = cell.workspace.refresh(), support_graph(cell)
    above = lying_on(graph, name)
    yield _LOOK * len(graph.shapes)
    if above:
        return f"{above[0]} lies on it"
    try:
        cargo = [piece.name for piece in cargo_of(graph, name)[0]]
        paths = paths_to_grasp(cell, graph.shapes[name], "any", 0.1, cargo=cargo)
        yield from search_path(cell, world, cell.motion.position(), paths)
    except Infeasible as error:
        return str(error)
    return ""
