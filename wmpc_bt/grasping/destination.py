"""Where an object is to go, and on what terms."""

from dataclasses import dataclass, replace

from wmpc_bt.cell.spot import Spot
from wmpc_bt.grasping.relations import relation_to
from wmpc_bt.world.shapes import Shape


@dataclass(frozen=True)
class Destination:
    """The ports of a `Place`, with its target where that is or will be.

    Attributes:
        target: An object, an obstacle or a place, in the world frame.
        relation: One of `RELATIONS` when given; then as `relation_to` makes it.
        distance: Metres from the placement to the waypoint above.
        tolerance: Metres from the place, or from the target's axis; None for the place's own.
        may_fall: A place with nothing under it is accepted.
        most_tilt: The most (rad) by which the object may be tilted; None for no limit.
        error: Metres by which the arm may miss the target, since that moves; 0 if it is still.
    """

    target: Shape | Spot
    relation: str = "auto"
    distance: float = 0.15
    tolerance: float | None = None
    may_fall: bool = False
    most_tilt: float | None = None
    error: float = 0.0

    def __post_init__(self) -> None:
        object.__setattr__(self, "relation", relation_to(self.target, self.relation))
        if isinstance(self.target, Spot) and self.tolerance:
            object.__setattr__(self, "target", replace(self.target, tolerance=self.tolerance))

    @property
    def posed(self) -> Spot | None:
        """The target, if it is a place that gives the object an attitude."""
        spot = self.target
        return (
            spot
            if isinstance(spot, Spot) and spot.orientation_xyzw and self.relation == "at"
            else None
        )
