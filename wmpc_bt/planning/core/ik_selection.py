"""Choosing the joint positions of several waypoints together, so that the motion is short."""

import math
from collections.abc import Sequence
from itertools import takewhile
from operator import attrgetter
from typing import NamedTuple

import numpy as np

from wmpc_base.pose import Array, Pose
from wmpc_bt.compiled import call
from wmpc_bt.planning.collision.model import CollisionModel
from wmpc_bt.planning.collision.pairs import Indices
from wmpc_bt.planning.core import beam
from wmpc_bt.planning.core.constraints import LOWER, UPPER
from wmpc_bt.planning.core.errors import BlockedError, UnreachableError
from wmpc_bt.planning.core.line import OFF_THE_LINE, trace_line
from wmpc_bt.planning.core.start import outside_limits
from wmpc_bt.planning.torque import RESTING
from wmpc_bt.planning.waypoint import Waypoint
from wmpc_bt.robot.numeric_ik import solve_near, too_few_joints
from wmpc_bt.robot.srs import srs_geometry
from wmpc_bt.robot.windings import all_windings, nearest_winding, one_turn

_WIDTHS = (12, 200)  # beam widths; the wider one is used if the first search fails
_NEAR_STARTS = 3
_RANDOM_STARTS = (24, 240)  # for numeric IK; the larger number goes with the wider beam
_TILT_CANDIDATES, _TILT_COST = 100, 5.0  # s/rad; the other candidates count as upside down
_LINE_SHARES = np.linspace(0, 1, 13)[1:]
_OTHER_POSTURES, _OTHER_GOALS = 32, 256  # the most alternatives without windings, and with them
_ROUNDING = 1e-5  # rad by which a target may lie beyond a limit


class _Layer(NamedTuple):
    """The best solutions for one waypoint, cheapest first, and the parent of each."""

    joints: Array
    costs: Array
    parents: Indices


class IkSelector:
    """A beam search over inverse kinematics solutions: branches, arm angles and free rotation.

    All joint positions are (n,) in rad. `now` is in seconds on the planner's clock, and says where
    the obstacles that move slowly are. Those that are only passing by are ignored.

    Args:
        collision: The robot and its world.
        limits: (5, n). The limit table.
    """

    def __init__(self, collision: CollisionModel, limits: Array) -> None:
        self._collision, self._robot, self._limits = collision, collision.robot, limits
        srs = srs_geometry(self._robot)
        self._srs = np.empty(0) if srs is None else srs
        random = np.random.default_rng(collision.settings.seed)
        self._range = limits[LOWER], limits[UPPER]
        shape = _RANDOM_STARTS[1], self._robot.dof
        self._anywhere = random.uniform(*one_turn(self._robot), shape)

    def choose(
        self, start: Array, waypoints: Sequence[Waypoint], now: float
    ) -> tuple[list[Array], UnreachableError | None]:
        """Joints for as many of the waypoints as can be reached, and why the next cannot.

        Args:
            start: The joints (n,) in rad before the first waypoint.
            waypoints: In order. None of them moves.
            now: Seconds on the planner's clock.
        """
        for width in _WIDTHS:
            layers, error = [_Layer(start[None], np.zeros(1), np.zeros(1, np.int64))], None
            try:
                for waypoint in waypoints:
                    layers.append(self._expand(layers[-1], waypoint, width, now))
            except UnreachableError as raised:
                error = raised.with_traceback(None)
            failed = waypoints[len(layers) - 1] if error else None
            searched = failed and isinstance(failed.target, Pose) and not len(self._srs)
            if not (searched or (failed and failed.straight)):
                break
        chosen: list[Array] = []
        index = 0
        for layer in reversed(layers):
            chosen.insert(0, layer.joints[index].copy())
            index = layer.parents[index]
        self._refine(chosen, waypoints, now)
        return chosen[1:], error

    def alternatives(self, start: Array, waypoints: Sequence[Waypoint], now: float) -> Array:
        """All the clear joints (k, n) for the first waypoint, in every winding, nearest first.

        Those are left out from which a straight line to the next waypoints cannot be followed.

        Args:
            start: The joints (n,) in rad before the first waypoint.
            waypoints: That one, and those after it.
            now: Seconds on the planner's clock.
        """
        waypoint, lines = waypoints[0], [*takewhile(attrgetter("straight"), waypoints[1:])]
        try:
            found = self._solutions(start[None], waypoint, thorough=True)
        except UnreachableError:
            return np.empty((0, len(start)))
        found = found[np.unique(found.round(2), axis=0, return_index=True)[1]]
        costs = np.linalg.norm(found - start, axis=1)
        self._add_clearance_costs(waypoint, found, costs, _OTHER_POSTURES, now)
        found = found[costs.argsort()[: min(_OTHER_POSTURES, np.isfinite(costs).sum())]]
        found = found[[not lines or self.choose(q, lines, now)[1] is None for q in found]]
        return all_windings(self._robot, found, start, self._range, _OTHER_GOALS)

    def near(self, q: Array, waypoint: Waypoint, preferred: Array | None = None) -> Array | None:
        """The joints for a waypoint that are nearest to q, on q's own branch, if there are any.

        Args:
            q: Joint positions (n,) in rad.
            waypoint: One that stands still.
            preferred: The joints (n,) towards which spare freedom is used; by default q.
        """
        if not isinstance(waypoint.target, Pose):
            joints = np.clip(waypoint.target, *self._range)
            return joints if np.abs(joints - waypoint.target).max() <= _ROUNDING else None
        joints, tool, free = q.copy(), waypoint.target.matrix()[:3], bool(waypoint.free_rotation)
        preferred = q if preferred is None else preferred
        found = call(solve_near, self._robot.chain, *self._range, tool, free, preferred, joints)
        return joints if found else None

    def reaches(self, q: Array, waypoint: Waypoint) -> bool:
        """Whether the arm can take up a waypoint's pose at all, obstacles aside."""
        try:
            self._solutions(q[None], waypoint)
        except UnreachableError:
            return False
        return True

    def clearance_cost(self, q: Array, waypoint: Waypoint, now: float) -> float:
        """The extra cost (s) of joints q for lack of clearance; infinite if they are refused."""
        cost = np.zeros(1)
        self._add_clearance_costs(waypoint, q[None], cost, 1, now)
        return float(cost[0])

    def _add_clearance_costs(
        self, waypoint: Waypoint, found: Array, costs: Array, wanted: int, now: float
    ) -> None:
        model = self._collision
        rule = model.rule(waypoint.touch, lasting=True)
        least = model.settings.least_clearance(isinstance(waypoint.target, Pose))
        if model.torque and model.torque.may_sag:
            costs[~model.torque.holds(found)] = math.inf
        candidates = found, costs.argsort(), wanted, costs
        call(beam.add_clearance_costs, model.geometry, now, rule, least, *candidates)

    def _expand(self, last: _Layer, waypoint: Waypoint, width: int, now: float) -> _Layer:
        if waypoint.straight and isinstance(waypoint.target, Pose):
            found, costs, parents = self._along_line(last, waypoint, waypoint.target)
        else:
            found = self._solutions(last.joints, waypoint, thorough=width > _WIDTHS[0])
            parents, costs = beam.cheapest_parents(self._limits, last.joints, last.costs, found)
        if waypoint.upright and not waypoint.straight:
            for i in costs.argsort()[:_TILT_CANDIDATES]:
                costs[i] += _TILT_COST * (self._tilt(last.joints[parents[i]], found[i]) - math.pi)
        if (torque := self._collision.torque) and torque.may_sag:
            ratios = np.abs(torque.ratios(found)).max(axis=1)
            if words := torque.overload(found[[ratios.argmin()]]):
                raise UnreachableError(f"is beyond the arm's strength: there {words}")
            costs[ratios > RESTING] = math.inf
        best = found[costs.argmin()]
        self._add_clearance_costs(waypoint, found, costs, width, now)
        kept = costs.argsort(kind="stable")[: min(width, np.isfinite(costs).sum())]
        if not len(kept):
            gap = self._collision.gaps(best, waypoint.touch, lasting=True, time=now)[0]
            body, other = self._collision.names(gap.body, gap.partner)
            where = f"{abs(gap.distance) * 1000:.0f} mm {'from' if gap.distance > 0 else 'inside'}"
            kind = BlockedError if gap.partner >= 0 else UnreachableError
            raise kind(f"is blocked: there {body} would be {where} {other}")
        return _Layer(found[kept], costs[kept], parents[kept])

    def _tilt(self, start: Array, end: Array) -> float:
        """About the most (rad) that the tool tilts on the joint-space line between two points."""
        up = self._robot.frames(end)[-1, 2, :3]
        on_the_way = (self._robot.frames(start + share * (end - start)) for share in (0.3, 0.7))
        cosine = min(float(frames[-1, 2, :3] @ up) for frames in on_the_way)
        return math.acos(max(min(1.0, cosine), -1.0))

    def _solutions(self, before: Array, waypoint: Waypoint, thorough: bool = False) -> Array:
        if not isinstance(waypoint.target, Pose):
            joints = self.near(before[0], waypoint)
            if joints is None:
                raise UnreachableError(self._beyond_limit(np.array([waypoint.target])))
            return joints[None]
        tool, free = waypoint.target.matrix()[:3], bool(waypoint.free_rotation)
        starts = before[:_NEAR_STARTS]
        count = _RANDOM_STARTS[thorough and not len(self._srs)]
        many = np.vstack([starts, self._anywhere[:count]])
        for tried in [starts, many] if len(self._srs) else [many]:
            found = beam.solutions(self._robot.chain, self._srs, self._limits, tool, free, tried)
            if len(found) and len(self._srs):
                return found
            if len(found):
                return nearest_winding(self._robot, found, before[0], self._range)
        unlimited = self._limits.copy()
        unlimited[LOWER], unlimited[UPPER] = -np.pi, np.pi
        found = beam.solutions(self._robot.chain, self._srs, unlimited, tool, free, many)
        if len(found):
            raise UnreachableError(self._beyond_limit(found))
        x, y, z = waypoint.target.position
        raise UnreachableError(
            f"is out of reach, at ({x:.3f}, {y:.3f}, {z:.3f}) m{too_few_joints(self._robot.dof)}"
        )

    def _beyond_limit(self, found: Array) -> str:
        beyond = np.maximum(self._range[0] - found, found - self._range[1]).max(axis=1)
        return f"needs {outside_limits(self._robot, found[beyond.argmin()], -math.inf, 'beyond')}"

    def _along_line(self, last: _Layer, waypoint: Waypoint, target: Pose) -> _Layer:
        """Continue each solution so far along the straight line, which leaves it no choice."""
        ends, parents, tool = [], [], target.matrix()[:3]
        for parent, start in enumerate(last.joints):
            if waypoint.free_rotation:
                tool[:, :3] = least_turn(self._robot.frames(start)[-1, :, :3], tool[:, :3])
            points = np.full((len(_LINE_SHARES), len(start)), np.nan)
            if trace_line(self._robot.chain, self._limits, start, tool, _LINE_SHARES, points):
                ends.append(points[-1])
                parents.append(parent)
        if not ends:
            self._solutions(last.joints, waypoint)  # raises if the end itself is out of reach
            raise UnreachableError(OFF_THE_LINE)
        moves = zip(last.joints[parents], ends, strict=True)
        costs = last.costs[parents] + [beam.move_cost(self._limits, a, b) for a, b in moves]
        return _Layer(np.array(ends), costs, np.array(parents, np.int64))

    def _refine(self, chosen: list[Array], waypoints: Sequence[Waypoint], now: float) -> None:
        """Slide each solution off the grid of angles, towards its neighbours."""
        for i in range(1, len(chosen)):
            waypoint, around = waypoints[i - 1], [chosen[i - 1], *chosen[i + 1 : i + 2]]
            if isinstance(waypoint.target, Pose) and not any(
                w.straight or w.upright for w in waypoints[i - 1 : i + 1]
            ):
                joints = self.near(chosen[i], waypoint, (around[0] + around[-1]) / 2)
                if joints is not None and not self.clearance_cost(joints, waypoint, now):
                    old, new = (
                        sum(beam.move_cost(self._limits, a, b) for a in around)
                        for b in (chosen[i], joints)
                    )
                    chosen[i] = joints if new < old else chosen[i]


def least_turn(rotation: Array, target: Array) -> Array:
    """`target` (3, 3), turned about its own Z to be as near to `rotation` as it can."""
    between = target.T @ rotation
    angle = np.arctan2(between[1, 0] - between[0, 1], between[0, 0] + between[1, 1])
    sin, cos = np.sin(angle), np.cos(angle)
    return target @ np.array([[cos, -sin, 0], [sin, cos, 0], [0, 0, 1]])
