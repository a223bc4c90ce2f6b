"""The published waypoint MPC, behind the interface of every planner."""

import logging
import math
import time
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from wmpc_base.errors import InputError
from wmpc_base.pose import Array
from wmpc_bt.planning.collision.model import CollisionModel
from wmpc_bt.planning.core.errors import UnreachableError
from wmpc_bt.planning.core.start import outside_limits
from wmpc_bt.planning.paper.braking import brake
from wmpc_bt.planning.paper.horizon import ARRIVED
from wmpc_bt.planning.paper.model import FEWEST_KNOTS, STEP, as_plan, as_trajectory, joined
from wmpc_bt.planning.paper.optimiser import Optimiser
from wmpc_bt.planning.paper.targets import Point, Targets
from wmpc_bt.planning.planner import Planner, PlannerSettings, PlanStatus, PlanUpdate
from wmpc_bt.planning.route import Route
from wmpc_bt.planning.trajectory import Trajectory
from wmpc_bt.planning.waypoint import Waypoint
from wmpc_bt.robot.model import Robot
from wmpc_bt.world.world import World

_log = logging.getLogger(__name__)
_INSTANT = 1e-9  # s
_LONG_PAUSE = 60.0  # s without a cycle, after which it starts afresh from where its plan ended
_NEAR_LIMIT = 0.01  # rad past a limit from which the arm may still start
_PROGRESS = 0.001  # rad by which the arm has to come nearer
_DETOUR = 2.0  # s, beyond the patience, for which it need not


class PaperMpc(Planner):
    """Waypoint MPC as published, to compare with. Not for an arm beside people.

    Obstacles are only a cost, and only at the knots, so the arm can touch them; it does not see
    itself; and limits hold at the knots alone. It solves once per knot, for the motion from the
    next knot on. Of a waypoint it ignores `tolerance`. It does not steer for `upright`, and fails
    a goal whose plan would tilt further.
    """

    def __init__(
        self,
        robot: Robot,
        settings: PlannerSettings | None = None,
        *,
        sigma: float = 2000.0,
        collision_weight: float | None = None,
    ) -> None:
        """Build the solvers.

        Args:
            robot: The arm.
            settings: Of these, it has a use for `noise`, `patience`, and the clearances when it
                chooses and accepts joint targets.
            sigma: The pull of the targets. The default is that of the paper's cabinet experiment.
            collision_weight: The paper's w3; by default 10 sigma.
        """
        super().__init__(robot, settings)
        weight = 10 * sigma if collision_weight is None else collision_weight
        if not (0 < sigma < math.inf and 0 <= weight < math.inf):
            raise InputError(f"sigma is {sigma} and w3 {weight}; expected finite numbers above 0")
        self._collision = CollisionModel(robot, self.settings)
        self._optimiser = Optimiser(self._collision, sigma, weight)
        self._ignored: set[str] = set()
        self._warm_up()

    def reset(self, position: ArrayLike, now: float = 0.0) -> None:
        self._trajectory = Trajectory.hold(self.robot.joints(position), now)
        self._route = Route(self.robot)
        self._targets = Targets(self._route, self._collision)
        self._status, self._reason = PlanStatus.IDLE, ""
        self._knot: float | None = None  # when the optimiser's plan starts, while it has the arm
        self._must_brake = self._world_changed = False
        self._spent = 0.0

    def set_waypoints(self, waypoints: Sequence[Waypoint]) -> None:
        began = time.perf_counter()
        self._route.set(waypoints)
        for key in ("tolerance", "velocity"):
            self._ignore(f"a waypoint's {key}", any(getattr(w, key) for w in waypoints))
        if self._route.ahead:
            self._status, self._reason = PlanStatus.MOVING, ""
        else:
            self.stop()
        self._spent += time.perf_counter() - began

    def set_world(self, world: World) -> None:
        began = time.perf_counter()
        self._world_changed |= self._collision.set_world(world)
        self._ignore("the velocities of obstacles", any(any(m.velocity) for m in world.movements))
        self._ignore("the speed near a person", any(m.person for m in world.movements))
        self._spent += time.perf_counter() - began

    def stop(self) -> None:
        self._route.set(())
        self._give_up(PlanStatus.IDLE, "")

    def update(self, now: float) -> PlanUpdate:
        began, worked = time.perf_counter(), False
        if self._status is PlanStatus.MOVING and not self._must_brake:
            try:
                worked = self._move(now)
            except UnreachableError as error:
                self._give_up(PlanStatus.FAILED, str(error))
        if self._must_brake:
            self._must_brake, worked = False, True
            self._trajectory = brake(self._trajectory.at(now), self.robot.limits, now)
        spent = None
        if worked:
            spent, self._spent = self._spent + time.perf_counter() - began, 0.0
        passed = self._route.newly_passed()
        return PlanUpdate(self._status, self._trajectory, passed, self._reason, spent)

    def _ignore(self, what: str, given: bool) -> None:
        if given and what not in self._ignored:
            self._ignored.add(what)
            _log.warning("wmpc-paper ignores %s", what)

    def _give_up(self, status: PlanStatus, reason: str) -> None:
        self._status, self._reason = status, reason
        self._must_brake |= self._knot is not None
        self._knot = None
        self._targets.forget()

    def _move(self, now: float) -> bool:
        """Do what is due, and say whether that was more than reading the plan."""
        optimiser = self._optimiser
        if self._knot is None or now > self._knot + _LONG_PAUSE:
            if joint := outside_limits(self.robot, self._trajectory.at(now).position, _NEAR_LIMIT):
                raise UnreachableError(f"the arm starts with {joint}")
            self._knot = now if now >= self._trajectory.end - _INSTANT else now + STEP
            optimiser.restart(as_plan(self._trajectory, self._knot))
        elif now < self._knot - _INSTANT:
            return False
        else:
            while self._knot <= now + _INSTANT:
                self._knot += STEP
                if optimiser.shift():
                    self._targets.pass_point()
        points = self._next_points(now)
        if not points:
            self._status, self._knot = PlanStatus.REACHED, None
            return False
        if optimiser.aim(points):
            self._nearest, self._progressed = math.inf, now
        if optimiser.horizon.length < FEWEST_KNOTS:
            return False
        if (plan := optimiser.solve()) is not None:
            self._check_tilt(plan, points[0])
            self._trajectory = joined(self._trajectory, now, as_trajectory(plan, self._knot))
        self._check_progress(points[0], now)
        return True

    def _next_points(self, now: float) -> list[Point]:
        """The points to aim for, once those at which the arm rests are counted as passed."""
        position, resting = self._optimiser.plan[0, 0], now >= self._trajectory.end - _INSTANT
        while self._route.ahead:
            points = self._targets.next_points(position, self._world_changed)
            self._world_changed = False
            if not resting or np.abs(points[0].q - position).max() > ARRIVED:
                return points
            self._targets.pass_point()
            self._knot = now
            self._optimiser.restart(as_plan(self._trajectory, now))
        return []

    def _check_tilt(self, plan: Array, point: Point) -> None:
        if not (most := point.waypoint.upright):
            return
        up, leg = (
            self.robot.frames(point.q)[-1, 2, :3],
            plan[: self._optimiser.horizon.split or None],
        )
        tilt = math.acos(
            np.clip(min(self.robot.frames(q)[-1, 2, :3] @ up for q in leg[:, 0]), -1, 1)
        )
        if tilt > most:
            raise UnreachableError(
                f"on the way to {self._route.name(point.waypoint)} the tool would tilt by "
                f"{tilt:.3f} rad, and the upright angle is {most:g} rad; wmpc-paper cannot steer "
                "for that, so use the planner wmpc"
            )

    def _check_progress(self, point: Point, now: float) -> None:
        horizon, position = self._optimiser.horizon, self._optimiser.plan[0, 0]
        distance = float(np.linalg.norm(point.q - position))
        if horizon.waypoint_pinned or horizon.goal_pinned or distance < self._nearest - _PROGRESS:
            self._nearest, self._progressed = min(distance, self._nearest), now
        elif now - self._progressed > self.settings.patience + _DETOUR:
            gaps = self._collision.gaps(position, point.waypoint.touch)
            pairs = [self._collision.names(*gap[:2]) for gap in gaps if gap.partner >= 0]
            cause = ": {} is held up by {}".format(*pairs[0]) if pairs else ""
            raise UnreachableError(f"no progress towards {self._route.name(point.waypoint)}{cause}")

    def _warm_up(self) -> None:
        """Compile the kernels and load IPOPT, so that the first real cycle does not."""
        home, limits = self.robot.home, self.robot.limits
        self.reset(home)
        nearby = home + 0.01 * ((limits.lower + limits.upper) / 2 - home) + 0.002
        self.set_waypoints([Waypoint(self.robot.tool_pose(nearby))])
        self.update(0.0)
        self.reset(home)
