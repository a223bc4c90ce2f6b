"""A cell: what is known of it beforehand, its ports, and what the trees believe about it."""

from functools import cached_property

from wmpc_bt.cell.layout import ConnectedLayout
from wmpc_bt.cell.layout import Layout as Layout
from wmpc_bt.cell.workspace import Workspace


class Cell(ConnectedLayout):
    """All that behaviours see. Hand it to a tree with ``tree.setup(cell=cell)``."""

    @cached_property
    def workspace(self) -> Workspace:
        """What the trees believe: where the objects are, and what the gripper holds."""
        return Workspace(self)

    def names(self, kind: str) -> list[str]:
        """As for a `Layout`, with the objects and places that were added since.

        Args:
            kind: One of "object", "place", "door", "obstacle" and "pose".
        """
        if kind == "object":
            return self.workspace.object_names()
        return [*super().names(kind), *(self.workspace.spots if kind == "place" else ())]
