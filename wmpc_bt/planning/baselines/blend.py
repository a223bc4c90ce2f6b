"""A path of straight lines with its corners rounded by circular arcs, as in MoveIt's TOTG.

The construction is that of Kunz and Stilman, "Time-Optimal Trajectory Generation for Path
Following with Bounded Acceleration and Velocity" (2012).
"""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from wmpc_base.pose import Array
from wmpc_bt.planning.baselines.edges import Edges
from wmpc_bt.planning.collision.pairs import Indices
from wmpc_bt.planning.core.leg import Leg

PATH_TOLERANCE = 0.1  # rad by which a corner between two waypoints may be cut; MoveIt's default
SAME = 1e-7  # rad within which two points are one

_ON_A_LINE = 3e-4  # rad by which a corner of a straight leg may be cut; under 0.5 mm of the tool
_SMALLEST = 1e-4  # rad; the arm stops at a corner that can be cut by less
_SHRINK = 0.7
_CHORDS = 4  # for each half of an arc, when it is checked
_TOLERANCE_SHARE = 0.99  # the rest is for sampling the motion


class Piece(NamedTuple):
    """A line or an arc of a leg: it sets out from `start` along the unit vector `tangent`.

    It bends towards the unit vector `normal` with `curvature` (1/rad), for `length` rad.
    """

    start: Array
    tangent: Array
    normal: Array
    curvature: float
    length: float
    leg: int


class _Corner(NamedTuple):
    """A point of the path, with the legs before and after it; they differ at a waypoint."""

    joints: Array
    before: int
    after: int


def along(pieces: Sequence[Piece], index: Indices, distance: Array) -> tuple[Array, Array, Array]:
    """The joints (k, n), and their two derivatives by length, so far into each indexed piece."""
    start, tangent, normal, curvature = (
        np.array([piece[part] for piece in pieces])[index] for part in range(4)
    )
    s, curvature = distance[:, None], curvature[:, None]
    angle = s * curvature
    sin, cos = np.sin(angle), np.cos(angle)
    # With sinc, a line is an arc without curvature.
    ahead, aside = s * np.sinc(angle / np.pi), s * angle / 2 * np.sinc(angle / (2 * np.pi)) ** 2
    return (
        start + ahead * tangent + aside * normal,
        cos * tangent + sin * normal,
        curvature * (cos * normal - sin * tangent),
    )


def blend(
    paths: Sequence[Array], legs: Sequence[Leg], edges: Sequence[Edges], share: float
) -> list[list[Piece]]:
    """Join the legs' paths, and round each corner as far as it may be and stays clear.

    Args:
        paths: The corners (k, n) of each leg, with both its ends.
        legs: Their waypoints say where the arm stops, and how near it has to pass.
        edges: What is clear on each leg.
        share: Of the widest rounding; at 0 the arm stops at every corner.

    Returns:
        The stretches from one stop to the next.
    """
    corners = _corners(paths)
    stretches: list[list[Piece]] = [[]]
    at = corners[0].joints
    for i, corner in enumerate(corners[1:], 1):
        arc: list[Piece] = []
        if i + 1 < len(corners):
            last, following = corners[i - 1].joints, corners[i + 1].joints
            arc = _rounding(last, corner, following, legs, edges, share)
        to = arc[0].start if arc else corner.joints
        if (length := math.dist(at, to)) > SAME:
            stretches[-1].append(Piece(at, (to - at) / length, 0 * at, 0.0, length, corner.before))
        stretches[-1] += arc
        at = _end(arc[-1]) if arc else corner.joints
        if not arc:
            stretches.append([])
    return [stretch for stretch in stretches if stretch]


def _end(piece: Piece) -> Array:
    return along([piece], np.zeros(1, int), np.array([piece.length]))[0][0]


def _corners(paths: Sequence[Array]) -> list[_Corner]:
    corners = [_Corner(paths[0][0], 0, 0)]
    for leg, path in enumerate(paths):
        for q in path[1:]:
            if math.dist(q, corners[-1].joints) > SAME:
                corners[-1] = corners[-1]._replace(after=leg)
                corners.append(_Corner(q, leg, leg))
    return corners


def _rounding(
    last: Array,
    corner: _Corner,
    following: Array,
    legs: Sequence[Leg],
    edges: Sequence[Edges],
    share: float,
) -> list[Piece]:
    """The two halves of the arc at a corner; none if the arm stops there."""
    into, out = corner.joints - last, following - corner.joints
    lengths = math.hypot(*into), math.hypot(*out)
    into, out = into / lengths[0], out / lengths[1]
    half = math.atan2(math.hypot(*(out - into)), math.hypot(*(out + into)))
    deviation = share * _widest(corner, out - into, legs)
    if deviation < _SMALLEST or half > math.pi / 2 - 1e-3:
        return []
    half = max(half, 1e-9)
    reach = min(deviation / math.tan(half / 2), min(lengths) / 2)
    while True:
        arc = _arc(corner, into, out, half, reach)
        if all(_is_clear(piece, edges[piece.leg]) for piece in arc):
            return arc
        reach *= _SHRINK
        if reach < _SMALLEST:
            return []


def _widest(corner: _Corner, inwards: Array, legs: Sequence[Leg]) -> float:
    """By how much a corner may be cut, in rad."""
    meeting = legs[corner.before : corner.after + 1]
    widest = PATH_TOLERANCE
    if passed := meeting[:-1]:
        # A tolerance holds for each joint, so there is more room along a diagonal.
        diagonal = math.hypot(*inwards) / np.abs(inwards).max() if inwards.any() else 1.0
        tolerance = min(
            0.0 if leg.waypoint.stop else float(leg.spec["tolerance"]) for leg in passed
        )
        widest = _TOLERANCE_SHARE * tolerance * diagonal
    return min(widest, _ON_A_LINE) if any(leg.waypoint.straight for leg in meeting) else widest


def _arc(corner: _Corner, into: Array, out: Array, half: float, reach: float) -> list[Piece]:
    normal = out - (out @ into) * into
    normal /= math.hypot(*normal) + 1e-300
    curvature, sin, cos = math.tan(half) / reach, math.sin(half), math.cos(half)
    start, length = corner.joints - reach * into, half / curvature
    first = Piece(start, into, normal, curvature, length, corner.before)
    tangent, normal = cos * into + sin * normal, cos * normal - sin * into
    return [first, Piece(_end(first), tangent, normal, curvature, length, corner.after)]


def _is_clear(piece: Piece, edges: Edges) -> bool:
    distances = np.linspace(0, piece.length, _CHORDS + 1)
    points = along([piece], np.zeros(_CHORDS + 1, int), distances)[0]
    return all(edges.allows(a, b) for a, b in pairwise(points))
