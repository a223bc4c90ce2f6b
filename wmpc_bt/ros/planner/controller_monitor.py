"""Judging the controller's own state against what it was sent. Needs no ROS."""

from collections import deque
from collections.abc import Callable

import numpy as np

from wmpc_bt.cell.arm import Measured
from wmpc_bt.planning.trajectory import Trajectory
from wmpc_bt.ros.controller_state import ControllerState

ELSEWHERE = 0.002  # rad; a set point that is further from a plan belongs to another
INACTIVE = (
    "the arm's controller is not active; look at `ros2 control list_controllers`, and on a UR "
    "start the External Control program"
)
OTHER_COMMANDER = "something else commands the arm's controller; stop that first"
_SKIPPED = 0.015  # s after the first missing state; one may be on its way, and one be left out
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
    """Says whether the controller is active, how fast it runs, and whether it runs our plans.

    Args:
        states: Gives its newest state, or None if it reports none.
        joints: Gives the newest joint state, which comes from the same loop and clock.
        lead: The seconds that a message may take between the controller and this process.

    Attributes:
        previous: The state that `state` gave before its newest, if any.
    """

    def __init__(
        self,
        states: Callable[[], ControllerState | None],
        joints: Callable[[], Measured | None],
        lead: float,
    ) -> None:
        self._states, self._joints, self._lead = states, joints, lead
        self.previous: ControllerState | None = None
        self._newest: ControllerState | None = None
        # Stamps of joint states: the last that came with a new state, and the first without one.
        self._together_at, self._alone_since, self._alone_for = -np.inf, np.inf, 0.0
        self._plans: deque[tuple[float, float, Trajectory]] = deque(maxlen=_KEPT_PLANS)

    def state(self) -> ControllerState | None:
        """The newest state, unless there is none or the joint states have left it behind."""
        joints, state = self._joints(), self._states()
        if state is None or joints is None:
            return state
        if self._newest is None or state.stamp > self._newest.stamp:
            self.previous, self._newest = self._newest, state
            self._together_at, self._alone_since = joints.stamp, np.inf
        elif joints.stamp > self._together_at:
            self._alone_since = min(self._alone_since, joints.stamp)
        self._alone_for = joints.stamp - self._alone_since
        return state if joints.stamp - state.stamp <= self._lead else None

    def has_skipped(self) -> bool:
        """Whether its last few cycles are missing, while those of the joint states are there."""
        self.state()
        return self._alone_for > _SKIPPED

    def override(self) -> float:
        """The speed override, as a share of full speed; exactly 1 if it is off."""
        state = self.state()
        return state.override if state and state.scaled else 1.0

    def objection(self) -> str:
        """Why it would not run a plan; else empty."""
        # After a gap in the network, the joint states may only be the first to come back.
        return INACTIVE if not self.state() and self._alone_for >= self._lead - 1e-6 else ""

    def hindrance(self) -> str:
        """Why no motion may start just now, though nothing is known to be wrong; else empty."""
        is_late = self._states() and not self.state() and not self.objection()
        return "waiting for the controller's state" if is_late else ""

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

    def deviation(self, state: ControllerState) -> float:
        """How far the controller is from the plan that holds at its stamp, in rad.

        Args:
            state: The controller's newest.
        """
        for start, behind, plan in self._plans:
            if start <= state.stamp:
                near = plan.sample(state.stamp - behind + _JITTER).position
                nearest = state.reference.clip(near.min(axis=0), near.max(axis=0))
                return float(np.abs(state.reference - nearest).max())
        return 0.0
