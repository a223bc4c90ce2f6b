"""Keeping the arm still after a fault, however the tree goes on."""

import logging
import math

from wmpc_bt.cell.ports import Clock, Motion

_log = logging.getLogger(__name__)
_QUIET = 1.0  # s without a try to move, before a new run of the tree may clear a fault


class FaultLatch:
    """Holds the first fault that a tree meets, and has the motion port refuse goals meanwhile.

    Attributes:
        reason: The fault; empty while there is none.
    """

    def __init__(self, clock: Clock, motion: Motion) -> None:
        self.reason = ""
        self._clock, self._motion = clock, motion
        self._tried_at, self._new_run = -math.inf, False

    def trip(self, reason: str) -> None:
        """From now on no move starts.

        Args:
            reason: The fault, in words. An earlier one is kept.
        """
        self._tried_at, self._new_run = self._clock.now(), False
        if not self.reason:
            _log.warning("after a fault, no move starts until the tree is started anew: %s", reason)
        self._set(self.reason or reason)

    def clear(self) -> None:
        """Someone has looked, and the arm may move again."""
        self._set("")

    def note_new_run(self) -> None:
        """Note that a tree starts from its root. Unlike a retry, that may clear the fault."""
        self._new_run = True

    def refusal(self) -> str:
        """Why the move that is about to start may not; empty if it may.

        Each refusal restarts the quiet time, so a failed tree that is ticked on stays latched.
        """
        if self.reason and self._new_run and self._clock.now() - self._tried_at >= _QUIET:
            self.clear()
        if self.reason:
            self.trip(self.reason)
        return self.reason

    def _set(self, reason: str) -> None:
        self.reason = reason
        if inhibit := getattr(self._motion, "inhibit", None):  # a user's own port may lack it
            inhibit(reason)
