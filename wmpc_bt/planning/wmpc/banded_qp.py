"""An interior-point solver for quadratic programs whose variables only meet their neighbours.

    minimise  x'Hx / 2 + g'x + sum over rows of max(a'x - b, 0)² / (2 softness)

With little softness the rows act as constraints a'x <= b, yet there is always a solution. Every
row and H lie within a band, so one iteration takes time linear in the number of variables.
"""

import math
from typing import NamedTuple

import numpy as np
from numba import uint64

from wmpc_base.pose import Array
from wmpc_bt.compiled import inner_kernel, kernel
from wmpc_bt.planning.collision.pairs import Indices

_BLOCK = 16  # runs of this many numbers are what the compiler vectorises whole
_MOST_ITERATIONS = 30


class BandedQp(NamedTuple):
    """A program, built up by `put` and then `add_row` or `add_square`.

    Attributes:
        band: No two variables that meet are further apart than this.
        stride: How many numbers of `hessian` belong to one variable.
        hessian: H[i, i + k] is at i * stride + k. Padded with zeros, as `gradient` is.
        gradient: g.
        starts: Where each row's entries begin in `columns` and `values`.
        columns, values: The rows' entries, with the columns rising within a row.
        bounds, softness: Per row.
        filled: How many variables, rows and entries there are.
    """

    band: int
    stride: int
    hessian: Array
    gradient: Array
    starts: Indices
    columns: Indices
    values: Array
    bounds: Array
    softness: Array
    filled: Indices


def empty_qp(variables: int, band: int, rows: int, entries: int) -> BandedQp:
    """Room for a program of at most this size. `clear` it before use.

    Args:
        variables: The length of x.
        band: How far apart two variables of one row may be.
        rows: The number of inequalities.
        entries: The number of non-zeros in all of them together.
    """
    stride = math.ceil(band / _BLOCK) * _BLOCK + 4
    padded = variables + stride
    return BandedQp(
        band,
        stride,
        hessian=np.zeros(padded * stride),
        gradient=np.zeros(padded),
        starts=np.zeros(rows + 1, np.int64),
        columns=np.zeros(entries, np.int64),
        values=np.zeros(entries),
        bounds=np.zeros(rows),
        softness=np.zeros(rows),
        filled=np.zeros(3, np.int64),
    )


@inner_kernel
def clear(qp: BandedQp, variables: int) -> None:
    """Begin a program with no cost and no rows."""
    qp.filled[0], qp.filled[1], qp.filled[2] = variables, 0, 0
    for i in range((variables + qp.stride) * qp.stride):
        qp.hessian[i] = 0.0
    for i in range(variables + qp.stride):
        qp.gradient[i] = 0.0


@inner_kernel
def put(qp: BandedQp, column: int, value: float) -> None:
    """Add an entry to the row being written. A negative column is a constant, and is left out."""
    if column >= 0:
        qp.columns[qp.filled[2]], qp.values[qp.filled[2]] = column, value
        qp.filled[2] += 1


@inner_kernel
def add_row(qp: BandedQp, bound: float, softness: float) -> None:
    """End the row being written, as a'x <= bound.

    Args:
        qp: The program that is being built.
        bound: In the row's own unit, which should make its entries about 1.
        softness: A violation v costs v² / (2 softness) seconds.
    """
    row = qp.filled[1]
    if qp.filled[2] > qp.starts[row]:
        qp.bounds[row], qp.softness[row], qp.starts[row + 1] = bound, softness, qp.filled[2]
        qp.filled[1] += 1


@inner_kernel
def add_square(qp: BandedQp, offset: float, weight: float) -> None:
    """End the row being written, as the cost weight * (a'x + offset)².

    Args:
        qp: The program that is being built.
        offset: The residual at x = 0.
        weight: Seconds for a residual of 1.
    """
    first, last = qp.starts[qp.filled[1]], qp.filled[2]
    _add_outer(qp, qp.hessian, first, last, 2 * weight)
    for e in range(first, last):
        qp.gradient[qp.columns[e]] += 2 * weight * offset * qp.values[e]
    qp.filled[2] = first


@inner_kernel
def _add_scaled(y: Array, at: int, x: Array, start: int, factor: float, count: int) -> None:
    # Unsigned indices spare the test for negative ones, which would stop vectorising.
    for k in range(uint64(count)):
        y[uint64(at) + k] += factor * x[uint64(start) + k]


@inner_kernel
def _add_outer(qp: BandedQp, matrix: Array, first: int, last: int, weight: float) -> None:
    columns, values = qp.columns, qp.values
    if last - first > 12 and columns[last - 1] - columns[first] == last - 1 - first:
        for e in range(first, last):
            _add_scaled(matrix, columns[e] * qp.stride, values, e, weight * values[e], last - e)
        return
    for a in range(uint64(first), uint64(last)):
        at, factor = columns[a] * (qp.stride - 1), weight * values[a]
        for b in range(a, uint64(last)):
            matrix[uint64(at + columns[b])] += factor * values[b]


@inner_kernel
def _factorise(qp: BandedQp, matrix: Array, row: Array) -> None:
    """In place, to U'DU with a unit diagonal in U; 1/D takes that diagonal's place."""
    band, stride = qp.band, qp.stride
    for i in range(qp.filled[0]):
        for k in range(uint64(band + 1)):
            row[k] = matrix[uint64(i * stride) + k]
        inverse = 1 / row[0] if row[0] > 1e-12 else 0.0
        for k in range(1, band + 1):
            factor = row[uint64(k)] * inverse
            matrix[uint64(i * stride + k)] = factor
            count = (band - k + _BLOCK) // _BLOCK * _BLOCK
            _add_scaled(matrix, (i + k) * stride, row, k, -factor, count)
        matrix[i * stride] = inverse


@inner_kernel
def _back_substitute(qp: BandedQp, matrix: Array, x: Array) -> None:
    size, band, stride = qp.filled[0], qp.band, qp.stride
    for i in range(size):
        _add_scaled(x, i + 1, matrix, i * stride + 1, -x[i], band)
    for i in range(size - 1, -1, -1):
        total = x[i] * matrix[i * stride]
        for k in range(uint64(band)):
            total -= matrix[uint64(i * stride + 1) + k] * x[uint64(i + 1) + k]
        x[i] = total


@inner_kernel
def _newton_step(qp: BandedQp, matrix: Array, dual: Array, dx: Array, work: Array) -> float:
    """The step for the residuals in `work` (see `solve`), and how far it keeps all positive."""
    rows, starts, columns, values = qp.filled[1], qp.starts, qp.columns, qp.values
    slack, force, weight, primal, centring = work[0], work[1], work[2], work[3], work[4]
    d_slack, d_force = work[5], work[6]
    for i in range(len(dx)):
        dx[i] = -dual[i]
    for r in range(rows):
        d_force[r] = weight[r] * (primal[r] - centring[r] / force[r])
    for r in range(rows):
        for e in range(uint64(starts[r]), uint64(starts[r + 1])):
            dx[uint64(columns[e])] -= values[e] * d_force[r]
    _back_substitute(qp, matrix, dx)
    for r in range(rows):
        change = 0.0
        for e in range(uint64(starts[r]), uint64(starts[r + 1])):
            change += values[e] * dx[uint64(columns[e])]
        d_force[r] += weight[r] * change
        d_slack[r] = qp.softness[r] * d_force[r] - primal[r] - change
    steepest = 1e-9
    for r in range(rows):
        steepest = max(steepest, -d_slack[r] / slack[r], -d_force[r] / force[r])
    return 1 / steepest


@kernel
def solve(qp: BandedQp, accuracy: float) -> Array:
    """The solution, to within about `accuracy` of the least cost, by Mehrotra's method.

    The work is bounded. If it runs out, the result is the last iterate; callers check it.

    Args:
        qp: The program.
        accuracy: In seconds of cost.
    """
    size, rows = qp.filled[0], qp.filled[1]
    padded = size + qp.stride
    x, dx, dual, row = (
        np.zeros(padded),
        np.zeros(padded),
        np.zeros(padded),
        np.zeros(padded + _BLOCK),
    )
    matrix, work = np.zeros(padded * qp.stride), np.zeros((7, rows))
    slack, force, weight, primal, centring = work[0], work[1], work[2], work[3], work[4]
    d_slack, d_force = work[5], work[6]
    _add_scaled(dual, 0, qp.gradient, 0, 1.0, size)
    gap = 0.0
    for r in range(rows):
        slack[r] = max(abs(qp.bounds[r]), 0.02)
        force[r] = 0.003 / slack[r]
        primal[r] = slack[r] - qp.softness[r] * force[r] - qp.bounds[r]
        gap += slack[r] * force[r]
        for e in range(qp.starts[r], qp.starts[r + 1]):
            dual[qp.columns[e]] += qp.values[e] * force[r]
    left = 1.0  # the share of the first residuals that the steps have not yet removed
    for _ in range(_MOST_ITERATIONS):
        for i in range(len(matrix)):
            matrix[i] = qp.hessian[i]
        for r in range(rows):
            weight[r] = force[r] / (slack[r] + qp.softness[r] * force[r])
            centring[r] = slack[r] * force[r]
        for r in range(rows):
            _add_outer(qp, matrix, qp.starts[r], qp.starts[r + 1], weight[r])
        _factorise(qp, matrix, row)
        step, reached = min(_newton_step(qp, matrix, dual, dx, work), 1.0), 0.0
        for r in range(rows):
            reached += (slack[r] + step * d_slack[r]) * (force[r] + step * d_force[r])
        target = max((reached / gap) ** 3 * gap, accuracy / 3) / rows
        for r in range(rows):
            centring[r] += step * d_slack[r] * d_force[r] - target
        step, gap = min(0.995 * _newton_step(qp, matrix, dual, dx, work), 1.0), 0.0
        for r in range(rows):
            slack[r] += step * d_slack[r]
            force[r] += step * d_force[r]
            primal[r] *= 1 - step
            gap += slack[r] * force[r]
        for i in range(size):
            x[i] += step * dx[i]
            dual[i] *= 1 - step
        left *= 1 - step
        if not math.isfinite(gap) or (gap < accuracy and left < accuracy):
            break
    return x[:size]
