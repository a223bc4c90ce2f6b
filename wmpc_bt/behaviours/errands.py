"""What a `Pick` or a `Place` has to put down elsewhere before it can go on."""

from collections import Counter

from wmpc_bt.behaviours.node import CannotProceed, Node
from wmpc_bt.grasping.staging import FREE_SPOT, Errand

_MOST = 4  # errands with one object; more means that it goes round in circles


class Errands:
    """A step assigns an errand and fails. The node then takes it up, and runs its steps again.

    Args:
        node: The `Pick` or the `Place`.

    Attributes:
        present: The one that was last taken up, until it is finished. Its spot is `FREE_SPOT`.
    """

    def __init__(self, node: Node) -> None:
        self.present: Errand | None = None
        self._node, self._counts = node, Counter[str]()
        self._assigned: Errand | None = None

    def assign(self, errand: Errand) -> None:
        """Ask for an errand. It is ignored if its object has had too many."""
        self._counts[errand.object] += 1
        self._assigned = errand if self._counts[errand.object] <= _MOST else None

    def take_up(self) -> bool:
        """Make the errand that was just assigned the present one. False if there is none."""
        errand, self._assigned = self._assigned, None
        if errand:
            self.present = errand
            self._node.cell.workspace.spots[FREE_SPOT] = errand.spot
        return errand is not None

    def object(self) -> str:
        """The name of the present errand's object."""
        if self.present is None:
            raise CannotProceed("there is nothing to set aside")
        return self.present.object

    def finish(self) -> None:
        """The present errand is done."""
        self.present = None

    def clear(self) -> None:
        """The node has ended."""
        self.present = self._assigned = None
        self._counts.clear()
