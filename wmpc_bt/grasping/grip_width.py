"""How far apart fingers can be that have closed on a shape. Lengths are in metres.

Only the material in the pads' way counts, so a cup that is taken by its rim is as wide as its wall.
"""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from wmpc_base.pose import Array, Pose, turn_about
from wmpc_bt.grasping.grasps import ParallelGripper
from wmpc_bt.world.mesh import area_vectors
from wmpc_bt.world.shapes import Shape

_ERROR = 0.005  # by which a shape may be off its pose, as the fingers find it
_HALF_PAD = 0.015  # across the fingers, for the widest of the usual grippers
_SEAM = 1e-6  # triangles this far apart belong to one surface
# Closing fingers turn an object until it is narrowest: about their own axis, or across it.
_TURNS = [
    turn_about(axis, math.radians(degrees)).matrix()[:3, :3]
    for degrees in (15, -15, 30, -30, 45, -45)
    for axis in np.eye(3)[[2, 0]]
]
_Solids = list[tuple[float, float]]  # the y at which each starts and ends, in order


class Widths(NamedTuple):
    """The gaps that a shape accounts for.

    Attributes:
        least: Of what the pads cannot miss; 0 if they may only just have caught it.
        most: Of all that they may touch; 0 if nothing is in their way.
    """

    least: float
    most: float


class Pinch:
    """Some shapes as the fingers of a gripper meet them.

    Args:
        gripper: The fingers.
        tool: The tool's pose, in the frame that the shapes are in.
        shapes: The parts of one body, at their poses.
        gap: At which the fingers have stopped.

    Attributes:
        flare: The gripper's: the factor by which its gap may exceed the width that it holds.
    """

    def __init__(
        self, gripper: ParallelGripper, tool: Pose, shapes: Sequence[Shape], gap: float
    ) -> None:
        self._gap, into = gap, (tool @ gripper.middle(gap)).inverse()
        frames = ((shape.mesh(), (into @ shape.pose).matrix()) for shape in shapes)
        self._triangles = np.vstack([mesh @ m[:3, :3].T + m[:3, 3] for mesh, m in frames])
        self.flare = gripper.flare
        tips, half = gripper.tips - gripper.tips_raised(gap), _HALF_PAD + _ERROR
        self._outer = np.array([[-half, -gripper.side_depth - _ERROR], [half, tips]])
        self._inner = np.array([[-_ERROR, -_ERROR], [_ERROR, max(tips - 2 * _ERROR, 0.0)]])

    def widths(self) -> Widths:
        """As the body lies."""
        inner, outer = (_solids(self._triangles, window) for window in (self._inner, self._outer))
        # Fingers push what is off their middle, so the nearest solid counts wherever it is.
        least = _span(inner, max(self._gap / 2, _distance(inner) + _ERROR))
        most = _span(outer, max(self._gap / 2, _distance(outer)) + _ERROR)
        return Widths(min(least, most), most)

    def turned_widths(self) -> Iterator[float]:
        """The least gap for each of some ways in which the fingers may have turned it, unseen."""
        turned = (_solids(self._triangles @ turn, self._inner) for turn in _TURNS)
        return filter(None, (_span(solids, self._gap / 2) for solids in turned))

    def is_between(self, opening: float) -> bool:
        """Whether fingers that close from an `opening` cannot miss it."""
        return _distance(_solids(self._triangles, self._inner)) < opening / 2


def _distance(solids: _Solids) -> float:
    """From y = 0 to the nearest; negative inside one."""
    return min((max(start, -end) for start, end in solids), default=math.inf)


def _span(solids: _Solids, reach: float) -> float:
    """From end to end of those that come within `reach` of y = 0; 0 if none does."""
    near = [(start, end) for start, end in solids if max(start, -end) <= reach]
    return near[-1][1] - near[0][0] if near else 0.0


def _solids(triangles: Array, window: Array) -> _Solids:
    """The stretches of y in which closed surfaces have material behind a window.

    Args:
        triangles: (count, 3, 3), anticlockwise from outside.
        window: (2, 2). The least x and z of a rectangle, and the most.
    """
    flat = triangles[:, :, ::2]
    triangles = triangles[((flat.max(1) >= window[0]) & (flat.min(1) <= window[1])).all(1)]
    ys = np.hstack([_edge_ends(triangles, window), _under_corners(triangles, window)])
    rows = np.flatnonzero(np.isfinite(ys).any(axis=1))
    if not len(rows):
        return []
    starts, ends = np.nanmin(ys[rows], axis=1), np.nanmax(ys[rows], axis=1)
    order = starts.argsort(kind="stable")
    starts, ends = starts[order], np.maximum.accumulate(ends[order])
    facing = area_vectors(triangles[rows[order]])[:, 1]
    # No surface crosses the stretch between two runs of triangles, so it is all solid or all air.
    firsts = np.flatnonzero(np.r_[True, starts[1:] > ends[:-1] + _SEAM])
    solids: _Solids = []
    for first, last in zip(firsts, [*firsts[1:], len(starts)], strict=True):
        goes_on = solids and _leaves_solid(starts[first:last], facing[first:last])
        solids.append((solids.pop()[0] if goes_on else float(starts[first]), float(ends[last - 1])))
    return solids


def _leaves_solid(starts: Array, facing: Array) -> bool:
    """Whether a run of triangles is met from inside: those that come first face along +y."""
    return bool(facing[starts <= starts[0] + _SEAM].sum() > 0)


def _edge_ends(triangles: Array, window: Array) -> Array:
    """The y (count, 6) at both ends of each edge, once it is clipped to a window; else NaN."""
    steps = np.roll(triangles, -1, axis=1) - triangles
    across = np.where(np.abs(steps[:, :, ::2]) < 1e-12, 1e-12, steps[:, :, ::2])
    shares = np.array([(side - triangles[:, :, ::2]) / across for side in window])
    enters, leaves = shares.min(0).max(2).clip(min=0), shares.max(0).min(2).clip(max=1)
    ends = (triangles[:, :, 1] + share * steps[:, :, 1] for share in (enters, leaves))
    return np.hstack([np.where(enters <= leaves, y, np.nan) for y in ends])


def _under_corners(triangles: Array, window: Array) -> Array:
    """The y (count, 4) at which the line through each corner of a window meets each; else NaN."""
    corners = np.array([(x, z) for x in window[:, 0] for z in window[:, 1]])
    offsets = triangles[:, None, :, ::2] - corners[:, None]
    one, other = np.roll(offsets, -1, axis=2), np.roll(offsets, -2, axis=2)
    weights = one[..., 0] * other[..., 1] - one[..., 1] * other[..., 0]  # barycentric
    total = weights.sum(axis=2, keepdims=True)
    weights = weights / np.where(np.abs(total) < 1e-14, np.nan, total)
    return np.where((weights >= 0).all(axis=2), (weights * triangles[:, None, :, 1]).sum(2), np.nan)
