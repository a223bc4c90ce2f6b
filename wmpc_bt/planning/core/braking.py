"""Coming to rest from any plan, on its path as far as the limits allow.

The joints do not interact here, so this is one small exact QP each, solved by DAQP. It shares
nothing with the main solver, and so still works when that has failed.
"""

from collections.abc import Iterable, Iterator

import daqp
import numpy as np

from wmpc_base.pose import Array
from wmpc_bt.planning.collision.model import Touch
from wmpc_bt.planning.core.check import limit_violation
from wmpc_bt.planning.core.constraints import (
    LOWER,
    MAX_ACCELERATION,
    MAX_JERK,
    MAX_VELOCITY,
    UPPER,
    limit_table,
)
from wmpc_bt.planning.core.plan import SLIVER, Plan
from wmpc_bt.planning.core.spline import points_through, polynomials
from wmpc_bt.planning.torque import MOVING, TorqueLimits
from wmpc_bt.planning.trajectory import Trajectory
from wmpc_bt.robot.model import Limits

_RAMP = 0.02  # s in which the deceleration builds up
_USED = 0.9995  # of a limit; above the solver's share, so that its plans can always be continued
_LENGTHENINGS = (1.0, 1.1, 1.3, 1.6, 2.2, 3.0)
_SOFTER = (0.6, 0.35, 0.2, 0.1, 0.05, 0.02)  # shares of the acceleration limits
_MOST_TOO_HARD = 3  # stops that need too much torque, before the next share is tried
_SOON_OVER = 1.0  # s
_ON_A_LINE = 8  # intervals for a stop that has to keep to its path closely
_LONGEST, _OFF_PATH = 3.0, 0.003  # s and rad, for a stop that cannot be checked for clearance
_SMOOTHING = 1e-9  # weight of squared jerk against squared distance from the path


def brakes(
    plan: Plan, limits: Array, touch: Touch = (), torque: TorqueLimits | None = None
) -> Iterator[Plan]:
    """Stops that keep the joint limits, the hardest first. The last is the plan itself.

    Args:
        plan: The stops start in its first state, and keep near its path. They ignore obstacles.
        limits: (5, n). The limit table.
        touch: Contacts that they allow, beside those of the leg that the arm is on.
        torque: The stops keep these limits too. If none can, the one that comes nearest is given.
    """
    own = plan.legs[0].waypoint.touch if plan.legs else plan.touch
    touch = (*own, *(pair for pair in touch if pair not in own))
    whole, found = Plan(plan.durations, plan.points, touch=touch), False
    too_hard: list[Plan] = []
    for softer in softened(limits):
        before = len(too_hard)
        for brake in _brakes(plan, softer, touch):
            if torque and torque.violation(brake.motion):
                too_hard.append(brake)
                if len(too_hard) - before == _MOST_TOO_HARD:
                    break
            else:
                found = True
                yield brake
        if not too_hard:
            break
    # A plan that is about to end, or is a stop already, is as good a stop as any.
    if torque and too_hard and not found and (plan.legs or torque.violation(plan.motion)):
        options = too_hard + [whole] * (plan.motion.end < _SOON_OVER or not plan.legs)
        yield min(options, key=lambda brake: round(max(torque.peak(brake.motion), MOVING), 2))
    yield whole


def softened(limits: Array) -> Iterator[Array]:
    """A limit table (5, n), and then copies with ever lower accelerations, for a heavy load."""
    yield limits
    for share in _SOFTER:
        softer = limits.copy()
        softer[MAX_ACCELERATION] *= share
        yield softer


def _brakes(plan: Plan, limits: Array, touch: Touch) -> Iterator[Plan]:
    exact = not plan.legs or plan.legs[0].waypoint.straight
    _, v, a = plan.motion.at(0.0)
    most = limits[MAX_ACCELERATION]
    ramp = np.maximum(most / limits[MAX_JERK], _RAMP)
    swing = 1 + np.where(v * a > 0, np.abs(a), -np.abs(a)) / most  # of `most`, to full braking
    shortest = max((np.abs(v) / most + ramp * (1.2 + swing * swing) / 2).max(), 2 * _RAMP)
    for lengthening in _LENGTHENINGS:
        duration = shortest * lengthening
        if duration >= plan.motion.end:
            break
        times = _knots(plan, duration, ramp.max(), _ON_A_LINE if exact else 2)
        points = _fit_to_path(plan, limits, times, int((np.abs(v) / most).argmax()))
        if points is not None:
            brake = Plan(np.diff(times), points, touch=touch)
            if not limit_violation(limits, brake.durations, brake.motion.coefficients)[0]:
                yield brake


def brake_along(
    trajectory: Trajectory, limits: Limits, now: float, torque: TorqueLimits | None = None
) -> Trajectory | None:
    """The soonest stop that keeps to a trajectory's path, for when there is no planner to ask.

    Args:
        trajectory: What the arm follows.
        limits: The robot's.
        now: When the stop begins, in seconds on the trajectory's clock.
        torque: Of the arm with its load, if they are kept.

    Returns:
        The stop, or None if the trajectory itself ends as soon.
    """
    knots = trajectory.knots[trajectory.knots > now + SLIVER]
    if not len(knots):
        return None
    # More knots let the spline stand in for polynomials of any degree.
    even = np.arange(now, min(knots[-1], now + _LONGEST), 2 * _RAMP)
    times = np.union1d([now, *knots], even[np.abs(even[:, None] - knots).min(axis=1) > _RAMP / 4])
    plan = Plan(np.diff(times), points_through(np.diff(times), *trajectory.sample(times)))
    for brake in brakes(plan, limit_table(limits), torque=torque):
        if brake.same_motion(plan):
            break
        instants = np.linspace(0, brake.motion.end, 1000)
        path, own = (
            plan.motion.sample(instants).position,
            brake.motion.sample(instants[::37]).position,
        )
        if np.abs(own[:, None] - path).max(axis=2).min(axis=1).max() < _OFF_PATH:
            return Trajectory(brake.motion.knots + now, brake.motion.coefficients)
    return None


def _knots(plan: Plan, duration: float, ramp: float, parts: int) -> Array:
    # The plan's next knots stay, since a joint at its limits needs them to reduce its acceleration.
    old = plan.motion.knots
    times = old[old < min(1.5 * ramp, duration / 2)].tolist()
    if ramp > _RAMP and old[len(times)] < duration / 2:
        times.append(old[len(times)])
    ramp = min(ramp, duration / 4)
    evenly = (duration * k / parts for k in range(1, parts))
    for time in (ramp, 2 * ramp * (ramp > _RAMP), duration - ramp, *evenly):
        if min(abs(time - other) for other in times) > ramp / 4:
            times.append(time)
    return np.array(sorted([*times, duration]))


def _fit_to_path(plan: Plan, limits: Array, times: Array, slowest: int) -> Array | None:
    """Control points on these knots that stay nearest to the plan's path.

    For each joint, with s(t) the time at which the plan is as far along its path:

        minimise  sum over knots of (q(t) - q_plan(s(t)))² + _SMOOTHING * jerk²,  within the limits

    The joint that is slowest to stop is fitted first, to s(t) = t - t² / 2T. Its motion then sets
    s(t) for the others.
    """
    durations, count = np.diff(times), len(times) - 1
    # The splines of the unit vectors give every quantity as a matrix on the control points.
    basis = polynomials(durations, np.eye(count + 3))
    spans = np.convolve(durations, np.ones(3))[:, None]
    velocity = (3 * np.diff(np.eye(count + 3), axis=0) / spans)[2:count]
    rates = np.vstack([velocity, 2 * basis[1:, 2], 6 * basis[:, 3]])
    position = np.vstack([basis[1:, 0], np.eye(count + 3)[-1]])
    fitted = np.vstack([position, np.sqrt(_SMOOTHING) * 6 * basis[:, 3]])
    free = np.eye(count + 3)[:, 3 : count + 1]
    free[count:, -1] = 1  # the last three points are one variable
    origin = plan.points[0]
    fixed = points_through(durations, *plan.motion.sample(times))[:3] - origin
    model, rows = fitted @ free, rates @ free
    hessian, unforced = model.T @ model, fitted[:, :3] @ fixed
    most = _USED * np.repeat(limits[MAX_VELOCITY:], [count - 2, count - 1, count], axis=0)
    offset = rates[:, :3] @ fixed
    upper = np.vstack([np.tile(limits[UPPER] - origin, (count - 2, 1)), most - offset]).T
    lower = np.vstack([np.tile(limits[LOWER] - origin, (count - 2, 1)), -most - offset]).T
    upper, lower = (np.ascontiguousarray(np.clip(b, -1e20, 1e20)) for b in (upper, lower))
    points = np.vstack([fixed, np.zeros((count, len(origin)))])

    def fit(joints: Iterable[int], instants: Array) -> bool:
        error = unforced.copy()
        error[:count] -= plan.motion.sample(instants).position - origin
        gradients = error.T @ model
        for j in joints:
            x, _, status, _ = daqp.solve(
                hessian, gradients[j], rows, upper[j], lower[j], primal_tol=1e-10
            )
            if status < 1:
                return False
            points[3:, j] = free[3:] @ x
        return True

    if not fit([slowest], (times - times**2 / (2 * times[-1]))[1:]):
        return None
    instants = np.linspace(0, times[-1], 40)
    on_plan = _travel(plan.motion.sample(instants).position[:, slowest])
    on_brake = _travel(np.append(0.0, position @ points[:, slowest]))[1:]
    others = (j for j in range(len(origin)) if j != slowest)
    return points + origin if fit(others, np.interp(on_brake, on_plan, instants)) else None


def _travel(positions: Array) -> Array:
    return np.abs(np.diff(positions, prepend=positions[0])).cumsum()
