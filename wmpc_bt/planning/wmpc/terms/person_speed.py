"""The limit on the tool's speed near a person; see `wmpc_bt.planning.core.people`."""

import math

import numpy as np

from wmpc_base.pose import Array
from wmpc_bt.compiled import kernel
from wmpc_bt.planning.collision.pairs import Geometry
from wmpc_bt.planning.core.people import SUDDEN_SLOWING, tool_speed_limit, tool_velocity
from wmpc_bt.planning.core.spline import VELOCITY
from wmpc_bt.planning.wmpc.banded_qp import BandedQp, add_row, add_square
from wmpc_bt.planning.wmpc.terms.term import SAMPLES, Linearisation, Term
from wmpc_bt.planning.wmpc.variables import put_joints

_AIM = 0.85  # of the limit; the rest is for what happens between samples


class PersonSpeed(Term):
    """At each sample, u' J(q) dq/dt <= limit, with u the present direction of the tool's motion."""

    def row_count(self, intervals: int) -> int:
        return intervals * SAMPLES

    def add_rows(self, qp: BandedQp, at: Linearisation) -> None:
        if self._collision.has_person:
            settings = self._collision.settings
            zone = float(settings.person_distance), float(settings.person_speed)
            _add_rows(qp, self._collision.geometry, at.given.now, *zone, *at.motion)


@kernel
def _add_rows(
    qp: BandedQp,
    g: Geometry,
    now: float,
    zone: float,
    slow: float,
    durations: Array,
    coefficients: Array,
    slopes: Array,
) -> None:
    n, elapsed = coefficients.shape[2], 0.0
    jacobian, along, across = np.empty((7, n)), np.empty(n), np.empty(n)
    x, y, z = tool_velocity(g, coefficients, 0, 0.0, jacobian)
    start = math.sqrt(x * x + y * y + z * z) + 0.05
    for k in range(len(durations)):
        for sample in range(SAMPLES):
            time = (sample + 1) / SAMPLES * durations[k]
            x, y, z = tool_velocity(g, coefficients, k, time, jacobian)
            speed, limit = (
                math.sqrt(x * x + y * y + z * z),
                tool_speed_limit(g, zone, slow, (now, elapsed + time)),
            )
            aim = _AIM * limit
            if start > limit:
                aim = max(aim, start - 1.2 * SUDDEN_SLOWING * (elapsed + time))
            if speed < 0.3 * aim:
                continue
            x, y, z = x / speed, y / speed, z / speed
            for j in range(n):
                along[j] = (x * jacobian[0, j] + y * jacobian[1, j] + z * jacobian[2, j]) / aim
            put_joints(qp, coefficients, slopes, k, time, VELOCITY, along)
            add_row(qp, max(1 - speed / aim, -0.5 * speed / aim), 1e-3)  # a step at most halves it
            for i, part in enumerate(
                (x, y, z)
            ):  # this cost stops a step from gaining speed sideways
                for j in range(n):
                    across[j] = jacobian[i, j] / aim - part * along[j]
                put_joints(qp, coefficients, slopes, k, time, VELOCITY, across)
                add_square(qp, 0.0, durations[k])
        elapsed += durations[k]
