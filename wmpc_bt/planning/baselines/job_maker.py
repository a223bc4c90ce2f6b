"""Turning waypoints into a job for a baseline's worker, with the IK and the checks of the core."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from wmpc_base.pose import Array
from wmpc_bt.planning.baselines.job import Job
from wmpc_bt.planning.collision.model import CollisionModel
from wmpc_bt.planning.collision.relaxation import Relaxations
from wmpc_bt.planning.core.ik_selection import IkSelector
from wmpc_bt.planning.core.leg import Leg
from wmpc_bt.planning.core.noise import frozen, same_waypoint
from wmpc_bt.planning.core.plan import Plan
from wmpc_bt.planning.core.start import check_start
from wmpc_bt.planning.core.validator import PlanValidator
from wmpc_bt.planning.core.warm_up import SELECT_IK, VALIDATE, warm_up
from wmpc_bt.planning.planner import PlannerSettings
from wmpc_bt.planning.route import Route
from wmpc_bt.planning.waypoint import Waypoint
from wmpc_bt.robot.model import Robot


class JobMaker:
    """Makes jobs, and says whether a plan for one still holds. Times are on the planner's clock.

    Attributes:
        collision: The robot and its world.
        validator: Checks plans in that world.
    """

    def __init__(self, robot: Robot, settings: PlannerSettings) -> None:
        warm_up(robot, (SELECT_IK, VALIDATE))
        self.collision = CollisionModel(robot, settings)
        self._relaxations = Relaxations(self.collision)
        self.validator = PlanValidator(self.collision)
        self._selector = IkSelector(self.collision, self.validator.own_limits)

    def reset(self) -> None:
        """Forget where the arm has been."""
        self._relaxations.clear()

    def warm_up(self) -> Job:
        """A small job that has a worker load all its compiled code."""
        robot, home = self.collision.robot, self.collision.robot.home
        near = home + 0.01 * np.sign(np.clip(0.0, robot.limits.lower, robot.limits.upper) - home)
        legs = (
            Leg.between(robot, home, Waypoint(near.tolist()), near),
            Leg.between(robot, near, Waypoint(home.tolist(), straight=True), home),
        )
        return Job(CollisionModel(robot, self.collision.settings), home, legs, ("", ""), 0.1, 0)

    def job(self, start: Array, route: Route, now: float) -> tuple[Job, tuple[Leg, ...]]:
        """The job from rest at joints `start` through the waypoints ahead, and its legs.

        Args:
            start: Where the arm rests, as joints (n,) in rad.
            route: The waypoints ahead.
            now: Seconds on the planner's clock.

        Raises:
            UnreachableError: The start, or a waypoint, rules the motion out.
        """
        waypoints = [frozen(waypoint, now) for waypoint in route.ahead]
        now += self.collision.settings.lag
        names = tuple(route.name(waypoint) for waypoint in waypoints)
        self.collision.forget_rules()
        check_start(self.collision, start, waypoints[0].touch, now)
        chosen, error = self._selector.choose(start, waypoints, now)
        if error:
            raise type(error)(f"{names[len(chosen)]} {error}")
        legs = tuple(
            Leg.between(self.collision.robot, before, waypoint, joints)
            for before, waypoint, joints in zip([start, *chosen], waypoints, chosen, strict=False)
        )
        self._relaxations.update(start, chosen, True, now)
        # The worker gets plain ids, since a user's may be something that cannot be pickled.
        plain = tuple(replace(leg, waypoint=replace(leg.waypoint, id=0)) for leg in legs)
        return Job(self.collision, start, plain, names, None, 0), legs

    def serves(self, leg: Leg, waypoint: Waypoint, now: float) -> bool:
        """Whether a leg is the way to this waypoint, to within the noise."""
        old = leg.waypoint
        new = frozen(waypoint, old.stamp if waypoint.stamp <= old.stamp else now)
        return same_waypoint(old, new, self.collision.settings.noise)

    def serve(self, legs: Sequence[Leg], route: Route, now: float) -> bool:
        """Whether these legs are the way to the waypoints ahead."""
        pairs = zip(legs, route.ahead, strict=False)
        return len(legs) == len(route.ahead) and all(self.serves(*pair, now) for pair in pairs)

    def violation(self, plan: Plan, now: float) -> str:
        """What a plan fails to keep in the world as it now is; empty if nothing."""
        q, v, _ = plan.motion.at(0.0)
        self.validator.start_from(q)
        now += self.collision.settings.lag
        self._relaxations.update(q, [leg.joints for leg in plan.legs], not v.any(), now)
        return self.validator.violation(plan, now)
