"""A named place of a cell."""

import math
from dataclasses import dataclass

from wmpc_base.errors import InputError
from wmpc_base.pose import finite


@dataclass(frozen=True, kw_only=True)
class Spot:
    """A named place where one object can stand. Metres, in the world frame.

    Attributes:
        position: The point of the supporting surface that is under the object's centre.
        entry: For a place under a roof: from it to a point in the open, from which an object
            is brought in on a straight line. None for a place that is reached from above.
    """

    name: str
    position: tuple[float, ...]
    entry: tuple[float, ...] | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "position", finite(self.position, 3, f"position of {self.name!r}"))
        if self.entry is not None:
            entry = finite(self.entry, 3, f"entry of {self.name!r}")
            if math.hypot(*entry) < 0.001:
                raise InputError(f"entry of {self.name!r} is {list(entry)}; expected 1 mm or more")
            object.__setattr__(self, "entry", entry)
