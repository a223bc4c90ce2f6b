"""The fastest motion along a blended path, by TOPP-RA, as a spline that keeps every limit."""

import math
from collections.abc import Sequence
from types import SimpleNamespace
from typing import Any

import numpy as np
from scipy.ndimage import uniform_filter1d
from toppra.algorithm import TOPPRA
from toppra.constraint import LinearConstraint

from wmpc_base.pose import Array
from wmpc_bt.planning.baselines.blend import Piece, along
from wmpc_bt.planning.collision.pairs import Indices
from wmpc_bt.planning.core.constraints import MAX_ACCELERATION, MAX_JERK, MAX_VELOCITY
from wmpc_bt.planning.core.errors import UnreachableError
from wmpc_bt.planning.core.leg import Leg
from wmpc_bt.planning.core.plan import SLIVER, Plan
from wmpc_bt.planning.core.spline import points_through
from wmpc_bt.planning.core.tool_acceleration import tool_rates
from wmpc_bt.robot.kinematics import Chain

_PERIOD = 0.005  # s between the spline's knots
_MOST_KNOTS = 20_000  # in a stretch; a longer one has them further apart
_GRID_LENGTH, _GRID_ANGLE, _FEWEST_STEPS = 0.02, 0.06, 24  # rad, rad, and for a whole stretch
_USED = 0.999  # of a limit, as in wMPC's plans, so that a brake can always take over
_SIDES = np.pi * np.arange(8) / 8  # of the polygon that stands in for a limit on a norm, in rad
_TOOL_USED = 0.95  # of the limit on the tool's acceleration, which puts that polygon inside it


class _Limits(LinearConstraint):
    """The joints' limits at both ends of each step of the grid.

    TOPP-RA's own classes look at the path once at each grid point, where its curvature jumps.
    `tool` has the rows of `_tool_rows` at both ends, or nothing.
    """

    def __init__(
        self, first: Any, last: Any, steps: Array, velocity: Array, most: Array, tool: list[Array]
    ) -> None:
        super().__init__()
        self.identical, self.dof = True, len(most)
        a = np.hstack([first[1], last[1] + 2 * steps[:, None] * last[2]])
        b = np.hstack([first[2], last[2]])
        most = np.tile(most, 2)
        if tool:
            a = np.hstack([a, tool[0][0], tool[1][0] + 2 * steps[:, None] * tool[1][1]])
            b = np.hstack([b, tool[0][1], tool[1][1]])
            most = np.append(most, np.full(2 * len(_SIDES), _TOOL_USED))
        a, b = np.vstack([a, 0 * a[-1]]), np.vstack([b, 0 * b[-1]])
        leaving, arriving = (1 / (np.abs(end[1]) / velocity).max(axis=1) for end in (first, last))
        speed = np.minimum(np.append(leaving, np.inf), np.append(np.inf, arriving))
        signs = np.vstack([np.eye(len(most)), -np.eye(len(most))])
        squared = np.column_stack([0 * speed, speed**2])
        self._parameters = a, b, 0 * a, signs, np.tile(most, 2), None, squared

    def compute_constraint_params(self, *_: Any) -> Any:
        return self._parameters


def timed(
    stretches: Sequence[Sequence[Piece]], legs: Sequence[Leg], limits: Array, chain: Chain
) -> Plan:
    """The motion along all stretches, with a knot where each waypoint is passed.

    Args:
        stretches: The path's pieces, from each stop to the next.
        legs: Their waypoints give the speeds, and the limits on the tool's acceleration.
        limits: (5, n). The limit table, in rad and s.
        chain: The arm's kinematics.
    """
    rules = np.array([(leg.waypoint.speed, leg.waypoint.acceleration or np.inf) for leg in legs])
    durations, points = np.empty(0), np.tile(stretches[0][0].start, (3, 1))
    passes = np.zeros(len(legs))
    for pieces in stretches:
        more, onward, ends = _stretch(pieces, rules, limits, chain)
        for piece, end in zip(pieces, ends, strict=True):
            passes[piece.leg :] = durations.sum() + end
        durations, points = np.append(durations, more), np.vstack([points, onward[3:]])
    points[-3:] = legs[-1].joints
    motion = Plan(durations, points).motion
    knots = motion.knots
    for time in passes:
        if np.abs(knots - time).min() > SLIVER:
            knots = np.insert(knots, knots.searchsorted(time), time)
    if len(knots) > len(motion.knots):
        durations = np.diff(knots)
        points = points_through(durations, *motion.sample(knots))
        points[-3:] = legs[-1].joints
    return Plan(durations, points, tuple(legs), tuple(int(abs(knots - t).argmin()) for t in passes))


def _stretch(
    pieces: Sequence[Piece], rules: Array, limits: Array, chain: Chain
) -> tuple[Array, Array, Array]:
    """A spline from rest to rest, and when each piece ends on it.

    Its control points are samples of the motion. Their differences are means of the motion's
    derivatives, so it keeps the same limits; a further moving mean bounds the jerk.
    `rules` (legs, 2) has each leg's speed and its limit on the tool's acceleration.
    """
    index, offsets, steps = _grid(pieces)
    # Each half of an arc keeps to the slower of the legs that it joins.
    own = rules[[piece.leg for piece in pieces]]
    padded = np.vstack([own[0], own, own[-1]])
    slower = np.minimum.reduce([own, padded[:-2], padded[2:]])
    shares, most = np.where([[piece.curvature > 0] for piece in pieces], slower, own).T
    first, last = along(pieces, index, offsets), along(pieces, index, offsets + steps)
    velocity = _USED * shares[index, None] * limits[MAX_VELOCITY]
    tool = [_tool_rows(chain, end, most[index]) for end in (first, last) if most.min() < np.inf]
    joints = velocity, _USED * limits[MAX_ACCELERATION]
    rates = _rates(_Limits(first, last, steps, *joints, tool), steps)
    spans = 2 * steps / (rates[:-1] + rates[1:])
    starts = np.append(0.0, spans.cumsum())
    times, period = np.linspace(
        0, starts[-1], min(math.ceil(starts[-1] / _PERIOD), _MOST_KNOTS) + 2, retstep=True
    )
    step = np.minimum(starts.searchsorted(times, "right") - 1, len(steps) - 1)
    since = times - starts[step]
    gone = since * (rates[step] + since * np.diff(rates)[step] / spans[step] / 2)
    samples = along(pieces, index[step], offsets[step] + gone)[0]
    ramp = (2 * limits[MAX_ACCELERATION] / limits[MAX_JERK]).max()
    side = max(math.ceil((ramp / period - 1) / 2), 0)
    points = np.pad(samples, ((side + 2, side + 2), (0, 0)), "edge")
    if side:
        points = uniform_filter1d(points, 2 * side + 1, axis=0, mode="nearest")
        points[:3], points[-3:] = samples[0], samples[-1]
    slowing = max(1.0, *(_excess(points, period, limits, order) for order in (1, 2, 3)))
    ends = starts[index.searchsorted(np.arange(len(pieces)), "right")] + (side + 1) * period
    ends[-1] = (len(points) - 3) * period
    return np.full(len(points) - 3, period * slowing), points, ends * slowing


def _tool_rows(chain: Chain, path: tuple[Array, Array, Array], most: Array) -> Array:
    """(2, steps, sides). The factors of s'' and s'² in the tool's acceleration, over `most`.

    That acceleration, p' s'' + p'' s'², is taken along each side's normal in the plane of the two.
    """
    tangent, bend = tool_rates(chain, *path) / most[:, None]
    speed = np.linalg.norm(tangent, axis=1)
    ahead = (tangent * bend).sum(axis=1) / np.maximum(speed, 1e-12)
    aside = np.sqrt(np.maximum((bend**2).sum(axis=1) - ahead**2, 0.0))
    cos, sin = np.cos(_SIDES), np.sin(_SIDES)
    return np.array([np.outer(speed, cos), np.outer(ahead, cos) + np.outer(aside, sin)])


def _grid(pieces: Sequence[Piece]) -> tuple[Indices, Array, Array]:
    """For each step: its piece, where in that it begins, and its length."""
    lengths, curvatures = np.array([(piece.length, piece.curvature) for piece in pieces]).T
    longest = min(_GRID_LENGTH, lengths.sum() / _FEWEST_STEPS)
    counts = np.ceil(lengths * np.maximum(1 / longest, curvatures / _GRID_ANGLE)).astype(int)
    index = np.repeat(np.arange(len(pieces)), counts)
    steps = (lengths / counts)[index]
    return index, steps * np.concatenate([np.arange(count) for count in counts]), steps


def _rates(limits: _Limits, steps: Array) -> Array:
    """The speed along the path (rad/s) at each grid point."""
    grid = np.append(0.0, steps.cumsum())
    path = SimpleNamespace(path_interval=grid[[0, -1]], dof=limits.dof)
    rates = TOPPRA([limits], path, grid, solver_wrapper="seidel").compute_parameterization(0, 0)[1]
    if rates is None or not (rates[:-1] + rates[1:] > 0).all():
        raise UnreachableError("TOPP-RA could not time the path")
    return np.asarray(rates)


def _excess(points: Array, period: float, limits: Array, order: int) -> float:
    """By what factor time has to stretch for a derivative to keep its limit between grid points."""
    most = np.abs(np.diff(points, order, axis=0)).max(axis=0) / period**order
    return float((most / (_USED * limits[MAX_VELOCITY - 1 + order])).max() ** (1 / order))
