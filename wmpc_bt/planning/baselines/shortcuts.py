"""What spares a sampling planner work, whether OMPL runs it or MoveIt does."""

import numpy as np

from wmpc_base.pose import Array
from wmpc_bt.planning.baselines.job import Query
from wmpc_bt.planning.baselines.level_path import level_path

_AROUND = 0.7  # rad


def path_without_sampling(query: Query) -> Array | None:
    """The corners (k, n) of a leg that needs no search, or that uniform samples cannot solve.

    Raises:
        BlockedError: The leg is upright, and has no path.
    """
    ends = np.array([query.start, query.leg.joints])
    if query.edges.allows(*ends):
        return ends  # what any search would come to, once simplified
    return level_path(query) if query.leg.waypoint.upright else None


def first_bounds(algorithm: str, query: Query) -> Array | None:
    """The bounds (2, n) in rad within which to sample first, if not the joints' whole range."""
    if algorithm == "RRTConnect":
        return None
    # One tree needs far fewer iterations where the samples lie round the two ends.
    ends = np.array([query.start, query.leg.joints])
    around = np.array([ends.min(axis=0) - _AROUND, ends.max(axis=0) + _AROUND])
    return np.array(np.clip(around, *query.bounds))
