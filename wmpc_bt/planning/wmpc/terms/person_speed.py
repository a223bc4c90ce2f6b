"""The limits on speed near a person; see `wmpc_bt.planning.core.people`."""

import math

import numpy as np

from wmpc_base.pose import Array
from wmpc_bt.compiled import call, inner_kernel, kernel
from wmpc_bt.planning.collision.pairs import Geometry, Indices, placed
from wmpc_bt.planning.core.people import (
    ANY_WAY,
    DIRECTION,
    GRADIENT,
    LIMIT,
    RATIO,
    SPHERE,
    SUDDEN_SLOWING,
    VALUE,
    Speeds,
    Vector,
    measure,
    speeds_for,
    velocity_at,
)
from wmpc_bt.planning.core.spline import POSITION, VELOCITY
from wmpc_bt.planning.wmpc.banded_qp import BandedQp, add_row, add_square
from wmpc_bt.planning.wmpc.terms.term import SAMPLES, Linearisation, Term
from wmpc_bt.planning.wmpc.variables import put_joints
from wmpc_bt.robot.kinematics import joint_axis, point_velocity

_AIM = 0.85  # of a limit; the rest is for what happens between samples
_SLACK = 0.05  # m/s; see `Speeds`
_BODIES = 3  # that get a row for each limit, at each sample
_ACTIVE = 0.3  # of its aim, from which a body gets a row
_LEAST_UNIT = 0.1  # m/s by which a row is divided


class PersonSpeed(Term):
    """At each sample, u' J(q) dq/dt <= limit(q), for the spheres that are nearest to their limits.

    u is the present direction of a sphere's motion, or else the direction to the person.
    """

    def row_count(self, intervals: int) -> int:
        return intervals * SAMPLES * 2 * _BODIES + 1  # one is written in two halves

    def add_rows(self, qp: BandedQp, at: Linearisation) -> None:
        if self._collision.has_person:
            settings, g = self._collision.settings, self._collision.geometry
            zone = float(settings.person_distance), float(settings.person_speed)
            speeds = speeds_for(g, self._robot.dof, (*zone, _AIM, 1.2 * SUDDEN_SLOWING, _SLACK))
            call(_add_rows, qp, g, speeds, at.given.now, at.given.rules, *at.motion)


@inner_kernel
def _triple(row: Array, b: Vector, c: Vector) -> float:
    """The row's DIRECTION . (b x c)."""
    return (
        row[DIRECTION] * (b[1] * c[2] - b[2] * c[1])
        + row[DIRECTION + 1] * (b[2] * c[0] - b[0] * c[2])
        + row[DIRECTION + 2] * (b[0] * c[1] - b[1] * c[0])
    )


@inner_kernel
def _differentiate(g: Geometry, s: Speeds, body: int, row: Array, out: Array) -> None:
    """The derivatives for a row of `Speeds.worst`, by the joints' velocities and positions.

    Rows 0 to 2 of `out` (5, n) get the Jacobian of the sphere's centre, row 3 the gradient of
    radius |omega| by the velocities, and row 4 that of value - limit by the positions.
    """
    f, chain, t, sphere = g.frame[body], g.chain, s.twists, int(row[SPHERE])
    x, y, z = placed(g.frames, f, g.spheres, sphere)
    u, v, w = velocity_at(t, f, x, y, z)
    spin = math.sqrt(t[f, 3] ** 2 + t[f, 4] ** 2 + t[f, 5] ** 2) + 1e-9
    for i in range(5):
        for j in range(out.shape[1]):
            out[i, j] = 0.0
    for j in range(min(f, len(chain.axes))):
        linear, axis = point_velocity(chain, g.frames, j, x, y, z), joint_axis(chain, g.frames, j)
        column, gear = chain.drivers[j], chain.gears[j]
        # A joint moves the point within the joints before it, and turns what those after it add.
        a, b, c = velocity_at(t, j + 1, x, y, z)
        change = _triple(row, (t[j + 1, 3], t[j + 1, 4], t[j + 1, 5]), linear)
        change += _triple(row, axis, (u - a, v - b, w - c))
        for i in range(3):
            out[i, column] += gear * linear[i]
            out[3, column] += gear * g.spheres[sphere, 3] * axis[i] * t[f, 3 + i] / spin
            change -= row[GRADIENT + i] * linear[i]
        out[4, column] += gear * change


@inner_kernel
def _fold(qp: BandedQp) -> None:
    """Sum the two halves of the row being written, which have the same columns."""
    first = qp.starts[qp.filled[1]]
    half = (qp.filled[2] - first) // 2
    for e in range(first, first + half):
        qp.values[e] += qp.values[e + half]
    qp.filled[2] = first + half


@kernel
def _add_rows(
    qp: BandedQp,
    g: Geometry,
    s: Speeds,
    now: float,
    rules: Indices,
    durations: Array,
    coefficients: Array,
    slopes: Array,
) -> None:
    n, elapsed = coefficients.shape[2], 0.0
    jacobian, along, weights = np.empty((5, n)), np.empty(n), np.empty(n)
    for k in range(len(durations)):
        for sample in range(1 if k else 0, SAMPLES + 1):
            time = sample / SAMPLES * durations[k]
            measure(g, s, coefficients, k, time, now, elapsed + time, rules[k], _ACTIVE)
            for count in range(2 * _BODIES if sample else 0):
                kind, body = count // _BODIES, 0
                for b in range(len(g.frame)):
                    body = b if s.worst[kind, b, RATIO] > s.worst[kind, body, RATIO] else body
                row = s.worst[kind, body]
                if row[RATIO] < _ACTIVE:
                    continue
                row[RATIO], unit = 0.0, max(row[LIMIT], _LEAST_UNIT)
                _differentiate(g, s, body, row, jacobian)
                for j in range(n):
                    along[j] = 0.0
                    for i in range(3):
                        along[j] += row[DIRECTION + i] * jacobian[i, j]
                    weights[j] = (along[j] + jacobian[3, j] * (kind == ANY_WAY)) / unit
                put_joints(qp, coefficients, slopes, k, time, VELOCITY, weights)
                for j in range(n):
                    weights[j] = jacobian[4, j] / unit
                put_joints(qp, coefficients, slopes, k, time, POSITION, weights)
                _fold(qp)
                # A step at most halves a speed, but it may turn an approach round.
                aim = max(row[LIMIT], row[VALUE] / 2) if kind == ANY_WAY else row[LIMIT]
                add_row(qp, (aim - row[VALUE]) / unit, 1e-3)
                for i in range(0 if count else 3):  # this stops a step from gaining speed sideways
                    for j in range(n):
                        weights[j] = (jacobian[i, j] - row[DIRECTION + i] * along[j]) / unit
                    put_joints(qp, coefficients, slopes, k, time, VELOCITY, weights)
                    add_square(qp, 0.0, durations[k])
        elapsed += durations[k]
