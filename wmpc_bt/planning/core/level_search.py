"""Finding a path on which the tool stays upright: RRT-Connect with projection, and smoothing.

The trees grow in short steps, each moved back onto the configurations whose tilt is well inside
the limit. A path has all those steps as its corners.
"""

import math
from typing import NamedTuple

import numpy as np

from wmpc_base.pose import Array
from wmpc_bt.compiled import call, kernel, leaf_kernel
from wmpc_bt.planning.collision.pairs import Geometry
from wmpc_bt.planning.collision.sweep import edge_conflict
from wmpc_bt.planning.core.constraints import LOWER, UPPER
from wmpc_bt.planning.core.leg import Leg
from wmpc_bt.planning.core.rrt_connect import RrtConnect, Trees, nearest_node, push_out, worst_pair
from wmpc_bt.robot.kinematics import Chain, place_frames, tool_jacobian

_AIM, _NODES, _EDGES = 0.55, 0.65, 0.9  # of the limit: for a projection, and the most allowed
_PROJECTIONS = 8  # Newton steps
_PROGRESS = 0.2  # of a step, by which it has to come nearer to its target
_LONGEST_STEP = 0.4  # rad
_LONGEST_WALK = 120  # steps
_SMOOTHINGS = 8
_ROOM = 0.05  # m beyond the clearance, so that a spline can round the path's corners
_THINNING = 3  # a sample costs several steps, so a round takes one in so many


class Level(NamedTuple):
    """An upright leg's rule, with room to work in.

    Attributes:
        up: (3,). The direction in the tool's frame that is vertical at the waypoint.
        limit: The most that it may tilt, in rad.
        step: The length (rad) of an edge that strays from level by a small part of that.
        limits: (5, n). The limit table, in rad and s.
        frames, jacobian, q: Are overwritten.
    """

    up: Array
    limit: float
    step: float
    limits: Array
    frames: Array
    jacobian: Array
    q: Array


def level_of(chain: Chain, limits: Array, leg: Leg) -> Level:
    """The rule of an upright leg, for an arm with the limit table (5, n)."""
    limit, n = float(leg.spec["upright"]), limits.shape[1]
    step, up = min(math.sqrt(1.5 * limit), _LONGEST_STEP), leg.spec["tool"][2, :3].copy()
    return Level(up, limit, step, limits, chain.empty_frames(), np.empty((6, n)), np.empty(n))


@leaf_kernel
def tilt_at(chain: Chain, level: Level, q: Array) -> tuple[float, float, float]:
    """The tilt (rad) at joints q (n,), and its direction (x, y) in the world."""
    place_frames(chain, q, level.frames)
    x = y = z = 0.0
    for i in range(3):
        x += level.frames[-1, 0, i] * level.up[i]
        y += level.frames[-1, 1, i] * level.up[i]
        z += level.frames[-1, 2, i] * level.up[i]
    lean = math.sqrt(x * x + y * y) + 1e-12
    return math.atan2(lean, z), x / lean, y / lean


@leaf_kernel
def _distance(a: Array, b: Array) -> float:
    total = 0.0
    for j in range(len(a)):
        total += (a[j] - b[j]) ** 2
    return math.sqrt(total)


@leaf_kernel
def _blend(a: Array, b: Array, share: float, out: Array) -> None:
    for j in range(len(out)):
        out[j] = a[j] + share * (b[j] - a[j])


@leaf_kernel
def stays_level(chain: Chain, level: Level, a: Array, b: Array) -> bool:
    """Whether the tool is upright all along the joint-space line from a to b (n,).

    Near an end that is itself close to the limit, it may tilt as much as there.
    """
    most = max(_EDGES * level.limit, tilt_at(chain, level, a)[0], tilt_at(chain, level, b)[0])
    parts = 1 + math.ceil(3 * _distance(a, b) / level.step)
    for part in range(1, parts):
        _blend(a, b, part / parts, level.q)
        if tilt_at(chain, level, level.q)[0] > most:
            return False
    return True


@leaf_kernel
def _project(chain: Chain, level: Level, q: Array) -> bool:
    """Move q the least that brings the tool upright, by damped Newton steps; say if it is."""
    jacobian, limits = level.jacobian, level.limits
    for attempt in range(_PROJECTIONS):
        tilt, x, y = tilt_at(chain, level, q)
        if tilt <= _NODES * level.limit:
            return True
        tool_jacobian(chain, level.frames, jacobian)
        a, b, c, excess = 1e-3, 0.0, 1e-3, min(tilt - _AIM * level.limit, 0.5)
        for j in range(len(q)):
            if attempt and not limits[LOWER, j] < q[j] < limits[UPPER, j]:
                jacobian[3, j] = jacobian[4, j] = 0.0
            a += jacobian[3, j] ** 2
            b += jacobian[3, j] * jacobian[4, j]
            c += jacobian[4, j] ** 2
        scale = excess / (a * c - b * b)  # the turn wanted is excess * (y, -x)
        for j in range(len(q)):
            change = scale * (jacobian[3, j] * (c * y + b * x) - jacobian[4, j] * (b * y + a * x))
            q[j] = min(max(q[j] + change, limits[LOWER, j]), limits[UPPER, j])
    return False


@kernel
def _allows(g: Geometry, now: float, rule: int, level: Level, a: Array, b: Array) -> bool:
    if not stays_level(g.chain, level, a, b) or worst_pair(g, now, rule, b)[2] > 0:
        return False
    return edge_conflict(g, now, rule, a, b)[0] < 0


@kernel
def _walk(
    g: Geometry, now: float, rule: int, level: Level, start: Array, target: Array, out: Array
) -> tuple[int, bool]:
    """Step from `start` towards `target`, sliding along what is in the way, into the rows of `out`.

    Returns:
        How many steps were taken, and whether the last is the target.
    """
    last = start
    for count in range(len(out)):
        q, distance = out[count], _distance(last, target)
        _blend(last, target, min(level.step / (distance + 1e-12), 1.0), q)
        if distance <= level.step:
            arrives = tilt_at(g.chain, level, q)[0] < level.limit
            arrives = arrives and _allows(g, now, rule, level, last, q)
            return count + arrives, arrives
        _project(g.chain, level, q)
        push_out(g, now, rule, level.limits, q)
        if not (
            _project(g.chain, level, q)
            and _distance(q, target) < distance - _PROGRESS * level.step
            and _distance(q, last) < 2 * level.step
            and _allows(g, now, rule, level, last, q)
        ):
            return count, False
        last = q
    return len(out), False


@kernel
def _grow(g: Geometry, now: float, rule: int, level: Level, trees: Trees, samples: Array) -> int:
    """As the `_grow` of `rrt_connect`, in steps that stay upright."""
    nodes, size, n = trees.nodes, trees.size, trees.nodes.shape[1]
    for i in range(len(samples)):
        side, target, reached = int(size[2] < size[1]), samples[i, :n], -1
        most = 1 + int(samples[i, n] / level.step)
        _project(g.chain, level, target)
        for _ in range(2):
            parent, first = nearest_node(trees, side, target)[0], size[0]
            out = nodes[first : first + most]
            count, arrives = _walk(g, now, rule, level, nodes[parent], target, out)
            for new in range(first, first + count):
                trees.parent[new], trees.side[new], parent = parent, side, new
            size[0], size[1 + side] = first + count, size[1 + side] + count
            if reached >= 0 and arrives:
                return reached
            if count == 0:
                break
            reached, side, target, most = parent, 1 - side, nodes[parent], _LONGEST_WALK
    return -1


@kernel
def _smooth(g: Geometry, wide: Geometry, now: float, rule: int, level: Level, path: Array) -> int:
    """Draw each corner between its neighbours or drop it, in place; return how many stay.

    `wide` is the geometry with more clearance, into which the corners are pushed if they can be.
    """
    count, trial = len(path), np.empty(path.shape[1])
    for _ in range(_SMOOTHINGS):
        i = 1
        while i < count - 1:
            before, after = path[i - 1], path[i + 1]
            if _distance(before, after) < level.step and _allows(
                wide, now, rule, level, before, after
            ):
                count -= 1
                for k in range(i, count):
                    _blend(path[k + 1], path[k + 1], 0.0, path[k])
                continue
            _blend(before, after, 0.5, trial)
            _project(g.chain, level, trial)
            push_out(wide, now, rule, level.limits, trial)
            if (
                _project(g.chain, level, trial)
                and _allows(g, now, rule, level, before, trial)
                and _allows(g, now, rule, level, trial, after)
            ):
                _blend(trial, trial, 0.0, path[i])
            i += 1
    return count


class LevelSearch(RrtConnect):
    """A search whose paths keep a `Level`.

    Attributes:
        level: The rule.
    """

    def __init__(
        self, start: Array, goal: Array, random: np.random.Generator, level: Level
    ) -> None:
        super().__init__(start, goal, random)
        self.level, self._untried = level, [goal]

    def warm_up(self, g: Geometry) -> None:
        """Use each kernel once."""
        limits = self.level.limits
        self._grow(g, 0.0, 0, limits, self._samples(limits)[:1])
        self._between(g, 0.0, 0, self.start, self.goal)
        self._smoothed(g, 0.0, 0, np.array([self.start, self.goal]))
        tilt_at(g.chain, self.level, self.start)
        stays_level(g.chain, self.level, self.start, self.goal)

    def _direct(self, g: Geometry, now: float, rule: int, goal: Array) -> Array | None:
        path = self._between(g, now, rule, self.start, goal)
        return None if path is None else self._smoothed(g, now, rule, path)

    def _grow(self, g: Geometry, now: float, rule: int, limits: Array, samples: Array) -> int:
        return int(_grow(g, now, rule, self.level, self._trees, samples[::_THINNING].copy()))

    def _shortened(self, g: Geometry, now: float, rule: int, path: Array) -> Array:
        i = 0
        while i < len(path) - 2:
            span = len(path) - 1 - i
            while span > 2:
                cut = self._between(g, now, rule, path[i], path[i + span])
                if cut is not None and _length(cut) < _length(path[i : i + span + 1]):
                    path = np.vstack([path[:i], cut, path[i + span + 1 :]])
                    break
                span = 2 * span // 3
            i += max(span // 2, 2)
        return self._smoothed(g, now, rule, path)

    def _between(self, g: Geometry, now: float, rule: int, a: Array, b: Array) -> Array | None:
        path = np.tile(a, (_LONGEST_WALK, 1))
        count, arrives = call(_walk, g, now, rule, self.level, a, b, path[1:])
        return path[: count + 1] if arrives else None

    def _smoothed(self, g: Geometry, now: float, rule: int, path: Array) -> Array:
        wide = g._replace(clearance=g.clearance + _ROOM)
        return path[: _smooth(g, wide, now, rule, self.level, path)]


def _length(path: Array) -> float:
    return float(np.linalg.norm(np.diff(path, axis=0), axis=1).sum())
