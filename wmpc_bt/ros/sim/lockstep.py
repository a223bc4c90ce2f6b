"""Lockstep simulation: when the simulator may take its next step. Needs no ROS."""

import math
from collections.abc import Sequence
from time import monotonic

from wmpc_bt.planning.planner import CYCLE

_BLOCKED = 0.05  # wall s after which to look again


class LockstepServer:
    """Holds simulated time to the wall clock, and to the nodes that follow it.

    Args:
        factor: The greatest real-time factor; 0 for no limit.
        patience: Wall seconds after which a silent node is no longer waited for.
        catch_up: After a delay, hurry until the simulation is level with the wall clock again.
    """

    def __init__(self, factor: float, patience: float, catch_up: bool) -> None:
        self._interval = CYCLE / factor if factor else 0.0
        self._patience, self._catch_up = patience, catch_up
        self._due = monotonic()
        self._granted: dict[str, tuple[int, float]] = {}

    def receive(self, name: str, until: int) -> None:
        """Note how far a node allows simulated time to run.

        Args:
            name: The node's name.
            until: The time that it allows, in nanoseconds.
        """
        self._granted[name] = (until, monotonic())

    def delay(self, names: Sequence[str], time: int) -> float:
        """The wall seconds to wait before the next step. With 0, the step counts as taken.

        Args:
            names: The nodes that simulated time waits for.
            time: The simulated time after the next step, in nanoseconds.
        """
        for name in names:  # one that has yet to start is waited for without limit
            until, heard_at = self._granted.get(name, (-1, math.inf))
            if until < time and monotonic() - heard_at < self._patience:
                return _BLOCKED
        if (now := monotonic()) < self._due:
            return min(self._due - now, _BLOCKED)
        behind = math.inf if self._catch_up else 5 * self._interval
        self._due = max(self._due, now - behind) + self._interval
        return 0.0
