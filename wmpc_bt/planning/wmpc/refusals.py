"""What is wrong with where the arm is, or is bound to go, in words."""

import math

import numpy as np

from wmpc_base.pose import Array
from wmpc_bt.planning.collision.model import CollisionModel, Touch
from wmpc_bt.planning.collision.pairs import EXTRA
from wmpc_bt.planning.wmpc.leg import NoWayError
from wmpc_bt.planning.wmpc.plan import Plan
from wmpc_bt.robot.model import Body

_MOST_BEYOND_LIMIT = 0.05  # rad; more than the usual margin inside a driver's limits
_MOST_OVERLAP = 0.01  # m; about as far as the spheres stand out from the real wrist
_MOST_HULL_OVERLAP = 0.0015  # m; the same for hulls


def check_start(collision: CollisionModel, q: Array, touch: Touch) -> None:
    """Raise NoWayError if joints q are too far outside a limit, or inside an obstacle, to leave."""
    limits = collision.robot.limits
    beyond = np.maximum(limits.lower - q, q - limits.upper)
    if beyond.max() > _MOST_BEYOND_LIMIT:
        j = beyond.argmax()
        raise NoWayError(
            f"the start has {collision.robot.joint_names[j]} at {q[j]:.4f} rad, too far outside "
            f"its limits of {limits.lower[j]:.4f} to {limits.upper[j]:.4f}; move it back by hand"
        )
    # What may move is waited for instead.
    drifts = collision.geometry.drifts
    for gap in collision.gaps(q, touch):
        if gap.partner >= 0 and drifts[gap.partner].any():
            continue
        parts = (gap.body,) if gap.partner >= 0 else (gap.body, -1 - gap.partner)
        bodies = [collision.bodies[part] for part in parts]
        if gap.distance < -max(_excess(body, gap.partner < 0) for body in bodies):
            body, other = collision.names(gap.body, gap.partner)
            raise NoWayError(
                f"the start has {body} {math.ceil(-gap.distance * 1000)} mm inside {other}; "
                "move the arm clear by hand, or correct the obstacle"
            )


def _excess(body: Body, against_itself: bool) -> float:
    """By how much (m) a body's model may overlap something that the real one is clear of."""
    if body.exact:
        return 0.0
    return _MOST_HULL_OVERLAP if against_itself and body.hulls else _MOST_OVERLAP


def closest_approach(collision: CollisionModel, plan: Plan) -> tuple[float, str]:
    """The least distance (m) along a brake, sampled, and what happens there."""
    times, start, gaps = np.linspace(0, plan.motion.end, 40), collision.clock[0], []
    margins = collision.geometry.drifts[:, EXTRA]
    for time, q in zip(times, plan.motion.sample(times).position, strict=True):
        collision.clock[0] = start + time
        for gap in collision.gaps(q, plan.touch, 0.01):
            # The margin round a moving obstacle is not the obstacle.
            margin = margins[gap.partner] if gap.partner >= 0 else 0.0
            gaps.append(gap._replace(distance=gap.distance + margin))
    collision.clock[0] = start
    if not gaps:
        return np.inf, "it may not keep every limit"
    gap = min(gaps, key=lambda gap: gap.distance)
    body, other = collision.names(gap.body, gap.partner)
    what = "may hit" if gap.distance <= 0 else f"comes within {gap.distance * 1000:.0f} mm of"
    return gap.distance, f"{body} {what} {other}"
