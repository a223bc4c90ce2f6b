"""The last message, while the controller runs it with no other to follow. Needs no ROS."""

from dataclasses import dataclass

import numpy as np

from wmpc_base.pose import Array
from wmpc_bt.planning.planner import CYCLE
from wmpc_bt.planning.trajectory import Trajectory
from wmpc_bt.ros.controller_state import ControllerState
from wmpc_bt.ros.planner.controller_monitor import ELSEWHERE
from wmpc_bt.ros.planner.points import Points

_HISTORY, _TAIL = 0.1, 0.04  # s of a short stop before its message, and for coming to rest
_SAMPLES = 2000


@dataclass
class RunOut:
    """How far the controller has got with it.

    Attributes:
        end: (n,). Its last joint positions, in rad.
        left: Seconds of it that may still lie ahead, in the trajectory's own time.
        counted_to: The time on the clock up to which `left` has been counted down.
        after_fault: The controller may stop anywhere. Else it is a step under a speed override.
        plan: The planner's newest plan, if the message is a part of it.
        span: The planning times, in seconds, between which the message ends on that plan.
        is_final: It is not to be cut short, since it has been, or is better run to its end.
    """

    end: Array
    left: float
    counted_to: float
    after_fault: bool
    plan: Trajectory | None
    span: tuple[float, float]
    is_final: bool = False

    def is_over(self, now: float, state: ControllerState | None) -> bool:
        """Count down at the speed override, and say whether the controller has come to rest.

        Args:
            now: Seconds on the clock.
            state: The controller's newest; None if it reports none.
        """
        if now > self.counted_to:
            self.left -= (now - self.counted_to) * (state.override if state else 1.0)
            self.counted_to = now
        return self.left <= 0 and now >= self.counted_to and not (state and state.moves)

    def reached(self) -> float | None:
        """The planning time at which the plan is at `end`, in seconds; None if it never is."""
        if self.plan is None:
            return None
        times = np.linspace(*self.span, _SAMPLES)
        gaps = np.abs(self.plan.sample(times).position - self.end).max(axis=1)
        return float(times[gaps <= gaps.min() + 1e-9][-1]) if gaps.min() <= ELSEWHERE else None


def short_stop(
    before: ControllerState, state: ControllerState, now: float, lead: float, limit: Array
) -> Points | None:
    """A message that all but stops an arm under a speed override f, whenever it arrives.

    It goes on at the command's true velocity v, so the position is right at any instant of arrival.
    From then on it runs at f v. With h from the older state to the latest arrival, that step and
    the error of going straight keep to the acceleration limit a over one cycle T if

        (1 - f) |v| T + a (f h)² / 2 <= a T²

    Args:
        before: The controller's state before the newest.
        state: Its newest.
        now: Seconds on the controller's clock.
        lead: The seconds until the controller has taken up a message, at most.
        limit: The joints' acceleration limits (n,), in rad/s².

    Returns:
        The points on the controller's clock, or None if the arm is too fast for that.
    """
    factor, horizon = state.override, now + lead - before.stamp
    velocity = (state.command - before.command) / (state.stamp - before.stamp)
    step = (1 - factor) * np.abs(velocity) * CYCLE + limit * (factor * horizon) ** 2 / 2
    if before.override != factor or (step > limit * CYCLE**2).any():
        return None
    times = np.round(now + np.array([-_HISTORY, lead + CYCLE, lead + CYCLE + _TAIL]), 9)
    travel = times - state.stamp - state.period - [0, 0, _TAIL / 2]
    positions = state.command + np.outer(travel, velocity)
    velocities = np.outer([1, 1, 0], velocity)
    return Points(times, np.stack([positions, velocities, 0 * velocities], axis=1))
