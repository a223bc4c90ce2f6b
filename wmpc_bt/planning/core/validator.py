"""The check that every plan of every planner passes before it is sent."""

from collections.abc import Iterator

import numpy as np

from wmpc_base.pose import Array
from wmpc_bt.compiled import call
from wmpc_bt.planning.collision.model import CollisionModel, Touch
from wmpc_bt.planning.collision.sweep import first_conflict
from wmpc_bt.planning.core.braking import brakes, softened
from wmpc_bt.planning.core.check import VIOLATIONS, leg_violation, limit_violation
from wmpc_bt.planning.core.constraints import LOWER, UPPER, Constraints, limit_table
from wmpc_bt.planning.core.gentle_braking import gentle_brake
from wmpc_bt.planning.core.leg import FREE_LEG, LEG_SPEC
from wmpc_bt.planning.core.people import SUDDEN_SLOWING, speed_ratios, speeds_for
from wmpc_bt.planning.core.plan import Plan
from wmpc_bt.planning.core.tool_acceleration import acceleration_ratio

_SHARE, _SLACK = 0.99, 0.15  # of the limits near a person, and m/s; see `Speeds`


class PlanValidator:
    """Checks limits, torque, legs, the speed near a person and clearance, over a plan's whole time.

    Attributes:
        collision: The robot and its world.
        own_limits: (5, n). The robot's limit table.
        limits: The same, widened so that the arm's present position is inside.
    """

    def __init__(self, collision: CollisionModel) -> None:
        self.collision, self._robot = collision, collision.robot
        self.own_limits = limit_table(self._robot.limits)
        self.limits = self.own_limits.copy()

    def start_from(self, q: Array) -> None:
        """Let a joint of q (n,) that is outside its limits be where it is, and no further out."""
        np.minimum(self.own_limits[LOWER], q, out=self.limits[LOWER])
        np.maximum(self.own_limits[UPPER], q, out=self.limits[UPPER])

    def brakes(self, plan: Plan, touch: Touch = ()) -> Iterator[Plan]:
        """The `brakes` from a plan within these limits, which also allow the contacts `touch`."""
        return brakes(plan, self.limits, touch, self.collision.torque)

    def gentle_brake(self, plan: Plan, most: float) -> Plan | None:
        """The `gentle_brake` from a plan within these limits, and `most` m/s² of the tool."""
        torque = self.collision.torque
        for limits in softened(self.limits):
            brake = gentle_brake(self._robot.chain, limits, plan, most)
            if not (brake and torque and torque.violation(brake.motion)):
                return brake
        return None

    def constraints(self, plan: Plan, now: float) -> Constraints:
        """What a plan has to satisfy. They hold for any plan with the same legs and intervals.

        Args:
            plan: With its legs and allowed contacts.
            now: When the plan starts, in seconds on the planner's clock.
        """
        ends = np.array(plan.ends, np.int64)
        leg_of = ends.searchsorted(np.arange(len(plan.durations)), "right")
        touches = [*(leg.waypoint.touch for leg in plan.legs), plan.touch]
        rules = np.array([self.collision.rule(touch) for touch in touches], np.int64)
        specs = np.array([*(leg.spec for leg in plan.legs), FREE_LEG], LEG_SPEC)
        joints = np.array([leg.joints for leg in plan.legs] or plan.points[:0])
        return Constraints(self.limits, specs, joints, ends, leg_of, rules[leg_of], now)

    def violation(self, plan: Plan, now: float, given: Constraints | None = None) -> str:
        """What a plan fails to keep, in words; empty if it may be sent.

        Args:
            plan: With its legs and allowed contacts.
            now: When the plan starts, in seconds on the planner's clock.
            given: Its `constraints`, if the caller has them already.
        """
        if not plan.moves:
            return ""
        given = given or self.constraints(plan, now)
        motion = plan.durations, plan.motion.coefficients
        kind, joint = limit_violation(self.limits, *motion)
        if kind := kind or call(leg_violation, given, self._robot.chain, *motion):
            return VIOLATIONS[kind].format(joint=self._robot.joint_names[joint])
        if not acceleration_ratio(self._robot.chain, plan) <= 1:
            return "the limit on the tool's acceleration"
        if self.collision.torque and (words := self.collision.torque.violation(plan.motion)):
            return words
        ratios = self.speed_ratios(plan, now, given) if plan.legs else None
        if ratios is not None and ratios.max() > 1:
            return "the speed limit near a person"
        geometry = self.collision.geometry
        piece, body, partner, _ = call(first_conflict, geometry, now, *motion, given.rules)
        if piece < 0:
            return ""
        return "the clearance between {} and {}".format(*self.collision.names(body, partner))

    def speed_ratios(
        self, plan: Plan, now: float, given: Constraints | None = None
    ) -> Array | None:
        """(N,). The worst ratio of speed to limit in each interval; None if there is no person.

        The arguments are those of `violation`.
        """
        if not self.collision.has_person:
            return None
        settings, motion = self.collision.settings, (plan.durations, plan.motion.coefficients)
        zone = float(settings.person_distance), float(settings.person_speed)
        rules, geometry = (given or self.constraints(plan, now)).rules, self.collision.geometry
        speeds = speeds_for(geometry, self._robot.dof, (*zone, _SHARE, SUDDEN_SLOWING, _SLACK))
        return call(speed_ratios, geometry, speeds, float(now), *motion, rules)
