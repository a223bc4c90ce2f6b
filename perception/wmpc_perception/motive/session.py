"""The client's side of a NatNet conversation, without sockets: datagrams in, poses out."""

import logging
import math
from collections import Counter, deque
from collections.abc import Callable
from typing import Any

from wmpc_base.errors import InputError
from wmpc_base.pose import Pose
from wmpc_perception.motive import packets
from wmpc_perception.motive.axes import to_z_up

Sink = Callable[[str, float, Pose | None, bool | None], None]

_log = logging.getLogger(__name__)
SILENCE = 1.0  # s without a frame, after which the client connects again
_REQUEST_PERIOD = 0.5  # s
_NAMELESS_AFTER = 1.5  # s without descriptions, after which bodies go by their ids
_REORDERING = 0.1  # s; a frame that is older than this shows that Motive's time was set back
_OFFSET_WINDOW = 2.0  # s


class Session:
    """Follows one server through restarts. Times are in seconds, on the client's clock.

    Args:
        sink: Takes each body of each frame, as `Tracker.feed` does.
        y_up: Motive's up axis is Y, so poses are converted to Z up.
        latency: Seconds on the network, which are subtracted from each stamp.

    Attributes:
        server: The server, once it has answered.
        names: The bodies' names by streaming id, once they have come.
        answered_at, frame_at, unreadable_at: When it last answered, last sent a frame that was
            delivered, and last sent a packet that could not be read.
        unreadable: How many such packets there were.
    """

    def __init__(self, sink: Sink, y_up: bool, latency: float) -> None:
        self.server: packets.Server | None = None
        self.names: dict[int, str] | None = None
        self.answered_at = self.frame_at = self.unreadable_at = -math.inf
        self.unreadable = 0
        self._sink, self._y_up, self._latency = sink, y_up, latency
        self._asked_at = self._reset_at = -math.inf
        self._time = -math.inf  # Motive's, of the last frame
        self._offsets: deque[tuple[float, float]] = deque()

    def requests(self, now: float) -> list[bytes]:
        """The datagrams that are due. Names are requested repeatedly, since users edit them.

        Args:
            now: The present time, in seconds.
        """
        if 0 <= now - self._asked_at < _REQUEST_PERIOD:
            return []
        self._asked_at = now
        kinds = [packets.CONNECT] if now - self.frame_at > SILENCE else []
        if self.server and self.server.supported:
            kinds += [packets.REQUEST_MODELS] + [packets.KEEP_ALIVE] * (not self.server.multicast)
        return [packets.request(kind) for kind in kinds]

    def receive(self, datagram: bytes, now: float) -> None:
        """Handle a datagram from the server. One that cannot be read is counted.

        Args:
            datagram: As received, with its header.
            now: The present time, in seconds.
        """
        frame = None
        try:
            kind, payload = packets.split(datagram)
            if kind == packets.SERVER_INFO:
                self._connected(packets.read_server(payload), now)
            elif self.server and self.server.supported:
                if kind == packets.MODELS:
                    self._name(packets.read_names(payload, self.server))
                elif kind == packets.FRAME:
                    frame, delay = packets.read_frame(payload, self.server)
        except packets.MALFORMED:
            self.unreadable, self.unreadable_at = self.unreadable + 1, now
        if frame is not None:
            self._deliver(frame, delay, now)

    def _name(self, given: dict[int, str]) -> None:
        """Take the bodies' names. One that several bodies share gets each body's id appended."""
        uses = Counter(given.values())
        names = {key: f"{n} ({key})" if uses[n] > 1 else n or str(key) for key, n in given.items()}
        if names != self.names and (renamed := [n for k, n in names.items() if n != given[k]]):
            _log.warning(
                f"Motive has bodies without a name of their own; they are called {renamed}"
            )
        self.names = names

    def _connected(self, server: packets.Server, now: float) -> None:
        if server != self.server or now - self.answered_at > 2 * SILENCE:
            self._reset(now)
        self.server, self.answered_at = server, now

    def _reset(self, now: float) -> None:
        """Forget the names and the clock offset: after a restart an id may be another body."""
        self.names, self._reset_at = None, now
        self._asked_at = self._time = -math.inf
        self._offsets.clear()

    def _deliver(self, frame: Any, delay: float, now: float) -> None:
        time = frame.suffix.timestamp
        if time < self._time - _REORDERING:
            _log.warning(
                f"Motive's time went back from {self._time:.2f} s to {time:.2f} s, as when it "
                "restarts or a take loops; its bodies are found afresh"
            )
            self._reset(now)
        if time < self._time or (self.names is None and now - self._reset_at < _NAMELESS_AFTER):
            return
        repeated = time == self._time  # Motive is paused, so its tracking flags are stale
        if repeated:
            self._offsets.clear()
        self._time, self.frame_at = time, now
        stamp = time + self._offset(now - delay - time, now) - self._latency
        for body in frame.rigid_bodies:
            name = (self.names or {}).get(body.id_num, str(body.id_num))
            pose = self._pose(body) if body.tracking_valid else None
            self._sink(name, stamp, pose, None if repeated and pose else pose is not None)

    def _offset(self, observed: float, now: float) -> float:
        """The offset from Motive's clock to ours: the least one observed in a sliding window.

        The network only adds delay. So stamps are spaced as the exposures are, and a backlog shows
        as old.
        """
        while self._offsets and self._offsets[-1][1] >= observed:
            self._offsets.pop()
        self._offsets.append((now, observed))
        while not 0 <= now - self._offsets[0][0] <= _OFFSET_WINDOW:
            self._offsets.popleft()
        return self._offsets[0][1]

    def _pose(self, body: Any) -> Pose | None:
        if not any(body.pos) or not abs(math.hypot(*body.rot) - 1) < 0.02:
            return None
        try:
            if self._y_up:
                return Pose(to_z_up(*body.pos), to_z_up(*body.rot))
            return Pose(body.pos, body.rot)
        except InputError:  # not finite
            return None
