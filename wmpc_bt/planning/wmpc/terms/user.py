"""A user's `Cost` or `Limit` as a term of the solver."""

import math
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from wmpc_base.errors import InputError, listed
from wmpc_base.pose import Array
from wmpc_bt.compiled import kernel
from wmpc_bt.planning.core.plan import Plan
from wmpc_bt.planning.core.spline import POSITION, VELOCITY
from wmpc_bt.planning.terms import Cost, Limit
from wmpc_bt.planning.wmpc.banded_qp import BandedQp, add_row, add_square, empty_qp
from wmpc_bt.planning.wmpc.terms.differentiation import StateFunction
from wmpc_bt.planning.wmpc.terms.term import SAMPLES, Linearisation, Term
from wmpc_bt.planning.wmpc.variables import duration_column, put_joints
from wmpc_bt.robot.model import Robot

_CHECK_PERIOD = 0.002  # s
_ROUNDING = 1e-9
_SLOWDOWNS = 1.4 ** np.arange(12)
# A limit's rows are divided by the length of their gradient, which puts them in rad.
_SPARE, _SOFTNESS = 0.01, 1e-4  # rad that a step keeps for what happens between samples


def user_terms(robot: Robot, given: Iterable[Cost | Limit]) -> list[Term]:
    """The solver's terms for those of a user, compiled and ready.

    Raises:
        InputError: One is neither kind, has a bad weight, or cannot be evaluated.
    """
    given = listed("the terms", given if isinstance(given, Iterable) else [given])
    terms, none = [_term(robot, term) for term in given], np.empty
    if terms:  # compile the kernel now, and not while the arm moves
        motion = none(0), none((0, 4, 1)), none((0, 1, 4, 1))
        _add_samples(empty_qp(1, 1, 1, 1), *motion, none(1), none((0, 1)), none((0, 1, 2)), 1.0)
    return terms


def _term(robot: Robot, term: Cost | Limit) -> Term:
    name = type(term).__name__
    if isinstance(term, Limit):
        return _UserLimit(StateFunction(robot, f"the limit {name}", term.margin, term.jacobian))
    if not isinstance(term, Cost):
        raise InputError(f"a term is {term!r:.80}; expected an instance of a Cost or a Limit")
    if not 0 <= term.weight < math.inf:
        raise InputError(f"the weight of the cost {name} is {term.weight}; expected 0 or more")
    residual = StateFunction(robot, f"the cost {name}", term.residual, term.jacobian)
    return _UserCost(residual, float(term.weight))


def _sample_times(plan: Plan, shares: Array) -> Array:
    """Seconds into a plan (N * shares,), at these shares of each interval."""
    return (plan.motion.knots[:-1, None] + plan.durations[:, None] * shares).ravel()


class _UserCost(Term):
    """The midpoint rule for the integral, with a Gauss-Newton model of each sample."""

    _SHARES = (np.arange(SAMPLES) + 0.5) / SAMPLES

    def __init__(self, residual: StateFunction, weight: float) -> None:
        self._residual, self._weight = residual, weight

    def add_rows(self, qp: BandedQp, at: Linearisation) -> None:
        values, jacobians = self._residual(at.plan.motion, _sample_times(at.plan, self._SHARES))
        _add_samples(qp, *at.motion, self._SHARES, values, jacobians, self._weight / SAMPLES)

    def cost(self, plan: Plan, limits: Array) -> float:
        values = self._residual.values(plan.motion, _sample_times(plan, self._SHARES))
        spans = plan.durations.repeat(SAMPLES) / SAMPLES
        return self._weight * float(spans @ (values**2).sum(axis=1))


class _UserLimit(Term):
    """At each sample, margin + gradient' (dq, dv) >= 0, with a little to spare."""

    _SHARES = (np.arange(2 * SAMPLES) + 1) / (2 * SAMPLES)

    def __init__(self, margin: StateFunction) -> None:
        self._margin = margin

    def row_count(self, intervals: int) -> int:
        return intervals * len(self._SHARES) * self._margin.size

    def add_rows(self, qp: BandedQp, at: Linearisation) -> None:
        times = np.append(0.0, _sample_times(at.plan, self._SHARES))
        values, jacobians = self._margin(at.plan.motion, times)
        lengths = np.linalg.norm(jacobians[1:], axis=2) + _ROUNDING
        # The ends are fixed, so the plan cannot be asked for more room than it has there.
        floor = _floor(at.plan, times, values)[1:]
        spare = np.minimum(_SPARE, np.maximum(values[-1] - floor, 0.0) / lengths)
        bounds = np.minimum((values[1:] - floor) / lengths - spare, 10.0)
        _add_samples(
            qp, *at.motion, self._SHARES, bounds, -jacobians[1:] / lengths[..., None], -1.0
        )

    def violation(self, plan: Plan) -> str:
        times = np.linspace(0, plan.motion.end, 2 + int(plan.motion.end / _CHECK_PERIOD))
        return "" if not plan.legs or self._holds(plan, times) else self._margin.name

    def slowdown(self, plan: Plan) -> float:
        for factor in _SLOWDOWNS:
            slower = replace(plan, durations=plan.durations * factor)
            if self._holds(slower, _sample_times(slower, np.linspace(0, 1, 10))):
                return factor if factor == 1 else 1.05 * factor
        return 1.0

    def _holds(self, plan: Plan, times: Array) -> bool:
        values = self._margin.values(plan.motion, times)
        return bool((values >= _floor(plan, times, values) - _ROUNDING).all())


def _floor(plan: Plan, times: Array, margins: Array) -> Array:
    """The least margins (times, m) allowed: those at the start, until they are 0 or a leg ends."""
    first_leg = times[:, None] < plan.motion.knots[plan.ends[0]] - _ROUNDING
    return np.where(first_leg & (np.maximum.accumulate(margins) < 0), margins[0], 0.0)


@kernel
def _add_samples(
    qp: BandedQp,
    durations: Array,
    c: Array,
    slopes: Array,
    shares: Array,
    values: Array,
    jacobians: Array,
    weight: float,
) -> None:
    """Add weight * duration * (J x + value)² for each entry; if `weight` is -1, J x <= value.

    `values` is (N * shares, m), and `jacobians` (N * shares, m, 2n) by q and then v.
    """
    n = c.shape[2]
    for sample in range(len(values)):
        k = sample // len(shares)
        time, column = shares[sample % len(shares)] * durations[k], duration_column(len(c), n, k)
        for i in range(values.shape[1]):
            first = qp.filled[2]
            put_joints(qp, c, slopes, k, time, POSITION, jacobians[sample, i, :n])
            last = qp.filled[2]
            # The velocity's row has the same columns, so it is added onto the position's.
            put_joints(qp, c, slopes, k, time, VELOCITY, jacobians[sample, i, n:])
            for e in range(last - first):
                qp.values[first + e] += qp.values[last + e]
            qp.filled[2] = last
            if weight < 0:
                add_row(qp, values[sample, i], _SOFTNESS)
                continue
            add_square(qp, values[sample, i], weight * durations[k])
            if column >= 0:
                qp.gradient[column] += weight * durations[k] * values[sample, i] ** 2
