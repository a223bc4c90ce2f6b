"""Choosing how to stop: the hardest brake that is clear of obstacles, or else the least bad."""

import math
from dataclasses import replace
from itertools import chain
from typing import Any, NamedTuple

import numpy as np

from wmpc_bt.planning.collision.model import CollisionModel, Touch
from wmpc_bt.planning.collision.pairs import EXTRA, PERSON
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
        gentle: It may be longer than it has to be, for the sake of what the arm carries.
    """

    plan: Plan
    warning: str = ""
    may_hit: bool = False
    gentle: bool = False


def safest_stop(
    validator: PlanValidator, current: Plan, touch: Touch, now: float, urgent: bool = False
) -> Stop:
    """The hardest brake that passes the validator, and keeps to a straight leg if any does.

    On a leg that is upright or limits the tool's acceleration, it is a gentle stop on the plan's
    path, if that is clear and keeps the speed limits near a person.

    Args:
        validator: With the world as it now is.
        current: What is left of the plan that the arm follows.
        touch: Contacts that are allowed beside those of the leg that the arm is on.
        now: When `current` starts, in seconds on the planner's clock.
        urgent: Never brake gently.

    Returns:
        That stop. If there is none: the current plan while it passes, or else the hardest brake.
    """

    def is_valid(plan: Plan) -> bool:
        return not validator.violation(plan, now)

    def keeps_leg(brake: Plan) -> bool:
        return is_valid(_on_leg(brake, current, acceleration=None))

    if current.points[0].tolist() == current.points[2].tolist():
        return Stop(Plan.at_rest(current.points[0]) if current.moves else current)
    if not urgent and (gentle := _gentle_stop(validator, current, touch, now)):
        return Stop(current if gentle.same_motion(current) else gentle, gentle=True)
    valid = filter(is_valid, validator.brakes(current, touch))
    brake = next(valid, None)
    if brake and current.legs and current.legs[0].waypoint.straight:
        brake = next(filter(keeps_leg, chain([brake], valid)), brake)
    if brake:
        return Stop(current if current.legs and brake.same_motion(current) else brake)
    if is_valid(current):  # its later legs may allow contacts that a brake does not
        return Stop(current)
    hardest = next(validator.brakes(current))
    what, may_hit = _closest_approach(validator.collision, hardest, now)
    return Stop(hardest, f"{NO_SAFE_STOP}: braking as hard as allowed, but {what}", may_hit)


def _on_leg(brake: Plan, current: Plan, **options: Any) -> Plan:
    """A brake under the rules of the leg that the arm is on, with some of its options changed."""
    leg = current.legs[0]
    leg = replace(leg, waypoint=replace(leg.waypoint, **options))
    return replace(brake, legs=(leg,), ends=(len(brake.durations) + 1,))


def _gentle_stop(validator: PlanValidator, current: Plan, touch: Touch, now: float) -> Plan | None:
    """A stop that spills nothing, if the leg asks for care and such a stop is safe."""
    waypoint = current.legs[0].waypoint if current.legs else None
    if not (waypoint and (waypoint.acceleration or waypoint.upright)):
        return None
    most = waypoint.acceleration or math.inf
    hardest = next(validator.brakes(current, touch))
    if not (
        validator.violation(_on_leg(hardest, current), now) or validator.violation(hardest, now)
    ):
        return hardest
    if (brake := validator.gentle_brake(current, most)) is None:
        return None
    if brake.same_motion(current):
        return None if validator.violation(current, now) else current
    brake = replace(brake, touch=hardest.touch)
    ratios = validator.speed_ratios(brake, now)
    is_slow = ratios is None or ratios.max() <= 1
    return brake if is_slow and not validator.violation(brake, now) else None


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
        words = collision.torque and collision.torque.violation(brake.motion)
        return f"it does not keep {words}" if words else "it may not keep every limit", False
    gap = min(gaps, key=lambda gap: gap.distance)
    body, other = collision.names(gap.body, gap.partner)
    what = "may hit" if gap.distance <= 0 else f"comes within {gap.distance * 1000:.0f} mm of"
    return f"{body} {what} {other}", may_hit
