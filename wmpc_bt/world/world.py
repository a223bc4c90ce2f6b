"""Everything that a planner has to keep clear of."""

import logging
import math
from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass, replace
from typing import Any, Self

from wmpc_base.errors import InputError, listed
from wmpc_base.files.units import warn_if_large
from wmpc_base.pose import finite
from wmpc_bt.world.shapes import Shape

_log = logging.getLogger(__name__)
MAX_SPEED = 10.0  # m/s; anything faster was given in the wrong unit


@dataclass(frozen=True)
class Movement:
    """How an obstacle goes on from the pose that the world gives it.

    Attributes:
        name: The obstacle's.
        velocity: x, y, z in m/s, in the world frame; taken to stay as it is until `horizon`.
        stamp: When it was at that pose, in seconds on the planner's clock.
        margin: Metres to keep beyond the clearance, for the uncertainty of its position.
        growth: Metres per second by which that margin grows, for the first second from `stamp`.
        person: The arm goes slowly near it.
        horizon: Seconds from `stamp` after which it is taken to stand, and its margin to grow no
            more. None if it goes on for ever.
    """

    name: str
    velocity: tuple[float, ...]
    stamp: float
    _: KW_ONLY
    margin: float = 0.0
    growth: float = 0.0
    person: bool = False
    horizon: float | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "velocity", finite(self.velocity, 3, f"velocity of {self.name!r}"))
        finite([self.stamp], 1, f"stamp of {self.name!r}")
        for key in ("margin", "growth"):
            if not 0 <= (value := getattr(self, key)) < math.inf:
                raise InputError(f"{key} of {self.name!r} is {value}; expected 0 or more")
        if self.horizon is not None and not self.horizon > 0:
            raise InputError(f"horizon of {self.name!r} is {self.horizon}; expected over 0 seconds")
        for key, value, most, unit in (
            ("speed", math.hypot(*self.velocity), MAX_SPEED, "m/s"),
            ("margin", self.margin, 1.0, "metres"),
            ("growth", self.growth, 3.0, "m/s"),
        ):
            if value > most:
                warn_if_large(f"{key} of {self.name!r}", value, most, unit, once_for=self.name)


@dataclass(frozen=True)
class World:
    """The surroundings of the arm at one instant.

    Attributes:
        obstacles: In the world frame. There is no floor unless it is listed.
        held: What the gripper carries, with poses in the tool frame.
        opening: The gap between the fingers in metres; None for fully open.
        movements: For those obstacles that move, or may.
        masses: Pairs of the name and the kg of what is held; a mapping will do.
    """

    obstacles: tuple[Shape, ...] = ()
    held: tuple[Shape, ...] = ()
    opening: float | None = None
    movements: tuple[Movement, ...] = ()
    masses: tuple[tuple[str, float], ...] = ()

    def __post_init__(self) -> None:
        for key in ("obstacles", "held", "movements"):
            object.__setattr__(self, key, listed(f"World.{key}", getattr(self, key)))
        if len({movement.name for movement in self.movements}) < len(set(self.movements)):
            names = [movement.name for movement in self.movements]
            twice = max(names, key=names.count)
            _log.warning("%r has several movements; only the last counts", twice)
        object.__setattr__(self, "masses", _checked_masses(self.masses))
        # A sensor may read a little below 0.
        if self.opening is not None and not -0.01 < self.opening < 1:
            raise InputError(f"the opening is {self.opening}; expected metres from 0 to 1")

    def weighed(self, masses: Mapping[str, float]) -> Self:
        """The same world, with the masses of what is held taken from `masses` (kg, by name)."""
        known = tuple((s.name, masses[s.name]) for s in self.held if s.name in masses)
        return replace(self, masses=known) if known != self.masses else self


def _checked_masses(given: Any) -> tuple[tuple[str, float], ...]:
    try:
        masses = tuple((name, float(mass)) for name, mass in dict(given).items())
    except (TypeError, ValueError):
        raise InputError(f"World.masses is {given!r:.80}; expected kg by name") from None
    for name, mass in masses:
        if not 0 <= mass < math.inf:
            raise InputError(f"the mass of {name!r} is {mass}; expected 0 kg or more")
    return masses
