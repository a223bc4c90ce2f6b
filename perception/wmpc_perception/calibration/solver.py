"""Robot-world and hand-eye calibration: solving X M_i = T_i Y for X and Y.

T_i is the tool in the robot's base, and M_i its markers in the OptiTrack's frame. X is that frame
in the base, and Y the markers in the tool frame. RANSAC over closed-form solutions finds the
outliers. Gauss-Newton then minimises, over the other pairs,

    sum_i |t(X M_i) - t(T_i Y)|^2 / s_t^2 + |log(R(X M_i) R(T_i Y)^T)|^2 / s_R^2

where t and R are translation and rotation, and s_t and s_R are estimated from the residuals.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from wmpc_base.errors import InputError
from wmpc_base.files.units import warn_if_large
from wmpc_base.pose import Array, Pose

MIN_PAIRS = 6
MAX_RESIDUAL = 0.003  # m, by default
_MAX_RESIDUAL_ANGLE = math.radians(3)
_MAX_UNCERTAINTY = (0.002, math.radians(0.3))
_MIN_TURN = math.radians(4)  # root mean square, about the tool's least rotated direction
_OUTLIER = 4.0  # times the median error
_NEVER_OUTLIER = np.array([2e-4, 2e-3])  # m, rad
_MIN_SCATTER = np.array([1e-6, 1e-5])
_TRIALS, _SAMPLE = 200, 4
_TURN_MORE = "turn the tool by 20 degrees or more about at least two different axes"


@dataclass(frozen=True)
class Pair:
    """One measurement: two poses that were taken at the same instant.

    Attributes:
        arm: The tool's pose in the robot's base frame, by forward kinematics.
        markers: The pose of the markers on the tool, in the OptiTrack's frame (Z up).
    """

    arm: Pose
    markers: Pose


@dataclass(frozen=True, kw_only=True)
class Quality:
    """How well the pairs agree with a calibration, and how well they determine it.

    Attributes:
        pairs: How many pairs were given.
        outliers: The indices of the rejected pairs, counted from 0.
        residual, residual_angle: Root mean square over the rest, in metres and rad.
        uncertainty, uncertainty_angle: The standard deviation, along its worst axis, of a
            calibrated position among the arm's poses (m), and of an orientation (rad).
    """

    pairs: int
    outliers: tuple[int, ...]
    residual: float
    residual_angle: float
    uncertainty: float
    uncertainty_angle: float

    def __str__(self) -> str:
        rejected = ", ".join(map(str, self.outliers)) or "none"
        return (
            f"{self.pairs} pairs, rejected: {rejected}; "
            f"residual {1e3 * self.residual:.2f} mm and "
            f"{math.degrees(self.residual_angle):.3f} deg; "
            f"uncertainty {1e3 * self.uncertainty:.2f} mm and "
            f"{math.degrees(self.uncertainty_angle):.3f} deg"
        )


@dataclass(frozen=True)
class Calibration:
    """The two transforms for which ``frame @ pair.markers == pair.arm @ markers``.

    Attributes:
        frame: The OptiTrack's frame (Z up) in the robot's base; what `Tracker` takes.
        markers: The carried markers in the tool frame, if known.
        quality: How good the solution is, if known.
    """

    frame: Pose
    markers: Pose | None = None
    quality: Quality | None = None


def calibrate(pairs: Sequence[Pair], max_residual: float = MAX_RESIDUAL) -> Calibration:
    """Find the OptiTrack's frame and the markers' place on the tool. The result is repeatable.

    Args:
        pairs: At least six, taken with the arm at rest, and with the tool turned about two or more
            axes. Up to a third may be wrong.
        max_residual: The greatest root mean square position error of the inliers, in metres.

    Returns:
        The two transforms, with their residuals and uncertainty.

    Raises:
        InputError: The pairs do not determine the transform, or do not agree on one.
    """
    pairs = list(pairs)
    if not max_residual > 0:
        raise InputError(f"max_residual is {max_residual}; expected metres above 0")
    warn_if_large("max_residual", max_residual, 0.1, "metres")
    if len(pairs) < MIN_PAIRS:
        raise InputError(f"there are {len(pairs)} pairs; expected at least {MIN_PAIRS}")
    tools = np.array([pair.arm.matrix() for pair in pairs])
    markers = np.array([pair.markers.matrix() for pair in pairs])
    _check_observability(tools)
    frame, offset = _ransac(tools, markers)
    for _ in range(4):
        errors = _errors(tools, markers, frame, offset)
        kept = (errors <= np.maximum(_OUTLIER * np.median(errors, 0), _NEVER_OUTLIER)).all(axis=1)
        if kept.sum() < max(MIN_PAIRS, 0.6 * len(pairs)):
            raise InputError(
                f"only {kept.sum()} of {len(pairs)} pairs agree; expected at least {MIN_PAIRS}, "
                "and most of them: take more, and check that the markers sit firmly and are in view"
            )
        _check_observability(tools[kept])
        frame, offset, covariance = _gauss_newton(tools[kept], markers[kept], frame, offset)
    residual = np.sqrt(np.mean(_errors(tools[kept], markers[kept], frame, offset) ** 2, axis=0))
    worst = [math.sqrt(np.linalg.eigvalsh(covariance[i : i + 3, i : i + 3])[-1]) for i in (0, 3)]
    quality = Quality(
        pairs=len(pairs),
        outliers=tuple(np.flatnonzero(~kept).tolist()),
        residual=float(residual[0]),
        residual_angle=float(residual[1]),
        uncertainty=worst[0],
        uncertainty_angle=worst[1],
    )
    _check_quality(quality, max_residual)
    return Calibration(Pose.from_matrix(frame), Pose.from_matrix(offset), quality)


def _check_observability(tools: Array) -> None:
    """Refuse poses that leave a direction unrotated: along it, X and Y cannot be told apart."""
    rotations = tools[:, :3, :3]
    spread = (rotations - rotations.mean(axis=0)).reshape(-1, 3) / math.sqrt(len(tools))
    most, _, least = np.linalg.svd(spread, compute_uv=False)
    if least < _MIN_TURN:
        how = "hardly turns" if most < _MIN_TURN else "turns about one axis only"
        raise InputError(
            f"the poses cannot determine the transform, because the tool {how}; {_TURN_MORE}"
        )


def _check_quality(quality: Quality, max_residual: float) -> None:
    if quality.residual > max_residual or quality.residual_angle > _MAX_RESIDUAL_ANGLE:
        raise InputError(
            f"the pairs do not fit one rigid transform ({quality}); expected a residual within "
            f"{1e3 * max_residual:g} mm and {math.degrees(_MAX_RESIDUAL_ANGLE):g} deg. Check that "
            "both poses are in metres, that the markers sit firmly, and that the arm was at rest"
        )
    position, angle = _MAX_UNCERTAINTY
    if quality.uncertainty > position or quality.uncertainty_angle > angle:
        raise InputError(
            f"the poses cannot determine the transform well ({quality}); expected an uncertainty "
            f"within {1e3 * position:g} mm and {math.degrees(angle):g} deg. Take more, further "
            f"apart, and {_TURN_MORE}"
        )


def _ransac(tools: Array, markers: Array) -> tuple[Array, Array]:
    """X and Y of the random sample whose 60th-percentile error is least."""
    random = np.random.default_rng(0)
    samples: list[NDArray[np.int64]] = [np.arange(len(tools))]
    samples += [random.choice(len(tools), _SAMPLE, replace=False) for _ in range(_TRIALS)]
    rank = max(int(0.6 * len(tools)), _SAMPLE)  # past the sample, which always fits

    def misfit(solution: tuple[Array, Array]) -> float:
        return np.sort(_errors(tools, markers, *solution) @ [1, 0.05])[rank]

    return min((_closed_form(tools[sample], markers[sample]) for sample in samples), key=misfit)


def _closed_form(tools: Array, markers: Array) -> tuple[Array, Array]:
    """X and Y in closed form (Shah, 2013), from tool and marker poses (n, 4, 4).

    vec(R_X) and vec(R_Y) are the first left and right singular vectors of sum_i kron(R_Ti, R_Mi),
    each projected onto a rotation. Least squares then solves t_X - R_Ti t_Y = t_Ti - R_X t_Mi.
    """
    turns = tools[:, :3, :3]
    left, _, right = np.linalg.svd(
        np.einsum("nij,nkl->ikjl", turns, markers[:, :3, :3]).reshape(9, 9)
    )
    frame, offset = np.eye(4), np.eye(4)
    for transform, vector in [(frame, left[:, 0]), (offset, right[0])]:
        u, _, vt = np.linalg.svd(vector.reshape(3, 3))
        transform[:3, :3] = u @ vt * np.linalg.det(u @ vt)
    system = np.concatenate([np.broadcast_to(np.eye(3), turns.shape), -turns], axis=2)
    known = tools[:, :3, 3] - markers[:, :3, 3] @ frame[:3, :3].T
    positions = np.linalg.lstsq(system.reshape(-1, 6), known.ravel(), rcond=None)[0]
    frame[:3, 3], offset[:3, 3] = positions[:3], positions[3:]
    return frame, offset


def _errors(tools: Array, markers: Array, frame: Array, offset: Array) -> Array:
    """By how far (m) and by what angle (rad) each pair disagrees, shape (n, 2)."""
    difference = frame @ markers - tools @ offset
    chord = np.linalg.norm(difference[:, :3, :3], axis=(1, 2)) / math.sqrt(8)
    moved = np.linalg.norm(difference[:, :3, 3], axis=1)
    return np.column_stack([moved, 2 * np.arcsin(np.minimum(chord, 1))])


def _gauss_newton(
    tools: Array, markers: Array, frame: Array, offset: Array
) -> tuple[Array, Array, Array]:
    """The refined X and Y, and the covariance (J^T W J)^-1 of their 12 parameters.

    The parameters are X's translation, its rotation about the centroid of the markers, and then Y's
    translation and rotation.
    """
    from scipy.spatial.transform import Rotation  # slow to import, and only needed here

    def step(change: Array, about: Array) -> Array:
        moved = np.eye(4)
        moved[:3, :3] = Rotation.from_rotvec(change[3:]).as_matrix()
        moved[:3, 3] = change[:3] + about - moved[:3, :3] @ about
        return moved

    count, centre = len(tools), (tools @ offset)[:, :3, 3].mean(axis=0)
    for _ in range(6):
        measured, expected = frame @ markers, tools @ offset
        turn = measured[:, :3, :3] @ expected[:, :3, :3].transpose(0, 2, 1)
        residual = np.stack(
            [(measured - expected)[:, :3, 3], Rotation.from_matrix(turn).as_rotvec()], axis=1
        )
        jacobian = np.zeros((count, 2, 3, 12))
        jacobian[:, 0, :, 0:3] = jacobian[:, 1, :, 3:6] = np.eye(3)
        jacobian[:, 0, :, 3:6] = np.cross(measured[:, None, :3, 3] - centre, np.eye(3))
        jacobian[:, 0, :, 6:9] = jacobian[:, 1, :, 9:12] = -expected[:, :3, :3]
        # Positions use up nine of the unknowns, and rotations three.
        scatter = np.sqrt((residual**2).sum(axis=(0, 2)) / (3 * count - np.array([9, 3])))
        weights = 1 / np.maximum(scatter, _MIN_SCATTER)[:, None]
        inverse = np.linalg.pinv((jacobian * weights[..., None]).reshape(-1, 12))
        change = -inverse @ (residual * weights).ravel()
        frame, offset = step(change[:6], centre) @ frame, offset @ step(change[6:], np.zeros(3))
    return frame, offset, inverse @ inverse.T
