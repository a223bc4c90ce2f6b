"""Making way for an obstacle that would hit the arm where it comes to rest.

An evasion is a short motion at one joint velocity, from the present state and back to rest. It
takes the threatened part one of a few ways across the obstacle's path, with the tool's attitude
kept. Like a stop it needs no solver, and its work is bounded.
"""

import math

import numpy as np

from wmpc_base.pose import Array
from wmpc_bt.compiled import call
from wmpc_bt.planning.collision.pairs import PERSON
from wmpc_bt.planning.collision.sweep import first_conflict
from wmpc_bt.planning.collision.threat import Threat, threat_to
from wmpc_bt.planning.core.check import limit_violation
from wmpc_bt.planning.core.constraints import MAX_ACCELERATION, MAX_JERK, MAX_VELOCITY
from wmpc_bt.planning.core.parts import part_speeds, point_jacobians
from wmpc_bt.planning.core.plan import Plan
from wmpc_bt.planning.core.spline import points_through
from wmpc_bt.planning.core.validator import PlanValidator

_FORESIGHT = 1.5  # s
_ALARM = 0.01  # m beyond the clearance, within which an obstacle is made way for
_ROOM = 0.05  # m beyond the clearance that are enough
_GAIN = 0.004  # m by which an evasion has to beat the motion that it replaces
_THRIFT = 0.01  # m of gap that a second of evading is worth
_SHARE = 0.9  # of the limits
_MOST_CHECKED = 6  # evasions in one cycle
_ATTITUDE, _DAMPING = 0.3, 0.02  # m/rad: the weights of the tool's turning, and of the joints'
_LEAD = 0.4  # of a step aside, that goes along with the obstacle so that no part moves towards it
_TURNS = np.arange(8) * math.tau / 8
_RAMP, _STEP, _STOPPING = [0.03, 0.04, 0.06, 0.08], 0.1, 3  # s, s, and intervals
_LENGTHS = (4, 9)  # intervals after the ramp


class Evasion:
    """Finds evasions. Every `now` is when the plan starts, in seconds on the planner's clock."""

    def __init__(self, validator: PlanValidator) -> None:
        self._validator, self._collision = validator, validator.collision

    def threat(self, plan: Plan, now: float) -> Threat | None:
        """What would come too near the arm during a plan, or where that leaves it; else None."""
        if not any(any(movement.velocity) for movement in self._collision.world.movements):
            return None
        threat, geometry = self._threat(plan, now), self._collision.geometry
        if threat.gap >= self._collision.settings.clearance + _ALARM:
            return None
        closes = threat.gap < threat_to(geometry, now, plan.motion, 0.0).gap - _GAIN
        return threat if closes or threat.gap <= 0 else None

    def instead_of(self, plan: Plan, threat: Threat, now: float) -> tuple[Plan, Threat] | None:
        """The evasion that leaves the widest gap, with what threatens it; None if none helps.

        Args:
            plan: A stop or an earlier evasion, from the arm's present state.
            threat: To that plan.
            now: When it starts.
        """
        velocities, enough = self._velocities(plan, threat), self._collision.settings.clearance
        options, limits = [], self._validator.limits.copy()
        if torque := self._collision.torque:
            share = torque.affordable(*plan.motion.at(0.0)[:2], limits[MAX_ACCELERATION])
            limits[MAX_ACCELERATION] *= share
        for length in _LENGTHS:
            durations = np.array([*_RAMP, *[_STEP] * length])
            splines = _splines(plan, durations, velocities, limits)
            for points, velocity in zip(splines, velocities, strict=True):
                evasion = Plan(durations, points)
                if (left := self._threat(evasion, now)).gap > threat.gap + _GAIN:
                    score = min(left.gap, enough + _ROOM) - _THRIFT * evasion.motion.end
                    options.append((score, evasion, left, velocity))
        options.sort(key=lambda option: -option[0])
        for _, evasion, left, velocity in options[:_MOST_CHECKED]:
            if self._is_allowed(evasion, left, velocity, now):
                return evasion, left
        return None

    def is_clear_of_the_rest(self, plan: Plan, now: float) -> bool:
        """Whether a plan keeps the clearance from all but what is passing by."""
        rules = np.full(len(plan.durations), self._collision.rule((), lasting=True))
        motion = plan.durations, plan.motion.coefficients
        return bool(call(first_conflict, self._collision.geometry, now, *motion, rules)[0] < 0)

    def _meets_head_on(self, plan: Plan, threat: Threat) -> bool:
        """Whether the part that is predicted to be hit is then moving towards the obstacle."""
        if threat.gap > 0:
            return False
        q, v, _ = plan.motion.at(threat.time)
        frame = self._collision.geometry.frame[[threat.body]]
        jacobian = point_jacobians(self._collision.robot, q, frame, threat.centre[None])[0]
        return bool(threat.away @ jacobian[:3] @ v < 0)

    def is_harmless(self, threat: Threat) -> bool:
        """Whether an evasion with this threat avoids contact, or leaves it to a person to stop."""
        return threat.gap > 0 or bool(self._collision.geometry.drifts[threat.solid, PERSON])

    def _threat(self, plan: Plan, now: float) -> Threat:
        return threat_to(self._collision.geometry, now, plan.motion, _FORESIGHT)

    def _velocities(self, plan: Plan, threat: Threat) -> Array:
        """(ways, n). Joint velocities (rad/s) that take the threatened part each way."""
        collision, q = self._collision, plan.motion.at(threat.time).position
        along = collision.geometry.drifts[threat.solid, :3]
        along = along / np.linalg.norm(along)
        aside = threat.away - along * (threat.away @ along)
        if np.linalg.norm(aside) < 1e-6:
            aside = np.cross(along, np.eye(3)[np.abs(along).argmin()])
        aside /= np.linalg.norm(aside)
        ring = np.outer(np.cos(_TURNS), aside) + np.outer(np.sin(_TURNS), np.cross(along, aside))
        ways = np.vstack([ring + _LEAD * along, aside, aside + along, along])
        frames = np.array([collision.geometry.frame[threat.body], len(collision.robot.chain.axes)])
        part, tool = point_jacobians(collision.robot, q, frames, np.array([threat.centre] * 2))
        rows = np.vstack([part[:3], _ATTITUDE * tool[3:], _DAMPING * np.eye(len(q))])
        velocities = np.linalg.solve(rows.T @ rows, part[:3].T @ ways.T).T
        fastest = np.maximum(
            part_speeds(collision, q, velocities) / collision.settings.person_speed,
            np.abs(velocities / self._validator.limits[MAX_VELOCITY]).max(axis=1),
        )
        return _SHARE * velocities / np.maximum(fastest, 1e-9)[:, None]

    def _is_allowed(self, plan: Plan, threat: Threat, velocity: Array, now: float) -> bool:
        motion, collision = plan.motion, self._collision
        if limit_violation(self._validator.limits, plan.durations, motion.coefficients)[0]:
            return False
        if collision.torque and collision.torque.violation(motion):
            return False
        if not self.is_clear_of_the_rest(plan, now) or self._meets_head_on(plan, threat):
            return False
        at_end = part_speeds(collision, plan.points[-1], velocity[None])[0]
        if at_end > collision.settings.person_speed:
            return False
        # Past a contact the prediction means nothing, since it has the obstacle inside the arm.
        ratios = self._validator.speed_ratios(plan, now)
        before = motion.knots[1:] <= (threat.time if threat.gap <= 0 else math.inf)
        return ratios is None or bool((ratios[before] <= 1).all())


def _splines(start: Plan, durations: Array, velocities: Array, limits: Array) -> Array:
    """Control points (ways, N + 3, n) that go over to each velocity, and then to rest."""
    count, h = len(durations), np.pad(durations, 2)
    state = start.motion.sample(np.zeros(count + 1))
    points = np.tile(points_through(durations, *state), (len(velocities), 1, 1))
    spans = h[:-2] + h[1:-1] + h[2:]
    d = 3 * (points[:, 2] - points[:, 1]) / spans[1]
    a, most = state.acceleration[0], _SHARE * limits[MAX_ACCELERATION]
    for i in range(2, count):
        step, swing = (h[i] + h[i + 1]) / 2, _SHARE * limits[MAX_JERK] * h[i]
        wanted = (velocities * (i <= count - _STOPPING + 1) - d) / step
        wanted /= np.maximum(np.abs(wanted / most).max(axis=1, keepdims=True), 1)
        a = np.clip(wanted, a - swing, a + swing)
        d = d + a * step
        points[:, i + 1] = points[:, i] + d * spans[i] / 3
    points[:, count + 1 :] = points[:, count, None]
    return points
