"""Exact distances to a closed surface and rays through it, by a bounding volume hierarchy.

A tree is a table of nodes in pre-order. A row has the lower and upper corner of a box round the
node, the number of rows in its subtree, and for a leaf the corners of its one triangle.
"""

import math

import numpy as np
from numpy.typing import NDArray

from wmpc_base.pose import Array
from wmpc_bt.compiled import inner_kernel, kernel, leaf_kernel

_SIZE, _CORNERS, COLUMNS = 6, 7, 16
_ON_SURFACE = 1e-9  # m
_SKEW = (0.4632510753, 0.3179462209, 0.8273002062)  # a direction that misses the edges of designs

Vector = tuple[float, float, float]
Indices = NDArray[np.int64]


@kernel
def _split(middles: Array, spans: Indices, order: Indices) -> None:
    """Sort the triangles so that each node has a span of them, halved along its longest side."""
    spans[0, 0], spans[0, 1] = 0, len(middles)
    for node in range(len(spans)):
        first, last = spans[node, 0], spans[node, 1]
        if last - first > 1:
            axis, longest = 0, -1.0
            for c in range(3):
                low, high = math.inf, -math.inf
                for k in range(first, last):
                    low, high = min(low, middles[order[k], c]), max(high, middles[order[k], c])
                if high - low > longest:
                    axis, longest = c, high - low
            keys, own = np.empty(last - first), order[first:last].copy()
            for k in range(last - first):
                keys[k] = middles[own[k], axis]
            for k, source in enumerate(np.argsort(keys, kind="mergesort")):
                order[first + k] = own[source]
            half = (last - first) // 2
            spans[node + 1, 0], spans[node + 1, 1] = first, first + half
            spans[node + 2 * half, 0], spans[node + 2 * half, 1] = first + half, last


def tree_of(triangles: Array) -> Array:
    """The tree (2 count - 1, 16) of some triangles.

    Args:
        triangles: (count, 3, 3), in metres, anticlockwise from outside. None is without area.
    """
    spans, order = np.empty((2 * len(triangles) - 1, 2), np.int64), np.arange(len(triangles))
    _split(triangles.mean(axis=1), spans, order)
    ordered = triangles[np.append(order, 0)]  # `reduceat` needs a row at the end of each span
    lower = np.minimum.reduceat(ordered.min(axis=1), spans.ravel())[::2]
    upper = np.maximum.reduceat(ordered.max(axis=1), spans.ravel())[::2]
    sizes = 2 * (spans[:, 1] - spans[:, 0]) - 1
    return np.column_stack([lower, upper, sizes, ordered[spans[:, 0]].reshape(-1, 9)])


@inner_kernel
def _dot(a: Vector, b: Vector) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@inner_kernel
def _cross(a: Vector, b: Vector) -> Vector:
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]


@inner_kernel
def _plus(a: Vector, times: float, b: Vector) -> Vector:
    return a[0] + times * b[0], a[1] + times * b[1], a[2] + times * b[2]


@inner_kernel
def _seen_from(tree: Array, node: int, column: int, p: Vector) -> Vector:
    return tree[node, column] - p[0], tree[node, column + 1] - p[1], tree[node, column + 2] - p[2]


@inner_kernel
def _triangle(tree: Array, node: int, p: Vector) -> tuple[Vector, Vector, Vector, Vector]:
    """A leaf's corners as seen from p, and its outward normal at any length."""
    a, b = _seen_from(tree, node, _CORNERS, p), _seen_from(tree, node, _CORNERS + 3, p)
    c = _seen_from(tree, node, _CORNERS + 6, p)
    return a, b, c, _cross(_plus(b, -1.0, a), _plus(c, -1.0, a))


@inner_kernel
def _box_square(tree: Array, node: int, p: Vector) -> float:
    """The square of the distance from p to a node's box."""
    low, high = _seen_from(tree, node, 0, p), _seen_from(tree, node, 3, p)
    out = max(low[0], -high[0], 0.0), max(low[1], -high[1], 0.0), max(low[2], -high[2], 0.0)
    return _dot(out, out)


@inner_kernel
def _to_edge(a: Vector, b: Vector) -> Vector:
    along = _plus(b, -1.0, a)
    return _plus(a, min(max(-_dot(a, along) / _dot(along, along), 0.0), 1.0), along)


@inner_kernel
def _turns(a: Vector, b: Vector, c: Vector, axis: Vector) -> Vector:
    """Three numbers with one sign if the line along `axis` through 0 meets the triangle."""
    return _dot(_cross(a, b), axis), _dot(_cross(b, c), axis), _dot(_cross(c, a), axis)


@inner_kernel
def _to_leaf(tree: Array, node: int, p: Vector) -> Vector:
    """From p to the nearest point of a leaf's triangle."""
    a, b, c, normal = _triangle(tree, node, p)
    if min(_turns(a, b, c, normal)) >= 0:
        return _plus((0.0, 0.0, 0.0), _dot(a, normal) / _dot(normal, normal), normal)
    best = _to_edge(a, b)
    for way in (_to_edge(b, c), _to_edge(c, a)):
        if _dot(way, way) < _dot(best, best):
            best = way
    return best


@leaf_kernel
def _ray(tree: Array, root: int | np.int64, p: Vector, way: Vector) -> tuple[int, float, int]:
    """A ray's exits less its entries, the distance (m) to its first exit, and the leaf there."""
    winding, first, leaf = 0, math.inf, -1
    node, end = int(root), int(root + tree[root, _SIZE])
    while node < end:
        near, far = 0.0, math.inf
        for c in range(3):
            rate = way[c] if abs(way[c]) > 1e-12 else 1e-12
            low, high = (tree[node, c] - p[c]) / rate, (tree[node, c + 3] - p[c]) / rate
            near, far = max(near, min(low, high)), min(far, max(low, high))
        if near > far + _ON_SURFACE:
            node += int(tree[node, _SIZE])
            continue
        if tree[node, _SIZE] == 1:
            u, v, w, normal = _triangle(tree, node, p)
            turns, slope = _turns(u, v, w, way), _dot(normal, way)
            if (min(turns) >= 0 or max(turns) <= 0) and _dot(u, normal) * slope > 0:
                winding += 1 if slope > 0 else -1
                if slope > 0 and _dot(u, normal) / slope < first:
                    first, leaf = _dot(u, normal) / slope, node
        node += 1
    return winding, first, leaf


@leaf_kernel
def tree_distance(
    tree: Array, root: int | np.int64, x: float, y: float, z: float
) -> tuple[float, float, float, float]:
    """The signed distance (m) from a point to a surface, negative inside, and its unit gradient.

    The sign is that of the winding number, so the surface may be several shells that overlap.

    Args:
        tree: One or more tables from `tree_of`, one below the other.
        root: The first row of this surface's.
        x, y, z: The point in the surface's frame, in metres.
    """
    # A greedy descent finds a near triangle, which lets the full search skip most boxes.
    p, leaf = (x, y, z), int(root)
    while tree[leaf, _SIZE] > 1:
        right = leaf + 1 + int(tree[leaf + 1, _SIZE])
        leaf = leaf + 1 if _box_square(tree, leaf + 1, p) <= _box_square(tree, right, p) else right
    best = _to_leaf(tree, leaf, p)
    least, node, end = _dot(best, best), int(root), int(root + tree[root, _SIZE])
    while node < end:
        if _box_square(tree, node, p) >= least:
            node += int(tree[node, _SIZE])
            continue
        if tree[node, _SIZE] == 1:
            way = _to_leaf(tree, node, p)
            if _dot(way, way) < least:
                best, least, leaf = way, _dot(way, way), node
        node += 1
    distance = math.sqrt(least)
    if distance < _ON_SURFACE:
        normal = _triangle(tree, leaf, p)[3]
        length = math.sqrt(_dot(normal, normal))
        return 0.0, normal[0] / length, normal[1] / length, normal[2] / length
    if _box_square(tree, int(root), p) == 0 and _ray(tree, root, p, _SKEW)[0] > 0:
        distance = -distance
    return distance, -best[0] / distance, -best[1] / distance, -best[2] / distance


@leaf_kernel
def _distances(tree: Array, points: Array, out: Array) -> None:
    for k in range(len(points)):
        found = tree_distance(tree, np.int64(0), points[k, 0], points[k, 1], points[k, 2])
        out[k, 0], out[k, 1], out[k, 2], out[k, 3] = found


def distances(tree: Array, points: Array) -> tuple[Array, Array]:
    """Signed distances (...) in metres, and unit gradients (..., 3), as from `tree_distance`.

    Args:
        tree: From `tree_of`.
        points: (..., 3), in metres in the surface's frame.
    """
    out = np.empty((*points.shape[:-1], 4))
    _distances(tree, np.array(points, float, order="C").reshape(-1, 3), out.reshape(-1, 4))
    return out[..., 0], out[..., 1:]


@leaf_kernel
def _exits(tree: Array, rays: Array, out: Array) -> None:
    for k in range(len(rays)):
        p, way = (rays[k, 0], rays[k, 1], rays[k, 2]), (rays[k, 3], rays[k, 4], rays[k, 5])
        _, out[k, 0], leaf = _ray(tree, np.int64(0), p, way)
        out[k, 1], out[k, 2], out[k, 3] = _triangle(tree, leaf, p)[3] if leaf >= 0 else way


def exits(tree: Array, points: Array, directions: Array) -> tuple[Array, Array]:
    """How far (k,) in metres some rays go until they leave the solid, and its normals (k, 3) there.

    A ray that never does has an infinite distance.

    Args:
        tree: From `tree_of`.
        points: (k, 3). Where they start, in metres in the surface's frame.
        directions: (k, 3). Unit vectors.
    """
    out = np.empty((len(points), 4))
    _exits(tree, np.ascontiguousarray(np.hstack([points, directions])), out)
    return out[:, 0], out[:, 1:] / np.linalg.norm(out[:, 1:], axis=1, keepdims=True)
