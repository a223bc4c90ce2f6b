"""From legs to a checked motion: one path for each leg, blended and timed as a whole."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from wmpc_base.pose import Array
from wmpc_bt.planning.baselines.blend import SAME, blend
from wmpc_bt.planning.baselines.cartesian import cartesian_path
from wmpc_bt.planning.baselines.edges import Edges
from wmpc_bt.planning.baselines.job import Job, PathPlanner, Query
from wmpc_bt.planning.baselines.timing import timed
from wmpc_bt.planning.collision.pairs import MARGIN
from wmpc_bt.planning.core.constraints import LOWER, MAX_ACCELERATION, UPPER
from wmpc_bt.planning.core.errors import BlockedError, UnreachableError
from wmpc_bt.planning.core.leg import Leg
from wmpc_bt.planning.core.plan import Plan
from wmpc_bt.planning.core.tool_acceleration import acceleration_ratio
from wmpc_bt.planning.core.validator import PlanValidator

# Paths keep nearly the margin that wMPC's solver does. Rounding their corners may use it up.
_PATH_MARGIN, _BLEND_MARGIN = 0.9 * MARGIN, 0.1 * MARGIN
# Shares of the rounding and of the acceleration, tried in turn until the motion passes its check.
_ATTEMPTS = ((1.0, 1.0), (0.8, 1.0), (0.4, 1.0), (0.0, 1.0), (0.4, 0.25), (0.0, 0.05))


def plan_job(job: Job, planner: PathPlanner, is_wanted: Callable[[], bool]) -> Plan:
    """A motion that has passed the validator, with obstacles taken to stand still.

    Args:
        job: The legs, and the world.
        planner: Finds a path for each leg that is not straight.
        is_wanted: Turns False once nobody waits for the answer.

    Raises:
        UnreachableError: There is none, and why.
    """
    collision = job.collision
    still = [replace(m, velocity=(0.0, 0.0, 0.0), growth=0.0) for m in collision.world.movements]
    collision.set_world(replace(collision.world, movements=tuple(still)))
    validator = PlanValidator(collision)
    validator.start_from(job.start)
    paths = _paths(job, planner, validator.limits, is_wanted)
    edges = [Edges(collision, leg, _BLEND_MARGIN) for leg in job.legs]
    for rounding, acceleration in _ATTEMPTS:
        stretches = blend(paths, job.legs, edges, rounding)
        if not stretches:
            return replace(Plan.at_rest(job.start), legs=job.legs, ends=(0,) * len(job.legs))
        limits = validator.limits.copy()
        limits[MAX_ACCELERATION] *= acceleration
        try:
            plan = timed(stretches, job.legs, limits, collision.robot.chain)
        except UnreachableError as error:
            violation = str(error)
            continue
        if (ratio := acceleration_ratio(collision.robot.chain, plan)) > 1:
            plan = replace(plan, durations=plan.durations * math.sqrt(1.01 * ratio))
        if collision.torque and (factor := collision.torque.slowdown(plan.motion)) > 1:
            plan = replace(plan, durations=plan.durations * factor)
        if (ratios := validator.speed_ratios(plan, 0.0)) is not None and ratios.max() > 1:
            plan = replace(plan, durations=plan.durations * ratios.max() * 1.02)
        if not (violation := validator.violation(plan, 0.0)):
            return plan
        violation = f"the timed path does not keep {violation}"
    raise BlockedError(f"no progress towards {job.names[0]}: {violation}")


def _paths(
    job: Job, planner: PathPlanner, limits: Array, is_wanted: Callable[[], bool]
) -> list[Array]:
    paths, start = [], job.start
    seeds = np.random.default_rng(job.seed).integers(1, 2**31, len(job.legs)).tolist()
    for leg, name, seed in zip(job.legs, job.names, seeds, strict=True):
        ends = np.array([start, leg.joints])
        turn_further = np.array([ends.min(axis=0) - np.pi, ends.max(axis=0) + np.pi])
        bounds = limits[[LOWER, UPPER]]
        bounds = np.where(np.isfinite(bounds), bounds, turn_further)
        try:
            if math.dist(*ends) <= SAME:
                paths.append(ends)
            elif leg.waypoint.straight:
                paths.append(cartesian_path(job.collision.robot, start, leg, limits))
            else:
                edges = _edges(job, start, leg)
                paths.append(planner.find(Query(job, start, leg, bounds, edges, seed, is_wanted)))
        except UnreachableError as error:
            raise type(error)(f"{name} {error}") from None
        start = leg.joints
    return paths


def _edges(job: Job, start: Array, leg: Leg) -> Edges:
    """Edges with the widest margin that both ends have, or an error that names what is near."""
    for margin in (_PATH_MARGIN, 0.0):
        edges = Edges(job.collision, leg, margin)
        if edges.allows(start, start) and edges.allows(leg.joints, leg.joints):
            return edges
    for q in (start, leg.joints):
        for gap in job.collision.gaps(q, leg.waypoint.touch)[:1]:
            body, other = job.collision.names(gap.body, gap.partner)
            raise BlockedError(f"is cut off: at an end of its leg {body} is too near {other}")
    raise UnreachableError(
        "cannot be reached upright: the tool is tilted further where its leg starts"
    )
