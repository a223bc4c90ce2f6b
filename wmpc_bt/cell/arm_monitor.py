"""Judging an arm's joint states against what it was told to do."""

import math
from collections import deque

import numpy as np

from wmpc_base.pose import Array
from wmpc_bt.cell.arm import Measured, MotionSettings
from wmpc_bt.planning.planner import CYCLE
from wmpc_bt.robot.model import Robot

_REST_WINDOW = 0.02  # s over which a speed is taken, so that one noisy sample does not decide
_HISTORY = 1000  # commands; bounds the memory even if the clock stands still
# How the reasons begin for the faults that a push can cause.
OFF_TRACK, UNSETTLED, MOVED = PUSHED = (
    "the tracking error of",
    "the arm did not settle at its goal",
    "the arm is moving, but not by this loop",
)


def frozen(gap: float) -> str:
    """The reason for joint states that stay `gap` rad from the command without any change."""
    return (
        f"the arm is reported {gap:.3f} rad from where it was last sent, and its joint states "
        "have not changed since, so they may be frozen; restart its driver"
    )


class ArmMonitor:
    """Keeps the last few commands and joint states, and says what is wrong with them."""

    def __init__(self, robot: Robot, settings: MotionSettings) -> None:
        self._robot, self._settings = robot, settings
        self._states: deque[Measured] = deque(maxlen=_HISTORY)
        self._commands: deque[tuple[float, Array]] = deque(maxlen=_HISTORY)
        self._garbled = ""
        self._changed_at, self._off_since = -math.inf, math.inf  # stamps of joint states

    @property
    def position(self) -> Array:
        """The newest measured joint positions (n,) in rad. Only after `unusable` gave ""."""
        return self._states[-1].position

    def is_sound(self, state: Measured) -> bool:
        """Whether a joint state has a stamp and one finite number for each joint.

        Args:
            state: As the arm's driver gave it.
        """
        numbers = np.append(state.position, state.stamp)
        return len(numbers) == self._robot.dof + 1 and bool(np.isfinite(numbers).all())

    def measure(self, state: Measured | None) -> None:
        """Note the newest joint state, which may be the same as the last.

        Args:
            state: As the arm's driver gave it; None while there is none.
        """
        if state is None:
            return
        if not self.is_sound(state):
            self._garbled = f"the joint state is {np.ravel(state.position).tolist()}"
            return
        self._garbled, states = "", self._states
        if states and state.stamp < states[-1].stamp - self._settings.max_state_age:
            states.clear()  # the driver's clock was set back
        if not states or state.stamp > states[-1].stamp:
            if states and (state.position != states[-1].position).any():
                self._changed_at = state.stamp
            states.append(Measured(state.stamp, np.array(state.position, float)))
        while len(states) > 2 and states[1].stamp <= state.stamp - _REST_WINDOW + 1e-9:
            states.popleft()

    def command(self, now: float, position: Array) -> None:
        """Note where the arm is told to be at this instant.

        Args:
            now: In seconds.
            position: (n,). The commanded joint positions, in rad.
        """
        self._commands.append((now, position))
        oldest = now - self._settings.max_state_age - self._settings.command_lag - 2 * CYCLE
        while len(self._commands) > 1 and self._commands[1][0] <= oldest:
            self._commands.popleft()

    def forget_commands(self) -> None:
        """Drop the commands so far, because the arm starts afresh from where it is."""
        self._commands.clear()

    def unusable(self, now: float) -> str:
        """Why the joint states cannot be relied on; else empty.

        Args:
            now: In seconds, on the cell's clock.
        """
        if self._garbled:
            return f"{self._garbled}; expected {self._robot.dof} finite numbers from the driver"
        if not self._states:
            return "no joint states have come; check that the arm's driver runs"
        age, most = now - self._states[-1].stamp, self._settings.max_state_age
        if age > most:
            return (
                f"the joint states are stale: the newest is {age:.2f} s old, and max_state_age is "
                f"{most:g} s; check the arm's driver, the network and that the clocks agree"
            )
        if age < -most:
            return f"the joint states are stamped {-age:.2f} s ahead; make the clocks agree"
        return ""

    def at_rest(self) -> bool:
        """Whether the newest joint states show no motion."""
        first, last = self._states[0], self._states[-1]
        moved = np.abs(last.position - first.position).max()
        return first is not last and moved <= self._settings.rest_speed * (last.stamp - first.stamp)

    def is_live(self) -> bool:
        """Whether the joint states have changed since the tracking fault began.

        An encoder on an arm that is held never repeats itself to the last bit for long.
        """
        return self._changed_at >= self._off_since

    def tracking_fault(self) -> str:
        """Why the arm cannot be said to follow its commands; else empty.

        A lagging joint is a weighted mean of its recent commands, so it lies between the least
        and the greatest of them. What counts is how far it is outside that range.
        """
        stamp, position = self._states[-1]
        times = np.array([time for time, _ in self._commands])
        first = max(int(np.searchsorted(times, stamp - self._settings.command_lag, "right")) - 1, 0)
        last = int(np.searchsorted(times, stamp))
        recent = np.array([q for _, q in self._commands])[first : last + 1]
        error = np.maximum(recent.min(axis=0) - position, position - recent.max(axis=0))
        joint = int(error.argmax())
        if error[joint] <= self._settings.max_tracking_error:
            self._off_since = math.inf
            return ""
        self._off_since = min(self._off_since, stamp)
        lag = self._settings.command_lag
        return (
            f"{OFF_TRACK} {self._robot.joint_names[joint]} is {error[joint]:.3f} rad, "
            f"and max_tracking_error is {self._settings.max_tracking_error:g} rad; check whether "
            "the arm has hit something, whether its controller is active, and whether it lags"
            + (f" by more than {lag:g} s" if lag else "")
        )
