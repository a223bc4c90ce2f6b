"""Compiled forward kinematics and Jacobians of a serial chain."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from wmpc_base.pose import Array
from wmpc_bt.compiled import inner_kernel, leaf_kernel


class Chain(NamedTuple):
    """A serial chain of m joints that turn or slide, driven by the robot's n positions q.

    Frame 0 is the base, frame j + 1 moves with joint j, and frame m + 1 is the tool. Joint j
    stands at gears[j] * q[drivers[j]]. That is q[j], and m is n, unless joints mimic others.

    Attributes:
        origins: (m + 1, 3, 4). Frame j + 1 in frame j, with its joint at zero.
        axes: (m, 3). The unit axis of joint j, in frame j + 1.
        slides: (m,). 1 where a joint slides along its axis, in metres for rad; else 0.
        drivers: (m,). Which of the positions moves each joint.
        gears: (m,). How far a joint moves for one unit of that position; never 0.
    """

    origins: Array
    axes: Array
    slides: Array
    drivers: NDArray[np.int64]
    gears: Array

    @property
    def is_coupled(self) -> bool:
        """Whether any joint mimics another."""
        return bool((self.gears != 1).any() or (self.drivers != np.arange(len(self.axes))).any())

    def periodic(self) -> NDArray[np.bool_]:
        """(n,). Which of the positions can change by a whole turn and leave the arm as it was."""
        return np.bincount(self.drivers, self.slides + self.gears % 1) == 0

    def empty_frames(self) -> Array:
        """Room (m + 2, 3, 4) for `place_frames`."""
        return np.empty((len(self.origins) + 1, 3, 4))


@leaf_kernel
def place_frames(chain: Chain, q: Array, frames: Array) -> None:
    """Forward kinematics: T[0] = I, and T[j + 1] = T[j] origins[j] M(gears[j] q[drivers[j]]).

    M is the rotation about a joint's axis, or the shift along it. The tool frame has none.

    Args:
        chain: The arm.
        q: (n,). Joint positions in rad, or metres where a joint slides.
        frames: (m + 2, 3, 4). Receives each T, in the world frame.
    """
    origins, axes, m = chain.origins, chain.axes, len(chain.axes)
    for row in range(3):
        for column in range(4):
            frames[0, row, column] = 1.0 if row == column else 0.0
    for j in range(m + 1):
        x, y, z, sin, cos, shift = 0.0, 0.0, 0.0, 0.0, 1.0, 0.0
        if j < m:
            position = chain.gears[j] * q[chain.drivers[j]]
            x, y, z, shift = axes[j, 0], axes[j, 1], axes[j, 2], position * chain.slides[j]
            sin, cos = math.sin(position - shift), math.cos(position - shift)
        for row in range(3):
            p, r, s = frames[j, row, 0], frames[j, row, 1], frames[j, row, 2]
            a = p * origins[j, 0, 0] + r * origins[j, 1, 0] + s * origins[j, 2, 0]
            b = p * origins[j, 0, 1] + r * origins[j, 1, 1] + s * origins[j, 2, 1]
            c = p * origins[j, 0, 2] + r * origins[j, 1, 2] + s * origins[j, 2, 2]
            along = (a * x + b * y + c * z) * (1 - cos)  # Rodrigues' formula, a row at a time
            frames[j + 1, row, 0] = a * cos + (b * z - c * y) * sin + x * along
            frames[j + 1, row, 1] = b * cos + (c * x - a * z) * sin + y * along
            frames[j + 1, row, 2] = c * cos + (a * y - b * x) * sin + z * along
            frames[j + 1, row, 3] = (
                frames[j, row, 3]
                + p * origins[j, 0, 3]
                + r * origins[j, 1, 3]
                + s * origins[j, 2, 3]
                + (a * x + b * y + c * z) * shift
            )


@inner_kernel
def _direction(axes: Array, frames: Array, j: int) -> tuple[float, float, float]:
    """The direction of joint j's axis in the world. It passes through frame j + 1's origin."""
    x, y, z, f = axes[j, 0], axes[j, 1], axes[j, 2], j + 1
    return (
        frames[f, 0, 0] * x + frames[f, 0, 1] * y + frames[f, 0, 2] * z,
        frames[f, 1, 0] * x + frames[f, 1, 1] * y + frames[f, 1, 2] * z,
        frames[f, 2, 0] * x + frames[f, 2, 1] * y + frames[f, 2, 2] * z,
    )


@inner_kernel
def joint_axis(chain: Chain, frames: Array, j: int) -> tuple[float, float, float]:
    """The angular velocity (3,) in the world frame that a joint gives at 1 rad/s; 0 if it slides.

    Args:
        chain: The arm.
        frames: (m + 2, 3, 4), from `place_frames`.
        j: The joint's index in the chain.
    """
    return (0.0, 0.0, 0.0) if chain.slides[j] else _direction(chain.axes, frames, j)


@inner_kernel
def point_velocity(
    chain: Chain, frames: Array, j: int, x: float, y: float, z: float
) -> tuple[float, float, float]:
    """The velocity (3,) in the world frame that a joint at unit speed gives a point p beyond it.

    For its axis a through the point o, that is cross(a, p - o) if it turns, and a if it slides.

    Args:
        chain: The arm.
        frames: (m + 2, 3, 4), from `place_frames`.
        j: The joint's index in the chain.
        x, y, z: The point in the world frame, in metres.
    """
    ax, ay, az = _direction(chain.axes, frames, j)
    if chain.slides[j]:
        return ax, ay, az
    x, y, z = x - frames[j + 1, 0, 3], y - frames[j + 1, 1, 3], z - frames[j + 1, 2, 3]
    return ay * z - az * y, az * x - ax * z, ax * y - ay * x


@leaf_kernel
def tool_jacobian(chain: Chain, frames: Array, jacobian: Array) -> None:
    """The geometric Jacobian J of the tool frame: (v, omega) = J dq/dt, in the world frame.

    Column i sums gears[j] (`point_velocity`, `joint_axis`) over the joints j that q[i] drives.

    Args:
        chain: The arm.
        frames: (m + 2, 3, 4), from `place_frames`.
        jacobian: (6, n). Receives J.
    """
    tool = len(frames) - 1
    x, y, z = frames[tool, 0, 3], frames[tool, 1, 3], frames[tool, 2, 3]
    for i in range(6):
        for column in range(jacobian.shape[1]):
            jacobian[i, column] = 0.0
    for j in range(len(chain.axes)):
        linear, angular = point_velocity(chain, frames, j, x, y, z), joint_axis(chain, frames, j)
        for i in range(3):
            jacobian[i, chain.drivers[j]] += chain.gears[j] * linear[i]
            jacobian[3 + i, chain.drivers[j]] += chain.gears[j] * angular[i]
