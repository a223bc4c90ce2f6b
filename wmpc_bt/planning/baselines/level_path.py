"""A baseline's path for an upright leg. OMPL's samples are hardly ever upright by chance."""

import numpy as np

from wmpc_base.pose import Array
from wmpc_bt.planning.baselines.job import Query
from wmpc_bt.planning.core.errors import BlockedError
from wmpc_bt.planning.core.level_search import LevelSearch, level_of

_ROUNDS = 300


def level_path(query: Query) -> Array:
    """The corners (k, n) of a path, from RRT-Connect with projection.

    Raises:
        BlockedError: None was found.
    """
    model, leg, random = query.job.collision, query.leg, np.random.default_rng(query.seed)
    rule, bounds = model.rule(leg.waypoint.touch), np.ascontiguousarray(query.bounds)
    search = LevelSearch(query.start, leg.joints, random, level_of(model.robot.chain, bounds, leg))
    while search.rounds < _ROUNDS and query.is_wanted():
        if (path := search.advance(query.edges.geometry, 0.0, rule, bounds)) is not None:
            return path
    raise BlockedError(
        f"is cut off: no path found keeps the upright angle of {leg.waypoint.upright:g} rad"
    )
