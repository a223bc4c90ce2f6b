"""The truth of what lies in or on a carried object."""

from collections.abc import Callable, Collection, Iterable


class Cargo:
    """Objects that the gripper carries without holding them.

    Args:
        patience: The seconds for which one may touch nothing of the load, and still belong to it.

    Attributes:
        aboard: By name, when (s) each last touched a held object or other cargo.
    """

    def __init__(self, patience: float) -> None:
        self.aboard: dict[str, float] = {}
        self._lost: list[str] = []
        self._patience = patience

    def board(self, name: str, now: float) -> None:
        """Count an object as cargo from `now` (s) on."""
        self.aboard[name] = now

    def newly_lost(self) -> list[str]:
        """Those that have parted from a load which is still carried, since the last call."""
        lost, self._lost = self._lost, []
        return lost

    def follow(
        self, now: float, held: Collection[str], touching: Callable[[str], Iterable[str]]
    ) -> None:
        """Note which are still with the load.

        Args:
            now: Simulated seconds.
            held: The objects in the gripper.
            touching: Gives the names of what a body touches.
        """
        self.aboard = {name: t for name, t in self.aboard.items() if held and name not in held}
        # Two pieces that fall together touch each other, so the search starts from what is held.
        reached = list(held) if self.aboard else []
        for name in reached:
            reached += [o for o in touching(name) if o in self.aboard and o not in reached]
        for name, when in list(self.aboard.items()):
            if name in reached:
                self.aboard[name] = now
            elif now - when > self._patience:
                del self.aboard[name]
                self._lost.append(name)
