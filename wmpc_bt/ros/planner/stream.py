"""Handing plans to a controller at the far end of a network, with no jump. Needs no ROS.

The controller drops its trajectory the moment a new one arrives, and jumps to where the new one
is at that moment. So plans are made `lead` seconds ahead, and each message repeats the motion
that was already promised up to the instant at which the new plan starts. A message that takes
less than `lead` to be made and delivered thus changes nothing at the moment it arrives.

A message has only the next `watchdog_timeout` seconds of a plan, and then a stop ramp. So if this
process dies or hangs, or the network fails, the controller brakes the arm by itself.
"""

import math
from collections.abc import Callable

import numpy as np

from wmpc_base.errors import InputError
from wmpc_base.pose import Array
from wmpc_bt.cell.arm import Measured
from wmpc_bt.cell.ports import Clock
from wmpc_bt.planning.core.braking import brake_along
from wmpc_bt.planning.planner import CYCLE
from wmpc_bt.planning.trajectory import Trajectory
from wmpc_bt.robot.model import Limits
from wmpc_bt.ros.parameters import PlannerParameters
from wmpc_bt.ros.planner.points import Points, points_of, spliced
from wmpc_bt.ros.planner.stop_ramp import with_earliest_stop_ramp

_HISTORY = 0.1  # s of the past in each message, for a controller whose clock is behind ours
_TRANSIT = 0.005  # s that are left at least for a message's way
_REPEATS = 5  # within one watchdog timeout; the controller may listen best effort, and so lose some
_UNNOTICED = 0.005  # rad/s; no greater step in velocity is ever sent
_ELSEWHERE = 0.002  # rad; a plan that starts further from the last one's end starts afresh


class Stream:
    """The `Arm` of a motion loop that runs on `planning_time`.

    Args:
        clock: The controller's time.
        parameters: For `lead_time`, `watchdog_timeout` and `max_state_age`.
        states: Gives the newest joint state, stamped on that clock.
        send: Delivers points, timed on that clock, to the controller.
        limits: The robot's own, within which it brakes.

    Attributes:
        behind: Seconds by which the plans' time has fallen behind the clock.
    """

    def __init__(
        self,
        clock: Clock,
        parameters: PlannerParameters,
        states: Callable[[], Measured | None],
        send: Callable[[Points], None],
        limits: Limits,
    ) -> None:
        self._clock, self._lead = clock, parameters.lead_time
        self._timeout, self._max_state_age = parameters.watchdog_timeout, parameters.max_state_age
        self._states, self._send, self._limits = states, send, limits
        self.behind = 0.0
        self._join = -math.inf  # the planning time of the cycle under way
        self._plan: Trajectory | None = None
        self._points: Points | None = None
        self._plan_from = self._sent_at = self._changed_at = -math.inf
        self._last_state: Measured | None = None
        self._braked = self._cut_off = False
        self._with_ramp: Points | None = None  # the last message, if it stops short of the plan
        self._lapsed = ""

    def planning_time(self) -> float | None:
        """Begin a cycle: the instant that it plans from, or None if that has had its cycle."""
        join = math.ceil((self._now() + self._lead) / CYCLE - 1e-6) * CYCLE
        if join <= self._join:
            return None
        self._join, self._braked = join, False
        return join

    def lapse(self) -> str:
        """If the controller has been left to stop by itself since the last call, why; else empty.

        The planner's idea of where the arm is then no longer holds.
        """
        self._check_watchdog()
        reason, self._lapsed = self._lapsed, ""
        return reason

    def moving(self) -> bool:
        """Whether the controller still has motion ahead of it."""
        return self._plan is not None and self._now() < self._plan.end

    def ahead(self, count: int) -> list[Array]:
        """That motion, as joint positions (n,) at `count` even times; none if there is none."""
        if self._plan is None or not self.moving():
            return []
        return [*self._plan.sample(np.linspace(self._now(), self._plan.end, count)).position]

    def measured(self) -> Measured | None:
        """The newest joint state. Its stamp is moved by the lead, so that its age stays true."""
        state = self._states()
        if state is None:
            return None
        if self._last_state is None or (state.position != self._last_state.position).any():
            self._changed_at = self._now()
        self._last_state = state
        return Measured(state.stamp - self.behind + self._lead, state.position)

    def follow(self, trajectory: Trajectory) -> None:
        """Send a plan that starts at this cycle's planning time.

        Raises:
            InputError: The plan would make the arm jump, and was not sent. If the arm is moving,
                it brakes.
        """
        if self._braked:
            return  # the loop's own braking, which would come as late as the plan did
        self._check_watchdog()
        if self._lapsed:
            self._braked = True
            raise InputError(self._lapsed)
        join, arrival = self._join, self._now() + _TRANSIT
        if self._plan is None or self._plan.end <= (join if self._points else self._now()):
            self._check_start(trajectory)
            if arrival > join:
                self._wait(arrival - _TRANSIT + self._lead - join)
        elif self._points is None or self._gap(trajectory) > _ELSEWHERE:
            raise InputError("the controller has not finished the motion before")
        elif arrival > join and self._would_jump(trajectory, arrival):
            reason = (
                f"a plan was ready {1000 * (arrival - join):.0f} ms too late to be sent without a "
                f"jump; free the computer, or raise lead_time from {self._lead:g} s"
            )
            join = self._join = self._now() + self._lead
            self._commit(brake_along(self._plan, self._limits, join) or self._plan, join)
            self._braked = True
            raise InputError(reason)
        self._commit(trajectory, join)

    def repeat(self) -> None:
        """Send the plan again, in each cycle until it starts and now and then after that."""
        state = self._states()  # afresh, since this cycle may have been a long one
        self._check_watchdog()
        now = self._now()
        # If the network is down, this plan may not have arrived. To send it once the network is
        # back would make the arm jump.
        self._cut_off |= state is None or self._clock.now() - state.stamp > self._max_state_age
        interval = math.inf if self._cut_off else self._timeout / _REPEATS - 1e-6
        due = self._sent_at + (CYCLE / 2 if now < self._plan_from else interval)
        if self._plan and self._points and due <= now < self._plan.end - self._lead:
            self._deliver(self._points.between(now - _HISTORY, math.inf), self._plan)

    def _now(self) -> float:
        return self._clock.now() - self.behind

    def _check_watchdog(self) -> None:
        """Once a message could no longer arrive before the last one's stop ramp, that ramp runs."""
        if self._with_ramp and (silence := self._now() - self._sent_at) > self._timeout:
            self._plan = Trajectory.hold(self._with_ramp.states[-1, 0], self._with_ramp.times[-1])
            self._points = self._with_ramp = None
            self._lapsed = (
                f"the controller had no plan for {silence:.2f} s and has stopped the arm, since "
                f"watchdog_timeout is {self._timeout:g} s; check the network and the CPU load"
            )

    def _gap(self, trajectory: Trajectory) -> float:
        """How far from the last plan this one starts, in rad."""
        assert self._plan
        old, new = self._plan.at(self._join), trajectory.at(self._join)
        return float(np.abs(new.position - old.position).max())

    def _would_jump(self, trajectory: Trajectory, arrival: float) -> bool:
        assert self._plan
        times = np.linspace(self._join, arrival + self._lead, 20)
        change = trajectory.sample(times).velocity - self._plan.sample(times).velocity
        return bool(np.abs(change).max() > _UNNOTICED)

    def _wait(self, seconds: float) -> None:
        """An arm that is at rest can wait for a slow plan: all later plans run that much later."""
        self.behind += seconds
        if self._plan:
            self._plan = Trajectory(self._plan.knots - seconds, self._plan.coefficients)
        if self._points:
            self._points = Points(self._points.times - seconds, self._points.states)

    def _check_start(self, trajectory: Trajectory) -> None:
        """Forget the last plan if something else has moved the arm since."""
        if self._plan is None:
            return
        gap = self._gap(trajectory)
        if gap > _ELSEWHERE and self._changed_at < self._plan.end:
            raise InputError(
                f"the arm is reported {gap:.3f} rad from where it was last sent, and its joint "
                "states have not changed since, so they may be frozen; restart its driver"
            )
        if gap > _ELSEWHERE:
            self._plan = self._points = None

    def _commit(self, trajectory: Trajectory, join: float) -> None:
        first = self._now() - _HISTORY
        old = self._plan or Trajectory.hold(trajectory.at(join).position, first)
        points = spliced(self._points or points_of(old, first), old, trajectory, join, first)
        self._deliver(points, trajectory)
        self._cut_off = False
        self._plan, self._points, self._plan_from = trajectory, points, join

    def _deliver(self, points: Points, plan: Trajectory) -> None:
        now = self._now()
        cut = round(now + self._lead + self._timeout, 9)
        with_stop = with_earliest_stop_ramp(points, plan, cut, self._limits.acceleration)
        times, states = with_stop or points
        self._send(Points(times + self.behind, states))
        self._sent_at, self._with_ramp = now, with_stop
