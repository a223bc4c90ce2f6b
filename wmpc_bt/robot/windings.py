"""Joints that have more than one turn: the positions that leave the arm in the same pose."""

import math

import numpy as np

from wmpc_base.pose import Array
from wmpc_bt.robot.model import Robot


def one_turn(robot: Robot) -> tuple[Array, Array]:
    """Lower and upper bounds (n,), within the limits, between which the arm has every pose once.

    Args:
        robot: The arm with its gripper.
    """
    lower, upper = robot.limits.lower, robot.limits.upper
    wide = robot.chain.periodic() & (upper - lower > math.tau)
    first = np.minimum(np.maximum(-math.pi, lower), upper - math.tau)
    return np.where(wide, first, lower), np.where(wide, first + math.tau, upper)


def nearest_winding(robot: Robot, found: Array, near: Array, limits: tuple[Array, Array]) -> Array:
    """Joints (k, n), each moved by whole turns as near to `near` as the limits allow.

    Args:
        robot: The arm.
        found: (k, n). Joint positions in rad.
        near: (n,), in rad.
        limits: The lower and upper bounds (n,), in rad.
    """
    fewest, most = _turns(found, limits)
    turns = np.clip(np.rint((near - found) / math.tau), fewest, most)
    return found + math.tau * turns * robot.chain.periodic()


def all_windings(
    robot: Robot, found: Array, near: Array, limits: tuple[Array, Array], most: int
) -> Array:
    """Every winding of some joints within the limits, as rows (count, n), the nearest first.

    Args:
        robot, found, near, limits: As for `nearest_winding`.
        most: How many to keep.
    """
    found = nearest_winding(robot, found, near, limits)
    for j in np.flatnonzero(robot.chain.periodic()):
        back, on = (turns[:, j] for turns in _turns(found, limits))
        steps = range(int(back.min(initial=0)), int(on.max(initial=0)) + 1)
        turn = math.tau * np.eye(robot.dof)[j]
        found = np.vstack([found[(back <= k) & (k <= on)] + k * turn for k in steps])
        found = found[np.linalg.norm(found - near, axis=1).argsort(kind="stable")[:most]]
    return found[np.linalg.norm(found - near, axis=1).argsort(kind="stable")[:most]]


def _turns(found: Array, limits: tuple[Array, Array]) -> tuple[Array, Array]:
    """The fewest and the most whole turns (k, n) that can be added within the limits."""
    return np.ceil((limits[0] - found) / math.tau), np.floor((limits[1] - found) / math.tau)
