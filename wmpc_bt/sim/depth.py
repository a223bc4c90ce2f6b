"""A simulated depth sensor. It casts rays, so it needs no display."""

import math

import mujoco
import numpy as np

from wmpc_base.pose import Array
from wmpc_bt.cell.scene import DepthSensor
from wmpc_bt.sim.physics import Physics

MAX_RANGE = 4.0  # m


class DepthScanner:
    """Implements the `Scanner` port.

    Attributes:
        origin: The sensor's position (3,) in the world, in metres.
    """

    def __init__(self, physics: Physics, sensor: DepthSensor) -> None:
        self.origin = np.array(sensor.position)
        self._physics, self._noise = physics, sensor.noise
        self._random = np.random.default_rng([physics.scene.seed, 2])
        self._rays = _rays(sensor)

    def scan(self) -> Array:
        """What it sees now: points (count, 3) in the world, in metres."""
        count = len(self._rays)
        geoms, ranges = np.empty(count, np.int32), np.empty(count)
        mujoco.mj_multiRay(
            self._physics.model.mj,
            self._physics.data,
            pnt=self.origin,
            vec=self._rays.ravel(),
            geomgroup=None,
            flg_static=True,
            bodyexclude=-1,
            geomid=geoms,
            dist=ranges,
            normal=None,
            nray=count,
            cutoff=mujoco.mjMAXVAL,
        )
        seen = (geoms >= 0) & (ranges <= MAX_RANGE)
        ranges += self._random.normal(0, self._noise, count)
        return self.origin + self._rays[seen] * ranges[seen, None]


def _rays(sensor: DepthSensor) -> Array:
    """A unit vector for each pixel, shape (pixels, 3). The rows are level."""
    ahead = np.subtract(sensor.look_at, sensor.position)
    ahead /= np.linalg.norm(ahead)
    right = np.cross(ahead, [0, 0, 1]) if abs(ahead[2]) < 0.999999 else np.array([0, -1.0, 0])
    right /= np.linalg.norm(right)
    columns, rows = sensor.resolution
    pixel = 2 * math.tan(sensor.field_of_view / 2) / columns
    u, v = np.meshgrid(*((np.arange(n) - (n - 1) / 2) * pixel for n in (columns, rows)))
    rays = ahead + u.reshape(-1, 1) * right + v.reshape(-1, 1) * np.cross(ahead, right)
    return rays / np.linalg.norm(rays, axis=1, keepdims=True)
