"""The distance between the convex hulls of two sets of points, by the GJK algorithm.

For hulls A and B and any unit vector n, min(a . n) - max(b . n) is a lower bound of their signed
distance. GJK finds the n for which it is exact. What is returned is always such a bound, so
rounding can make a distance too small but never too large.

The kernels share one scratch array, `work` (WORK_ROWS or more, 7). Its first four rows are the
simplex: a point of A - B, the point of A that it came from, and its weight.
"""

import math

import numpy as np

from wmpc_base.pose import Array
from wmpc_bt.compiled import inner_kernel, leaf_kernel

PLACEMENT = 4  # three rows: B's frame in A's, as a (3, 4) transform
CONTACT = 7  # the unit normal from B to A, then A's nearest point, both in A's frame
WORK_ROWS = 8

_ITERATIONS = 40
_EXACT = 1e-7  # m
_ROUGH = 0.9  # share of the upper bound at which the lower bound of a distant pair will do
_PUSHES = 4

Span = tuple[int, int]
Vector = tuple[float, float, float]


@inner_kernel
def _support(points: Array, span: Span, x: float, y: float, z: float) -> int:
    """The row, within a span, of the point that is furthest along a direction."""
    best, most = span[0], -math.inf
    for i in range(np.uint64(span[0]), np.uint64(span[1])):
        along = points[i, 0] * x + points[i, 1] * y + points[i, 2] * z
        if along > most:
            best, most = np.int64(i), along  # type: ignore[assignment]
    return best


@inner_kernel
def _add_support(points: Array, a: Span, b: Span, work: Array, row: int, n: Vector) -> float:
    """Write the point of A - B that is least along n into a row, and return how far along it is."""
    t, along = PLACEMENT, 0.0
    i = _support(points, a, -n[0], -n[1], -n[2])
    k = _support(
        points,
        b,
        work[t, 0] * n[0] + work[t + 1, 0] * n[1] + work[t + 2, 0] * n[2],
        work[t, 1] * n[0] + work[t + 1, 1] * n[1] + work[t + 2, 1] * n[2],
        work[t, 2] * n[0] + work[t + 1, 2] * n[1] + work[t + 2, 2] * n[2],
    )
    for c in range(3):
        placed = work[t + c, 3]
        for d in range(3):
            placed += work[t + c, d] * points[k, d]
        work[row, c], work[row, 3 + c] = points[i, c] - placed, points[i, c]
        along += work[row, c] * n[c]
    return along


@inner_kernel
def _dot(a: Vector, b: Vector) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@inner_kernel
def _edge(work: Array, row: int, last: int) -> Vector:
    return work[row, 0] - work[last, 0], work[row, 1] - work[last, 1], work[row, 2] - work[last, 2]


@inner_kernel
def _reduce(work: Array, last: int) -> tuple[int, Vector]:
    """Keep the face of the simplex that is nearest to the origin; it has the point in row `last`.

    Returns:
        How many points it has, and its nearest point.
    """
    p = work[last, 0], work[last, 1], work[last, 2]
    e, f, g = _edge(work, 0, last), _edge(work, 1, last), _edge(work, 2, last)
    nearest, weights = p, (0.0, 0.0, 0.0)
    for face in range(1, 1 << last):
        # The normal equations, with a row of the identity for each edge that the face lacks.
        i, j, k = face & 1, face & 2, face & 4
        ee, ff, gg = _dot(e, e) if i else 1.0, _dot(f, f) if j else 1.0, _dot(g, g) if k else 1.0
        ef, eg = _dot(e, f) if i and j else 0.0, _dot(e, g) if i and k else 0.0
        fg = _dot(f, g) if j and k else 0.0
        r = -_dot(p, e) if i else 0.0, -_dot(p, f) if j else 0.0, -_dot(p, g) if k else 0.0
        first = ff * gg - fg * fg, eg * fg - ef * gg, ef * fg - eg * ff
        second = first[1], ee * gg - eg * eg, ef * eg - ee * fg
        determinant = _dot((ee, ef, eg), first)
        if not determinant > 1e-14 * ee * ff * gg:
            continue
        u, v = _dot(first, r) / determinant, _dot(second, r) / determinant
        w = _dot((first[2], second[2], ee * ff - ef * ef), r) / determinant
        if min(u, v, w, 1 - u - v - w) >= 0:
            point = (
                p[0] + u * e[0] + v * f[0] + w * g[0],
                p[1] + u * e[1] + v * f[1] + w * g[1],
                p[2] + u * e[2] + v * f[2] + w * g[2],
            )
            if _dot(point, point) < _dot(nearest, nearest):
                nearest, weights = point, (u, v, w)
    count = 0
    for row in range(last + 1):
        weight = weights[row] if row < last else 1 - weights[0] - weights[1] - weights[2]
        if weight > 0:
            for c in range(6):
                work[count, c] = work[row, c]
            work[count, 6] = weight
            count += 1
    return count, nearest


@leaf_kernel
def hull_gap(points: Array, a: Span, b: Span, work: Array, enough: float) -> tuple[float, float]:
    """Bounds on the distance between two hulls.

    Args:
        points: (count, 3), in metres, each in the frame of its hull.
        a: The first row of hull A's points, and the row after its last.
        b: The same for hull B.
        work: Holds the PLACEMENT. CONTACT holds a unit normal to start from, and gets the result.
        enough: Metres. A distance above this is only found to within a tenth.

    Returns:
        A lower and an upper bound, in metres. The lower is at most 0 where the hulls overlap.
    """
    n = normal = work[CONTACT, 0], work[CONTACT, 1], work[CONTACT, 2]
    lower, upper, count = -math.inf, math.inf, 0
    for _ in range(_ITERATIONS):
        along = _add_support(points, a, b, work, count, n)
        if along > lower:
            lower, normal = along, n
        if upper - lower < _EXACT or lower > max(enough, _ROUGH * upper):
            break
        count, v = _reduce(work, count)
        length = math.sqrt(_dot(v, v))
        stalled, upper = not length < upper, length
        if count == 4 or length < _EXACT or stalled:
            break
        n = v[0] / length, v[1] / length, v[2] / length
    for c in range(3):
        work[CONTACT, c], work[CONTACT, 3 + c] = normal[c], 0.0
        for row in range(count):
            work[CONTACT, 3 + c] += work[row, 6] * work[row, 3 + c]
    return lower, upper


@inner_kernel
def overlap(points: Array, a: Span, b: Span, work: Array, bound: float) -> float:
    """A tighter lower bound (m) for hulls that overlap. It updates the CONTACT too.

    B is moved by s along the normal until the two are apart. With the gap g and its normal n that
    `hull_gap` then finds, g - s . n is a lower bound of the signed distance before the move.

    Args:
        points, a, b, work: As `hull_gap` has left them.
        bound: Its lower bound in metres, which is at most 0.
    """
    for _ in range(_PUSHES):
        push = 1e-3 - 1.2 * bound
        shift = push * work[CONTACT, 0], push * work[CONTACT, 1], push * work[CONTACT, 2]
        for c in range(3):
            work[PLACEMENT + c, 3] -= shift[c]
        gap = hull_gap(points, a, b, work, math.inf)[0]
        for c in range(3):
            work[PLACEMENT + c, 3] += shift[c]
        bound = gap - _dot(shift, (work[CONTACT, 0], work[CONTACT, 1], work[CONTACT, 2]))
    return bound
