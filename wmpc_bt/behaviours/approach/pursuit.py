"""An approach path that moves with its target, as one waypoint for the planner to servo on."""

import math
from collections.abc import Hashable, Sequence
from itertools import accumulate, pairwise
from typing import NamedTuple

import numpy as np

from wmpc_base.pose import Pose, between
from wmpc_bt.behaviours.approach.target import Target
from wmpc_bt.cell.constant_velocity import drift_of
from wmpc_bt.grasping.solids import Touch
from wmpc_bt.planning.waypoint import Waypoint

_AHEAD = (0.0, 0.05, 0.1, 0.16, 0.24, 0.34, 0.48, 0.66, 0.9)  # s after the lag, for the prediction
_CAPTURE = 0.05  # m from the waypoint, within which the planner begins to servo
_STEP = 0.01  # s between two samples of the feed
_GENTLY, _BRISKLY = 1.0, 2.0  # m/s² along the path, inwards and outwards
_FASTEST_OUT = 0.5  # m/s
_SHARE = 0.8  # of the joints' speed that the feed may use; the rest is for keeping up
_HELD_UP = 0.02  # m behind the feed, at which that waits for the tool
_RUN_OUT = 0.2  # s for which a target is still followed once the tool has left it
_OUT = 0.02  # m from the start of the path, at most, for the tool to count as out


class Offset(NamedTuple):
    """Where the measured tool is, as seen from a moving path.

    Attributes:
        along: Metres from the path's start to the point of it that is nearest.
        across: Metres from that point.
        angle: From the path's attitude, in rad.
    """

    along: float
    across: float
    angle: float


class Pursuit:
    """The tool's reference is the point `feed(t)` metres along the path, carried by the target.

    To follow, to go in, to stay and to draw back differ only in the feed, so the planner has one
    goal throughout, and never has to stop in order to change from one to another.

    Args:
        target: Gives the prediction.
        anchor: The pose of the target at which the path is given.
        poses: The path's tool poses in the world frame: the first in the open.
        touch: The contacts that are allowed once the tool has left the first.
        id: For the waypoint.
    """

    def __init__(
        self, target: Target, anchor: Pose, poses: Sequence[Pose], touch: Touch, id: Hashable
    ) -> None:
        self._target, self._anchor, self._poses = target, anchor, poses
        self._node, self._cell, self.touch, self.id = target.node, target.node.cell, touch, id
        self._marks = [0.0, *accumulate(a.distance_to(b) for a, b in pairwise(poses))]
        self.length, self.is_inside = self._marks[-1], False
        self._times, self._feed = np.zeros(1), np.zeros(1)  # s on the clock, and m along the path
        self._follows_until = math.inf  # s on the clock

    @property
    def ends_at(self) -> float:
        """When the feed comes to rest, in seconds on the cell's clock."""
        return float(self._times[-1])

    def waypoint(self) -> Waypoint:
        """The reference as it is now predicted."""
        now, lag = self._cell.clock.now(), self._cell.settings.lag
        ahead = [0.0] * (lag > 0) + [lag + seconds for seconds in _AHEAD]
        poses = self.reference([now + seconds for seconds in ahead])
        drift = drift_of(self._target.prediction.track)
        return Waypoint(
            poses[0],
            id=self.id,
            tolerance=_CAPTURE,
            straight=self.is_inside,
            speed=self._node.get_input("speed"),
            touch=self.touch if self.is_inside else (),
            velocity=drift if self._follows_until == math.inf else (0.0, 0.0, 0.0),
            stamp=now,
            prediction=tuple(zip(ahead[1:], poses[1:], strict=True)),
        )

    def reference(self, times: Sequence[float]) -> list[Pose]:
        """The tool's poses in the world frame, at some times (s) on the cell's clock."""
        points = [self._point(fed) for fed in np.interp(times, self._times, self._feed).tolist()]
        times = [min(time, self._follows_until) for time in times]
        return self._target.prediction.carry(self._anchor, points, times)

    def carried_path(self) -> list[Pose]:
        """The path's poses as they are now, in the world frame."""
        times = [self._cell.clock.now()] * len(self._poses)
        return self._target.prediction.carry(self._anchor, self._poses, times)

    def offset(self) -> Offset:
        """Where the measured tool is. With no joint state, it is far off."""
        if (tool := self._cell.workspace.tool_pose()) is None:
            return Offset(self.length, math.inf, math.pi)
        path, offsets = self.carried_path(), []
        for (start, end), mark in zip(pairwise(path), self._marks, strict=False):
            line, point = (np.subtract(pose.position, start.position) for pose in (end, tool))
            length = max(math.hypot(*line), 1e-9)
            along = min(max(float(point @ line) / length, 0.0), length)
            across = math.hypot(*(point - line * along / length))
            offsets.append(Offset(mark + along, across, tool.angle_to(start)))
        return min(offsets, key=lambda offset: offset.across)

    def start_at(self, along: float) -> None:
        """Have the feed stand at so many metres along the path, with the tool inside."""
        self._times, self._feed = np.array([self._cell.clock.now()]), np.array([along])
        self.is_inside = True

    def go_in(self) -> None:
        """Feed the tool to the end of the path."""
        self.is_inside = True
        self._head_for(self.length, self._target.speed_in(), _GENTLY)

    def wait_for_tool(self, offset: Offset) -> None:
        """On the way in, set the feed back to a tool that was held up, or it would then hurry."""
        if self.fed() - offset.along > _HELD_UP + self._target.speed_in() * self._cell.settings.lag:
            self.start_at(offset.along)
            self.go_in()

    def draw_back(self) -> None:
        """Feed the tool back to the start of the path, and there let the target go on."""
        self._head_for(0.0, _FASTEST_OUT, _BRISKLY)
        self._follows_until = self.ends_at + _RUN_OUT

    def is_out(self) -> bool:
        """Whether the feed and the tool are back at the start of the path."""
        near = min(_OUT, self.length / 4)
        return self.fed() < near and self.offset().along < near

    def fed(self) -> float:
        """How far along the path the reference is now, in metres."""
        return float(np.interp(self._cell.clock.now(), self._times, self._feed))

    def _point(self, along: float) -> Pose:
        for (start, end), (first, last) in zip(
            pairwise(self._poses), pairwise(self._marks), strict=True
        ):
            if along < last:
                return between(start, end, (along - first) / (last - first)) if along else start
        return self._poses[-1]

    def _head_for(self, goal: float, speed: float, acceleration: float) -> None:
        """Give the feed a trapezoidal profile of speed (m/s), from when the arm can answer."""
        assert self._target.path
        speed = min(speed, _SHARE * self._node.get_input("speed") * self._target.path.top_speed)
        now = self._cell.clock.now()
        start = now + self._cell.settings.lag
        present, before, fed = np.interp([now, start - _STEP, start], self._times, self._feed)
        feed, rate, most = [float(fed)], (fed - before) / _STEP, acceleration * _STEP
        while abs(left := goal - feed[-1]) > 1e-6:
            wanted = math.copysign(min(speed, math.sqrt(2 * acceleration * abs(left))), left)
            rate += min(max(wanted - rate, -most), most)
            feed.append(min(max(feed[-1] + rate * _STEP, 0.0), self.length))
        self._times = np.append(now - 1e-9, start + _STEP * np.arange(len(feed)))
        self._feed = np.array([present, *feed])
