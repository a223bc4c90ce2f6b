"""Finding a path round obstacles, a little in each cycle: RRT-Connect, and then shortcutting.

Obstacles are taken as they are at `now` (s), with the contacts of `rule` allowed.
"""

import math
import time
from typing import NamedTuple

import numpy as np

from wmpc_base.pose import Array
from wmpc_bt.compiled import kernel, leaf_kernel
from wmpc_bt.planning.collision.pairs import (
    Geometry,
    Indices,
    gap_gradient,
    near_pairs,
    required,
    sphere_gaps,
)
from wmpc_bt.planning.collision.sweep import edge_conflict
from wmpc_bt.planning.core.constraints import LOWER, UPPER

_MOST_NODES = 8192  # then it starts over
_SAMPLES_PER_ROUND, _PARTS = 60, 12
_LINES_PER_ROUND = 16  # straight to other goals
_STRAY = 0.3  # rad
_STRIDE = 1.5  # rad; the longest edge towards a sample
_SHORTEST_STRIDE = 0.3  # of that; short edges get round corners that long ones cannot
_PUSHES = 5
_PUSH_BEYOND, _LONGEST_PUSH = 0.012, 0.4  # m, rad


class Trees(NamedTuple):
    """Two trees in one table: node 0 is the start, and the goals follow. Roots have parent -1.

    `size` counts all the nodes, then those of each side.
    """

    nodes: Array
    parent: Indices
    side: Indices
    size: Indices


@leaf_kernel
def worst_pair(g: Geometry, now: float, rule: int, q: Array) -> tuple[int, int, float]:
    """The body and partner that most lack clearance at joints q, and by how much (m); else 0."""
    worst, time = (0, 0, 0.0), (now, 0.0)
    for k in range(near_pairs(g, q, g.rates[-1], time, 0.0, rule, 0.0)):
        body, partner = g.found[k, 0], g.found[k, 1]
        need = required(g, body, partner, q)[0]
        lack = need - sphere_gaps(g, g.frames, time, body, partner, need)
        if lack > worst[2]:
            worst = body, partner, lack
    return worst


@kernel
def _is_clear(g: Geometry, now: float, rule: int, a: Array, b: Array) -> bool:
    """Whether the line from a to b is clear. A few cheap samples reject most that are not."""
    q = np.empty(len(a))
    for share in (0.0, 0.5, 0.25, 0.75, 0.875, 0.625):
        for j in range(len(a)):
            q[j] = a[j] + share * (b[j] - a[j])
        if worst_pair(g, now, rule, q)[2] > 0:
            return False
    return edge_conflict(g, now, rule, a, b)[0] < 0


@kernel
def push_out(g: Geometry, now: float, rule: int, limits: Array, q: Array) -> None:
    """Move q out of collision in a few short steps, so that samples land in narrow passages."""
    gradient = np.empty(len(q))
    for _ in range(_PUSHES):
        body, partner, lack = worst_pair(g, now, rule, q)
        if lack == 0:
            return
        sphere_gaps(g, g.frames, (now, 0.0), body, partner, np.inf)
        sphere, steepness = g.first[body], 1e-9
        for i in range(g.first[body], g.first[body + 1]):
            sphere = i if g.gaps[i] < g.gaps[sphere] else sphere
        gap_gradient(g, g.frames, (now, 0.0), body, partner, sphere, gradient)
        for j in range(len(q)):
            steepness += gradient[j] ** 2
        step = min((lack + _PUSH_BEYOND) / steepness, _LONGEST_PUSH / np.sqrt(steepness))
        for j in range(len(q)):
            q[j] = min(max(q[j] + step * gradient[j], limits[LOWER, j]), limits[UPPER, j])


@leaf_kernel
def nearest_node(trees: Trees, side: int, target: Array) -> tuple[int, float]:
    """The node of one side that is nearest to `target`, and its distance in rad."""
    nearest, least = 0, np.inf
    for i in range(trees.size[0]):
        if trees.side[i] == side:
            distance = 0.0
            for j in range(trees.nodes.shape[1]):
                distance += (trees.nodes[i, j] - target[j]) ** 2
            if distance < least:
                nearest, least = i, distance
    return nearest, np.sqrt(least)


@kernel
def _grow(g: Geometry, now: float, rule: int, limits: Array, trees: Trees, samples: Array) -> int:
    """Grow the trees towards `samples` (count, n + 1), each of which ends in a stride (rad).

    Returns:
        If they meet, in the last node and the one returned; else -1.
    """
    nodes, size, n = trees.nodes, trees.size, trees.nodes.shape[1]
    for i in range(len(samples)):
        side = int(size[2] < size[1])  # the smaller tree is the one that is hemmed in
        target, stride, reached = samples[i], samples[i, n], -1
        while size[0] < len(nodes):
            new = size[0]
            parent, distance = nearest_node(trees, side, target)
            share = min(stride / distance, 1.0)
            for j in range(n):
                nodes[new, j] = nodes[parent, j] + share * (target[j] - nodes[parent, j])
            if reached < 0:
                push_out(g, now, rule, limits, nodes[new])
            if not _is_clear(g, now, rule, nodes[new], nodes[parent]):
                break
            trees.parent[new], trees.side[new] = parent, side
            size[0], size[1 + side] = new + 1, size[1 + side] + 1
            if reached < 0:  # the other tree now grows towards the new node
                reached, side, target, stride = new, 1 - side, nodes[new], _STRIDE
            elif share == 1:
                return reached
    return -1


@kernel
def _shortcut(g: Geometry, now: float, rule: int, path: Array) -> int:
    """Drop corners and draw the rest towards their neighbours, in place; return how many stay."""
    count, n = path.shape
    trial = np.empty(n)
    for attempt in range(3):
        i = 1
        while i < count - 1:
            if _is_clear(g, now, rule, path[i - 1], path[i + 1]):
                count -= 1
                for k in range(i, count):
                    for j in range(n):
                        path[k, j] = path[k + 1, j]
                continue
            # A joint that strays far is drawn in alone. The solver does the fine work.
            for moved in range(n if attempt == 1 else 0):
                pull = (path[i - 1, moved] + path[i + 1, moved]) / 2 - path[i, moved]
                for j in range(n):
                    trial[j] = path[i, j] + pull * (j == moved)
                if (
                    abs(pull) > _STRAY
                    and _is_clear(g, now, rule, trial, path[i - 1])
                    and _is_clear(g, now, rule, trial, path[i + 1])
                ):
                    path[i, moved] = trial[moved]
            i += 1
    return count


class RrtConnect:
    """A search from one configuration to any of some others that can go on in the next cycle.

    Attributes:
        start: (n,), in rad.
        goal: (n,). The first goal.
        rounds: How often it has advanced.
        has_all_goals: Whether `add_goals` was called.
    """

    def __init__(self, start: Array, goal: Array, random: np.random.Generator) -> None:
        self.start, self.goal, self.rounds, self._random = start, goal, 0, random
        self._trees = Trees(
            np.empty((_MOST_NODES, len(start))),
            np.empty(_MOST_NODES, np.int64),
            np.empty(_MOST_NODES, np.int64),
            np.zeros(3, np.int64),
        )
        self._goals, self._untried = goal[None], list[Array]()
        self.has_all_goals = False
        self._start_over()

    def add_goals(self, goals: Array) -> None:
        """From now on, let the path also end at any of these joints (k, n), the best first."""
        goals = goals[np.abs(goals - self.goal).max(axis=1) > _STRAY]
        self._goals, self._untried = np.vstack([self._goals, goals]), [*goals]
        self.has_all_goals = True
        self._plant(goals[: _MOST_NODES - self._trees.size[0]], 1)

    def advance(
        self, geometry: Geometry, now: float, rule: int, limits: Array, deadline: float = math.inf
    ) -> Array | None:
        """Search for one round. Returns the corners (k, n) of a path, if found.

        With spheres that takes about a millisecond. Hulls can take ten times as long, so their
        round ends early once `time.perf_counter` has passed `deadline`.

        Args:
            geometry: The robot and its world.
            now: Seconds on the planner's clock.
            rule: The allowed contacts; see `CollisionModel.rule`.
            limits: (5, n). The limit table, in rad and s.
            deadline: A `time.perf_counter`.
        """
        trees = self._trees
        for goal in self._untried[:_LINES_PER_ROUND]:
            if (path := self._direct(geometry, now, rule, goal)) is not None:
                return path
        del self._untried[:_LINES_PER_ROUND]
        if trees.size[0] == _MOST_NODES:
            self._start_over()
        samples = self._samples(limits)
        for part in np.split(samples, _PARTS) if len(geometry.hulls.roots) else [samples]:
            met = self._grow(geometry, now, rule, limits, part)
            if met >= 0 or time.perf_counter() > deadline:
                break
        self.rounds += 1
        if met < 0:
            return None
        halves = sorted([self._branch(met), self._branch(trees.size[0] - 1)], key=lambda b: b[-1])
        path = trees.nodes[halves[0][::-1] + halves[1][1:]]
        return self._shortened(geometry, now, rule, path)

    def _direct(self, g: Geometry, now: float, rule: int, goal: Array) -> Array | None:
        is_clear = edge_conflict(g, now, rule, self.start, goal)[0] < 0
        return np.array([self.start, goal]) if is_clear else None

    def _grow(self, g: Geometry, now: float, rule: int, limits: Array, samples: Array) -> int:
        return _grow(g, now, rule, limits, self._trees, samples)

    def _shortened(self, g: Geometry, now: float, rule: int, path: Array) -> Array:
        return path[: _shortcut(g, now, rule, path)]

    def _start_over(self) -> None:
        self._trees.size[:] = 0
        self._plant(self.start[None], 0)
        self._plant(self._goals, 1)

    def _plant(self, roots: Array, side: int) -> None:
        trees = self._trees
        rows = slice(trees.size[0], trees.size[0] + len(roots))
        trees.nodes[rows], trees.parent[rows], trees.side[rows] = roots, -1, side
        trees.size[[0, 1 + side]] += len(roots)

    def _samples(self, limits: Array) -> Array:
        """Samples near the direct line at first, so that a short detour is found early."""
        count, random, goals = _SAMPLES_PER_ROUND, self._random, self._goals
        numbers = self.rounds * count + np.arange(count)[:, None]
        if len(goals) > 1:  # mostly towards the best of them
            goals = goals[(len(goals) ** random.random(count) - 0.5).astype(int)]
        spread = np.minimum(0.15 + 0.01 * numbers, 2.0) * random.uniform(0.3, 1.0, (count, 1))
        middle = self.start + random.uniform(0.2, 0.8, (count, 1)) * (goals - self.start)
        samples = middle + spread * random.standard_normal((count, len(self.start)))
        strides = _STRIDE * _SHORTEST_STRIDE ** random.random((count, 1))
        return np.hstack([np.clip(samples, limits[LOWER], limits[UPPER]), strides])

    def _branch(self, node: int) -> list[int]:
        nodes = [int(node)]
        while self._trees.parent[nodes[-1]] >= 0:
            nodes.append(int(self._trees.parent[nodes[-1]]))
        return nodes
