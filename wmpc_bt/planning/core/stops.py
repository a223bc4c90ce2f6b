"""Choosing how to stop: the hardest brake that is clear of obstacles, or else the least bad."""

from dataclasses import replace
from itertools import chain
from typing import NamedTuple

import numpy as np

from wmpc_bt.planning.collision.model import CollisionModel, Touch
from wmpc_bt.planning.collision.pairs import EXTRA, PERSON
from wmpc_bt.planning.core.braking import brakes
from wmpc_bt.planning.core.parts import closing_speed
from wmpc_bt.planning.core.plan import Plan
from wmpc_bt.planning.core.validator import PlanValidator
from wmpc_bt.planning.planner import NO_SAFE_STOP

HARMLESS_APPROACH = 0.02  # m/s towards a person, up to which it is they who run into the arm


class Stop(NamedTuple):
    """A way to come to rest.

    Attributes:
        plan: The motion. It is the current plan itself if only that is clear.
        warning: If it does not keep the clearance, what happens; else empty.
        may_hit: It does not even avoid contact. A person who is predicted to run into a part that
            rests or moves away does not count, since they can stop.
    """

    plan: Plan
    warning: str = ""
    may_hit: bool = False


def safest_stop(validator: PlanValidator, current: Plan, touch: Touch, now: float) -> Stop:
    """The hardest brake that passes the validator, and keeps to a straight leg if any does.

    Args:
        validator: With the world as it now is.
        current: What is left of the plan that the arm follows.
        touch: Contacts that are allowed beside those of the leg that the arm is on.
        now: When `current` starts, in seconds on the planner's clock.

    Returns:
        That stop. If there is none: the current plan while it passes, or else the hardest brake.
    """

    def is_valid(plan: Plan) -> bool:
        return not validator.violation(plan, now)

    def keeps_leg(brake: Plan) -> bool:
        return is_valid(replace(brake, legs=current.legs[:1], ends=(len(brake.durations) + 1,)))

    if current.points[0].tolist() == current.points[2].tolist():
        return Stop(Plan.at_rest(current.points[0]) if current.moves else current)
    valid = filter(is_valid, brakes(current, validator.limits, touch))
    brake = next(valid, None)
    if brake and current.legs and current.legs[0].waypoint.straight:
        brake = next(filter(keeps_leg, chain([brake], valid)), brake)
    if brake:
        return Stop(current if current.legs and brake.same_motion(current) else brake)
    if is_valid(current):  # its later legs may allow contacts that a brake does not
        return Stop(current)
    hardest = next(brakes(current, validator.limits))
    what, may_hit = _closest_approach(validator.collision, hardest, now)
    return Stop(hardest, f"{NO_SAFE_STOP}: braking as hard as allowed, but {what}", may_hit)


def _closest_approach(collision: CollisionModel, brake: Plan, now: float) -> tuple[str, bool]:
    """What happens where a brake comes nearest, sampled, and whether it may hit anything."""
    times, gaps = np.linspace(0, brake.motion.end, 40), []
    drifts, met, may_hit = collision.geometry.drifts, set[int](), False
    for time, q, v, _ in zip(times, *brake.motion.sample(times), strict=True):
        for gap in collision.gaps(q, brake.touch, 0.01, time=now + time):
            # To enter the margin round a moving obstacle is not yet to hit it.
            margin, person = drifts[gap.partner, [EXTRA, PERSON]] if gap.partner >= 0 else (0, 0)
            gaps.append(gap._replace(distance=gap.distance + margin))
            if gap.distance + margin > 0 or gap.partner in met:
                continue
            met.add(gap.partner)
            closing = closing_speed(collision, gap, q, v, now + time) if person else np.inf
            may_hit |= closing > HARMLESS_APPROACH
    if not gaps:
        return "it may not keep every limit", False
    gap = min(gaps, key=lambda gap: gap.distance)
    body, other = collision.names(gap.body, gap.partner)
    what = "may hit" if gap.distance <= 0 else f"comes within {gap.distance * 1000:.0f} mm of"
    return f"{body} {what} {other}", may_hit
