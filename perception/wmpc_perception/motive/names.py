"""The rigid bodies' names, and when to ask Motive for them.

Asking can stop a server's frames, so it is asked once, and again only for a reason.
"""

import logging
import math
from collections import Counter

from wmpc_perception.motive.packets import Frame

_log = logging.getLogger(__name__)
_FIRST_PAUSE, _LONGEST_PAUSE = 0.5, 32.0  # s between two requests; it doubles from one to the next
_NAMELESS_AFTER = 1.5  # s without a description, after which a body goes by its id


class Names:
    """What one run of a server calls its bodies. Times are in seconds, on the client's clock.

    Args:
        now: When the server answered, or restarted.
        ask: Ask for them at all.

    Attributes:
        known: By streaming id, once they have come.
        unanswered: The requests since the last answer.
    """

    def __init__(self, now: float, ask: bool = True) -> None:
        self.known: dict[int, str] | None = None
        self.unanswered = 0
        self._ask, self._wanted = ask, True
        self._asked_at, self._pause = -math.inf, _FIRST_PAUSE / 2
        self._answered_up_to = -math.inf  # when the last request that was answered was sent
        self._since, self._changed_at = now, -math.inf
        self._strangers: dict[int, float] = {}  # when each id without a name was first seen

    def due(self, now: float) -> bool:
        """Whether to ask now. If so, the request counts as sent."""
        waited = now - self._asked_at
        if not (self._ask and self._wanted) or 0 <= waited < self._pause:
            return False
        calm = not self.unanswered and waited > 4 * self._pause
        self._pause = _FIRST_PAUSE if calm else min(2 * self._pause, _LONGEST_PAUSE)
        self._asked_at, self.unanswered = now, self.unanswered + 1
        return True

    def give_up(self) -> None:
        """Ask no more."""
        self._ask = False

    def notice(self, frame: Frame, now: float) -> None:
        """Want the names again if a frame says that the assets changed, or has a new id."""
        ids = [body.id for body in frame.bodies if body.id not in (self.known or {})]
        first = now if self.known is not None else self._since
        self._strangers = {key: self._strangers.get(key, first) for key in ids}
        new = any(seen > self._answered_up_to for seen in self._strangers.values())
        self._changed_at = now if frame.assets_changed else self._changed_at
        self._wanted = self._wanted or new or self._changed_at > self._answered_up_to

    def take(self, given: dict[int, str]) -> None:
        """Take an answer. A name that several bodies share gets each body's id appended."""
        uses = Counter(given.values())
        names = {key: f"{n} ({key})" if uses[n] > 1 else n or str(key) for key, n in given.items()}
        if names != self.known and (renamed := [n for k, n in names.items() if n != given[k]]):
            _log.warning(
                f"Motive has bodies without a name of their own; they are called {renamed}"
            )
        self.known, self._wanted, self.unanswered = names, False, 0
        self._answered_up_to = self._asked_at

    def awaited(self, now: float) -> bool:
        """Whether the first answer may yet come."""
        return self._ask and self.known is None and now - self._since < _NAMELESS_AFTER

    def of(self, key: int, now: float) -> str | None:
        """The name of a body of the last frame, or else its id; None while a name may yet come."""
        if self.known and key in self.known:
            return self.known[key]
        seen = self._strangers[key]
        awaited = self._ask and seen > self._answered_up_to and now - seen < _NAMELESS_AFTER
        return None if awaited else str(key)
