"""Judging the controller's own state against what it was sent. Needs no ROS."""

from collections import deque
from dataclasses import dataclass

import numpy as np

from wmpc_base.pose import Array
from wmpc_bt.cell.arm import Measured
from wmpc_bt.planning.trajectory import Trajectory
from wmpc_bt.ros.controller_state import ControllerState

ELSEWHERE = 0.002  # rad; a set point that is further from a plan belongs to another
INACTIVE = (
    "the arm's controller is not active; look at `ros2 control list_controllers`, and on a UR "
    "start the External Control program"
)
_JITTER = np.array([-0.005, 0.0, 0.005])  # s by which its stamps and its periods may disagree
_KEPT_PLANS = 200  # more than are made within the longest lead time


def off_plan(gap: float) -> str:
    """The reason for a set point that is `gap` rad from where it was sent."""
    return (
        f"the controller's set point is {gap:.3f} rad from the plan; look in its log for a "
        "rejected trajectory or a violated tolerance, and check that nothing else commands or "
        "restarts it, and that its messages arrive within lead_time"
    )


class ControllerMonitor:
    """Keeps the last few plans, and says whether the controller runs them.

    Args:
        lead: The seconds that a message may take between the controller and this process.

    Attributes:
        inactive: At the last `is_current`, the joint states had gone on alone for that long.
    """

    def __init__(self, lead: float) -> None:
        self._lead, self._alone_since, self.inactive = lead, -np.inf, False
        self._plans: deque[tuple[float, float, Trajectory]] = deque(maxlen=_KEPT_PLANS)

    def promise(self, plan: Trajectory, join: float, behind: float) -> None:
        """Note a plan that was sent.

        Args:
            plan: In planning time.
            join: From when it holds, in seconds of planning time.
            behind: Seconds by which planning time is behind the controller's clock.
        """
        self._plans.appendleft((join + behind, behind, plan))

    def forget(self) -> None:
        """Drop the plans, since the controller no longer has to keep to them."""
        self._plans.clear()

    def is_current(self, state: ControllerState, joints: Measured | None) -> bool:
        """Whether the controller's state keeps up with the joint states, which share its loop.

        Args:
            state: The controller's newest.
            joints: The newest joint state, on the same clock.
        """
        stamp = joints.stamp if joints else state.stamp
        if not state.stamp < self._alone_since:
            self._alone_since = stamp
        # After a gap in the network, either of the two may be the first to come back.
        self.inactive = stamp - self._alone_since >= self._lead - 1e-6
        return stamp - state.stamp <= self._lead

    def deviation(self, state: ControllerState) -> float:
        """How far the controller is from the plan that holds at its stamp, in rad.

        Args:
            state: The controller's newest.
        """
        for start, behind, plan in self._plans:
            if start <= state.stamp:
                near = plan.sample(state.stamp - behind + _JITTER).position
                return float(np.abs(state.reference - state.reference.clip(*_span(near))).max())
        return 0.0


def _span(positions: Array) -> tuple[Array, Array]:
    return positions.min(axis=0), positions.max(axis=0)


@dataclass
class RunOut:
    """The last message, while the controller runs it to its end with no other to follow.

    Attributes:
        end: (n,). Its last joint positions, in rad.
        left: Seconds of it that may still lie ahead, in the trajectory's own time.
        counted_to: The time on the clock up to which `left` has been counted down.
        expected: The controller should get to `end`. After a fault it may stop anywhere.
        reached: The planning time at which the planner's newest plan is at `end`, if it is.
    """

    end: Array
    left: float
    counted_to: float
    expected: bool
    reached: float | None = None

    def is_over(self, now: float, state: ControllerState | None) -> bool:
        """Count down at the speed override, and say whether the controller has come to rest.

        Args:
            now: Seconds on the clock.
            state: The controller's newest; None if it reports none.
        """
        if now > self.counted_to:
            self.left -= (now - self.counted_to) * (state.override if state else 1.0)
            self.counted_to = now
        return self.left <= 0 and not (state and state.moves)
