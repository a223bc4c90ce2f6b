"""A model of ros2_controllers' joint_trajectory_controller. Needs no ROS.

It has the default parameters: no partial goals, no velocity at the end, position commands only.
Its hardware reports no velocities. test/ros/real compares it with the real one, cycle by cycle.
"""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from wmpc_base.pose import Array
from wmpc_bt.planning.trajectory import JointState

_FLOAT_EPSILON = 1.1920929e-07
_Point = tuple[int, list[Array]]  # ns, and the position with as many derivatives as were given


def _count(time: Any) -> int:
    return int(time.sec * 10**9 + time.nanosec)


class Controller:
    """Takes trajectory_msgs/JointTrajectory, and gives a command for each instant (ns).

    Args:
        joint_names: The joints that every trajectory must name.
        position: The joint positions (n,) to hold at first, in rad.
        period: Its own, in nanoseconds. It commands what its trajectory has that much later.

    Attributes:
        override: The rate at which the trajectory's time runs. A message sets it back to the clock.
        blends: Its parameter `allow_trajectory_replacement`.
        active: If not, it drops messages, and the last command stands. See `switch`.
        largest_jump: The greatest steps in a joint's commanded position (rad) and velocity (rad/s)
            that replacing a trajectory has caused.
    """

    def __init__(self, joint_names: Sequence[str], position: Array, period: int = 0) -> None:
        self._names = list(joint_names)
        self._points: list[_Point] = [(0, [position.copy()])]
        self._period, self._clock, self._time = period, 0, 0  # the trajectory's time at the clock's
        self._holds, self._written = True, position.copy()
        self.override, self.blends, self.active = 1.0, False, True
        self.largest_jump = (0.0, 0.0)

    def switch(self, active: bool) -> None:
        """Activate or deactivate it. Either way it forgets its trajectory, and holds its command.

        Args:
            active: The new state.
        """
        if active != self.active:
            self.active, self._holds, self._points = active, True, [(0, [self._written])]

    def receive(self, message: Any, now: int, reported: Array) -> str:
        """Replace the trajectory at once.

        Args:
            message: A trajectory_msgs/JointTrajectory.
            now: The time on the ROS clock, in nanoseconds.
            reported: The joint positions (n,) that the driver reports, in rad. If the first point
                is in the future, the motion towards it starts there.

        Returns:
            "", or why the message is rejected; the old motion then goes on.
        """
        if reason := self._rejection(message, now):
            return reason
        if not self.active:
            return ""
        cursor = self._time  # where the last cycle left the old motion
        order = [list(message.joint_names).index(name) for name in self._names]
        start, kept = _count(message.header.stamp) or now, []
        if self.blends and not self._holds:
            # The old motion runs until the stamp, and a stamp that has passed counts as now.
            wait = round(max(start - now, 0) * self.override)
            kept = [point for point in self._points if cursor < point[0] < cursor + wait]
            if _count(message.points[0].time_from_start) > 0:
                kept.append((cursor + wait, [*self._sample(cursor + wait)]))
            start, kept = now + wait, [(time - cursor + now, state) for time, state in kept]
        before = self.command(now)
        points = [(start + _count(p.time_from_start), _given(p, order)) for p in message.points]
        self._points, self._time = [*kept, *points], now
        self._holds = len(self._points) < 2
        if self._points[0][0] > now:
            self._points.insert(0, (now, [reported.copy(), *np.zeros((2, len(order)))]))
        position, velocity, _ = np.abs(np.subtract(self.command(now), before)).max(axis=1)
        self.largest_jump = max(self.largest_jump[0], position), max(self.largest_jump[1], velocity)
        return ""

    def command(self, now: int) -> JointState:
        """The joint state to command. No limits are checked.

        Args:
            now: The time on the ROS clock, in nanoseconds. It must not go back.
        """
        self._time += round((now - self._clock) * self.override)
        self._clock = now
        while len(self._points) > 1 and self._points[1][0] <= self._time:
            del self._points[0]
        state = self._sample(self._time + self._period)
        self._written = state.position
        return state

    def reference(self) -> JointState:
        """The trajectory's state at the time of the last `command`, which is what it reports."""
        return self._sample(self._time)

    def _sample(self, time: int) -> JointState:
        for (start, first), (end, second) in pairwise(self._points):
            if time < end:
                return _interpolate(first, second, (end - start) * 1e-9, (time - start) * 1e-9)
        return JointState(*[*self._points[-1][1], *np.zeros((2, len(self._names)))][:3])

    def _rejection(self, message: Any, now: int) -> str:
        names, points = list(message.joint_names), message.points
        if sorted(names) != sorted(self._names):
            return f"its joints are {names}, and the controller's are {self._names}"
        if not points:
            return "it has no points"
        if any(abs(velocity) > _FLOAT_EPSILON for velocity in points[-1].velocities):
            return "the velocity of its last point is not zero"
        times, start = [_count(p.time_from_start) for p in points], _count(message.header.stamp)
        if start and start + times[-1] < now:
            return "it ends in the past"
        if (np.diff(times) <= 0).any():
            return "the times of its points do not increase strictly"
        for index, point in enumerate(points):
            lengths = {len(point.velocities), len(point.accelerations)} - {0}
            if lengths | {len(point.positions)} != {len(names)}:
                return f"point {index} does not have one value for each joint"
            if len(point.effort):
                return f"point {index} has efforts, and there is no effort interface"
        return ""


def _given(point: Any, order: list[int]) -> list[Array]:
    """A point's position and derivatives, up to the first that it lacks."""
    parts = []
    for values in (point.positions, point.velocities, point.accelerations):
        if not len(values):
            break
        parts.append(np.asarray(values, float)[order])
    return parts


def _interpolate(first: list[Array], second: list[Array], span: float, time: float) -> JointState:
    """The line, cubic or quintic that meets what both points give."""
    count = min(len(first), len(second))
    scale = span ** np.arange(3)[:, None]
    ends = np.vstack([np.array(part[:count]) * scale[:count] for part in (first, second)])
    ends[[0, count]] -= first[0]  # so that a short span does not drown in rounding
    system = np.vstack([_powers(0.0, 2 * count)[:count], _powers(1.0, 2 * count)[:count]])
    state = _powers(time / span, 2 * count) @ np.linalg.solve(system, ends) / scale
    return JointState(state[0] + first[0], state[1], state[2])


def _powers(x: float, count: int) -> Array:
    """The first `count` powers of x, over their first and second derivatives."""
    p = np.arange(count)
    return np.array(
        [x**p, p * x ** np.maximum(p - 1, 0), p * (p - 1) * x ** np.maximum(p - 2, 0)], float
    )
