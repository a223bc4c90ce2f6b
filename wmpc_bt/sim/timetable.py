"""Where a scene wants a carried body at each time."""

import math
from bisect import bisect

import mujoco
import numpy as np

from wmpc_base.pose import Array
from wmpc_bt.cell.scene import SceneBody
from wmpc_bt.sim.parts import wxyz

_FADE_IN = 1.0  # s in which a sway grows to its full size


def minimum_jerk(share: float) -> float:
    """A hand's way from 0 to 1: 10 s³ - 15 s⁴ + 6 s⁵.

    Args:
        share: s, the share of the move's time that has passed. It is clipped to [0, 1].
    """
    s = min(max(share, 0.0), 1.0)
    return s**3 * (10 - 15 * s + 6 * s**2)


class Timetable:
    """A body's `motion`, from key to key at constant speed and angular velocity, and its `sway`.

    Args:
        body: The scene's entry.
        seed: The scene's, for the sway.

    Attributes:
        end: The time of the last key, in seconds.
        turns: A key has an attitude.
    """

    def __init__(self, body: SceneBody, seed: int = 0) -> None:
        self._times = [0.0, *(key.time for key in body.motion)]
        self.end, self.turns = self._times[-1], any(key.orientation_xyzw for key in body.motion)
        self._origin = np.array(body.shape.origin.position)
        rows = [[*body.shape.origin_pose.position, *wxyz(body.shape.pose)]]
        for _, position, xyzw in body.motion:
            rows.append([*position, *((xyzw[3], *xyzw[:3]) if xyzw else rows[-1][3:])])
        self._keys = np.array(rows)
        self._sway = sway = body.sway
        if sway:
            random = np.random.default_rng([seed, 5, *body.name.encode()])
            # One sine in each part of the band, so that no two beat slowly and spoil the RMS.
            shares = (np.arange(sway.SINES) + random.uniform(0.25, 1, (3, sway.SINES))) / sway.SINES
            self._rates = math.tau * sway.frequency * (0.25 + 0.75 * shares)
            self._phases = random.uniform(0, math.tau, shares.shape)

    def at(self, time: float) -> Array:
        """The centre in metres and the quaternion w, x, y, z, shape (7,), in the world frame.

        Args:
            time: Simulated seconds. Before 0, the body moves as it does to its first key.
        """
        state = self._between_keys(time)
        if self._origin.any():
            lever = np.empty(3)
            mujoco.mju_rotVecQuat(lever, self._origin, state[3:])
            state[:3] -= lever
        if sway := self._sway:
            size = minimum_jerk(time / _FADE_IN) * sway.peak / sway.SINES
            state[:3] += size * np.sin(self._rates * time + self._phases).sum(axis=1)
        return state

    def _between_keys(self, time: float) -> Array:
        if time >= self.end or not self.end:
            return self._keys[-1].copy()
        index = max(bisect(self._times, time), 1)
        start, end = self._times[index - 1], self._times[index]
        state, last = self._keys[index - 1].copy(), self._keys[index]
        state[:3] += (last[:3] - state[:3]) / (end - start) * (time - start)
        if self.turns:
            turn = np.empty(3)
            mujoco.mju_subQuat(turn, last[3:], state[3:])
            mujoco.mju_quatIntegrate(state[3:], turn, (time - start) / (end - start))
        return state
