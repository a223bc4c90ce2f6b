"""What a baseline asks of its worker, and what the worker asks of a path planner."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

from wmpc_base.pose import Array
from wmpc_bt.planning.baselines.edges import Edges
from wmpc_bt.planning.collision.model import CollisionModel
from wmpc_bt.planning.core.leg import Leg


@dataclass(frozen=True)
class Job:
    """A motion to plan, from rest to rest.

    Attributes:
        collision: The robot and its world, with the relaxations for this motion.
        start: Joint positions (n,) in rad.
        legs: In order.
        names: What messages call each leg's waypoint.
        seconds: For the search of one leg. None bounds it by iterations.
        seed: For anything random.
    """

    collision: CollisionModel
    start: Array
    legs: tuple[Leg, ...]
    names: tuple[str, ...]
    seconds: float | None
    seed: int


@dataclass(frozen=True)
class Query:
    """One path to find, from joints `start` to the joints of `leg`.

    Attributes:
        job: That it is part of.
        start: (n,), in rad.
        leg: With the rules for the way.
        bounds: (2, n). The least and the greatest joint positions, which are finite.
        edges: Says which moves keep the leg's rules.
        seed: Above 0, and this query's own.
        is_wanted: Turns False once nobody waits for the answer.
    """

    job: Job
    start: Array
    leg: Leg
    bounds: Array
    edges: Edges
    seed: int
    is_wanted: Callable[[], bool]


class PathPlanner(Protocol):
    """Finds paths in joint space. It lives in the worker's process."""

    def find(self, query: Query) -> Array:
        """The corners (k, n) of a path, with both its ends.

        Raises:
            UnreachableError: None was found; the message says why.
        """
