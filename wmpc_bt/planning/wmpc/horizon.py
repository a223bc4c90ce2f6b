"""The next few waypoints as legs, kept in step with the user's list and the world."""

import math
from dataclasses import replace
from itertools import dropwhile, islice, takewhile
from operator import attrgetter

import numpy as np

from wmpc_base.pose import Array, Pose
from wmpc_bt.planning.collision.model import CollisionModel
from wmpc_bt.planning.core.errors import BlockedError, NotYetError, UnreachableError
from wmpc_bt.planning.core.ik_selection import IkSelector
from wmpc_bt.planning.core.leg import Leg
from wmpc_bt.planning.core.noise import LEVER, frozen, within_noise
from wmpc_bt.planning.route import Route
from wmpc_bt.planning.waypoint import Waypoint
from wmpc_bt.planning.wmpc import moving
from wmpc_bt.planning.wmpc.terms.term import MOST_LEGS
from wmpc_bt.robot.numeric_ik import pose_slack

_SMALL_CHANGE = 0.3  # rad; a leg whose joints move less keeps its place in the plan
_SMALL_SHIFT = 0.1  # m; the same for a moving waypoint
_SOON = 0.3  # s over which a change of velocity is compared with the noise
_REFILL_BELOW = 8  # legs; several are added at once, so that their joints are chosen together
_options = attrgetter("tolerance", "stop", "straight", "upright", "speed", "acceleration", "touch")


class Horizon:
    """The receding horizon: the waypoints that the planner looks at.

    Attributes:
        legs: For the first waypoints ahead. A plan's legs are the first of these.
        blocked: Why the waypoint after them cannot be reached for now; else empty.
        awaited: That waypoint is moving, and will enter the workspace.
    """

    def __init__(self, collision: CollisionModel, limits: Array) -> None:
        self.legs: list[Leg] = []
        self.blocked, self.awaited, self._retargeted = "", False, False
        self._robot, self._noise = collision.robot, collision.settings.noise
        self._selector, self._collision = IkSelector(collision, limits), collision

    def clear(self) -> None:
        """Choose every leg afresh at the next `refresh`."""
        self.legs, self.blocked, self.awaited, self._retargeted = [], "", False, False

    def runs_low(self, route: Route) -> bool:
        """Whether it is time to take in more waypoints, or to look again at one that moves."""
        if not route.ahead:
            return False
        if self._retargeted:
            return True
        if self.blocked:
            waypoint = route.ahead[min(len(self.legs), len(route.ahead) - 1)]
            return waypoint.velocity is not None or bool(self._collision.world.movements)
        return sum(not leg.follows for leg in self.legs) < min(_REFILL_BELOW, len(route.ahead))

    def refresh(self, route: Route, q: Array, rest: Array, now: float) -> None:
        """Keep the legs that still serve, move those that changed little, and choose the rest.

        Args:
            route: The waypoints ahead.
            q: Where the arm is, in rad.
            rest: About where it would come to rest, in rad.
            now: Seconds on the planner's clock.

        Raises:
            UnreachableError: A waypoint can never be reached.
        """
        waypoints, old = list(islice(route.ahead, MOST_LEGS)), self.legs
        self.clear()
        self._keep(old, waypoints, q, now)
        unchanged = len(self.legs) == len(waypoints) == sum(not leg.follows for leg in old)
        self._choose(route, waypoints[len(self.legs) :], q, rest, now)
        if self.legs and self.legs[-1].moves:
            if unchanged:
                self._keep_following(old[len(self.legs) :], self.legs[-1].waypoint, q, now)
            missing = moving.FOLLOWING_LEGS - sum(leg.follows for leg in self.legs)
            self.legs += [moving.following(self.legs[-1]) for _ in range(missing)]

    def alternatives(self, leg: Leg, start: Array, now: float) -> Array:
        """Other joints (k, n) that one of the legs could end at, from joints `start`.

        Args:
            leg: One of `legs`.
            start: The joints (n,) in rad at which the leg begins.
            now: Seconds on the planner's clock.
        """
        ahead = [other.waypoint for other in dropwhile(lambda other: other is not leg, self.legs)]
        if leg.moves or not ahead or not isinstance(leg.waypoint.target, Pose):
            return np.empty((0, len(start)))
        return self._selector.alternatives(start, [w for w in ahead if w.velocity is None], now)

    def retarget(self, leg: Leg, start: Array, joints: Array, now: float) -> None:
        """Have a leg end at one of its `alternatives`. Those after it are chosen afresh.

        Args:
            leg: One of `legs`.
            start: The joints (n,) in rad at which the leg begins.
            joints: Its new end (n,), in rad.
            now: Seconds on the planner's clock.
        """
        # The waypoint may have been edited a little since they were asked for.
        exact = None if leg.moves else self._selector.near(joints, leg.waypoint)
        if exact is None or self._selector.clearance_cost(exact, leg.waypoint, now) == math.inf:
            return
        before = takewhile(lambda other: other is not leg, self.legs)
        self.legs = [*before, Leg.between(self._robot, start, leg.waypoint, exact)]
        self.blocked, self.awaited, self._retargeted = "", False, True

    def meets(self, q: Array, waypoint: Waypoint) -> bool:
        """Whether joints q are at a waypoint, to within the noise.

        Args:
            q: Joint positions (n,) in rad.
            waypoint: One that moves is never met here.
        """
        noise = max(self._noise, 1e-6)
        if isinstance(waypoint.target, Pose):
            q, noise = self._robot.frames(q)[-1], max(noise, pose_slack(len(q)))
        is_still = waypoint.velocity is None
        return is_still and within_noise(q, waypoint.target, noise, waypoint.free_rotation)

    def _keep(self, old: list[Leg], waypoints: list[Waypoint], q: Array, now: float) -> None:
        changed = False
        for leg, waypoint in zip(old, waypoints, strict=False):
            if leg.follows or _options(waypoint) != _options(leg.waypoint):
                return
            if leg.moves or waypoint.velocity is not None:
                kept = self._tracked(leg, waypoint, q, now, changed)
            else:
                kept = self._moved(
                    leg, waypoint, self.legs[-1].joints if self.legs else q, now, changed
                )
            if kept is None:
                return
            changed = kept.spec is not leg.spec
            self.legs.append(kept)

    def _keep_following(self, old: list[Leg], waypoint: Waypoint, q: Array, now: float) -> None:
        kept = [self._tracked(leg, waypoint, q, now, False) for leg in old]
        if all(kept):
            self.legs += filter(None, kept)

    def _choose(
        self, route: Route, waypoints: list[Waypoint], q: Array, rest: Array, now: float
    ) -> None:
        start, fixed, missed = self.legs[-1].joints if self.legs else rest, waypoints, None
        if any(waypoint.velocity is not None for waypoint in waypoints):
            before = [leg.waypoint for leg in self.legs]
            times = moving.meeting_times(self._robot, q, before + waypoints, now)
            fixed = []
            for waypoint, time in zip(waypoints, times[len(before) :], strict=True):
                if waypoint.velocity and (
                    missed := moving.why_missed(self._selector, q, waypoint, time)
                ):
                    break
                fixed.append(frozen(waypoint, time))
        chosen, error = self._selector.choose(start, fixed, now) if fixed else ([], None)
        for waypoint, joints in zip(waypoints, chosen, strict=False):
            if np.abs(joints - start).max() < _SMALL_CHANGE and self.meets(start, waypoint):
                joints = start
            leg = Leg.between(self._robot, start, waypoint, joints)
            self.legs.append(self._tracking(leg, waypoint, q, now) if leg.moves else leg)
            start = joints
        if error := error or missed:
            self.blocked = f"{route.name(waypoints[len(chosen)])} {error}"
            self.awaited = isinstance(error, NotYetError)
            if not isinstance(error, BlockedError):
                raise UnreachableError(self.blocked)

    def _moved(
        self, leg: Leg, waypoint: Waypoint, start: Array, now: float, new_start: bool
    ) -> Leg | None:
        """The leg for a waypoint that is the same as the leg's, or nearly; else None."""
        joints: Array | None = leg.joints
        if waypoint is not leg.waypoint and not self.meets(leg.joints, waypoint):
            joints = self._selector.near(leg.joints, waypoint)
        if joints is None or np.abs(joints - leg.joints).max() > _SMALL_CHANGE:
            return None
        if self._selector.clearance_cost(joints, waypoint, now) == math.inf:
            return None
        if joints is leg.joints and not (new_start and waypoint.straight):
            return leg if waypoint is leg.waypoint else replace(leg, waypoint=waypoint)
        return replace(Leg.between(self._robot, start, waypoint, joints), identity=leg.identity)

    def _tracked(
        self, leg: Leg, waypoint: Waypoint, q: Array, now: float, new_start: bool
    ) -> Leg | None:
        """The leg for a moving waypoint that is near where it was expected; else None."""
        if not leg.moves or waypoint.velocity is None:
            return None
        if waypoint is leg.waypoint and not new_start:
            return leg
        new, soon = self._tracking(leg, waypoint, q, now), now + _SOON
        changes = np.abs([new.tool_at(time) - leg.tool_at(time) for time in (now, soon)])
        shift, turn = changes[:, :, 3].max(axis=1), changes[0, :, :3].max()
        if max(*shift, turn * LEVER) <= self._noise and not new_start:
            return replace(leg, waypoint=waypoint)
        return new if shift[0] < _SMALL_SHIFT and turn < _SMALL_CHANGE else None

    def _tracking(self, leg: Leg, waypoint: Waypoint, q: Array, now: float) -> Leg:
        start = self.legs[-1].tool_at(now) if self.legs else self._robot.frames(q)[-1]
        return moving.tracking(leg, waypoint, start, now)
