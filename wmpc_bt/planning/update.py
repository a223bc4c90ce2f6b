"""What a planner gives back in each cycle."""

from collections.abc import Hashable
from dataclasses import dataclass
from enum import Enum

from wmpc_bt.planning.trajectory import Trajectory


class PlanStatus(Enum):
    """Where a planner stands with its waypoints."""

    IDLE = "idle"  # it has none; the arm is at rest, or braking after `stop`
    MOVING = "moving"  # it is moving, or searching or waiting for a path
    REACHED = "reached"  # the commanded motion is at rest at the goal
    FAILED = "failed"  # it gave up, and the arm brakes; holds until new waypoints come


@dataclass(frozen=True)
class PlanUpdate:
    """What one cycle of a planner gives.

    Attributes:
        status: Where it stands.
        trajectory: What the arm is to follow from now on. The same object until it changes.
        passed: The ids of the waypoints passed since the cycle before, in order.
        reason: Why it failed, or what it waits for; else empty.
        solve_time: Wall seconds spent on this cycle, with the calls that led up to it; None if
            it only read the current plan.
    """

    status: PlanStatus
    trajectory: Trajectory
    passed: tuple[Hashable, ...] = ()
    reason: str = ""
    solve_time: float | None = None
