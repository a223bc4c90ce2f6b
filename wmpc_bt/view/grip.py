"""The user's hold on one body, which turns the steps of a mouse into the motion of a hand."""

import math
from collections.abc import Sequence

import numpy as np

from wmpc_base.pose import Array
from wmpc_bt.view.footprint import clear_of, is_beside, is_near, nested, radius, within_reach
from wmpc_bt.world.shapes import Shape

_LAG = 0.06  # s, of each of three low-pass filters in a row
_LOOKAHEAD = 0.06  # m that the first filter aims ahead, which keeps it to about 0.8 m/s
_CLIMB = 0.05  # m that it aims up or down
_CLEARANCE = 0.015  # m kept to other things
_SWAY = 0.002  # m RMS an axis, of an object that is held in the air
_SWAY_RATES = 2 * np.pi * np.array([[0.23, 0.31, 0.19], [0.59, 0.47, 0.67]])  # rad/s


class Grip:
    """Carries a body towards a point, round what is in the way, with a bounded jerk.

    Args:
        position: Of the body's centre when it is taken, in metres in the world frame.
        sways: It sways while it is lifted, as in a person's hand.

    Attributes:
        target: The x and y to go to, in metres.
        lift: The height to hold it at, in metres above where it was taken.
    """

    def __init__(self, position: Sequence[float], sways: bool) -> None:
        self.target, self.lift = np.array(position[:2]), 0.0
        self._base, self._sways = position[2], sways
        self._aim = np.array(position, float)
        self._stages = np.tile(self._aim, (3, 1))

    @property
    def is_down(self) -> bool:
        """Whether it is at the height at which it was taken, and is to stay there."""
        return not self.lift and abs(self._stages[-1, 2] - self._base) < 2e-4

    @property
    def has_arrived(self) -> bool:
        """Whether it has come to rest at `target`."""
        return bool(np.abs(self._stages[:, :2] - self.target).max() < 2e-4)

    def steer(self, shape: Shape, others: Sequence[Shape]) -> None:
        """Choose where to head next. That is closer near other bodies, so that no corner is cut.

        Args:
            shape: The body, where it is now.
            others: What it must not bump into.
        """
        here, body = self._stages[0, :2], self._stages[-1, :2]
        # The later filters cut the corners of the first, by more the further they trail it.
        clearance = radius(shape) + _CLEARANCE + math.dist(here, body) / 4
        rise = self._base + self.lift - shape.pose.position[2]
        others = [
            other
            for other in others
            if is_beside(shape, other, rise)
            and not (is_beside(shape, other) and nested(shape, other))
        ]
        near = [other for other in others if is_near(other, here, clearance + _LOOKAHEAD)]
        lookahead, offset = 0.7 * _LOOKAHEAD if near else _LOOKAHEAD, self.target - here
        aim = here + offset * lookahead / max(math.hypot(*offset), lookahead)
        aim = within_reach(aim) if offset.any() else aim
        for other in near:
            aim = clear_of(other, aim, clearance)
        self._aim[:2] = aim
        # It moves out from over or under a thing before it sinks or rises.
        if not any(not is_beside(shape, o) and is_near(o, body, radius(shape)) for o in others):
            height = self._stages[-1, 2]
            self._aim[2] = min(max(self._base + self.lift, height - _CLIMB), height + _CLIMB)

    def advance(self, now: float, duration: float) -> Array:
        """Where the body's centre is to be after one more cycle; shape (3,), in metres.

        Args:
            now: Simulated seconds.
            duration: Of the cycle, in seconds.
        """
        ahead = self._aim
        for stage in self._stages:
            stage += (ahead - stage) * duration / (_LAG + duration)
            ahead = stage
        sway = _SWAY * min(max(ahead[2] - self._base, 0.0) / _CLIMB, 1.0) if self._sways else 0.0
        position: Array = ahead + sway * np.sin(_SWAY_RATES * now).sum(axis=0)
        return position
