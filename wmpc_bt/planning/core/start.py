"""Refusing a start from which the arm cannot safely move."""

import math

import numpy as np

from wmpc_base.pose import Array
from wmpc_bt.planning.collision.model import CollisionModel, Touch
from wmpc_bt.planning.core.errors import UnreachableError
from wmpc_bt.planning.torque import PASSING
from wmpc_bt.robot.model import Body, Robot

_MOST_BEYOND_LIMIT = 0.05  # rad; more than the usual margin inside a driver's limits
_MOST_OVERLAP = 0.01  # m; about as far as the spheres stand out from the real wrist
_MOST_HULL_OVERLAP = 0.0015  # m; the same for hulls


def outside_limits(robot: Robot, q: Array, slack: float, how: str = "past") -> str:
    """Words for the joint of q (n,) that is furthest outside its limits, if by over `slack` rad."""
    lower, upper = robot.limits.lower, robot.limits.upper
    j = (beyond := np.maximum(lower - q, q - upper)).argmax()
    where = f"at {q[j]:.4f} rad, {how} its limits of {lower[j]:.4f} to {upper[j]:.4f}"
    return f"{robot.joint_names[j]} {where}" if beyond[j] > slack else ""


def check_start(collision: CollisionModel, q: Array, touch: Touch, now: float) -> None:
    """Check that the arm is not too far outside a limit, inside an obstacle, or overloaded.

    Args:
        collision: The robot and its world.
        q: The arm's joints (n,) in rad.
        touch: The contacts that its first leg allows.
        now: Seconds on the planner's clock.

    Raises:
        UnreachableError: It is, and what a person can do about it.
    """
    if joint := outside_limits(collision.robot, q, _MOST_BEYOND_LIMIT, "too far outside"):
        raise UnreachableError(f"the start has {joint}; move it back by hand")
    if collision.torque and (words := collision.torque.overload(q[None], PASSING)):
        raise UnreachableError(f"at the start {words}; lighten the load")
    # An obstacle that may move away is no reason to refuse: the planner waits for it.
    drifts = collision.geometry.drifts
    for gap in collision.gaps(q, touch, time=now):
        if gap.partner >= 0 and drifts[gap.partner].any():
            continue
        parts = (gap.body,) if gap.partner >= 0 else (gap.body, -1 - gap.partner)
        bodies = [collision.bodies[part] for part in parts]
        if gap.distance < -max(_excess(body, gap.partner < 0) for body in bodies):
            body, other = collision.names(gap.body, gap.partner)
            raise UnreachableError(
                f"the start has {body} {math.ceil(-gap.distance * 1000)} mm inside {other}; "
                "move the arm clear by hand, or correct the obstacle"
            )


def _excess(body: Body, against_itself: bool) -> float:
    """By how much (m) a body's model may overlap something that the real one is clear of."""
    if body.exact:
        return 0.0
    return _MOST_HULL_OVERLAP if against_itself and body.hulls else _MOST_OVERLAP
