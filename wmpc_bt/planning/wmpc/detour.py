"""Taking a path round the joints at which the arm could not hold its load."""

from collections.abc import Callable
from itertools import pairwise

import numpy as np

from wmpc_base.pose import Array
from wmpc_bt.planning.core.errors import BlockedError
from wmpc_bt.planning.torque import RESTING, TorqueLimits

_STEP = 0.02  # rad between two samples of an edge
_SPREADS = np.geomspace(0.15, 1.5, 96)  # rad; one way round is tried for each
_GLANCES = np.array([0.0, 0.4, 0.8, 0.2, 0.6])  # shares of an edge, for a first look
_ROOMY = 0.94  # the ratio that a way round keeps if it can, so that the arm need not creep
_MOST_CHECKED = 8


def check_path(limits: TorqueLimits, q: Array) -> None:
    """Raise a BlockedError unless the arm can stand at all the joints (k, n) of a path."""
    if words := limits.overload(q, _most(limits, q[0])):
        raise BlockedError(f"on the way {words}")


def holdable_path(
    limits: TorqueLimits,
    corners: Array,
    bounds: Array,
    is_clear: Callable[[Array, Array], bool],
    random: np.random.Generator,
) -> Array:
    """The path, with two more corners in each edge on which the arm could not hold its load.

    An edge stays as it is if this call finds no way round it. Another call tries others.

    Args:
        limits: Of the arm with its load.
        corners: (k, n). Joints in rad, with clear lines between them.
        bounds: (2, n). The joints' lower and upper limits.
        is_clear: Whether the line between two joint positions keeps the clearance.
        random: For the corners that are tried.
    """
    most, path = _most(limits, corners[0]), [corners[0]]

    def holds(start: Array, end: Array) -> bool:
        return bool(limits.holds(_along(start, end), most).all())

    for start, end in pairwise(corners):
        if not holds(start, end):
            for way in _ways_round(limits, start, end, bounds, random, most):
                if all(holds(*edge) and is_clear(*edge) for edge in pairwise([start, *way, end])):
                    path += [*way]
                    break
        path.append(end)
    return np.array(path)


def _ways_round(
    limits: TorqueLimits,
    start: Array,
    end: Array,
    bounds: Array,
    random: np.random.Generator,
    most: float,
) -> Array:
    """(ways, 2, n). Pairs of corners that pass a first look: the roomy first, and the shortest."""
    count, n = len(_SPREADS), len(start)
    aside = random.normal(size=(count, 1, n)) + 0.5 * random.normal(size=(count, 2, n))
    shares = np.sort(random.random((count, 2, 1)), axis=1)
    ways = np.clip(start + shares * (end - start) + aside * _SPREADS[:, None, None], *bounds)
    paths = np.concatenate([np.tile(start, (count, 1, 1)), ways, np.tile(end, (count, 1, 1))], 1)
    moves = np.diff(paths, axis=1)
    looks = paths[:, :-1, None] + moves[:, :, None] * _GLANCES[:, None]
    worst = np.abs(limits.ratios(looks.reshape(-1, n))).reshape(count, -1).max(axis=1)
    order = np.lexsort([np.abs(moves).max(axis=2).sum(axis=1), worst > _ROOMY])
    return ways[order[worst[order] <= most][:_MOST_CHECKED]]


def _along(start: Array, end: Array) -> Array:
    return np.linspace(start, end, 2 + int(np.abs(end - start).max() / _STEP))


def _most(limits: TorqueLimits, start: Array) -> float:
    """The ratio that a path may have at rest. An arm that has stopped above it may go on."""
    return max(RESTING, float(np.abs(limits.ratios(start[None])).max())) + 0.002
