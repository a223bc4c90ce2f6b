"""Conditions. None of those on a tracked pose holds while that pose is lost."""

from wmpc_bt.behaviours.node import Condition
from wmpc_bt.behaviours.port import DOOR, OBJECT, PLACEMENT, SETTLE, port
from wmpc_bt.behaviours.sight import misplaced, taken, unseen, unsettled

_TRACKED = port(str, "The name of the object or door.", names=("object", "door"))


class IsVisible(Condition):
    """The cameras see the object now."""

    INPUT_PORTS = {"object": _TRACKED}

    def objection(self) -> str:
        name = self.get_input("object")
        return unseen(name, self.cell.workspace.track(name))


class IsStill(Condition):
    """The object is seen, and has not moved for a while."""

    INPUT_PORTS = {"object": _TRACKED, "settle": SETTLE}

    def objection(self) -> str:
        name = self.get_input("object")
        return unsettled(name, self.cell.workspace.track(name), self.get_input("settle"))


class IsHeld(Condition):
    """The object is attached, the fingers hold something, and it is not seen elsewhere."""

    INPUT_PORTS = {"object": OBJECT}

    def objection(self) -> str:
        return self.cell.workspace.not_held(self.get_input("object"))


class IsAt(Condition):
    """The object is seen at a place, or in, on or beside something, and is not held."""

    INPUT_PORTS = {**PLACEMENT}

    def objection(self) -> str:
        return misplaced(self.cell, *map(self.get_input, PLACEMENT))


class IsDoorOpen(Condition):
    """The door is seen to be open far enough."""

    INPUT_PORTS = {
        "door": DOOR,
        "at_least": port(float, "The share of its travel that counts as open.", 0.9, within=(0, 1)),
    }

    def objection(self) -> str:
        name = self.get_input("door")
        track = self.cell.workspace.track(name)
        if track is None or track.lost:
            return unseen(name, track)
        share = self.cell.doors[name].share_open(track.pose)
        return "" if share >= self.get_input("at_least") else f"{name} is only {share:.0%} open"


class IsPlaceFree(Condition):
    """No object stands at the place. One that is hidden counts where it was last seen."""

    INPUT_PORTS = {
        "place": port(str, "The name of the place.", names=("place",)),
        "object": port(
            str, "What needs the room; it may be there already.", optional=True, names=("object",)
        ),
    }

    def objection(self) -> str:
        return taken(self.cell, self.get_input("place"), self.get_input("object"))
