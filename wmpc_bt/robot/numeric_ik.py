"""Inverse kinematics by Newton's method: for any chain, from a configuration that is near."""

import math

import numpy as np

from wmpc_base.pose import Array
from wmpc_bt.compiled import inner_kernel, kernel, leaf_kernel
from wmpc_bt.robot.kinematics import Chain, place_frames, tool_jacobian

_ITERATIONS = 25
_PULLED = 3  # iterations that also move towards the preferred joints
_LONGEST_STEP = 0.5  # rad
_CONVERGED = 1e-7  # m and rad
# An arm of under six joints can reach only some poses, and rounding moves a pose off those.
_ROUNDING = 0.0002  # m
_LEVER = 0.1  # m per rad, by which such an arm weighs an angle against a distance


def pose_slack(joints: int) -> float:
    """How far (m) from its target `solve_near` may leave the tool of an arm of so many joints."""
    return _ROUNDING if joints < 6 else _CONVERGED


def too_few_joints(joints: int) -> str:
    """Words to add to "out of reach", for an arm of so many joints; often none."""
    return f"; an arm of {joints} joints can take up only some orientations" * (joints < 6)


@inner_kernel
def _turn_entry(a: Array, b: Array, i: int, k: int) -> float:
    return b[i, 0] * a[k, 0] + b[i, 1] * a[k, 1] + b[i, 2] * a[k, 2]


@leaf_kernel
def pose_error(a: Array, b: Array, error: Array) -> None:
    """The error from one pose to another: (p_b - p_a, log(R_b R_a^T)), in their parent frame.

    Args:
        a, b: (3, 4). The two transforms [R | p].
        error: (6,). Receives the shift in metres, then the rotation vector in rad.
    """
    cos = (_turn_entry(a, b, 0, 0) + _turn_entry(a, b, 1, 1) + _turn_entry(a, b, 2, 2) - 1) / 2
    largest = 0
    for i in range(3):
        j, k = (i + 1) % 3, (i + 2) % 3
        error[i] = b[i, 3] - a[i, 3]
        error[3 + i] = (_turn_entry(a, b, k, j) - _turn_entry(a, b, j, k)) / 2
        if _turn_entry(a, b, i, i) > _turn_entry(a, b, largest, largest):
            largest = i
    length = math.sqrt(error[3] ** 2 + error[4] ** 2 + error[5] ** 2)
    angle = math.atan2(length, cos)
    if length < 1e-7 and cos < 0:  # half a turn: only the symmetric part still shows the axis
        for i in range(3):
            error[3 + i] = _turn_entry(a, b, i, largest) + (i == largest)
        length = math.sqrt(error[3] ** 2 + error[4] ** 2 + error[5] ** 2)
    for i in range(3):
        error[3 + i] *= angle / length if length > 0 else 1.0


@inner_kernel
def _free_the_axis(tool: Array, target: Array, error: Array, jacobian: Array) -> None:
    """Leave the rotation about the tool's Z axis out of the error and the Jacobian."""
    cos = 0.0
    for i in range(3):
        j, k = (i + 1) % 3, (i + 2) % 3
        error[3 + i] = tool[j, 2] * target[k, 2] - tool[k, 2] * target[j, 2]
        cos += tool[i, 2] * target[i, 2]
    sin = math.sqrt(error[3] ** 2 + error[4] ** 2 + error[5] ** 2)
    if cos < 0:  # the cross product also vanishes when the axis points the wrong way
        for i in range(3):
            error[3 + i] = error[3 + i] / sin if sin > 1e-6 else tool[i, 0]
    for j in range(jacobian.shape[1]):
        along = 0.0
        for i in range(3):
            along += tool[i, 2] * jacobian[3 + i, j]
        for i in range(3):
            jacobian[3 + i, j] -= along * tool[i, 2]


@inner_kernel
def _least_step(jacobian: Array, error: Array, damping: float, gram: Array, step: Array) -> None:
    """Damped least squares: step += J^T (J J^T + damping I)^-1 (error - J step)."""
    for a in range(6):
        gram[a, 6] = error[a]
        for j in range(len(step)):
            gram[a, 6] -= jacobian[a, j] * step[j]
        for b in range(6):
            gram[a, b] = damping * (a == b)
            for j in range(len(step)):
                gram[a, b] += jacobian[a, j] * jacobian[b, j]
    for a in range(6):  # positive definite, so elimination needs no pivots
        for b in range(6):
            if b != a:
                factor = gram[b, a] / gram[a, a]
                for c in range(a, 7):
                    gram[b, c] -= factor * gram[a, c]
    for a in range(6):
        for j in range(len(step)):
            step[j] += jacobian[a, j] * gram[a, 6] / gram[a, a]


@kernel
def solve_near(
    chain: Chain,
    lower: Array,
    upper: Array,
    target: Array,
    free_rotation: bool,
    preferred: Array,
    q: Array,
) -> bool:
    """Move the joints until the tool is at a pose, by damped least squares within the limits.

    The first steps also pull towards `preferred`, in the null space of the Jacobian. An arm of
    under six joints accepts the least-squares solution if that is within `pose_slack`.

    Args:
        chain: The arm.
        lower, upper: (n,). The joint limits, in rad.
        target: (3, 4). The tool frame to reach, in the world frame.
        free_rotation: Any rotation about the tool's Z will do.
        preferred: (n,). The joints that a redundant arm stays near, in rad.
        q: (n,). The joints to start from, in rad. Receives the solution.

    Returns:
        Whether the tool got there.
    """
    n = len(q)
    frames, jacobian = np.empty((len(chain.axes) + 2, 3, 4)), np.empty((6, n))
    error, step, gram = np.empty(6), np.empty(n), np.empty((6, 7))
    before = math.inf
    for iteration in range(_ITERATIONS):
        place_frames(chain, q, frames)
        tool_jacobian(chain, frames, jacobian)
        pose_error(frames[-1], target, error)
        if free_rotation:
            _free_the_axis(frames[-1], target, error, jacobian)
        for i in range(3, 6 if n < 6 else 3):
            error[i] *= _LEVER
            for j in range(n):
                jacobian[i, j] *= _LEVER
        size = 0.0
        for i in range(6):
            size += error[i] ** 2
        if size < _CONVERGED**2 and iteration >= _PULLED:
            return True
        if n < 6 and size < _ROUNDING**2 and iteration > _PULLED and size > 0.99 * before:
            return True
        before = size
        for j in range(n):
            step[j] = preferred[j] - q[j] if iteration < _PULLED else 0.0
            if iteration % 2 and not lower[j] < q[j] < upper[j]:
                for i in range(6):  # every other step leaves out the joints that are at a limit
                    jacobian[i, j] = 0.0
        _least_step(jacobian, error, 1e-9 + 0.01 * size, gram, step)
        longest = _LONGEST_STEP
        for j in range(n):
            longest = max(longest, abs(step[j]))
        for j in range(n):
            q[j] = min(max(q[j] + step[j] * _LONGEST_STEP / longest, lower[j]), upper[j])
    return False
