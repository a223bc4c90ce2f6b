"""What a baseline shares with wMPC: its inverse kinematics, its check and its brakes."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import chain

import numpy as np

from wmpc_base.pose import Array, Pose
from wmpc_bt.planning.baselines.job import Job
from wmpc_bt.planning.collision.easing import Easings
from wmpc_bt.planning.collision.model import CollisionModel, Touch
from wmpc_bt.planning.planner import PlannerSettings
from wmpc_bt.planning.route import Route
from wmpc_bt.planning.waypoint import Waypoint
from wmpc_bt.planning.wmpc.braking import brakes
from wmpc_bt.planning.wmpc.choice import Chooser
from wmpc_bt.planning.wmpc.leg import Leg
from wmpc_bt.planning.wmpc.plan import Plan
from wmpc_bt.planning.wmpc.refusals import check_start, closest_approach
from wmpc_bt.planning.wmpc.solver import Solver
from wmpc_bt.planning.wmpc.warm_up import warm_up
from wmpc_bt.robot.model import Robot

_LEVER = 0.2  # m at which a turn of the tool is compared with the noise


class Legs:
    """Turns waypoints into legs, and says whether a plan for them still holds.

    Attributes:
        collision: The world that it does so in.
    """

    def __init__(self, robot: Robot, settings: PlannerSettings) -> None:
        warm_up(robot)
        self.collision = CollisionModel(robot, settings)
        self._robot, self._noise = robot, max(settings.noise, 1e-9)
        self._easings = Easings(self.collision)
        self._solver = Solver(self.collision)
        self._chooser = Chooser(self.collision, self._solver.own_limits)

    def reset(self) -> None:
        """Forget where the arm has been."""
        self._easings.clear()

    def warm_up(self) -> Job:
        """A small job that has a worker load all its compiled code."""
        robot, home = self._robot, self._robot.home
        near = home + 0.01 * np.sign(np.clip(0.0, robot.limits.lower, robot.limits.upper) - home)
        legs = (
            Leg.between(robot, home, Waypoint(near.tolist()), near),
            Leg.between(robot, near, Waypoint(home.tolist(), straight=True), home),
        )
        return Job(CollisionModel(robot, self.collision.settings), home, legs, ("", ""), 0.1, 0)

    def job(self, start: Array, route: Route, now: float) -> tuple[Job, tuple[Leg, ...]]:
        """The job from rest at joints `start` through the waypoints ahead, and its legs.

        Raises:
            NoWayError: The start, or a waypoint, rules the motion out.
        """
        waypoints = [_standing(waypoint, now) for waypoint in route.ahead]
        names = tuple(route.name(waypoint) for waypoint in waypoints)
        self.collision.forget_rules()
        check_start(self.collision, start, waypoints[0].touch)
        chosen, error = self._chooser.choose(start, waypoints)
        if error:
            raise type(error)(f"{names[len(chosen)]} {error}")
        legs = tuple(
            Leg.between(self._robot, before, waypoint, joints)
            for before, waypoint, joints in zip([start, *chosen], waypoints, chosen, strict=False)
        )
        self._easings.update(start, chosen, True)
        # An id can be anything, even what does not pickle.
        plain = tuple(replace(leg, waypoint=replace(leg.waypoint, id=0)) for leg in legs)
        return Job(self.collision, start, plain, names, None, 0), legs

    def serves(self, leg: Leg, waypoint: Waypoint, now: float) -> bool:
        """Whether a leg is the way to this waypoint, to within the noise."""
        old = leg.waypoint
        new = _standing(waypoint, old.stamp if waypoint.stamp <= old.stamp else now)
        if replace(new, target=old.target, stamp=old.stamp) != old:
            return False
        if isinstance(old.target, Pose) and isinstance(new.target, Pose):
            change = old.target.matrix()[:3] - new.target.matrix()[:3]
            lengths = np.linalg.norm(change, axis=0) * [_LEVER, _LEVER, _LEVER, 1.0]
            return bool(lengths.max() <= self._noise)
        if isinstance(old.target, Pose) or isinstance(new.target, Pose):
            return False
        return bool(np.abs(np.subtract(old.target, new.target)).max() <= self._noise)

    def serve(self, legs: Sequence[Leg], route: Route, now: float) -> bool:
        """Whether these legs are the way to the waypoints ahead."""
        pairs = zip(legs, route.ahead, strict=False)
        return len(legs) == len(route.ahead) and all(self.serves(*pair, now) for pair in pairs)

    def fault(self, plan: Plan) -> str:
        """What a plan fails to keep in the world as it now is; empty if nothing."""
        q, v, _ = plan.motion.at(0.0)
        self._solver.start_from(q)
        self._easings.update(q, [leg.joints for leg in plan.legs], not v.any())
        return self._solver.fault(plan)

    def brake(self, current: Plan, touch: Touch) -> tuple[Plan, str]:
        """The hardest stop that is clear; else the hardest, and a warning if it may hit."""
        q, v, a = current.motion.at(0.0)
        if not (v.any() or a.any()):
            return Plan.at_rest(q), ""
        stops = brakes(current, self._solver.limits, touch)
        hardest = next(stops)
        for stop in chain([hardest], stops):
            if not self._solver.fault(stop):
                return stop, ""
        distance, what = closest_approach(self.collision, hardest)
        danger = f"no safe stop exists: braking as hard as allowed, but {what}"
        return hardest, danger if distance <= 0 else ""


def _standing(waypoint: Waypoint, now: float) -> Waypoint:
    """A waypoint that moves, taken where it is at a time in seconds."""
    if waypoint.velocity is None:
        return waypoint
    return replace(waypoint, target=waypoint.target_at(now), velocity=None, stamp=now)
