"""A solid as a tree of convex hulls, and the signed distance between two such solids.

Each node holds all of the solid that its children hold, so its distance is a lower bound of
theirs. The leaves follow the surface closely. A node is the hull of some points, grown by a radius.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from wmpc_base.pose import Array
from wmpc_bt.compiled import inner_kernel, leaf_kernel
from wmpc_bt.world.gjk import CONTACT, PLACEMENT, WORK_ROWS, Span, hull_gap, overlap

COUNT, SIZE, RADIUS, EXTENT, FIRST = range(5)  # columns of the nodes
_NEAREST, _STACK = WORK_ROWS, WORK_ROWS + 1  # rows of the scratch space


@dataclass(frozen=True, eq=False)
class HullTree:
    """The nodes in pre-order: each is followed by all that lie below it.

    Attributes:
        points: (keys, total, 3). The points of each node in turn, in metres. A rigid solid has
            one key, and fingers have one for each opening.
        nodes: (nodes, 4). The COUNT of a node's points, the SIZE of its subtree in nodes, and
            its RADIUS and EXTENT in metres.
    """

    points: Array
    nodes: Array

    @classmethod
    def over(cls, points: Array, radius: float, children: Sequence[HullTree] = ()) -> HullTree:
        """A tree with a new root, whose hull has to contain all that its children contain.

        Args:
            points: (keys, count, 3). The root's points, in metres.
            radius: Metres by which their hull is grown.
            children: Trees in the same frame, with as many keys.
        """
        size = 1 + sum(len(child.nodes) for child in children)
        root = [points.shape[1], size, radius, np.ptp(points[-1], axis=0).max()]
        return cls(
            np.concatenate([points, *(child.points for child in children)], axis=1),
            np.vstack([root, *(child.nodes for child in children)]),
        )

    @classmethod
    def union(cls, parts: Sequence[HullTree]) -> HullTree:
        """One tree for several solids that are given in one frame."""
        if len(parts) == 1:
            return parts[0]
        tops = [part.points[:, : int(part.nodes[0, COUNT])] for part in parts]
        radius = max(part.nodes[0, RADIUS] for part in parts)
        return cls.over(np.concatenate(tops, axis=1), radius, parts)

    @classmethod
    def of_spheres(cls, spheres: Array) -> HullTree:
        """The tree of some spheres (count, 4): x, y, z and radius."""
        leaves = np.tile([1.0, 1.0, 0.0, 0.0], (len(spheres), 1))
        leaves[:, RADIUS] = spheres[:, 3]
        centres = spheres[None, :, :3]
        return cls.over(centres, spheres[:, 3].max(), [cls(centres, leaves)])

    def moved(self, matrices: Array) -> HullTree:
        """This rigid solid, with one key for each of some transforms.

        Between two keys a point is taken to move on a straight line. A path with second
        differences d strays from its chords by about |d| / 8, so the radii grow by max |d| / 7.

        Args:
            matrices: (keys, 4, 4). The solid's frame in the new one, at each key.
        """
        points = self.points[0] @ matrices[:, :3, :3].transpose(0, 2, 1) + matrices[:, None, :3, 3]
        nodes = self.nodes.copy()
        if len(points) > 2:
            nodes[:, RADIUS] += np.linalg.norm(np.diff(points, 2, axis=0), axis=2).max() / 7
        return HullTree(points, nodes)

    def with_points(self, points: Array) -> HullTree:
        """The same tree, rigid, with these points (total, 3)."""
        return replace(self, points=points[None])

    @cached_property
    def leaves(self) -> list[tuple[Array, float]]:
        """The points (count, 3) at the last key, and the radius, of each leaf."""
        own = np.split(self.points[-1], self.nodes[:-1, COUNT].cumsum().astype(int))
        nodes = zip(own, self.nodes, strict=True)
        return [(points, node[RADIUS]) for points, node in nodes if node[SIZE] == 1]


class Forest(NamedTuple):
    """Several rigid trees, as arrays for compiled code.

    Attributes:
        points: (total, 3).
        nodes: (nodes, 5). As in `HullTree`, and then the row of a node's FIRST point.
        roots: (trees,). The row of each tree's root.
        work: Scratch space.
    """

    points: Array
    nodes: Array
    roots: NDArray[np.int64]
    work: Array

    @classmethod
    def of(cls, trees: Sequence[HullTree]) -> Forest:
        """Those trees, numbered in order."""
        nodes = np.vstack([np.empty((0, 4)), *(tree.nodes for tree in trees)])
        sizes = np.array([len(tree.nodes) for tree in trees], np.int64)
        return cls(
            np.vstack([np.empty((0, 3)), *(tree.points[0] for tree in trees)]),
            np.column_stack([nodes, nodes[:, COUNT].cumsum() - nodes[:, COUNT]]),
            sizes.cumsum() - sizes,
            np.zeros((_STACK + 2 * sizes.max(initial=0), 7)),
        )


@inner_kernel
def _span(nodes: Array, node: int) -> Span:
    return int(nodes[node, FIRST]), int(nodes[node, FIRST] + nodes[node, COUNT])


@inner_kernel
def _place(frames: Array, a: int, b: int, work: Array) -> None:
    """Write frame b, as seen from frame a, into the PLACEMENT."""
    for row in range(3):
        for column in range(4):
            work[PLACEMENT + row, column] = 0.0
            for k in range(3):
                entry = frames[b, k, column] - (frames[a, k, 3] if column == 3 else 0.0)
                work[PLACEMENT + row, column] += frames[a, k, row] * entry
        work[CONTACT, row] = row == 2


@leaf_kernel
def tree_gap(forest: Forest, frames: Array, trees: Span, carriers: Span, within: float) -> float:
    """The signed distance (m) between two trees, or a lower bound of it that is above `within`.

    Where several leaves overlap, it is the depth of one overlap. See `nearest_contact` for where.

    Args:
        forest: Holds the trees.
        frames: (frames, 3, 4). Transforms in the world frame.
        trees: The indices of the two trees in the forest.
        carriers: The indices of the frames in which they are fixed.
        within: Metres. A distance above this need not be exact.
    """
    points, nodes, work = forest.points, forest.nodes, forest.work
    _place(frames, carriers[0], carriers[1], work)
    work[_STACK, 0], work[_STACK, 1] = forest.roots[trees[0]], forest.roots[trees[1]]
    least, top = math.inf, _STACK
    while top >= _STACK:
        a, b = int(work[top, 0]), int(work[top, 1])
        top -= 1
        radii, enough = nodes[a, RADIUS] + nodes[b, RADIUS], min(within, least)
        core = hull_gap(points, _span(nodes, a), _span(nodes, b), work, enough + radii)[0]
        if core - radii <= enough and nodes[a, SIZE] + nodes[b, SIZE] > 2:
            larger = nodes[a, EXTENT] + nodes[a, RADIUS] > nodes[b, EXTENT] + nodes[b, RADIUS]
            opens_a = nodes[b, SIZE] == 1 or (nodes[a, SIZE] > 1 and larger)
            parent = a if opens_a else b
            child = parent + 1
            while child < parent + nodes[parent, SIZE]:
                top += 1
                work[top, 0], work[top, 1] = (child, b) if opens_a else (a, child)
                child += int(nodes[child, SIZE])
            continue
        if core <= 0 and core - radii < least:
            core, top = overlap(points, _span(nodes, a), _span(nodes, b), work, core), 0
        if core - radii < least:
            least = core - radii
            for c in range(6):
                work[_NEAREST, c] = work[CONTACT, c]
    return least


@inner_kernel
def nearest_contact(forest: Forest, frames: Array, carrier: int) -> tuple[float, ...]:
    """Where the two trees of the last `tree_gap` are nearest.

    Args:
        forest, frames: As for that call.
        carrier: The frame in which its first tree is fixed.

    Returns:
        That tree's nearest point (m), then the unit normal towards it from the other tree: six
        numbers, in the world frame.
    """
    f, w = frames[carrier], forest.work[_NEAREST]
    return (
        f[0, 0] * w[3] + f[0, 1] * w[4] + f[0, 2] * w[5] + f[0, 3],
        f[1, 0] * w[3] + f[1, 1] * w[4] + f[1, 2] * w[5] + f[1, 3],
        f[2, 0] * w[3] + f[2, 1] * w[4] + f[2, 2] * w[5] + f[2, 3],
        f[0, 0] * w[0] + f[0, 1] * w[1] + f[0, 2] * w[2],
        f[1, 0] * w[0] + f[1, 1] * w[1] + f[1, 2] * w[2],
        f[2, 0] * w[0] + f[2, 1] * w[1] + f[2, 2] * w[2],
    )
