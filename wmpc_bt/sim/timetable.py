"""Where a scene wants a carried body at each time."""

from bisect import bisect

import mujoco
import numpy as np

from wmpc_base.pose import Array
from wmpc_bt.cell.scene import SceneBody
from wmpc_bt.sim.parts import wxyz


class Timetable:
    """A body's `motion`: from key to key at constant speed and angular velocity.

    Attributes:
        end: The time of the last key, in seconds.
        turns: A key has an attitude.
    """

    def __init__(self, body: SceneBody) -> None:
        self._times = [0.0, *(key.time for key in body.motion)]
        self.end, self.turns = self._times[-1], any(key.orientation_xyzw for key in body.motion)
        rows = [[*body.shape.pose.position, *wxyz(body.shape.pose)]]
        for _, position, xyzw in body.motion:
            rows.append([*position, *((xyzw[3], *xyzw[:3]) if xyzw else rows[-1][3:])])
        self._keys = np.array(rows)

    def at(self, time: float) -> Array:
        """The centre in metres and the quaternion w, x, y, z, shape (7,), in the world frame.

        Args:
            time: Simulated seconds. Before 0, the body moves as it does to its first key.
        """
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
