"""Holding a loop to the wall clock, and counting the cycles that miss it."""

import time

from wmpc_bt.planning.planner import CYCLE

_CATCH_UP = 0.1  # s; a longer delay is not caught up


class RateLimiter:
    """Holds a loop to one iteration a `CYCLE`. Call `wait` before each.

    Attributes:
        cycles: How many cycles have begun.
        late: How many began more than a `CYCLE` of wall time after they were due.
        worst: The most that one was behind, in wall seconds.
        lost: The wall seconds of delay that were not caught up.
    """

    def __init__(self) -> None:
        self._due: float | None = None
        self.cycles, self.late, self.worst, self.lost = 0, 0, 0.0, 0.0

    def restart(self) -> None:
        """The next cycle is due whenever it comes: after a pause, or a new set-up."""
        self._due = None

    def summary(self) -> str:
        """The counts in words."""
        return (
            f"{self.late} of {self.cycles} cycles ({self.late / max(self.cycles, 1):.2%}) began "
            f"more than {1000 * CYCLE:g} ms late, the latest by {1000 * self.worst:.0f} ms; "
            f"{self.lost:.2f} s were not caught up."
        )

    def wait(self, speed: float = 1.0) -> None:
        """Sleep until the next cycle is due.

        Args:
            speed: The real-time factor.
        """
        due = time.perf_counter() if self._due is None else self._due
        time.sleep(max(due - time.perf_counter(), 0.0))
        behind = time.perf_counter() - due
        self.cycles, self.late = self.cycles + 1, self.late + (behind > CYCLE)
        self.worst = max(self.worst, behind)
        if behind > _CATCH_UP:
            self.lost, due = self.lost + behind, due + behind
        self._due = due + CYCLE / speed
