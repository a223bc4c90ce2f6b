"""Measures that several benchmarks take."""

import time
from typing import Any

import numpy as np

from wmpc_base.pose import Array
from wmpc_bt.planning.collision.model import CollisionModel, Touch
from wmpc_bt.planning.planner import Planner

Figures = dict[str, Any]


def cpu_time(planner: Planner) -> float:
    """A CPU clock, in seconds, which other load on the machine does not advance.

    Args:
        planner: If it searches in a process of its own, that process's time is included.
    """
    return time.thread_time() + getattr(planner, "worker_time", 0.0)


def path_length(positions: Array) -> float:
    """The Euclidean length of a motion in joint space, in rad.

    Args:
        positions: Its joint positions (samples, n), in rad.
    """
    return float(np.linalg.norm(np.diff(positions, axis=0), axis=1).sum())


def least_clearance(
    model: CollisionModel, positions: Array, most: float, touch: Touch = ()
) -> float:
    """The least distance between the robot and an obstacle during a motion, in metres.

    Args:
        model: Holds the robot and the world.
        positions: Joint positions (samples, n), in rad.
        most: A greater distance (m) is reported as this one.
        touch: Pairs of names that are left out.
    """
    for q in positions[::-1]:  # the goal is often closest, which narrows the search for the rest
        gaps = model.gaps(q, touch, most - model.settings.clearance)
        most = min([most, *(gap.distance for gap in gaps if gap.partner >= 0)])
    return most


def ratio(value: float | None, reference: float | None) -> float | None:
    """`value / reference`, or None if either is missing or the reference is zero."""
    return value / reference if value is not None and reference else None
