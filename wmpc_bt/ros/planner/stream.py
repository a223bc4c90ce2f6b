"""Handing plans to a controller at the far end of a network, with no jump. Needs no ROS.

The controller drops its trajectory the moment a new one arrives, and jumps to where the new one
is at that moment. So plans are made `lead` seconds ahead, and each message repeats the motion
that was already promised up to the instant at which the new plan starts. A message that takes
less than `lead` to be made and delivered thus changes nothing at the moment it arrives.

A message has only the next `watchdog_timeout` seconds of a plan, and then a stop ramp. So if this
process dies or hangs, or the network fails, the controller brakes the arm by itself.

Whenever it is unsafe to send another message, the last one is left to run out in the same way: if
the controller is not where the plan is, or if its speed override is on (see `override`).
"""

import math
from collections.abc import Callable

import numpy as np

from wmpc_base.errors import InputError
from wmpc_base.pose import Array
from wmpc_bt.cell.arm import Measured
from wmpc_bt.cell.arm_monitor import frozen
from wmpc_bt.cell.ports import Clock
from wmpc_bt.planning.core.braking import brake_along
from wmpc_bt.planning.planner import CYCLE
from wmpc_bt.planning.torque import TorqueLimits
from wmpc_bt.planning.trajectory import Trajectory
from wmpc_bt.robot.model import Limits
from wmpc_bt.ros.controller_state import ControllerState
from wmpc_bt.ros.parameters import PlannerParameters
from wmpc_bt.ros.planner.controller_monitor import (
    ELSEWHERE,
    INACTIVE,
    OTHER_COMMANDER,
    ControllerMonitor,
    off_plan,
)
from wmpc_bt.ros.planner.points import Points, points_of, spliced
from wmpc_bt.ros.planner.run_out import RunOut, short_stop
from wmpc_bt.ros.planner.stop_ramp import with_earliest_stop_ramp

_HISTORY = 0.1  # s of the past in each message, for a controller whose clock is behind ours
_PERIOD = 0.01  # s by which the controller samples ahead of its clock, at 100 Hz or more
_TRANSIT = 0.005 + _PERIOD  # s that are left at least for a message's way
_REPEATS = 5  # within one watchdog timeout; the controller may listen best effort, and so lose some
_UNNOTICED = 0.005  # rad/s; no greater step in velocity is ever sent


class Stream:
    """The `Arm` of a motion loop that runs on `planning_time`.

    Args:
        clock: The controller's time.
        parameters: For `lead_time`, `watchdog_timeout` and `max_state_age`.
        states: Gives the newest joint state, stamped on that clock.
        send: Delivers points, timed on that clock, to the controller.
        limits: The robot's own, within which it brakes.
        controller: Gives the controller's newest state, or None if it reports none.

    Attributes:
        behind: Seconds by which the plans' time has fallen behind the clock.
        controller: Says how the controller stands.
        lead: Seconds by which the plans are made ahead of that time.
        run_out: The last message, if it is left to run out. No plan is sent until `resume`.
        torque: The torque limits with the present load, which its own stops keep; else None.
    """

    def __init__(
        self,
        clock: Clock,
        parameters: PlannerParameters,
        states: Callable[[], Measured | None],
        send: Callable[[Points], None],
        limits: Limits,
        controller: Callable[[], ControllerState | None] = lambda: None,
    ) -> None:
        self._clock, self._lead_time = clock, parameters.lead_time
        self.lead = parameters.lead_time + _PERIOD
        self.controller = ControllerMonitor(controller, states, parameters.lead_time)
        self.run_out: RunOut | None = None
        self._timeout, self._max_state_age = parameters.watchdog_timeout, parameters.max_state_age
        self._states, self._send, self._limits = states, send, limits
        self.torque: TorqueLimits | None = None
        self.behind = 0.0
        self._join = -math.inf  # the planning time of the cycle under way
        self._plan: Trajectory | None = None
        self._whole: Trajectory | None = None
        self._points: Points | None = None
        self._plan_from = self._sent_at = self._changed_at = -math.inf
        self._last_state: Measured | None = None
        self._unsent_from = math.inf  # when the plan leaves the last message, if one was held back
        self._braked = self._cut_off = False
        self._message: Points | None = None  # the last one
        self._stops_short = False  # it ends in a stop ramp
        self._lapsed = ""

    def planning_time(self) -> float | None:
        """Begin a cycle: the instant that it plans from, or None if that has had its cycle."""
        join = math.ceil((self._now() + self.lead) / CYCLE - 1e-6) * CYCLE
        if join <= self._join:
            return None
        self._join, self._braked = join, False
        return join

    def lapse(self) -> str:
        """If the controller has left the plan through a fault since the last call, why; else empty.

        Call it first in each cycle, since it also decides on `run_out`.
        """
        self._watch()
        reason, self._lapsed = self._lapsed, ""
        return reason

    def resume(self) -> RunOut | None:
        """End the run-out and return it, if the controller has come to rest; else None."""
        run_out, state = self.run_out, self.controller.state()
        if not (run_out and run_out.is_over(self._clock.now(), state)):
            return None
        if state and (gap := float(np.abs(state.command - run_out.end).max())) > ELSEWHERE:
            run_out.plan, self._lapsed = None, "" if run_out.after_fault else off_plan(gap)
        self.run_out = None
        return run_out

    def cut_short(self) -> None:
        """Stop a step under a speed override before its end, if that keeps to the limits now."""
        run_out, state, now = self.run_out, self.controller.state(), self._clock.now()
        if not (run_out and state and state.scaled and (before := self.controller.previous)):
            return
        limit = self._limits.acceleration
        if self.torque:
            limit = limit * self.torque.affordable(state.reference, state.velocity, limit)
        may_cut = not run_out.is_final or (not state.override and run_out.left > 0)
        if may_cut and (stop := short_stop(before, state, now, self.lead, limit)):
            self._send(stop)
            # At a pause no time runs, so a stop with no motion in it is over on arrival.
            run_out.left = (stop.times[-1] - now) * bool(stop.states[0, 1].any())
            run_out.end, run_out.counted_to = stop.states[-1, 0], now + self.lead
            run_out.is_final = True

    def set_point(self) -> Array | None:
        """What the controller reports as its command (n,) in rad, unless it is on a plan."""
        state = self.controller.state()
        ends = self._plan.end + self.behind if self._plan and self._points else -math.inf
        return state.command if state and state.stamp >= ends else None

    def moving(self) -> bool:
        """Whether the controller still has motion ahead of it."""
        return bool(self.run_out) or (self._plan is not None and self._now() < self._plan.end)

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
        return Measured(state.stamp - self.behind + self.lead, state.position)

    def follow(self, trajectory: Trajectory) -> None:
        """Send a plan that starts at this cycle's planning time.

        Raises:
            InputError: The plan would make the arm jump, and was not sent. If the arm is moving,
                it brakes.
        """
        if self._braked:
            return  # the loop's own braking, which would come as late as the plan did
        self._watch()
        if self.run_out:  # it has begun during this cycle, and the next one acts on it
            self.run_out.plan = None
            return
        join, arrival = self._join, self._now() + _TRANSIT
        if self._plan is None or self._points is None or self._plan.end <= join:
            self._check_start(trajectory)
            if arrival > join:
                self._wait(self._now() + self.lead - join)
        elif self._gap(trajectory) > ELSEWHERE:
            raise InputError("the controller has not finished the motion before")
        elif arrival > join and self._would_jump(trajectory, arrival):
            reason = (
                f"a plan was ready {1000 * (arrival - join):.0f} ms too late to be sent without a "
                f"jump; free the computer, or raise lead_time from {self._lead_time:g} s"
            )
            join = self._join = self._now() + self.lead
            self._commit(
                brake_along(self._plan, self._limits, join, self.torque) or self._plan, join
            )
            self._braked = True
            raise InputError(reason)
        self._commit(trajectory, join)

    def follow_whole(self, trajectory: Trajectory) -> None:
        """As `follow`, for a trajectory that is better run to its end than stopped on the way."""
        self._whole = trajectory
        self.follow(trajectory)

    def repeat(self) -> None:
        """Send the plan again, in each cycle until it starts and now and then after that."""
        state = self._states()  # afresh, since this cycle may have been a long one
        self._watch()
        now = self._now()
        # If the network is down, this plan may not have arrived. To send it once the network is
        # back would make the arm jump.
        self._cut_off |= state is None or self._clock.now() - state.stamp > self._max_state_age
        interval = math.inf if self._cut_off else self._timeout / _REPEATS - 1e-6
        due = self._sent_at + (CYCLE / 2 if now < self._plan_from else interval)
        if self._plan and self._points and due <= now < self._plan.end - self.lead:
            self._deliver(self._points.between(now - _HISTORY, math.inf), self._plan)

    def _now(self) -> float:
        return self._clock.now() - self.behind

    def _watch(self) -> None:
        """Leave the last message to run out, if another could make the set point step."""
        if not (self._plan and self._points and self._message):
            return
        state, now = self.controller.state(), self._now()
        positions = self._message.between(now - _HISTORY, math.inf).states[:, 0]
        under_way = (positions != positions[-1]).any()
        if state and state.scaled:
            if under_way or state.moves:
                self._let_run_out()
        elif under_way and (objection := self.controller.objection()):
            self._let_run_out(objection)
        elif now + _TRANSIT > self._unsent_from:
            self._let_run_out(INACTIVE)
        elif self._stops_short and (silence := now - self._sent_at) > self._timeout:
            # A message could no longer arrive before the last one's stop ramp.
            self._let_run_out(
                f"the controller had no plan for {silence:.2f} s and has stopped the arm, since "
                f"watchdog_timeout is {self._timeout:g} s; check the network and the CPU load"
            )
        elif under_way and state and (gap := self.controller.deviation(state)) > ELSEWHERE:
            self._let_run_out(off_plan(gap))
            self._lapsed *= not self._cut_off  # that fault has been reported

    def _let_run_out(self, fault: str = "") -> None:
        assert self._plan and self._message
        last, end = self._message.times[-1], self._message.states[-1, 0]
        arrived_by = self._sent_at + self.behind + self.lead
        plan = None if fault or self._unsent_from < math.inf else self._plan
        span = self._join, max(self._join, last)
        self.run_out = RunOut(end, last - self._sent_at, arrived_by, bool(fault), plan, span)
        self.run_out.is_final = self._plan is self._whole
        self._plan, self._points, self._lapsed = Trajectory.hold(end, last), None, fault
        self._unsent_from = math.inf
        self.controller.forget()

    def _gap(self, trajectory: Trajectory) -> float:
        """How far from the last plan this one starts, in rad."""
        assert self._plan
        old, new = self._plan.at(self._join), trajectory.at(self._join)
        return float(np.abs(new.position - old.position).max())

    def _would_jump(self, trajectory: Trajectory, arrival: float) -> bool:
        assert self._plan
        times = np.linspace(self._join, arrival + self.lead, 20)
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
        if objection := self.controller.objection():
            raise InputError(objection)
        if (set_point := self.set_point()) is not None:
            gap = float(np.abs(trajectory.at(self._join).position - set_point).max())
            if gap > ELSEWHERE or ((state := self.controller.state()) and state.moves):
                raise InputError(OTHER_COMMANDER)
        elif self._plan is None or (gap := self._gap(trajectory)) <= ELSEWHERE:
            return
        elif self._changed_at < self._plan.end:
            raise InputError(frozen(gap))
        self._plan = self._points = None
        self.controller.forget()

    def _commit(self, trajectory: Trajectory, join: float) -> None:
        first = self._now() - _HISTORY
        old = (self._points and self._plan) or Trajectory.hold(trajectory.at(join).position, first)
        points = spliced(self._points or points_of(old, first), old, trajectory, join, first)
        self._unsent_from = min(self._unsent_from, join)
        self._deliver(points, trajectory)
        self._cut_off = False
        self._plan, self._points, self._plan_from = trajectory, points, join
        self.controller.promise(trajectory, join, self.behind)

    def _deliver(self, points: Points, plan: Trajectory) -> None:
        now = self._now()
        cut = round(now + self.lead + self._timeout, 9)
        limit, whole = self._limits.acceleration, plan is self._whole
        with_stop = (
            None if whole else with_earliest_stop_ramp(points, plan, cut, limit, self.torque)
        )
        if self._points and self.controller.has_skipped():
            return  # it may be restarting, and would then jump to this message
        self._unsent_from = math.inf
        self._message = times, states = with_stop or points
        self._send(Points(times + self.behind, states))
        self._sent_at, self._stops_short = now, with_stop is not None
